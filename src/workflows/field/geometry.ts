// From map coordinates and elevations to a 2D model's x and z, all in float64.
import { WaveError } from '../../core/errors';
import { withDefaults } from '../../core/schema/annotations';
import { invalid } from '../../core/validate';
import type { TraceLocation } from '../../io/segy/types';
import type { Grid } from '../../models/grid';
import type { MapPoint, ProjectionOptions } from '../../inversion/options/generated/jobs';
import { PROJECTION } from '../../inversion/options/line';

/** A straight line on the map. */
export interface Axis {
  /** Where x is 0. */
  origin: MapPoint;
  /** A unit vector towards greater x. */
  direction: MapPoint;
}

/** Metres along the line, below the datum, and to the left of the line. */
export interface LinePoint {
  /** Along the line. */
  x: number;
  /** Below the datum. */
  z: number;
  /** To the left of the line, facing greater x. */
  crossline: number;
}

export interface Spread<Location> {
  source: Location;
  receivers: Location[];
}

/** How a survey on the map became a 2D line. */
export interface Projection {
  /** The line along which the model's x runs. */
  axis: Axis;
  /** Metres from the line, over all sources and receivers. */
  crossline: { rms: number; greatest: number };
  /** The most by which plain projection shortens an offset, in metres. */
  offsetError: number;
}

/** Headers are rounded to a centimetre or so, which may put a point on the model's edge outside it. */
const EDGE = { metres: 0.05, cells: 0.25 };

/** Puts the shots on a straight line. Each has at least one receiver. */
export function project(
  shots: readonly Spread<TraceLocation>[],
  options: ProjectionOptions,
): Projection & { spreads: Spread<LinePoint>[] } {
  const { datum, keepOffsets } = withDefaults(PROJECTION, options);
  const flat = shots.every((shot) => listLocations(shot).every(({ y }) => y === 0));
  let axis: Axis = options.line
    ? givenAxis(options.line)
    : flat
      ? { origin: [0, 0], direction: [1, 0] }
      : fitAxis(shots);

  let offsetError = 0;
  const spreads = shots.map((shot) => {
    const source = onAxis(axis, shot.source, options.sourceDepth ?? datum - shot.source.elevation);
    const receivers = shot.receivers.map((location) => {
      const point = onAxis(axis, location, options.receiverDepth ?? datum - location.elevation);
      const along = point.x - source.x;
      const offset = Math.hypot(along, point.crossline - source.crossline);
      offsetError = Math.max(offsetError, offset - Math.abs(along));
      return keepOffsets ? { ...point, x: source.x + (along < 0 ? -offset : offset) } : point;
    });
    return { source, receivers };
  });

  const points = spreads.flatMap(listLocations);
  if (!options.line && !flat) {
    const [rear] = findRange(points.map(({ x }) => x));
    for (const point of points) point.x -= rear;
    axis = { ...axis, origin: onMap(axis, rear) };
  }
  const distances = points.map(({ crossline }) => Math.abs(crossline));
  const rms = Math.sqrt(mean(distances.map((distance) => distance ** 2)));
  return { axis, spreads, crossline: { rms, greatest: findRange(distances)[1] }, offsetError };
}

/** The map position of a point of the line. */
export function onMap({ origin, direction }: Axis, x: number, crossline: number = 0): MapPoint {
  return [
    origin[0] + x * direction[0] - crossline * direction[1],
    origin[1] + x * direction[1] + crossline * direction[0],
  ];
}

/** Requires a 2D grid that holds every point, and gives the function from a point to a propagator's position. */
export function placeIn(
  grid: Grid,
  spreads: readonly Spread<LinePoint>[],
): (point: LinePoint) => { x: number; z: number } {
  if (grid.shape.length !== 2)
    throw invalid('model.shape', '[z, x], since a line is inverted in 2D', grid.shape);
  const points = spreads.flatMap(listLocations);
  const survey = [findRange(points.map(({ z }) => z)), findRange(points.map(({ x }) => x))];
  const sizes = grid.shape.map((count, k) => (count - 1) * grid.spacing[k]);
  const model = grid.origin.map((first, k) => [first, first + sizes[k]]);
  const edges = grid.spacing.map((step) => Math.min(EDGE.metres, EDGE.cells * step));
  const [badDepth, badX] = survey.map(
    ([least, most], k) => least < model[k][0] - edges[k] || most > model[k][1] + edges[k],
  );
  const aboveDatum = survey[0][0] < Math.min(0, model[0][0] - edges[0]);
  if (badDepth || badX) {
    const box = ([z, x]: number[][]): string =>
      `x ${x.map(metres).join(' to ')} m and z ${z.map(metres).join(' to ')} m`;
    throw new WaveError(
      'POINT_OUTSIDE_MODEL',
      `The survey spans ${box(survey)}, but the model spans ${box(model)}.` +
        (badX ? ' Widen the model, or set its origin or geometry.line.' : '') +
        (aboveDatum
          ? " If the headers hold depths as positive elevations, set read.vertical to 'depth'."
          : '') +
        (badDepth
          ? ' z is geometry.datum less the elevation: set that, or sourceDepth and receiverDepth.'
          : ''),
    );
  }
  const inside = (value: number, k: number): number =>
    Math.min(Math.max(value - grid.origin[k], 0), sizes[k]);
  return ({ x, z }) => ({ x: inside(x, 1), z: inside(z, 0) });
}

/** The least and the greatest. */
export function findRange(values: Iterable<number>): [number, number] {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) [least, most] = [Math.min(least, value), Math.max(most, value)];
  return [least, most];
}

export function median(values: readonly number[]): number {
  return Float64Array.from(values).sort()[values.length >> 1];
}

export function listLocations<Location>({ source, receivers }: Spread<Location>): Location[] {
  return [source, ...receivers];
}

const metres = (value: number): number => Number(value.toFixed(Math.abs(value) < 1 ? 6 : 2));
const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

function onAxis({ origin, direction }: Axis, location: TraceLocation, z: number): LinePoint {
  const [east, north] = [location.x - origin[0], location.y - origin[1]];
  return {
    x: east * direction[0] + north * direction[1],
    z,
    crossline: north * direction[0] - east * direction[1],
  };
}

/** The x of a point of a table. One without a y is given along the line already. */
export function measureAlong(axis: Axis, { x, y }: { x: number; y?: number }): number {
  return y === undefined ? x : onAxis(axis, { x, y, elevation: 0 }, 0).x;
}

function givenAxis({ from, to }: NonNullable<ProjectionOptions['line']>): Axis {
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
  return { origin: from, direction: [(to[0] - from[0]) / length, (to[1] - from[1]) / length] };
}

/** The principal axis of all points, which has the least squared crossline distance. */
function fitAxis(shots: readonly Spread<TraceLocation>[]): Axis {
  const points = shots.flatMap(listLocations);
  // Summing from one of the points keeps the digits that a northing would use up.
  const [first] = points;
  const origin = [
    first.x + mean(points.map(({ x }) => x - first.x)),
    first.y + mean(points.map(({ y }) => y - first.y)),
  ] as const;
  const moment = (product: (east: number, north: number) => number): number =>
    mean(points.map(({ x, y }) => product(x - origin[0], y - origin[1])));
  const angle =
    Math.atan2(
      moment((e, n) => 2 * e * n),
      moment((e, n) => e * e - n * n),
    ) / 2;
  const axis: Axis = { origin, direction: [Math.cos(angle), Math.sin(angle)] };

  // The sense comes from the survey and not from the compass, so that a rotation changes nothing.
  const ahead = (from: TraceLocation, to: TraceLocation): number =>
    onAxis(axis, to, 0).x - onAxis(axis, from, 0).x;
  const { source, receivers } = shots[0];
  const sense = ahead(source, shots.at(-1)!.source) || ahead(source, receivers.at(-1)!);
  return sense < 0 ? { origin, direction: [-axis.direction[0], -axis.direction[1]] } : axis;
}
