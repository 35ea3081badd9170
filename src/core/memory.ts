import { readFileSync } from 'node:fs';
import { freemem, totalmem } from 'node:os';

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

/** Bytes that this process could still take: the least that the machine and its container allow. */
export function availableMemory(): number {
  // macOS counts its file cache as used, and so reports next to nothing as free.
  const machine = process.platform === 'darwin' ? totalmem() / 2 : freemem();
  const limit = process.constrainedMemory() || Infinity;
  if (limit >= totalmem()) return machine;
  // Where the group's own figures are out of sight, those found are the whole machine's and exceed the limit.
  const held = heldInContainer() ?? Infinity;
  return Math.max(0, Math.min(machine, limit - (held <= limit ? held : process.memoryUsage.rss())));
}

/** A size for a message. It is rounded up, so that a budget of the size named is enough. */
export function showBytes(bytes: number): string {
  const [unit, name] = bytes >= 1e10 ? [1e9, 'GB'] : bytes >= 1e7 ? [1e6, 'MB'] : [1e3, 'kB'];
  return `${Math.ceil(bytes / unit)} ${name}`;
}
