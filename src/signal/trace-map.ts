import { WaveError } from '../core/errors';

/**
 * A linear map of each trace on its own, with its exact transpose. Traces lie back to back, in any number
 * including none. The argument is never modified, but may be returned. Results do not depend on `threads`,
 * which defaults to all available.
 */
export interface TraceMap {
  /** Samples in each trace that `apply` takes and `transpose` returns. */
  inputLength: number;
  /** Samples in each trace that `apply` returns and `transpose` takes. */
  outputLength: number;
  apply(traces: Float32Array, threads?: number): Float32Array;
  transpose(traces: Float32Array, threads?: number): Float32Array;
}

/** Leaves traces of `length` samples as they are. */
export function identityMap(length: number): TraceMap {
  const same = (traces: Float32Array): Float32Array => traces;
  return { inputLength: length, outputLength: length, apply: same, transpose: same };
}

/** How many traces of `length` samples lie in `traces`. */
export function countTraces(traces: Float32Array, length: number): number {
  const count = traces.length / length;
  if (!Number.isInteger(count)) {
    throw new WaveError(
      'INVALID_SHAPE',
      `traces must hold whole traces of ${length} samples, but has ${traces.length} values.`,
    );
  }
  return count;
}

/** Zeros for `count` traces of `length` samples. */
export function allocateTraces(count: number, length: number): Float32Array {
  try {
    return new Float32Array(count * length);
  } catch (cause) {
    throw new WaveError(
      'OUT_OF_MEMORY',
      `There is no room for ${count} traces of ${length} samples. Pass fewer traces at a time.`,
      { cause },
    );
  }
}
