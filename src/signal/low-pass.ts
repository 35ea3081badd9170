import type * as tf from '@tensorflow/tfjs';
import { integer, invalid, onlyKeys, positive } from '../core/validate';
import { checkPeriod, fastPeriod, multiplicity, spectralMap } from './spectral-map';
import { mapTraces, traceLength } from './trace-op';

/** The impulse response decays by this factor, below float32 rounding, before it wraps round. */
const DECAY = 1e8;

export interface LowPassOptions {
  /** Seconds between samples. */
  dt: number;
  /** The cut-off in Hz, where the amplitude is halved. It must be below the Nyquist frequency. */
  frequency: number;
  /** The Butterworth order of each pass, 1 to 32, default 6. Higher is steeper and rings for longer. */
  order?: number;
}

/**
 * A zero-phase low-pass: a digital Butterworth filter run forwards and backwards. Traces count as zero before
 * and after the record, so nothing wraps round. Differentiable.
 *
 * @param traces `[…, time]`, in any unit.
 * @returns The same shape and unit.
 */
export function lowPass<R extends tf.Rank>(traces: tf.Tensor<R>, options: LowPassOptions): tf.Tensor<R> {
  const length = traceLength('traces', traces);
  onlyKeys('options', options, ['dt', 'frequency', 'order']);
  const { dt, frequency, order = 6 } = options;
  const cutOff = positive('frequency', frequency) * positive('dt', dt);
  if (cutOff >= 0.5) throw invalid('frequency', `below the Nyquist frequency of ${0.5 / dt} Hz`, frequency);
  integer('order', order, 1, 32);

  // The pole nearest the unit circle sets the decay per sample; the zeros add `order` samples.
  const decayRate = Math.atanh(Math.sin(2 * Math.PI * cutOff) * Math.sin(Math.PI / (2 * order)));
  const padded = length + Math.ceil(Math.log(DECAY) / decayRate) + order;
  checkPeriod(
    padded,
    `Move frequency (${frequency} Hz) away from 0 and ${0.5 / dt} Hz, or use shorter traces.`,
  );
  const period = fastPeriod(padded);

  const gains = new Float64Array(period + 2);
  for (let k = 0; k <= period / 2; k++) {
    const warped = Math.tan((Math.PI * k) / period) / Math.tan(Math.PI * cutOff);
    gains[2 * k] = multiplicity(k, period) / period / (1 + warped ** (2 * order));
  }
  return mapTraces(traces, spectralMap({ length, period }, gains, { length, period }));
}
