// The GPU's results against the CPU's, on grids large enough for every kernel, tile and strip.
import * as tf from '@tensorflow/tfjs';
import { ricker } from '../../src';
import { timeSpace } from '../../src/stencil/taylor';
import {
  expectNear,
  expectSame,
  flat,
  gradientsOf,
  mapValues,
  quietAndTidy,
  random,
} from '../propagator/support';
import { relativeDirection, shotOf, type Medium, type Tensors } from '../propagator/support';
import { roughGround } from '../propagator/support-ground';
import { MEMORY, USES } from '../propagator/support-storage';
import { onBoth, roomy, ROUNDING } from './support';

quietAndTidy();

const TABLE = {
  sets: [0.1, 0.4, 0.6].map((r, i) => ({ coefficients: timeSpace(12, r), r: 0.23 + 0.012 * i })),
  step: 0.004 / 3,
};
const BOUNDARIES = [{}, { freeSurface: true }, { kind: 'cerjan' }, { kind: 'pml', sponge: 0.25 }];

/** Noise in the state reaches every cell at once, so a few steps try them all. */
function expectAgreement(medium: Medium, dims: number, shape: number[], config: object, holes = true) {
  const { wave, cpu, model, survey, amplitudes, surveyWith, field } = onBoth(medium, dims, {
    ...{ shape, shots: 2, length: 2, holes, config },
  });
  const { state } = cpu.forward(model, survey, { returnState: true });
  const name = ['szz', 'p_across', field].find((each) => each in state.fields);
  const initial = random(state.fields[name].shape, 7);
  const resultsOn = (solver): Tensors => {
    const optionsFrom = (start) => ({ returnState: true, state: { ...state, fields: { [name]: start } } });
    const direction = relativeDirection(model, 1);
    const born = solver.born(model, direction, survey, optionsFrom(initial));
    const plain = gradientsOf(
      ({ start, given, ...point }) =>
        solver.forward(point, surveyWith(given), optionsFrom(start)).state.fields[name],
      { ...model, start: initial, given: amplitudes },
      initial,
    );
    const scattered = (point) =>
      solver.born(point, direction, survey, optionsFrom(initial)).state.scattered[name];
    const dual = gradientsOf(scattered, model, initial);
    return {
      ...born.state.fields,
      ...{
        data: born.background[field],
        scatteredData: born.data[field],
        scattered: born.state.scattered[name],
      },
      ...plain,
      ...Object.fromEntries(Object.entries(dual).map(([key, tensor]) => [`second in ${key}`, tensor])),
    };
  };
  expectNear(resultsOn(wave), resultsOn(cpu), ROUNDING);
}

const KERNELS = (['scalar', 'acoustic', 'elastic', 'tti'] as const).flatMap((medium, row) =>
  (medium === 'tti' ? [2] : [1, 2, 3]).flatMap((dims) =>
    [[6], [4, 8, 12], [2, 4, 6, 8, 10]][dims - 1].map((accuracy, column) => ({
      ...{ medium, dims, accuracy },
      boundary: BOUNDARIES[(row + dims + column) % BOUNDARIES.length],
    })),
  ),
);

const WITH_HOOKE: [Medium, number, number, object][] = [
  ['lossy acoustic', 2, 4, BOUNDARIES[0]],
  ['lossy elastic', 3, 4, BOUNDARIES[1]],
  ['lossy tti', 2, 4, BOUNDARIES[3]],
  ['acoustic vti', 2, 4, BOUNDARIES[2]],
  ['acoustic tti', 3, 4, BOUNDARIES[1]],
  ['sh', 2, 4, BOUNDARIES[1]],
  ['lossy acoustic tti', 2, 8, BOUNDARIES[0]],
];

test.each([
  ...KERNELS,
  ...WITH_HOOKE.map(([medium, dims, accuracy, boundary]) => ({ medium, dims, accuracy, boundary })),
])('$medium in $dims D at order $accuracy, with $boundary', ({ medium, dims, ...config }) => {
  const boundary = { ...config.boundary, width: [2, 3, 3, 2, 2, 3].slice(0, 2 * dims) };
  // Only the scalar adjoint feels its PML two radii away.
  const shape = roomy(dims, config.accuracy / (medium === 'scalar' ? 2 : 4)).map((size, axis) =>
    axis === 0 ? Math.max(size, 6, 1.5 * config.accuracy + 1) : size,
  );
  expectAgreement(medium, dims, shape, { ...config, boundary });
});

test.each<[string, Medium, number[], object]>([
  ['order 40', 'acoustic', [46, 60], { accuracy: 40 }],
  ['order 40, in 1D', 'elastic', [70], { accuracy: 40 }],
  ['a designed set', 'elastic', [20, 40], { stencil: TABLE.sets[1] }],
  ['a table of stencils', 'acoustic', [20, 40], { stencil: TABLE }],
  ['a table under a free surface', 'acoustic', [20, 40], { stencil: TABLE, boundary: { freeSurface: true } }],
  ['many tiles in a row', 'scalar', [600], {}],
  ['many tiles in a plane', 'scalar', [30, 100], { boundary: { width: [9, 2, 70, 3] } }],
  ['many tiles and columns in a volume', 'scalar', [23, 15, 85], { boundary: { width: 2 } }],
  ['one cell', 'acoustic', [6, 1, 1], { boundary: { width: [0, 2, 2, 0, 0, 0] } }],
  ['no boundary', 'elastic', [9, 11], { boundary: { width: 0 } }],
])('%s', (_, medium, shape, config) => expectAgreement(medium, shape.length, shape, config));

test.each<[Medium, number[], number]>([
  ['scalar', [16, 34], 4],
  ['scalar', [11, 11, 18], 4],
  ['acoustic', [14, 30], 6],
  ['elastic', [14, 30], 4],
  ['lossy elastic', [11, 7, 18], 4],
  ['lossy sh', [14, 30], 4],
])('%s of %j under a ground at order %d', (medium, shape, accuracy) =>
  expectAgreement(
    medium,
    shape.length,
    shape,
    { accuracy, ground: roughGround(shape), boundary: { width: 2 } },
    false,
  ),
);

test("a solid's one-sided top rows", () =>
  expectAgreement('elastic', 2, [14, 30], { boundary: { freeSurface: true, width: 2 } }, false));

test.each<[Medium, object]>([
  ['scalar', { freeSurface: true }],
  ['acoustic', { kind: 'damping' }],
  ['elastic', { freeSurface: true }],
  ['tti', {}],
])('Hessians and migration of %s with %j', (medium, boundary) => {
  const base = onBoth(medium, 2, { shots: 2, config: { boundary, gradientInterval: 1 } });
  for (const use of [USES.hessian, USES.rtm])
    expectNear(use(base, MEMORY, base.wave), use(base, MEMORY, base.cpu), ROUNDING);
});

test('a shot has the same bits alone as in a batch of more than one launch, with its own model and points', () => {
  const { wave, cpu, model, config } = onBoth('acoustic', 2, {
    shape: [7, 9],
    config: { boundary: { width: 2 } },
  });
  const shots = Array.from({ length: 35 }, (_, shot) => shot);
  const models = shots.map((shot) => mapValues(model, (tensor) => tensor.mul(1 - 0.002 * shot)));
  const pointsOf = (shot: number, count: number) =>
    Array.from({ length: count }, (_, i) => ({ z: 11 + shot + 3 * i, x: 70 - shot - 5 * i }));
  const amplitudes = ricker({ frequency: 25, length: 8, dt: config.dt, peakTime: 0.01 });
  const resultsOf = (solver, some: number[], options = {}) => {
    const survey = {
      sources: { p: { positions: some.map((shot) => pointsOf(shot, 1 + (shot % 2))), amplitudes } },
      receivers: { p: { positions: some.map((shot) => pointsOf(shot, 3 - (shot % 3))) } },
    };
    let data;
    const simulate = (...vps: tf.Tensor[]) => {
      const each = some.map((shot, i) => ({ ...models[shot], vp: vps[i] }));
      return (data = tf.keep(solver.forward(each, survey, options).data.p));
    };
    const gradients = tf.stack(tf.grads(simulate)(some.map((shot) => models[shot].vp)));
    return { data, gradients };
  };
  // A callback makes all the shots run at once.
  const together = resultsOf(wave, shots, { onStep() {}, onAdjointStep() {}, every: 3 });
  expectNear(together, resultsOf(cpu, shots), ROUNDING);
  expectSame(
    mapValues(together, (tensor) => shotOf(tensor, 33)),
    resultsOf(wave, [33]),
  );
});

test('air counts as vacuum, and points keep to their side of a contact', () => {
  const { wave, cpu, model, amplitudes } = onBoth('elastic', 2, { shape: [13, 18], holes: true });
  const air = { vp: 340, vs: 0, rho: 1.2 };
  const aired = mapValues(model, (tensor, key) => tf.concat([tf.fill([2, 18], air[key]), tensor]));
  const survey = {
    sources: { p: { positions: [[{ z: 33, x: 60 }]], amplitudes } },
    receivers: { p: { positions: [[16, 34, 37].map((z) => ({ z, x: 100 }))] } },
  };
  expectNear(wave.forward(aired, survey).data, cpu.forward(aired, survey).data, ROUNDING);
});

test('callbacks see the fields and the gradient so far', () => {
  const { wave, cpu, gradient } = onBoth('elastic', 2, { shots: 2 });
  const seenOn = (solver) => {
    const seen: Record<string, Tensors> = { field: {}, memory: {}, adjoint: {}, gradient: {} };
    const keep = (what: string, step: number, tensor) => (seen[what][step] = tf.keep(tensor));
    const onStep = (view) => {
      keep('field', view.step, view.field('p'));
      keep('memory', view.step, view.field('m_vz_z', { boundary: true }));
    };
    const onAdjointStep = (view) => {
      keep('adjoint', view.step, view.field('p'));
      keep('gradient', view.step, view.gradient('vs'));
    };
    const whole = gradient({ onStep, onAdjointStep, every: 5 }, solver);
    return { ...mapValues(seen, flat), ...whole };
  };
  expectNear(seenOn(wave), seenOn(cpu), ROUNDING);
});
