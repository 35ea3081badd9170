// Opens traces of any format, from one file or from many.
import { stat } from 'node:fs/promises';
import { invalid, onlyKeys } from '../../core/validate';
import type { FileFormat, ReadOptions, TraceFormat } from '../formats/format';
import { identifyTraces } from '../identify';
import type { SegyFile } from '../segy/file';
import { SEGY_OPTIONS, checkOptions } from '../segy/layout';
import { handOverSource, withSource, type Source } from '../source';
import { correctShots, doubtDelay } from './correct';
import { findMembers, listFiles, type Member } from './members';
import { CORRECTIONS, splitCorrections, type RecordOptions } from './options';
import { joinShots, listShots, toFile } from './shots';
import { stackShots } from './stack';

/** A file with its format. A folder or a pattern of records passes for one file. */
export interface Input {
  source: Source;
  format: FileFormat;
}

/**
 * Opens shot records in SEG-2, SEG-Y or SU: a file, a folder, a pattern such as `line/*.dat`, or a list of those. The
 * files' shots follow each other, told apart by `fldr`, and repeated blows are stacked. Close it afterwards.
 *
 * ```ts
 * const records = await openRecords('line.sgy');
 * for await (const shot of records.gathers()) console.log(shot.key, shot.geometry[0].source);
 * await records.close();
 * ```
 */
export async function openRecords(
  paths: string | readonly string[],
  options: RecordOptions = {},
): Promise<SegyFile> {
  onlyKeys('options', options, [...SEGY_OPTIONS, ...CORRECTIONS]);
  const [records, segy] = splitCorrections(options);
  checkOptions(segy);
  const reading = { segy, records };
  if (Array.isArray(paths)) {
    if (paths.length === 0) throw invalid('paths', 'at least one file', paths);
    return openJoined(nameRecords(paths), await listMembers(paths, reading), reading);
  }
  const open = async ({ source, format }: Input): Promise<SegyFile> =>
    (format as TraceFormat).read(source, reading);
  return handOverInput(paths as string, reading, (source) => identifyTraces(source, reading), open);
}

/** What messages and titles call a list of records. */
export function nameRecords(paths: string | readonly string[]): string {
  const [first, ...others] = [paths].flat();
  return others.length > 0 ? `${first} and ${others.length} more` : first;
}

/**
 * Opens a file, a folder or a pattern for a reader that keeps it open. Traces are read with `options.records`.
 * @param identify Finds the format of a single file.
 */
export async function handOverInput<Reader>(
  path: string,
  options: ReadOptions,
  identify: (source: Source) => Promise<FileFormat>,
  makeReader: (input: Input) => Promise<Reader>,
): Promise<Reader> {
  const files = await listFiles(path);
  if (files) return makeReader(await joinInput(path, await findMembers(path, files, options)));
  const open = async (source: Source): Promise<Reader> => {
    const format = await identify(source);
    return makeReader({ source, format: format.holds === 'traces' ? withCorrections(format) : format });
  };
  return handOverSource(path, open, options.segy?.salvage);
}

/** The same for as long as an action takes. */
export function withInput<Result>(
  path: string,
  options: ReadOptions,
  identify: (source: Source) => Promise<FileFormat>,
  action: (input: Input) => Promise<Result>,
): Promise<Result> {
  return handOverInput(path, options, identify, async (input) => {
    const result = await action(input);
    await input.source.close();
    return result;
  });
}

type Found = Awaited<ReturnType<typeof findMembers>>;

/** A file that is named on its own must hold traces. */
async function listMembers(paths: readonly string[], options: ReadOptions): Promise<Found> {
  const [members, warnings]: [Member[], string[]] = [[], []];
  for (const path of paths) {
    const files = await listFiles(path);
    if (files) {
      const found = await findMembers(path, files, options);
      members.push(...found.members);
      warnings.push(...found.warnings);
    } else {
      const identify = (source: Source): Promise<TraceFormat> => identifyTraces(source, options);
      members.push({ path, format: await withSource(path, identify, options.segy?.salvage) });
    }
  }
  return { members, warnings };
}

async function joinInput(name: string, found: Found): Promise<Input> {
  const { members } = found;
  const sizes = await Promise.all(members.map(async ({ path }) => (await stat(path)).size));
  const source: Source = {
    ...{ name, size: sizes.reduce((sum, size) => sum + size), gzipped: false, warnings: [] },
    read: () => Promise.reject(invalid('path', 'one file', name)),
    close: async () => undefined,
  };
  const { format } = members[0];
  const title = `${members.length} ${members.length === 1 ? 'file' : 'files'} of ${format.title}`;
  const read: TraceFormat['read'] = (_, options) => openJoined(name, found, options);
  return { source, format: { ...format, title, read, readGrid: undefined } };
}

async function openJoined(
  name: string,
  { members, warnings }: Found,
  options: ReadOptions,
): Promise<SegyFile> {
  const { records = {} } = options;
  const joined = await joinShots(name, members, options);
  joined.info.warnings.unshift(...warnings);
  const corrected = await correctShots(joined, records);
  const shots = records.stack === false ? corrected : await stackShots(corrected, records.stack === true);
  return withDoubts(toFile(shots), options);
}

function withCorrections(format: TraceFormat): TraceFormat {
  const read: TraceFormat['read'] = async (source, options) => {
    const { records: { stack, ...others } = {} } = options;
    const file = await format.read(source, options);
    if (!stack && Object.values(others).every((value) => value === undefined))
      return withDoubts(file, options);
    const corrected = await correctShots(await listShots(source.name, file), others);
    return withDoubts(toFile(stack ? await stackShots(corrected, true) : corrected, file.close), options);
  };
  return { ...format, read };
}

async function withDoubts(file: SegyFile, { records }: ReadOptions): Promise<SegyFile> {
  const doubt = file.container === 'seg2' && records?.delay === undefined && (await doubtDelay(file));
  if (doubt) file.warnings.push(doubt);
  return file;
}
