// Arithmetic on the optimizers' flat vectors. Only `addTo`, `multiplyBy` and `scaleInto` change an argument.
//
// A loop over a model's cells is fastest in a function of a module, such as these. V8 compiles a closure anew after each
// major garbage collection, and an inversion has many.
import type { Iterate, Problem } from './types';

export { largestMagnitude as largest } from '../../core/grid-values';

type Vector = Float32Array | Float64Array;

export function dot(first: Float64Array, second: Float64Array): number {
  // Two sums, so that no addition waits for the last.
  let [even, odd] = [0, 0];
  for (let i = 1; i < first.length; i += 2) {
    even += first[i - 1] * second[i - 1];
    odd += first[i] * second[i];
  }
  return even + odd + (first.length % 2 && first.at(-1)! * second.at(-1)!);
}

/** first + factor · second */
export function plus(first: Float64Array, factor: number, second: Float64Array): Float64Array {
  return addTo(first.slice(), factor, second);
}

/** Adds factor · vector to `sum`, and returns that. */
export function addTo(sum: Float64Array, factor: number, vector: Vector): Float64Array {
  for (let i = 0; i < sum.length; i++) sum[i] += factor * vector[i];
  return sum;
}

/** Multiplies each value by its own factor, and returns them. */
export function multiplyBy(values: Float64Array, factors: Float64Array): Float64Array {
  for (let i = 0; i < values.length; i++) values[i] *= factors[i];
  return values;
}

/** Fills `result` with factor · vector, and returns it. It may be the vector. */
export function scaleInto<Result extends Vector>(result: Result, factor: number, vector: Vector): Result {
  for (let i = 0; i < result.length; i++) result[i] = factor * vector[i];
  return result;
}

export function times(factor: number, vector: Float64Array): Float64Array {
  return scaleInto(new Float64Array(vector.length), factor, vector);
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

function nudgeDownhill(value: number, slope: number): number {
  return value - Math.sign(slope) * 1e-9 * (Math.abs(value) || 1e-30);
}

function listHeld(problem: Problem, { x, gradient }: Iterate): number[] {
  const nudged = new Float64Array(x.length);
  for (let i = 0; i < x.length; i++) nudged[i] = nudgeDownhill(x[i], gradient[i]);
  const [projected, held] = [problem.project(nudged), [] as number[]];
  for (let i = 0; i < x.length; i++) if (projected[i] !== nudgeDownhill(x[i], gradient[i])) held.push(i);
  return held;
}

export function freeSpace(problem: Problem, point: Iterate): FreeSpace {
  const held = listHeld(problem, point);
  const restrict = (vector: Float64Array): Float64Array => {
    if (held.length === 0) return vector;
    const result = vector.slice();
    for (const i of held) result[i] = 0;
    return result;
  };
  return { restrict, precondition: (vector) => restrict(preconditioned(problem, restrict(vector))) };
}
