import { WaveError } from '../core/errors';
import { gridValues, type GridValues } from '../core/grid-values';
import { resampleGrid } from '../core/grid-resample';
import { perAxis } from '../core/per-axis';
import { finite, invalid, onlyKeys, positive, show } from '../core/validate';
import type { ArchiveFormat, ArrayContent, FileFormat } from './formats/format';
import { identify } from './identify';
import type { RawLayout } from './raw';
import type { SegyGridOptions, WindowedGrid } from './segy/grid';
import { SEGY_OPTIONS, checkOptions } from './segy/layout';
import { badFile, withSource, type Source } from './source';
import { checkUnits, convertToSi, type Unit, type UnitOptions } from './units';
import { resolveWindow, takeWindow, windowAxes, type GridWindow } from './window';

const CUT_OPTIONS = ['window', 'every', 'spacing', 'origin', 'resample'];

/** The options of `readGrid`. */
export interface GridOptions extends UnitOptions, GridWindow {
  /** Which array of an `.npz` file, if it has several. */
  name?: string;
  /** Reads the file as bare numbers. */
  raw?: RawLayout;
  /** Used if the file is SEG-Y or SU. */
  segy?: SegyGridOptions;
  /** Metres between the file's cells, in place of what it states: a number, or one for each axis. */
  spacing?: number | readonly number[];
  /** The same for its first cell's coordinates. */
  origin?: readonly number[];
  /** Moves the window to this spacing, by averaging or interpolation. The file's spacing must be known. */
  resample?: number | readonly number[];
}

/** One parameter of a model, as read from a file. */
export interface FileGrid extends GridValues {
  /** Metres between the result's cells, for each axis: if given, or if the file states them beyond doubt. */
  spacing?: number[];
  /** The result's first cell, in metres. It is there with `spacing`. */
  origin?: number[];
  /** The unit that the file was in, if the values were converted to SI. */
  unit?: Unit;
  /** What was assumed, such as a unit, and what was doubtful in the file. */
  warnings: string[];
}

/**
 * Reads one parameter of a model, as `[z, x]` or `[z, y, x]`, from a SEG-Y, SU, `.npy`, `.npz` or raw file. Of SEG-Y
 * and SU, only the window is ever in memory.
 *
 * ```ts
 * const { shape, values } = await readGrid('vp.segy.gz', { quantity: 'velocity', every: 8 });
 * ```
 */
export async function readGrid(path: string, options: GridOptions = {}): Promise<FileGrid> {
  onlyKeys('options', options, [...CUT_OPTIONS, 'quantity', 'unit', 'name', 'raw', 'segy']);
  onlyKeys('segy', options.segy ?? {}, [...SEGY_OPTIONS, 'lines']);
  checkOptions(options.segy ?? {});
  checkUnits(options);
  const read = async (source: Source): Promise<FileGrid> =>
    readGridSource(source, await identify(source, options), options);
  return withSource(path, read, options.segy?.salvage);
}

export async function readGridSource(
  source: Source,
  format: FileFormat,
  options: GridOptions,
): Promise<FileGrid> {
  const { shape, values, strides, warnings = [], ...stated } = await readWindow(source, format, options);
  const conversion = convertToSi(values, options);
  const grid = { shape, values, ...conversion, warnings: [...warnings, ...conversion.warnings] };
  const given = options.spacing ?? stated.spacing;
  if (given === undefined) {
    if (options.resample === undefined && options.origin === undefined) return grid;
    throw invalid('spacing', `given, since ${source.name} does not state it`, given);
  }
  const steps = perAxis('spacing', given, shape.length, positive);
  const corner = perAxis('origin', options.origin ?? stated.origin ?? 0, shape.length, finite);
  const { spacing, origin } = windowAxes({ spacing: steps, origin: corner }, strides);
  if (options.resample === undefined) return { ...grid, spacing, origin };
  const wanted = perAxis('resample', options.resample, shape.length, positive);
  return { ...grid, ...resampleGrid(grid, spacing, wanted), spacing: wanted, origin };
}

async function readWindow(source: Source, format: FileFormat, options: GridOptions): Promise<WindowedGrid> {
  if (format.holds === 'traces' && format.readGrid) return format.readGrid(source, options, options);
  const { spacing, origin, ...whole } = await readArray(source, format, options);
  const strides = resolveWindow(options, whole.shape);
  return { ...takeWindow(whole, strides), strides, spacing, origin };
}

/** Reads the array of a file, or the named array of an archive, as float32 with one to three axes. */
export async function readArray(
  source: Source,
  format: FileFormat,
  options: GridOptions,
): Promise<ArrayContent & GridValues> {
  if (format.holds !== 'array' && format.holds !== 'archive') {
    throw badFile(source.name, `its format (${format.title}) holds no array. Save the array with numpy.save`);
  }
  const array =
    format.holds === 'array'
      ? await format.read(source, options)
      : await readEntry(source, format, options.name);
  if (array.shape.length < 1 || array.shape.length > 3) {
    const problem = `${source.name} has the shape ${show(array.shape)}`;
    throw new WaveError('INVALID_SHAPE', `A model is [z], [z, x] or [z, y, x], but ${problem}.`);
  }
  return { ...array, ...gridValues('array', array) };
}

async function readEntry(source: Source, format: ArchiveFormat, given?: string): Promise<ArrayContent> {
  const names = await format.list(source);
  const name = given ?? (names.length === 1 ? names[0] : undefined);
  const array = name === undefined ? undefined : (await format.read(source, { names: [name] })).arrays[name];
  if (array) return array;
  throw badFile(source.name, `it needs the name of one array. Its entries are ${names.join(', ')}`);
}
