// A Wolfe search along the projected path P(x + step · direction), so that every trial is within the bounds.
import type { Iterate, Problem } from './types';
import { dot, plus } from './vectors';

const SUFFICIENT_DECREASE = 1e-4;
const MOST_EVALUATIONS = 8;
/** Trials that cannot be evaluated cost nothing, and 2⁻⁴⁰ of any step is no step. */
const MOST_TRIALS = MOST_EVALUATIONS + 40;

/** The objective along the path. The value is infinite where it cannot be evaluated. */
interface Sample {
  step: number;
  value: number;
  slope: number;
}

/** The least of the cubic through two samples, kept away from both. */
function between(low: Sample, high: Sample): number {
  const width = high.step - low.step;
  if (!Number.isFinite(high.value)) return low.step + width / 2;
  const a = low.slope + high.slope - (3 * (high.value - low.value)) / width;
  const b = Math.sqrt(a * a - low.slope * high.slope);
  const share = 1 - (high.slope + b - a) / (high.slope - low.slope + 2 * b);
  return low.step + width * (Number.isFinite(share) ? Math.min(Math.max(share, 0.05), 0.9) : 0.5);
}

/** Where the slope would vanish if it went on rising as it has, within a factor of ten. */
function beyond(start: Sample, last: Sample): number {
  const growth = last.slope > start.slope ? start.slope / (start.slope - last.slope) : Infinity;
  return last.step * Math.min(Math.max(growth, 1.5), 10);
}

/** To first order. */
function predictChange({ x, gradient }: Iterate, to: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += gradient[i] * (to[i] - x[i]);
  return sum;
}

/** Along the path, on which what a bound has stopped no longer moves. */
function findSlope(from: Iterate, direction: Float64Array, step: number, { x, gradient }: Iterate): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++)
    if (x[i] === from.x[i] + step * direction[i]) sum += gradient[i] * direction[i];
  return sum;
}

/**
 * The lowest point found, or nothing if no trial lowered the objective enough.
 *
 * @param flatness The search ends once the slope's magnitude is down to this share of the first.
 */
export async function searchLine(
  problem: Problem,
  from: Iterate,
  direction: Float64Array,
  firstStep: number,
  flatness: number,
): Promise<{ point: Iterate; step: number } | undefined> {
  const start: Sample = { step: 0, value: from.value, slope: dot(from.gradient, direction) };
  let [low, high]: [Sample, Sample?] = [start];
  let best: { point: Iterate; step: number } | undefined;
  let step = firstStep;
  for (let trial = 0, evaluations = 0; trial < MOST_TRIALS && evaluations < MOST_EVALUATIONS; trial++) {
    const x = problem.project(plus(from.x, step, direction));
    const predicted = predictChange(from, x);
    if (!(predicted < 0) || !problem.admits(x)) {
      high = { step, value: Infinity, slope: NaN };
    } else {
      const point = await problem.evaluate(x);
      evaluations++;
      const sample = { step, value: point.value, slope: findSlope(from, direction, step, { ...point, x }) };
      const lower = point.value <= from.value + SUFFICIENT_DECREASE * predicted && point.value < from.value;
      const isBest = lower && point.value < (best?.point.value ?? Infinity);
      if (isBest) best = { point, step };
      if (isBest && Math.abs(sample.slope) <= flatness * -start.slope) break;
      if (isBest && sample.slope < 0) low = sample;
      else high = sample;
    }
    // Against a region that cannot be evaluated, the slope need never flatten.
    if (best && high?.value === Infinity) break;
    step = high ? between(low, high) : beyond(start, low);
  }
  return best;
}
