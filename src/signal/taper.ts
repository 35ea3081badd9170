import type tf = require('@tensorflow/tfjs');
import { integer } from '../core/validate';
import { scaleSamples } from './per-trace';
import { traceLength } from './trace-op';

/** `length` ones, of which the last `count` fall to zero as ½(1 + cos(πj / count)), j = 1 … count. */
export function endTaper(length: number, count: number): Float64Array {
  const taper = new Float64Array(length).fill(1);
  for (let j = 1; j <= count; j++) taper[length - count + j - 1] = (1 + Math.cos((Math.PI * j) / count)) / 2;
  return taper;
}

/** The Hann window of two or more samples, which is zero at both ends. */
export function hannWindow(length: number): Float64Array {
  return new Float64Array(length).map((_, n) => (1 - Math.cos((2 * Math.PI * n) / (length - 1))) / 2);
}

/**
 * Fades the end of each trace to zero with half a period of a cosine. Differentiable.
 *
 * @param traces `[…, time]`, in any unit.
 * @param count How many samples to fade, from 0 to all of them. The last becomes zero.
 * @returns The same shape and unit.
 */
export function cosineTaperEnd<R extends tf.Rank>(traces: tf.Tensor<R>, count: number): tf.Tensor<R> {
  const length = traceLength('traces', traces);
  return scaleSamples(traces, { byTime: endTaper(length, integer('count', count, 0, length)) });
}
