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

/** The map that applies `first` and then `second`. */
export function composeMaps(first: TraceMap, second: TraceMap): TraceMap {
  if (first.outputLength !== second.inputLength) {
    throw new WaveError(
      'INVALID_SHAPE',
      `second must take the ${first.outputLength} samples that first returns, but takes ${second.inputLength}.`,
    );
  }
  return {
    inputLength: first.inputLength,
    outputLength: second.outputLength,
    apply: (traces, threads) => second.apply(first.apply(traces, threads), threads),
    transpose: (traces, threads) => first.transpose(second.transpose(traces, threads), threads),
  };
}

/** Zeroed room for a trace of `outputLength` samples for each trace of `length` samples in `traces`. */
export function allocateTraces(traces: Float32Array, length: number, outputLength: number): Float32Array {
  const count = traces.length / length;
  if (!Number.isInteger(count)) {
    throw new WaveError(
      'INVALID_SHAPE',
      `traces must hold whole traces of ${length} samples, but has ${traces.length} values.`,
    );
  }
  try {
    return new Float32Array(count * outputLength);
  } catch (cause) {
    throw new WaveError(
      'OUT_OF_MEMORY',
      `There is no room for ${count} traces of ${outputLength} samples. Pass fewer traces at a time.`,
      { cause },
    );
  }
}
