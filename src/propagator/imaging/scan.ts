// Measures how far image gathers are from flat, as the ratio of the migration's velocity to the true one.
import { showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { gridValues, type GridLike, type GridValues } from '../../core/grid-values';
import { finite, invalid, onlyKeys, positive } from '../../core/validate';
import { sincResampling } from '../../signal/sinc-resample';
import { checkFiniteValues } from '../../signal/trace-op';
import { allocateTraces } from '../../signal/trace-map';
import { findNarrowest, readBins, readRising, type GatherBins } from './bins';
import { slantStack } from './slant-stack';

/** The options of `scanVelocity`. `kind` and `bins` are those that made the gathers. */
export interface VelocityScanOptions extends GatherBins {
  /** Metres between the gathers' rows. */
  spacing: number;
  /** The depth of the sources and receivers, in metres under the first row. Default 0. */
  datum?: number;
  /** The ratios to try, rising. Default: 0.8 to 1.2, in steps of 0.005. */
  ratios?: readonly number[];
}

/** What `scanVelocity` returns. A ratio is the migration's velocity over the true one: divide by it to flatten. */
export interface VelocityScan {
  /** The best for all the gathers together. Undefined if it is not between the first and the last of `ratios`. */
  ratio: number | undefined;
  /** The same for each gather alone. */
  ratioByLocation: (number | undefined)[];
  /** Those that were tried. */
  ratios: number[];
  /** `[location, ratio, z]`, from 0 to 1: how alike the bins are along that ratio's curve, from its depth at zero offset. */
  semblance: GridValues;
}

const RATIOS = Array.from({ length: 81 }, (_, step) => (160 + step) / 200);
/** Subsurface offsets are scanned at these angles. */
const ANGLES = Array.from({ length: 17 }, (_, step) => 2.5 * step);
/** Rows to each side over which semblance is summed, and over which amplitudes are balanced. */
const [WINDOW, BALANCING] = [6, 20];
/** Events with less than this share of the greatest energy are not raised, and show less semblance. */
const FAINT = 0.01;
/** Traces are interpolated linearly, between this many samples to a row. */
const REFINEMENT = 4;

/** Where a flat reflector that a bin of zero shows at `depth` under the datum is in another bin. NaN if nowhere. */
type Moveout = (depth: number, bin: number, ratio: number) => number;

/** Beyond 45° an event is too stretched to compare. */
const byOffset: Moveout = (depth, offset, ratio) =>
  Math.abs(offset) > 2 * depth ? NaN : Math.sqrt(depth * depth + ((ratio * ratio - 1) * offset * offset) / 4);

const byAngle: Moveout = (depth, angle, ratio) => {
  const sine = Math.sin((angle * Math.PI) / 180);
  return depth * Math.sqrt((1 - (sine / ratio) ** 2) / (1 - sine * sine));
};

/** Sums under a triangle that reaches so many rows to each side. */
function smooth(values: Float64Array, reach: number): Float64Array {
  return values.map((_, row) => {
    let sum = 0;
    for (let other = Math.max(0, row - reach); other <= Math.min(values.length - 1, row + reach); other++)
      sum += (reach + 1 - Math.abs(other - row)) * values[other];
    return sum;
  });
}

const findMost = (values: Float64Array): number => values.reduce((most, value) => Math.max(most, value), 0);

/** A factor for each row's energy that gives a gather's depths like weight, so that no one event decides. */
export function balanceRows(gather: Float32Array, rows: number): Float64Array {
  const energies = new Float64Array(rows);
  gather.forEach((value, at) => (energies[at % rows] += value * value));
  const smoothed = smooth(energies, BALANCING);
  const floor = FAINT * findMost(smoothed);
  return smoothed.map((energy) => floor && 1 / (energy + floor));
}

/** The top of the parabola through the best score and its neighbours. */
function findBest(ratios: readonly number[], stacked: Float64Array, total: Float64Array): number | undefined {
  const scores = Array.from(stacked, (energy, at) => energy / total[at] || 0);
  const best = scores.indexOf(Math.max(...scores));
  if (best === 0 || best === scores.length - 1 || scores[best] < 1.001 * Math.min(...scores))
    return undefined;
  const [before, after] = [best - 1, best].map(
    (at) => (scores[at + 1] - scores[at]) / (ratios[at + 1] - ratios[at]),
  );
  return (
    (ratios[best - 1] + ratios[best] + (before / (before - after)) * (ratios[best + 1] - ratios[best - 1])) /
    2
  );
}

function toAngles(
  { shape, values }: GridValues,
  halfOffsets: readonly number[],
  spacing: number,
): Float32Array {
  const apertures = new Array<number>(shape[2]).fill(Math.min(-halfOffsets[0], halfOffsets.at(-1)!));
  return slantStack(values, { halfOffsets, apertures, spacing }, ANGLES);
}

/** Checks the options, and fills in their defaults. `prefix` begins their names. */
export function checkScan(prefix: string, options: VelocityScanOptions): Required<VelocityScanOptions> {
  onlyKeys('options', options, ['kind', 'bins', 'spacing', 'datum', 'ratios']);
  const { kind, bins } = readBins(prefix, options);
  const step = findNarrowest(bins);
  const even = bins.every((metres, at) => Math.abs(metres - bins[0] - at * step) < 1e-3 * step);
  if (kind === 'subsurface' && !(even && bins[0] < 0 && bins.at(-1)! > 0))
    throw invalid(
      `${prefix}bins`,
      'evenly spaced half-offsets on both sides of zero, for the velocity ratio',
      bins,
    );
  const ratios = readRising(`${prefix}ratios`, options.ratios ?? RATIOS, 3);
  positive(`${prefix}ratios[0]`, ratios[0]);
  return {
    kind,
    bins,
    ratios,
    spacing: positive('spacing', options.spacing),
    datum: finite('datum', options.datum ?? 0),
  };
}

/**
 * Scans image gathers for the velocity ratio that would flatten them. It follows the curves of flat reflectors under
 * a uniform velocity, so elsewhere a ratio is an average over the depths above an event.
 *
 * @param gathers `[location, bin, z]`, from `rtm`.
 */
export function scanVelocity(gathers: GridLike, options: VelocityScanOptions): VelocityScan {
  const { kind, bins: given, spacing, datum, ratios } = checkScan('', options);
  const grid = readGathers(gathers, given);
  const [values, bins] =
    kind === 'subsurface' ? [toAngles(grid, given, spacing), ANGLES] : [grid.values, given];

  const [locations, , rows] = grid.shape;
  const length = REFINEMENT * (rows - 1) + 2;
  const refining = sincResampling(rows, { dt: REFINEMENT, newDt: 1, length });
  // By ratio, `[bin, row]`: the fine sample on each curve, or NaN.
  const curves = ratios.map((ratio) =>
    Float32Array.from({ length: bins.length * rows }, (_, at) => {
      const depth = (at % rows) * spacing - datum;
      const moved =
        depth > 0 ? (kind === 'offset' ? byOffset : byAngle)(depth, bins[Math.floor(at / rows)], ratio) : NaN;
      const row = (datum + moved) / spacing;
      return row >= 0 && row <= rows - 1 ? REFINEMENT * row : NaN;
    }),
  );

  const semblance = allocateTraces(locations * ratios.length, rows);
  const [allStacked, allTotal] = [0, 1].map(() => new Float64Array(ratios.length));
  const ratioByLocation = Array.from({ length: locations }, (_, location) => {
    const gather = values.subarray(location * bins.length * rows, (location + 1) * bins.length * rows);
    const live = [...bins.keys()].filter((bin) =>
      gather.subarray(bin * rows, (bin + 1) * rows).some(Boolean),
    );
    const [fine, weights] = [refining.apply(gather), balanceRows(gather, rows)];
    const [stacked, total] = [0, 1].map(() => new Float64Array(ratios.length));
    curves.forEach((curve, ratio) => {
      // Weighing the rows before they are moved would bend the events.
      const along = stackAlong(fine, curve, live, { rows, length }).map((energies) =>
        energies.map((energy, row) => weights[row] * energy),
      );
      const [above, below] = along.map((energies) => smooth(energies, WINDOW));
      const floor = FAINT * findMost(below);
      for (let row = 0; row < rows && floor > 0; row++)
        semblance[(location * ratios.length + ratio) * rows + row] = above[row] / (below[row] + floor);
      [stacked[ratio], total[ratio]] = along.map((energies) =>
        energies.reduce((sum, energy) => sum + energy),
      );
      allStacked[ratio] += stacked[ratio];
      allTotal[ratio] += total[ratio];
    });
    return findBest(ratios, stacked, total);
  });
  return {
    ratio: findBest(ratios, allStacked, allTotal),
    ratioByLocation,
    ratios: [...ratios],
    semblance: { shape: [locations, ratios.length, rows], values: semblance },
  };
}

/** For each row, the energy that the bins have in common along its curve, and all their energy. One bin has none. */
function stackAlong(
  fine: Float32Array,
  curve: Float32Array,
  bins: readonly number[],
  { rows, length }: { rows: number; length: number },
): Float64Array[] {
  const [sums, squares, counts] = [0, 1, 2].map(() => new Float64Array(rows));
  for (const bin of bins) {
    for (let row = 0; row < rows; row++) {
      const place = curve[bin * rows + row];
      if (Number.isNaN(place)) continue;
      const [at, share] = [bin * length + Math.floor(place), place - Math.floor(place)];
      const value = fine[at] + share * (fine[at + 1] - fine[at]);
      sums[row] += value;
      squares[row] += value * value;
      counts[row]++;
    }
  }
  return [
    sums.map((sum, row) => (counts[row] > 1 ? (sum * sum) / counts[row] : 0)),
    squares.map((energy, row) => (counts[row] > 1 ? energy : 0)),
  ];
}

/** Finite gathers with these bins. */
export function readGathers(gathers: GridLike, bins: readonly number[]): GridValues {
  const grid = gridValues('gathers', gathers);
  if (grid.shape.length !== 3 || grid.shape[1] !== bins.length || grid.values.length === 0) {
    throw new WaveError(
      'INVALID_SHAPE',
      `gathers must be [location, ${bins.length}, z] for these bins, but are ${showList(grid.shape)}.`,
    );
  }
  checkFiniteValues('gathers', grid.values, grid.shape);
  return grid;
}
