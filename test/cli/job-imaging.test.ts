// Gathers, the QC page, and the processing that goes with them, from job files.
import * as tf from '@tensorflow/tfjs';
import { existsSync, readFileSync } from 'node:fs';
import { readNpy, signal, writeNpy } from 'tfjs-wave';
import { buildInversionOptions } from '../../src/cli/job/driver-options';
import { runJob } from '../../src/cli/job/run';
import { ranksOf } from '../inversion/support-driver';
import { norm, relativeError } from '../support/compare';
import { failure } from '../support/errors';
import { BASE, load, run, scratch } from './support-jobs';

afterEach(() => jest.restoreAllMocks());

const text = (...path: string[]) => readFileSync(scratch.path(...path), 'utf8');
async function tensorAt(...path: string[]) {
  const { shape, values } = await readNpy(scratch.path(...path));
  return tf.tensor(values as Float32Array, shape);
}
/** What `rtm` and `lsrtm` are given for these shots. */
const observedBy = (set: string[], shots = [0, 1, 2]) =>
  load(
    set,
    async (job) =>
      (await ((await buildInversionOptions(job, 'lsrtm')).observed as CallableFunction)(shots)).data.p,
  );

test("two ranks' offset gathers sum to the image at the job's places, and the page shows its name as text", async () => {
  const name = '<b>a & b.yaml';
  const set = [
    ...[
      'model.origin=[0, 1000]',
      'survey.sources.x=[1040, 1400, 1740]',
      'survey.receivers.x={ from: 1000, to: 1780, step: 60 }',
    ],
    ...[
      'observed.born=true',
      'rtm.gathers={ kind: offset, x: [1205, 1400], bins: { from: 0, to: 800, step: 400 } }',
    ],
  ];
  const path = scratch.write(name, BASE);
  const [{ lines }] = await Promise.all(
    ranksOf(2).map((rank) => runJob('rtm', path, { set, output: scratch.path('out') }, rank)),
  );
  const [gathers, image] = [await tensorAt('out', 'gathers.npy'), await tensorAt('out', 'rtm-vp.npy')];
  expect(gathers.shape).toEqual([2, 3, 20]);
  expect(relativeError(gathers.sum(1), image.gather([10, 20], 1).transpose())).toBeLessThan(2e-6);
  expect(JSON.parse(text('out', 'gathers.json'))).toMatchObject({
    kind: 'offset',
    x: [1200, 1400],
    bins: [0, 400, 800],
    top: 0,
    spacing: 20,
  });
  expect(lines.join('\n')).toMatch(/velocity ratio[^]*gathers\.png, .*qc\.html/);
  expect(text('out', 'qc.html')).toContain('<h1>QC of the migration &#60;b&#62;a &#38; b.yaml</h1>');
});

test('in 3D the gathers take a y, and in 1D there is still a page', async () => {
  jest.spyOn(console, 'warn').mockImplementation(() => {});
  const small = ['observed.born=true', 'survey.wavelet.length=70', 'config.boundary.width=4'];
  const patch = [
    'survey.kind=patch',
    'survey.sources={ x: 40, y: 60, z: 20 }',
    'survey.receivers={ x: [20, 160], y: [0, 120], z: 20 }',
  ];
  await run('rtm', [
    ...small,
    ...patch,
    'model.shape=[8, 7, 10]',
    'rtm.gathers={ kind: offset, x: [60, 100], y: 80, bins: [50, 150] }',
  ]);
  const [gathers, image] = [
    await tensorAt('job.out', 'gathers.npy'),
    await tensorAt('job.out', 'rtm-vp.npy'),
  ];
  expect(relativeError(gathers.sum(1), image.reshape([8, 70]).gather([43, 45], 1).transpose())).toBeLessThan(
    2e-6,
  );

  const well = ['survey.kind=points', 'survey.sources=[[{ z: 20 }]]', 'survey.receivers=[[{ z: 40 }]]'];
  await run('rtm', [...small, ...well, 'model.shape=[20]']);
  expect(text('job.out', 'qc.html').match(/(?<=<h2>)\w+/g)).toEqual(['Summary', 'Data', 'Model', 'Image']);
});

test('angle gathers from sparse shots are warned of, on the page too', async () => {
  const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
  await run('rtm', ['observed.born=true', 'rtm.gathers={ kind: angle, x: 400, bins: [0, 20] }']);
  expect(warn).toHaveBeenCalledWith(expect.stringMatching(/need shots at most about 2\d\d m apart/));
  expect(text('job.out', 'qc.html')).toMatch(/class="warning">Gathers of kind angle need shots/);
});

test("removeDirectWave leaves the scattered data, at the truth's step, and ignores traces without weight", async () => {
  // The body makes the truth fast enough for a shorter step than the model's.
  const set = [
    'survey.receivers.z=20',
    'truth.steps=[{ anomaly: { radius: 50, form: ellipse, change: { vp: 1.5 } } }]',
  ];
  const [whole, removed] = [await observedBy(set), await observedBy([...set, 'removeDirectWave=true'])];
  const uniform = await observedBy([...set, 'truth.steps=', 'config.maxVelocity=5000']);
  expect(relativeError(removed, whole.sub(uniform))).toBeLessThan(1e-5);
  expect(norm(removed)).toBeLessThan(0.2 * norm(whole));

  const weights = tf.oneHot([4, 4, 4], 14).sub(1).abs().cast('float32');
  await writeNpy(scratch.path('weights.npy'), weights);
  await writeNpy(scratch.path('data.npy'), whole.div(weights.expandDims(2)));
  const files = [
    'observed=data.npy',
    'weights={ p: weights.npy }',
    'config.maxVelocity=5000',
    'removeDirectWave={ depth: 100 }',
  ];
  expect(
    relativeError(await observedBy([...set, ...files]), removed.mul(weights.expandDims(2))),
  ).toBeLessThan(1e-5);
});

test('noise has its ratio in each shot, in any batch, and the command model writes it', async () => {
  const set = ['noise={ snr: 5, seed: 3, band: { high: 20 } }'];
  const [clean, noisy] = [await observedBy([]), await observedBy(set)];
  expect(relativeError(noisy, clean)).toBeCloseTo(0.2, 4);
  expect(relativeError(await observedBy([...set, 'batchSize=1'], [2]), noisy.slice(2))).toBe(0);
  await run('model', set, { format: 'npy' });
  expect(relativeError(await tensorAt('job.out', 'data-p.npy'), noisy)).toBe(0);
});

test("process filters in f-k along the survey's receivers, and applies AGC", () =>
  load(['process=[{ fkFilter: { minVelocity: 2500 } }, { agc: { window: 0.2 } }]'], async (job) => {
    const { process } = await buildInversionOptions(job, 'fwi');
    const [{ p }, dt] = [await job.observed([0, 1, 2]), 0.004];
    const expected = signal.agc(signal.fkFilter(p, { dt, spacing: 60, minVelocity: 2500 }), {
      dt,
      window: 0.2,
    });
    expect(
      relativeError(process(p, { field: 'p', shots: [0, 1, 2], survey: job.survey, dt }), expected),
    ).toBeLessThan(1e-6);
  }));

test.each([
  [
    'rtm',
    ['rtm.gathers={ kind: offset, x: 900, bins: [0, 1] }'],
    /rtm.gathers.x has 900 m, but the model reaches from 0 to 780/,
  ],
  [
    'plan',
    ['rtm.gathers={ kind: angle, x: 0, bins: [9, 1] }'],
    /rtm.gathers.bins must be a list of 1 to 1024 rising/,
  ],
  [
    'rtm',
    ['rtm.gathers={ kind: offset, x: 0, y: 0, bins: 0 }'],
    /rtm.gathers.y must be given in 3D, and only there/,
  ],
  [
    'rtm',
    ['rtm.gathers={ kind: subsurface, x: 0, bins: [0, 20] }'],
    /rtm.gathers.bins must be evenly spaced/,
  ],
  [
    'rtm',
    ['removeDirectWave={ depth: 900 }'],
    /removeDirectWave.depth must be a z of the model, from 0 to 380 m/,
  ],
  [
    'rtm',
    ['removeDirectWave=true', 'subtractBackground=true'],
    /since subtractBackground removes it already/,
  ],
  ['rtm', ['removeDirectWave=true', 'observed.born=true'], /since Born data have none/],
  ['fwi', ['removeDirectWave=true'], /removeDirectWave is for a migration/],
  ['lsrtm', ['stages.1.process=[{ agc: { window: 0.1 } }]'], /stages\[1\].process\[0\].agc is not linear/],
  ['model', ['noise={ snr: 2, band: { high: 200 } }'], /noise.*high must be below the Nyquist/],
] as const)('%s refuses %j', async (command, set, message) => {
  await expect(run(command, [...set])).rejects.toEqual(failure('INVALID_ARGUMENT', message));
  expect(existsSync(scratch.path('job.out', 'rtm-vp.npy'))).toBe(false);
});
