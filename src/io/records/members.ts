// The files that a folder or a pattern stands for.
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, extname, isAbsolute, join } from 'node:path';
import { glob } from 'tinyglobby';
import { WaveError } from '../../core/errors';
import { accessFile } from '../../platform/files';
import type { ReadOptions, TraceFormat } from '../formats/format';
import { identifyFile } from '../identify';

export const MOST_FILES = 20_000;
const BY_NUMBER = new Intl.Collator('en', { numeric: true });

export interface Member {
  path: string;
  format: TraceFormat;
}

/**
 * The files of a folder or a pattern, with `9.dat` before `10.dat`. It is undefined for any other path. A file's own
 * name is never taken for a pattern, and hidden files are left out.
 */
export async function listFiles(path: string): Promise<string[] | undefined> {
  if (typeof path !== 'string') return undefined;
  const status = await stat(path).catch(() => undefined);
  if (status ? !status.isDirectory() : !/[*?[{]/.test(path)) return undefined;
  // The folder's own name may have brackets in it.
  const inFolder = status ?? (await stat(dirname(path)).catch(() => undefined));
  const [folder, pattern] = status ? [path] : inFolder ? [dirname(path), basename(path)] : ['.', path];
  const names = await accessFile('read', folder, async () =>
    pattern === undefined
      ? (await readdir(folder)).filter((name) => !name.startsWith('.'))
      : glob(pattern, { cwd: folder, expandDirectories: false, absolute: isAbsolute(pattern) }),
  );
  if (names.length > MOST_FILES) {
    const problem = `it has ${names.length} files, and a recording at most ${MOST_FILES}`;
    throw new WaveError('FILE_ACCESS', `Cannot read ${path}: ${problem}. Name fewer with a pattern.`);
  }
  if (!status && names.length === 0)
    throw new WaveError(
      'FILE_ACCESS',
      `Cannot read ${path}: there is no such file, and none matches it. Check the path.`,
    );
  const files: string[] = [];
  for (const name of names.sort(BY_NUMBER.compare)) {
    const file = isAbsolute(name) ? name : join(folder, name);
    if ((await stat(file).catch(() => undefined))?.isFile() !== false) files.push(file);
  }
  return files;
}

/** Those of a folder's files that hold traces. Notes and tables often lie among them. */
export async function findMembers(
  name: string,
  files: readonly string[],
  options: ReadOptions,
): Promise<{ members: Member[]; warnings: string[] }> {
  const [members, others]: [Member[], string[]] = [[], []];
  for (const path of files) {
    const format = await identifyFile(path, options);
    if (format?.holds === 'traces') members.push({ path, format });
    else others.push(path);
  }
  if (members.length === 0)
    throw new WaveError(
      'FILE_ACCESS',
      `Cannot read ${name}: it is a folder or a pattern with no file of traces. Name a file.`,
    );
  const [first] = members;
  const odd = members.find(({ format }) => format !== first.format);
  if (odd) {
    throw new WaveError(
      'INVALID_FILE',
      `Cannot read ${name}: ${first.path} is ${first.format.title}, but ${odd.path} is ${odd.format.title}. ` +
        `Name the records with a pattern, such as *${extname(first.path)}.`,
    );
  }
  const endings = new Set(members.map(({ path }) => extname(path).toLowerCase()));
  const warnings = others
    .filter((path) => extname(path) !== '' && endings.has(extname(path).toLowerCase()))
    .map((path) => `${basename(path)} is left out, since it is not ${first.format.title}.`);
  return { members, warnings };
}
