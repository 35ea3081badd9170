// Reads geometry, points and picks from any format that holds them.
import { onlyKeys } from '../core/validate';
import { csvFormat } from './formats/csv';
import type { ReadOptions, TableContent } from './formats/format';
import type { Geometry, GeometryOptions, GeometryPoint } from './geometry-csv';
import { identifyTable } from './identify';
import type { PickOptions, Picks } from './picks';
import { badFile, withSource } from './source';

export const TABLE_OPTIONS = ['datum', 'decimal', 'headings', 'timeUnit'];

type Positions = Exclude<TableContent, { kind: 'columns' }>;

/** A file that is no table goes to the reader of text tables, which says what is wrong with it. */
function readTable(
  path: string,
  csv: PickOptions,
  tableKind: ReadOptions['tableKind'],
): Promise<TableContent> {
  onlyKeys('options', csv, TABLE_OPTIONS);
  return withSource(path, async (source) =>
    ((await identifyTable(source)) ?? csvFormat).read(source, { csv, tableKind }),
  );
}

/** Whichever of geometry, points and picks a file holds. */
export async function readPositionFile(path: string, options: PickOptions): Promise<Positions> {
  const content = await readTable(path, options, 'positions');
  if (content.kind !== 'columns') return content;
  throw badFile(path, 'it holds no positions. Give a table of them');
}

/**
 * Reads a survey's positions from SPS, from picks, or from a table: a row for each trace (`shot, sx, sz, gx, gz`), or
 * for each point (`kind, shot, x, z`). A `y` makes it 3D.
 *
 * ```ts
 * const { sources, receivers } = await readGeometry('line.csv');
 * const survey = surveys.create({ sources, receivers, wavelet });
 * ```
 */
export async function readGeometry(path: string, options: GeometryOptions = {}): Promise<Geometry> {
  const content = await readTable(path, options, 'geometry');
  if (content.kind === 'geometry') return content.geometry;
  if (content.kind !== 'picks')
    throw badFile(path, 'it does not list sources and receivers. Give a table of both');
  const { shots, sources, receivers } = content.picks;
  return { shots, sources, receivers };
}

/**
 * Reads a list of points: a table with the columns `x`, `z` and perhaps `y`, which may follow their count, the points
 * of an `.sgt` file, or SPS's file of sources or of receivers.
 */
export async function readPoints(path: string, options: GeometryOptions = {}): Promise<GeometryPoint[]> {
  const content = await readTable(path, options, 'points');
  if (content.kind === 'points') return content.points;
  if (content.kind === 'picks') return content.picks.points;
  throw badFile(path, 'it is no list of points. Give a table of x and z');
}

/** Reads first-arrival picks from an `.sgt` file, or from a table with a row for each: `sx, sz, gx, gz, time`. */
export async function readPicks(path: string, options: PickOptions = {}): Promise<Picks> {
  const content = await readTable(path, options, 'picks');
  if (content.kind === 'picks') return content.picks;
  throw badFile(path, 'it holds positions, but no picks. If it is cut short, copy it again');
}
