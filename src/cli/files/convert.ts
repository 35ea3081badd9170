import { checkOutputFile } from '../../core/files';
import type { GridLike } from '../../core/grid-values';
import { invalid, oneOf, positive } from '../../core/validate';
import { readTable } from '../../io/any-file';
import type { FileFormat } from '../../io/identify';
import { readNpyStream } from '../../io/npy';
import { readArchive } from '../../io/npz';
import { readRawSource } from '../../io/raw';
import { segyFileOf } from '../../io/segy/file';
import { holdsDepths } from '../../io/segy/grid';
import { streamOf, withSource, type Source } from '../../io/source';
import { create } from '../../models/model';
import { loadSaved } from '../../models/store';
import { planSave, planSaved, shotsOf } from './convert-saved';
import { planFromSegy } from './convert-traces';
import { hasModelOption, readModelGrid } from './model-options';
import { formatOf, rawLayout, segyOptions, tracked } from './options';
import {
  float64Rows,
  impossible,
  isSegy,
  planArchive,
  planArray,
  planGeometry,
  planGrid,
  planTraces,
  type ConvertOptions,
  type Job,
  type Plan,
} from './outputs';

const ENDINGS: Record<FileFormat, RegExp> = {
  segy: /\.se?gy$/i,
  su: /\.su$/i,
  npy: /\.npy$/i,
  npz: /\.npz$/i,
  csv: /\.csv$/i,
  raw: /\.(bin|raw|dat)$/i,
};

export async function runConvert(input: string, path: string, given: ConvertOptions): Promise<void> {
  const { options, requireUsed } = tracked(given);
  const formats = Object.keys(ENDINGS) as FileFormat[];
  const named = options.to ?? formats.find((format) => ENDINGS[format].test(path.replace(/\.gz$/i, '')));
  if (!named)
    throw invalid('The output', 'named .sgy, .su, .npy, .npz, .csv or .bin, or come with --to', path);
  const job = { path, format: oneOf('--to', named, formats), options };
  if (options.as !== undefined) oneOf('--as', options.as, ['traces', 'model']);
  await checkOutputFile('The output', path, [input]);

  const convert = async (source: Source): Promise<void> => {
    const { what, warnings = [], write } = await planFrom(source, await formatOf(source, given), job);
    requireUsed(`writing ${what} as ${job.format}`);
    await write();
    for (const warning of warnings) console.error(`warning: ${warning}`);
    console.log(`Wrote ${path}: ${what}.`);
  };
  await withSource(input, convert, given.salvage);
}

async function planFrom(source: Source, format: FileFormat, job: Job): Promise<Plan> {
  const { options } = job;
  if (format === 'csv') return planFromTable(source, job);
  const saved = format === 'npz' && (await loadSaved(source.name));
  if (saved) return planSaved(saved, job);
  const kind = options.as ?? (hasModelOption(options) ? 'model' : undefined);
  if (kind === 'model') return planModel(source, format, job);
  if (isSegy(format)) {
    const file = await segyFileOf(source, segyOptions(options));
    return !kind && (await holdsDepths(file)) ? planModel(source, format, job) : planFromSegy(file, job);
  }
  if (format === 'raw') return planFromArray(await readRawSource(source, rawLayout(options)), job);
  if (format === 'npy') return planFromArray(await readNpyStream(streamOf(source), true), job);
  const names = options.name === undefined ? undefined : [options.name];
  const { arrays, texts } = await readArchive(source, { exact: true, names });
  if (job.format === 'npz') return planArchive({ ...arrays, ...texts }, job);
  const [array, ...others] = Object.values(arrays);
  if (array && others.length === 0) return planFromArray(array, job);
  throw impossible(
    'an archive',
    job,
    `Give the --name of one of its arrays: ${Object.keys(arrays).join(', ')}`,
  );
}

function planFromArray(array: GridLike, job: Job): Plan {
  if (!isSegy(job.format) || job.options.dt === undefined) return planArray(array, job);
  const { count, batches } = shotsOf(array, positive('--dt', job.options.dt));
  return planTraces(count, batches, job);
}

async function planModel(source: Source, format: FileFormat, job: Job): Promise<Plan> {
  const { warnings, parameter, ...grid } = await readModelGrid(source, format, job.options);
  if (job.format !== 'npz') return { ...planGrid(grid, parameter ?? 'a model', job), warnings };
  if (!parameter || !grid.spacing)
    throw impossible('a model', job, parameter ? 'Give --spacing' : 'Name its --parameter, such as vp');
  return {
    ...planSave(create({ [parameter]: grid }, { spacing: grid.spacing, origin: grid.origin }), job),
    warnings,
  };
}

async function planFromTable(source: Source, job: Job): Promise<Plan> {
  const { datum, decimal } = job.options;
  const content = await readTable(source, { datum, decimal });
  if (content.kind === 'geometry') return planGeometry(content.geometry, job);
  if (content.kind === 'points') {
    const axes = (['x', 'y', 'z'] as const).filter((axis) => content.points[0][axis] !== undefined);
    const rows = content.points.map((point) => axes.map((axis) => point[axis] ?? 0));
    return planArray(float64Rows(rows, axes.length), job, `, with the columns ${axes.join(', ')}`);
  }
  const { columns } = content.table;
  if (columns.length === 1) return planFromArray({ shape: [columns[0].length], values: columns[0] }, job);
  const rows = Array.from(columns[0], (_, row) => columns.map((column) => column[row]));
  return planArray(float64Rows(rows, columns.length), job);
}
