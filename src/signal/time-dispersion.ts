// Second-order time stepping makes frequency ω behave as Ω = (2/τ) sin(ωτ/2) should, in any medium. Two warps of the
// spectrum therefore remove its error (Stork 2013; Koene and others 2018).
import type tf = require('@tensorflow/tfjs');
import { invalid, onlyKeys, positive } from '../core/validate';
import { analyse, countBins, fastPeriod, forInverse, synthesise } from './spectral-map';
import { allocateTraces, countTraces, type TraceMap } from './trace-map';
import { mapTraces, traceLength } from './trace-op';

/** The spectrum between bins comes from a Gaussian of this variance and reach, in bins. It is good to 1e-7. */
const [VARIANCE, REACH] = [1.7, 8];
const TAPS = 2 * REACH + 1;
/** Ωτ/2 over which the inverse fades out. Beyond, it would delay a sample by more than the padding can hold. */
const FADE = { from: 0.7, to: 0.85 };
/** 140 MB of weights. */
const MOST_SAMPLES = 500_000;
/** Spectra are made for about this many samples at a time. */
const BATCH = 1 << 20;

/** The options of `addTimeDispersion` and `removeTimeDispersion`. Give both the same. */
export interface TimeDispersionOptions {
  /** Seconds between samples. */
  dt: number;
  /** The propagator's internal step, in seconds: `dt / plan(…).stepRatio`. */
  step: number;
}

/** Where an output frequency is read from the input's spectrum, and its gain. Both are in radians a half step. */
type Warp = (phase: number) => { from: number; gain: number };

/**
 * Gives a wavelet the time step's dispersion. With {@link removeTimeDispersion} on the data, a run then has no error
 * from its step. The stencil must be for space alone. Differentiable.
 *
 * @param wavelet `[…, time]`, from time zero.
 */
export function addTimeDispersion<R extends tf.Rank>(
  wavelet: tf.Tensor<R>,
  options: TimeDispersionOptions,
): tf.Tensor<R> {
  const warp: Warp = (phase) => ({ from: Math.sin(phase), gain: 1 });
  return mapTraces(wavelet, warping(traceLength('wavelet', wavelet), options, warp));
}

/**
 * Takes the time step's dispersion out of data whose wavelet went through {@link addTimeDispersion}. Frequencies
 * above 0.22 / step fade out. Differentiable.
 *
 * @param data `[…, time]`, from time zero.
 */
export function removeTimeDispersion<R extends tf.Rank>(
  data: tf.Tensor<R>,
  options: TimeDispersionOptions,
): tf.Tensor<R> {
  const warp: Warp = (phase) => {
    const faded = Math.max(0, (phase - FADE.from) / (FADE.to - FADE.from));
    return faded < 1
      ? { from: Math.asin(phase), gain: Math.cos((faded * Math.PI) / 2) ** 2 }
      : { from: 0, gain: 0 };
  };
  return mapTraces(data, warping(traceLength('data', data), options, warp));
}

/**
 * The matrix from a padded spectrum to the warped one: for each bin, `TAPS` complex weights of the bins from `first`.
 * The Gaussian's transform is centred on sample `middle`.
 */
function interpolation(
  period: number,
  middle: number,
  perBin: number,
  warp: Warp,
): { first: Int32Array; weights: Float64Array } {
  const bins = countBins(period);
  const [first, weights] = [new Int32Array(bins), new Float64Array(2 * TAPS * bins)];
  for (let bin = 0; bin < bins; bin++) {
    const { from, gain } = warp(bin * perBin);
    const place = from / perBin;
    if (place > period / 2) continue;
    first[bin] = Math.round(place) - REACH;
    for (let tap = 0; tap < TAPS; tap++) {
      const offset = first[bin] + tap - place;
      const size = (gain * Math.exp(-(offset * offset) / (2 * VARIANCE))) / Math.sqrt(2 * Math.PI * VARIANCE);
      const angle = (2 * Math.PI * offset * middle) / period;
      weights.set([size * Math.cos(angle), size * Math.sin(angle)], 2 * (bin * TAPS + tap));
    }
  }
  return { first, weights };
}

function warping(length: number, options: TimeDispersionOptions, warp: Warp): TraceMap {
  onlyKeys('options', options, ['dt', 'step']);
  const [dt, step] = [positive('dt', options.dt), positive('step', options.step)];
  if (step > dt * (1 + 1e-9)) throw invalid('step', `the internal step in seconds, at most dt = ${dt}`, step);
  if (length > MOST_SAMPLES)
    throw invalid('the length of a trace', `at most ${MOST_SAMPLES} samples`, length);
  const [period, middle] = [fastPeriod(2 * length + 2 * TAPS), length / 2];
  const bins = countBins(period);
  const { first, weights } = interpolation(period, middle, (Math.PI * step) / (period * dt), warp);
  // Dividing the trace by the Gaussian's transform undoes the smoothing that interpolation does.
  const window = new Float64Array(length).map((_, j) =>
    Math.exp(2 * VARIANCE * ((Math.PI * (j - middle)) / period) ** 2),
  );
  const [input, output] = [
    { length, period, window },
    { length, period },
  ];

  const multiply = (given: Float64Array, transposed: boolean): Float64Array => {
    const result = new Float64Array(given.length);
    for (let start = 0; start < given.length; start += 2 * bins) {
      for (let bin = 0, at = 0; bin < bins; bin++) {
        const warped = start + 2 * bin;
        for (let k = first[bin]; k < first[bin] + TAPS; k++, at += 2) {
          // Below 0 Hz and above the Nyquist frequency, a real trace's bins are conjugates of those between.
          const mirrored = k < 0 ? -k : k >= bins ? period - k : k;
          const plain = start + 2 * mirrored;
          const sign = mirrored === k ? 1 : -1;
          const real = weights[at];
          const imaginary = weights[at + 1];
          if (transposed) {
            result[plain] += real * given[warped] + imaginary * given[warped + 1];
            result[plain + 1] += sign * (real * given[warped + 1] - imaginary * given[warped]);
          } else {
            result[warped] += real * given[plain] - imaginary * sign * given[plain + 1];
            result[warped + 1] += imaginary * given[plain] + real * sign * given[plain + 1];
          }
        }
      }
    }
    return result;
  };
  const inBatches = (map: (traces: Float32Array) => Float32Array) => (traces: Float32Array) => {
    const result = allocateTraces(countTraces(traces, length), length);
    const size = Math.ceil(BATCH / period) * length;
    for (let at = 0; at < traces.length; at += size) result.set(map(traces.subarray(at, at + size)), at);
    return result;
  };
  return {
    inputLength: length,
    outputLength: length,
    apply: inBatches((traces) =>
      synthesise(forInverse(multiply(analyse(traces, input), false), period), output),
    ),
    transpose: inBatches((traces) =>
      synthesise(multiply(forInverse(analyse(traces, output), period), true), input),
    ),
  };
}
