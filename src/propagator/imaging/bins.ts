// The kinds of image gathers, and their bins.
import { between, finite, invalid, oneOf } from '../../core/validate';

/** What a gather's bins divide the image by: the surface offset, the subsurface offset or the angle of incidence. */
export type GatherKind = 'offset' | 'subsurface' | 'angle';

/** What the traces of an image gather stand for. */
export interface GatherBins {
  /** `'offset'` serves every equation in 2D and 3D. The others image `vp` in a 2D fluid. */
  kind: GatherKind;
  /**
   * The bins' centres, rising: metres from source to receiver for `'offset'`, metres of half-offset for
   * `'subsurface'`, and degrees of incidence for `'angle'`. Offsets and angles of both signs share a bin, unless some
   * centre is negative. They are then positive where the receiver is at a greater x than the source.
   */
  bins: readonly number[];
}

export const GATHER_KINDS = ['offset', 'subsurface', 'angle'] as const;
const MOST_BINS = 1024;
const STEEPEST = 80;

/** A list or a typed array of at least one finite number. */
export function readList(name: string, given: unknown, expected: string): number[] {
  const isList = Array.isArray(given) || (ArrayBuffer.isView(given) && 'length' in given);
  if (!isList || given.length === 0) throw invalid(name, expected, given);
  return Array.from(given as ArrayLike<unknown>, (value, at) => finite(`${name}[${at}]`, value));
}

export function readRising(name: string, given: unknown, fewest: number): number[] {
  const expected = `a list of ${fewest} to ${MOST_BINS} rising numbers`;
  const list = readList(name, given, expected);
  const rises = list.every((value, at) => at === 0 || value > list[at - 1]);
  if (!rises || list.length < fewest || list.length > MOST_BINS) throw invalid(name, expected, given);
  return list;
}

/** @param prefix Begins the options' names. */
export function readBins(prefix: string, given: GatherBins): GatherBins {
  const kind = oneOf(`${prefix}kind`, given.kind, GATHER_KINDS);
  const bins = readRising(`${prefix}bins`, given.bins, 1);
  if (kind === 'angle')
    bins.forEach((angle, at) => between(`${prefix}bins[${at}], in degrees,`, angle, -STEEPEST, STEEPEST));
  return { kind, bins };
}

/** Whether bins tell the two sides of a source apart. */
export const isSigned = (bins: readonly number[]): boolean => bins[0] < 0;

/** Infinite for a single bin. */
export function findNarrowest(bins: readonly number[]): number {
  return Math.min(...bins.slice(1).map((centre, at) => centre - bins[at]));
}

/** The bin of the nearest centre, or −1. The outer bins reach as far out as in, and a single bin takes everything. */
export function findBin(bins: readonly number[], value: number): number {
  const last = bins.length - 1;
  if (last === 0) return 0;
  const [least, most] = [1.5 * bins[0] - 0.5 * bins[1], 1.5 * bins[last] - 0.5 * bins[last - 1]];
  // Rounding must not scatter the traces that lie just between two centres.
  const slack = 1e-6 * (most - least);
  if (value < least - slack || value > most + slack) return -1;
  return bins.findIndex((centre, at) => at === last || value + slack < (centre + bins[at + 1]) / 2);
}
