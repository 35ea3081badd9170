import { WaveError } from '../core/errors';
import { ownCores } from '../platform/cores';
import { kernels, type Framed } from '../backend/kernels';
import { allocateTraces, countTraces, kernelMap, type KernelMap } from './trace-map';

/** How traces enter or leave a DFT. */
export interface Framing {
  /** Samples in a trace. */
  length: number;
  /** Samples in the DFT, at least `length`: an input is padded with zeros, and an output is cropped. */
  period: number;
  /** A factor for each of the trace's samples. */
  window?: Float64Array;
}

/** The most samples that a DFT may have. */
export function longestPeriod(): number {
  return kernels.longestPeriod();
}

/** Refuses a DFT of more than {@link longestPeriod} samples. `remedy` is a sentence. */
export function checkPeriod(period: number, remedy: string): void {
  if (period <= longestPeriod()) return;
  throw new WaveError(
    'INVALID_ARGUMENT',
    `A padded trace may have ${longestPeriod()} samples, but this one would have ${period}. ${remedy}`,
  );
}

/** The least period from `least` on whose DFT is fast. */
export function fastPeriod(least: number): number {
  return kernels.fastLength(least);
}

/** How many bins of a real trace's two-sided DFT its bin `k` stands for: itself, and mostly a conjugate. */
export function multiplicity(k: number, period: number): number {
  return k === 0 || 2 * k === period ? 1 : 2;
}

/**
 * The map y_j = Re Σ_k G_k X_k exp(2πi jk / output.period), where X is the DFT of an input trace. It works in
 * float64, and no trace's result depends on another trace.
 *
 * @param gains The real and imaginary part of each G_k, from 0 Hz to at most the lower Nyquist frequency.
 */
export function spectralMap(input: Framing, gains: Float64Array, output: Framing): KernelMap {
  const conjugates = gains.map((part, index) => (index % 2 === 0 ? part : -part));
  return kernelMap(input.length, output.length, (traces, out, transposed, threads) => {
    const [from, to] = transposed ? [output, input] : [input, output];
    kernels.filterTraces(
      ...framed(traces, from),
      transposed ? conjugates : gains,
      ...framed(out, to),
      threads,
    );
  });
}

/** The bins of a real trace's DFT, from 0 Hz to the Nyquist frequency. */
export function countBins(period: number): number {
  return Math.floor(period / 2) + 1;
}

/** X_k = Σ_j x_j exp(−2πi jk / period) of each trace, as `[trace][bin][real, imaginary]`. */
export function analyse(traces: Float32Array, framing: Framing): Float64Array {
  const count = countTraces(traces, framing.length);
  const spectra = allocateSpectra(count, 2 * countBins(framing.period));
  kernels.analyseTraces(...framed(traces, framing), spectra, ownCores());
  return spectra;
}

/**
 * x_j = Re Σ_k S_k exp(2πi jk / period), the transpose of {@link analyse}. It is the inverse too, once each S_k has
 * been multiplied by its {@link multiplicity} over the period.
 */
export function synthesise(spectra: Float64Array, framing: Framing): Float32Array {
  const traces = allocateTraces(spectra.length / (2 * countBins(framing.period)), framing.length);
  kernels.synthesiseTraces(spectra, ...framed(traces, framing), ownCores());
  return traces;
}

/** Multiplies spectra, in place, by the factors that make {@link synthesise} the inverse DFT. */
export function forInverse(spectra: Float64Array, period: number): Float64Array {
  const bins = countBins(period);
  for (let at = 0; at < spectra.length; at++) spectra[at] *= multiplicity((at >>> 1) % bins, period) / period;
  return spectra;
}

/** Σ over traces of |X_k|², for the bins from 0 Hz to the Nyquist frequency. */
export function summedPower(traces: Float32Array, framing: Framing): Float64Array {
  const power = new Float64Array(countBins(framing.period));
  kernels.sumPower(...framed(traces, framing), power, ownCores());
  return power;
}

function allocateSpectra(count: number, length: number): Float64Array {
  return new Float64Array(allocateTraces(count, 2 * length).buffer);
}

function framed<Samples>(traces: Samples, { length, period, window }: Framing): Framed<Samples> {
  return [traces, length, period, window];
}
