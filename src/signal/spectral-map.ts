import { availableParallelism } from 'node:os';
import { WaveError } from '../core/errors';
import { addon, callNative } from '../native/addon';
import { allocateTraces, countTraces, type TraceMap } from './trace-map';

/** How traces enter or leave a DFT. */
export interface Framing {
  /** Samples in a trace. */
  length: number;
  /** Samples in the DFT, at least `length`: an input is padded with zeros, and an output is cropped. */
  period: number;
  /** A factor for each of the trace's samples. */
  window?: Float64Array;
}

type Traces = [samples: Float32Array, length: number, period: number, window: Float64Array | undefined];

interface SignalAddon {
  longestPeriod: number;
  fastLength(least: number): number;
  filterTraces(...values: [...input: Traces, gains: Float64Array, ...output: Traces, threads: number]): void;
  sumPower(...values: [...input: Traces, power: Float64Array, threads: number]): void;
}

/** The most samples that a DFT may have. */
export function longestPeriod(): number {
  return addon<SignalAddon>().longestPeriod;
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
  return callNative(() => addon<SignalAddon>().fastLength(least));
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
export function spectralMap(input: Framing, gains: Float64Array, output: Framing): TraceMap {
  const conjugates = gains.map((part, index) => (index % 2 === 0 ? part : -part));
  return {
    inputLength: input.length,
    outputLength: output.length,
    apply: filter(input, gains, output),
    transpose: filter(output, conjugates, input),
  };
}

/** Σ over traces of |X_k|², for the bins from 0 Hz to the Nyquist frequency. */
export function summedPower(traces: Float32Array, framing: Framing): Float64Array {
  const power = new Float64Array(Math.floor(framing.period / 2) + 1);
  callNative(() => addon<SignalAddon>().sumPower(...framed(traces, framing), power, availableParallelism()));
  return power;
}

function filter(input: Framing, gains: Float64Array, output: Framing): TraceMap['apply'] {
  return (traces, threads = availableParallelism()) => {
    const result = allocateTraces(countTraces(traces, input.length), output.length);
    callNative(() =>
      addon<SignalAddon>().filterTraces(...framed(traces, input), gains, ...framed(result, output), threads),
    );
    return result;
  };
}

function framed(traces: Float32Array, { length, period, window }: Framing): Traces {
  return [traces, length, period, window];
}
