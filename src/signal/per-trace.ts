// Values that differ from trace to trace, and scaling by factors made from them.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { disposed, finite, invalid } from '../core/validate';
import { scaleTraces, type SampleFactors } from '../backend/kernels';
import { linearKernelOp, type LinearKernel } from '../autodiff/linear-op';

/**
 * A number for each trace, such as `[shot][receiver]`. Axes match from the last before time, and one of size 1 or
 * left out serves all. A shot's list may be short, as its data are padded. It is not differentiated.
 */
export type PerTrace = number | readonly number[] | readonly (readonly number[])[] | tf.Tensor;

/** One finite number for each trace of a tensor of `shape`, whose last axis is time. Padding traces get zero. */
export function perTrace(name: string, value: PerTrace, shape: readonly number[]): Float64Array {
  const sizes = shape.slice(0, -1);
  if (value instanceof tf.Tensor && value.isDisposed) throw disposed(name);
  const nested: unknown = value instanceof tf.Tensor ? value.arraySync() : value;
  const given = measureShape(nested);
  const missing = sizes.length - given.length;
  if (missing < 0 || given.some((size, axis) => size !== 1 && size !== sizes[missing + axis])) {
    throw new WaveError(
      'INVALID_SHAPE',
      `${name} must have one value for each trace, [${sizes.join(', ')}], or broadcast to that, ` +
        `but has the shape [${given.join(', ')}].`,
    );
  }
  const strides = [...tf.util.computeStrides(sizes), 1];
  return new Float64Array(tf.util.sizeFromShape(sizes)).map((_, trace) => {
    const indices = given.map((size, axis) => Math.floor(trace / strides[missing + axis]) % size);
    let item = nested;
    for (const index of indices) {
      if (!isList(item)) throw invalid(name, 'lists of numbers, all nested to the same depth', value);
      if (index >= item.length) return 0;
      item = item[index];
    }
    return Number.isFinite(item)
      ? (item as number)
      : finite(`${name}${indices.map((i) => `[${i}]`).join('')}`, item);
  });
}

/** Multiplies each sample by a constant, differentiably to any order. */
export function scaleSamples<R extends tf.Rank>(traces: tf.Tensor<R>, factors: SampleFactors): tf.Tensor<R> {
  const length = traces.shape[traces.rank - 1];
  const scale: LinearKernel = (values, out) => scaleTraces(values, length, out, factors);
  return linearKernelOp(traces, traces.shape, scale, scale) as tf.Tensor<R>;
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || ArrayBuffer.isView(value);
}

/** The longest list at each depth. */
function measureShape(value: unknown): number[] {
  if (!isList(value)) return [];
  const inner: number[] = [];
  for (let index = 0; index < value.length; index++)
    measureShape(value[index]).forEach((size, axis) => (inner[axis] = Math.max(inner[axis] ?? 0, size)));
  return [value.length, ...inner];
}
