import type tf = require('@tensorflow/tfjs');
import { integer, invalid, onlyKeys, positive } from '../core/validate';
import { countBins, checkPeriod, fastPeriod, forInverse, spectralMap } from './spectral-map';
import { identityMap, type TraceMap } from './trace-map';
import { mapTraces, traceLength } from './trace-op';

/** The impulse response decays by this factor, below float32 rounding, before it wraps round. */
const DECAY = 1e8;

/** The options of `lowPass`. */
export interface LowPassOptions {
  /** Seconds between samples. */
  dt: number;
  /** The cut-off in Hz, where the amplitude is halved. It must be below the Nyquist frequency. */
  frequency: number;
  /** The Butterworth order of each pass, 1 to 32, default 6. Higher is steeper and rings for longer. */
  order?: number;
}

/** The options of `bandPass`. */
export interface BandPassOptions extends Omit<LowPassOptions, 'frequency'> {
  /** The lower corner in Hz, where the amplitude is halved. Without it, or at 0, low frequencies pass. */
  low?: number;
  /** The upper corner in Hz, below the Nyquist frequency. Without it, high frequencies pass. */
  high?: number;
}

/** A corner of the band, under the name that the user gave it. */
interface Corner {
  name: string;
  frequency: number;
  passes: 'below' | 'above';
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
  const corner: Corner = { name: 'frequency', frequency: options.frequency, passes: 'below' };
  return mapTraces(traces, butterworth(length, [corner], options));
}

/**
 * A zero-phase band-pass: {@link lowPass} at `high`, and the matching high-pass at `low`. Differentiable.
 *
 * @param traces `[…, time]`, in any unit.
 * @returns The same shape and unit.
 */
export function bandPass<R extends tf.Rank>(traces: tf.Tensor<R>, options: BandPassOptions): tf.Tensor<R> {
  const length = traceLength('traces', traces);
  onlyKeys('options', options, ['dt', 'low', 'high', 'order']);
  const { low = 0, high } = options;
  const corners: Corner[] = [];
  if (low !== 0) corners.push({ name: 'low', frequency: positive('low', low), passes: 'above' });
  if (high !== undefined) {
    if (positive('high', high) <= low) throw invalid('high', `above low (${low} Hz)`, high);
    corners.push({ name: 'high', frequency: high, passes: 'below' });
  }
  return mapTraces(traces, butterworth(length, corners, options));
}

function butterworth(
  length: number,
  corners: readonly Corner[],
  { dt, order = 6 }: Pick<LowPassOptions, 'dt' | 'order'>,
): TraceMap {
  positive('dt', dt);
  integer('order', order, 1, 32);
  if (corners.length === 0) return identityMap(length);

  const lengths = corners.map(({ name, frequency }) => {
    const cutOff = positive(name, frequency) * dt;
    if (cutOff >= 0.5) throw invalid(name, `below the Nyquist frequency of ${0.5 / dt} Hz`, frequency);
    // The pole nearest the unit circle sets the decay per sample; the zeros add `order` samples.
    const decayRate = Math.atanh(Math.sin(2 * Math.PI * cutOff) * Math.sin(Math.PI / (2 * order)));
    const padded = length + Math.ceil(Math.log(DECAY) / decayRate) + order * corners.length;
    checkPeriod(
      padded,
      `Move ${name} (${frequency} Hz) away from 0 and ${0.5 / dt} Hz, or use shorter traces.`,
    );
    return padded;
  });
  const period = fastPeriod(Math.max(...lengths));

  const gains = new Float64Array(2 * countBins(period));
  for (let k = 0; k < countBins(period); k++) {
    gains[2 * k] = corners.reduce((gain, { frequency, passes }) => {
      const warped = Math.tan((Math.PI * k) / period) / Math.tan(Math.PI * frequency * dt);
      return gain / (1 + warped ** (passes === 'below' ? 2 * order : -2 * order));
    }, 1);
  }
  return spectralMap({ length, period }, forInverse(gains, period), { length, period });
}
