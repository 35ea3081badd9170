// How many threads this process should run.
import { availableParallelism, cpus } from 'node:os';
import { countCores, readCoreLimit, readSystemFile } from './control-groups';
import { parseCount, ranksHere } from './launch';

function readStatus(process: string | undefined, key: string): string | undefined {
  return process && readSystemFile('/proc', process, 'status').match(`\n${key}:\\s*(\\S+)`)?.[1];
}

/** The cores that the ranks on this machine have between them. */
function countSharedCores(): number {
  // A launcher starts a rank in a new process group. So it is the parent of that group's leader, which may be a script.
  const launcher = readStatus(readStatus('self', 'NSpgid'), 'PPid');
  const [own, inherited] = ['self', launcher].map((process) => readStatus(process, 'Cpus_allowed_list'));
  // A rank that still has its launcher's cores was not bound, and nor were the others.
  return (own === inherited && countCores(own)) || cpus().length || Infinity;
}

// Every kernel asks, so the system is read only once.
let [coreLimit, sharedCores]: (number | undefined)[] = [];

/** The cores that this process may use, within an equal share of those that its job was given on this machine. */
export function ownCores(): number {
  const ranks = ranksHere();
  const allocated = Math.min(
    (coreLimit ??= readCoreLimit()),
    // Not every site has Slurm enforce this.
    parseCount(process.env.SLURM_CPUS_ON_NODE) ?? Infinity,
    ranks > 1 ? (sharedCores ??= countSharedCores()) : Infinity,
  );
  // Threads wait for each other, so one that a quota holds back would hold back all.
  return Math.max(1, Math.min(availableParallelism(), Math.floor(allocated / ranks)));
}
