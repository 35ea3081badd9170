// Reads one array from any format that can hold one, as a model or as traces.
import { showList } from '../core/axes';
import { WaveError } from '../core/errors';
import { gridValues, type GridValues } from '../core/grid-values';
import { show } from '../core/validate';
import { arrangeAxes, type ArrayKind } from './axis-order';
import { listNames } from './entries';
import type { ArchiveFormat, ArrayContent, FileFormat, ReadOptions } from './formats/format';
import { badFile, type Source } from './source';
import { tableToArray } from './table-array';

export interface ArrayOptions extends ReadOptions {
  /** Which array of an archive. */
  name?: string;
  /** The file's axes, in its order. */
  axes?: readonly string[];
  /** Of a table's column of times, whatever its unit. */
  dt?: number;
}

/** The array as float32, with one to three axes. They are put in our order if its `kind` is given. */
export async function readArray(
  source: Source,
  format: FileFormat,
  options: ArrayOptions,
  kind?: ArrayKind,
): Promise<ArrayContent & GridValues> {
  const array = await readExactArray(source, format, options, kind);
  if (array.shape.length < 1 || array.shape.length > 3) {
    const problem = `${source.name} has the shape ${show(array.shape)}`;
    throw new WaveError('INVALID_SHAPE', `A model is [z], [z, x] or [z, y, x], but ${problem}.`);
  }
  return { ...array, ...gridValues('array', array) };
}

/** The same with any axes, and in the type that the reader gives. */
export async function readExactArray(
  source: Source,
  format: FileFormat,
  options: ArrayOptions,
  kind?: ArrayKind,
): Promise<ArrayContent> {
  if (format.holds === 'table' && kind) return readFromTable(source, format, options, kind);
  if (format.holds !== 'array' && format.holds !== 'archive') throw holdsNoArray(source, format);
  const array =
    format.holds === 'array' ? await format.read(source, options) : await readEntry(source, format, options);
  if (!kind) return array;
  if (options.axes) return arrangeAxes(array, options.axes, kind);
  if (kind === 'model' || !(format.holds === 'archive' && format.anyAxes)) return array;
  if (array.shape.includes(array.values.length)) return { ...array, shape: [1, array.values.length] };
  throw unknownAxes(source, array);
}

function holdsNoArray({ name }: Source, { title }: FileFormat): WaveError {
  return badFile(name, `its format (${title}) holds no array. Save the array with numpy.save`);
}

function unknownAxes({ name }: Source, { shape }: ArrayContent): WaveError {
  const [one, other] =
    shape.length === 2 ? ['time, trace', 'trace, time'] : ['time, receiver, shot', 'shot, receiver, time'];
  return badFile(
    name,
    `nothing says which axis of ${showList(shape)} is time. Give its axes, as [${one}] or [${other}]`,
  );
}

/** A column is a trace, or a model's values down from one place. */
async function readFromTable(
  source: Source,
  format: Extract<FileFormat, { holds: 'table' }>,
  { csv, axes, dt }: ArrayOptions,
  kind: ArrayKind,
): Promise<ArrayContent> {
  const content = await format.read(source, { csv, tableKind: 'columns' });
  if (content.kind !== 'columns') throw holdsNoArray(source, format);
  const { arranged, ...array } = tableToArray(source.name, content, kind, dt);
  if (arranged) {
    const agrees = !axes || /^(?:t|time|z)$/.test(axes[0]);
    if (!agrees) throw badFile(source.name, `its own columns say which axis is which. Leave out axes`);
    return array.shape.length === 1 && kind === 'traces' ? { ...array, shape: [1, ...array.shape] } : array;
  }
  if (axes ?? kind === 'model') return axes ? arrangeAxes(array, axes, kind) : array;
  if (array.shape[0] <= array.shape[1]) throw unknownAxes(source, array);
  return arrangeAxes(array, ['time', 'trace'], kind);
}

async function readEntry(
  source: Source,
  format: ArchiveFormat,
  { name: given, exact }: ArrayOptions,
): Promise<ArrayContent> {
  const names = await format.list(source);
  const name = given ?? (names.length === 1 ? names[0] : undefined);
  const array =
    name === undefined ? undefined : (await format.read(source, { names: [name], exact })).arrays[name];
  if (array) return array;
  throw badFile(source.name, `it needs the name of one array. Its entries are ${listNames(names)}`);
}
