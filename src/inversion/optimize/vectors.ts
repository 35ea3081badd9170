// Arithmetic on the optimizers' flat vectors. No argument is changed.
import type { Iterate, Problem } from './types';

export { largestMagnitude as largest } from '../../core/grid-values';

export function dot(first: Float64Array, second: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < first.length; i++) sum += first[i] * second[i];
  return sum;
}

/** first + factor · second */
export function plus(first: Float64Array, factor: number, second: Float64Array): Float64Array {
  const result = new Float64Array(first.length);
  for (let i = 0; i < first.length; i++) result[i] = first[i] + factor * second[i];
  return result;
}

export function times(factor: number, vector: Float64Array): Float64Array {
  return plus(new Float64Array(vector.length), factor, vector);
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
  const nudged = x.map((value, i) => value - Math.sign(gradient[i]) * 1e-9 * (Math.abs(value) || 1e-30));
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
