import type tf = require('@tensorflow/tfjs');
import { cellCount } from '../core/grid-values';
import { perAxis } from '../core/per-axis';
import { between, onlyKeys } from '../core/validate';
import { linearOp } from '../autodiff/linear-op';
import { checkFloatTensor } from '../signal/trace-op';

/** The options of `smooth`. */
export interface SmoothOptions {
  /** The Gaussian's standard deviation in cells: a number, or one per axis. Zero leaves an axis as it is. */
  sigma: number | readonly number[];
}

/** The Gaussian is cut at this many standard deviations, where 6e-5 of its weight is left. */
const REACH = 4;
export const WIDEST_SIGMA = 1e6;

/**
 * Smooths a model of any rank with a Gaussian. The model is mirrored at its edges, which keeps its mean.
 * Differentiable to any order.
 *
 * ```ts
 * const smoother = models.smooth(vp, { sigma: 8 });
 * ```
 */
export function smooth<R extends tf.Rank>(model: tf.Tensor<R>, options: SmoothOptions): tf.Tensor<R> {
  checkFloatTensor('model', model);
  onlyKeys('options', options, ['sigma']);
  const { shape } = model;
  const sigmas = perAxis('sigma', options.sigma, shape.length, (name, value) =>
    between(name, value, 0, WIDEST_SIGMA),
  );
  const apply = (values: Float32Array): Float32Array => blur(values, shape, sigmas);
  // Mirrored about the edge of the last cell, the operator is its own transpose.
  return linearOp(model, shape, apply, apply) as tf.Tensor<R>;
}

/** {@link smooth} outside tfjs. If every sigma is zero it returns `values` itself. */
export function blur(
  values: Float32Array,
  shape: readonly number[],
  sigmas: readonly number[],
): Float32Array {
  return sigmas.reduce(
    (partial, sigma, axis) => (sigma > 0 ? blurAxis(partial, shape, axis, sigma) : partial),
    values,
  );
}

function blurAxis(values: Float32Array, shape: readonly number[], axis: number, sigma: number): Float32Array {
  const length = shape[axis];
  const stride = cellCount(shape.slice(axis + 1));
  const period = 2 * length;
  const { offsets, weights } = gaussianTaps(sigma, period);
  const result = new Float32Array(values.length);
  // A line and its mirror image, twice, so that every tap lands inside.
  const mirrored = new Float64Array(2 * period);
  for (let block = 0; block < values.length; block += length * stride) {
    for (let first = block; first < block + stride; first++) {
      for (let i = 0; i < length; i++) mirrored[i] = mirrored[period - 1 - i] = values[first + i * stride];
      mirrored.copyWithin(period, 0, period);
      for (let i = 0; i < length; i++) {
        let sum = 0;
        for (let tap = 0; tap < weights.length; tap++) sum += weights[tap] * mirrored[i + offsets[tap]];
        result[first + i * stride] = sum;
      }
    }
  }
  return result;
}

/** Weights that add up to one, at offsets wrapped into one period. */
function gaussianTaps(sigma: number, period: number): { offsets: Int32Array; weights: Float64Array } {
  const radius = Math.ceil(REACH * sigma);
  const wrapped = new Float64Array(period);
  for (let offset = -radius; offset <= radius; offset++) {
    wrapped[((offset % period) + period) % period] += Math.exp(-0.5 * (offset / sigma) ** 2);
  }
  const total = wrapped.reduce((sum, weight) => sum + weight, 0);
  const offsets = Int32Array.from(wrapped.keys()).filter((offset) => wrapped[offset] > 0);
  return { offsets, weights: Float64Array.from(offsets, (offset) => wrapped[offset] / total) };
}
