// Reads the short forms in which the survey builders take their points.
import { slack } from '../core/grid-resample';
import { finite, integer, invalid, onlyKeys, positive } from '../core/validate';
import { checkPointCount } from '../survey/limits';
import type { Position } from '../survey/types';

/** Coordinates in metres: one, a list, or evenly from `from` to `to`, which may be the smaller. */
export type Span =
  | number
  | readonly number[]
  /** Both ends are included. A count of 1 is the middle. */
  | { from: number; to: number; count: number }
  /** `to` is included if a whole number of steps reaches it. */
  | { from: number; to: number; step: number };

/** Points along x. `z` is one depth, or one for each point, as on topography. `y` puts the line in a 3D model. */
export interface Line {
  /** The points' places along the line, in metres. */
  x: Span;
  /** Metres, in a 3D model only. */
  y?: number;
  /** Metres down. */
  z: number | readonly number[];
}

/** A line, or in 3D one at each of several `y`. */
export interface Lines extends Omit<Line, 'y'> {
  /** Metres, in a 3D model only. */
  y?: Span;
}

export function readSpan(name: string, span: Span): number[] {
  const expected = 'a number, a list, { from, to, count } or { from, to, step }';
  if (typeof span === 'number') return [finite(name, span)];
  if (Array.isArray(span) && span.length > 0) return Array.from(span, (at, k) => finite(`${name}[${k}]`, at));
  if (typeof span !== 'object' || span === null || !('from' in span) || 'count' in span === 'step' in span) {
    throw invalid(name, expected, span);
  }
  onlyKeys(name, span, ['from', 'to', 'count', 'step']);
  const from = finite(`${name}.from`, span.from);
  const length = finite(`${name}.to`, span.to) - from;
  const countSteps = (step: number): number =>
    Math.floor((Math.abs(length) + slack(step, from, span.to)) / step);
  const count =
    'count' in span
      ? integer(`${name}.count`, span.count, 1)
      : countSteps(positive(`${name}.step`, span.step)) + 1;
  checkPointCount(name, count);
  return Array.from({ length: count }, (_, k) => {
    if ('step' in span) return from + Math.sign(length) * k * span.step;
    return from + (count === 1 ? length / 2 : (length * k) / (count - 1));
  });
}

/** Points along one axis. The other coordinate is one for all of them, or one for each. */
export function readLine(name: string, line: { x: Span; y?: number; z: Span }, along: 'x' | 'z'): Position[] {
  onlyKeys(name, line, ['x', 'y', 'z']);
  const across = along === 'x' ? 'z' : 'x';
  const [places, others] = ([along, across] as const).map((axis) => readSpan(`${name}.${axis}`, line[axis]));
  if (others.length !== 1 && others.length !== places.length) {
    throw invalid(
      `${name}.${across}`,
      `a number, or one for each of the ${places.length} points`,
      line[across],
    );
  }
  const y = line.y === undefined ? {} : { y: finite(`${name}.y`, line.y) };
  return places.map((place, k) => {
    const other = others[k % others.length];
    return along === 'x' ? { x: place, ...y, z: other } : { x: other, ...y, z: place };
  });
}

/** The points of each line. */
export function readLines(name: string, lines: Lines): Position[][] {
  onlyKeys(name, lines, ['x', 'y', 'z']);
  const points = readLine(name, { ...lines, y: undefined }, 'x');
  if (lines.y === undefined) return [points];
  const ys = readSpan(`${name}.y`, lines.y);
  checkPointCount(name, ys.length * points.length);
  return ys.map((y) => points.map(({ x, z }) => ({ x, y, z })));
}

/** Points on a horizontal mesh, with x running fastest. */
export function readMesh(name: string, mesh: { x: Span; y: Span; z: number }): Position[] {
  onlyKeys(name, mesh, ['x', 'y', 'z']);
  const [xs, ys] = [readSpan(`${name}.x`, mesh.x), readSpan(`${name}.y`, mesh.y)];
  const z = finite(`${name}.z`, mesh.z);
  checkPointCount(name, xs.length * ys.length);
  return ys.flatMap((y) => xs.map((x) => ({ x, y, z })));
}
