// The options that say how a model's grid is read, which `convert` and `plot` share.
import type { Command } from 'commander';
import { resampleGrid } from '../../core/grid-resample';
import { perAxis } from '../../core/per-axis';
import { invalid, positive } from '../../core/validate';
import type { FileFormat } from '../../io/formats/format';
import { readGridSource, type FileGrid, type GridOptions } from '../../io/grid';
import type { Source } from '../../io/source';
import { checkUnits, type Quantity } from '../../io/units';
import { averageQuality, isQuality } from '../../models/quality';
import { byAxis, toNumber, toNumbers, toRange } from '../numbers';
import { readOptions, type ReadingOptions } from './options';

export interface ModelReadingOptions
  extends ReadingOptions, Omit<GridOptions, 'raw' | 'segy' | 'quantity' | 'axes'> {
  parameter?: string;
  lines?: number;
}

const MODEL_OPTIONS = ['parameter', 'unit', 'spacing', 'origin', 'window', 'every', 'resample', 'lines'];
const QUANTITIES = new Map<string | undefined, Quantity>([
  ['vp', 'velocity'],
  ['vs', 'velocity'],
  ['rho', 'density'],
]);

/** One number serves every axis. */
function toAxes(text: string): unknown {
  return text.includes(',') ? toNumbers(text) : toNumber(text);
}

export function withModelOptions(command: Command): Command {
  return command
    .option(
      '--axes <names>',
      "The file's array has these axes, in this order: x,z for a model, or time,trace for traces.",
      (text) => text.split(',').map((name) => name.trim()),
    )
    .optionsGroup('Models:')
    .option(
      '--parameter <name>',
      'The model holds this parameter, such as vp, vs or rho. Values in km/s or g/cm3 are then converted to SI.',
    )
    .option(
      '--unit <unit>',
      "The file's values are in this unit: m/s, km/s, ft/s, kft/s, s/m, s/km, s2/m2, s2/km2, kg/m3 or g/cm3.",
    )
    .option(
      '--spacing <metres>',
      "The file's cells are this far apart. Give one number, or one for each axis.",
      toAxes,
    )
    .option(
      '--origin <metres>',
      "The file's first cell is at these coordinates, one for each axis.",
      toNumbers,
    )
    .option(
      '--window <cells>',
      'Keep only these cells, as in z=0:100,x=200:500.',
      byAxis('--window', 'z=0:100,x=200:500', toRange),
    )
    .option('--every <count>', 'Keep one cell in this many. Give one number, or one for each axis.', toAxes)
    .option('--resample <metres>', 'Resample the model to this spacing.', toAxes)
    .option(
      '--lines <count>',
      'A SEG-Y or SU volume has this many lines along y. By default the headers iline and xline decide.',
      toNumber,
    );
}

/** Asking for an option's value counts as using it, and so this looks at the bare entry. */
function isModelAxes(options: ModelReadingOptions): boolean {
  const axes = Object.getOwnPropertyDescriptor(options, 'axes')?.value as string[] | undefined;
  return axes?.includes('z') ?? false;
}

export function hasModelOption(options: ModelReadingOptions): boolean {
  return MODEL_OPTIONS.some((name) => name in options) || isModelAxes(options);
}

/** `parameter` is there if an option or the array's name says which it is. */
export async function readModelGrid(
  source: Source,
  format: FileFormat,
  options: ModelReadingOptions,
): Promise<FileGrid & { parameter?: string }> {
  const { unit, spacing, origin, window, every, resample, axes } = options;
  const name = format.holds === 'archive' ? options.name : undefined;
  const parameter = options.parameter ?? (QUANTITIES.has(name) || isQuality(name) ? name : undefined);
  const units = { quantity: QUANTITIES.get(parameter), unit };
  checkUnits(units);
  const { raw, segy, csv } = readOptions(format, options);
  const read = (spaced?: GridOptions['resample']): Promise<FileGrid> =>
    readGridSource(source, format, {
      ...{ ...units, name, spacing, origin, window, every, raw, resample: spaced },
      ...{ axes, decimal: csv?.decimal, headings: csv?.headings },
      segy: segy && { ...segy, lines: options.lines },
    });
  if (!isQuality(parameter) || resample === undefined) return { ...(await read(resample)), parameter };
  const grid = await read();
  if (!grid.spacing) throw invalid('spacing', `given, since ${source.name} does not state it`, spacing);
  const wanted = perAxis('resample', resample, grid.shape.length, positive);
  const moved = averageQuality(grid, (own) => resampleGrid(own, grid.spacing!, wanted));
  return { ...grid, ...moved, spacing: wanted, parameter };
}
