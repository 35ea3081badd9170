import * as tf from '@tensorflow/tfjs';
import { fwi, lsrtm, propagator } from '../../src';
import { parameterNames } from '../../src/inversion/driver/equations';
import { planInversion } from '../../src/inversion/driver/plan';
import { dryRun, readJob } from '../../src/inversion/driver/setup';
import { Unknowns } from '../../src/inversion/driver/unknowns';
import { relativeError, valuesOf } from '../support/compare';
import { scratchFolder } from '../support/scratch';
import { blob, CELLS, config, curvatureError, fall, grid, modelOf, objectiveOf } from './support-driver';
import { SHAPE, surveyOf, WATER_ROWS, wavelet, withoutSnapshots } from './support-driver';

const scratch = scratchFolder();
beforeAll(() => tf.enableProdMode());
withoutSnapshots();

const rock = (water: number, value: number, change = 0) =>
  grid((z, x) => (z < WATER_ROWS ? water : value + change * blob(z, x)));
/** A Q whose inverse is this loss, with more in the blob. */
const quality = (water: number, loss: number, more = 0) =>
  grid((z, x) => (z < WATER_ROWS ? water : 1 / (loss + more * blob(z, x))));
const losses = (tensor: tf.Tensor) => valuesOf(tensor).map((value) => (value ? 1 / value : 0));
const [fluid, solid] = [modelOf('acoustic', 0), modelOf('elastic', 0)];
const MIDDLE = 8 * SHAPE[1] + 12;

/** Two shots, whose data come from the model with these changes. */
function jobWith(equation: string, model, changes, options = {}, field = 'p') {
  const { sources, receivers } = surveyOf();
  const survey = {
    sources: { [field]: { ...sources.p, positions: [50, 410].map((x) => [{ x, z: 60 }]) } },
    receivers: { [field]: receivers.p },
  };
  const observed = propagator(equation, config).forward({ ...model, ...changes }, survey).data;
  const parameters = Object.keys(changes);
  return {
    ...{ equation, config, model, survey, observed, parameters, truth: changes },
    ...{ freeze: { above: 40 }, iterations: 4, batchSize: 2, progress: false, ...options },
  };
}
const lossyJob = (start: number, options = {}) =>
  jobWith(
    'acoustic',
    { ...fluid, qp: quality(Infinity, start) },
    { qp: quality(Infinity, start, 0.05) },
    options,
  );
const misfitFall = ({ history }) => history.at(-1).misfit / history[0].misfit;

test('parameters keep the order on which saved runs rely', () => {
  const released = 'vp vs rho epsilon delta gamma tilt lambda mu c11 c13 c15 c33 c35 c55'.split(' ');
  expect(parameterNames().filter((name) => released.includes(name))).toEqual(released);
  expect(parameterNames('elastic')).toEqual([...released, 'qp', 'qs']);
  expect(parameterNames('acoustic')).toEqual(['vp', 'rho', 'epsilon', 'delta', 'tilt', 'azimuth', 'qp']);
  expect(parameterNames('sh')).toEqual(['vs', 'rho', 'qs']);
});

describe('fwi lowers the error', () => {
  const vti = { ...fluid, epsilon: rock(0, 0.15), delta: rock(0, 0.1) };
  const lossy = { ...solid, qp: quality(Infinity, 0.02), qs: quality(0, 0.03) };
  test.each([
    ['sh', 'sh', { vs: rock(1500, 1500), rho: fluid.rho }, { vs: rock(1500, 1500, 100) }, 'vy'],
    ['acoustic VTI', 'acoustic', vti, { epsilon: rock(0, 0.15, 0.1) }, 'p'],
    ['acoustic TTI', 'acoustic', { ...vti, tilt: rock(0, 0.4) }, { tilt: rock(0, 0.4, 0.3) }, 'p'],
    [
      'lossy elastic',
      'elastic',
      lossy,
      { qs: quality(0, 0.03, 0.02), qp: quality(Infinity, 0.02, 0.02) },
      'vz',
    ],
  ])('in %s', async (_, equation, model, changes, field) => {
    const result = await fwi(jobWith(equation, model, changes, { gradient: { smooth: 20 } }, field));
    expect(misfitFall(result)).toBeLessThan(0.3);
    expect(fall(result, Object.keys(changes)[0])).toBeLessThan(0.9);
  });
});

describe('sh', () => {
  const job = jobWith('sh', { vs: rock(0, 1500), rho: fluid.rho }, { vs: rock(0, 1500, 100) }, {}, 'vy');

  test('takes its step from the bounds of vs, and leaves the water alone', () => {
    const own = { ...job, freeze: undefined, config: { ...config, maxVelocity: undefined } };
    expect(planInversion({ ...own, parameters: { vs: { bounds: [1000, 1900] } } }).maxVelocity).toBe(1900);
    const { velocity, free, parameters } = readJob('fwi', { ...own, parameters: undefined });
    expect([velocity, free.indexOf(1), parameters[0].name]).toEqual([1500, WATER_ROWS * SHAPE[1], 'vs']);
    expect(readJob('fwi', job).parameters[0].most).toBe(config.maxVelocity);
  });

  test('lets density follow vs', async () => {
    const parameters = { vs: {}, rho: { follows: 0.5, scale: 1e-4 } };
    const { model } = await fwi({ ...job, parameters, iterations: 1 });
    const [vs, rho] = [model.vs, model.rho].map((tensor) => valuesOf(tensor)[MIDDLE]);
    expect((rho - 2000) / (vs - 1500)).toBeCloseTo(0.5, 2);
  });
});

describe('Q', () => {
  test('is held unless it is named', async () => {
    const job = lossyJob(0.02, { parameters: undefined, iterations: 1 });
    const { model, history } = await fwi(job);
    expect(Object.keys(history[1].change)).toEqual(['vp']);
    expect(valuesOf(model.qp)).toEqual(valuesOf(job.model.qp));
  });

  test('means the same in every batch, whatever its wavelets', async () => {
    const job = lossyJob(0.02);
    const amplitudes = tf.stack([wavelet(), wavelet().square()]);
    const survey = { ...job.survey, sources: { p: { ...job.survey.sources.p, amplitudes } } };
    const plans = (wave) =>
      [0, 1].map((shot) => dryRun(wave, job.model, survey, [shot]).constants.attenuation);
    const [first, second] = plans(propagator('acoustic', config));
    expect(second).not.toEqual(first);
    expect(plans(readJob('fwi', { ...job, survey }).wave())).toEqual([first, first]);
  });

  test('has the right gradient in 1 / Q where there is no loss', async () => {
    const model = { ...solid, qp: quality(Infinity, 0), qs: quality(0, 0) };
    const job = jobWith('elastic', model, { qp: quality(Infinity, 0.02), qs: quality(0, 0.02) }, {}, 'vz');
    const { objective, point, selection } = await objectiveOf(job);
    const step = point.gradient.map((value) => (value === 0 ? 0 : 0.5));
    const at = (share: number) =>
      objective.measure(
        step.map((value) => share * value),
        selection,
      );
    // One-sided, and of the second order.
    const slope = 2 * (await at(1)) - 0.5 * (await at(2)) - 1.5 * point.value;
    expect(point.gradient.reduce((sum, value, i) => sum + value * step[i], 0) / slope).toBeCloseTo(1, 2);
  });

  test.each(['lbfgs', 'gauss-newton'])('is found from Infinity by %s', async (method) => {
    const optimizer = method === 'lbfgs' ? method : { method, innerIterations: 2 };
    const regularizer = { kind: 'tikhonov', weight: 1e-3, reference: { ...fluid, qp: quality(Infinity, 0) } };
    const job = lossyJob(0, { optimizer, regularizer, iterations: 3, gradient: { smooth: 20 } });
    const result = await fwi(job);
    expect(relativeError(losses(result.model.qp), losses(job.truth.qp))).toBeLessThan(0.7);
    expect(valuesOf(result.model.qp)[0]).toBe(Infinity);
    expect(JSON.stringify(result.history)).not.toContain('null');
  });

  test('has the curvature of the misfit in 1 / Q', async () => {
    const model = { ...fluid, qp: quality(Infinity, 0.02, 0.02) };
    const job = jobWith(
      'acoustic',
      model,
      { qp: model.qp },
      { regularizer: { kind: 'tikhonov', weight: 100 } },
    );
    const along = (cell: number) =>
      2 * blob(Math.floor(cell / SHAPE[1]), cell % SHAPE[1]) * Number(cell >= 48);
    expect(await curvatureError(job, along)).toBeLessThan(0.01);
  });

  test('keeps within bounds that are given in Q', async () => {
    const optimizer = { method: 'adam', learningRate: 500 };
    const { model } = await fwi(
      lossyJob(0.02, { parameters: { qp: { bounds: [21, 61] } }, optimizer, iterations: 1 }),
    );
    const values = valuesOf(model.qp).subarray(WATER_ROWS * SHAPE[1]);
    expect(Math.min(...values)).toBeGreaterThanOrEqual(21);
    expect(Math.min(...values)).toBeCloseTo(21, 4);
    expect(Math.max(...values)).toBeLessThanOrEqual(61);
    expect(Math.max(...values)).toBeCloseTo(61, 4);
  });

  test('resumes bit for bit', async () => {
    const job = lossyJob(0, { iterations: 3 });
    const [stop, output] = [new AbortController(), scratch.path('out')];
    const onIteration = ({ iteration }) => void (iteration === 1 && stop.abort());
    expect((await fwi({ ...job, output, signal: stop.signal, onIteration })).interrupted).toBe(true);
    const tensors = tf.memory().numTensors;
    const [resumed, whole] = [await fwi({ ...job, output }), await fwi(job)];
    expect(tf.memory().numTensors).toBe(tensors + 6);
    expect(resumed.history).toEqual(whole.history);
    expect(valuesOf(resumed.model.qp)).toEqual(valuesOf(whole.model.qp));
  });

  test('is imaged by lsrtm as a change of 1 / Q, in a background without loss too', async () => {
    const { truth, ...job } = lossyJob(0, { subtractBackground: true, freeze: undefined });
    const result = await lsrtm(job);
    expect(misfitFall(result)).toBeLessThan(0.1);
    expect(relativeError(valuesOf(result.image.qp), losses(truth.qp))).toBeLessThan(0.8);
  });

  test('is refused where it cannot be inverted', async () => {
    await expect(fwi(lossyJob(0.02, { parameters: { qp: { bounds: [2, 100] } } }))).rejects.toThrow(
      /parameters.qp.bounds must be no lower than 4/,
    );
    await expect(fwi(lossyJob(0, { parameters: { qp: { bounds: [10, 100] } } }))).rejects.toThrow(
      /qp starts from Infinity at cell \[2, 0\], outside/,
    );
    const model = { ...solid, qp: quality(Infinity, 0), qs: quality(0, 0) };
    await expect(fwi(jobWith('elastic', model, { qs: model.qs }))).rejects.toThrow(/Invert qp too/);
  });
});

describe('a wild step is projected on to a physical model', () => {
  const Q = { qp: quality(Infinity, 0.02), qs: quality(0, 0.05) };
  const lame = { lambda: rock(2.25e9, 3e9), mu: rock(0, 3.3e9), rho: solid.rho };
  const stiffness = {
    c11: rock(2.25e9, 1e10),
    c33: rock(2.25e9, 1e10),
    c13: rock(2.25e9, 3e9),
    c55: lame.mu,
  };
  const vti = { ...fluid, epsilon: rock(0, 0.02), delta: rock(0, 0.02) };
  const cases = [
    ['elastic', { ...solid, ...Q }, ['qp', 'qs']],
    ['elastic', { ...solid, ...Q }, ['qp']],
    ['elastic', { ...solid, ...Q }, ['vp', 'vs']],
    ['elastic', { ...solid, ...Q }, ['vp', 'vs', 'qs']],
    ['elastic', { ...lame, ...Q }, ['lambda', 'mu']],
    ['elastic', { ...stiffness, rho: solid.rho, ...Q }, ['c55']],
    ['acoustic', vti, ['epsilon', 'delta']],
    ['acoustic', vti, ['delta']],
    ['acoustic', { ...fluid, epsilon: vti.epsilon }, ['epsilon']],
  ].map(([equation, model, parameters]) => ({ equation, model, parameters }));
  const noise = (index: number) => Math.sin(index * index);

  test.each(cases)('$equation with $parameters', ({ equation, model, parameters }) => {
    const job = {
      equation,
      config: { ...config, maxVelocity: 4000 },
      model,
      parameters,
      survey: surveyOf(),
      observed: () => {},
    };
    const unknownsOf = (options) => new Unknowns(readJob('fwi', { ...job, freeze: 'water', ...options }));
    const check = (trial) => () => void dryRun(propagator(equation, job.config), trial.model, job.survey);
    const unknowns = unknownsOf({});
    const wild = unknowns.start.map((value, i) => {
      const { name } = unknowns.blocks[Math.floor(i / CELLS)];
      return i % CELLS < WATER_ROWS * SHAPE[1] ? value : value + (name[0] === 'q' ? 40 : 180) * noise(i);
    });
    const unprojected = unknowns.realise(wild);
    expect(check(unprojected)).toThrow(/gain energy|epsilon ≥ delta/);
    const projected = unknowns.project(wild.slice(), () => true);
    expect(check(unknowns.realise(projected))).not.toThrow();
    expect(projected.filter((value, i) => value === wild[i]).length).toBeGreaterThan(wild.length / 3);

    const variables = parameters.map((name) => tf.variable(unprojected.model[name]));
    const made = () => Object.fromEntries(parameters.map((name, index) => [name, variables[index].clone()]));
    const generated = unknownsOf({ generator: { variables, model: made } });
    expect(check(generated.realise(generated.start))).not.toThrow();
  });

  test('with Adam, which then takes its whole step', async () => {
    const optimizer = { method: 'adam', learningRate: 110 };
    const changes = { epsilon: rock(0, 0.02, 0.1), delta: rock(0, 0.02, 0.1) };
    const { model, history } = await fwi(jobWith('acoustic', vti, changes, { optimizer, iterations: 1 }));
    expect(tf.min(model.epsilon.sub(model.delta)).arraySync()).toBe(0);
    expect(history[1].change.epsilon).toBeCloseTo(110 / 2200, 4);
  });

  test('with a generator, whose gradient still lowers the misfit', async () => {
    const latent = tf.variable(tf.zeros([...SHAPE]));
    const job = jobWith('elastic', { ...solid, ...Q }, { qs: quality(0, 0.05, 0.007) }, {}, 'vz');
    const generator = { variables: [latent], model: () => ({ qs: latent.exp().mul(20) }) };
    const result = await fwi({ ...job, generator, optimizer: { method: 'lbfgs', firstStep: 0.3 } });
    expect(misfitFall(result)).toBeLessThan(0.3);
  });
});

test('windowed shots in an anisotropic fluid get the sponge that any of them needs', async () => {
  const model = { ...fluid, epsilon: grid((z, x) => (x > 18 ? 0.2 : 0)), tilt: grid(() => 0.5) };
  const job = jobWith(
    'acoustic',
    model,
    { vp: rock(1500, 2200, 50) },
    { config: { ...config, surveyPad: 2 } },
  );
  const positions = [50, 410].map((x) => [{ x, z: 100 }]);
  const survey = { ...job.survey, receivers: { p: { positions } } };
  const own = { ...job, survey, observed: { p: job.observed.p.slice([0, 0, 0], [2, 1, -1]) } };
  expect(dryRun(propagator('acoustic', own.config), model, survey).constants.sponge).toBe(0);
  expect(Math.max(...(await objectiveOf(own)).objective.constants.sponge)).toBeGreaterThan(0);
});
