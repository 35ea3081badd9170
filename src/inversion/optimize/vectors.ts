// Arithmetic on the optimizers' flat vectors. Only `addTo` and `multiplyBy` change an argument.
import type { Iterate, Problem } from './types';

export { largestMagnitude as largest } from '../../core/grid-values';

export function dot(first: Float64Array, second: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < first.length; i++) sum += first[i] * second[i];
  return sum;
}

/** first + factor · second */
export function plus(first: Float64Array, factor: number, second: Float64Array): Float64Array {
  return addTo(first.slice(), factor, second);
}

/** Adds factor · vector to `sum`, and returns that. */
export function addTo(sum: Float64Array, factor: number, vector: Float64Array): Float64Array {
  for (let i = 0; i < sum.length; i++) sum[i] += factor * vector[i];
  return sum;
}

/** Multiplies each value by its own factor, and returns them. */
export function multiplyBy(values: Float64Array, factors: Float64Array): Float64Array {
  for (let i = 0; i < values.length; i++) values[i] *= factors[i];
  return values;
}

export function times(factor: number, vector: Float64Array): Float64Array {
  return addTo(new Float64Array(vector.length), factor, vector);
}

export function preconditioned(problem: Problem, vector: Float64Array): Float64Array {
  const step = problem.precondition(vector);
  return problem.spread?.(step) ?? step;
}

/** The problem within the unknowns that are free to go downhill. The others rest against a bound. */
export interface FreeSpace {
  /** Zeroes the others. If there are none, it returns the vector itself. */
  restrict(vector: Float64Array): Float64Array;
  precondition(vector: Float64Array): Float64Array;
}

export function freeSpace(problem: Problem, { x, gradient }: Iterate): FreeSpace {
  const nudged = x.slice();
  for (let i = 0; i < x.length; i++) nudged[i] -= Math.sign(gradient[i]) * 1e-9 * (Math.abs(x[i]) || 1e-30);
  const projected = problem.project(nudged.slice());
  const held: number[] = [];
  for (let i = 0; i < x.length; i++) if (projected[i] !== nudged[i]) held.push(i);
  const restrict = (vector: Float64Array): Float64Array => {
    if (held.length === 0) return vector;
    const result = vector.slice();
    for (const i of held) result[i] = 0;
    return result;
  };
  return { restrict, precondition: (vector) => restrict(preconditioned(problem, restrict(vector))) };
}
