// The methods that use products with the Gauss-Newton matrix: CGLS, and truncated Gauss-Newton, which runs it inside.
import { searchLine } from './line-search';
import type { Memory, Method, Iterate, Problem, Step } from './types';
import { dot, freeSpace, plus, preconditioned, times } from './vectors';

/** The inner iterations end once the preconditioned gradient is down to this share. */
const FORCING = 0.05;

/**
 * One step of preconditioned conjugate gradients on a quadratic. Nothing if the direction has no slope or no curvature.
 *
 * For least squares these are the iterates of CGLS. The gradient is updated in place of the residual, which is the
 * size of all the data.
 */
async function quadraticStep(
  { curvature, precondition }: Pick<Problem, 'curvature' | 'precondition'>,
  { x, value, gradient }: Iterate,
  { last }: Memory,
): Promise<Step | undefined> {
  const scaled = precondition(gradient);
  const norm = dot(scaled, gradient);
  if (!(norm > 0)) return undefined;
  const steepest = times(-1, scaled);
  const direction = last ? plus(steepest, norm / last[1][0], last[0]) : steepest;
  const product = await curvature(x, direction);
  const [slope, bend] = [dot(gradient, direction), dot(direction, product)];
  if (!(bend > 0 && slope < 0)) return undefined;
  const step = -slope / bend;
  return {
    point: {
      x: plus(x, step, direction),
      value: value + (step * slope) / 2,
      gradient: plus(gradient, step, product),
    },
    memory: { last: [direction, Float64Array.of(norm)] },
  };
}

/** For a quadratic objective without bounds. */
export const cgls: Method = async (problem, point, memory) =>
  (await quadraticStep({ ...problem, precondition: (v) => preconditioned(problem, v) }, point, memory)) ??
  'stationary';

export function gaussNewton(innerIterations: number): Method {
  return async (problem, point) => {
    const { precondition } = freeSpace(problem, point);
    const quadratic = {
      precondition,
      curvature: (_: unknown, v: Float64Array) => problem.curvature(point.x, v),
    };
    const normAt = ({ gradient }: Iterate): number => dot(precondition(gradient), gradient);
    const enough = FORCING ** 2 * normAt(point);
    let inner: Step = { point: { ...point, x: new Float64Array(point.x.length) }, memory: {} };
    for (let count = 0; count < innerIterations && normAt(inner.point) > enough; count++) {
      const next = await quadraticStep(quadratic, inner.point, inner.memory);
      if (!next) break;
      inner = next;
    }
    if (!inner.memory.last) return 'stationary';
    const found = await searchLine(problem, point, inner.point.x, 1, 0.9);
    return found ? { point: found.point, memory: {} } : 'line-search';
  };
}
