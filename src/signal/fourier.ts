import type tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { integer, onlyKeys, show } from '../core/validate';
import { linearOp } from '../autodiff/linear-op';
import { analyse, countBins, checkPeriod, forInverse, synthesise } from './spectral-map';
import { checkFloatTensor, traceLength } from './trace-op';

/** The options of `rfft`. */
export interface FftOptions {
  /** Samples in the transform, at least those of a trace, which is padded with zeros. Default: a trace's. */
  length?: number;
}

/**
 * The discrete Fourier transform X_k = Σ_j x_j exp(−2πi jk / length) of real traces of any length. Differentiable.
 *
 * @param traces `[…, time]`.
 * @returns `[…, bin, 2]`: the real and imaginary parts at k / (length · dt) Hz, for k = 0 … ⌊length / 2⌋.
 */
export function rfft(traces: tf.Tensor, options: FftOptions = {}): tf.Tensor {
  const length = traceLength('traces', traces);
  onlyKeys('options', options, ['length']);
  const period = integer('length', options.length ?? length, length);
  checkPeriod(period, 'Use a shorter length.');
  return linearOp(
    traces,
    [...traces.shape.slice(0, -1), countBins(period), 2],
    (values) => new Float32Array(analyse(values, { length, period })),
    (spectra) => synthesise(new Float64Array(spectra), { length, period }),
  );
}

/**
 * The inverse of {@link rfft}. The imaginary parts at 0 Hz and at the Nyquist frequency are ignored. Differentiable.
 *
 * @param spectrum `[…, ⌊length / 2⌋ + 1, 2]`.
 * @param length Samples in a trace, which the number of bins leaves open by one.
 * @returns `[…, length]`.
 */
export function irfft(spectrum: tf.Tensor, length: number): tf.Tensor {
  checkFloatTensor('spectrum', spectrum);
  checkPeriod(integer('length', length, 1), 'Use a shorter length.');
  if (spectrum.shape.at(-1) !== 2 || spectrum.shape.at(-2) !== countBins(length)) {
    throw new WaveError(
      'INVALID_SHAPE',
      `spectrum must have the shape […, ${countBins(length)}, 2] for a length of ${length}, but is ${show(spectrum)}.`,
    );
  }
  const framing = { length, period: length };
  return linearOp(
    spectrum,
    [...spectrum.shape.slice(0, -2), length],
    (spectra) => synthesise(forInverse(new Float64Array(spectra), length), framing),
    (values) => new Float32Array(forInverse(analyse(values, framing), length)),
  );
}
