import * as tf from '@tensorflow/tfjs';
import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { elastic, fieldJob, models, planFieldJob, ricker, save, signal, type FieldJob } from '../../../src';
import { fitProfile } from '../../../src/cli/init/profile';
import { runJob } from '../../../src/cli/job/run';
import { modelAndObserve } from '../../../src/workflows/field/assess';
import * as figures from '../../../src/workflows/field/qc-figures';
import { FieldSetup } from '../../../src/workflows/field/setup';
import { withoutSnapshots } from '../../inversion/support-driver';
import { quietAndTidy } from '../../propagator/support';
import { norm, relativeError, valuesOf } from '../../support/compare';
import { scratchFolder } from '../../support/scratch';
import { DT, readByHand, writeByHand } from './support';
import { drawPlaceholder } from '../../support/figure';

quietAndTidy();
withoutSnapshots();
const scratch = scratchFolder();

const [LENGTH, SPACING, SHAPE] = [90, 2, [12, 27]];
const [SOURCES, RECEIVERS] = [
  [4, 26, 48],
  [7, 13, 19, 31, 37, 43],
];
const CODES = { vz: 12, vx: 14 };
const config = { boundary: { width: 6 }, threads: 1 };
const ground = (vs: number) =>
  models.create({ vp: 500, vs, rho: 2000 }, { shape: SHAPE, spacing: SPACING, bounds: { vp: [400, 560] } });

function simulate(vs: number, sources: number[]) {
  const positions = [RECEIVERS.map((x) => ({ x, z: 0 }))];
  const amplitudes = ricker({ frequency: 12, length: LENGTH, dt: DT, peakTime: 0.1 });
  return elastic({ ...config, spacing: SPACING, dt: DT, boundary: { width: 6, freeSurface: true } }).forward(
    models.tensors(ground(vs)),
    {
      sources: { vz: { positions: sources.map((x) => [{ x, z: 0 }]), amplitudes } },
      receivers: { vz: { positions }, vx: { positions } },
    },
  ).data;
}

/** Each geophone's two components follow each other in the file. */
function createJob(inline = 1): FieldJob {
  const data = simulate(250, SOURCES);
  const records = { vz: data.vz.arraySync(), vx: data.vx.mul(inline).arraySync() };
  const traces = SOURCES.flatMap((sx, shot) =>
    RECEIVERS.flatMap((gx, at) =>
      Object.entries(CODES).map(([field, code]) => ({
        ...{ shot: shot + 1, source: [sx, 0, 0], receiver: [gx, 0, 0], code },
        samples: records[field][shot][at],
      })),
    ),
  );
  return {
    ...{ data: writeByHand(scratch.path('line.sgy'), traces), model: ground(235), config, heldOut: [2] },
    components: { source: 'vz', receiver: ['vz', 'vx'] },
    prepare: { correction: 'none', sourceDelay: 0.1 },
    ...{ lsrtm: false, progress: false, output: scratch.path('out') },
  };
}

test('a job without stages fits two components by the automatic recipe, and reports on its trust', async () => {
  const blank = drawPlaceholder();
  for (const name of ['geometry', 'spectra', 'wavelets', 'misfits'] as const)
    jest.spyOn(figures, name).mockReturnValue(blank);
  jest.spyOn(figures, 'models').mockReturnValue([]);
  const job = { ...createJob(), recipe: 'auto', band: { low: 6, high: 12 }, iterations: 4 } as const;
  const { model, fit, report, recipe, plan, edits } = await fieldJob(job);
  expect([edits, plan.recipe]).toEqual([[], recipe]);
  // The second row, between the receivers.
  const top = model.parameters.vs.values.slice(SHAPE[1] + 4, SHAPE[1] + 22);
  expect(Math.abs(top.reduce((sum, vs) => sum + vs) / top.length - 250)).toBeLessThan(7);
  expect(fit.final.heldOut).toBeLessThan(0.5 * fit.start.heldOut);
  expect(report.heldOut.final).toBeLessThan(0.5 * report.heldOut.start);

  const page = readFileSync(scratch.path('out/qc.html'), 'utf8');
  for (const text of [
    'Cycle-skipped traces as each stage began',
    'The data reach',
    'precondition:',
    ', vx, in',
  ])
    expect(page).toContain(text);
  // The table's figure and the recipe's, with the sentence that tells them apart.
  expect(page.match(/Cycle-skipped|with the model that the stage before it left/g)).toHaveLength(3);
  const [observed, predicted] = ['observed', 'predicted'].map((name) =>
    readByHand(scratch.path(`out/${name}.sgy`)),
  );
  for (const code of Object.values(CODES)) {
    const own = (traces: typeof observed) =>
      traces.filter((trace) => trace.code === code).flatMap(({ samples }) => samples);
    expect(relativeError(own(predicted), own(observed))).toBeLessThan(0.2);
  }
});

test('a component of the other polarity is doubted, until its scale reverses it', async () => {
  const job = { ...createJob(-1), stages: [{ band: { high: 12 } }] };
  const doubts = async (scale?: object) =>
    (await planFieldJob({ ...job, components: { ...job.components, scale } } as FieldJob)).warnings.filter(
      (text) => text.includes('components.scale.vx'),
    );
  expect(await doubts()).toEqual([expect.stringMatching(/multiplied by -(0\.9|1)/)]);
  expect(await doubts({ vx: -1 })).toEqual([]);
});

/** What a stage's chain leaves of ones on a shot's traces of one field, as `[first, last]` seconds from the shot. */
async function windowsOf(job: FieldJob, shot: number, field: string) {
  const setup = await FieldSetup.open({ ...job, stages: [{ band: { high: 12 } }] });
  const { stages, survey } = setup.subset([shot]);
  const { dt, lead, length } = setup.line.clock;
  const kept = stages[0].process(tf.ones([1, RECEIVERS.length, length]), { field, shots: [0], survey, dt });
  await setup.close();
  return (kept.arraySync()[0] as number[][]).map((trace) =>
    trace.some(Boolean)
      ? [trace.findIndex(Boolean), trace.findLastIndex(Boolean)].map((n) => n * dt - lead)
      : [],
  );
}

test('a mute takes a time for each trace, from a table or from picks', async () => {
  const job = createJob();
  const before = SOURCES.map((_, shot) =>
    Array.from({ length: 12 }, (_, trace) => 0.05 * shot + 0.01 * trace - 0.005),
  );
  const tabled = await windowsOf({ ...job, mute: { before, taper: 0 } }, 2, 'vx');
  expect(tabled.map(([first]) => first)).toEqual(
    [11, 13, 15, 17, 19, 21].map((n) => expect.closeTo(n / 100, 6)),
  );

  const rows = SOURCES.flatMap((sx) => [7, 37].map((gx) => [sx, 0, gx, 0, Math.abs(gx - sx) / 300]));
  const picks = scratch.write('picks.csv', `sx,sz,gx,gz,time\n${rows.join('\n')}\n`);
  const picked = await windowsOf({ ...job, mute: { after: { picks, time: 0.105 }, taper: 0 } }, 0, 'vz');
  expect(picked.map(([, last]) => last)).toEqual([
    ...[11, 13, 15, 19, 21].map((n) => expect.closeTo(n / 100, 6)),
    undefined,
  ]);
});

test("a process counts time from the shot's, as steps in a file or as a function", async () => {
  const job = { ...createJob(), stages: [{ band: { high: 12 } }] };
  const observe = async (more: Partial<FieldJob>) => {
    const setup = await FieldSetup.open({ ...job, ...more });
    const { observed } = await modelAndObserve(setup, 0, { stage: 0 });
    await setup.close();
    return observed;
  };
  const muted = await observe({ mute: { after: 0.15 } });
  expect(relativeError(muted, await observe({}))).toBeGreaterThan(0.3);
  expect(await observe({ process: [{ mute: { after: 0.15 } }] })).toEqual(muted);
  expect(
    await observe({ process: (traces, { dt, lead }) => signal.mute(traces, { dt, after: 0.15 + lead }) }),
  ).toEqual(muted);
  const fan = { minVelocity: 900, direction: 'forward' } as const;
  const filtered = await observe({ process: [{ fkFilter: fan }] });
  const byFunction = (traces, { dt, survey, field }) =>
    signal.fkFilter(traces, { dt, positions: survey.receivers[field].positions, ...fan });
  expect(relativeError(filtered, await observe({ process: byFunction }))).toBeLessThan(1e-5);

  await save(scratch.path('start.npz'), job.model);
  const file = {
    ...job,
    version: 2,
    model: 'start.npz',
    stages: undefined,
    recipe: 'auto',
    band: { high: 12 },
  };
  const plan = (more: object) =>
    runJob('plan', scratch.write('job.yaml', JSON.stringify({ ...file, ...more })));
  await expect(plan({ process: [{ mute: { after: -1 } }] })).rejects.toThrow(
    'process[0].mute leaves nothing',
  );
  // The printed recipe is one that a job file takes.
  const chosen = parse((await plan({ process: [{ gain: { timePower: 1 } }] })).lines.at(-1));
  expect(chosen).toMatchObject({ wavelet: { perShot: true }, stages: expect.any(Array) });
  expect((await plan({ ...chosen, recipe: 'plain' })).lines[0]).toMatch(/^Equation/);
});

test.each<[object, RegExp]>([
  [{ mute: { before: [[0], [0]] } }, /^mute\.before must be a list of times for each of the 3 shots/],
  [{ mute: { before: [[0], [0], [0]] } }, /^mute\.before\[0\] must be 12 times/],
  [{ components: { source: 'vz', receiver: ['vz', 'p'] } }, /none as p/],
  [{ components: { source: 'vz', receiver: ['vz', 'vz'] } }, /different fields/],
  [{ components: { source: 'vz', receiver: 'vz', scale: { vx: 2 } } }, /components\.scale/],
  [{ iterations: 3 }, /^stages is missing.*'auto'/],
])('the job with %j is refused', (change, message) =>
  expect(planFieldJob({ ...createJob(), ...change })).rejects.toThrow(message),
);

test("a flat profile's fit to the waveforms finds the ground's vs", async () => {
  const offsets = RECEIVERS.map((x) => x - SOURCES[0]);
  // A point source's waves spread more than a line source's, by the root of the offset.
  const traces = simulate(250, [SOURCES[0]]).vz.div(tf.tensor(offsets, [1, offsets.length, 1]).sqrt());
  const gather = {
    source: { x: 0, z: 0 },
    receivers: offsets.map((x) => ({ x, z: 0 })),
    values: valuesOf(traces),
    dt: DT,
  };
  const start = { vs: Array(12).fill(220), vp: Array(12).fill(500) };
  const { profile, before, after } = await fitProfile([gather], start, {
    ...{ spacing: SPACING, low: 8, high: 20, frequency: 12, nearest: 5, farthest: 40, iterations: 8 },
    passedBy: () => 0.35,
  });
  expect(after).toBeLessThan(0.1 * before);
  expect(norm(profile.vs.slice(0, 4).map((vs) => vs / 250 - 1)) / 2).toBeLessThan(0.04);
});
