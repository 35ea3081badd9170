import { showList } from '../core/axes';
import { WaveError } from '../core/errors';
import { slack } from '../core/grid-resample';
import { cellCount, gridValues, type GridLike, type GridValues } from '../core/grid-values';
import { finite, invalid, onlyKeys, positive } from '../core/validate';
import type { Grid } from './grid';

/** Which nodes are in water. */
export type Water =
  /** Those above a flat sea floor at this z, in metres. */
  | { depth: number }
  /** Those from the top down whose `vp` is within 0.1% of this many m/s. */
  | { velocity: number }
  /** Those where this mask is not zero. */
  | GridLike;

type GridWithParameters = Grid & { parameters: Record<string, GridValues> };

const VELOCITY_TOLERANCE = 1e-3;

export function waterMask(model: GridWithParameters, water: Water): Uint8Array {
  const expected = '{ depth }, { velocity } or a mask';
  if (typeof water !== 'object' || water === null) throw invalid('water', expected, water);
  if ('shape' in water) {
    const { shape, values } = gridValues('water', water);
    if (String(shape) === String(model.shape)) return new Uint8Array(values.map((value) => (value ? 1 : 0)));
    throw new WaveError(
      'INVALID_SHAPE',
      `water has the shape ${showList(shape)}, but the model has ${showList(model.shape)}. Put both on one grid.`,
    );
  }
  onlyKeys('water', water, ['depth', 'velocity']);
  if (Object.keys(water).length !== 1) throw invalid('water', expected, water);
  return 'depth' in water
    ? nodesAbove(model, finite('water.depth', water.depth))
    : nodesOfVelocity(model, positive('water.velocity', water.velocity));
}

/** 1 at the nodes whose z is less than `depth`. */
export function nodesAbove({ shape, spacing, origin }: Grid, depth: number): Uint8Array {
  const rows = Math.max(0, Math.ceil((depth - origin[0] - slack(spacing[0], origin[0])) / spacing[0]));
  return new Uint8Array(cellCount(shape)).fill(1, 0, rows * cellCount(shape.slice(1)));
}

function nodesOfVelocity({ shape, parameters }: GridWithParameters, velocity: number): Uint8Array {
  if (!parameters.vp) throw invalid('water', '{ depth } or a mask in a model without vp', { velocity });
  const { values } = parameters.vp;
  const row = cellCount(shape.slice(1));
  const mask = new Uint8Array(values.length);
  for (let at = 0; at < mask.length; at++) {
    if ((at < row || mask[at - row]) && Math.abs(values[at] / velocity - 1) <= VELOCITY_TOLERANCE)
      mask[at] = 1;
  }
  if (mask.includes(1)) return mask;
  throw invalid('water.velocity', `a velocity of the model's top row, such as ${values[0]}`, velocity);
}
