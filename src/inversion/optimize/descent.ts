// L-BFGS and nonlinear conjugate gradients, both preconditioned, on the unknowns that no bound holds.
import { searchLine } from './line-search';
import type { Method, Iterate, Problem } from './types';
import { addTo, dot, freeSpace, largest, plus, times, type FreeSpace } from './vectors';

/** The search along −P g with which both methods begin, and begin again when their own direction fails. */
async function steepest(
  problem: Problem,
  point: Iterate,
  space: FreeSpace,
  change: number,
  flatness: number,
): Promise<{ point: Iterate; step: number; direction: Float64Array } | 'stationary' | 'line-search'> {
  const direction = times(-1, space.precondition(point.gradient));
  if (!(dot(direction, point.gradient) < 0)) return 'stationary';
  const found = await searchLine(problem, point, direction, change / largest(direction), flatness);
  return found ? { ...found, direction } : 'line-search';
}

/** The two-loop recursion, from the preconditioner scaled to the newest pair. Nothing if no pair has curvature. */
function quasiNewtonDirection(
  gradient: Float64Array,
  { restrict, precondition }: FreeSpace,
  steps: Float64Array[],
  changes: Float64Array[],
): Float64Array | undefined {
  const pairs = steps
    .map((step, i) => ({ s: restrict(step), y: restrict(changes[i]) }))
    .map(({ s, y }) => ({ s, y, curvature: dot(s, y) }))
    .filter(({ s, y, curvature }) => curvature > 1e-10 * Math.sqrt(dot(s, s) * dot(y, y)));
  const newest = pairs.at(-1);
  if (!newest) return undefined;
  const rest = times(-1, restrict(gradient));
  const shares = pairs.toReversed().map(({ s, y, curvature }) => {
    const share = dot(s, rest) / curvature;
    addTo(rest, -share, y);
    return share;
  });
  const direction = times(newest.curvature / dot(newest.y, precondition(newest.y)), precondition(rest));
  for (const { s, y, curvature } of pairs) addTo(direction, shares.pop()! - dot(y, direction) / curvature, s);
  return direction;
}

/** @param firstStep The largest change of the first trial. */
export function lbfgs(firstStep: number, pairs: number): Method {
  const flatness = 0.9;
  return async (problem, point, { steps = [], changes = [] }) => {
    const space = freeSpace(problem, point);
    const direction = quasiNewtonDirection(point.gradient, space, steps, changes);
    const own =
      direction && dot(direction, point.gradient) < 0
        ? await searchLine(problem, point, direction, 1, flatness)
        : undefined;
    const found = own ?? (await steepest(problem, point, space, firstStep, flatness));
    if (typeof found === 'string') return found;
    const added = (kept: Float64Array[], key: 'x' | 'gradient'): Float64Array[] =>
      [...(own ? kept : []), plus(found.point[key], -1, point[key])].slice(-pairs);
    return { point: found.point, memory: { steps: added(steps, 'x'), changes: added(changes, 'gradient') } };
  };
}

/** Polak and Ribière's method, restarted whenever its β is negative. */
export function conjugateGradients(firstStep: number): Method {
  const flatness = 0.3;
  return async (problem, point, { last }) => {
    const space = freeSpace(problem, point);
    const { gradient } = point;
    const preconditioned = space.precondition(gradient);
    let found;
    if (last) {
      const [lastDirection, lastGradient, [lastNorm, lastDescent]] = last;
      const beta = Math.max(0, dot(preconditioned, plus(gradient, -1, lastGradient)) / lastNorm);
      const direction = plus(times(-1, preconditioned), beta, space.restrict(lastDirection));
      const slope = dot(direction, gradient);
      // The first trial expects to descend as far as the last step did.
      const own = slope < 0 && (await searchLine(problem, point, direction, lastDescent / slope, flatness));
      if (own) found = { ...own, direction };
    }
    found ??= await steepest(problem, point, space, firstStep, flatness);
    if (typeof found === 'string') return found;
    const numbers = Float64Array.of(
      dot(preconditioned, gradient),
      found.step * dot(found.direction, gradient),
    );
    return { point: found.point, memory: { last: [found.direction, gradient, numbers] } };
  };
}
