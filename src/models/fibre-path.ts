// Lays a fibre's channels along a cable.
import type { Axis } from '../core/axes';
import { round } from '../core/describe';
import { slack } from '../core/grid-resample';
import { WaveError } from '../core/errors';
import { between, finite, invalid, onlyKeys, positive } from '../core/validate';
import { readVector, SPACE, toDirection } from '../survey/fibre';
import { checkPointCount } from '../survey/limits';
import type { Direction, Position } from '../survey/types';
import { readSpan } from './spans';

/** A cable, and the channels along it. */
export interface FibrePath {
  /** The cable's ends and the corners between them, in metres. It is straight from each to the next. */
  path: readonly { z: number; y?: number; x?: number }[];
  /** Metres of cable between channels. */
  spacing: number;
  /** Metres of cable from the path's first point to the first channel. Default: half a gauge, which is the least. */
  start?: number;
}

/** A straight part of a cable. `from` and `to` are metres along the cable. */
interface Leg {
  first: number[];
  tangent: number[];
  direction: Direction;
  from: number;
  to: number;
}

export function readLegs(name: string, path: FibrePath['path'], axes: readonly Axis[]): Leg[] {
  if (!Array.isArray(path)) throw invalid(name, 'a list of points', path);
  const points = Array.from(path, (point: Direction, k) => {
    const components = readVector(`${name}[${k}]`, point);
    for (const axis of axes) finite(`${name}[${k}].${axis}`, point[axis]);
    return components;
  });
  const legs: Leg[] = [];
  points.slice(1).forEach((point, k) => {
    const chord = point.map((at, axis) => at - points[k][axis]);
    const [length, from] = [Math.hypot(...chord), legs.at(-1)?.to ?? 0];
    // A surveyed path often lists a point twice.
    if (length <= 1e-9 * from) return;
    const tangent = chord.map((metres) => metres / length);
    legs.push({ first: points[k], tangent, direction: toDirection(tangent), from, to: from + length });
  });
  if (legs.length === 0) throw invalid(name, 'a list of at least two different points', path);
  return legs;
}

/** Every channel whose gauge lies on the cable. Positions have only `axes`, but directions keep every component. */
export function layChannels(
  name: string,
  cable: FibrePath,
  gauge: number,
  axes: readonly Axis[],
): Position[] {
  onlyKeys(name, cable, ['path', 'spacing', 'start']);
  const legs = readLegs(`${name}.path`, cable.path, axes);
  const [half, length] = [positive('gauge', gauge) / 2, legs.at(-1)!.to];
  const step = positive(`${name}.spacing`, cable.spacing);
  const start = between(`${name}.start`, cable.start ?? half, half);
  if (start + half > length + slack(half, length)) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      `${name}.path is ${round(length)} m long, but the first channel's gauge ends at ${round(start + half)} m. ` +
        'Lengthen the path, or shorten gauge.',
    );
  }
  let [own, total] = [0, 0];
  return readSpan(name, { from: start, to: Math.max(start, length - half), step }).map((along) => {
    while (own < legs.length - 1 && legs[own].to < along) own++;
    let [first, last] = [own, own];
    while (first > 0 && legs[first].from > along - half) first--;
    while (last < legs.length - 1 && legs[last].to < along + half) last++;
    checkPointCount(`${name}, with each channel's bends,`, (total += last - first + 1));
    const bends = [
      ...legs.slice(first, own).map(({ to, direction }) => ({ at: to - along, direction })),
      ...legs.slice(own + 1, last + 1).map(({ from, direction }) => ({ at: from - along, direction })),
    ];
    const leg = legs[own];
    return { ...locateOnLeg(leg, along, axes), direction: leg.direction, ...(bends.length > 0 && { bends }) };
  });
}

/** The point that lies `along` metres from the start of the whole path. */
export function locateOnLeg({ first, from, tangent }: Leg, along: number, axes: readonly Axis[]): Position {
  const components = first.map((at, k) => at + (along - from) * tangent[k]);
  const entries = axes.map((axis) => [axis, components[SPACE.indexOf(axis)]]);
  return Object.fromEntries(entries) as Position;
}
