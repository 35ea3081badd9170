// The channels of a fibre: what describes them, and the stretch of cable that each measures.
import { listAxes } from '../core/axes';
import { WaveError } from '../core/errors';
import { finite, invalid, onlyKeys, show } from '../core/validate';
import { STRAIN_RATE } from '../physics/physics';
import type { Direction, Points, Position } from './types';

/** What a channel's position has besides its coordinates. */
export const CHANNEL_KEYS = ['direction', 'bends', 'winding'];

/** A cable's vectors have these three components, whatever the model's axes. */
export const SPACE = listAxes(3);

/** The cable within one gauge, as straight pieces. */
export interface Cable {
  /** The ends of the pieces, in metres from the channel's position. */
  corners: number[][];
  /** Each has a unit tangent, and a length in metres. */
  pieces: { tangent: number[]; length: number }[];
  winding: number;
}

export function isFibre(role: string, field: string): boolean {
  return role === 'receivers' && field === STRAIN_RATE;
}

/** Checks that a fibre's points are positions with a gauge, and gives that. */
export function readGauge(name: string, points: Points): number {
  if (points.cells !== undefined) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      `${name} has cells, but a fibre's channels lie between cells. Give positions in metres, each with a direction.`,
    );
  }
  const { gauge } = points;
  if (typeof gauge === 'number' && gauge > 0 && gauge < Infinity) return gauge;
  throw invalid(
    `${name}.gauge`,
    'the metres of cable that a channel averages over, a positive number',
    gauge,
  );
}

/** A vector's components. Those that it leaves out are zero. */
export function readVector(name: string, vector: unknown): number[] {
  onlyKeys(name, vector, SPACE);
  return SPACE.map((axis) => finite(`${name}.${axis}`, (vector as Direction)[axis] ?? 0));
}

/** The reverse of {@link readVector}. */
export function toDirection(components: ArrayLike<number>): Direction {
  return Object.fromEntries(SPACE.flatMap((axis, k) => (components[k] === 0 ? [] : [[axis, components[k]]])));
}

function readTangent(name: string, direction: unknown): number[] {
  const components = direction === undefined ? [0] : readVector(name, direction);
  const length = Math.hypot(...components);
  if (length === 0)
    throw invalid(name, 'a vector along the cable that is not zero, such as { x: 1 }', direction);
  return components.map((component) => component / length);
}

function readWinding(name: string, winding: unknown = 0): number {
  if (typeof winding === 'number' && winding >= 0 && winding <= Math.PI / 2) return winding;
  throw invalid(name, "the angle between the fibre and its cable's axis in radians, from 0 to π/2", winding);
}

/** Checks a channel's keys, and follows its cable for half a gauge each way. */
export function readCable(name: string, { direction, bends = [], winding }: Position, gauge: number): Cable {
  const middle = readTangent(`${name}.direction`, direction);
  if (!Array.isArray(bends)) throw invalid(`${name}.bends`, 'a list of { at, direction }', bends);
  let previous = -Infinity;
  const turns = Array.from(bends, (bend: { at: unknown; direction: unknown }, k) => {
    const where = `${name}.bends[${k}]`;
    onlyKeys(where, bend, ['at', 'direction']);
    const at = finite(`${where}.at`, bend.at);
    if (at <= previous)
      throw invalid(`${where}.at`, `more than the bend before it, at ${show(previous)}`, at);
    previous = at;
    return { at, tangent: readTangent(`${where}.direction`, bend.direction) };
  });
  const within = turns.filter(({ at }) => Math.abs(at) < gauge / 2);
  const behind = within.filter(({ at }) => at < 0).length;
  const tangents = within.map(({ tangent }) => tangent).toSpliced(behind, 0, middle);
  const ends = [-gauge / 2, ...within.map(({ at }) => at), gauge / 2];
  const pieces = tangents.map((tangent, k) => ({ tangent, length: ends[k + 1] - ends[k] }));

  const corners = new Array<number[]>(ends.length);
  const step = (from: number[], tangent: number[], metres: number): number[] =>
    from.map((at, axis) => at + metres * tangent[axis]);
  corners[behind] = step([0, 0, 0], middle, ends[behind]);
  for (let k = behind; k < pieces.length; k++)
    corners[k + 1] = step(corners[k], tangents[k], pieces[k].length);
  for (let k = behind - 1; k >= 0; k--) corners[k] = step(corners[k + 1], tangents[k], -pieces[k].length);
  return { corners, pieces, winding: readWinding(`${name}.winding`, winding) };
}

/** A cable's corners in metres, along the axes of a model: projected on it, if it has fewer than three. */
export function locateCorners(position: Position, { corners }: Cable, dims: number): number[][] {
  const axes = listAxes(dims);
  return corners.map((corner) => axes.map((axis) => position[axis]! + corner[SPACE.indexOf(axis)]));
}
