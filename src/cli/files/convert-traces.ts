// `convert`, from the traces of a file such as SEG-Y.
import { counted } from '../../core/describe';
import { invalid } from '../../core/validate';
import { allocate } from '../../io/elements';
import type { Geometry } from '../../io/geometry-csv';
import type { SegyFile } from '../../io/segy/file';
import { isAngular, locate } from '../../io/segy/geometry';
import { DEAD, isAuxiliary, listComponents, readTraceCodes } from '../../io/segy/trace-codes';
import type { Traces } from '../../io/segy/types';
import { foreignFields } from '../../io/segy/write';
import { indexRange } from '../../io/window';
import { toGeometryPoint } from '../locations';
import {
  float64Rows,
  storesOnlyGeometry,
  planArchive,
  planArray,
  planGeometry,
  planTraces,
  type Target,
  type Conversion,
} from './outputs';

const BATCH = { samples: 2 ** 20, traces: 2000 };

export async function planFromTraces(file: SegyFile, target: Target): Promise<Conversion> {
  // The list grows while a damaged file is being read.
  return { ...(await chooseConversion(file, target)), warnings: file.warnings };
}

async function chooseConversion(file: SegyFile, target: Target): Promise<Conversion> {
  const { format, options } = target;
  if (storesOnlyGeometry(format)) {
    const { keeps } = await chooseSeismic(file, 0, file.traceCount);
    return planGeometry(await readShotGeometry(file, keeps, options.by), target);
  }
  const [first, end] = indexRange('--traces', options.traces, file.traceCount);
  const { sampleCount } = file;
  async function* batches(): AsyncGenerator<Traces> {
    if (end === 0) yield await file.read();
    const length = Math.max(1, Math.min(BATCH.traces, Math.floor(BATCH.samples / sampleCount)));
    for (let at = first; at < end; at += length)
      yield await file.read({ traces: [at, Math.min(at + length, end)] });
  }
  if (format.write.traces) return planTraces(end - first, notingLosses(batches(), file, target), target);
  if (format.write.archive) return planColumns(await file.read({ traces: options.traces }), target);
  const { codes, keeps, count } = await chooseSeismic(file, first, end);
  const shape = [count, sampleCount];
  const values = allocate(Float32Array, shape, 'The array', 'Convert fewer --traces at a time');
  let row = 0;
  for await (const batch of batches()) {
    batch.indices.forEach((index, trace) => {
      if (!keeps(index)) return;
      const samples = batch.values.subarray(trace * sampleCount, (trace + 1) * sampleCount);
      if (codes[index] !== DEAD) values.set(samples, row * sampleCount);
      row++;
    });
  }
  return planArray({ shape, values }, target, ', which is [trace, time] (give --as model for [z, x])');
}

/** For a format without trace codes, in which auxiliary traces would pass for data. On their own they are kept. */
async function chooseSeismic(
  file: SegyFile,
  first: number,
  end: number,
): Promise<{ codes: Int16Array; keeps: (index: number) => boolean; count: number }> {
  const codes = await readTraceCodes(file);
  const chosen = codes.subarray(first, end);
  const count = chosen.filter((code) => !isAuxiliary(code)).length || chosen.length;
  if (count < chosen.length)
    file.warnings.push(`The output leaves out ${counted(chosen.length - count, 'auxiliary trace')}.`);
  const components = listComponents(chosen);
  if (components.length > 1)
    file.warnings.push(`The output mixes these components, in the file's order: ${components.join(', ')}.`);
  return { codes, count, keeps: (index) => count === chosen.length || !isAuxiliary(codes[index]) };
}

/** Passes batches on, and then warns of the header fields that the output has no place for. */
async function* notingLosses(
  batches: AsyncIterable<Traces>,
  file: SegyFile,
  { format, options }: Target,
): AsyncGenerator<Traces> {
  const foreign = format.name === 'su' || format.name === 'segy' ? foreignFields(format.name) : [];
  // The times' scalar is applied, and the user's own fields keep their bytes.
  const losable = foreign.filter((name) => name !== 'sctrh' && !options.field?.[name]);
  const lost = new Set<string>();
  for await (const batch of batches) {
    if (file.container !== format.name)
      for (const name of losable) if (batch.headers.some((header) => header[name])) lost.add(name);
    yield batch;
  }
  if (lost.size > 0)
    file.warnings.push(`${format.title} has no place for ${[...lost].join(', ')}, so the output lacks them.`);
}

/** The samples, with a column for each header field in use. */
function planColumns(
  { traceCount, sampleCount, dt, values, headers, text, lengthUnit }: Traces,
  target: Target,
): Conversion {
  const column = (numbers: number[]): { shape: number[]; values: Float64Array } => ({
    shape: [traceCount],
    values: Float64Array.from(numbers),
  });
  const used = Object.keys(headers[0] ?? {}).filter((name) => headers.some((header) => header[name] !== 0));
  const geometry = headers.map((header) => locate(header, lengthUnit));
  const angular = !target.options.lengthUnit && headers.some(isAngular);
  const ends = (angular ? [] : (['source', 'receiver'] as const)).map((end) => {
    const rows = geometry.map(({ [end]: { x, y, elevation } }) => [x, y, elevation]);
    return [end, float64Rows(rows, 3)];
  });
  const entries = {
    values: { shape: [traceCount, sampleCount], values },
    dt,
    ...Object.fromEntries(ends),
    delay: column(geometry.map(({ delay }) => delay)),
    text,
    ...Object.fromEntries(
      used.map((name) => [`header.${name}`, column(headers.map((header) => header[name]))]),
    ),
  };
  return planArchive(entries, target, `${traceCount} traces with their headers`);
}

async function readShotGeometry(
  file: SegyFile,
  keeps: (index: number) => boolean,
  by: string[] = ['fldr'],
): Promise<Geometry> {
  const geometry: Geometry = { shots: [], sources: [], receivers: [] };
  for (const group of await file.groups(by)) {
    const traces = await file.geometry({ indices: group.indices.filter(keeps) });
    if (traces.length === 0) continue;
    if (new Set(traces.map(({ source }) => JSON.stringify(source))).size > 1) {
      throw invalid(
        '--by',
        `fields that tell sources apart, such as sx,sy (gather ${group.key} has several)`,
        by.join(),
      );
    }
    geometry.shots.push(by.length === 1 ? String(group.key[0]) : String(geometry.shots.length + 1));
    geometry.sources.push([toGeometryPoint(traces[0].source)]);
    geometry.receivers.push(traces.map(({ receiver }) => toGeometryPoint(receiver)));
  }
  return geometry;
}
