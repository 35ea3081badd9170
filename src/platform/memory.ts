import { readFileSync } from 'node:fs';
import { freemem, totalmem } from 'node:os';
import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { ranksHere } from './launch';

/** What a container's processes hold that the system cannot take back, or undefined outside one. */
function heldInContainer(): number | undefined {
  const versions = [
    { path: '/sys/fs/cgroup/memory.stat', keys: /^(?:anon|shmem) (\d+)$/gm },
    { path: '/sys/fs/cgroup/memory/memory.stat', keys: /^total_(?:rss|shmem) (\d+)$/gm },
  ];
  for (const { path, keys } of versions) {
    try {
      return [...readFileSync(path, 'utf8').matchAll(keys)].reduce(
        (total, match) => total + Number(match[1]),
        0,
      );
    } catch {
      // The other version of control groups, or none.
    }
  }
  return undefined;
}

/** Bytes of the machine, or of its container if that has fewer. */
export function totalMemory(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity);
}

/** Bytes that this process could still take. The ranks of a cluster that share a machine get equal parts. */
export function availableMemory(): number {
  return unusedMemory() / ranksHere();
}

/** The least that the machine and its container allow. */
function unusedMemory(): number {
  // macOS counts its file cache as used, and so reports next to nothing as free.
  const machine = process.platform === 'darwin' ? totalmem() / 2 : freemem();
  const limit = totalMemory();
  if (limit >= totalmem()) return machine;
  // Where the group's own figures are out of sight, those found are the whole machine's and exceed the limit.
  const held = heldInContainer() ?? Infinity;
  return Math.max(0, Math.min(machine, limit - (held <= limit ? held : process.memoryUsage.rss())));
}

let nowhere: MessagePort | undefined;

/**
 * Frees an array now, and leaves it empty. V8 lets tens of megabytes of dead arrays pile up before it collects
 * them, which a budget cannot allow. A buffer that is transferred to a closed port is freed at once.
 */
export function discard({ buffer }: ArrayBufferView): void {
  if (!nowhere) (nowhere = new MessageChannel().port1).close();
  if (buffer.byteLength > 0) nowhere.postMessage(undefined, [buffer as ArrayBuffer]);
}

/** A size for a message. It is rounded up, so that a budget of the size named is enough. */
export function showBytes(bytes: number): string {
  const [unit, name] = bytes >= 1e10 ? [1e9, 'GB'] : bytes >= 1e7 ? [1e6, 'MB'] : [1e3, 'kB'];
  return `${Math.ceil(bytes / unit)} ${name}`;
}
