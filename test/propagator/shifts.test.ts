// Gradients in the positions of sources and receivers, against differences of the data.
import * as tf from '@tensorflow/tfjs';
import { encodeShots, plot, selectShots } from '../../src';
import { dot } from '../support/compare';
import {
  expectNear,
  expectSame,
  flat,
  gradientsOf,
  innerProduct,
  mapValues,
  moved,
  problem,
  quietAndTidy,
  random,
  refusal,
  relativeDirection,
  slopeOf,
  tensorOf,
  type Medium,
  type ProblemOptions,
  type Tensors,
} from './support';

quietAndTidy();

interface Layout extends ProblemOptions {
  /** The field and its own keys. */
  source?: [string, object?];
  receiver?: [string, object?];
  /** Keys for every position. */
  ofSources?: object;
  ofReceivers?: object;
  depths?: [source: number, receivers: number];
}

/** Two shots that share two receivers. Their spacing is 10, 11 and 12 m, so the points lie between the nodes. */
function surveyProblem(medium: Medium, dims: number, layout: Layout = {}) {
  const base = problem(medium, dims, layout);
  const { source = [base.field], receiver = [base.field], depths = [32, 57] } = layout;
  const at = (z: number, x: number, own?: object) => ({
    z,
    ...(dims > 2 && { y: 30 }),
    ...(dims > 1 && { x }),
    ...own,
  });
  const surveyAt = (shifts: Tensors) => ({
    sources: {
      [source[0]]: {
        positions: [26, 63].map((x) => [at(depths[0], x, layout.ofSources)]),
        ...{ amplitudes: base.amplitudes, shifts: shifts.ofSources, ...source[1] },
      },
    },
    receivers: {
      [receiver[0]]: {
        positions: [[41, 52].map((x) => at(depths[1], x, layout.ofReceivers))],
        ...{ shifts: shifts.ofReceivers, ...receiver[1] },
      },
    },
  });
  const run = (point: Tensors) =>
    base.wave.forward({ ...base.model, ...(point.vp && { vp: point.vp }) }, surveyAt(point)).data[
      receiver[0]
    ];
  const still = { ofSources: tf.zeros([2, 1, dims]), ofReceivers: tf.zeros([1, 2, dims]) };
  return { ...base, surveyAt, run, still, dy: random([2, 2, 23], 7) };
}

/** Each shift's gradient, from a difference of its own over `metres` to each side. */
function differences(loss: (point: Tensors) => tf.Tensor, dy: tf.Tensor, point: Tensors, metres: number) {
  return mapValues(point, ({ shape }, key) =>
    tensorOf(shape, (entry) => {
      const direction = { [key]: tensorOf(shape, (index) => (index === entry ? metres : 0)) };
      return dot(slopeOf((at) => ({ data: loss(at) }), point, direction).data, dy) / metres;
    }),
  );
}

const FREE = { boundary: { freeSurface: true } };
const ground = Array.from({ length: 18 }, (_, x) => 14 + 9 * Math.sin(x / 3));

test.each<[string, Medium, number, Layout]>([
  ['scalar', 'scalar', 2, {}],
  ['1D', 'acoustic', 1, { receiver: ['vz'] }],
  ['3D', 'scalar', 3, {}],
  [
    'a moment tensor',
    'elastic',
    2,
    { source: ['moment', { tensor: { zz: 1e9, xz: -2e9 } }], receiver: ['vx'] },
  ],
  ['dipoles', 'acoustic', 2, { ofSources: { dipole: 'z' }, ofReceivers: { dipole: 'x' } }],
  ['under a mirror', 'acoustic', 2, { depths: [7, 13], config: FREE }],
  [
    "under a solid's surface",
    'elastic',
    2,
    { source: ['vz'], receiver: ['vz'], depths: [7, 2], config: FREE },
  ],
  ['under a sloping ground', 'acoustic', 2, { config: { ground } }],
  ['beside the sea floor', 'elastic', 2, { holes: true, depths: [8, 18], receiver: ['vx'] }],
  [
    'a fibre',
    'elastic',
    2,
    { receiver: ['strainRate', { gauge: 50 }], ofReceivers: { direction: { x: 2, z: 1 } } },
  ],
])('the gradient is that of the data: %s', (_, medium, dims, layout) => {
  const { run, still, dy } = surveyProblem(medium, dims, layout);
  const point = mapValues(still, ({ shape }, __, seed) => random(shape, seed + 1, 0.4));
  expectNear(gradientsOf(run, point, dy), differences(run, dy, point, 0.1), 1e-3);
});

test('on a node, it is the slope of the waves too', () => {
  const { run, dy } = surveyProblem('scalar', 2);
  // To z = 30 and 60 m, and x = 22, 66, 44 and 55 m.
  const point = {
    ofSources: tf.tensor([-2, -4, -2, 3], [2, 1, 2]),
    ofReceivers: tf.tensor([3, 3, 3, 3], [1, 2, 2]),
  };
  expectNear(gradientsOf(run, point, dy), differences(run, dy, point, 0.1), 1e-3);
});

test.each([
  ['vx', 1],
  ['p', -1],
])('exactly on the sea floor, %s has the slope of its own side', (field, down) => {
  const { run, still, dy } = surveyProblem('elastic', 2, {
    holes: true,
    depths: [52, 15],
    receiver: [field],
  });
  const direction = { ofReceivers: tf.tensor([1, 0, 1, 0], [1, 2, 2]) };
  const [here, near, far] = [0, 0.1, 0.2].map((metres) =>
    dot(run(moved(still, down * metres, direction)), dy),
  );
  const slope = (4 * near - 3 * here - far) / (0.2 * down);
  expect(dot(gradientsOf(run, still, dy).ofReceivers, direction.ofReceivers) / slope).toBeCloseTo(1, 2);
});

test('shifts move the points, and their gradient changes no other result', () => {
  const { wave, model, amplitudes, run, dy } = surveyProblem('acoustic', 2);
  const shifts = {
    ofSources: tf.tensor([1.5, -2, 0, 4.25], [2, 1, 2]),
    ofReceivers: tf.tensor([[[-3, 0.5]]]),
  };
  const placed = {
    sources: { p: { positions: [[{ z: 33.5, x: 24 }], [{ z: 32, x: 67.25 }]], amplitudes } },
    receivers: { p: { positions: [[41.5, 52.5].map((x) => ({ z: 54, x }))] } },
  };
  const plain = ({ vp }: Tensors) => wave.forward({ ...model, vp }, placed).data.p;
  const { value, grads } = tf.valueAndGrads((vp, ofSources, ofReceivers) =>
    run({ vp, ofSources, ofReceivers }),
  )([model.vp, shifts.ofSources, shifts.ofReceivers], dy);
  expectSame({ value, vp: grads[0] }, { value: plain(model), ...gradientsOf(plain, { vp: model.vp }, dy) });
});

test('mixed second derivatives are right, and one in the shifts alone throws', () => {
  const { wave, model, run, still, surveyAt, dy } = surveyProblem('scalar', 2);
  const point = { ...still, ...model };
  const slopes = (at: Tensors) => gradientsOf(run, at, dy);
  const [inModel, inShifts] = [
    relativeDirection(model, 3, 0.01),
    mapValues(still, ({ shape }) => random(shape, 4, 0.2)),
  ];
  const along = (direction: Tensors, of: Tensors) =>
    gradientsOf((at) => innerProduct(slopes({ ...point, ...at }), direction), of);
  const expected = slopeOf(slopes, point, inModel);
  const ofShifts = mapValues(still, (_, key) => expected[key]);
  expectNear(along(inModel, still), ofShifts, 1e-3);
  expectNear(
    gradientsOf((at) => wave.born(model, inModel, surveyAt(at)).data.p, still, dy),
    ofShifts,
    1e-3,
  );
  expectNear(along(inShifts, model), { vp: slopeOf(slopes, point, inShifts).vp }, 1e-3);
  refusal(() => along(inShifts, still), 'UNSUPPORTED_DERIVATIVE', /Second derivatives in shifts/);
  for (const method of [
    (at: Tensors) => wave.rtm(model, surveyAt(at), { p: dy }).image,
    (at: Tensors) => flat(wave.gaussNewton(model, inModel, surveyAt(at))),
  ])
    refusal(
      () => gradientsOf(method, still),
      'UNSUPPORTED_DERIVATIVE',
      /not differentiable in the shifts of p/,
    );
});

test('selectShots carries shifts, and what would ignore them refuses', () => {
  const { wave, model, run, surveyAt, dy } = surveyProblem('scalar', 2);
  const point = { ofSources: random([2, 1, 2], 1, 3), ofReceivers: random([2, 2, 2], 2, 3) };
  const selected = (at: Tensors) => wave.forward(model, selectShots(surveyAt(at), [1])).data.p;
  expectSame(
    gradientsOf(selected, point, dy.slice(1)),
    gradientsOf((at) => run(at).slice(1), point, dy.slice(1)),
  );
  refusal(
    () => encodeShots(surveyAt(point), {}, { seed: 1 }),
    'INVALID_ARGUMENT',
    /shifts must be added to the positions/,
  );
  refusal(
    () => plot.survey(surveyAt(point), model.vp, { spacing: 10 }),
    'INVALID_ARGUMENT',
    /shifts must be added to the positions/,
  );
});

test('bad shifts are refused', () => {
  const { wave, model, run, still, survey } = surveyProblem('scalar', 2);
  const withSources = (ofSources: unknown) => () => run({ ...still, ofSources } as Tensors);
  for (const shape of [
    [2, 2],
    [3, 1, 2],
    [2, 2, 2],
    [2, 1, 3],
    [0, 1, 2],
  ])
    refusal(
      withSources(tf.zeros(shape)),
      'INVALID_SHAPE',
      /sources.p.shifts must be \[shot, point, axis\], here \[2, 1, 2\]/,
    );
  refusal(withSources([[[0, 0]]]), 'INVALID_ARGUMENT', /shifts must be a float32 tensor/);
  refusal(withSources(tf.fill([2, 1, 2], NaN)), 'INVALID_ARGUMENT', /shifts\[0, 0, 0\] must be a finite/);
  refusal(
    withSources(tf.fill([2, 1, 2], -30)),
    'POINT_OUTSIDE_MODEL',
    /shifted sources.p.positions\[0\]\[0\].x is -4 m/,
  );
  const receivers = { p: { ...survey.receivers.p, shifts: still.ofReceivers } };
  refusal(() => wave.forward(model, { ...survey, receivers }), 'INVALID_ARGUMENT', /only positions can move/);
});
