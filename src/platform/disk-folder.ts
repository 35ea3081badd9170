import { statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { WaveError } from '../core/errors';

/** Linux's numbers for tmpfs and ramfs. */
const IN_MEMORY = [0x01021994, 0x858458f6];

function isInMemory(folder: string): boolean {
  try {
    return IN_MEMORY.includes(statfsSync(folder).type);
  } catch {
    // Whoever opens a file there reports what is wrong with the folder.
    return false;
  }
}

const listFolders = (): string[] => [...new Set([tmpdir(), '/var/tmp'])];

/** A temporary folder on a disk if there is one, and otherwise the usual one. */
export function preferDiskFolder(): string {
  return listFolders().find((candidate) => !isInMemory(candidate)) ?? tmpdir();
}

/**
 * A temporary folder whose files take no memory. Many systems keep /tmp in memory, where a file counts against a job's
 * limit and gets it killed.
 *
 * @param option The one by which the user can name a folder.
 */
export function findDiskFolder(option: string): string {
  const folder = preferDiskFolder();
  if (!isInMemory(folder)) return folder;
  throw new WaveError(
    'INVALID_ARGUMENT',
    `This system keeps ${listFolders().join(' and ')} in memory, so a file there would save none. Set ${option} to a ` +
      'folder on a disk.',
  );
}
