// A batch of models gives what a loop over them does.
import * as tf from '@tensorflow/tfjs';
import { callbacks, ricker } from '../../src';
import {
  expectNear,
  expectSame,
  flat,
  gradientsOf,
  innerProduct,
  mapValues,
  maskOf,
  moved,
  nativePeak,
  problem,
  quietAndTidy,
  random,
  refusal,
  relativeDirection,
  type Medium,
  type ProblemOptions,
  type Tensors,
} from './support';

quietAndTidy();

const BATCH = { batch: true } as const;
const stack = (list: Tensors[]) => mapValues(list[0], (_, key) => tf.stack(list.map((each) => each[key])));

/** The first and the last model are the same, so they share a run even where the second cannot. */
function batchOf(medium: Medium, dims: number, options: ProblemOptions = {}) {
  const base = problem(medium, dims, { shots: 3, ...options });
  const list = [1, 2, 1].map((seed) => moved(base.model, 1, relativeDirection(base.model, 10 * seed, 0.03)));
  const dy = random([list.length, ...base.dy.shape], 5);
  return { ...base, list, batch: stack(list), dy, dys: tf.unstack(dy) };
}

test.each<[string, Medium, number, ProblemOptions]>([
  ['scalar', 'scalar', 2, {}],
  ['1D', 'acoustic', 1, { shots: 1 }],
  ['3D', 'scalar', 3, { shots: 2 }],
  ['elastic, with water and a vacuum', 'elastic', 2, { holes: true }],
  ['lossy', 'lossy acoustic', 2, {}],
  ['without maxVelocity', 'scalar', 2, { config: { maxVelocity: undefined } }],
  ['with sponges of their own', 'tti', 2, {}],
  ['with checkpoints', 'acoustic', 2, { config: { storage: { kind: 'checkpoint', interval: 5 } } }],
])('data and gradients have the bits of a loop: %s', (_, medium, dims, options) => {
  const { wave, list, batch, survey, field, dy, dys } = batchOf(medium, dims, options);
  const run = (model: Tensors, own = {}) => wave.forward(model, survey, own).data[field];
  const data = run(batch, BATCH);
  expect(data.shape).toEqual(dy.shape);
  expectSame({ data }, { data: tf.stack(list.map((model) => run(model))) });
  expectSame(
    gradientsOf((model) => run(model, BATCH), batch, dy),
    stack(list.map((model, k) => gradientsOf(run, model, dys[k]))),
  );
});

test('models that need other steps, or have air, get their own', () => {
  const { wave, model, survey } = problem('acoustic', 2, { shots: 2, config: { maxVelocity: undefined } });
  const air = tf.pad(tf.ones([1, 18]), [
    [0, 12],
    [0, 0],
  ]);
  const under = (tensor: tf.Tensor, value: number) => tensor.mul(tf.sub(1, air)).add(air.mul(value));
  const list = [
    model,
    { ...model, vp: model.vp.mul(2) },
    { vp: under(model.vp, 340), rho: under(model.rho, 1) },
  ];
  expect(new Set(list.map((each) => wave.plan(each, survey).stepRatio)).size).toBe(2);
  expectSame(
    wave.forward(stack(list), survey, BATCH).data,
    stack(list.map((each) => wave.forward(each, survey).data)),
  );
});

test.each([2700, undefined])(
  'what the models share gets the sum of their gradients (maxVelocity %s)',
  (maxVelocity) => {
    const { wave, list, batch, amplitudes, dy, dys } = batchOf('acoustic', 2, { config: { maxVelocity } });
    const point = {
      amplitudes: tf.stack([1, -2, 0.5].map((factor) => amplitudes.mul(factor))),
      ofSources: random([3, 1, 2], 1, 4),
      ofReceivers: random([3, 4, 2], 2, 4),
    };
    const run = (model: Tensors, options: object) => (given: Tensors) =>
      wave.forward(
        model,
        {
          sources: {
            p: { positions: [[{ z: 40, x: 90 }]], amplitudes: given.amplitudes, shifts: given.ofSources },
          },
          receivers: {
            p: { positions: [[20, 60, 110, 150].map((x) => ({ z: 70, x }))], shifts: given.ofReceivers },
          },
        },
        options,
      ).data.p;
    expectSame({ p: run(batch, BATCH)(point) }, { p: tf.stack(list.map((model) => run(model, {})(point))) });
    const each = stack(list.map((model, k) => gradientsOf(run(model, {}), point, dys[k])));
    expectNear(
      gradientsOf(run(batch, BATCH), point, dy),
      mapValues(each, (terms) => terms.sum(0)),
      1e-5,
    );
  },
);

test.each([2700, undefined])('born and a masked Hessian equal a loop (maxVelocity %s)', (maxVelocity) => {
  const gradientMask = maskOf([13, 18], ([z]) => z > 3);
  const { wave, list, batch, survey } = batchOf('scalar', 2, {
    shots: 2,
    config: { maxVelocity, gradientMask },
  });
  const directions = list.map((model, k) => relativeDirection(model, k, 0.1));
  expectNear(
    wave.born(batch, stack(directions), survey, BATCH).data,
    stack(list.map((model, k) => wave.born(model, directions[k], survey).data)),
    1e-6,
  );
  const curvature = (model: Tensors, direction: Tensors, options = {}) => {
    const energy = (point: Tensors) => wave.forward(point, survey, options).data.p.square().sum();
    return gradientsOf((point) => innerProduct(gradientsOf(energy, point), direction), model);
  };
  expectNear(
    curvature(batch, stack(directions), BATCH),
    stack(list.map((model, k) => curvature(model, directions[k]))),
    1e-5,
  );
});

test('states and callbacks have the axis of models', () => {
  const { wave, list, batch, survey } = batchOf('acoustic', 2, { shots: 2 });
  const twice = (model: Tensors, options = {}) => {
    const [camera, seen] = [callbacks.snapshots({ times: [0.04] }), {} as Tensors];
    const { state } = wave.forward(model, survey, { ...options, returnState: true, onStep: camera.onStep });
    const onAdjointStep = (view) => {
      if (view.step === 0) [seen.vp, seen.gradient] = [view.model('vp'), view.gradient('vp')].map(tf.keep);
    };
    const goOn = (point: Tensors) => wave.forward(point, survey, { ...options, state, onAdjointStep }).data.p;
    gradientsOf(goOn, model);
    return { ...state.fields, ...seen, data: goOn(model), snapshot: camera.result().fields.squeeze([0]) };
  };
  const [together, apart] = [twice(batch, BATCH), stack(list.map((model) => twice(model)))];
  expect(mapValues(together, ({ shape }) => shape)).toEqual(mapValues(apart, ({ shape }) => shape));
  expectSame(together, apart);
});

test.each([2700, undefined])('one budget holds for the whole batch (maxVelocity %s)', (maxVelocity) => {
  const config = { maxVelocity, device: 'cpu' };
  const { wave, model, survey } = problem('scalar', 2, { shots: 2, length: 100, config });
  const batch = stack([1, 1.01, 1.02, 1.03, 1.04, 1.05].map((factor) => ({ vp: model.vp.mul(factor) })));
  const gradient = (storage: object) =>
    gradientsOf((point) => wave.forward(point, survey, { ...BATCH, storage }).data.p, batch);
  const bytes = Math.floor(wave.plan(batch, survey, { ...BATCH, storage: { kind: 'memory' } }).bytes / 4);
  let within!: Tensors;
  expect(nativePeak(() => (within = gradient({ kind: 'auto', bytes })))).toBeLessThan(bytes);
  expectSame(within, gradient({ kind: 'memory' }));
});

test('bad batches are refused, and a bad model is named', () => {
  const { wave, list, batch, survey, surveyWith } = batchOf('acoustic', 2);
  const run =
    (model: unknown, options = {}, own = survey) =>
    () =>
      wave.forward(model, own, { ...BATCH, ...options });
  refusal(run(list), 'INVALID_ARGUMENT', /batch must be left out for a list/);
  refusal(
    run({ vp: tf.ones([5]), rho: tf.ones([5]) }),
    'INVALID_SHAPE',
    /With batch, model.vp must be \[model, z\]/,
  );
  refusal(run({ ...batch, rho: list[0].rho }), 'INVALID_SHAPE', /model.rho must have .*\[3, 13, 18\]/);
  refusal(run(batch, { batch: 1 }), 'INVALID_ARGUMENT', /batch/);
  refusal(
    run(stack(list.with(1, { ...list[1], vp: list[1].vp.neg() }))),
    'INVALID_MODEL',
    /^model\[1\] has .*vp = -/,
  );
  const { state } = wave.forward(list[0], survey, { returnState: true });
  refusal(run(batch, { state }), 'INVALID_SHAPE', /state.fields.\w+ must have an axis of 3 models/);
  const ofOneShot = mapValues<tf.Tensor, tf.Tensor>(state.fields, (tensor) => tensor.expandDims(1));
  refusal(run(batch, { state: { fields: ofOneShot } }), 'INVALID_SHAPE', /has 3 shots, but state has 1/);
  const many = mapValues(batch, (tensor) => tf.ones([40_000, 1, 1]).mul(tensor.max()));
  const cells = [[[0, 0]], [[0, 0]], [[0, 0]]];
  const tiny = { sources: { p: { cells, amplitudes: tf.ones([2]) } }, receivers: { p: { cells } } };
  refusal(run(many, {}, tiny), 'OUT_OF_MEMORY', /batch of 40000 models has 120000 shots/);
  const loud = tf
    .tensor([[1], [3e38], [1]])
    .mul(ricker({ frequency: 25, length: 23, dt: 0.004, peakTime: 0.036 }));
  refusal(run(batch, {}, surveyWith(loud)), 'BLOW_UP', /shot 1 of model 0/);
  refusal(
    () => wave.rtm(batch, survey, { p: flat(batch) }, BATCH),
    'INVALID_ARGUMENT',
    /unknown key 'batch'/,
  );
});
