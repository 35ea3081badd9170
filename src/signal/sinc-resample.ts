import type tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { finite, integer, onlyKeys, positive } from '../core/validate';
import { kaiserSinc } from './kaiser';
import { allocateTraces, countTraces, type TraceMap } from './trace-map';
import { mapTraces, traceLength } from './trace-op';

/** A Kaiser window of this half-width, in coarse samples, and this β falls by 80 dB over a fifth of the band. */
const HALF_WIDTH = 26;
const BETA = 8.2;
/** Against aliasing, that fifth must end at the new Nyquist frequency, so the cut-off is in its middle. */
const CUT_OFF = 0.9;
/** Times this close, in samples, are the same. */
const SAME = 1e-9;
/** 512 MiB of weights. */
const MOST_WEIGHTS = 2 ** 26;

/** The options of `resample`. */
export interface SincResampleOptions {
  /** Seconds between the given samples. */
  dt: number;
  /** Seconds between the new samples. */
  newDt: number;
  /** The number of new samples. Default: as many as lie within the record. */
  length?: number;
  /** The time of the first given sample, such as a recording delay. The first new one is at 0. Default 0. */
  startTime?: number;
}

/**
 * Changes the sample interval by any ratio, with a windowed sinc. Frequencies up to 80% of the lower Nyquist
 * frequency keep their amplitude to 2e-4, and those that would alias fall to 1e-4. A sample reaches 26 coarse
 * samples each way and no farther. Differentiable.
 *
 * @param traces `[…, time]`, in any unit.
 * @returns `[…, length]` in the same unit.
 */
export function resample<R extends tf.Rank>(
  traces: tf.Tensor<R>,
  options: SincResampleOptions,
): tf.Tensor<R> {
  return mapTraces(traces, sincResampling(traceLength('traces', traces), options));
}

/** {@link resample} for traces of `inputLength` samples. */
export function sincResampling(inputLength: number, options: SincResampleOptions): TraceMap {
  onlyKeys('options', options, ['dt', 'newDt', 'length', 'startTime']);
  const step = positive('newDt', options.newDt) / positive('dt', options.dt);
  const shift = finite('startTime', options.startTime ?? 0) / options.dt;
  const within = Math.max(1, Math.floor((inputLength - 1 + shift) / step + SAME) + 1);
  const outputLength = options.length === undefined ? within : integer('length', options.length, 1);
  if (outputLength * Math.min(2 * HALF_WIDTH * Math.max(step, 1), inputLength + HALF_WIDTH) > MOST_WEIGHTS) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      `Resampling ${inputLength} samples to ${outputLength} would take over ${MOST_WEIGHTS} weights. ` +
        `Check that dt (${options.dt}) and newDt (${options.newDt}) are in seconds, or use shorter traces.`,
    );
  }
  const rows = Array.from({ length: outputLength }, (_, n) => weightsAt(n * step - shift, step, inputLength));
  return {
    inputLength,
    outputLength,
    apply(traces) {
      const count = countTraces(traces, inputLength);
      const result = allocateTraces(count, outputLength);
      for (let trace = 0; trace < count; trace++) {
        rows.forEach(({ first, weights }, n) => {
          const start = trace * inputLength + first;
          let sum = 0;
          for (let tap = 0; tap < weights.length; tap++) sum += weights[tap] * traces[start + tap];
          result[trace * outputLength + n] = sum;
        });
      }
      return result;
    },
    transpose(traces) {
      const count = countTraces(traces, outputLength);
      const result = allocateTraces(count, inputLength);
      const sums = new Float64Array(inputLength);
      for (let trace = 0; trace < count; trace++) {
        sums.fill(0);
        rows.forEach(({ first, weights }, n) => {
          const value = traces[trace * outputLength + n];
          for (let tap = 0; tap < weights.length; tap++) sums[first + tap] += weights[tap] * value;
        });
        result.set(sums, trace * inputLength);
      }
      return result;
    },
  };
}

/** The weights of samples `first`, `first + 1`, … in the value at a fractional index. */
function weightsAt(position: number, step: number, length: number): { first: number; weights: Float64Array } {
  const coarser = step > 1 + SAME;
  const nearest = Math.round(position);
  if (!coarser && Math.abs(position - nearest) < SAME)
    return {
      first: nearest,
      weights: nearest >= 0 && nearest < length ? Float64Array.of(1) : new Float64Array(),
    };

  const [reach, band] = coarser ? [HALF_WIDTH * step, CUT_OFF / step] : [HALF_WIDTH, 1];
  const first = Math.max(0, Math.ceil(position - reach));
  const count = Math.max(0, Math.min(length - 1, Math.floor(position + reach)) - first + 1);
  const window = { halfWidth: reach, beta: BETA };
  const weights = new Float64Array(count).map((_, tap) => kaiserSinc(first + tap - position, window, band));
  return { first, weights };
}
