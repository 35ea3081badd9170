import * as tf from '@tensorflow/tfjs';
import { WaveError } from '../core/errors';
import { invalid, show } from '../core/validate';
import { linearOp } from '../native/linear-op';
import type { TraceMap } from './trace-map';

/** Requires a float32 tensor that has not been disposed. */
export function checkFloatTensor(name: string, value: unknown): asserts value is tf.Tensor {
  if (!(value instanceof tf.Tensor) || value.dtype !== 'float32')
    throw invalid(name, 'a float32 tensor', value);
  if (value.isDisposed) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      `${name} has been disposed. Return it from tf.tidy, or tf.keep it.`,
    );
  }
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
  return linearOp(
    traces,
    [...traces.shape.slice(0, -1), map.outputLength],
    (values) => map.apply(values),
    (values) => map.transpose(values),
  ) as tf.Tensor<R>;
}
