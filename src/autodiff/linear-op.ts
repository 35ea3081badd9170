import type tf = require('@tensorflow/tfjs');
import { cellCount } from '../core/grid-values';
import type { Values } from '../backend/arrays';
import { recordOp } from './tape';
import { locateTensor, viewTensor, wrapValues } from '../backend/device-tensors';
import { scoped } from '../backend/scope';
import { floatValues } from '../backend/tensor-values';

/**
 * A linear function of a tensor's values, in row-major order. It never writes to its argument, which tfjs may
 * share between tensors, nor later to its result. It may return its argument.
 */
type HostFunction = (values: Float32Array) => Float32Array;

/** A linear function that fills `out`, on the device where both arrays lie. */
export type LinearKernel = (values: Values, out: Values) => void;

type Compute = (input: tf.Tensor, shape: readonly number[]) => tf.Tensor;

/** The gradient is the same op with the two functions exchanged, so every order is right, and nothing is saved. */
function applyLinear(
  input: tf.Tensor,
  shape: readonly number[],
  apply: Compute,
  transpose: Compute,
): tf.Tensor {
  const output = apply(input, shape);
  const inputShape = input.shape;
  recordOp(
    [input],
    [output],
    [],
    ([upstream]) =>
      () =>
        applyLinear(upstream!, inputShape, transpose, apply),
  );
  return output;
}

/** Applies a linear map, given with its transpose, to a float32 tensor on the host. */
export function linearOp(
  input: tf.Tensor,
  outputShape: readonly number[],
  apply: HostFunction,
  transpose: HostFunction,
): tf.Tensor {
  const onHost =
    (map: HostFunction): Compute =>
    (tensor, shape) =>
      wrapValues(map(floatValues(tensor)), shape);
  return applyLinear(input, outputShape, onHost(apply), onHost(transpose));
}

/** Like {@link linearOp}, on the device where the tensor lies. */
export function linearKernelOp(
  input: tf.Tensor,
  outputShape: readonly number[],
  apply: LinearKernel,
  transpose: LinearKernel,
): tf.Tensor {
  const inPlace =
    (kernel: LinearKernel): Compute =>
    (tensor, shape) =>
      scoped((scope) => {
        const out = scope.allocate(locateTensor(tensor), cellCount(shape));
        kernel(viewTensor(tensor), out);
        return wrapValues(out, shape);
      });
  return applyLinear(input, outputShape, inPlace(apply), inPlace(transpose));
}
