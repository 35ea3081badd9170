// Points and surveys between the map and a model that is turned on it.
import { WaveError } from '../core/errors';
import { convertPoint, measureAzimuth, turn, UNTURNED } from '../core/map-frame';
import type { Horizontal, MapFrame } from '../core/map-frame';
import { finite, invalid } from '../core/validate';
import { readVector } from '../survey/fibre';
import { mapFields } from '../survey/shots';
import type { Direction, Points, Position, Source, Survey } from '../survey/types';
import { checkModel, type Model } from './model';
import { ROLES } from './survey-points';

/** Frames whose azimuths differ by fewer degrees have the same components. */
const SAME_AZIMUTH = 1e-3;
/** A step belongs to a line if it is within so many degrees of it. */
const ALONG_LINE = 15;

/** A fibre's directions turn with its place. */
function convertPosition(point: Position, from: MapFrame = UNTURNED, to: MapFrame = UNTURNED): Position {
  const turned = (direction: Direction): Direction => {
    const [z, y, x] = readVector('direction', direction);
    return { z, ...turn({ x, y }, to.azimuth - from.azimuth) };
  };
  const { direction, bends } = point;
  return {
    ...convertPoint(point as Position & Horizontal, from, to),
    ...(direction && { direction: turned(direction) }),
    ...(bends && { bends: bends.map((bend) => ({ ...bend, direction: turned(bend.direction) })) }),
  };
}

function convertPoints(points: readonly Position[], from?: MapFrame, to?: MapFrame): Position[] {
  if (!Array.isArray(points)) throw invalid('points', 'a list of { x, y, z }', points);
  return Array.from(points, (point: Position, k) => {
    for (const axis of ['x', 'y'] as const) finite(`points[${k}].${axis}`, point?.[axis]);
    return convertPosition(point, from, to);
  });
}

/**
 * Points of the map, whose x is the easting and y the northing, in a 3D model's coordinates. A fibre's directions turn too.
 *
 * ```ts
 * const map = { easting: 512000, northing: 6543000, azimuth: 53 };
 * const block = models.create({ vp: 2000 }, { shape: [10, 20, 30], spacing: 25, map });
 * const [well] = models.fromMap(block, [{ x: 512200, y: 6543400, z: 0 }]);
 * ```
 */
export function fromMap(model: Model, points: readonly Position[]): Position[] {
  return convertPoints(points, undefined, checkModel('model', model).map);
}

/** The reverse of {@link fromMap}. */
export function toMap(model: Model, points: readonly Position[]): Position[] {
  return convertPoints(points, checkModel('model', model).map);
}

/** Whether a field is a component along a horizontal axis, as `vx` and `syz` are. */
export function isHorizontalField(field: string): boolean {
  return /^(v[xy]|[st](?!zz)[xyz]{2})$/.test(field);
}

function hasHorizontalSense(
  field: string,
  { positions = [], tensor = {}, shifts }: Partial<Source>,
): boolean {
  const { xx = 0, yy = 0 } = tensor;
  const hasShear = Object.entries(tensor).some(([[first, second], value]) => first !== second && value);
  const hasDipole = positions.some((list) => list.some(({ dipole = 'z' }) => dipole !== 'z'));
  return isHorizontalField(field) || hasDipole || xx !== yy || hasShear || shifts !== undefined;
}

/** A 3D survey that knows its place, in the coordinates of another frame. What would change its meaning is refused. */
export function changeFrame(survey: Survey, to: MapFrame = UNTURNED): Survey {
  const { origin: [z, y, x] = [0, 0, 0], map: from = UNTURNED } = survey;
  const isTurned = Math.abs(((to.azimuth - from.azimuth + 900) % 360) - 180) > SAME_AZIMUTH;
  const move = (point: Position): Position =>
    convertPosition({ ...point, z: point.z + z, y: point.y! + y, x: point.x! + x }, from, to);
  const roles = ROLES.filter((role) => survey[role]).map((role) => [
    role,
    mapFields<Points, Points>(survey[role], (points, field) => {
      if (points.positions && !(isTurned && hasHorizontalSense(field, points)))
        return { ...points, positions: points.positions.map((list) => list.map(move)) };
      throw new WaveError(
        'INVALID_ARGUMENT',
        `${role}.${field} ${points.positions ? 'points along the axes' : 'lies in the cells'} of a grid at azimuth ` +
          `${from.azimuth}°, and cannot move to another map, at ${to.azimuth}°. Give the model the survey's map, or ` +
          "make the survey anew from models.fromMap, with its components along the model's axes.",
      );
    }),
  ]);
  return Object.fromEntries(roles) as Survey;
}

/** The azimuth along which lists of points run, to within 180°. It is undefined if none of them spreads horizontally. */
export function findLineAzimuth(lists: readonly (readonly Horizontal[])[]): number | undefined {
  const steps = lists
    .flatMap((list) => list.slice(1).map(({ x, y }, k) => ({ x: x - list[k].x, y: y - list[k].y })))
    .filter(({ x, y }) => x !== 0 || y !== 0);
  if (steps.length === 0) return undefined;
  // The jump from one line to the next is longer than the usual step. With angles doubled, a step's sense does not count.
  const usual = Float64Array.from(steps, ({ x, y }) => Math.hypot(x, y)).sort()[(steps.length - 1) >> 1];
  const short = steps.filter(({ x, y }) => Math.hypot(x, y) <= 1.5 * usual);
  const doubled = sumVectors(short.map(({ x, y }) => ({ x: x * x - y * y, y: 2 * x * y })));
  const rough = (Math.atan2(doubled.y, doubled.x) * 90) / Math.PI;
  // In a sum of a line's steps, the rounding of all its points but the ends cancels.
  const along = short.flatMap((step) => {
    const { x, y } = turn(step, -rough);
    const isAlong = Math.abs(y) <= Math.abs(x) * Math.tan((ALONG_LINE * Math.PI) / 180);
    return isAlong ? [{ x: Math.sign(x) * step.x, y: Math.sign(x) * step.y }] : [];
  });
  return 2 * along.length > short.length ? measureAzimuth(sumVectors(along)) : undefined;
}

export function sumVectors(vectors: readonly Horizontal[]): Horizontal {
  return vectors.reduce((sum, { x, y }) => ({ x: sum.x + x, y: sum.y + y }), { x: 0, y: 0 });
}
