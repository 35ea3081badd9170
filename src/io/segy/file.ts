import { getHeapStatistics } from 'node:v8';
import { WaveError } from '../../core/errors';
import { integer, invalid, oneOf, onlyKeys, record } from '../../core/validate';
import { accelerator } from '../accelerate';
import { allocate, toDataView } from '../elements';
import { badFile, handOverSource, type Source } from '../source';
import { indexRange } from '../window';
import { GEOMETRY_FIELDS, fieldsBehind, isAngular, locate, scaledField } from './geometry';
import { SEGY_OPTIONS, checkOptions } from './layout';
import { TraceRecords, range, type Selection } from './records';
import { DEAD } from './trace-codes';
import type {
  Gather,
  SegyInfo,
  SegyOptions,
  TraceGeometry,
  TraceGroup,
  TraceHeader,
  TraceWindow,
  Traces,
} from './types';

/** Samples from which a result is worth huge pages. */
const LEAST_HUGE = 2 ** 22;
/** Bytes of the JavaScript heap for each trace, with room for the collector. */
const HEAP_BYTES = { header: 1500, geometry: 600, group: 200, index: 16 };

/** An open file of traces, or a folder of them. Only what is asked for is read, so its size does not matter. */
export interface SegyFile extends SegyInfo {
  /** A window of traces and samples; by default all. */
  read(window?: TraceWindow): Promise<Traces>;
  /**
   * Groups the traces by header fields (by default `fldr`, the shot), wherever they are in the file. Groups come by
   * rising key, and each one's traces in the file's order. It takes one pass over the headers.
   */
  groups(by?: string | readonly string[]): Promise<TraceGroup[]>;
  /** The traces at these places, with their geometry. */
  gather(group: { key?: readonly number[]; indices: readonly number[] }): Promise<Gather>;
  /** Each of {@link groups} in turn. */
  gathers(by?: string | readonly string[]): AsyncGenerator<Gather>;
  /** The headers of the traces at these places, or of all, without their samples. */
  headers(group?: { indices: readonly number[] }): Promise<TraceHeader[]>;
  /** The same for their geometry. */
  geometry(group?: { indices: readonly number[] }): Promise<TraceGeometry[]>;
  /** Closes the file. What was read from it stays valid. */
  close(): Promise<void>;
}

/**
 * Opens a SEG-Y or SU file, gzipped or not, to read it piece by piece. Close it afterwards.
 *
 * ```ts
 * const file = await openSegy('line.sgy');
 * const { values } = await file.read({ traces: [10, 20] });
 * await file.close();
 * ```
 */
export async function openSegy(path: string, options: SegyOptions = {}): Promise<SegyFile> {
  onlyKeys('options', options, SEGY_OPTIONS);
  checkOptions(options);
  return handOverSource(path, (source) => openSegySource(source, options), options.salvage);
}

/** Reads a SEG-Y or SU file, or a window of it. `values` holds trace after trace, and `dt` is in seconds. */
export async function readSegy(path: string, options: SegyOptions & TraceWindow = {}): Promise<Traces> {
  onlyKeys('options', options, [...SEGY_OPTIONS, 'traces', 'samples']);
  const { traces, samples, ...rest } = options;
  const file = await openSegy(path, rest);
  try {
    return await file.read({ traces, samples });
  } finally {
    await file.close();
  }
}

/**
 * Streams a file's gathers, grouped by header fields as in {@link SegyFile.groups}.
 *
 * ```ts
 * for await (const shot of readGathers('line.sgy')) console.log(shot.key, shot.geometry[0].source);
 * ```
 */
export async function* readGathers(
  path: string,
  options: SegyOptions & { by?: string | readonly string[] } = {},
): AsyncGenerator<Gather> {
  onlyKeys('options', options, [...SEGY_OPTIONS, 'by']);
  const { by, ...rest } = options;
  const file = await openSegy(path, rest);
  try {
    yield* file.gathers(by);
  } finally {
    await file.close();
  }
}

export async function openSegySource(source: Source, options: SegyOptions): Promise<SegyFile> {
  const records = await TraceRecords.open(source, options);
  const { info, codec } = records.layout;

  const select = (group?: { indices: readonly number[] }): Selection => {
    if (group === undefined) return range(0, info.traceCount);
    record('group', group);
    if (!Array.isArray(group.indices)) throw invalid('group.indices', 'a list of traces', group.indices);
    return group.indices.map((index, at) => integer(`indices[${at}]`, index, 0, info.traceCount - 1));
  };
  const locateOwn = (header: TraceHeader, index?: number): TraceGeometry =>
    locateTrace(source.name, header, index, info.lengthUnit, options.lengthUnit !== undefined);

  const file: SegyFile = {
    ...info,
    async read(window = {}) {
      onlyKeys('window', window, ['traces', 'samples']);
      const traces = range(...indexRange('traces', window.traces, info.traceCount));
      return readTraces(records, traces, indexRange('samples', window.samples, info.sampleCount));
    },
    groups: (by = 'fldr') => groupTraces(records, by),
    async gather(group) {
      record('group', group);
      const traces = await readTraces(records, select(group), [0, info.sampleCount]);
      const geometry = traces.headers.map((header, at) => locateOwn(header, traces.indices[at]));
      return { ...traces, key: [...(group.key ?? [])], geometry };
    },
    async *gathers(by) {
      for (const group of await file.groups(by)) yield await file.gather(group);
    },
    async headers(group) {
      return (await readTraces(records, select(group), [0, 0])).headers;
    },
    async geometry(group) {
      const selection = select(group);
      requireHeap(source, selection.length, 'geometry');
      const fields = codec.only(GEOMETRY_FIELDS);
      const geometry: TraceGeometry[] = [];
      await records.visit(selection, 0, (view, at, position) => {
        geometry.push(locateOwn(fields.read(view, at), selection.at(position)));
      });
      return geometry;
    },
    close: () => source.close(),
  };
  return file;
}

/** @param lengths Whether the user has said that the coordinates are lengths. */
export function locateTrace(
  name: string,
  header: TraceHeader,
  index: number | undefined,
  unit: SegyInfo['lengthUnit'],
  lengths: boolean,
): TraceGeometry {
  if (lengths || !isAngular(header)) return locate(header, unit);
  const problem = `trace ${index} has longitude and latitude for coordinates (counit ${header.counit})`;
  throw badFile(name, `${problem}. Project them to metres, or name the lengthUnit if they are lengths`);
}

/** A full heap ends the process, which no handler can prevent. */
export function requireHeap(
  { name }: Pick<Source, 'name'>,
  count: number,
  kind: keyof typeof HEAP_BYTES,
): void {
  const { heap_size_limit: limit, used_heap_size: used } = getHeapStatistics();
  const most = Math.floor((limit - used) / HEAP_BYTES[kind]);
  if (count <= most) return;
  throw new WaveError(
    'OUT_OF_MEMORY',
    `${count} traces of ${name} are more than the ${most} whose ${kind} Node's heap can hold. ` +
      'Read a window or a gather at a time, or raise --max-old-space-size.',
  );
}

async function readTraces(
  records: TraceRecords,
  selection: Selection,
  [firstSample, end]: [number, number],
): Promise<Traces> {
  const { info, codec, headerBytes } = records.layout;
  const [traceCount, sampleCount] = [selection.length, end - firstSample];
  const remedy = 'Read a window or a gather at a time';
  const values = allocate(Float32Array, [traceCount, sampleCount], records.source.name, remedy);
  if (values.length >= LEAST_HUGE) accelerator()?.adviseHugePages(values);
  const stored = allocate(
    Uint8Array,
    [traceCount, headerBytes],
    `The headers of ${records.source.name}`,
    remedy,
  );
  requireHeap(records.source, traceCount, 'index');
  const dead = new Set<number>();
  await records.visit(selection, end, (view, at, position, sound) => {
    stored.set(new Uint8Array(view.buffer, view.byteOffset + at, headerBytes), position * headerBytes);
    const trace = values.subarray(position * sampleCount, (position + 1) * sampleCount);
    if (sound) records.decodeSamples(view, at, firstSample, trace);
    else dead.add(position);
  });

  const decodeHeaders = (): TraceHeader[] => {
    requireHeap(records.source, traceCount, 'header');
    const view = toDataView(stored);
    const all = Array.from({ length: traceCount }, (_, position) => codec.read(view, position * headerBytes));
    for (const position of dead) all[position].trid = DEAD;
    return all;
  };
  // As objects, headers take much time and three times the memory, so they wait until wanted.
  let headers: TraceHeader[] | undefined;
  return {
    ...info,
    warnings: [...info.warnings],
    ...{ traceCount, sampleCount, firstSample, values },
    indices: Array.from({ length: traceCount }, (_, position) => selection.at(position) as number),
    get headers() {
      return (headers ??= decodeHeaders());
    },
    set headers(others) {
      headers = others;
    },
  };
}

async function groupTraces(records: TraceRecords, by: string | readonly string[]): Promise<TraceGroup[]> {
  const { info, codec } = records.layout;
  const known = [...new Set(codec.fields.map(({ name }) => name))];
  const names = [by].flat().map((name) => oneOf('by', name, known));
  const fields = codec.only(fieldsBehind(names));
  const { add, sorted } = collectGroups();
  await records.visit(range(0, info.traceCount), 0, (view, at, index) => {
    const header = fields.read(view, at);
    add(
      names.map((name) => scaledField(header, name)),
      index,
    );
    if (index % 2 ** 16 === 0) requireHeap(records.source, 2 ** 17, 'group');
  });
  return sorted();
}

/** Takes each trace with its key, and gives the groups by rising key. */
export function collectGroups(): { add(key: number[], index: number): void; sorted(): TraceGroup[] } {
  const groups = new Map<string, TraceGroup>();
  const compare = (a: TraceGroup, b: TraceGroup): number =>
    a.key.reduce((order, value, at) => order || value - b.key[at], 0);
  return {
    add(key, index) {
      const label = key.join();
      if (!groups.has(label)) groups.set(label, { key, indices: [] });
      groups.get(label)?.indices.push(index);
    },
    sorted: () => [...groups.values()].sort(compare),
  };
}
