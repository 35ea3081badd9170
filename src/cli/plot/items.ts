// Reads a file as the things in it that can be drawn.
import { basename } from 'node:path';
import { gridValues, type GridValues } from '../../core/grid-values';
import { integer, oneOf } from '../../core/validate';
import type { Columns } from '../../io/csv';
import type { ArchiveFormat, ArrayContent, FileFormat, TableContent } from '../../io/formats/format';
import type { GeometryPoint } from '../../io/geometry-csv';
import type { Picks } from '../../io/picks';
import type { SegyFile } from '../../io/segy/file';
import { isAngular, locate } from '../../io/segy/geometry';
import { holdsDepths } from '../../io/segy/grid';
import { readArray } from '../../io/read-array';
import type { Input } from '../../io/records/open';
import { badFile, type Source } from '../../io/source';
import { indexRange } from '../../io/window';
import { isModel, type Model } from '../../models/model';
import { isRecording, type Recording } from '../../models/recording';
import { readSaved } from '../../models/store';
import type { Survey } from '../../survey/types';
import { positionsAlong, type GatherOptions } from '../../plot/gathers';
import { hasModelOption, readModelGrid, type ModelReadingOptions } from '../files/model-options';
import { readOptions, withGivenInput } from '../files/options';

export interface PlotOptions
  extends
    ModelReadingOptions,
    Pick<GatherOptions, 'shot' | 'gain' | 'clip' | 'normalize' | 'range' | 'colorMap' | 'label' | 'columns'> {
  output?: string;
  traces?: [number, number];
  wiggle?: boolean;
  at?: { z?: number; y?: number; x?: number };
  fps?: number;
}

export type Axes = Pick<GatherOptions, 'dt' | 'startTime' | 'positions' | 'positionLabel'>;

export type Item = { title: string } & (
  | { kind: 'model'; model: Model }
  | { kind: 'recording'; recording: Recording }
  | { kind: 'survey'; survey: Survey }
  | { kind: 'geometry'; sources: GeometryPoint[][]; receivers: GeometryPoint[][] }
  | { kind: 'picks'; picks: Picks }
  | { kind: 'traces'; array: GridValues; axes: Axes }
  | { kind: 'array'; array: GridValues }
  | { kind: 'table'; table: Columns }
);

/** More than a picture has columns of pixels. A longer section is thinned. */
const MOST_TRACES = 2000;
/** Of a foreign `.npz` file. */
const MOST_ARRAYS = 12;

export function readItems(path: string, options: PlotOptions, given: PlotOptions): Promise<Item[]> {
  const title = basename(path);
  const read = async ({ source, format }: Input): Promise<Item[]> => {
    const reading = readOptions(format, options);
    const saved = format.holds === 'archive' && (await readSaved(source, format));
    if (saved && isModel(saved)) return [{ title, kind: 'model', model: saved }];
    if (saved && isRecording(saved)) return [{ title, kind: 'recording', recording: saved }];
    if (saved) return [{ title, kind: 'survey', survey: saved }];

    // With --dt as well as --spacing, an array is a wavefield.
    if (hasModelOption(given) && given.dt === undefined) return [await modelItem(source, format, options)];
    const asTraces =
      format.holds === 'table'
        ? ['dt', 'wiggle']
        : 'anyAxes' in format && !hasModelOption(given)
          ? ['dt']
          : [];
    if (format.holds !== 'traces' && ['axes', ...asTraces].some((key) => key in given)) {
      const name = format.holds === 'archive' ? options.name : undefined;
      const array = await readArray(
        source,
        format,
        { ...reading, name, axes: options.axes, dt: options.dt },
        'traces',
      );
      return [arrayItem(name ? `${title}: ${name}` : title, array, options)];
    }
    switch (format.holds) {
      case 'table':
        return [tableItem(title, await format.read(source, reading))];
      case 'traces': {
        const file = await format.read(source, reading);
        const depths = await holdsDepths(file);
        return [await (depths ? modelItem(source, format, options) : tracesItem(path, file, options))];
      }
      case 'array': {
        const array = await format.read(source, reading);
        return [array.spacing ? await modelItem(source, format, options) : arrayItem(title, array, options)];
      }
      case 'archive':
        return archiveItems(source, format, options);
    }
  };
  return withGivenInput(path, given, read);
}

/** A grid whose spacing is unknown is drawn as a plain array. */
async function modelItem(source: Source, format: FileFormat, options: PlotOptions): Promise<Item> {
  const title = basename(source.name);
  const grid = await readModelGrid(source, format, options);
  const { parameter = 'value', shape, values, spacing, origin, map } = grid;
  grid.warnings.forEach(warn);
  if (!spacing || !origin) return { title, kind: 'array', array: { shape, values } };
  // Not `models.create`, which would refuse the NaN that a picture is meant to show.
  const parameters = { [parameter]: { shape, values } };
  const model: Model = { kind: 'model', name: '', shape, spacing, origin, map, parameters, bounds: {} };
  return { title, kind: 'model', model };
}

export function warn(warning: string): void {
  console.error(`warning: ${warning}`);
}

function arrayItem(title: string, content: ArrayContent, { dt = content.dt }: PlotOptions): Item {
  const array = gridValues(title, content);
  if (dt === undefined) return { title, kind: 'array', array };
  return { title, kind: 'traces', array, axes: { dt, startTime: content.delay } };
}

function tableItem(title: string, content: TableContent): Item {
  if (content.kind === 'columns') return { title, kind: 'table', table: content.table };
  if (content.kind === 'picks') return { title, kind: 'picks', picks: content.picks };
  const { sources, receivers } =
    content.kind === 'points' ? { sources: [], receivers: [content.points] } : content.geometry;
  return { title, kind: 'geometry', sources, receivers };
}

async function archiveItems(source: Source, format: ArchiveFormat, options: PlotOptions): Promise<Item[]> {
  const { name } = options;
  const { arrays } = await format.read(source, { names: name === undefined ? undefined : [name] });
  const drawable = Object.keys(arrays).filter((key) => arrays[key].values.length > 1);
  if (drawable.length === 0)
    throw badFile(source.name, 'it holds no array to draw. Look at it with tfjs-wave info');
  if (drawable.length > MOST_ARRAYS) oneOf('--name', name, drawable);
  return drawable.map((key) => arrayItem(`${basename(source.name)}: ${key}`, arrays[key], options));
}

/** Reads only the traces that are drawn. */
async function tracesItem(path: string, file: SegyFile, options: PlotOptions): Promise<Item> {
  if (file.traceCount === 0 || file.sampleCount === 0) throw badFile(path, 'it holds no samples to draw');
  const { part, indices } = await chooseTraces(file, options);
  const [title, { sampleCount, dt }] = [basename(path) + part, file];
  const values = new Float32Array(indices.length * sampleCount);
  for (const [row, index] of indices.entries()) {
    values.set((await file.read({ traces: [index, index + 1] })).values, row * sampleCount);
  }
  const headers = await file.headers({ indices });
  file.warnings.forEach(warn);
  if (dt === 0) {
    warn(`${path} states no sample interval. Give --dt for traces, or --spacing for a model.`);
    const columns = values.map(
      (_, at) => values[(at % indices.length) * sampleCount + Math.floor(at / indices.length)],
    );
    return { title, kind: 'array', array: { shape: [sampleCount, indices.length], values: columns } };
  }
  if (values.every((value) => value >= 0) && values.some((value) => value > 0)) {
    warn(`${path} has no negative sample. If it is a model, give --spacing.`);
  }
  const geometry = headers.map((header) => locate(header, file.lengthUnit));
  const startTime = geometry[0].delay;
  if (geometry.some(({ delay }) => delay !== startTime))
    warn("The traces' delays differ. The time axis uses the delay of the first trace.");
  const points = geometry.map(({ receiver: { x, y, elevation } }) => [-elevation, y, x]);
  const located = points.length > 1 && !headers.some(isAngular) ? positionsAlong(points) : {};
  const axes = { dt, startTime, positions: indices, positionLabel: 'Trace', ...located };
  return { title, kind: 'traces', array: { shape: [indices.length, sampleCount], values }, axes };
}

/** One gather if the file has gathers, or else all of it. */
async function chooseTraces(
  file: SegyFile,
  options: PlotOptions,
): Promise<{ part: string; indices: number[] }> {
  const thinned = (count: number, at: (index: number) => number): number[] => {
    const stride = Math.ceil(count / MOST_TRACES);
    return Array.from({ length: Math.ceil(count / stride) }, (_, index) => at(index * stride));
  };
  if (options.traces === undefined) {
    const { by = ['fldr'], shot } = options;
    const groups = await file.groups(by);
    if (shot !== undefined || (groups.length > 1 && 2 * groups.length <= file.traceCount)) {
      const { key, indices } = groups[integer('--shot', shot ?? 0, 0, groups.length - 1)];
      const part = `, ${by.join()} ${key.join()}`;
      return { part, indices: thinned(indices.length, (index) => indices[index]) };
    }
  }
  const [first, end] = indexRange('--traces', options.traces, file.traceCount);
  return { part: '', indices: thinned(end - first, (index) => first + index) };
}
