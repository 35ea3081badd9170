// Version 2 of job files gives every place in the model's coordinates. A file of version 1 keeps its meaning.
import { warn } from '../../platform/warnings';
import type { JobDocument, KeyPath } from './document';

/**
 * Whether the key at `path` is to be read as version 1 meant it, which is also so in a file that states no version.
 * Ask only where the versions differ: the user is then told of it.
 *
 * @param meaning Completes a sentence that begins with the key, and says how to write the same in version 2.
 */
export function keepsOldMeaning(document: JobDocument, path: KeyPath, meaning: string): boolean {
  if ((document.value as { version?: number }).version === 2) return false;
  warn(document.fault(path, `${meaning}, and set version: 2.`).message);
  return true;
}
