import { randomUUID } from 'node:crypto';
import { fsync, type Stats } from 'node:fs';
import { access, constants, open, realpath, rename, rm, stat, type FileHandle } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { WaveError } from '../core/errors';
import { askGuard, inputAt, noteRead } from './file-watch';
import { invalid } from '../core/validate';

const REMEDIES: Record<string, string> = {
  ENOENT: 'there is no such file or folder. Check the path',
  ENOTDIR: 'a part of the path is not a folder. Check the path',
  EISDIR: 'it is a folder. Name a file',
  EACCES: 'permission is denied. Change the permissions or the path',
  ENOSPC: 'the disk is full. Free some space',
};

/** Runs an action on a file, and turns the system's failures into {@link WaveError}s. */
export async function accessFile<Result>(
  verb: 'read' | 'write',
  path: string,
  action: () => Promise<Result>,
): Promise<Result> {
  if (typeof path !== 'string' || path === '' || path.includes('\0')) {
    throw invalid('path', 'the name of a file', path);
  }
  if (verb === 'read') noteRead(path);
  try {
    return await action();
  } catch (cause) {
    const { code, syscall, message } = Object(cause) as NodeJS.ErrnoException;
    if (syscall === undefined) throw cause;
    const reason = REMEDIES[code ?? ''] ?? message;
    throw new WaveError(
      code === 'ENOSPC' ? 'DISK_FULL' : 'FILE_ACCESS',
      `Cannot ${verb} ${path}: ${reason}.`,
      {
        cause,
      },
    );
  }
}

/** Waits until what was written is on the disk. Under Yarn's Plug'n'Play, a handle's own `sync` throws. */
export function flushFile(file: FileHandle): Promise<void> {
  return promisify(fsync)(file.fd);
}

/** Writes a file whole or not at all: a reader, or a crash, finds the old content or the new. */
export function writeAtomically(path: string, parts: readonly Uint8Array[]): Promise<void> {
  return replaceFile(path, async (file) => {
    for (const part of parts) await file.writeFile(part);
  });
}

/** As {@link writeAtomically}, for content that `fill` writes piece by piece. If it throws, `path` is untouched. */
export function replaceFile(path: string, fill: (file: FileHandle) => Promise<void>): Promise<void> {
  return accessFile('write', path, async () => {
    const { target, existing } = await resolveDestination(path);
    const temporary = join(dirname(target), `.${randomUUID()}.tmp`);
    // A private file stays private.
    const file = await open(temporary, 'wx+', existing && existing.mode & 0o777);
    try {
      await fill(file);
      await flushFile(file);
      await askGuard(path, temporary);
      await rename(temporary, target);
    } finally {
      await file.close();
      await rm(temporary, { force: true });
    }
  });
}

/** Removes a file, if it is there. */
export function removeFile(path: string): Promise<void> {
  return accessFile('write', path, async () => {
    await askGuard(path);
    await rm(path, { force: true });
  });
}

/**
 * Checks a single output file that the user names. It may replace any file but one of the command's inputs.
 * @param name Of the argument, for the message.
 */
export async function checkOutputFile(name: string, path: string, inputs: readonly string[]): Promise<void> {
  await checkWritable(path);
  const input = await inputAt(path, inputs);
  if (input !== undefined) throw invalid(name, `another file than the input ${input}`, path);
}

/** Fails now if `path` could not be written later, so that a long job does not end by losing its result. */
export function checkWritable(path: string): Promise<void> {
  return accessFile('write', path, async () => {
    await access(`${dirname((await resolveDestination(path)).target)}/`, constants.W_OK);
  });
}

/** The file that a write replaces. Renaming onto `path` itself would replace a link, a pipe or a device. */
async function resolveDestination(path: string): Promise<{ target: string; existing?: Stats }> {
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isDirectory() || path.endsWith('/'))
    throw new WaveError('FILE_ACCESS', `Cannot write ${path}: ${REMEDIES.EISDIR}.`);
  if (existing && !existing.isFile())
    throw new WaveError('FILE_ACCESS', `Cannot write ${path}: it is a pipe or a device. Name a file.`);
  return { target: existing ? await realpath(path) : path, existing };
}
