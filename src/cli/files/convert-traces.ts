// `convert`, from the traces of a file such as SEG-Y.
import { invalid } from '../../core/validate';
import { allocate } from '../../io/elements';
import type { Geometry } from '../../io/geometry-csv';
import type { SegyFile } from '../../io/segy/file';
import { isAngular, locate } from '../../io/segy/geometry';
import type { Traces } from '../../io/segy/types';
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
  if (storesOnlyGeometry(format)) return planGeometry(await readShotGeometry(file, options.by), target);
  const [first, end] = indexRange('--traces', options.traces, file.traceCount);
  const { sampleCount } = file;
  async function* batches(): AsyncGenerator<Traces> {
    if (end === 0) yield await file.read();
    const length = Math.max(1, Math.min(BATCH.traces, Math.floor(BATCH.samples / sampleCount)));
    for (let at = first; at < end; at += length)
      yield await file.read({ traces: [at, Math.min(at + length, end)] });
  }
  if (format.write.traces) return planTraces(end - first, batches(), target);
  if (format.write.archive) return planColumns(await file.read({ traces: options.traces }), target);
  const shape = [end - first, sampleCount];
  const values = allocate(Float32Array, shape, 'The array', 'Convert fewer --traces at a time');
  for await (const batch of batches())
    values.set(batch.values, ((batch.indices[0] ?? first) - first) * sampleCount);
  return planArray({ shape, values }, target, ', which is [trace, time] (give --as model for [z, x])');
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

async function readShotGeometry(file: SegyFile, by: string[] = ['fldr']): Promise<Geometry> {
  const geometry: Geometry = { shots: [], sources: [], receivers: [] };
  for (const group of await file.groups(by)) {
    const traces = await file.geometry(group);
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
