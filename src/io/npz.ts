import type { GridLike, GridValues } from '../core/grid-values';
import { flag, invalid, onlyKeys, record, show } from '../core/validate';
import type { ExactArray } from './elements';
import { formatNpy, formatNpyText, holdsText, readNpyText, readNpyValues, type NpyOptions } from './npy';
import { MAGIC, readNpyHeader } from './npy-header';
import { badFile, peek, withSource, writeOutput, type Source } from './source';
import { listZip, readZipEntry, writeZip, type ZipEntry } from './zip';

/** What an `.npz` file holds, by name. */
export interface Npz<Values = GridValues> {
  /** The entries that hold numbers. */
  arrays: Record<string, Values>;
  /** An array of several strings has a line for each. */
  texts: Record<string, string>;
}

/** The options of `readNpz`. */
export interface NpzOptions extends NpyOptions {
  /** Reads only these entries, each of which must be there. */
  names?: readonly string[];
}

/**
 * Reads a NumPy `.npz` archive, compressed or not, and checks its checksums. Arrays come as from {@link readNpy}.
 *
 * ```ts
 * const { vp, rho } = (await readNpz('model.npz')).arrays;
 * ```
 */
export function readNpz(path: string, options?: NpzOptions & { exact?: false }): Promise<Npz>;
/** With `exact`, each array keeps its type. */
export function readNpz(path: string, options: NpzOptions): Promise<Npz<ExactArray>>;
export async function readNpz(path: string, options: NpzOptions = {}): Promise<Npz<ExactArray>> {
  onlyKeys('options', options, ['exact', 'names']);
  flag('exact', options.exact ?? false);
  if (!Array.isArray(options.names ?? [])) throw invalid('names', 'a list of names', options.names);
  return withSource(path, (source) => readArchive(source, options));
}

/**
 * Writes an `.npz` archive of arrays (typed as by {@link writeNpy}), numbers (float64) and strings, none of which
 * needs `allow_pickle` in NumPy. The file appears whole or not at all.
 */
export async function writeNpz(
  path: string,
  entries: Readonly<Record<string, GridLike | number | string>>,
  options: { compress?: boolean } = {},
): Promise<void> {
  record('entries', entries);
  onlyKeys('options', options, ['compress']);
  const compress = flag('compress', options.compress ?? false);
  const files = Object.entries(entries).map(([name, value]): [string, Uint8Array[]] => {
    if (name.length > 1000 || name.includes('\0'))
      throw invalid('A name', 'text of up to 1,000 characters', name);
    if (typeof value === 'string') return [`${name}.npy`, formatNpyText(value)];
    const array = typeof value === 'number' ? { shape: [], values: Float64Array.of(value) } : value;
    return [`${name}.npy`, formatNpy(`entries.${name}`, array)];
  });
  await writeOutput(path, (write) => writeZip(write, files, compress));
}

/** The archive's entries, by the names that NumPy gives them. */
export async function listArchive(source: Source): Promise<Map<string, ZipEntry>> {
  const start = (await peek(source, 0, MAGIC.length)).toString('latin1');
  if (start === MAGIC) throw badFile(source.name, 'it is a .npy file of one array. Read it with readNpy');
  if (!start.startsWith('PK')) {
    throw badFile(
      source.name,
      `it starts with ${show(start)}, and is no .npz archive. Save it with numpy.savez`,
    );
  }
  // macOS adds an entry for each file's attributes.
  const files = (await listZip(source)).filter(({ filename }) => !filename.startsWith('__MACOSX/'));
  return new Map(files.map((entry) => [entry.filename.replace(/\.npy$/, ''), entry]));
}

export async function readArchive(
  source: Source,
  { exact = false, names }: NpzOptions,
): Promise<Npz<ExactArray>> {
  const entries = await listArchive(source);
  const arrays = new Map<string, ExactArray>();
  const texts = new Map<string, string>();
  for (const name of names ?? entries.keys()) {
    const entry = entries.get(name);
    if (!entry) {
      throw badFile(
        source.name,
        `it has no entry ${show(name)}. Its entries are ${[...entries.keys()].join(', ')}`,
      );
    }
    await readZipEntry(source, entry, async (stream) => {
      const header = await readNpyHeader(stream);
      if (holdsText(header)) texts.set(name, await readNpyText(stream, header));
      else arrays.set(name, await readNpyValues(stream, header, exact));
    });
  }
  return { arrays: Object.fromEntries(arrays), texts: Object.fromEntries(texts) };
}
