// The ground and the grid that a set of picks calls for.
import { extent, max } from 'd3-array';
import { round } from '../../core/describe';
import { WaveError } from '../../core/errors';
import type { Grid } from '../../models/grid';
import { traceGround } from '../../models/terrain';
import { distance, stationInterval } from './inputs';
import type { FirstBreak } from './types';

export interface Layout extends Grid {
  /** Under the first row, by column. */
  ground: number[];
  /** Metres between receivers. */
  interval: number;
}

/** A ray in a linear gradient turns above half its offset, and most turn far above that. */
const DEPTH_PER_OFFSET = 0.4;
const CELLS_PER_INTERVAL = 4;
/** The work of one iteration is picks × cells, and a chosen grid keeps to this, within `CHOSEN_CELLS`. */
const CHOSEN_WORK = 2e8;
const CHOSEN_CELLS = [8000, 40_000];
const MOST_WORK = 4e9;
const MOST_CELLS = 1e6;

export function layOut(picks: readonly FirstBreak[], given: { spacing?: number; depth?: number }): Layout {
  const [sources, receivers] = [picks.map(({ source }) => source), picks.map(({ receiver }) => receiver)];
  const stations = [...sources, ...receivers];
  const groundAt = traceGround(sources, receivers);
  const interval = stationInterval(receivers) ?? stationInterval(stations)!;
  const [left, right] = extent(stations, ({ x }) => x) as number[];
  const [top, lowest] = extent(stations, ({ z }) => z) as number[];
  const longest = max(picks, ({ source, receiver }) => distance(source, receiver))!;
  const height = lowest - top + (given.depth ?? DEPTH_PER_OFFSET * longest);
  const cells = Math.min(Math.max(CHOSEN_WORK / picks.length, CHOSEN_CELLS[0]), CHOSEN_CELLS[1]);
  const finest = Math.max(
    interval / CELLS_PER_INTERVAL,
    Math.sqrt(((right - left) * height) / cells),
    height / cells,
  );
  const spacing = given.spacing ?? Number(finest.toPrecision(2));
  const shape = [height, right - left].map((length) => Math.max(2, Math.ceil(length / spacing) + 1));
  const most = Math.floor(Math.min(MOST_CELLS, MOST_WORK / picks.length));
  if (shape[0] * shape[1] > most) {
    throw new WaveError(
      'OUT_OF_MEMORY',
      `A spacing of ${round(spacing)} m makes ${shape.join(' × ')} cells, but tomography of ${picks.length} picks ` +
        `takes at most ${most}. Raise spacing, or lower depth.`,
    );
  }
  const ground = Array.from({ length: shape[1] }, (_, x) => Math.max(0, groundAt(left + x * spacing) - top));
  return { shape, spacing: [spacing, spacing], origin: [top, left], ground, interval };
}
