// From a point source's record to a line source's (Forbriger, Groos and Schäfer 2014, Geophys. J. Int. 199).
import * as tf from '@tensorflow/tfjs';
import { WaveError } from '../core/errors';
import { finite, onlyKeys, positive } from '../core/validate';
import { perTrace, scaleSamples, type PerTrace } from './per-trace';
import { analyse, countBins, checkPeriod, fastPeriod, forInverse, spectralMap } from './spectral-map';
import { endTaper } from './taper';
import type { TraceMap } from './trace-map';
import { mapTraces, traceLength } from './trace-op';

/** The share of the spectrum that is faded out at the Nyquist frequency, where a phase shift would ring. */
const FADE = 0.1;
/** Samples in which the fade's own ringing dies away. */
const MARGIN = 256;

/**
 * The options of `toLineSource`. For reflections, give the medium's `velocity` in m/s. For direct and diving waves, give
 * the `offsets`: metres from source to receiver.
 */
export type LineSourceOptions = {
  /** Seconds between samples. */
  dt: number;
  /** When the source's energy is centred, in seconds from the first sample. Travel times count from it. Default 0. */
  delay?: number;
} & ({ velocity: number; offsets?: undefined } | { offsets: PerTrace; velocity?: undefined });

/**
 * The 3D-to-2D correction: makes a point source's traces those of a line source, which a 2D propagator models. It
 * convolves with 1/√t, and scales by v√(2t) given a `velocity`, or by r√(2/t) given `offsets`. It holds beyond a few
 * wavelengths from the source. Samples up to `delay` become zero. Differentiable in the traces.
 *
 * @param traces `[…, time]`, in any unit.
 * @returns The same shape, in that unit times metres.
 */
export function toLineSource<R extends tf.Rank>(
  traces: tf.Tensor<R>,
  options: LineSourceOptions,
): tf.Tensor<R> {
  const length = traceLength('traces', traces);
  onlyKeys('options', options, ['dt', 'delay', 'velocity', 'offsets']);
  const dt = positive('dt', options.dt);
  const delay = finite('delay', options.delay ?? 0);
  if ((options.velocity === undefined) === (options.offsets === undefined)) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      'options must have either velocity (for reflections) or offsets (for direct waves), ' +
        `but has ${options.velocity === undefined ? 'neither' : 'both'}.`,
    );
  }
  const direct = options.offsets !== undefined;
  const scales = direct
    ? perTrace('offsets', options.offsets, traces.shape).map(Math.abs)
    : perTrace('velocity', positive('velocity', options.velocity), traces.shape);
  const inTime = new Float64Array(length).map((_, n) => {
    const time = n * dt - delay;
    return time < 1e-6 * dt ? 0 : Math.sqrt(direct ? 2 / time : 2 * time);
  });
  return tf.tidy(() =>
    scaleSamples(mapTraces(traces, halfIntegration(length, dt)), { byTrace: scales, byTime: inTime }),
  );
}

/**
 * Convolution with 1/√t, whose spectrum is √(π / iω). Sampling that spectrum would wrap the long tail round. So the
 * tail comes from the series of (1 − z)^(−1/2), cut off, and only the smooth ratio of the two is sampled.
 */
function halfIntegration(length: number, dt: number): TraceMap {
  const taps = length + MARGIN;
  checkPeriod(2 * taps, 'Use shorter traces.');
  const period = fastPeriod(2 * taps);
  const series = new Float32Array(taps);
  for (let n = 0, term = 1; n < taps; term *= (n + 0.5) / ++n) series[n] = term;

  const gains = analyse(series, { length: taps, period });
  const fade = endTaper(countBins(period), Math.ceil(FADE * countBins(period)));
  fade.forEach((share, k) => {
    const half = (Math.PI * k) / period;
    const size = share * Math.sqrt(Math.PI * dt * (k === 0 ? 1 : Math.sin(half) / half));
    const [cosine, sine] = [size * Math.cos(half / 2), -size * Math.sin(half / 2)];
    const [real, imaginary] = gains.subarray(2 * k, 2 * k + 2);
    gains.set([real * cosine - imaginary * sine, real * sine + imaginary * cosine], 2 * k);
  });
  return spectralMap({ length, period }, forInverse(gains, period), { length, period });
}
