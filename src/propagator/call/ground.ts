// A call under a ground. The engine shifts each column of its grid down to the surface, and the points follow.
import { round } from '../../core/describe';
import { listAxes, showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { cellCount } from '../../core/grid-values';
import { CLOSURE, type Setup } from '../../backend/engine';
import type { Description } from '../../physics/descriptions';
import {
  checkGroundFits,
  depthAt,
  findSteepest,
  firstRowUnder,
  nameColumn,
  type Ground,
} from '../../survey/ground';
import type { Settings } from './config';
import type { Extent, GridPoint } from './points';
import type { Channel } from './survey';
import { surfaceDepth } from './window';

/** The steepest slope, in degrees. */
const STEEPEST = 45;
/** A point this many rows above the ground is on it. */
const TOLERANCE = 0.1;

/** Requires what the method needs of the config and of the model's size. */
export function checkGround(ground: Ground, settings: Settings, extent: Extent): void {
  const { accuracy, sets } = settings;
  checkGroundFits(ground, extent);
  if (sets.length > 0 || !CLOSURE.orders.includes(accuracy)) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      `ground needs an accuracy of 4, 6 or 8, but ${sets.length > 0 ? 'the config has a stencil' : `it is ${accuracy}`}.`,
    );
  }
  const rows = Math.max(CLOSURE.rows + accuracy / 2 + 1, surfaceDepth(settings));
  if (extent.shape[0] < rows) {
    throw new WaveError(
      'INVALID_SHAPE',
      `ground at accuracy ${accuracy} needs a model of ${rows} rows or more, but it has ${extent.shape[0]}. Deepen it.`,
    );
  }
  const { slope, column } = findSteepest(ground, extent.spacing);
  const degrees = (Math.atan(slope) * 180) / Math.PI;
  if (degrees <= STEEPEST + 1e-3) return;
  throw new WaveError(
    'INVALID_ARGUMENT',
    `The ground slopes at ${degrees.toFixed(1)}° from ${nameColumn(ground.shape, column, extent.spacing)} to the next node, ` +
      `and the limit is ${STEEPEST}°. Smooth it there. For a cliff, leave ground out and make the cells above it a vacuum.`,
  );
}

/** The ground of a setup, if it has one. */
export function groundOf({ ground, shape }: Pick<Setup, 'ground' | 'shape'>): Ground | undefined {
  return ground && { shape: shape.slice(1), depths: ground };
}

/** Moves a channel's points on to the shifted grid. Its cells then lie between that grid's, as positions do. */
export function shiftChannel<Kind extends Channel>(
  role: 'sources' | 'receivers',
  channel: Kind,
  { ground, spacing, description }: { ground: Ground; spacing: readonly number[]; description: Description },
): Kind {
  const shift = (name: () => string, [row, ...column]: readonly number[]): number[] => {
    const surface = depthAt(ground, column) / spacing[0];
    if (row >= Math.min(surface, depthAt(ground, column, 2) / spacing[0]) - TOLERANCE)
      return [Math.max(row - surface, 0), ...column];
    const axes = listAxes(spacing.length);
    const place = [row, ...column].map((index, k) => `${axes[k]} = ${round(index * spacing[k], 6)} m`);
    throw new WaveError(
      'POINT_OUTSIDE_MODEL',
      `${name()} is at ${place.join(', ')}, above the ground, which is at z = ${round(surface * spacing[0], 6)} m there. ` +
        'Lower it to that depth or further: z counts from the first row, not from the ground.',
    );
  };
  const { half } = description.fields[channel.couplings[0].field];
  const lists = channel.lists.map((list, shot) =>
    list.map((point, number): GridPoint => {
      const name = (): string => `Point ${showList([shot, number])} of ${role}.${channel.key}`;
      const index = point.index.map((at, axis) => (!channel.physical && half[axis] ? at + 0.5 : at));
      const shifted = { ...point, index: shift(name, index) };
      if (!point.cable) return shifted;
      const corners = point.cable.corners.map((corner) => shift(() => `${name()} has a gauge that`, corner));
      return { ...shifted, cable: { ...point.cable, corners } };
    }),
  );
  return { ...channel, lists, physical: true, unscaled: !channel.physical };
}

/** A point as a sum of points, each with its factor. A horizontal dipole leans against the shifted grid. */
export function leanDipole(point: GridPoint, setup: Setup): [GridPoint, number][] {
  const ground = groundOf(setup);
  if (!ground || !point.dipole) return [[point, 1]];
  const [column, axis, step] = [point.index.slice(1), point.dipole - 1, 1e-3];
  const [from, to] = [
    Math.max(column[axis] - step, 0),
    Math.min(column[axis] + step, ground.shape[axis] - 1),
  ];
  const fall = depthAt(ground, column.with(axis, to)) - depthAt(ground, column.with(axis, from));
  if (fall === 0) return [[point, 1]];
  return [
    [point, 1],
    [{ ...point, dipole: 0 }, -fall / ((to - from) * setup.spacing[0])],
  ];
}

/**
 * Brings fields from the shifted grid to the model's rows, in place. They are zero above the ground.
 *
 * @param padded Whether they have the boundary's cells.
 */
export function unshiftFields(values: Float32Array, setup: Setup, padded: boolean): Float32Array {
  const { origin, window, widths, spacing } = setup;
  const before = window.map((_, axis) => (padded ? widths[2 * axis] : 0));
  const [rows, ...size] = window.map(
    (cells, axis) => cells + before[axis] + (padded ? widths[2 * axis + 1] : 0),
  );
  const columns = cellCount(size);
  for (let column = 0; column < columns; column++) {
    const own = size.length > 1 ? [Math.floor(column / size[1]), column % size[1]] : [column];
    const index = own.map(
      (at, k) => origin[k + 1] + Math.min(Math.max(at - before[k + 1], 0), window[k + 1] - 1),
    );
    const depth = depthAt(groundOf(setup)!, index, 2) / spacing[0];
    const first = firstRowUnder(depth);
    const next = Math.max(first - depth, 0);
    for (let top = column; top < values.length; top += rows * columns) {
      const at = (row: number): number => (row < rows ? values[top + row * columns] : 0);
      for (let row = rows - 1; row >= 0; row--)
        values[top + row * columns] =
          row < first ? 0 : (1 - next) * at(row - first) + next * at(row - first + 1);
    }
  }
  return values;
}
