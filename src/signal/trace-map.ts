import { WaveError } from '../core/errors';
import { ownCores } from '../platform/cores';
import { copyValues, type Values } from '../backend/arrays';

/**
 * A linear map of each trace on its own, with its exact transpose. Traces lie back to back, in any number
 * including none. The argument is never modified, but may be returned.
 */
export interface TraceMap {
  /** Samples in each trace that `apply` takes and `transpose` returns. */
  inputLength: number;
  /** Samples in each trace that `apply` returns and `transpose` takes. */
  outputLength: number;
  apply(traces: Float32Array): Float32Array;
  transpose(traces: Float32Array): Float32Array;
  /** The same map for any device. Without it, traces are brought to the host. */
  kernel?: TraceKernel;
}

/** Fills `out` with a map of the traces, or with its transpose. Results do not depend on `threads`. */
export type TraceKernel = (traces: Values, out: Values, transposed: boolean, threads: number) => void;

export type KernelMap = Required<TraceMap>;

export function kernelMap(inputLength: number, outputLength: number, kernel: TraceKernel): KernelMap {
  const onHost = (from: number, to: number, transposed: boolean) => (traces: Float32Array) => {
    const result = allocateTraces(countTraces(traces, from), to);
    kernel(traces, result, transposed, ownCores());
    return result;
  };
  return {
    inputLength,
    outputLength,
    apply: onHost(inputLength, outputLength, false),
    transpose: onHost(outputLength, inputLength, true),
    kernel,
  };
}

/** Leaves traces of `length` samples as they are. */
export function identityMap(length: number): KernelMap {
  return kernelMap(length, length, (traces, out) => copyValues(out, traces));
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
