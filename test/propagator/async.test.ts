// forwardAsync and gradientAsync, on whichever device the tests run.
import * as tf from '@tensorflow/tfjs';
import { setTimeout } from 'node:timers/promises';
import { misfit } from '../../src';
import { CPU, measureMemory } from '../../src/backend/devices';
import * as memory from '../../src/platform/memory';
import { failure } from '../support/errors';
import {
  expectSame,
  gradientsOf,
  mapValues,
  problem,
  quietAndTidy,
  type Medium,
  type Tensors,
} from './support';

quietAndTidy();

const roughness = (data: Tensors) =>
  tf.addN(Object.values(data).map((traces) => traces.square().add(1).log().sum()));

/** A propagator's problem, with the blocking results that the asynchronous ones must equal. */
function solved(medium: Medium, options = {}) {
  const base = problem(medium, 2, { shots: 3, ...options });
  const { wave, model, survey } = base;
  const { data } = wave.forward(model, survey);
  const gradients = gradientsOf((point) => roughness(wave.forward(point, survey).data), model);
  return { ...base, data, expected: { ...gradients, value: roughness(data) } };
}

const spread = ({ value, gradients }) => ({ ...gradients, value });

/** What could leak: tensors, and the engine's memory once no propagator keeps any. */
function measureHoldings(wave) {
  const [card = CPU] = tf.tidy(() => wave.plan({ vp: tf.fill([9, 9], 2000) }, {}, { length: 1 }).cards);
  wave.dispose();
  return [tf.memory().numTensors, measureMemory(card).live];
}

/** Hours of steps, so a test ends only if they are cancelled. */
const endless = (config = {}) => problem('scalar', 2, { shape: [700, 700], length: 600_000, config });

test.each([{ kind: 'auto' }, { kind: 'recursive', checkpoints: 2 }, { kind: 'boundary' }, { kind: 'disk' }])(
  'the results have the bits of the blocking calls, with storage %j',
  async (storage) => {
    const { wave, model, survey, data, expected } = solved('elastic', { config: { storage } });
    expectSame((await wave.forwardAsync(model, survey)).data, data);
    expectSame(spread(await wave.gradientAsync(model, survey, roughness)), expected);
  },
);

test('gradients are keyed like the model: for a list, a batch, and a tensor that serves two keys', async () => {
  const { wave, model, survey } = problem('acoustic', 2, { shots: 2 });
  const observed = wave.forward(model, survey).data.p;
  const loss = ({ p }: Tensors) => misfit.l2(p, observed.broadcastTo(p.shape));
  const other = { vp: model.rho, rho: model.rho };
  const { gradients } = await wave.gradientAsync([other, other], survey, loss);
  const ofFirst = (point: Tensors) => loss(wave.forward([point, other], survey).data);
  expectSame(gradients[0], gradientsOf(ofFirst, mapValues(other, tf.clone)));

  const batch = mapValues(model, (tensor, key) => tf.stack([other[key], tensor.mul(1.01)]));
  expectSame(
    (await wave.gradientAsync(batch, survey, loss, { batch: true })).gradients,
    gradientsOf((point) => loss(wave.forward(point, survey, { batch: true }).data), batch),
  );
});

test('calls that overlap each other, and blocking ones, are all right', async () => {
  const problems = [solved('scalar', { length: 60 }), solved('acoustic'), solved('sh', { length: 40 })];
  const twice = [...problems, ...problems];
  const running = twice.map(({ wave, model, survey }) =>
    Promise.all([wave.gradientAsync(model, survey, roughness), wave.forwardAsync(model, survey)]),
  );
  await Promise.race(running);
  expectSame(solved('acoustic').expected, problems[1].expected);
  (await Promise.all(running)).forEach(([gradient, { data }], k) => {
    expectSame(spread(gradient), twice[k].expected);
    expectSame(data, twice[k].data);
  });
});

test('the arguments may be changed or disposed at once, and only the results remain', async () => {
  const { wave, model, amplitudes, surveyWith, data, expected } = solved('scalar');
  const before = measureHoldings(wave);
  const vp = tf.variable(model.vp);
  let running!: Promise<[{ value; gradients }, { data }]>;
  tf.tidy(() => {
    const survey = surveyWith(amplitudes.mul(1));
    running = Promise.all([wave.gradientAsync({ vp }, survey, roughness), wave.forwardAsync({ vp }, survey)]);
    vp.assign(vp.mul(1.1));
  });
  vp.dispose();
  const results = await running;
  expectSame(spread(results[0]), expected);
  expectSame(results[1].data, data);
  tf.dispose(results);
  expect(measureHoldings(wave)).toEqual(before);
});

test.each(['forwardAsync', 'gradientAsync'])(
  'timers fire during %s, and a signal ends it without a leak',
  async (method) => {
    const { wave, model, survey } = endless({ storage: { kind: 'recursive', checkpoints: 3 }, threads: 1 });
    const short = solved('scalar');
    const [controller, before] = [new AbortController(), measureHoldings(wave)];
    const loss = method === 'gradientAsync' ? [roughness] : [];
    const outcome = wave[method](model, survey, ...loss, { signal: controller.signal }).catch(
      (error) => error,
    );
    for (let tick = 0; tick < 3; tick++)
      expect(await Promise.race([outcome, setTimeout(5, 'tick')])).toBe('tick');
    const { data } = await short.wave.forwardAsync(short.model, short.survey);
    expectSame(data, short.data);
    tf.dispose(data);
    controller.abort('enough');
    expect(await outcome).toMatchObject({ name: 'WaveError', code: 'CANCELLED', cause: 'enough' });
    expect(measureHoldings(wave)).toEqual(before);
  },
);

test('timers fire during the adjoint too, and it can be cancelled', async () => {
  const { wave, model, survey } = problem('scalar', 2);
  const [controller, before, steps] = [new AbortController(), measureHoldings(wave), [] as number[]];
  const onAdjointStep = ({ step }) => steps.push(step) === 1 && setImmediate(() => controller.abort());
  await expect(
    wave.gradientAsync(model, survey, roughness, { signal: controller.signal, onAdjointStep }),
  ).rejects.toEqual(failure('CANCELLED', /cancelled/));
  expect(steps.at(-1)).toBeGreaterThan(0);
  expect(measureHoldings(wave)).toEqual(before);
});

test('a call does not count on the memory that a running one has chosen to use', async () => {
  const { wave, model, survey } = problem('scalar', 2, { length: 300, config: { device: 'cpu' } });
  const { bytes } = wave.plan(model, survey);
  wave.dispose();
  jest.spyOn(memory, 'availableMemory').mockReturnValue(2 * bytes);
  expect(wave.plan(model, survey).storage.kind).toBe('memory');
  const running = wave.gradientAsync(model, survey, roughness);
  expect(wave.plan(model, survey).storage.kind).not.toBe('memory');
  await running;
  expect(wave.plan(model, survey).storage.kind).toBe('memory');
});

test('faults reject the promise, and leak nothing', async () => {
  const { wave, model, survey, surveyWith, amplitudes } = problem('scalar', 2);
  const loud = surveyWith(amplitudes.mul(3e38));
  const before = measureHoldings(wave);
  const rejects = (running: Promise<unknown>, code: string, message: RegExp) =>
    expect(running).rejects.toEqual(failure(code, message));
  const withLoss = (loss: unknown, options = {}) => wave.gradientAsync(model, survey, loss, options);
  await rejects(wave.forwardAsync(model, survey, { signal: AbortSignal.abort() }), 'CANCELLED', /signal/);
  await rejects(wave.forwardAsync(model, survey, { signal: 1 }), 'INVALID_ARGUMENT', /an AbortSignal/);
  await rejects(wave.forwardAsync({ vp: 1 }, survey), 'INVALID_ARGUMENT', /model.vp/);
  await rejects(wave.forwardAsync(model, loud), 'BLOW_UP', /shot 0/);
  await rejects(withLoss({}), 'INVALID_ARGUMENT', /loss must be a function/);
  await rejects(
    withLoss(({ p }) => p),
    'INVALID_ARGUMENT',
    /result of loss must be a float32 scalar/,
  );
  await rejects(
    withLoss(() => tf.scalar(1)),
    'INVALID_ARGUMENT',
    /loss has no gradient/,
  );
  await rejects(withLoss(roughness, { returnState: true }), 'INVALID_ARGUMENT', /unknown key 'returnState'/);
  await expect(withLoss(({ p }) => p.greater(0).toFloat().sum())).rejects.toThrow(/not found for Greater/);
  await expect(withLoss(({ vz }) => vz.sum())).rejects.toThrow(TypeError);
  expect(measureHoldings(wave)).toEqual(before);
});
