import { filesRead, listingReads } from '../../platform/file-watch';
import { checkOutputFile } from '../../platform/files';
import { invalid, oneOf, positive } from '../../core/validate';
import { listNames } from '../../io/entries';
import { FILE_FORMATS } from '../../io/formats';
import type { ArchiveFormat, ArrayContent, FileFormat, TableContent } from '../../io/formats/format';
import { readExactArray } from '../../io/read-array';
import type { Input } from '../../io/records/open';
import { holdsDepths } from '../../io/segy/grid';
import { hasExtension, type Source } from '../../io/source';
import { create } from '../../models/model';
import { readSaved } from '../../models/store';
import { planSave, planSaved, splitIntoGathers } from './convert-saved';
import { planFromTraces } from './convert-traces';
import { hasModelOption, readModelGrid } from './model-options';
import { readOptions, tracked, withGivenInput } from './options';
import {
  cannotWrite,
  float64Rows,
  listExtensions,
  planArchive,
  planArray,
  planGeometry,
  planGrid,
  planPicks,
  planTraces,
  type Conversion,
  type ConvertOptions,
  type Target,
} from './outputs';

export async function runConvert(input: string, path: string, given: ConvertOptions): Promise<void> {
  const { options, requireUsed } = tracked(given);
  const target = { path, format: chooseOutputFormat(path, options.to), options };
  if (options.as !== undefined) oneOf('--as', options.as, ['traces', 'model']);
  await checkOutputFile('The output', path, [input]);

  const convert = async ({ source, format }: Input): Promise<void> => {
    const { what, warnings = [], write } = await planFrom(source, format, target);
    // A folder's files, and those that go with the input, are known only now.
    await checkOutputFile('The output', path, filesRead());
    requireUsed(`writing ${what} as ${target.format.name}`);
    await write();
    for (const warning of warnings) console.error(`warning: ${warning}`);
    console.log(`Wrote ${path}: ${what}.`);
  };
  await listingReads(() => withGivenInput(input, given, convert));
}

function chooseOutputFormat(path: string, name?: string): FileFormat {
  const names = FILE_FORMATS.map((format) => format.name);
  if (name !== undefined) return FILE_FORMATS[names.indexOf(oneOf('--to', name, names))];
  const format = FILE_FORMATS.find(({ extensions }) => hasExtension(path, extensions));
  if (format) return format;
  const extensions = listExtensions('array', 'grid', 'traces', 'geometry', 'archive');
  throw invalid('The output', `a name that ends in ${extensions}, unless --to gives its format`, path);
}

async function planFrom(source: Source, format: FileFormat, target: Target): Promise<Conversion> {
  const { options } = target;
  const reading = { ...readOptions(format, options), exact: true };
  const saved = format.holds === 'archive' && (await readSaved(source, format));
  if (saved) return planSaved(saved, target);
  const kind = options.as ?? (hasModelOption(options) ? 'model' : 'axes' in options ? 'traces' : undefined);
  if (kind === 'model') return planModel(source, format, target);
  const planAsTraces = async (): Promise<Conversion> => {
    const name = format.holds === 'archive' ? options.name : undefined;
    // An array has no place for the times, so their unit does not matter.
    const dt = target.format.write.traces ? options.dt : 1;
    const array = await readExactArray(
      source,
      format,
      { ...reading, name, axes: options.axes, dt },
      'traces',
    );
    return planFromArray(array, target);
  };
  const writesTraces = target.format.write.traces !== undefined;
  switch (format.holds) {
    case 'traces': {
      const file = await format.read(source, reading);
      const depths = !kind && (await holdsDepths(file));
      return depths ? planModel(source, format, target) : planFromTraces(file, target);
    }
    case 'table': {
      const content = kind ? undefined : await format.read(source, reading);
      return !content || (content.kind === 'columns' && writesTraces)
        ? planAsTraces()
        : planFromTable(content, target);
    }
    case 'array': {
      if ('axes' in options) return planAsTraces();
      const array = await format.read(source, reading);
      return !kind && array.spacing ? planModel(source, format, target) : planFromArray(array, target);
    }
    case 'archive': {
      const asTraces = 'axes' in options || (format.anyAxes && writesTraces && 'dt' in options);
      return asTraces ? planAsTraces() : planFromArchive(source, format, target);
    }
  }
}

async function planFromArchive(source: Source, format: ArchiveFormat, target: Target): Promise<Conversion> {
  const { name } = target.options;
  const names = name === undefined ? undefined : [name];
  const { arrays, texts, skipped = {} } = await format.read(source, { exact: true, names });
  const warnings = Object.entries(skipped).map(([key, what]) => `The output lacks ${key}, which is ${what}.`);
  if (target.format.write.archive) return { ...planArchive({ ...arrays, ...texts }, target), warnings };
  const [array, ...others] = Object.values(arrays);
  if (array && others.length === 0) return { ...planFromArray(array, target), warnings };
  const remedy = `Give the --name of one of its arrays: ${listNames(Object.keys(arrays))}`;
  throw cannotWrite('an archive', target, remedy);
}

function planFromArray(array: ArrayContent, target: Target): Conversion {
  const dt = target.format.write.traces && (target.options.dt ?? array.dt);
  if (dt === undefined) return planArray(array, target);
  const { count, batches } = splitIntoGathers(array, positive('--dt', dt));
  const [nowhere, { delay }] = [{ x: 0, y: 0, elevation: 0 }, array];
  // Only a table has a delay, and it is one gather.
  if (delay)
    batches[0].geometry = Array.from({ length: count }, () => ({
      source: nowhere,
      receiver: nowhere,
      delay,
    }));
  return planTraces(count, batches, target);
}

async function planModel(source: Source, format: FileFormat, target: Target): Promise<Conversion> {
  const { warnings, parameter, ...grid } = await readModelGrid(source, format, target.options);
  if (!target.format.write.archive) return { ...planGrid(grid, parameter ?? 'a model', target), warnings };
  if (!parameter) throw cannotWrite('a model', target, 'Name its --parameter, such as vp');
  if (!grid.spacing) throw cannotWrite('a model', target, 'Give --spacing');
  const model = create({ [parameter]: grid }, { spacing: grid.spacing, origin: grid.origin, map: grid.map });
  return { ...planSave(model, target), warnings };
}

function planFromTable(content: TableContent, target: Target): Conversion {
  if (content.kind === 'geometry') return planGeometry(content.geometry, target);
  if (content.kind === 'picks') return planPicks(content.picks, target);
  if (content.kind === 'points') {
    const axes = (['x', 'y', 'z'] as const).filter((axis) => content.points[0][axis] !== undefined);
    const rows = content.points.map((point) => axes.map((axis) => point[axis] ?? 0));
    return planArray(float64Rows(rows, axes.length), target, `, with the columns ${axes.join(', ')}`);
  }
  const { columns } = content.table;
  if (columns.length === 1) return planFromArray({ shape: [columns[0].length], values: columns[0] }, target);
  const rows = Array.from(columns[0], (_, row) => columns.map((column) => column[row]));
  return planArray(float64Rows(rows, columns.length), target);
}
