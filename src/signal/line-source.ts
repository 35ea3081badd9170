// From a point source's record to a line source's (Forbriger, Groos and Schäfer 2014, Geophys. J. Int. 199).
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { finite, onlyKeys, positive } from '../core/validate';
import type { SampleFactors } from '../backend/kernels';
import { floatValues } from '../backend/tensor-values';
import { findEnergyTime } from './energy-time';
import { perTrace, scaleSamples, type PerTrace } from './per-trace';
import { analyse, countBins, checkPeriod, fastPeriod, forInverse, spectralMap } from './spectral-map';
import { endTaper } from './taper';
import type { TraceMap } from './trace-map';
import { mapTraces, traceLength } from './trace-op';

/** The share of the spectrum that is faded out at the Nyquist frequency, where a phase shift would ring. */
const FADE = 0.1;
/** Samples in which the fade's own ringing dies away. */
const MARGIN = 256;
/** By default no wave is this many times as fast as the bulk of its trace's energy. */
const FASTEST_RATIO = 8;
/** Samples. A default rise that is shorter would only be a step. */
const SHORTEST_RISE = 4;

/**
 * The options of `toLineSource`. For reflections, give the medium's `velocity` in m/s. For direct and diving waves, give
 * the `offsets`: metres from source to receiver. For surface waves, give the `offsets` and a `phaseVelocity`.
 */
export type LineSourceOptions = {
  /** Seconds between samples. */
  dt: number;
  /** When the source's energy is centred, in seconds from the first sample. Travel times count from it. Default 0. */
  delay?: number;
} & (
  | { velocity: number; offsets?: undefined }
  | { offsets: PerTrace; maxVelocity?: number; velocity?: undefined }
  | { offsets: PerTrace; phaseVelocity: number; velocity?: undefined }
);

/**
 * The 3D-to-2D correction: makes a point source's traces those of a line source, which a 2D propagator models. It
 * convolves with 1/√t, and scales by v√(2t) given a `velocity`, by r√(2/t) given `offsets`, or by √(2rc) given `offsets`
 * and a `phaseVelocity`. It holds beyond a few wavelengths from the source. Differentiable in the traces.
 *
 * The first two make the samples up to `delay` zero. The second also fades out what comes before r / `maxVelocity`, where
 * it would only raise noise. By default that is an eighth of the time by which half of the trace's energy has come.
 *
 * @param traces `[…, time]`, in any unit.
 * @returns The same shape, in that unit times metres.
 */
export function toLineSource<R extends tf.Rank>(
  traces: tf.Tensor<R>,
  options: LineSourceOptions,
): tf.Tensor<R> {
  const length = traceLength('traces', traces);
  onlyKeys('options', options, ['dt', 'delay', 'velocity', 'offsets', 'maxVelocity', 'phaseVelocity']);
  const { velocity, offsets, maxVelocity, phaseVelocity } = options as AnyOptions;
  const dt = positive('dt', options.dt);
  const delay = finite('delay', options.delay ?? 0);
  checkKind(options);
  const times = Float64Array.from({ length }, (_, n) => (n * dt - delay < 1e-6 * dt ? 0 : n * dt - delay));
  const scale = (factors: SampleFactors): tf.Tensor<R> =>
    tf.tidy(() => scaleSamples(mapTraces(traces, halfIntegration(length, dt)), factors));
  if (offsets === undefined)
    return scale({
      byTrace: perTrace('velocity', positive('velocity', velocity), traces.shape),
      byTime: times.map((time) => Math.sqrt(2 * time)),
    });
  const distances = perTrace('offsets', offsets, traces.shape).map(Math.abs);
  if (phaseVelocity !== undefined) {
    positive('phaseVelocity', phaseVelocity);
    return scale({ byTrace: distances.map((distance) => Math.sqrt(2 * distance * phaseVelocity)) });
  }
  if (maxVelocity !== undefined) positive('maxVelocity', maxVelocity);
  const earliest = maxVelocity
    ? distances.map((distance) => distance / maxVelocity)
    : guessEarliest(floatValues(traces), times, dt);
  const rises = new Float32Array(traces.size).map((_, at) =>
    rise(times[at % length], earliest[Math.floor(at / length)]),
  );
  const byTime = times.map((time) => time && Math.sqrt(2 / time));
  return tf.tidy(() => scale({ byTrace: distances, byTime }).mul(tf.tensor(rises, traces.shape)));
}

type AnyOptions = { offsets?: PerTrace } & Partial<
  Record<'velocity' | 'maxVelocity' | 'phaseVelocity', number>
>;

function checkKind({ velocity, offsets, maxVelocity, phaseVelocity }: AnyOptions): void {
  if ((velocity === undefined) === (offsets === undefined)) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      'options must have either velocity (for reflections) or offsets (for direct and surface waves), ' +
        `but has ${velocity === undefined ? 'neither' : 'both'}.`,
    );
  }
  const given = Object.entries({ velocity, maxVelocity, phaseVelocity }).filter(
    ([, own]) => own !== undefined,
  );
  if (given.length < 2) return;
  const names = given.map(([name]) => name).join(' and ');
  throw new WaveError('INVALID_ARGUMENT', `options has ${names}, which are for different waves. Give one.`);
}

/** Each is a whole number of samples' worth, so a small change of the traces does not move it. */
function guessEarliest(values: Float32Array, times: Float64Array, dt: number): Float64Array {
  const [{ length }, first] = [times, Math.max(0, times.findIndex(Boolean))];
  return new Float64Array(values.length / length).map((_, trace) => {
    const middle = findEnergyTime(values.subarray(trace * length + first, (trace + 1) * length), 0.5);
    const earliest = times[first + middle] / FASTEST_RATIO;
    return earliest < SHORTEST_RISE * dt ? 0 : earliest;
  });
}

/** From 0 at half of `end` to 1 at it. */
function rise(time: number, end: number): number {
  if (time >= end) return 1;
  return 2 * time <= end ? 0 : Math.cos((Math.PI * time) / end) ** 2;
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
