// The flat problem on which all optimizers work.

/**
 * `'iterations'`: all were taken. `'tolerance'`: the last gained too little. `'stationary'`: no direction within
 * the bounds leads down. `'line-search'`: no trial was lower.
 */
export type StopReason = 'iterations' | 'tolerance' | 'stationary' | 'line-search';

/** A place, with the objective and its gradient there. */
export interface Iterate {
  x: Float64Array;
  value: number;
  gradient: Float64Array;
}

export interface Problem {
  evaluate(x: Float64Array): Promise<Iterate>;
  /** Moves `x`, in place, to a feasible point nearby. */
  project(x: Float64Array): Float64Array;
  /** Whether a projected point can be evaluated. A line search backs away from one that cannot. */
  admits(x: Float64Array): boolean;
  /** A new array. With `spread` after it, the map is symmetric and has no negative eigenvalue. */
  precondition(vector: Float64Array): Float64Array;
  /** From a step in the preconditioner's own variables to one in the unknowns. Default: they are the same. */
  spread?(step: Float64Array): Float64Array;
  /** The Gauss-Newton matrix at `x`, times `vector`. */
  curvature(x: Float64Array, vector: Float64Array): Promise<Float64Array>;
}

/** All that a method carries from one iteration to the next. */
export type Memory = Record<string, Float64Array[]>;

/** One iteration. It changes none of its arguments, so an iteration that is cut short loses nothing. */
export type Method = (
  problem: Problem,
  point: Iterate,
  memory: Memory,
  iteration: number,
) => Promise<Step | StopReason>;

export interface Step {
  point: Iterate;
  memory: Memory;
}
