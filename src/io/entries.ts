// What MATLAB's and HDF5's files share: entries with nested names, some of which cannot be read.
import { show } from '../core/validate';
import type { ExactArray } from './elements';
import type { Archive, ArchiveFormat } from './formats/format';
import { badFile, type Source } from './source';

export const MOST_ENTRIES = 20_000;
/** Of a list of names in a message. */
const MOST_SHOWN = 40;

export interface Entries {
  /** Those that hold numbers or text. */
  names: string[];
  /** What each of the others is, such as `complex`. */
  skipped: Map<string, string>;
  read(names: readonly string[], exact: boolean): Promise<(ExactArray | string)[]>;
}

export function listNames(names: readonly string[]): string {
  const rest = names.length > MOST_SHOWN ? `, and ${names.length - MOST_SHOWN} more` : '';
  return names.slice(0, MOST_SHOWN).join(', ') + rest;
}

/** An archive's `list` and `read`. A file is looked through once. */
export function readingEntries(
  open: (source: Source) => Promise<Entries>,
): Pick<ArchiveFormat, 'list' | 'read'> {
  const opened = new WeakMap<Source, Promise<Entries>>();
  const entriesOf = (source: Source): Promise<Entries> =>
    opened.get(source) ?? opened.set(source, open(source)).get(source)!;
  return {
    list: async (source) => (await entriesOf(source)).names,
    async read(source, { exact = false, names: given }): Promise<Archive> {
      const entries = await entriesOf(source);
      const names = given ?? entries.names;
      const full = given?.map((name) => findEntry(source.name, entries, name)) ?? names;
      const values = names.length > 0 ? await entries.read(full, exact) : [];
      const pairs = names.map((name, at) => [name, values[at]] as const);
      return {
        arrays: Object.fromEntries(
          pairs.filter(([, value]) => typeof value !== 'string'),
        ) as Archive['arrays'],
        texts: Object.fromEntries(pairs.filter(([, value]) => typeof value === 'string')) as Archive['texts'],
        ...(!given && entries.skipped.size > 0 && { skipped: Object.fromEntries(entries.skipped) }),
      };
    },
  };
}

/** Dots and slashes both part a name, and its end is enough if no other name has that. */
function findEntry(path: string, { names, skipped }: Entries, name: string): string {
  if (names.includes(name)) return name;
  const parted = (own: string): string => `.${String(own).replace(/^\//, '').replaceAll('/', '.')}`;
  const all = [...names, ...skipped.keys()];
  const same = all.filter((own) => parted(own) === parted(name));
  const found = same.length > 0 ? same : all.filter((own) => parted(own).endsWith(parted(name)));
  if (found.length === 1 && !skipped.has(found[0])) return found[0];
  if (found.length === 1)
    throw badFile(
      path,
      `its entry ${found[0]} is ${skipped.get(found[0])}. Save it as a full array of real numbers`,
    );
  if (found.length > 1) throw badFile(path, `${show(name)} may be ${listNames(found)}. Give the whole name`);
  throw badFile(path, `it has no entry ${show(name)}. Its entries are ${listNames(names)}`);
}
