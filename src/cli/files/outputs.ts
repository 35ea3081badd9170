// Chooses the writer of the output's format for each kind of content.
import { showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import type { GridLike } from '../../core/grid-values';
import type { ExactArray } from '../../io/elements';
import { FILE_FORMATS } from '../../io/formats';
import type {
  ArchiveEntries,
  FileFormat,
  TraceBatches,
  WriteOptions,
  Writers,
} from '../../io/formats/format';
import type { Geometry } from '../../io/geometry-csv';
import type { FileGrid } from '../../io/grid';
import type { Picks } from '../../io/picks';
import { TRACE_FIELDS } from '../../io/segy/fields';
import type { ModelReadingOptions } from './model-options';

export interface ConvertOptions extends ModelReadingOptions, WriteOptions {
  as?: 'traces' | 'model';
  traces?: [number, number];
  to?: string;
}

/** The file that `convert` writes. */
export interface Target {
  path: string;
  format: FileFormat;
  options: ConvertOptions;
}

/** A conversion that is ready to run: every option that matters has been read, and nothing has been written. */
export interface Conversion {
  /** The content, in words. */
  what: string;
  warnings?: string[];
  write(): Promise<void>;
}

export function cannotWrite(what: string, { format }: Target, remedy: string): WaveError {
  const fault =
    Object.keys(format.write).length > 0
      ? `Cannot write ${what} as ${format.name}`
      : `${format.name} files can only be read`;
  return new WaveError('INVALID_ARGUMENT', `${fault}. ${remedy}.`);
}

/** The usual extensions of the formats that have one of these writers, as in `.csv or .npz`. */
export function listExtensions(...writers: (keyof Writers)[]): string {
  const able = FILE_FORMATS.filter(({ write }) => writers.some((writer) => write[writer]));
  return new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(
    able.map(({ extensions }) => extensions[0]),
  );
}

/** Whether a format takes the positions of traces, and has no place for their samples. */
export function storesOnlyGeometry({ write }: FileFormat): boolean {
  return write.geometry !== undefined && !(write.traces ?? write.archive ?? write.array);
}

function planWrite<Content>(
  what: string,
  writer: (path: string, content: Content, options: WriteOptions) => Promise<void>,
  content: Content,
  { path, format, options }: Target,
): Conversion {
  const used = Object.fromEntries((format.writeOptions ?? []).map((key) => [key, options[key]]));
  return { what, write: () => writer(path, content, used) };
}

export function planArray(array: GridLike, target: Target, axes: string = ''): Conversion {
  const { write } = target.format;
  const what = `an array of shape ${showList(array.shape)}${axes}`;
  if (write.array) return planWrite(what, write.array, array, target);
  if (write.archive) return planArchive({ [target.options.name ?? 'values']: array }, target, what);
  const remedy =
    (write.grid ?? write.traces)
      ? 'Give --spacing if it is a model, or --dt if it is traces'
      : `Choose ${listExtensions('array', 'archive')} for the output`;
  throw cannotWrite(what, target, remedy);
}

export function planArchive(
  entries: ArchiveEntries,
  target: Target,
  what: string = `the items ${Object.keys(entries).join(', ')}`,
): Conversion {
  const { archive } = target.format.write;
  if (archive) return planWrite(what, archive, entries, target);
  throw cannotWrite(what, target, `Choose ${listExtensions('archive')} for the output`);
}

/** Writes one parameter of a model. It loses its spacing in a format that stores plain arrays only. */
export function planGrid(grid: Omit<FileGrid, 'warnings'>, name: string, target: Target): Conversion {
  const { shape, values, spacing, origin, map } = grid;
  const { write } = target.format;
  const what = `${name} of shape ${showList(shape)}${spacing ? `, every ${spacing.join(' × ')} m` : ''}`;
  if (write.grid && spacing)
    return planWrite(what, write.grid, { shape, values, spacing, origin, map }, target);
  if (write.array) return planWrite(what, write.array, { shape, values }, target);
  if (write.grid) throw cannotWrite('a model of unknown spacing', target, 'Give --spacing');
  throw cannotWrite('a model', target, `Choose ${listExtensions('grid', 'array', 'archive')} for the output`);
}

export function planTraces(count: number, batches: TraceBatches, target: Target): Conversion {
  const what = `${count} traces`;
  const { traces } = target.format.write;
  if (!traces) throw cannotWrite(what, target, `Choose ${listExtensions('traces')} for the output`);
  // Standard fields that were read from other bytes move to the standard's. Only new fields stay where they were.
  const added = Object.entries(target.options.field ?? {}).filter(
    ([name]) => !TRACE_FIELDS.some((known) => known.name === name),
  );
  return planWrite(what, traces, { batches, fields: Object.fromEntries(added) }, target);
}

export function planGeometry(geometry: Geometry, target: Target): Conversion {
  const what = `the geometry of ${geometry.shots.length} shots`;
  const { write } = target.format;
  if (write.geometry) return planWrite(what, write.geometry, geometry, target);
  if (!write.archive) {
    throw cannotWrite(what, target, `Choose ${listExtensions('geometry', 'archive')} for the output`);
  }
  const { shots, sources, receivers } = geometry;
  const entries = Object.entries({ sources, receivers }).map(([role, lists]) => {
    const rows = lists.flatMap((list, shot) =>
      list.map(({ x, y = 0, z }) => [lists.length < shots.length ? -1 : shot, x, y, z]),
    );
    return [role, float64Rows(rows, 4)] as const;
  });
  return planArchive(Object.fromEntries(entries), target, `${what}, as rows of shot, x, y, z`);
}

/** A format of arrays gets a row for each pick. */
export function planPicks(picks: Picks, target: Target): Conversion {
  const { shots, sources, receivers, times } = picks;
  const { write } = target.format;
  const what = `${times.flat().length} picks of ${shots.length} shots`;
  if (write.picks) return planWrite(what, write.picks, picks, target);
  const rows = receivers.flatMap((list, shot) =>
    list.map((point, at) => [
      shot,
      ...[sources[shot][0], point].flatMap(({ x, y = 0, z }) => [x, y, z]),
      times[shot][at],
    ]),
  );
  return planArray(float64Rows(rows, 8), target, ', with the columns shot, sx, sy, sz, gx, gy, gz, time');
}

export function float64Rows(rows: number[][], width: number): ExactArray {
  return { shape: [rows.length, width], values: Float64Array.from(rows.flat()) };
}
