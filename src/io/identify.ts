// Looks a file up in the table of formats.
import { FILE_FORMATS } from './formats';
import type { ArchiveFormat, FileFormat, ReadOptions, TableFormat, TraceFormat } from './formats/format';
import { npzFormat } from './formats/npz';
import { rawFormat } from './formats/raw';
import { segyFormat } from './formats/segy';
import { badFile, peek, withSource, type Source } from './source';

const HEAD_BYTES = 8192;

async function findFormat<Format extends FileFormat>(
  source: Source,
  options: ReadOptions,
  formats: readonly Format[],
): Promise<Format | undefined> {
  const head = (await peek(source, 0, HEAD_BYTES)).toString('latin1');
  for (const format of formats) {
    if (await format.recognise(head, source, options)) return format;
  }
  return formats.find((format) => format.resembles?.(head, source));
}

/**
 * Finds a file's format from its content, or refuses the file. A layout in `options.raw` says that it is bare numbers.
 * @param shapeOption What the user calls the shape of that layout, for the message.
 */
export async function identify(
  source: Source,
  options: ReadOptions = {},
  shapeOption: string = 'shape',
): Promise<FileFormat> {
  if (options.raw) return rawFormat;
  const format = await findFormat(source, options, FILE_FORMATS);
  if (format) return format;
  if (source.size === 0) throw badFile(source.name, 'it is empty. Copy or save it again');
  const known = FILE_FORMATS.filter((other) => other !== rawFormat).map(({ title }) => title);
  const remedy = `If its ${source.size} bytes are bare numbers, give their ${shapeOption}`;
  throw badFile(source.name, `it has none of the known formats (${known.join(', ')}). ${remedy}`);
}

/** The format of the file at `path`, or undefined if it has none of the known ones. */
export function identifyFile(path: string, options: ReadOptions = {}): Promise<FileFormat | undefined> {
  return withSource(path, (source) => findFormat(source, options, FILE_FORMATS), options.segy?.salvage);
}

/** The format of a file that should be an archive. If it is none, the reader of `.npz` files will say why. */
export async function identifyArchive(source: Source): Promise<ArchiveFormat> {
  const archives = FILE_FORMATS.filter((format) => format.holds === 'archive');
  return (await findFormat(source, {}, archives)) ?? npzFormat;
}

/** The format of a file that should hold traces. If it holds none, the reader of SEG-Y will say why. */
export async function identifyTraces(source: Source, options: ReadOptions): Promise<TraceFormat> {
  const formats = FILE_FORMATS.filter((format) => format.holds === 'traces');
  return (await findFormat(source, options, formats)) ?? segyFormat;
}

export function identifyTable(source: Source): Promise<TableFormat | undefined> {
  const tables = FILE_FORMATS.filter((format) => format.holds === 'table');
  return findFormat(source, {}, tables);
}
