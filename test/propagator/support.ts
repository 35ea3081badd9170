// Small random problems for every equation, and the arithmetic that the tests of the op share.
import * as tf from '@tensorflow/tfjs';
import { acoustic, elastic, ricker, scalar, sh } from '../../src';
import { CPU, measureMemory } from '../../src/backend/devices';
import { noise } from '../signal/support';
import { norm, relativeError, valuesOf } from '../support/compare';

export { refusal } from '../support/errors';

export type Tensors = Record<string, tf.Tensor>;

const ISOTROPIC = { vp: 2000, vs: 1000, rho: 2000 };
const THOMSEN = { ...ISOTROPIC, epsilon: 0.15, delta: 0.08 };
const STIFFNESS = { c11: 9e9, c13: 3e9, c33: 8e9, c55: 2e9, rho: 2000 };
const FLUID = { vp: 2000, rho: 2000 };
const AXIAL = { ...FLUID, epsilon: 0.15, delta: 0.08 };
const tilted = (dims: number) => ({ ...AXIAL, tilt: 0.5, ...(dims > 2 && { azimuth: 0.7 }) });
/** So low that the loss is a good part of every derivative. */
const [QP, QS] = [{ qp: 15 }, { qs: 11 }];

/** The defaults of `attenuation` follow the amplitudes, and are not differentiated. */
const lossy = (create, dims: number[], typical: (dims: number) => object, mechanisms = 3) => ({
  create: (config) => create({ attenuation: { frequency: 25, band: [6, 60], mechanisms }, ...config }),
  ...{ dims, typical },
});

/** Each parameter's typical value, by dimension. */
const MEDIA = {
  scalar: { create: scalar, dims: [1, 2, 3], typical: () => ({ vp: 2000 }) },
  acoustic: { create: acoustic, dims: [1, 2, 3], typical: () => ({ vp: 2000, rho: 2000 }) },
  elastic: { create: elastic, dims: [1, 2, 3], typical: () => ISOTROPIC },
  lame: { create: elastic, dims: [1, 2, 3], typical: () => ({ lambda: 4e9, mu: 2e9, rho: 2000 }) },
  vti: {
    create: elastic,
    dims: [2, 3],
    typical: (dims) => (dims > 2 ? { ...THOMSEN, gamma: 0.1 } : THOMSEN),
  },
  hti: {
    create: (config) => elastic({ ...config, symmetry: 'hti' }),
    dims: [2, 3],
    typical: (dims) => MEDIA.vti.typical(dims),
  },
  orthotropic: { create: elastic, dims: [2], typical: () => STIFFNESS },
  tti: { create: elastic, dims: [2], typical: () => ({ ...THOMSEN, tilt: 0.5 }) },
  stiffness: { create: elastic, dims: [2], typical: () => ({ ...STIFFNESS, c15: 4e8, c35: -3e8 }) },
  'lossy acoustic': lossy(acoustic, [1, 2, 3], () => ({ ...FLUID, ...QP })),
  'lossy elastic': lossy(elastic, [1, 2, 3], () => ({ ...ISOTROPIC, ...QP, ...QS })),
  'lossy lame': lossy(elastic, [2], () => ({ ...MEDIA.lame.typical(), ...QP, ...QS }), 5),
  'lossy vti': lossy(elastic, [3], (dims) => ({ ...MEDIA.vti.typical(dims), ...QP, ...QS }), 1),
  'lossy hti': lossy(
    (config) => MEDIA.hti.create(config),
    [2],
    () => ({ ...THOMSEN, ...QP, ...QS }),
  ),
  'lossy orthotropic': lossy(elastic, [2], () => ({ ...STIFFNESS, ...QP, ...QS }), 2),
  'lossy tti': lossy(elastic, [2], () => ({ ...MEDIA.tti.typical(), ...QP, ...QS })),
  'lossy stiffness': lossy(elastic, [2], () => ({ ...MEDIA.stiffness.typical(), ...QP, ...QS }), 4),
  'acoustic vti': { create: acoustic, dims: [2, 3], typical: () => AXIAL },
  'acoustic tti': { create: acoustic, dims: [2, 3], typical: tilted },
  'lossy acoustic vti': lossy(acoustic, [2], () => ({ ...AXIAL, ...QP })),
  'lossy acoustic tti': lossy(acoustic, [2, 3], (dims) => ({ ...tilted(dims), ...QP })),
  sh: { create: sh, dims: [2], typical: () => ({ vs: 2000, rho: 2000 }) },
  'lossy sh': lossy(sh, [2], () => ({ vs: 2000, rho: 2000, ...QS })),
};
export type Medium = keyof typeof MEDIA;

export const EVERY_MEDIUM = Object.entries(MEDIA).flatMap(([medium, { dims }]) =>
  dims.map((rank) => [medium, rank] as [Medium, number]),
);
/** Whether a medium meets every boundary in the tables. The others share its boundary's code, and take a few in turn. */
export const isBasic = (medium: Medium) => ['scalar', 'acoustic', 'elastic', 'tti'].includes(medium);
/** The basic media in 2D, and one in each other dimension. */
export const EQUATIONS: [Medium, number][] = [
  ['scalar', 2],
  ['acoustic', 2],
  ['elastic', 2],
  ['tti', 2],
  ['acoustic', 1],
  ['elastic', 3],
];

export const mapValues = <From, To>(
  object: Record<string, From>,
  convert: (value: From, key: string, index: number) => To,
) => Object.fromEntries(Object.entries(object).map(([key, value], i) => [key, convert(value, key, i)]));

export const tensorOf = (shape: readonly number[], valueAt: (index: number) => number) =>
  tf.tensor(
    new Float32Array(tf.util.sizeFromShape([...shape])).map((_, index) => valueAt(index)),
    [...shape],
  );

/** Seeded values from `−size` to `size`. */
export function random(shape: readonly number[], seed: number, size = 1) {
  const values = noise(tf.util.sizeFromShape([...shape]), seed);
  return tensorOf(shape, (index) => size * values[index]);
}

export const flat = (tensors: Tensors) => tf.concat(Object.values(tensors).map((tensor) => tensor.flatten()));
export const shotOf = (tensor: tf.Tensor, shot: number) => tensor.slice(shot, 1);

/** Σ factor · tensor, in float64. */
export function combine(...terms: [number, tf.Tensor][]) {
  const sum = new Float64Array(terms[0][1].size);
  for (const [factor, tensor] of terms) valuesOf(tensor).forEach((value, i) => (sum[i] += factor * value));
  return sum;
}

/** `point + step · direction`, where the direction has some of the point's keys. */
export const moved = (point: Tensors, step: number, direction: Tensors) =>
  mapValues(point, (tensor, key) =>
    direction[key]
      ? tf.tensor(new Float32Array(combine([1, tensor], [step, direction[key]])), tensor.shape)
      : tensor,
  );

/** The derivative of `f` along a direction, by a fourth-order difference over it. */
export function slopeOf(f: (point: Tensors) => Tensors, point: Tensors, direction: Tensors) {
  const [half, back, whole, far] = [0.5, -0.5, 1, -1].map((step) => f(moved(point, step, direction)));
  return mapValues(half, (_, key) =>
    combine([4 / 3, half[key]], [-4 / 3, back[key]], [-1 / 6, whole[key]], [1 / 6, far[key]]),
  );
}

/** A direction of up to `share` of each value, so that fluid stays fluid and vacuum stays vacuum. */
export const relativeDirection = (point: Tensors, seed: number, share = 1) =>
  mapValues(point, (tensor, _, index) => {
    const [values, factors] = [tensor.dataSync(), noise(tensor.size, seed + index)];
    return tensorOf(tensor.shape, (cell) => share * values[cell] * factors[cell]);
  });

export const maskOf = (shape: readonly number[], chosen: (cell: number[], index: number) => boolean) => {
  const strides = tf.util.computeStrides([...shape]);
  const values = new Uint8Array(tf.util.sizeFromShape([...shape])).map((_, index) =>
    Number(chosen(tf.util.indexToLoc(index, shape.length, strides), index)),
  );
  return tf.tensor(values, [...shape], 'bool');
};

export interface ProblemOptions {
  shape?: number[];
  shots?: number;
  length?: number;
  /** Makes the first rows fluid, and puts a vacuum in the last corner. */
  holes?: boolean;
  config?: object;
}

/**
 * A rough model, with a source of the default field in each shot and a line of receivers. The default `dt` is three
 * internal steps in 2D, so the wavelet is resampled. Derivatives are exact, since nothing depends on the model
 * that is not differentiated.
 */
export function problem(medium: Medium, dims: number, options: ProblemOptions = {}) {
  const { shape = [[24], [13, 18], [9, 7, 8]][dims - 1], shots = 1, length = 23, holes = false } = options;
  const { create, typical: typicalOf } = MEDIA[medium];
  const typical: Record<string, number> = typicalOf(dims);
  const config = {
    spacing: [10, 11, 12].slice(0, dims),
    dt: 0.004,
    maxVelocity: 2700,
    gradientInterval: 'step',
    threads: 2,
    ...options.config,
    boundary: { width: 4, frequency: 25, ...options.config?.['boundary'] },
  };
  const wave = create(config);
  const field: string = wave.fields.find((each) => each.default).name;
  const cells = tf.util.sizeFromShape(shape);
  const model: Tensors = mapValues(typical, (value, key, index) => {
    const roughness = noise(cells, index + 1);
    // To `sh` a fluid would be one more vacuum.
    const isShear =
      field === 'p' && !['vp', 'rho', 'lambda', 'tilt', 'azimuth', 'c11', 'c13', 'c33', 'qp'].includes(key);
    return tensorOf(shape, (cell) => {
      const [fluid, vacuum] = [cell < (2 * cells) / shape[0], cell >= cells - 2];
      if (holes && medium !== 'scalar' && (vacuum || (fluid && isShear))) return 0;
      return value * (1 + 0.08 * roughness[cell]);
    });
  });
  const along = (share: number, row: number) =>
    shape.map((size, axis) => (axis === 0 && dims > 1 ? row : Math.round(share * (size - 1))));
  const amplitudes = ricker({ frequency: 25, length, dt: config.dt, peakTime: 0.036 });
  const sourceCells = Array.from({ length: shots }, (_, shot) => [along((shot + 1) / (shots + 1), 3)]);
  const receivers = { [field]: { cells: [[0, 0.3, 0.5, 0.8].map((share) => along(share, 5))] } };
  const surveyWith = (given: tf.Tensor) => ({
    sources: { [field]: { cells: sourceCells, amplitudes: given } },
    receivers,
  });
  const [survey, dy] = [surveyWith(amplitudes), random([shots, 4, length], 99)];
  return {
    wave,
    /** The same propagator with some of its config replaced. */
    waveWith: (changes: object) => create({ ...config, ...changes }),
    ...{ config, field, shape, typical, model, amplitudes, survey, surveyWith, dy },
    /** The model's gradient for the cotangent `dy`. */
    gradient: (options = {}, solver = wave) =>
      gradientsOf((point) => solver.forward(point, survey, options).data[field], model, dy),
  };
}

/** A problem whose sponge stays what its model needs. It would otherwise jump between the models of a difference. */
export function withFixedSponge(base: ReturnType<typeof problem>): ReturnType<typeof problem> {
  const { boundary } = base.config;
  if (!(boundary['kind'] ?? 'cpml').endsWith('pml')) return base;
  const sponge = base.wave.plan(base.model, {}, { length: 1 }).constants.sponges;
  return { ...base, wave: base.waveWith({ boundary: { ...boundary, sponge } }) };
}

/** The gradient of ⟨f(point), dy⟩ in each entry of `point`. */
export function gradientsOf(f: (point: Tensors) => tf.Tensor, point: Tensors, dy?: tf.Tensor): Tensors {
  const named = (tensors: tf.Tensor[]) => mapValues(point, (_, __, index) => tensors[index]);
  return named(tf.grads((...tensors) => f(named(tensors)))(Object.values(point), dy));
}

/** ⟨first, second⟩ over the keys of `second`, as a tensor that can be differentiated. */
export const innerProduct = (first: Tensors, second: Tensors) =>
  tf.addN(Object.keys(second).map((key) => tf.sum(tf.mul(first[key], second[key]))));

/** Requires each of the expected arrays within a relative error. */
export function expectNear(actual, expected, tolerance: number) {
  // A parameter may have no effect, like vs in 1D. It must then be zero on both sides.
  const live = Object.keys(expected).filter((key) => norm(expected[key]) !== 0 || norm(actual[key]) !== 0);
  expect(live).not.toEqual([]);
  const errors = Object.fromEntries(live.map((key) => [key, relativeError(actual[key], expected[key])]));
  expect(Object.entries(errors).filter(([, error]) => !(error < tolerance))).toEqual([]);
}

/** The tensors with zeros where the mask is false. */
export function masked(tensors: Tensors, mask: tf.Tensor) {
  const kept = mask.dataSync();
  return mapValues(tensors, (tensor) =>
    tf.tensor(
      (tensor.dataSync() as Float32Array).map((value, cell) => (kept[cell] ? value : 0)),
      tensor.shape,
    ),
  );
}

/** How far the engine's memory rises during a call, in bytes. */
export function nativePeak(call: () => unknown) {
  const { live } = measureMemory(CPU, true);
  call();
  return measureMemory().peak - live;
}

/** Requires the same numbers in every tensor, and that they are not all zero. */
export function expectSame(actual: Tensors, expected: Tensors) {
  const differing = mapValues(expected, (tensor, key) => {
    const [have, want] = [actual[key].dataSync(), tensor.dataSync()];
    return have.length === want.length ? want.filter((value, i) => value !== have[i]).length : NaN;
  });
  expect(differing).toEqual(mapValues(expected, () => 0));
  expect(Object.values(expected).some((tensor) => tensor.dataSync().some(Boolean))).toBe(true);
}

/** Silences the warning about these coarse grids, and frees each test's tensors. */
export function quietAndTidy() {
  beforeEach(() => {
    jest.spyOn(console, 'warn').mockImplementation(() => {});
    tf.engine().startScope();
  });
  afterEach(() => {
    tf.engine().endScope();
    jest.restoreAllMocks();
  });
}
