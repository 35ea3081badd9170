// The addon's operations on traces, which lie back to back. Each runs on the device of its first array, and its other
// `Values` must be there too. The last argument is the most threads that the CPU may use.
import { ownCores } from '../platform/cores';
import type { Values } from './arrays';
import { bindAllocating } from './resident';

/** Traces of `length` samples, times a window, as the start of a DFT of `period` samples. */
export type Framed<Samples = Values> = [
  samples: Samples,
  length: number,
  period: number,
  window: Float64Array | undefined,
];
type Table = Float64Array | undefined;

interface Kernels {
  longestPeriod(): number;
  fastLength(least: number): number;
  filterTraces(...values: [...input: Framed, gains: Float64Array, ...output: Framed, threads: number]): void;
  analyseTraces(...values: [...input: Framed<Float32Array>, spectra: Float64Array, threads: number]): void;
  synthesiseTraces(
    ...values: [spectra: Float64Array, ...output: Framed<Float32Array>, threads: number]
  ): void;
  sumPower(...values: [...input: Framed<Float32Array>, power: Float64Array, threads: number]): void;

  /** See custom-ops/signal/polyphase.h. */
  applyPolyphase(
    traces: Values,
    length: number,
    out: Values,
    shape: Int32Array,
    weights: Values,
    threads: number,
  ): void;

  /** These are described in custom-ops/signal/trace-kernels.h. */
  shiftHalfStep(traces: Values, length: number, out: Values, transposed: boolean, threads: number): void;
  scaleSamples(
    ...values: [
      ...[traces: Values, length: number, out: Values],
      ...[factor: number, byTrace: Table, byTime: Table],
      ...[starts: Table, ends: Table, dt: number, taper: number],
      threads: number,
    ]
  ): void;
  addTraces(
    traces: Values,
    length: number,
    sums: Values,
    shots: number,
    overShots: boolean,
    overTraces: boolean,
    threads: number,
  ): void;
  sumSquares(traces: Values, length: number, energies: Float64Array, threads: number): void;
  normalizeTraces(
    traces: Values,
    length: number,
    out: Values,
    rms: Float64Array,
    first: Values | undefined,
    second: Values | undefined,
    threads: number,
  ): void;
  largestMagnitude(values: Values, threads: number): number;

  /** See custom-ops/misfit/comparison.h. `failed` is the first trace whose term is not finite, or −1. */
  compareTraces(
    ...values: [
      ...[measure: string, parameters: Float64Array, synthetic: Values, observed: Values, length: number],
      ...[weights: Float64Array, windows: Values | undefined, windowOffsets: Table],
      ...[
        scale: number,
        normalization: number,
        direction: Values | undefined,
        derivative: Values | undefined,
      ],
      threads: number,
    ]
  ): { sum: number; failed: number };
}

export const kernels = bindAllocating<Kernels>();

/** Zero for no values, and NaN if any is. */
export function findLargestMagnitude(values?: Values): number {
  return values ? kernels.largestMagnitude(values, ownCores()) : 0;
}

/** Each trace's sum of squares, in float64. */
export function sumSquares(traces: Values, length: number): Float64Array {
  const energies = new Float64Array(traces.length / length);
  kernels.sumSquares(traces, length, energies, ownCores());
  return energies;
}

/** Each sample's factor is the product of those that are given. */
export interface SampleFactors {
  factor?: number;
  byTrace?: Float64Array;
  byTime?: Float64Array;
  /** In seconds. It is zero up to each trace's start and from its end on, and a cosine rises from each over `taper`. */
  window?: { starts?: Float64Array; ends?: Float64Array; dt: number; taper: number };
}

/** A factor of zero removes even a sample that is not finite. `out` may be `traces`. */
export function scaleTraces(traces: Values, length: number, out: Values, factors: SampleFactors): void {
  const { factor = 1, byTrace, byTime, window: { starts, ends, dt, taper } = { dt: 0, taper: 0 } } = factors;
  kernels.scaleSamples(traces, length, out, factor, byTrace, byTime, starts, ends, dt, taper, ownCores());
}
