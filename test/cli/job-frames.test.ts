// Every place that a job takes or shows is in the model's coordinates.
import * as tf from '@tensorflow/tfjs';
import { cpSync, readFileSync } from 'node:fs';
import { loadModel, loadRecording, plot, readGathers, readGeometry, save, writeNpy } from 'tfjs-wave';
import { buildInversionOptions } from '../../src/cli/job/driver-options';
import { runJob } from '../../src/cli/job/run';
import { readJob } from '../../src/inversion/driver/setup';
import { runCommand } from './support-commands';
import { saved } from './support-folders';
import { load, run, scratch } from './support-jobs';

const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
beforeEach(() => warn.mockClear());
const warnings = () => warn.mock.calls.map(String).filter((text) => text.includes('version'));

const WAVELET = 'wavelet: { frequency: 8, length: 40 }';
const INSIDE = `survey={ sources: { x: [400, 500], z: 60 }, receivers: { x: [300, 700], z: 100 }, ${WAVELET} }`;
const CROP = 'model.steps=[{ crop: { x: [300, 700], z: [40, 300] } }]';
const ALONE = ['truth=', 'observed='];
const pointsOf = ({ survey }) =>
  [survey.sources, survey.receivers].map(({ p }) => p.positions.flat().map(({ z, x }) => [z, x]));
/** Those of INSIDE, from the first node of CROP. */
// prettier-ignore
const CROPPED = [[[20, 100], [20, 200]], [[60, 0], [60, 400]]];

describe('a saved survey or recording', () => {
  test('keeps its place in a model that is cropped, or no longer cropped', async () => {
    await run('model', [...ALONE, INSIDE], { format: 'npz', output: scratch.path('whole') });
    await run('model', [...ALONE, INSIDE, CROP], { format: 'npz', output: scratch.path('part') });
    await save(scratch.path('survey.npz'), (await loadRecording(scratch.path('whole', 'data.npz'))).survey);
    expect(await load(['survey=', 'observed=whole/data.npz', CROP], pointsOf)).toEqual(CROPPED);
    expect(await load(['survey=survey.npz', CROP], pointsOf)).toEqual(CROPPED);
    expect(await load(['survey=', 'observed=part/data.npz'], pointsOf)).toEqual(
      await load([INSIDE], pointsOf),
    );
    await expect(
      run('plan', ['survey=survey.npz', 'model.steps=[{ crop: { x: [320, 700] } }]']),
    ).rejects.toThrow(/x is 300 m, but the model spans 320 to 700 m/);

    await runCommand(scratch, 'convert part/data.npz line.csv');
    await runCommand(scratch, 'convert part/data.npz line.sgy');
    expect((await readGeometry(scratch.path('line.csv'))).sources[0]).toEqual([{ x: 400, z: 60 }]);
    const sources = [];
    for await (const { geometry } of readGathers(scratch.path('line.sgy'))) sources.push(geometry[0].source);
    expect(sources).toMatchObject([400, 500].map((x) => ({ x, elevation: -60 })));
  });

  test('of version 1 opens in a model that starts at zero, and is otherwise asked for its origin', async () => {
    cpSync(saved('observed-1.npz'), scratch.write('old.npz', ''));
    const { survey } = await loadRecording(saved('observed-1.npz'));
    const shifted = pointsOf({ survey }).map((list) => list.map(([z, x]) => [z, x + 100]));
    const old = ['survey=', 'config.dt=', 'observed={ file: old.npz }'];
    expect(await load(old, pointsOf)).toEqual(pointsOf({ survey }));
    const moved = [...old, 'model.origin=[0, -100]'];
    await expect(load(moved, pointsOf)).rejects.toThrow(/observed\.origin is missing.*\[0, -100\].*\[0, 0\]/);
    expect(await load([...moved, 'observed.origin=[0, 0]'], pointsOf)).toEqual(shifted);
    expect(await load([...moved, 'observed.origin=[0, -100]'], pointsOf)).toEqual(pointsOf({ survey }));

    await save(scratch.path('survey.npz'), survey);
    const alone = ['survey={ file: survey.npz }', 'model.origin=[0, -100]'];
    await expect(load(alone, pointsOf)).rejects.toThrow(/survey\.origin is missing/);
    expect(await load([...alone, 'survey.origin=[0, 0]'], pointsOf)).toEqual(shifted);
  });

  test('alone takes an origin', async () => {
    scratch.write('a.csv', 'sx,sz,gx,gz\n400,60,300,100\n');
    await writeNpy(scratch.path('a.npy'), tf.zeros([3, 14, 160]));
    for (const key of [
      `survey={ file: a.csv, origin: [0, 0], ${WAVELET} }`,
      'observed={ file: a.npy, origin: [0, 0] }',
    ])
      await expect(run('plan', [key])).rejects.toThrow(/origin must be left out/);
  });
});

test("a job's survey, its plan and its pictures agree", async () => {
  const set = [INSIDE, CROP, 'stages=[{ iterations: 1 }]'];
  expect(await load(set, pointsOf)).toEqual(CROPPED);
  expect(await run('plan', set)).toMatch(
    /x +300 to 700 m.*at x 400 to 500 m, z 60 m.*at x 300 to 700 m, z 100 m/s,
  );
  const output = scratch.path('inverted');
  await run('fwi', set, { output });
  const [truth, model] = [await load(set, (job) => job.truth), await loadModel(`${output}/model.npz`)];
  const expected = plot.models({ True: truth, Inverted: model });
  expect(readFileSync(`${output}/vp.png`).equals(expected.png)).toBe(true);
  expect(warnings()).toEqual([]);
});

describe('a job file of version 1, or of none, keeps its meaning and says so', () => {
  const frozenRows = async (job) =>
    readJob('fwi', await buildInversionOptions(job, 'fwi')).free.indexOf(1) / job.model.shape[1];

  test.each(['version=1', 'version='])('%s: its survey counts from the first node', async (version) => {
    await load([version], pointsOf);
    expect(warnings()).toEqual([]);
    const relative = `survey={ sources: { x: [100, 200], z: 20 }, receivers: { x: [0, 400], z: 60 }, ${WAVELET} }`;
    expect(await load([version, relative, CROP], pointsOf)).toEqual(CROPPED);
    expect(warnings()).toEqual([expect.stringMatching(/survey counts from .*\[40, 300\] m.*version: 2/)]);
  });

  test('its saved run is still known as its own', async () => {
    const output = scratch.path('resumed');
    cpSync(saved('state-2', 'lbfgs'), output, { recursive: true });
    const set = ['model.origin=[0, 100]', 'truth.steps.0.anomaly.centre.x=190'];
    const resume = (...more) => runJob('fwi', saved('job-1.yaml'), { output, set: [...set, ...more] });
    await expect(resume('survey.sources.x=[31, 90, 150]')).rejects.toMatchObject({ code: 'INPUTS_CHANGED' });
    expect((await resume()).lines.at(-1)).toMatch(/The results are in/);
  });

  test('freeze counts from the top row', async () => {
    scratch.write('a.csv', 'sx,sz,gx,gz\n400,60,300,100\n');
    const set = [`survey={ file: a.csv, ${WAVELET} }`, CROP, 'freeze={ above: 100 }'];
    expect([await load(set, frozenRows), await load([...set, 'version=1'], frozenRows)]).toEqual([3, 5]);
    expect(warnings()).toEqual([expect.stringMatching(/freeze\.above counts from/)]);
  });

  test("a file's window starts at zero", async () => {
    await writeNpy(scratch.path('vp.npy'), tf.fill([40, 200], 2000));
    const set = [INSIDE, 'model={ vp: { file: vp.npy, window: { x: [30, 110] }, every: 2 }, spacing: 20 }'];
    const originOf = (...more) => load([...set, ...more], ({ model }) => model.origin);
    expect(await originOf()).toEqual([0, 300]);
    expect(await originOf('model.origin=[0, 100]')).toEqual([0, 100]);
    expect(await originOf('version=1')).toEqual([0, 0]);
    expect(warnings()).toEqual([expect.stringMatching(/vp\.window starts at zero and not at \[0, 300\] m/)]);
  });
});

test("traces whose headers put them in another order than the survey's are pointed out", async () => {
  await run('model', [...ALONE, INSIDE], { output: scratch.path('shots') });
  const said = async (...set: string[]) => {
    warn.mockClear();
    await load([INSIDE, CROP, 'observed=shots/data-p.sgy', ...set], pointsOf);
    return warn.mock.calls.map(([text]) => /its (\w+) at the survey's places/.exec(text)?.[1]);
  };
  expect(await said()).toEqual([]);
  expect(await said('survey.receivers.x=[700, 300]')).toEqual(['traces']);
  expect(await said('survey.sources.x=[500, 400]')).toEqual(['shots']);
  expect(await said('survey.sources.x=[600, 400]')).toEqual([]);
});

describe('in map coordinates', () => {
  const onMap = (spacing: number) => [
    ...ALONE,
    `model={ vp: 2000, shape: [20, 40], spacing: ${spacing}, origin: [0, 6543210.37] }`,
  ];
  const table = (...rows: string[]) => {
    scratch.write('map.csv', ['kind,x,y,z', 'source,6543210.37,0,0', ...rows].join('\n'));
    return `survey={ file: map.csv, ${WAVELET} }`;
  };

  test.each([
    [0.0001, '6543210.3739'],
    [0.0002, '6543210.3778'],
    [0.0003, '6543210.3817'],
    // Rounded to a centimetre, as trace headers are.
    [3.125, '6543332.25'],
  ])('the last node of cells of %s m takes a receiver', async (spacing, x) => {
    const [, [[, metres]]] = await load([...onMap(spacing), table(`receiver,${x},0,0`)], pointsOf);
    // The propagator's own tolerance.
    expect(metres / spacing).toBeLessThan(39 + 1e-6);
    expect(metres / spacing).toBeCloseTo(39, 4);
  });

  test('a fraction of a cell is no rounding', async () => {
    await expect(load([...onMap(0.001), table('receiver,6543210.4092,0,0')], pointsOf)).rejects.toThrow(
      /is 6543210.4092 m, but the model spans 6543210.37 to 6543210.409 m/,
    );
    await expect(load([...onMap(0.001), table('receiver,6543210.38,0.005,0')], pointsOf)).rejects.toThrow(
      /differ in y/,
    );
  });

  test('a finer truth that is cropped alike starts alike', async () => {
    const section = (spacing, nodes) =>
      `{ vp: 2000, shape: [${nodes}, ${nodes}], spacing: ${spacing}, steps: [{ crop: { x: [0.9, 2.7] } }] }`;
    const survey = `survey={ sources: { x: 0.9, z: 0 }, receivers: { x: 2.7, z: 0 }, ${WAVELET} }`;
    const set = [`model=${section(0.3, 10)}`, `truth=${section(0.1, 28)}`, survey];
    expect(await load(set, ({ truth }) => truth.shape)).toEqual([28, 19]);
  });
});
