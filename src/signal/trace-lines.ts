// Finds the evenly spaced lines, such as cables, along which a shot's receivers lie.
import { WaveError } from '../core/errors';
import { finite, record } from '../core/validate';

/** In metres. A coordinate that is left out is zero. */
export type Place = Partial<Record<'x' | 'y' | 'z', number>>;

/** Consecutive traces at the stations of a line, some of which may be empty. */
export interface TraceLine {
  /** The first trace. */
  first: number;
  /** Each trace's station, rising from 0. */
  stations: number[];
  /** Metres between stations. */
  spacing: number;
}

/** How far a step may be from a whole number of stations, and the most that it may span. */
const [UNEVEN, WIDEST_GAP] = [0.25, 32];
/** The cosine of the sharpest turn within a line. */
const STRAIGHT = 0.7;
const FEWEST_TRACES = 4;

/** A line ends where the receivers turn, or where the next is off its stations. */
export function findLines(name: string, places: readonly Place[]): TraceLine[] {
  const points = places.map((place, at) => {
    record(`${name}[${at}]`, place);
    return (['x', 'y', 'z'] as const).map((axis) => finite(`${name}[${at}].${axis}`, place[axis] ?? 0));
  });
  const steps = points.slice(1).map((point, at) => point.map((metres, axis) => metres - points[at][axis]));
  const lengths = steps.map((step) => Math.hypot(...step));
  const spacing = lengths.toSorted((a, b) => a - b)[(lengths.length - 1) >> 1];
  const turns = (at: number): boolean =>
    steps[at].reduce((sum, metres, axis) => sum + metres * steps[at - 1][axis], 0) <
    STRAIGHT * lengths[at] * lengths[at - 1];

  const lines: TraceLine[] = points.length > 0 ? [{ first: 0, stations: [0], spacing }] : [];
  lengths.forEach((metres, at) => {
    const [{ stations }, spanned] = [lines.at(-1)!, Math.round(metres / spacing)];
    const onStation = spanned >= 1 && spanned <= WIDEST_GAP && Math.abs(metres / spacing - spanned) <= UNEVEN;
    if (onStation && !(stations.length > 1 && turns(at))) stations.push(stations.at(-1)! + spanned);
    else lines.push({ first: at + 1, stations: [0], spacing });
  });
  return lines.map(({ first, stations }) => {
    if (stations.length < FEWEST_TRACES) {
      throw new WaveError(
        'INVALID_ARGUMENT',
        `An f-k filter needs receivers in order along evenly spaced lines of at least ${FEWEST_TRACES}, but the line ` +
          `that begins at ${name}[${first}] has ${stations.length}. Sort the traces, or filter them in another way.`,
      );
    }
    const metres = lengths.slice(first, first + stations.length - 1).reduce((sum, step) => sum + step);
    return { first, stations, spacing: metres / stations.at(-1)! };
  });
}
