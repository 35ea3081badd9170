// Data from other people, which may not be copied into the repository, are read from a folder beside it.
import { existsSync } from 'node:fs';
import { join } from 'node:path';

/** A path inside `../shared`. */
export const sharedPath = (...parts: string[]): string =>
  join(__dirname, '..', '..', '..', 'shared', ...parts);

export const hasSharedData = existsSync(sharedPath('data'));

/**
 * `describe` for tests that read `../shared/data`. Without that folder they are skipped.
 * The body is then never called, so it may read the folder to list its cases.
 */
export function describeShared(name: string, body: () => void): void {
  if (hasSharedData) describe(name, body);
  else test.skip(name, body);
}
