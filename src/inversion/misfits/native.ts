// The addon's side of the misfits: custom-ops/addon/misfit.cc.
import { ownCores } from '../../platform/cores';
import type { Values } from '../../backend/arrays';
import { kernels } from '../../backend/kernels';
import type { TraceWeights } from './weights';

/** In the order of the addon's enumeration. */
const NORMALIZATIONS = [false, 'rms', 'peak'] as const;

/** One misfit of two sets of traces, which lie back to back on one device. */
export interface Comparison {
  measure: string;
  /** The measure's own numbers, with times in samples. */
  parameters: readonly number[];
  synthetic: Values;
  observed: Values;
  length: number;
  /** A dead trace has a `greatest` of 0. */
  weights: TraceWeights;
  /** The values of the weights, where they vary in time. */
  windows?: Values;
  scale: number;
  normalization: (typeof NORMALIZATIONS)[number];
}

/**
 * The misfit, and the first trace that is not finite or whose derivative is not, or −1.
 *
 * @param derivative Zeros, which become the gradient, or the Hessian times `direction` if that is given.
 */
export function compareTraces(
  { measure, parameters, synthetic, observed, length, weights, windows, scale, normalization }: Comparison,
  derivative?: Values,
  direction?: Values,
): { sum: number; failed: number } {
  if (weights.greatest.length === 0) return { sum: 0, failed: -1 };
  return kernels.compareTraces(
    measure,
    Float64Array.from(parameters),
    synthetic,
    observed,
    length,
    weights.greatest,
    windows,
    weights.windowOffsets,
    scale,
    NORMALIZATIONS.indexOf(normalization),
    direction,
    derivative,
    ownCores(),
  );
}
