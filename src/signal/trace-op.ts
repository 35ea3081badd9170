import tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { ownCores } from '../platform/cores';
import { disposed, invalid, show } from '../core/validate';
import { readValues, type Values } from '../backend/arrays';
import { findLargestMagnitude } from '../backend/kernels';
import { linearKernelOp, linearOp } from '../autodiff/linear-op';
import type { TraceMap } from './trace-map';

/** Requires a float32 tensor that has not been disposed. */
export function checkFloatTensor(name: string, value: unknown): asserts value is tf.Tensor {
  if (!(value instanceof tf.Tensor) || value.dtype !== 'float32')
    throw invalid(name, 'a float32 tensor', value);
  if (value.isDisposed) throw disposed(name);
}

/** Requires a float32 tensor `[…, time]`, and returns its number of time samples. */
export function traceLength(name: string, traces: unknown): number {
  checkFloatTensor(name, traces);
  const length = traces.shape.at(-1);
  if (!length) {
    throw new WaveError(
      'INVALID_SHAPE',
      `${name} must have a last axis of at least one time sample, but is ${show(traces)}.`,
    );
  }
  return length;
}

/** Applies `map` along the last axis, differentiably to any order. */
export function mapTraces<R extends tf.Rank>(traces: tf.Tensor<R>, map: TraceMap): tf.Tensor<R> {
  const shape = [...traces.shape.slice(0, -1), map.outputLength];
  const { kernel } = map;
  const mapped = kernel
    ? linearKernelOp(
        traces,
        shape,
        (values, out) => kernel(values, out, false, ownCores()),
        (values, out) => kernel(values, out, true, ownCores()),
      )
    : linearOp(
        traces,
        shape,
        (values) => map.apply(values),
        (values) => map.transpose(values),
      );
  return mapped as tf.Tensor<R>;
}

/** Refuses NaN and infinity, naming the first such element of a tensor of `shape`. */
export function checkFiniteValues(name: string, given: Values, shape: readonly number[]): void {
  if (Number.isFinite(findLargestMagnitude(given))) return;
  const values = readValues(given);
  const at = values.findIndex((value) => !Number.isFinite(value));
  const index = tf.util.indexToLoc(at, shape.length, tf.util.computeStrides([...shape]));
  throw invalid(`${name}[${index.join(', ')}]`, 'a finite number', values[at]);
}

/** The root mean square, summed in float64, which holds the square of any float32. Zero for no values. */
export function rootMeanSquare(values: ArrayLike<number>): number {
  return Math.sqrt(meanProduct(values, values));
}

/** The mean of `first[i] * second[i]`, in float64. Zero for no values. */
export function meanProduct(first: ArrayLike<number>, second: ArrayLike<number>): number {
  let sum = 0;
  for (let index = 0; index < first.length; index++) sum += first[index] * second[index];
  return sum / Math.max(first.length, 1);
}
