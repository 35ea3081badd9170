import type tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { between, flag, integer, onlyKeys } from '../core/validate';
import { checkPeriod, type Framing, multiplicity, spectralMap } from './spectral-map';
import { endTaper, hannWindow } from './taper';
import { identityMap, type KernelMap } from './trace-map';
import { mapTraces, traceLength } from './trace-op';

/** Remedies for the ringing of Fourier resampling. A ratio of 1 ignores them all. */
export interface ResampleOptions {
  /**
   * The fraction of the coarse trace's spectrum, at its high end, that a cosine fades out: 0 to 1. The
   * default, 0, removes only the last bin.
   */
  frequencyTaper?: number;
  /** Zeros to append against wrap-round, as a fraction of the trace's length. Default 0. */
  timePad?: number;
  /** Whether to multiply the fine trace by a Hann window. Default false. */
  timeTaper?: boolean;
}

/** Requires valid {@link ResampleOptions}, or none. */
export function checkResampleOptions(name: string, options: ResampleOptions | undefined): void {
  if (options === undefined) return;
  onlyKeys(name, options, ['frequencyTaper', 'timePad', 'timeTaper']);
  const { frequencyTaper = 0, timePad = 0, timeTaper = false } = options;
  between(`${name}.frequencyTaper`, frequencyTaper, 0, 1);
  between(`${name}.timePad`, timePad, 0);
  flag(`${name}.timeTaper`, timeTaper);
}

/** Fourier interpolation from `length` samples to `ratio * length`. */
export function upsampling(length: number, ratio: number, options?: ResampleOptions): KernelMap {
  return resampling('up', length, ratio, options);
}

/** Fourier decimation from `ratio * length` samples to `length`. */
export function downsampling(length: number, ratio: number, options?: ResampleOptions): KernelMap {
  return resampling('down', length, ratio, options);
}

/**
 * Divides the sample interval by `ratio`, by Fourier interpolation. Differentiable.
 *
 * @param traces `[…, time]`, in any unit.
 * @param ratio A whole number, at least 1.
 * @returns `[…, ratio * time]` in the same unit. Sample 0 keeps its time.
 */
export function upsample<R extends tf.Rank>(
  traces: tf.Tensor<R>,
  ratio: number,
  options?: ResampleOptions,
): tf.Tensor<R> {
  return mapTraces(traces, upsampling(traceLength('traces', traces), ratio, options));
}

/**
 * Multiplies the sample interval by `ratio`, and removes the frequencies that would alias. Differentiable.
 *
 * @param traces `[…, time]`, in any unit.
 * @param ratio A whole number that divides `time`.
 * @returns `[…, time / ratio]` in the same unit. Sample 0 keeps its time.
 */
export function downsample<R extends tf.Rank>(
  traces: tf.Tensor<R>,
  ratio: number,
  options?: ResampleOptions,
): tf.Tensor<R> {
  const length = traceLength('traces', traces);
  if (length % integer('ratio', ratio, 1) !== 0) {
    throw new WaveError(
      'INVALID_SHAPE',
      `traces must have a multiple of ratio (${ratio}) time samples, but has ${length}. Pad or crop its last axis.`,
    );
  }
  return mapTraces(traces, downsampling(length / ratio, ratio, options));
}

function resampling(
  direction: 'up' | 'down',
  length: number,
  ratio: number,
  options: ResampleOptions = {},
): KernelMap {
  integer('length', length, 1);
  integer('ratio', ratio, 1);
  checkResampleOptions('options', options);
  if (ratio === 1) return identityMap(length);

  const { frequencyTaper = 0, timePad = 0, timeTaper = false } = options;
  const period = length + Math.floor(timePad * length);
  checkPeriod(ratio * period, `Lower the ratio (${ratio}), the length (${length}) or timePad (${timePad}).`);
  const coarse: Framing = { length, period };
  const fine: Framing = {
    length: ratio * length,
    period: ratio * period,
    window: timeTaper ? hannWindow(ratio * length) : undefined,
  };
  const [input, output] = direction === 'up' ? [coarse, fine] : [fine, coarse];

  const bins = Math.floor(period / 2) + 1;
  // A taper of one bin zeroes it. The bin at 0 Hz is spared when it is the only one.
  const taper = endTaper(
    bins,
    frequencyTaper > 0 ? Math.floor(frequencyTaper * bins) : Math.min(bins - 1, 1),
  );
  const gains = new Float64Array(2 * bins);
  for (let k = 0; k < bins; k++) gains[2 * k] = (taper[k] * multiplicity(k, output.period)) / input.period;
  return spectralMap(input, gains, output);
}
