// A file of traces made from headers in memory and a way to read their samples.
import { integer, invalid, oneOf, onlyKeys, record } from '../../core/validate';
import { allocate } from '../elements';
import { TRACE_FIELDS } from '../segy/fields';
import { collectGroups, locateTrace, type SegyFile } from '../segy/file';
import { place, scaledField, storableDelay } from '../segy/geometry';
import type { SegyInfo, TraceGeometry, TraceHeader, Traces } from '../segy/types';
import { indexRange } from '../window';

export interface TraceParts {
  /** For messages. */
  name: string;
  info: Omit<SegyInfo, 'traceCount'>;
  headers: TraceHeader[];
  /** Gives at least `info.sampleCount` samples of a trace. */
  readTrace(index: number): Promise<Float32Array>;
  /** Whether the user has said that the coordinates are lengths. */
  lengths?: boolean;
  close?(): Promise<void>;
}

/** A header in which every field is 0. */
export const BLANK_HEADER: Readonly<TraceHeader> = Object.fromEntries(
  TRACE_FIELDS.map(({ name }) => [name, 0]),
);

export function assembleTraces(parts: TraceParts): SegyFile {
  const { name, headers, readTrace, lengths = false, close = async () => undefined } = parts;
  const info = { ...parts.info, traceCount: headers.length };
  const select = (group: { indices: readonly number[] } = { indices: [...headers.keys()] }): number[] => {
    record('group', group);
    if (!Array.isArray(group.indices)) throw invalid('group.indices', 'a list of traces', group.indices);
    return group.indices.map((index, at) => integer(`indices[${at}]`, index, 0, headers.length - 1));
  };
  const locateAll = (indices: number[]): TraceGeometry[] =>
    indices.map((index) => locateTrace(name, headers[index], index, info.lengthUnit, lengths));
  const copyHeaders = (indices: number[]): TraceHeader[] => indices.map((index) => ({ ...headers[index] }));
  const take = async (indices: number[], [firstSample, end]: [number, number]): Promise<Traces> => {
    const [traceCount, sampleCount] = [indices.length, end - firstSample];
    const remedy = 'Read a window or a gather at a time';
    const values = allocate(Float32Array, [traceCount, sampleCount], name, remedy);
    for (const [row, index] of indices.entries())
      values.set((await readTrace(index)).subarray(firstSample, end), row * sampleCount);
    const own = { traceCount, sampleCount, firstSample, values, indices, headers: copyHeaders(indices) };
    return { ...info, warnings: [...info.warnings], ...own };
  };

  const file: SegyFile = {
    ...info,
    async read(window = {}) {
      onlyKeys('window', window, ['traces', 'samples']);
      const indices = select().slice(...indexRange('traces', window.traces, headers.length));
      return take(indices, indexRange('samples', window.samples, info.sampleCount));
    },
    async groups(by = 'fldr') {
      const known = Object.keys(headers[0] ?? BLANK_HEADER);
      const names = [by].flat().map((field) => oneOf('by', field, known));
      const { add, sorted } = collectGroups();
      headers.forEach((header, index) =>
        add(
          names.map((field) => scaledField(header, field)),
          index,
        ),
      );
      return sorted();
    },
    async gather(group) {
      record('group', group);
      const traces = await take(select(group), [0, info.sampleCount]);
      return { ...traces, key: [...(group.key ?? [])], geometry: locateAll(traces.indices) };
    },
    async *gathers(by) {
      for (const group of await file.groups(by)) yield await file.gather(group);
    },
    headers: async (group) => copyHeaders(select(group)),
    geometry: async (group) => locateAll(select(group)),
    close,
  };
  return file;
}

/** A copy of a header in metres, with this geometry. What SEG-Y's integers would round too much stays exact. */
export function withGeometry(
  given: Readonly<TraceHeader>,
  geometry: TraceGeometry,
  { dt, lengthUnit }: Pick<SegyInfo, 'dt' | 'lengthUnit'>,
): TraceHeader {
  const header: TraceHeader = { ...given, delrt: 0, sctrh: 0 };
  const storable = storableDelay(Math.abs(geometry.delay), dt) === Math.abs(geometry.delay);
  const { precise, rounded } = place(header, {
    ...{ label: `trace ${given.tracl}`, from: lengthUnit, to: 'm', dt },
    ...{ wholeMilliseconds: false, skipped: 0, reach: 0 },
    geometry: storable ? geometry : { ...geometry, delay: 0 },
  });
  return { ...header, ...(rounded && precise), ...(!storable && { delrt: 1000 * geometry.delay, sctrh: 0 }) };
}
