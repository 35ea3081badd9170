// Reads a source's or a receiver's points, and checks that they lie in the model.
import type tf = require('@tensorflow/tfjs');
import { listAxes, showList, type Axis } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { finite, invalid, oneOf, onlyKeys, show } from '../../core/validate';
import type { Cable } from '../../survey/fibre';
import type { Points } from '../../survey/types';
import { shiftPositions } from './shifts';

export interface GridPoint {
  /** By axis: a cell of the field's own grid, or for a physical point a fractional index of the nodes. */
  index: number[];
  /** The axis of a dipole. */
  dipole?: number;
  /** Makes it a channel of a fibre. The corners are indices like the point's own, and the gauge is in metres. */
  cable?: Cable & { gauge: number };
  /** Whether it is one of the receivers whose sum is such a channel. */
  onCable?: boolean;
}

export interface PointSet {
  physical: boolean;
  /** One for each shot, or one for all. */
  lists: GridPoint[][];
  /** In the longest list. */
  count: number;
  /** As the survey gave them. The lists include them already. */
  shifts?: tf.Tensor;
}

export interface Extent {
  shape: readonly number[];
  spacing: readonly number[];
}

/** A position that rounding has moved this far off the model, in cells, is on its edge. */
const ROUNDING = 1e-6;

/**
 * @param staggered The axes along which the field's cell j lies at j + ½.
 * @param readOne Reads a position.
 */
export function readPoints(
  name: string,
  points: Points,
  extent: Extent,
  staggered: readonly Axis[],
  readOne: typeof readPosition = readPosition,
): PointSet {
  const physical = points.positions !== undefined;
  if (physical === (points.cells !== undefined)) {
    throw invalid(`the keys of ${name}`, `either 'positions' or 'cells'`, Object.keys(points));
  }
  const where = `${name}.${physical ? 'positions' : 'cells'}`;
  const given: unknown = points.positions ?? points.cells;
  if (!Array.isArray(given) || given.length === 0)
    throw invalid(where, 'a list of points for each shot', given);
  const { shifts } = points;
  const placed = shifts === undefined ? given : shiftPositions(name, points, extent.shape.length);
  const lists = Array.from(placed, (list: unknown, shot) => {
    if (!Array.isArray(list)) throw invalid(`${where}[${shot}]`, `one shot's list of points`, list);
    checkRank(`${where}[${shot}][0]`, list[0], extent);
    return Array.from(list, (point: unknown, number) =>
      physical
        ? readOne(`${shifts ? 'The shifted ' : ''}${where}[${shot}][${number}]`, point, extent)
        : readCell(`${where}[${shot}][${number}]`, point, extent, staggered),
    );
  });
  return { physical, lists, count: lists.reduce((most, list) => Math.max(most, list.length), 0), shifts };
}

/** A point of several axes in a 1D model most often means that the model was flattened. */
function checkRank(name: string, point: unknown, { shape }: Extent): void {
  const several = Array.isArray(point) ? point.length > 1 : 'x' in Object(point);
  if (shape.length > 1 || !several) return;
  throw new WaveError(
    'INVALID_SHAPE',
    `${name} is ${show(point)}, but the model has the shape ${showList(shape)}, so its only axis is z. ` +
      'Reshape a flattened model to [z, x] or [z, y, x], or give z alone.',
  );
}

/** Metres along an axis, as a fractional index of the nodes. */
export function toIndex(
  name: string,
  given: unknown,
  axis: number,
  { shape, spacing }: Extent,
  remedy: string = 'Positions are metres from the first node.',
): number {
  const [metres, last] = [finite(name, given), shape[axis] - 1];
  const index = metres / spacing[axis];
  if (index >= -ROUNDING && index <= last + ROUNDING) return Math.min(Math.max(index, 0), last);
  const [at, end] = [metres, last * spacing[axis]].map((value) => Number(value.toPrecision(12)));
  throw new WaveError(
    'POINT_OUTSIDE_MODEL',
    `${name} is ${at} m, but the model spans 0 to ${end} m along ${listAxes(shape.length)[axis]}. ${remedy}`,
  );
}

function readPosition(name: string, given: unknown, extent: Extent): GridPoint {
  const { shape } = extent;
  const axes = listAxes(shape.length);
  onlyKeys(`${name}, in a ${shape.length}D model,`, given, [...axes, 'dipole']);
  const position = given as Record<string, unknown>;
  const index = axes.map((axis, k) => toIndex(`${name}.${axis}`, position[axis], k, extent));
  return position.dipole === undefined
    ? { index }
    : { index, dipole: axes.indexOf(oneOf(`${name}.dipole`, position.dipole, axes)) };
}

function readCell(name: string, cell: unknown, { shape }: Extent, staggered: readonly Axis[]): GridPoint {
  const axes = listAxes(shape.length);
  if (!Array.isArray(cell) || cell.length !== shape.length || !Array.from(cell).every(Number.isInteger)) {
    throw invalid(
      name,
      `whole indices ${showList(axes)} (for points between cells, give positions in metres)`,
      cell,
    );
  }
  const last = axes.map((axis, k) => shape[k] - (staggered.includes(axis) ? 2 : 1));
  if (cell.some((index: number, k) => index < 0 || index > last[k])) {
    throw new WaveError(
      'POINT_OUTSIDE_MODEL',
      `${name} is ${show(cell)}, but this field's cells ${showList(axes)} run from ${showList(last.map(() => 0))} to ` +
        `${showList(last)}. Cells are indices; for metres, give positions.`,
    );
  }
  return { index: [...(cell as number[])] };
}
