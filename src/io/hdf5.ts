// HDF5 files, and MATLAB's of level 7.3, which are HDF5 with their axes reversed.
import { once } from 'node:events';
import { join, resolve } from 'node:path';
import { Worker } from 'node:worker_threads';
import { reorderAxes } from './axis-order';
import type { ExactArray, NumericArray } from './elements';
import { MOST_ENTRIES, type Entries } from './entries';
import { joinRows } from './mat';
import { badFile, peek, withPlainFile, type Source } from './source';

const SIGNATURE = '\x89HDF\r\n\x1a\n';
/** The library's memory has addresses of 32 bits. */
const MOST_BYTES = 2 ** 30;

export interface Request {
  path: string;
  matlab: boolean;
  /** The entries whose values are to come too. */
  wanted: readonly string[];
  mostEntries: number;
}

type Scalar = string | number | bigint | boolean;

export interface Found {
  name: string;
  /** What it is, if it cannot be read. It then has nothing more. */
  skipped?: string;
  shape?: number[];
  bytes?: number;
  isText?: boolean;
  value?: NumericArray | BigInt64Array | BigUint64Array | Scalar | Scalar[];
}

/** A block of the user's may come first, of 512 bytes or a power of two times that. */
export async function isHdf5(source: Source): Promise<boolean> {
  for (let at = 0; at < source.size; at = Math.max(512, 2 * at))
    if ((await peek(source, at, SIGNATURE.length)).toString('latin1') === SIGNATURE) return true;
  return false;
}

export async function openHdf5(source: Source, matlab: boolean): Promise<Entries> {
  const listed = new Map((await ask(source, matlab, [])).map((entry) => [entry.name, entry]));
  const all = [...listed.values()];
  return {
    names: all.flatMap(({ name, skipped }) => (skipped ? [] : name)),
    skipped: new Map(all.flatMap(({ name, skipped }) => (skipped ? [[name, skipped] as const] : []))),
    async read(names, exact) {
      const large = names.find((name) => listed.get(name)!.bytes! > MOST_BYTES);
      if (large)
        throw badFile(
          source.name,
          `its entry ${large} is over the 1 GiB of an HDF5 array. Save a part of it`,
        );
      const read = new Map((await ask(source, matlab, names)).map((entry) => [entry.name, entry]));
      return names.map((name) => toValue(read.get(name)!, matlab, exact));
    },
  };
}

function ask(source: Source, matlab: boolean, wanted: readonly string[]): Promise<Found[]> {
  return withPlainFile(source, async (path) => {
    const workerData: Request = { path: resolve(path), matlab, wanted, mostEntries: MOST_ENTRIES };
    // The process's own flags, such as --input-type, may not suit a worker.
    const worker = new Worker(join(__dirname, 'hdf5-worker.mjs'), {
      workerData,
      execArgv: [],
      stdout: true,
      stderr: true,
    });
    try {
      const [{ found, complete, error }] = (await once(worker, 'message')) as [
        { found: Found[]; complete: boolean; error?: string },
      ];
      if (error !== undefined) throw badFile(source.name, explain(error));
      if (!complete)
        throw badFile(source.name, `it has over ${MOST_ENTRIES} arrays. Save those that you need`);
      return found;
    } finally {
      await worker.terminate();
    }
  });
}

/** The library reports a stack of calls, with the cause near its end. */
function explain(report: string): string {
  const [, present, stored] = /truncated file: eof = (\d+).*stored_eof = (\d+)/.exec(report) ?? [];
  if (stored) return `it is cut short, to ${present} of its ${stored} bytes. Copy or save it again`;
  if (/filter/.test(report) && /not registered|plugin/.test(report))
    return 'it is compressed with a filter that needs a plugin. Save it with gzip, or uncompressed';
  const cause = [...report.matchAll(/#\d+: .*\(\): (.*)/g)].at(-1)?.[1] ?? report.split('\n')[0];
  return `the HDF5 library cannot read it (${cause}). If it is cut short or damaged, copy or save it again`;
}

function toValue({ shape = [], isText, value }: Found, matlab: boolean, exact: boolean): ExactArray | string {
  const list = typeof value === 'object' ? value : [value!];
  if (isText && Array.isArray(list) && typeof list[0] === 'string') return list.join('\n');
  const inexact = Array.isArray(list) || typeof list[0] === 'bigint';
  const numbers = inexact ? Float64Array.from(list as ArrayLike<Scalar>, Number) : (list as NumericArray);
  if (isText)
    return joinRows(
      Array.from(numbers, (code) => String.fromCharCode(code)),
      shape.at(-1) ?? 1,
    );
  const array = { shape, values: exact ? numbers : new Float32Array(numbers) };
  return matlab ? reorderAxes(array, [...shape.keys()].reverse()) : array;
}
