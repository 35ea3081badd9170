import * as tf from '@tensorflow/tfjs';
import { finite, integer, onlyKeys, positive } from '../core/validate';

/** 1 GiB of float32: far beyond any record, and short of what a typed array may hold. */
const MOST_SAMPLES = 2 ** 28;

export interface RickerOptions {
  /** The peak of the spectrum, in Hz. */
  frequency: number;
  /** The number of samples. */
  length: number;
  /** Seconds between samples. */
  dt: number;
  /** The time of the central peak, in seconds. The default, `1.5 / frequency`, starts from almost zero. */
  peakTime?: number;
}

/**
 * The Ricker wavelet (1 − 2θ²) exp(−θ²), with θ = π · frequency · (t − peakTime).
 *
 * @returns `[time]`, with a peak of 1. Sample i belongs to t = i · dt.
 */
export function ricker(options: RickerOptions): tf.Tensor1D {
  onlyKeys('options', options, ['frequency', 'length', 'dt', 'peakTime']);
  const frequency = positive('frequency', options.frequency);
  const length = integer('length', options.length, 1, MOST_SAMPLES);
  const dt = positive('dt', options.dt);
  const peakTime = options.peakTime === undefined ? 1.5 / frequency : finite('peakTime', options.peakTime);
  const samples = new Float32Array(length).map((_, index) => {
    const squared = (Math.PI * frequency * (index * dt - peakTime)) ** 2;
    const envelope = Math.exp(-squared);
    return envelope > 0 ? (1 - 2 * squared) * envelope : 0;
  });
  return tf.tensor1d(samples);
}
