// Lets a command see which files it reads, and have a say before one is replaced.
import { AsyncLocalStorage } from 'node:async_hooks';
import { stat } from 'node:fs/promises';

/** Throws to keep `path` as it is. `replacement` is a file with the new content, unless `path` is to be removed. */
export type Guard = (path: string, replacement?: string) => Promise<void>;

const reads = new AsyncLocalStorage<Set<string>>();
const guards = new AsyncLocalStorage<Guard>();

/** Runs an action, and keeps a list of the files that it reads. The list begins with those that its caller has read. */
export function listingReads<Result>(action: () => Result): Result {
  return reads.run(new Set(reads.getStore()), action);
}

export function noteRead(path: string): void {
  reads.getStore()?.add(path);
}

/** The files read so far within {@link listingReads}. */
export function filesRead(): string[] {
  return [...(reads.getStore() ?? [])];
}

export function withGuard<Result>(guard: Guard, action: () => Result): Result {
  return guards.run(guard, action);
}

export async function askGuard(path: string, replacement?: string): Promise<void> {
  await guards.getStore()?.(path, replacement);
}

/** The one of `inputs` that is the same file as `path`, by whatever name or link. */
export async function inputAt(path: string, inputs: readonly string[]): Promise<string | undefined> {
  // Lustre's inode numbers do not fit a float64.
  const [own, ...others] = await Promise.all(
    [path, ...inputs].map((name) => stat(name, { bigint: true }).catch(() => undefined)),
  );
  return own && inputs.find((_, at) => others[at]?.ino === own.ino && others[at].dev === own.dev);
}
