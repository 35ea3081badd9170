import tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { scramble } from '../core/scramble';
import { integer, invalid, onlyKeys, positive, show } from '../core/validate';
import { floatValues } from '../backend/tensor-values';
import { bandPass } from './band-pass';
import { allocateTraces } from './trace-map';
import { checkFiniteValues, rootMeanSquare, traceLength } from './trace-op';

/** The options of `addNoise`. */
export interface NoiseOptions {
  /** Each shot's RMS amplitude over that of its noise. It is a plain ratio: 10 is 20 dB. */
  snr: number;
  /** A whole number. Default 0. */
  seed?: number;
  /** The noise's corner frequencies in Hz, as for `bandPass`. Default: white noise. */
  band?: { low?: number; high?: number };
  /** Seconds between samples, for `band`. */
  dt?: number;
  /** Each shot's number in its survey, so that it gets the same noise in any batch. Default: 0, 1, 2, … */
  shots?: readonly number[];
}

/** `[count, length]`. It is filtered in a longer record, so that it is as strong at its ends as between them. */
function drawNoise(count: number, length: number, seed: number, { band, dt }: NoiseOptions): Float32Array {
  const margin = band ? Math.ceil(length / 4) : 0;
  return tf.tidy(() => {
    // tfjs takes a seed of 0 for none.
    const white = tf.randomNormal([count, length + 2 * margin], 0, 1, 'float32', seed + 1);
    return floatValues(
      band ? bandPass(white, { ...band, dt: dt! }).slice([0, margin], [count, length]) : white,
    );
  });
}

/**
 * Adds seeded Gaussian noise to synthetic data. Traces that are all zero, as those that pad a shot are, stay so. The
 * noise counts as a constant in derivatives.
 *
 * @param traces `[shot, receiver, time]`, in any unit.
 * @returns The same shape and unit.
 */
export function addNoise(traces: tf.Tensor, options: NoiseOptions): tf.Tensor3D {
  const length = traceLength('traces', traces);
  if (traces.rank !== 3)
    throw new WaveError('INVALID_SHAPE', `traces must be [shot, receiver, time], but is ${show(traces)}.`);
  onlyKeys('options', options, ['snr', 'seed', 'band', 'dt', 'shots']);
  const [snr, seed] = [positive('snr', options.snr), integer('seed', options.seed ?? 0, 0)];
  if (options.band !== undefined) onlyKeys('band', options.band, ['low', 'high']);
  const [[count, receivers], values] = [traces.shape as number[], floatValues(traces)];
  const { shots = [...Array(count).keys()] } = options;
  if (!Array.isArray(shots) || shots.length !== count)
    throw invalid('shots', `a list of ${count} numbers`, shots);
  checkFiniteValues('traces', values, traces.shape);

  const noise = allocateTraces(count * receivers, length);
  for (let shot = 0; shot < count; shot++) {
    const key = scramble(seed, 'noise', integer(`shots[${shot}]`, shots[shot], 0));
    const starts = Array.from({ length: receivers }, (_, trace) => (shot * receivers + trace) * length);
    const live = starts.filter((start) => values.subarray(start, start + length).some(Boolean));
    if (live.length === 0) continue;
    const drawn = drawNoise(live.length, length, key, options);
    const signal = rootMeanSquare(values.subarray(starts[0], starts[0] + receivers * length));
    const factor = (signal * Math.sqrt(receivers / live.length)) / (snr * rootMeanSquare(drawn));
    live.forEach((start, trace) => {
      for (let n = 0; n < length; n++) noise[start + n] = factor * drawn[trace * length + n];
    });
  }
  return tf.tidy(() => traces.add(tf.tensor(noise, traces.shape)));
}
