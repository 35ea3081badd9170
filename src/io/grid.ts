import { showList } from '../core/axes';
import { largestMagnitude, type GridValues } from '../core/grid-values';
import { resampleGrid } from '../core/grid-resample';
import type { MapFrame } from '../core/map-frame';
import { perAxis } from '../core/per-axis';
import { finite, invalid, onlyKeys, positive } from '../core/validate';
import type { CsvOptions } from './csv';
import type { FileFormat } from './formats/format';
import { identify } from './identify';
import type { RawLayout } from './raw';
import { readArray } from './read-array';
import type { SegyGridOptions, WindowedGrid } from './segy/grid';
import { SEGY_OPTIONS, checkOptions } from './segy/layout';
import { badFile, withSource, type Source } from './source';
import { checkUnits, convertToSi, type Unit, type UnitOptions } from './units';
import { resolveWindow, takeWindow, windowAxes, type GridWindow } from './window';

const CUT_OPTIONS = ['window', 'every', 'spacing', 'origin', 'resample'];

/** The options of `readGrid`. */
export interface GridOptions extends UnitOptions, GridWindow, CsvOptions {
  /** Which array of an `.npz`, MATLAB or HDF5 file, if it has several. */
  name?: string;
  /** The axes of the file's array, such as `['x', 'z']`. By default they are `[z, x]` or `[z, y, x]`. */
  axes?: readonly string[];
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
  /** Where those coordinates lie on the map, if the file states that. */
  map?: MapFrame;
  /** The unit that the file was in, if the values were converted to SI. */
  unit?: Unit;
  /** What was assumed, such as a unit, and what was doubtful in the file. */
  warnings: string[];
}

/**
 * Reads one parameter of a model, as `[z, x]` or `[z, y, x]`, from SEG-Y, SU, NumPy, MATLAB, HDF5, raw numbers or
 * text. Of SEG-Y and SU, only the window is ever in memory.
 *
 * ```ts
 * const { shape, values } = await readGrid('vp.segy.gz', { quantity: 'velocity', every: 8 });
 * ```
 */
export async function readGrid(path: string, options: GridOptions = {}): Promise<FileGrid> {
  onlyKeys('options', options, [
    ...CUT_OPTIONS,
    'quantity',
    'unit',
    'name',
    'raw',
    'segy',
    'axes',
    'decimal',
    'headings',
  ]);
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
  const largest =
    options.quantity === 'velocity' && !options.unit && 'anyAxes' in format && largestMagnitude(values);
  if (largest && largest < 1) {
    const problem = `its values reach only ${Number(largest.toPrecision(4))}, and may be slownesses or their squares`;
    throw badFile(source.name, `${problem}. Name the unit: km/s, s/km, s/m, s2/km2 or s2/m2`);
  }
  const conversion = convertToSi(values, options);
  if (options.quantity && !options.axes && format.holds !== 'traces' && seemsTransposed({ shape, values })) {
    conversion.warnings.push(
      `Its values rise along the last axis of ${showList(shape)}, as if that were depth. Give its axes, as [x, z] or [z, x].`,
    );
  }
  const grid = { shape, values, ...conversion, warnings: [...warnings, ...conversion.warnings] };
  const given = options.spacing ?? stated.spacing;
  if (given === undefined) {
    if (options.resample === undefined && options.origin === undefined) return grid;
    throw invalid('spacing', `given, since ${source.name} does not state it`, given);
  }
  const steps = perAxis('spacing', given, shape.length, positive);
  const corner = perAxis('origin', options.origin ?? stated.origin ?? 0, shape.length, finite);
  const { spacing, origin } = windowAxes({ spacing: steps, origin: corner }, strides);
  const placed = { ...grid, spacing, origin, ...(stated.map && { map: stated.map }) };
  if (options.resample === undefined) return placed;
  const wanted = perAxis('resample', options.resample, shape.length, positive);
  return { ...placed, ...resampleGrid(grid, spacing, wanted), spacing: wanted };
}

async function readWindow(source: Source, format: FileFormat, options: GridOptions): Promise<WindowedGrid> {
  const { decimal, headings, axes } = options;
  if (format.holds === 'traces' && format.readGrid) {
    if (axes) throw invalid('axes', `left out, since each trace of ${source.name} runs down`, axes);
    return format.readGrid(source, options, options);
  }
  const { spacing, origin, ...whole } = await readArray(
    source,
    format,
    { ...options, csv: { decimal, headings } },
    'model',
  );
  const strides = resolveWindow(options, whole.shape);
  return { ...takeWindow(whole, strides), strides, spacing, origin };
}

/** Velocity and density rise with depth. A tall model in which they rise far more along x is probably `[x, z]`. */
function seemsTransposed({ shape, values }: GridValues): boolean {
  const [rows, columns] = shape;
  if (shape.length !== 2 || rows <= columns || columns < 8) return false;
  let [down, across] = [0, 0];
  for (let x = 0; x < columns; x++) down += (values[(rows - 1) * columns + x] - values[x]) / columns;
  for (let z = 0; z < rows; z++) across += (values[(z + 1) * columns - 1] - values[z * columns]) / rows;
  return across > 5 * Math.abs(down);
}
