// The limits that Linux's control groups (cgroups) put on this process, in version 1 or 2. A group's limit binds all
// the groups below it. Slurm and systemd set theirs on an ancestor of the process's group, so each ancestor is read.
import { readFileSync } from 'node:fs';
import { join, relative } from 'node:path';

/** A file of /proc or /sys. It is empty where the system lacks it, or hides it. */
export function readSystemFile(...path: string[]): string {
  try {
    return readFileSync(join(...path), 'utf8');
  } catch {
    return '';
  }
}

/** The number of cores in a list such as "0-3,8". It is undefined for an empty list. */
export function countCores(list = ''): number | undefined {
  const ranges = [...list.matchAll(/(\d+)(?:-(\d+))?/g)];
  return (
    ranges.reduce((sum, [, first, last = first]) => sum + Number(last) - Number(first) + 1, 0) || undefined
  );
}

/** The table of mounts writes a blank, and a few other characters, in octal. */
function unescapePath(path: string): string {
  return path.replace(/\\([0-7]{3})/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 8)));
}

/** The folders of this process's group and of the ancestors that it can see. */
function listGroups(controller: string): string[] {
  const memberships = [...readSystemFile('/proc/self/cgroup').matchAll(/^\d+:([^:\n]*):(.*)$/gm)];
  const mounts = readSystemFile('/proc/self/mountinfo').matchAll(
    /^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S* (\S+)$/gm,
  );
  return [...mounts].flatMap(([, top, folder, type, options]) => {
    // Version 2 has one tree for all controllers, and lists none of them.
    const name = type === 'cgroup2' ? '' : controller;
    if (name && !options.split(',').includes(name)) return [];
    const group = memberships.find(([, names]) => names.split(',').includes(name))?.[2];
    if (group === undefined) return [];
    // A container may mount only its own branch of the tree.
    const steps = relative(unescapePath(top), group).split('/').filter(Boolean);
    if (steps[0] === '..') return [];
    return ['', ...steps].map((_, depth) => join(unescapePath(folder), ...steps.slice(0, depth)));
  });
}

/** "No limit" is written as "max" or -1, or by leaving the file out. */
function parseLimit(text: string | undefined): number {
  return Number(text) > 0 ? Number(text) : Infinity;
}

function readStatistics(group: string): Record<string, string | undefined> {
  const lines = readSystemFile(group, 'memory.stat').matchAll(/^(\w+) (\d+)$/gm);
  return Object.fromEntries([...lines].map(([, key, value]) => [key, value]));
}

export interface MemoryLimit {
  bytes: number;
  /** What the processes under the limit now hold, without the file cache that the system can take back. */
  measureHeld(): number | undefined;
}

/** One for each group, with infinite bytes if it has no limit. */
export function readMemoryLimits(): MemoryLimit[] {
  return listGroups('memory').map((group) => ({
    bytes: Math.min(
      ...['memory.max', 'memory.high', 'memory.limit_in_bytes'].map((file) =>
        parseLimit(readSystemFile(group, file)),
      ),
      // Version 1 also tells of the ancestors that are out of sight.
      parseLimit(readStatistics(group).hierarchical_memory_limit),
    ),
    measureHeld() {
      const { anon, shmem, total_rss: rss, total_shmem: shared } = readStatistics(group);
      const own = rss ?? anon;
      return own === undefined ? undefined : Number(own) + Number(shared ?? shmem ?? 0);
    },
  }));
}

/** How many cores the groups may keep busy, by their sets of cores and their quotas of time. It may be a fraction. */
export function readCoreLimit(): number {
  const sets = listGroups('cpuset').map(
    (group) =>
      countCores(readSystemFile(group, 'cpuset.cpus.effective') || readSystemFile(group, 'cpuset.cpus')) ??
      Infinity,
  );
  const quotas = listGroups('cpu').map((group) => {
    const [quota, period] = ['cpu.max', 'cpu.cfs_quota_us', 'cpu.cfs_period_us']
      .flatMap((file) => readSystemFile(group, file).match(/\S+/g) ?? [])
      .map(parseLimit);
    return quota < Infinity ? quota / period : Infinity;
  });
  return Math.min(...sets, ...quotas);
}
