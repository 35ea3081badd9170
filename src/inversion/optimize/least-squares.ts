// Levenberg and Marquardt's method, for a few unknowns whose effects differ by orders of magnitude.
import { cholesky } from '../../core/cholesky';
import { dot, plus, times } from './vectors';

export interface LeastSquares {
  findResiduals(unknowns: Float64Array): Float64Array;
  /** By unknown. One whose two bounds are equal is held. */
  bounds: readonly (readonly [number, number])[];
  /** The cost of an unknown's square, which keeps those that the residuals hardly feel near zero. */
  prior: number;
  /** The change of an unknown in a finite difference, and its greatest change in a step. */
  nudge: number;
  stride: number;
}

const MOST_ITERATIONS = 12;
/** It ends when an iteration gains less than this share, or when no damping up to this gives a gain. */
const [LEAST_GAIN, MOST_DAMPING] = [0.02, 1e3];

const clamp = (value: number, least: number, most: number): number => Math.min(most, Math.max(least, value));

/** The step for a curvature and a pull. An unknown that it would push through its bound stays, and the others are found again. */
function findStep(
  x: Float64Array,
  curvature: number[][],
  pull: Float64Array,
  { bounds }: LeastSquares,
): Float64Array {
  for (let free = [...x.keys()]; ;) {
    const matrix = free.map((i) => Float64Array.from(free, (j) => curvature[i][j]));
    const step = new Float64Array(x.length);
    cholesky(matrix)(Float64Array.from(free, (i) => pull[i])).forEach(
      (change, at) => (step[free[at]] = change),
    );
    const blocked = (i: number): boolean => step[i] !== 0 && x[i] === bounds[i][step[i] < 0 ? 0 : 1];
    if (!free.some(blocked)) return step;
    free = free.filter((i) => !blocked(i));
  }
}

export function fitLeastSquares(problem: LeastSquares, start: Float64Array): Float64Array {
  const { findResiduals, bounds, prior, nudge, stride } = problem;
  const assess = (x: Float64Array) => {
    const residuals = findResiduals(x);
    return { x, residuals, cost: dot(residuals, residuals) + prior * dot(x, x) };
  };
  let [best, damping] = [assess(start), 0.1];
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    const { x, residuals, cost } = best;
    const slopes = bounds.map(([least, most], k) =>
      times(
        1 / nudge,
        plus(least < most ? findResiduals(x.with(k, x[k] + nudge)) : residuals, -1, residuals),
      ),
    );
    const products = slopes.map((row) => slopes.map((other) => dot(row, other)));
    const pull = Float64Array.from(slopes, (row, k) => -dot(row, residuals) - prior * x[k]);
    for (; best.x === x && damping < MOST_DAMPING; damping *= best.x === x ? 10 : 0.2) {
      const curvature = products.map((row, k) => row.with(k, row[k] + prior + damping * cost));
      const step = findStep(x, curvature, pull, problem);
      const trial = assess(x.map((value, k) => clamp(value + clamp(step[k], -stride, stride), ...bounds[k])));
      if (trial.cost < cost) best = trial;
    }
    if (best.cost > (1 - LEAST_GAIN) * cost) break;
  }
  return best.x;
}
