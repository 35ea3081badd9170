// Least squares and minimax. The error is nearly linear in the coefficients, so both take Gauss-Newton steps.
import { cholesky } from '../core/cholesky';
import { dot, phaseError, listWaves, type Fit, type Goal, type Wave } from './goal';
import { timeSpace } from './taylor';

const WAVES_PER_COEFFICIENT = 8;
const NEWTON_STEPS = 4;
const MOST_REWEIGHTINGS = 150;
/** Of the tolerance. The rest is for the peaks that lie between the sampled waves. */
const SAMPLED_SHARE = 0.98;
/**
 * A change of 1 from the time-space set costs as much as this many tolerances of error. A narrow band leaves a long
 * set undetermined, and it would otherwise grow large and unstable.
 */
const RESTRAINT = 2;

/** One step towards the least Σ weight · (δ − 1)², with weights that sum to 1. */
function improve(
  coefficients: number[],
  waves: readonly Wave[],
  weights: readonly number[],
  goal: Goal,
): number[] {
  const { r, order, tolerance } = goal;
  const restraint = (RESTRAINT * tolerance) ** 2;
  const matrix = coefficients.map((_, m) => new Float64Array(order / 2).fill(restraint, m, m + 1));
  const descent = Float64Array.from(timeSpace(order, r), (start, m) => restraint * (start - coefficients[m]));
  const slope = new Float64Array(order / 2);
  waves.forEach(({ kh, along, across }, index) => {
    // Linearised about the exact answer, where the arc sine is always defined.
    const [first, second] = [dot(along, coefficients), across ? dot(across, coefficients) : 0];
    const [length, exact] = [Math.hypot(first, second), r > 0 ? Math.sin((r * kh) / 2) / r : kh / 2];
    const gain = 2 / (kh * Math.cos((r * kh) / 2));
    for (let m = 0; m < slope.length; m++) {
      slope[m] = (gain * (first * along[m] + (across ? second * across[m] : 0))) / length;
      descent[m] -= weights[index] * slope[m] * gain * (length - exact);
      for (let n = 0; n <= m; n++) matrix[m][n] += weights[index] * slope[m] * slope[n];
    }
  });
  const change = cholesky(matrix)(descent);
  return coefficients.map((value, m) => value + change[m]);
}

function fitEvenly(goal: Goal, waves: readonly Wave[]): number[] {
  const weights = waves.map(() => 1 / waves.length);
  let coefficients = timeSpace(goal.order, goal.r);
  for (let step = 0; step < NEWTON_STEPS; step++) coefficients = improve(coefficients, waves, weights, goal);
  return coefficients;
}

/** From just above 0 to 1. */
function spreadSamples({ order }: Goal): number[] {
  const count = (order / 2 + 2) * WAVES_PER_COEFFICIENT;
  return Array.from({ length: count + 1 }, (_, index) => Math.max(index / count, 1e-3));
}

/** The least mean of (δ − 1)² over a band. */
export function leastSquares(goal: Goal, band: number): Fit {
  return { coefficients: fitEvenly(goal, listWaves(goal, band, spreadSamples(goal))) };
}

/**
 * The least largest |δ − 1| over a band, by Lawson's method: least squares with weights that grow where the error is
 * large. With `settle`, it stops once it knows whether the tolerance can be met.
 */
export function minimax(goal: Goal, band: number, settle = false): Fit {
  // The ripples crowd towards the band's end, like a Chebyshev polynomial's.
  const shares = spreadSamples(goal).map((share) => Math.sin((share * Math.PI) / 2));
  const waves = listWaves(goal, band, shares);
  const allowed = SAMPLED_SHARE * goal.tolerance;
  let coefficients = fitEvenly(goal, waves);
  let weights = waves.map(() => 1 / waves.length);
  for (let round = 0; round < MOST_REWEIGHTINGS; round++) {
    const errors = waves.map((wave) => Math.abs(phaseError(coefficients, wave, goal.r)));
    // No set's largest error is below the weighted mean of this one's.
    const mean = dot(weights, errors);
    if (!(mean > 0) || (settle && (Math.max(...errors) <= allowed || mean > allowed))) break;
    weights = weights.map((weight, index) => (weight * errors[index]) / mean);
    coefficients = improve(coefficients, waves, weights, goal);
  }
  return { coefficients };
}
