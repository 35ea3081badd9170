// Source wavelets. Each is `[time]`, and sample i belongs to t = i · dt.
import tf = require('@tensorflow/tfjs');
import { between, finite, integer, invalid, onlyKeys, positive } from '../core/validate';
import { warn } from '../platform/warnings';

/** 1 GiB of float32: far beyond any record, and short of what a typed array may hold. */
export const MOST_SAMPLES = 2 ** 28;

/** The options of `ricker`, and of the other wavelets that derive from a Gaussian. */
export interface RickerOptions {
  /** The peak of the spectrum, in Hz. */
  frequency: number;
  /** The number of samples. */
  length: number;
  /** Seconds between samples. */
  dt: number;
  /** The time of the wavelet's centre, in seconds. The default, `1.5 / frequency`, starts from almost zero. */
  peakTime?: number;
}

/** The options of `ormsby`. */
export interface OrmsbyOptions extends Omit<RickerOptions, 'frequency' | 'peakTime'> {
  /** Hz. The spectrum rises from the first to the second, is flat to the third, and falls to zero at the fourth. */
  corners: readonly [number, number, number, number];
  /** The time of the peak, in seconds. Default: 1.5 over the width of the narrower slope. */
  peakTime?: number;
}

/**
 * The Ricker wavelet (1 − 2θ²) exp(−θ²), with θ = π · frequency · (t − peakTime).
 *
 * @returns `[time]`, with a peak of 1. Sample i belongs to t = i · dt.
 */
export function ricker(options: RickerOptions): tf.Tensor1D {
  return underGaussian(options, 1, (theta) => 1 - 2 * theta ** 2);
}

/**
 * The integral over time of {@link ricker} with the same options, (t − peakTime) exp(−θ²), in seconds. As the rate of an
 * `acoustic` source, it radiates −rho times the wave that a Ricker does in `scalar`.
 */
export function integratedRicker(options: RickerOptions): tf.Tensor1D {
  return underGaussian(options, 1, (theta) => theta / (Math.PI * options.frequency));
}

/** The pulse exp(−θ²), with {@link ricker}'s θ. Its spectrum peaks at 0 Hz, and falls to 1/e at `frequency`. */
export function gaussian(options: RickerOptions): tf.Tensor1D {
  return underGaussian(options, 1, () => 1);
}

/** A Gaussian's first derivative, whose spectrum peaks at `frequency`. It rises to 1, and then falls to −1. */
export function gaussianDerivative(options: RickerOptions): tf.Tensor1D {
  return underGaussian(options, Math.SQRT2, (theta) => -Math.sqrt(2 * Math.E) * theta);
}

/** The zero-phase wavelet whose spectrum is a trapezium, with a peak of 1. */
export function ormsby(options: OrmsbyOptions): tf.Tensor1D {
  onlyKeys('options', options, ['corners', 'length', 'dt', 'peakTime']);
  const { corners } = options;
  if (!Array.isArray(corners) || corners.length !== 4)
    throw invalid('corners', 'four frequencies in Hz', corners);
  const nyquist = 0.5 / positive('dt', options.dt);
  const [f1, f2, f3, f4] = Array.from(corners, (hertz, k) => between(`corners[${k}]`, hertz, 0, nyquist));
  if (!(f1 < f2 && f2 <= f3 && f3 < f4)) throw invalid('corners', 'rising, such as [3, 6, 20, 30]', corners);
  const sinc = (x: number): number => (x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));
  // A spectrum that is flat up to `from`, and falls evenly to zero at `to`.
  const lowPass = (from: number, to: number, t: number): number =>
    (from + to) * sinc((from + to) * t) * sinc((to - from) * t);
  const shape = (t: number): number => (lowPass(f3, f4, t) - lowPass(f1, f2, t)) / (f3 + f4 - f1 - f2);
  return sample(options, 1.5 / Math.min(f2 - f1, f4 - f3), shape);
}

/** factor(θ) exp(−θ²), with θ = narrowing · π · frequency · (t − peakTime). */
function underGaussian(
  options: RickerOptions,
  narrowing: number,
  factor: (theta: number) => number,
): tf.Tensor1D {
  onlyKeys('options', options, ['frequency', 'length', 'dt', 'peakTime']);
  const frequency = positive('frequency', options.frequency);
  const nyquist = 0.5 / positive('dt', options.dt);
  if (frequency >= nyquist) {
    warn(
      `A wavelet of ${frequency} Hz is aliased at dt = ${options.dt} s, whose Nyquist frequency is ${nyquist} Hz. ` +
        'Check that the units are hertz and seconds.',
    );
  }
  return sample(options, 1.5 / frequency, (t) => {
    const theta = narrowing * Math.PI * frequency * t;
    const envelope = Math.exp(-(theta ** 2));
    return envelope > 0 ? factor(theta) * envelope : 0;
  });
}

/** @param shape Of the time since the peak. */
function sample(
  options: Omit<RickerOptions, 'frequency'>,
  delay: number,
  shape: (t: number) => number,
): tf.Tensor1D {
  const length = integer('length', options.length, 1, MOST_SAMPLES);
  const dt = positive('dt', options.dt);
  const peakTime = options.peakTime === undefined ? delay : finite('peakTime', options.peakTime);
  return tf.tensor1d(new Float32Array(length).map((_, index) => shape(index * dt - peakTime)));
}
