// A mute's time for each trace of a line, from a table of them or from first breaks.
import { least } from 'd3-array';
import { WaveError } from '../../core/errors';
import { interpolate } from '../../core/scattered';
import { invalid } from '../../core/validate';
import { readPicks } from '../../io/positions';
import { stationInterval } from '../start/inputs';
import { findRange, measureAlong } from './geometry';
import type { Line } from './line';

/** Seconds from the shot, `[shot][trace]` as in a line's `shots`. A trace without one is silenced. */
export type TraceTimes = readonly (readonly (number | undefined)[])[];

export function isPicked(cut: unknown): cut is { picks: string; time?: number } {
  return typeof cut === 'object' && cut !== null && 'picks' in cut;
}

export function checkTraceTimes(name: string, times: TraceTimes, { shots }: Line): TraceTimes {
  if (times.length !== shots.length)
    throw invalid(name, `a list of times for each of the ${shots.length} shots that have live traces`, times);
  shots.forEach(({ key, indices: { length } }, shot) => {
    if (times[shot].length !== length)
      throw invalid(
        `${name}[${shot}]`,
        `${length} times, one for each trace of shot ${key.join('/')}`,
        times[shot],
      );
  });
  return times;
}

/** A shot takes the picks of the source that is within a station of it, and straight lines between them. */
export async function readPickedTimes(
  name: string,
  { picks: path, time = 0 }: { picks: string; time?: number },
  { shots, projection: { axis } }: Line,
): Promise<TraceTimes> {
  const picks = await readPicks(path);
  const curves = picks.sources.map(([source], shot) => {
    const x = measureAlong(axis, source);
    const points = picks.receivers[shot].map((own, at) => [
      measureAlong(axis, own) - x,
      picks.times[shot][at],
    ]);
    points.push([0, 0]);
    points.sort(([a], [b]) => a - b);
    return { x, offsets: points.map(([offset]) => offset), times: points.map(([, seconds]) => seconds) };
  });
  return shots.map(({ key, source, receivers }) => {
    const reach = (stationInterval(receivers) ?? 0) / 2;
    const curve = least(curves, ({ x }) => Math.abs(x - source.x));
    if (!curve || Math.abs(curve.x - source.x) > reach) {
      throw new WaveError(
        'INVALID_FILE',
        `${name}.picks, ${path}, has no source at x = ${source.x} m, where shot ${key.join('/')} is. Pick it, or list it in edit.shots.`,
      );
    }
    const [first, last] = findRange(curve.offsets);
    return receivers
      .map(({ x }) => x - source.x)
      .map((offset) =>
        offset < first - reach || offset > last + reach
          ? undefined
          : time + interpolate(curve.offsets, curve.times, offset),
      );
  });
}
