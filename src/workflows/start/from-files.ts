// From the readers' map coordinates and elevations to stations along a line.
import { round } from '../../core/describe';
import { WaveError } from '../../core/errors';
import { invalid } from '../../core/validate';
import type { GeometryPoint } from '../../io/geometry-csv';
import type { Picks } from '../../io/picks';
import { openRecords } from '../../io/records/open';
import type { RecordOptions } from '../../io/records/options';
import type { TraceLocation } from '../../io/segy/types';
import { findRange, listLocations, project, type Spread } from '../field/geometry';
import type { FirstBreak, Gather, Station } from './types';

/** A survey is a line if no station is farther from it than this share of its length. */
const WIDEST = 0.05;
const MOST_SAMPLES = 2 ** 28;

function alongLine(name: string, shots: readonly Spread<TraceLocation>[]): Spread<Station>[] {
  // Projection alone keeps each station at one x for all its shots.
  const { spreads, crossline } = project(shots, { keepOffsets: false });
  const [first, last] = findRange(spreads.flatMap(listLocations).map(({ x }) => x));
  if (crossline.greatest > WIDEST * (last - first)) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      `The stations of ${name} lie up to ${round(crossline.greatest, 3)} m beside a line of ${round(last - first, 3)} m, but ` +
        'starting models are made in 2D. Give one straight line at a time.',
    );
  }
  const station = ({ x, z }: Station): Station => ({ x, z });
  return spreads.map(({ source, receivers }) => ({
    source: station(source),
    receivers: receivers.map(station),
  }));
}

/** Lists what `readPicks` gave, pick by pick. Map coordinates become metres along the straight line that fits them best. */
export function listFirstBreaks(picks: Omit<Picks, 'points' | 'shots'>): FirstBreak[] {
  if (!Array.isArray(picks?.times)) throw invalid('picks', 'what readPicks gives', picks);
  const { sources, receivers, times, errors } = picks;
  const locate = ({ x = 0, y = 0, z }: GeometryPoint): TraceLocation => ({ x, y, elevation: -z });
  const shots = sources.map(([source], shot) => ({
    source: locate(source),
    receivers: receivers[shot].map(locate),
  }));
  return alongLine('the picks', shots).flatMap((spread, shot) =>
    spread.receivers.map((receiver, k) => ({
      source: spread.source,
      receiver,
      time: times[shot][k],
      ...(errors?.[shot][k] ? { error: errors[shot][k] } : {}),
    })),
  );
}

/** Reads all the shots of one line into memory. It takes what `openRecords` does, and places stations as `listFirstBreaks` does. */
export async function readShotRecords(
  paths: string | readonly string[],
  options: RecordOptions = {},
): Promise<Gather[]> {
  const file = await openRecords(paths, options);
  const shots: (Spread<TraceLocation> & Pick<Gather, 'values' | 'dt' | 'startTime'>)[] = [];
  try {
    if (file.traceCount * file.sampleCount > MOST_SAMPLES) {
      throw new WaveError(
        'OUT_OF_MEMORY',
        `The records have ${file.traceCount} traces of ${file.sampleCount} samples, but readShotRecords takes at most ` +
          `${MOST_SAMPLES} samples. Give fewer files.`,
      );
    }
    for await (const { key, geometry, values, dt } of file.gathers()) {
      const [{ source, delay }] = geometry;
      if (
        geometry.some(
          (trace) => trace.delay !== delay || trace.source.x !== source.x || trace.source.y !== source.y,
        )
      ) {
        throw new WaveError(
          'INVALID_FILE',
          `The traces of shot ${key[0]} have different sources or delays. Give each shot its own fldr, or set delay.`,
        );
      }
      shots.push({
        source,
        receivers: geometry.map(({ receiver }) => receiver),
        values,
        dt,
        startTime: delay,
      });
    }
  } finally {
    await file.close();
  }
  return alongLine('the records', shots).map((spread, shot) => ({ ...shots[shot], ...spread }));
}
