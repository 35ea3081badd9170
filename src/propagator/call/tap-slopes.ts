// The derivative of a point's taps in its position, as a difference in float64. That serves every kind of point alike,
// beside a surface or a contact too, and makes the gradient that of the data as they are computed.
import type { Setup } from '../../backend/engine';
import { depthAt } from '../../survey/ground';
import { mergeByRow, type Product } from './fibre';
import { groundOf } from './ground';
import type { GridPoint } from './points';

/** In cells. It is well beyond the distance at which a point snaps to a node. */
const STEP = 1e-3;
/** Taps whose second difference is over this share of their first have a jump or a kink, as on a contact. */
const ROUGH = 0.05;

/** Along an axis of the model. A shifted grid's rows follow the ground, which the point does not. */
function movePoint(point: GridPoint, axis: number, cells: number, setup: Setup): GridPoint {
  const ground = groundOf(setup);
  const move = (from: number[]): number[] => {
    const to = from.with(axis, from[axis] + cells);
    if (ground) to[0] -= (depthAt(ground, to.slice(1)) - depthAt(ground, from.slice(1))) / setup.spacing[0];
    return to;
  };
  const { index, cable } = point;
  return { ...point, index: move(index), cable: cable && { ...cable, corners: cable.corners.map(move) } };
}

function measure(rows: readonly Product[]): number {
  const squares = rows.map(({ axes }) => axes.at(-1)!.weights.reduce((sum, weight) => sum + weight ** 2, 0));
  return Math.sqrt(squares.reduce((sum, square) => sum + square, 0));
}

/** Per metre. Where the taps jump, it is the slope on the side to which the point belongs. */
export function differentiateTaps(
  tapsOf: (point: GridPoint) => readonly Product[],
  point: GridPoint,
  axis: number,
  setup: Setup,
): Product[] {
  const known = new Map<number, readonly Product[]>();
  /** The sum of the taps at three steps around `centre`, each times its factor. */
  const combine = (centre: number, factors: readonly number[]): Product[] =>
    mergeByRow(
      factors.flatMap((factor, k) => {
        const steps = centre + k - 1;
        if (!known.has(steps)) known.set(steps, tapsOf(movePoint(point, axis, steps * STEP, setup)));
        return known.get(steps)!.map(({ weight, axes }) => ({ weight: factor * weight, axes }));
      }),
    );
  const slopeFrom = (centre: number): Product[] => combine(centre, [-0.5 - centre, 2 * centre, 0.5 - centre]);
  const roughness = (centre: number): number => measure(combine(centre, [1, -2, 1]));
  let slope = slopeFrom(0);
  if (roughness(0) > ROUGH * measure(slope)) slope = slopeFrom(roughness(1) <= roughness(-1) ? 1 : -1);
  return slope.map(({ axes }) => ({ weight: 1 / (STEP * setup.spacing[axis]), axes }));
}
