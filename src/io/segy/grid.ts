// Models in SEG-Y and SU: a trace for each column of cells.
import type { WaveError } from '../../core/errors';
import { cellCount, type GridValues } from '../../core/grid-values';
import type { MapFrame } from '../../core/map-frame';
import { integer, invalid } from '../../core/validate';
import { allocate } from '../elements';
import { badFile, type Source } from '../source';
import { resolveWindow, type GridWindow, type Stride } from '../window';
import { headerAt } from './detect';
import type { SegyFile } from './file';
import { fieldsBehind, locate, scaledField } from './geometry';
import { TraceRecords, range } from './records';
import { DEPTH_TRACE } from './trace-codes';
import type { SegyOptions, TraceHeader } from './types';

/** So many traces are followed to tell a line from a volume. */
const MOST_FOLLOWED = 20_000;

/** The textual header's line with a model's `map`. */
export const MAP_CARD = 'MAP E N AZ';

/** Metres, for each axis. */
export interface GridAxes {
  spacing?: number[];
  origin?: number[];
  map?: MapFrame;
}

/** A window of a model. `spacing` and `origin` are those of the whole model. */
export interface WindowedGrid extends GridValues, GridAxes {
  strides: Stride[];
  warnings?: string[];
}

/** How `readGrid` reads a SEG-Y or SU file whose traces are a model's columns. */
export interface SegyGridOptions extends SegyOptions {
  /** The number of lines along y, each of them traces along x. By default from `iline` and `xline`; 1 means 2D. */
  lines?: number;
}

interface Lattice {
  /** `[x]` or `[y, x]`. */
  shape: number[];
  /** Traces from one column to the next along each of those axes. */
  strides: number[];
  /** Whether the header has the line numbers of the trace at this place. */
  numbered?(header: Record<string, number>, index: number): boolean;
}

/** Whether the first trace is marked as one in depth. */
export async function holdsDepths(file: SegyFile): Promise<boolean> {
  const [first] = await file.headers({ indices: file.traceCount > 0 ? [0] : [] });
  return file.container !== 'seg2' && first?.trid === DEPTH_TRACE[file.container];
}

/** A file's traces, and how they form columns. */
export async function openLattice(
  source: Source,
  { lines, ...options }: SegyGridOptions,
): Promise<{ records: TraceRecords; lattice: Lattice }> {
  // The interval means nothing here, so what the headers say of it is no conflict.
  const records = await TraceRecords.open(source, { ...options, dt: 1 });
  const { info } = records.layout;
  if (info.traceCount === 0) throw badFile(source.name, 'it holds no traces');
  const lattice = lines === undefined ? await findLattice(records) : givenLattice(lines, info.traceCount);
  return { records, lattice };
}

/** Reads only the traces that the window keeps. */
export async function readSegyGrid(
  source: Source,
  options: SegyGridOptions,
  window: GridWindow,
): Promise<WindowedGrid> {
  const { records, lattice } = await openLattice(source, options);
  const { info, codec } = records.layout;
  const strides = resolveWindow(window, [info.sampleCount, ...lattice.shape]);
  const shape = strides.map(({ count }) => count);
  const values = allocate(Float32Array, shape, source.name, 'Read a window, or every few cells');

  const [depth, ...across] = strides;
  const columns = cellCount(shape.slice(1));
  const traceIndex = (column: number): number =>
    across.reduce((index, { first, step, count }, axis) => {
      const cell = Math.floor(column / cellCount(shape.slice(axis + 2))) % count;
      return index + (first + cell * step) * lattice.strides[axis];
    }, 0);
  const numbers = codec.only(['iline', 'xline']);
  const trace = new Float32Array((depth.count - 1) * depth.step + 1);
  await records.visit(
    { length: columns, at: traceIndex },
    depth.first + trace.length,
    (view, at, column, sound) => {
      if (lattice.numbered?.(numbers.read(view, at), traceIndex(column)) === false) {
        throw irregular(source, `trace ${traceIndex(column)} is out of place`);
      }
      if (sound) records.decodeSamples(view, at, depth.first, trace);
      else trace.fill(NaN);
      for (let row = 0; row < depth.count; row++) values[row * columns + column] = trace[row * depth.step];
    },
  );
  const warnings = info.warnings.filter((warning) => !warning.includes('interval'));
  return { shape, values, strides, warnings, ...(await statedAxes(records, shape.length)) };
}

function irregular({ name }: Source, problem: string, fields: string = 'iline and xline numbers'): WaveError {
  return badFile(
    name,
    `its ${fields} form no regular grid: ${problem}. Name the number of lines (1 for 2D), or pad the volume to a box`,
  );
}

function givenLattice(lines: number, traceCount: number): Lattice {
  if (traceCount % integer('lines', lines, 1) !== 0)
    throw invalid('lines', `a divisor of the ${traceCount} traces`, lines);
  const length = traceCount / lines;
  return lines === 1 ? { shape: [length], strides: [1] } : { shape: [lines, length], strides: [length, 1] };
}

/** A volume has one line number that changes from trace to trace, and one that changes from line to line. */
async function findLattice(records: TraceRecords): Promise<Lattice> {
  const { source, layout } = records;
  const { traceCount } = layout.info;
  const codec = layout.codec.only(['iline', 'xline']);
  const at = async (index: number): Promise<Record<string, number>> =>
    (await headerAt(source, codec, layout.start + index * layout.traceBytes)) ?? {};
  const [first, second, last] = await Promise.all([0, Math.min(1, traceCount - 1), traceCount - 1].map(at));
  const [fast, slow] = first.iline === second.iline ? ['xline', 'iline'] : ['iline', 'xline'];
  if (first[fast] === second[fast] || first[slow] !== second[slow] || first[slow] === last[slow]) {
    await requireLine(records);
    return givenLattice(1, traceCount);
  }
  let [inside, length] = [1, traceCount - 1];
  while (length - inside > 1) {
    const middle = Math.floor((inside + length) / 2);
    if ((await at(middle))[slow] === first[slow]) inside = middle;
    else length = middle;
  }
  if (traceCount % length !== 0)
    throw irregular(source, `the first line has ${length} of ${traceCount} traces`);
  const slowStep = (await at(length))[slow] - first[slow];
  const lines = traceCount / length;
  return {
    // Inlines are counted along y, however the file is sorted.
    ...(slow === 'iline'
      ? { shape: [lines, length], strides: [length, 1] }
      : { shape: [length, lines], strides: [1, length] }),
    numbered: (header, index) =>
      header[fast] === first[fast] + (index % length) * (second[fast] - first[fast]) &&
      header[slow] === first[slow] + Math.floor(index / length) * slowStep,
  };
}

/** Refuses traces that cover an area. A line, however crooked, never turns back within two steps, as a volume does. */
async function requireLine(records: TraceRecords): Promise<void> {
  const { info, codec } = records.layout;
  const pairs = [
    { names: ['iline', 'xline'], title: undefined, points: [] as number[][] },
    { names: ['cdpx', 'cdpy'], title: 'cdpx and cdpy positions', points: [] as number[][] },
  ];
  const fields = codec.only(fieldsBehind(pairs.flatMap(({ names }) => names)));
  await records.visit(range(0, Math.min(info.traceCount, MOST_FOLLOWED)), 0, (view, at) => {
    const header = fields.read(view, at);
    for (const { names, points } of pairs) points.push(names.map((name) => scaledField(header, name)));
  });
  for (const { title, points } of pairs) {
    if ([0, 1].some((axis) => points.every((point) => point[axis] === points[0][axis]))) continue;
    const steps: number[][] = [];
    for (let trace = 1; trace < points.length; trace++) {
      const step = points[trace].map((value, axis) => value - points[trace - 1][axis]);
      if (steps.slice(-2).some(([a, b]) => a * step[0] + b * step[1] < 0))
        throw irregular(records.source, `they cover an area, since trace ${trace} turns back`, title);
      if (step.some(Boolean)) steps.push(step);
    }
  }
}

/** The shortest decimal that float32 rounds to the same value. */
function tidy(value: number): number {
  const decimals = [6, 7, 8].map((digits) => +value.toPrecision(digits));
  return decimals.find((short) => Math.fround(short) === value) ?? value;
}

/** SU's origin is float32, whose steps are half a metre at a northing. The first trace's position has the rest. */
export function suOrigin(header: Readonly<TraceHeader>): number[] {
  const { x, elevation } = locate(header, 'm').receiver;
  return [
    [header.f1, 0 - elevation],
    [header.f2, x],
  ].map(([stated, position]) => (Math.fround(position) === stated ? position : tidy(stated)));
}

/** SEG-Y has no field for a depth interval, and published models put anything in that for time. So only ours count. */
async function statedAxes({ source, layout }: TraceRecords, rank: number): Promise<GridAxes> {
  const { container, text, traceCount } = layout.info;
  const [first = {}, last = {}] = await Promise.all(
    [0, traceCount - 1].map((index) =>
      headerAt(source, layout.codec, layout.start + index * layout.traceBytes),
    ),
  );
  const su = container === 'su';
  const readCard = (title: string): number[] | undefined =>
    new RegExp(`^C.. ${title}: (.+)$`, 'm').exec(text)?.[1].split(' ').map(Number);
  const [spacing, origin] = su
    ? [[first.d1, first.d2].map(tidy), suOrigin(first)]
    : ['SPACING IN M', 'ORIGIN IN M'].map(readCard);
  // A file that was cut from ours keeps its text or its axes, which no longer say where its cells are.
  const ours =
    !su || (first.trid === DEPTH_TRACE.su && first.fldr === 1 && first.cdp > 0 && first.tracf === first.cdp);
  if (ours && (first.cdp !== 1 || last.cdp !== traceCount || first.delrt !== 0 || last.delrt !== 0))
    return {};
  const usable = (list?: number[]): list is number[] => list?.length === rank && list.every(Number.isFinite);
  if (!(usable(spacing) && usable(origin) && spacing.every((step) => step > 0))) return {};
  const place = rank === 3 ? readCard(MAP_CARD) : undefined;
  if (!usable(place)) return { spacing, origin };
  return { spacing, origin, map: { easting: place[0], northing: place[1], azimuth: place[2] } };
}
