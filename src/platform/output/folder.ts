// A job's output folder. One job has it at a time, and replaces neither its own inputs nor the files of others.
import { existsSync, lstatSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { WaveError } from '../../core/errors';
import { filesRead, inputAt, listingReads, withGuard, type Guard } from '../file-watch';
import { accessFile, checkWritable } from '../files';
import { FolderRecord, RECORD_NAME } from './record';
import { namesIn, releaseProducts } from './release-products';

/** A folder, and all that a job may write to it. */
export interface Output {
  folder: string;
  names: readonly string[];
  /** Matches further names, which are too many to list. */
  isSnapshot?: (name: string) => boolean;
  /** A file that is not recorded, because the job reads it first and refuses any but its own. */
  state?: string;
  /** The files that the job reads, besides those that it has read within `listingReads`. */
  inputs?: readonly string[];
}

/** A link that leads nowhere is somebody's file too. */
const isTaken = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false }) !== undefined;

/** The files in the folder that the job would replace. */
async function namesAtRisk({ folder, names, isSnapshot }: Output): Promise<string[]> {
  const snapshots = isSnapshot ? (await namesIn(folder)).filter(isSnapshot) : [];
  return [...names, ...snapshots].filter((name) => isTaken(join(folder, name)));
}

/** Requires that the job would replace none of the files that it has read so far. */
export async function checkInputsKept(output: Output): Promise<void> {
  const { folder, state, inputs = [] } = output;
  const read = [...inputs, ...filesRead()];
  for (const name of [...(await namesAtRisk(output)), ...(state ? [state] : [])]) {
    const path = join(folder, name);
    const input = await inputAt(path, read);
    if (input === undefined) continue;
    throw new WaveError(
      'WOULD_OVERWRITE',
      `The job would replace ${path}, which it reads${input === path ? '' : ` as ${input}`}. ` +
        'Choose another output, or give the job a copy that lies elsewhere.',
    );
  }
}

function notOurs(path: string): WaveError {
  return new WaveError(
    'WOULD_OVERWRITE',
    `The job would replace ${path}, which no run of tfjs-wave wrote there, or which has been changed since. ` +
      'Move or delete that file, or choose another output.',
  );
}

/** Locks the folder, and checks what is in it. */
async function claim(output: Output): Promise<FolderRecord> {
  const { folder, names } = output;
  const record = await FolderRecord.open(folder);
  try {
    if (record.isNew) await record.begin(await releaseProducts(folder, names));
    for (const name of await namesAtRisk(output))
      if (!(await record.has(name))) throw notOurs(join(folder, name));
    return record;
  } catch (error) {
    await record.close();
    throw error;
  }
}

/** So that a refused job leaves no record in a folder that had none. */
async function checkUnrecorded(output: Output): Promise<void> {
  const { folder, names } = output;
  const atRisk = await namesAtRisk(output);
  if (atRisk.length === 0) return;
  const ours = new Set(await releaseProducts(folder, names));
  const other = atRisk.find((name) => !ours.has(name));
  if (other !== undefined) throw notOurs(join(folder, other));
}

const hasRecord = ({ folder }: Output): boolean => existsSync(join(folder, RECORD_NAME));

/** Refuses now what {@link holdOutput} would refuse later, and makes no folder or file. */
export function checkOutput(output: Output): Promise<void> {
  return accessFile('write', output.folder, async () => {
    await checkInputsKept(output);
    await (hasRecord(output) ? (await claim(output)).close() : checkUnrecorded(output));
  });
}

/** Checks each product again as it is replaced, since a file may arrive while the job runs, and records the new one. */
function createGuard({ folder, names, isSnapshot }: Output, record: FolderRecord): Guard {
  return async (path, replacement) => {
    const name = relative(folder, path);
    if (!names.includes(name) && !isSnapshot?.(name)) return;
    if (isTaken(path) && !(await record.has(name))) throw notOurs(path);
    if (replacement !== undefined) await record.add(name, replacement);
  };
}

/**
 * Makes and checks the folder now, so that a long job does not end by losing its result, and keeps other jobs out of
 * it while `work` runs.
 *
 * @param output Undefined for a job, or a rank, that writes nothing.
 */
export async function holdOutput<Result>(
  output: Output | undefined,
  work: () => Promise<Result>,
): Promise<Result> {
  if (!output) return work();
  const { folder } = output;
  const record = await accessFile('write', folder, async () => {
    await checkInputsKept(output);
    if (!hasRecord(output)) await checkUnrecorded(output);
    // As in the paths of its files, a `..` goes by the name and not by where a link leads.
    await mkdir(join(folder, '.'), { recursive: true });
    await checkWritable(join(folder, RECORD_NAME));
    return claim(output);
  });
  try {
    return await withGuard(createGuard(output, record), () => listingReads(work));
  } finally {
    await record.close();
  }
}
