import type tf = require('@tensorflow/tfjs');
import { ownCores } from '../platform/cores';
import { between, onlyKeys } from '../core/validate';
import { bringTensor, locateTensor, viewTensor } from '../backend/device-tensors';
import { constantOperand, fusedResult, type Operand } from '../autodiff/fused-op';
import { kernels, sumSquares } from '../backend/kernels';
import { scoped } from '../backend/scope';
import { checkFiniteValues, traceLength } from './trace-op';

/** The gradient grows as 1 / RMS, and for a weaker trace than this it would overflow float32. */
const WEAKEST_RMS = 1e-34;

/** The options of `normalizeTraces`. */
export interface NormalizeOptions {
  /**
   * Traces whose RMS is below this fraction of the strongest trace's count as dead: 0 to 1, default 0. Use it
   * when the record ends before the wave reaches every receiver, or numerical noise is raised to full strength.
   */
  deadBelow?: number;
}

/** The samples of each trace, and each trace's RMS, which is zero for a dead one. */
interface Strengths {
  length: number;
  rms: Float64Array;
}

/**
 * Divides each trace by its RMS amplitude. A dead trace (RMS below 1e-34, or see `deadBelow`) gives zeros and a
 * zero gradient. Twice differentiable; a third derivative throws.
 *
 * @param traces `[…, time]`, in any unit.
 * @returns The same shape, without a unit.
 */
export function normalizeTraces<R extends tf.Rank>(
  traces: tf.Tensor<R>,
  options: NormalizeOptions = {},
): tf.Tensor<R> {
  const length = traceLength('traces', traces);
  onlyKeys('options', options, ['deadBelow']);
  const { deadBelow = 0 } = options;
  between('deadBelow', deadBelow, 0, 1);

  const values = viewTensor(traces);
  const rms = sumSquares(values, length).map((energy) => Math.sqrt(energy / length));
  const strongest = rms.reduce((most, value) => Math.max(most, value), 0);
  if (!Number.isFinite(strongest)) checkFiniteValues('traces', values, traces.shape);
  const weakest = Math.max(WEAKEST_RMS, deadBelow * strongest);
  const strengths = { length, rms: rms.map((value) => (value < weakest ? 0 : value)) };

  const gradient: Operand['gradient'] = (u, [x]) => firstDerivative(strengths, x, u);
  return evaluate(strengths, [{ tensor: traces, gradient }]) as tf.Tensor<R>;
}

/** J u, where J is the Jacobian of x / ρ, and is symmetric. */
function firstDerivative(strengths: Strengths, traces: tf.Tensor, direction: tf.Tensor): tf.Tensor {
  return evaluate(strengths, [
    { tensor: traces, gradient: (v, [x, u]) => secondDerivative(strengths, [x, u, v]) },
    { tensor: direction, gradient: (v, [x]) => firstDerivative(strengths, x, v) },
  ]);
}

/** The gradient of v · J u with respect to x, for `tensors` x, u and v. */
function secondDerivative(strengths: Strengths, tensors: tf.Tensor[]): tf.Tensor {
  const refusal = 'normalizeTraces has no third derivative. Take differences of second derivatives instead.';
  return evaluate(
    strengths,
    tensors.map((tensor) => constantOperand(tensor, refusal)),
  );
}

/** The op of x, or with one or two directions its derivative along them. It runs where x lies. */
function evaluate({ length, rms }: Strengths, operands: readonly Operand[]): tf.Tensor {
  const [{ tensor: traces }] = operands;
  const device = locateTensor(traces);
  return scoped((scope) => {
    const [x, u, v] = operands.map(({ tensor }) => bringTensor(scope, device, tensor));
    const result = scope.allocate(device, x.length);
    kernels.normalizeTraces(x, length, result, rms, u, v, ownCores());
    return fusedResult(operands, traces.shape, result);
  });
}
