import * as tf from '@tensorflow/tfjs';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LINE, makeLine, SMALL, trueModel } from '../../../examples/field/make-line';
import { fieldJob, models, planFieldJob, type FieldJob, type FieldResult } from '../../../src';
import { runJob } from '../../../src/cli/job/run';
import * as jobModule from '../../../src/workflows/field/job';
import { SINGLE_PROCESS } from '../../../src/inversion/cluster';
import * as report from '../../../src/inversion/driver/report';
import * as page from '../../../src/workflows/field/qc-page';
import { loadModel } from '../../../src/models/store';
import { CPU, measureMemory } from '../../../src/backend/devices';
import { quietAndTidy } from '../../propagator/support';
import { dot, norm, relativeError } from '../../support/compare';
import { ranksOf, withoutSnapshots } from '../../inversion/support-driver';
import { readByHand, writeByHand } from './support';

quietAndTidy();
withoutSnapshots();

const folder = mkdtempSync(join(tmpdir(), 'tfjs-wave-'));
const path = (...parts: string[]) => join(folder, ...parts);
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const SPACING = 37.5;
const startWith = (vp: [number, number]) =>
  models.flatLayers({
    shape: [SMALL.depth / SPACING + 1, SMALL.width / SPACING + 1],
    spacing: SPACING,
    layers: [
      { top: 0, vp: 1500 },
      { top: SMALL.seaFloor, vp },
    ],
    water: { depth: SMALL.seaFloor - 1 },
    bounds: { vp: [1450, 2700] },
  });
const start = startWith([1850, 2450]);
const JOB: FieldJob = {
  data: path('<b>line & co.sgy'),
  geometry: { line: LINE },
  prepare: { sourceDelay: 0.16 },
  model: start,
  config: { boundary: { width: 10 }, threads: 1 },
  heldOut: { every: 4 },
  gain: { offsetPower: 1 },
  gradient: { smooth: [30, 200], illumination: true },
  stages: [
    { band: { high: 5.5 }, iterations: 3 },
    { band: { high: 7.5 }, iterations: 4 },
  ],
  lsrtm: { iterations: 1 },
  progress: false,
  output: path('out'),
};

beforeAll(() => makeLine(JOB.data, SMALL));

describe('a 2D scalar inversion of 3D acoustic data, with an unknown wavelet, noise, jitter and dead traces', () => {
  let result: FieldResult;
  let [leaked, peak] = [NaN, NaN];
  beforeAll(async () => {
    jest.spyOn(console, 'warn').mockImplementation(() => {});
    jest.spyOn(report, 'writeSnapshot').mockResolvedValue();
    const [tensors, { live }] = [tf.memory().numTensors, measureMemory(CPU, true)];
    result = await fieldJob(JOB);
    [leaked, peak] = [tf.memory().numTensors - tensors, measureMemory().peak - live];
  });

  test('nears the true model, and predicts shots that it never saw', () => {
    const { model, fit, plan } = result;
    const truth = models.resample(trueModel(SMALL), { spacing: SPACING }).parameters.vp.values;
    const [before, after] = [start, model].map(({ parameters }) =>
      relativeError(parameters.vp.values, truth),
    );
    expect(after).toBeLessThan(0.85 * before);
    expect(plan.shots).toEqual({ fitted: 6, heldOut: 2 });
    expect(fit.final.heldOut).toBeLessThan(0.6 * fit.start.heldOut);
    expect(model.parameters.vp.values.filter((vp, cell) => start.water[cell] && vp !== 1500)).toHaveLength(0);
  });

  test('needs no more memory than its plan says, and leaves no tensor', () => {
    expect(peak).toBeLessThanOrEqual(result.plan.bytes);
    expect(peak).toBeGreaterThan(0.5 * result.plan.bytes);
    expect(leaked).toBe(0);
  });

  test('writes gathers that line up with the input, and bear out the reported fit', () => {
    const [given, observed, predicted] = [
      JOB.data,
      path('out', 'observed.sgy'),
      path('out', 'predicted.sgy'),
    ].map(readByHand);
    const places = (traces: typeof given) =>
      traces.map(({ number, shot, source, receiver }) => [number, shot, source, receiver]);
    expect(places(predicted)).toEqual(places(given));
    const bad = given.flatMap(({ code, samples }, at) =>
      code === 2 || !(norm(samples) > 0) ? [at + 1] : [],
    );
    const edited = result.edits.filter(({ reason }) => reason !== 'spiky').map(({ trace }) => trace);
    expect(edited).toEqual(bad);
    expect(readFileSync(path('out', 'edits.csv'), 'utf8').trim().split('\n')).toHaveLength(
      1 + result.edits.length,
    );
    const heldOut = (traces: typeof given) =>
      traces.filter(({ shot }) => shot % 4 === 3).flatMap(({ samples }) => samples);
    expect(relativeError(heldOut(predicted), heldOut(observed)) ** 2).toBeCloseTo(
      result.fit.final.heldOut,
      6,
    );
  });

  test('writes the model and the image, with each column on the map', async () => {
    expect((await loadModel(path('out', 'model.npz'))).parameters).toEqual(result.model.parameters);
    for (const [name, { parameters, shape }] of Object.entries({ vp: result.model, image: result.image })) {
      const { midpoint, samples } = readByHand(path('out', `${name}.sgy`))[8];
      expect(midpoint).toEqual(
        [LINE.from[0] + 180, LINE.from[1] + 240].map((metres) => expect.closeTo(metres, 2)),
      );
      expect(samples).toEqual(samples.map((_, row) => parameters.vp.values[row * shape[1] + 8]));
      expect(dot(samples, samples)).toBeGreaterThan(0);
    }
  });

  test("writes a page that needs no other file, and shows the file's name as text", () => {
    const page = readFileSync(path('out', 'qc.html'), 'utf8');
    expect(page).toContain('&#60;b&#62;line &#38; co.sgy');
    expect(page.match(/(src|href)="[^#].{0,20}/g)).toEqual(Array(9).fill('src="data:image/png;base64'));
  });

  test('stopped and run again within a budget, it keeps to that, and takes the same steps', async () => {
    jest.spyOn(page, 'qcPage').mockReturnValue('');
    const bytes = 0.6 * result.plan.bytes;
    const stages = [
      { ...JOB.stages[0], iterations: 1 },
      { ...JOB.stages[1], iterations: 0 },
    ];
    const config = { ...JOB.config, storage: { kind: 'auto', bytes } } as const;
    const job = { ...JOB, config, stages, output: path('again'), lsrtm: false as const };
    const signal = {
      get aborted() {
        return existsSync(path('again', 'fwi', 'state.bin'));
      },
    } as AbortSignal;
    const { live } = measureMemory(CPU, true);
    expect(await fieldJob({ ...job, signal })).toMatchObject({
      interrupted: true,
      history: [result.history[0]],
    });
    const { history, plan } = await fieldJob(job);
    expect(history.slice(0, 2)).toEqual(result.history.slice(0, 2));
    expect(plan.storage.recomputation).toBeGreaterThan(0);
    expect(measureMemory().peak - live).toBeLessThanOrEqual(bytes);

    // The stage that has ended, and a change too small for the objective to show.
    const muted = [{ ...stages[0], gain: { offsetPower: 1.0001 } }, stages[1]];
    await expect(fieldJob({ ...job, stages: muted })).rejects.toThrow('differs from this one in stages');
    const bytesOfLine = readFileSync(JOB.data);
    bytesOfLine[3600 + 240 + 4 * 100 + 3] ^= 1;
    writeFileSync(path('other.sgy'), bytesOfLine);
    for (const change of [{ data: path('other.sgy') }, { prepare: { ...JOB.prepare, velocity: 1501 } }])
      await expect(fieldJob({ ...job, ...change })).rejects.toThrow('differs from this one in observed');
  });
});

test('an elastic job with a wavelet for each shot gives on two ranks what it gives on one', async () => {
  const { vp } = start.parameters;
  const vs = { ...vp, values: vp.values.map((value, cell) => (start.water[cell] ? 0 : value / 1.8)) };
  const job: FieldJob = {
    ...JOB,
    // Nothing marks the water but its vs, and the bounds leave it out.
    model: models.create(
      { ...models.gardner(start).parameters, vs },
      { spacing: SPACING, bounds: { vp: [1800, 2700], vs: [950, 1600] } },
    ),
    freeze: 'water',
    edit: { shots: [1002, 1005, 1007, 1008] },
    heldOut: [1004],
    wavelet: { perShot: true },
    stages: [{ band: { high: 4 }, iterations: 1 }],
  };
  const one = await fieldJob({ ...job, output: path('one') });
  expect(one.fit.final.fitted).toBeLessThan(0.95 * one.fit.start.fitted);
  expect(one.fit.final.heldOut).toBeLessThan(0.5);
  expect(one.model.parameters.vs.values.filter((value, cell) => start.water[cell] && value)).toHaveLength(0);

  jest.spyOn(page, 'qcPage').mockReturnValue('');
  const two = await Promise.all(
    ranksOf(2).map((cluster) => fieldJob({ ...job, cluster, output: path('two') })),
  );
  expect(two.map(({ fit }) => fit?.final.fitted)).toEqual([
    expect.closeTo(one.fit.final.fitted, 5),
    undefined,
  ]);
  expect(two[1].image).toEqual(two[0].image);
  expect(relativeError(two[0].image.parameters.vp.values, one.image.parameters.vp.values)).toBeLessThan(1e-4);
});

test('a signal that comes as the inversion ends stops the job before the image', async () => {
  const writeHistory = jest.spyOn(report, 'writeHistory').mockImplementationOnce(async () => {
    process.emit('SIGINT');
  });
  const stages = [{ band: { high: 5.5 }, iterations: 0, shotsPerIteration: 1, gradient: {} }];
  const { interrupted } = await fieldJob({ ...JOB, heldOut: undefined, stages, output: path('late') });
  writeHistory.mockRestore();
  expect([interrupted, existsSync(path('late', 'lsrtm', 'state.bin'))]).toEqual([true, false]);
});

test('the plan tells a start that skips cycles from one that does not', async () => {
  const options = {
    ...JOB,
    stages: [{ band: { high: 8 } }],
    mute: { minOffset: 400 },
    config: { boundary: { width: 10 } },
  };
  const far = models.update(start, { vp: 2600 });
  const [good, bad] = [await planFieldJob(options), await planFieldJob({ ...options, model: far })];
  expect(good.cycleSkipped[0]).toBeLessThan(0.1);
  expect(bad.cycleSkipped[0]).toBeGreaterThan(0.2);
  expect([good, bad].map(({ warnings }) => /over half a period/.test(String(warnings)))).toEqual([
    false,
    true,
  ]);
});

const atSurface = () =>
  writeByHand(path('flat.sgy'), [
    { shot: 1, source: [900, 0, -8], receiver: [700, 0, 0], samples: [0, 1, 2, 1, 0, 0, 0, 0, 0, 0] },
  ]);

test.each<[() => object, RegExp]>([
  [() => ({ stages: [{ iterations: 3 }] }), /^stages\[0\]\.band\.high must/],
  [() => ({ stages: [{ band: { high: 130 } }] }), /Nyquist frequency of 125 Hz/],
  [
    () => ({ stages: [{ band: { high: 4 }, mute: { before: { velocity: -1 } } }] }),
    /^stages\[0\]\.mute\.before\.velocity must/,
  ],
  [() => ({ lsrtm: { optimizer: 'newton' } }), /^lsrtm\.optimizer/],
  [() => ({ lsrtm: { regularizer: { kind: 'tikhonov', order: 7 } } }), /^lsrtm\.regularizer\.order must/],
  [() => ({ lsrtm: { mute: { minOffset: 9000 } } }), /^lsrtm.*nothing/],
  [
    () => ({ heldOut: [3] }),
    /^heldOut\[0\] must be the key of one of the shots, which run from 1001 to 1008/,
  ],
  [() => ({ config: { dt: 0.004 } }), /^config\.dt comes from prepare\.dt/],
  [() => ({ prepare: { duration: 1200 } }), /^prepare\.duration must be at most the records' 1\.6 s/],
  [() => ({ data: atSurface(), geometry: {} }), /^geometry\.receiverDepth is needed/],
  [() => ({ geometry: { line: LINE, datum: -50 } }), /survey spans .* z -4\d.* geometry\.datum/],
  [() => ({ wavelet: { update: 'joint' } }), /^wavelet\.update must be one of 'stage', 'objective'/],
  [() => ({ stage: [] }), /unknown key 'stage'/],
])('bad job %# is refused before anything is written', async (change, message) => {
  const tensors = tf.memory().numTensors;
  await expect(fieldJob({ ...JOB, output: path('refused'), ...change() })).rejects.toThrow(message);
  expect([existsSync(path('refused')), tf.memory().numTensors]).toEqual([false, tensors]);
});

describe('the example', () => {
  const example = (name: string) => join(__dirname, '..', '..', '..', 'examples', 'field', name);

  test('is the same job in under 60 lines of TypeScript and in YAML', async () => {
    expect(readFileSync(example('job.ts'), 'utf8').split('\n').length).toBeLessThan(60);
    const run = jest.spyOn(jobModule, 'fieldJob').mockResolvedValue({} as FieldResult);
    jest.spyOn(console, 'log').mockImplementation(() => {});
    jest.requireActual('../../../examples/field/job');
    await runJob('field', example('job.yaml'));
    const [[script], [file]] = run.mock.calls;
    expect(file).toEqual({
      ...script,
      cluster: SINGLE_PROCESS,
      parameters: { vp: { bounds: script.model.bounds.vp } },
    });
  });

  test('names the line of a fault that only the data show', async () => {
    const text = readFileSync(example('job.yaml'), 'utf8');
    writeFileSync(path('job.yaml'), `${text}heldOut: [7]\n`);
    const planning = runJob('plan', path('job.yaml'), { set: [`data=${JOB.data}`] });
    await expect(planning).rejects.toThrow(`job.yaml:${text.split('\n').length}: heldOut[0] must be the key`);
  });
});
