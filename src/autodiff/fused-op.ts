import type tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import type { Values } from '../backend/arrays';
import { recordOp } from './tape';
import { wrapValues } from '../backend/device-tensors';
import { floatValues } from '../backend/tensor-values';

/** An input of a {@link fusedOp}. */
export interface Operand {
  tensor: tf.Tensor;
  /**
   * The gradient of this input, given that of the result and every operand's tensor, in order. It runs only
   * when it is wanted. It must use those tensors, and differentiable ops alone: a result made from raw values
   * would count as a constant in the next derivative.
   */
  gradient(upstream: tf.Tensor, tensors: tf.Tensor[]): tf.Tensor;
}

/** An operand that may not be differentiated. `message` says so, and gives the remedy. */
export function constantOperand(tensor: tf.Tensor, message: string): Operand {
  return {
    tensor,
    gradient() {
      throw new WaveError('UNSUPPORTED_DERIVATIVE', message);
    },
  };
}

/**
 * A nonlinear op, computed in one go on the host from its operands' values.
 *
 * @param compute From each operand's values, which it must not modify, to values of `shape`.
 */
export function fusedOp(
  operands: readonly Operand[],
  shape: readonly number[],
  compute: (values: Float32Array[]) => Float32Array,
): tf.Tensor {
  return fusedResult(operands, shape, compute(operands.map(({ tensor }) => floatValues(tensor))));
}

/** A {@link fusedOp} whose result is known already, on any device. */
export function fusedResult(
  operands: readonly Operand[],
  shape: readonly number[],
  result: Values,
): tf.Tensor {
  const tensors = operands.map(({ tensor }) => tensor);
  const output = wrapValues(result, shape);
  recordOp(
    tensors,
    [output],
    tensors,
    ([upstream], saved) =>
      (input) =>
        operands[input].gradient(upstream!, saved),
  );
  return output;
}
