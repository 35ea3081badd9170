import * as tf from '@tensorflow/tfjs';
import { WaveError } from '../core/errors';
import { between, onlyKeys, show } from '../core/validate';
import { constantOperand, fusedOp, type Operand } from '../native/fused-op';
import { floatValues } from '../native/tensor-values';
import { checkFiniteValues, checkFloatTensor, rootMeanSquare } from '../signal/trace-op';
import { expandWeights } from './weights';

export interface L2Options {
  /**
   * The amplitude in which residuals are measured, in the data's unit. The default is the RMS of `observed`, or
   * 1 if that is all zeros. Fix it to make the misfits of batches add up.
   */
  scale?: number;
  /** Factors of the residuals, before squaring, in a shape that broadcasts to the data's. Not differentiated. */
  weights?: tf.Tensor;
}

/** The diagonal matrix W = (weights / scale)². */
interface Metric {
  inverseSquaredScale: number;
  weights: Float32Array | undefined;
  /** What W was made from. Every op lists these last, so that a derivative that needs them throws. */
  constants: Operand[];
}

/** The difference of two tensors, which is never rounded to float32; or one tensor alone. */
type Difference = tf.Tensor[];

/**
 * The least-squares misfit ½ Σ (weights · (synthetic − observed) / scale)², summed in float64.
 *
 * It has derivatives of every order in `synthetic`, and in `observed` too when `scale` is given. Any other
 * derivative throws.
 *
 * @param synthetic Data of any shape and unit, usually `[shot, receiver, time]`.
 * @param observed The same shape and unit.
 * @returns A scalar without a unit.
 */
export function l2(synthetic: tf.Tensor, observed: tf.Tensor, options: L2Options = {}): tf.Scalar {
  checkFloatTensor('synthetic', synthetic);
  checkFloatTensor('observed', observed);
  if (!tf.util.arraysEqual(synthetic.shape, observed.shape)) {
    throw new WaveError(
      'INVALID_SHAPE',
      `observed must have the shape of synthetic, [${synthetic.shape.join(', ')}], but is ${show(observed)}.`,
    );
  }
  const metric = metricOf(observed, options);
  const operands: Operand[] = [
    { tensor: synthetic, gradient: (c, [s, o, ...rest]) => weighted(rebound(metric, rest), c, [s, o]) },
    { tensor: observed, gradient: (c, [s, o, ...rest]) => weighted(rebound(metric, rest), c, [o, s]) },
  ];
  return fusedOp([...operands, ...metric.constants], [], ([s, o]) => {
    const sum = sumProducts(metric, s, o, s, o);
    if (!Number.isFinite(sum)) {
      checkFiniteValues('synthetic', s, synthetic.shape);
      checkFiniteValues('observed', o, observed.shape);
    }
    return Float32Array.of(sum / 2);
  }) as tf.Scalar;
}

function metricOf(observed: tf.Tensor, options: L2Options): Metric {
  onlyKeys('options', options, ['scale', 'weights']);
  const constants: Operand[] = [];
  let { scale } = options;
  if (scale === undefined) {
    scale = rootMeanSquare(floatValues(observed)) || 1;
    const refusal =
      'observed cannot be differentiated while it sets the scale of misfit.l2. ' +
      'Pass the synthetic data first, or give options.scale.';
    constants.push(constantOperand(observed, refusal));
  } else {
    // Wider than the range of float32, yet narrow enough for its square to stay in that of float64.
    between('scale', scale, 1e-60, 1e60);
  }
  let weights;
  if (options.weights !== undefined) {
    weights = expandWeights(options.weights, observed.shape);
    const refusal = 'The weights of misfit.l2 cannot be differentiated. Multiply both data by them instead.';
    constants.push(constantOperand(options.weights, refusal));
  }
  return { inverseSquaredScale: scale ** -2, weights, constants };
}

/** The metric with its constants' saved copies, since the originals may have been disposed by now. */
function rebound(metric: Metric, saved: tf.Tensor[]): Metric {
  return { ...metric, constants: metric.constants.map((operand, at) => ({ ...operand, tensor: saved[at] })) };
}

/** The tensor c W d, for a scalar c. */
function weighted(metric: Metric, factor: tf.Tensor, difference: Difference): tf.Tensor {
  return fusedOp(
    bilinearOperands(metric, factor, difference, innerProduct, (saved, u, c) => weighted(saved, c, [u])),
    difference[0].shape,
    ([[c], first, second]) => weigh(metric, c, first, difference.length > 1 ? second : undefined),
  );
}

/** The scalar u · W d. Its derivatives and those of {@link weighted} are each other, at every order. */
function innerProduct(metric: Metric, direction: tf.Tensor, difference: Difference): tf.Tensor {
  return fusedOp(
    bilinearOperands(metric, direction, difference, weighted, (saved, c, u) => weighted(saved, c, [u])),
    [],
    ([u, first, second]) =>
      Float32Array.of(sumProducts(metric, u, undefined, first, difference.length > 1 ? second : undefined)),
  );
}

/** The operands of an op that is linear in `left` and in `difference`, given the gradient of each. */
function bilinearOperands(
  metric: Metric,
  left: tf.Tensor,
  difference: Difference,
  ofLeft: (metric: Metric, upstream: tf.Tensor, difference: Difference) => tf.Tensor,
  ofDifference: (metric: Metric, upstream: tf.Tensor, left: tf.Tensor) => tf.Tensor,
): Operand[] {
  const end = 1 + difference.length;
  const terms = difference.map((tensor, term): Operand => ({
    tensor,
    gradient(upstream, saved) {
      const gradient = ofDifference(rebound(metric, saved.slice(end)), upstream, saved[0]);
      return term === 0 ? gradient : tf.neg(gradient);
    },
  }));
  const gradient: Operand['gradient'] = (upstream, saved) =>
    ofLeft(rebound(metric, saved.slice(end)), upstream, saved.slice(1, end));
  return [{ tensor: left, gradient }, ...terms, ...metric.constants];
}

/** c W (a − b), where a missing b is zero. */
function weigh(
  { inverseSquaredScale, weights }: Metric,
  c: number,
  a: Float32Array,
  b?: Float32Array,
): Float32Array {
  const result = new Float32Array(a.length);
  const factor = c * inverseSquaredScale;
  for (let i = 0; i < a.length; i++) {
    const term = factor * (b === undefined ? a[i] : a[i] - b[i]);
    result[i] = weights === undefined ? term : term * weights[i] * weights[i];
  }
  return result;
}

/** (a − b) · W (c − d), where a missing b or d is zero. */
function sumProducts(
  { inverseSquaredScale, weights }: Metric,
  a: Float32Array,
  b: Float32Array | undefined,
  c: Float32Array,
  d: Float32Array | undefined,
): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) {
    const term = (b === undefined ? a[i] : a[i] - b[i]) * (d === undefined ? c[i] : c[i] - d[i]);
    sum += weights === undefined ? term : term * weights[i] * weights[i];
  }
  return sum * inverseSquaredScale;
}
