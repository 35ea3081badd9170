import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { acoustic, loadModel, models, writeNpy } from '../../src';
import { runJob } from '../../src/cli/job/run';
import * as figure from '../../src/plot/figure';
import * as figures from '../../src/workflows/field/qc-figures';
import * as page from '../../src/workflows/field/qc-page';
import { withoutSnapshots } from '../inversion/support-driver';
import { relativeError, valuesOf } from '../support/compare';
import { runCommand } from './support-commands';
import { load, ROOT, run, scratch } from './support-jobs';

withoutSnapshots();
const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
beforeEach(() => warn.mockClear());

const ALL =
  'model.layers=[{ top: 0, vp: 2000, vs: 1100, rho: 2000, epsilon: 0.2, delta: 0.1, qp: 50, qs: 40 }]';
const keysOf = (set: string[]) =>
  load([ALL, ...set], ({ model }) => Object.keys(model.parameters).sort().join());
const SH = ['equation=sh', ALL, 'truth.steps.0.anomaly.change={ vs: 0.08 }', 'survey.wavelet.frequency=6'];

test('an equation takes the parameters that it knows', async () => {
  expect(await keysOf([])).toBe('vp');
  expect(await keysOf(['equation=acoustic'])).toBe('delta,epsilon,qp,rho,vp');
  expect(await keysOf(['equation=elastic'])).toBe('delta,epsilon,qp,qs,rho,vp,vs');
  expect(await keysOf(['equation=sh'])).toBe('qs,rho,vs');
  expect(warn).not.toHaveBeenCalled();
  await expect(run('plan', ['equation=sh', 'model.rho=2000'])).rejects.toThrow(
    /model.vs is missing. The sh equation/,
  );
});

test('acoustic keeps an elastic model isotropic in version 1, and says so', async () => {
  expect(await keysOf(['equation=acoustic', 'version='])).toBe('qp,rho,vp');
  expect(warn.mock.calls[0][0]).toMatch(/model has epsilon, delta, which acoustic ignores.*version: 2/);
  const fluid = 'model.layers=[{ top: 0, vp: 2000, rho: 2000, epsilon: 0.2, qp: 50 }]';
  expect(await keysOf([fluid, 'equation=acoustic', 'version='])).toBe('epsilon,qp,rho,vp');
});

test('Q may be infinite in a constant, a layer, a file and a bound', async () => {
  const values = new Float32Array(800).fill(Infinity).fill(30, 400);
  await writeNpy(scratch.path('qp.npy'), { shape: [20, 40], values });
  const read = (set: string) =>
    load(
      ['equation=acoustic', 'model.rho=2000', set, 'model.bounds={ qp: [10, .inf] }'],
      ({ model }) => model.parameters.qp.values,
    );
  expect(new Set(await read('model.qp=.inf'))).toEqual(new Set([Infinity]));
  expect(await read('model.qp=qp.npy')).toEqual(values);
  expect(await read('model.layers=[{ top: 0, vp: 2000, qp: .inf }, { top: 200, vp: 2000, qp: 30 }]')).toEqual(
    values,
  );
  await expect(read('model.qp=-5')).rejects.toThrow(/model.qp must be a positive number, or .inf/);
});

test('convert resamples Q as 1 / Q', async () => {
  await writeNpy(scratch.path('qp.npy'), { shape: [2], values: Float32Array.of(Infinity, 30) });
  await runCommand(scratch, 'convert qp.npy q.npz --parameter qp --spacing 10 --resample 5');
  expect([...(await loadModel(scratch.path('q.npz'))).parameters.qp.values].map(Math.round)).toEqual([
    Infinity,
    60,
    30,
  ]);
});

test("simulated data take the job's attenuation, whatever wavelet they fire", async () => {
  const set = ['equation=acoustic', 'model.rho=2000', 'model.qp=15', 'config.boundary.frequency=8'];
  const simulate = (more: string[]) =>
    load([...set, ...more], async (job) => valuesOf((await job.simulate([1])).p));
  const attenuation = await load(
    set,
    ({ config, model, survey }) => acoustic(config).plan(models.tensors(model), survey).constants.attenuation,
  );
  const slow = 'survey.wavelet.frequency=5';
  const observed = await simulate(['observed.wavelet={ frequency: 5 }']);
  expect(observed).toEqual(
    await simulate([slow, `config.attenuation=${JSON.stringify(attenuation).replaceAll(',', ', ')}`]),
  );
  expect(relativeError(observed, await simulate([slow]))).toBeGreaterThan(0.02);
});

test('blendDelta applies to the model and the truth', async () => {
  const set = [ALL, 'blendDelta={ radius: 40 }'];
  const atSource = ({ parameters }) => [parameters.delta.values[42], parameters.delta.values[799]];
  for (const values of await load([...set, 'equation=acoustic'], ({ model, truth }) =>
    [model, truth].map(atSource),
  ))
    expect(values).toEqual([0.2, 0.1].map(Math.fround));
  await expect(run('plan', [...set, 'equation=elastic'])).rejects.toThrow(
    /blendDelta is for the acoustic equation/,
  );
});

test('sh fires and records vy, through SEG-Y and the field job', async () => {
  // Drawing takes longer than the jobs.
  jest.spyOn(figure, 'drawFigure').mockReturnValue(figure.drawFigure(1, 1, () => {}));
  jest.spyOn(page, 'qcPage').mockImplementation((setup, outcome) =>
    figures
      .models(setup, outcome)
      .map(({ caption }) => caption)
      .join(),
  );
  await run('model', SH);
  expect(await run('rtm', [...SH, 'observed=job.out/data-vy.sgy', 'subtractBackground=true'])).toMatch(
    /rtm-vs.npy/,
  );
  const field = `version: 2
equation: sh
data: job.out/data-vy.sgy
model: { shape: [20, 40], spacing: 20, vp: 2000, vs: 1100, rho: 2000, qs: 40 }
config: { boundary: { width: 8, freeSurface: false } }
prepare: { correction: none, sourceDelay: 0.25 }
parameters: [vs, qs]
stages: [{ band: { high: 10 }, iterations: 2 }]
lsrtm: { iterations: 1 }
progress: false
output: field.out
`;
  await run('field', [], {}, field);
  const { fit } = JSON.parse(readFileSync(scratch.path('field.out', 'report.json'), 'utf8'));
  expect(fit.final.fitted).toBeLessThan(0.7 * fit.start.fitted);
  expect(readFileSync(scratch.path('field.out', 'qc.html'), 'utf8')).toContain('The change of qs');
  expect(existsSync(scratch.path('field.out', 'vs.sgy'))).toBe(true);
  expect(Object.keys((await loadModel(scratch.path('field.out', 'image.npz'))).parameters)).toEqual(['vs']);
  expect(await run('plan', ['parameters='], {}, field)).toContain('Equation: sh, with vs, rho, qs');
});

test('Born data and the image of Q are of the change in 1 / Q', async () => {
  const set = [
    'equation=acoustic',
    'model.rho=2000',
    'model.qp=60',
    'truth.steps.0.anomaly.change={ qp: -0.5 }',
  ];
  const report = await run('lsrtm', [
    ...set,
    'observed.born=true',
    'parameters=[qp]',
    'stages=[{ iterations: 3 }]',
  ]);
  expect(Number(/correlation of (\S+)/.exec(report)[1])).toBeGreaterThan(0.4);
});

test('the example finds its Q anomaly', async () => {
  const set = ['survey.sources=4', 'iterations=5', 'progress=false'];
  await runJob('fwi', join(ROOT, 'examples', 'q-anomaly.yaml'), { set, output: scratch.path('out') });
  const { values } = (await loadModel(scratch.path('out', 'model.npz'))).parameters.qp;
  // The truth has 20 at the body's centre, and the start 80.
  expect(values[26 * 61 + 33]).toBeLessThan(35);
});
