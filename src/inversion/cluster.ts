// The processes of an MPI launch, as a cluster that shares a job. See docs/clusters.md.
import { writeSync } from 'node:fs';
import { hostname } from 'node:os';
import { inspect, types } from 'node:util';
import { isMainThread } from 'node:worker_threads';
import { WaveError } from '../core/errors';
import { detectLaunch, type Launch } from '../platform/launch';
import { invalid } from '../core/validate';
import { hasLauncherSocket, joinWorld, type World } from '../backend/mpi';

/** The processes that share a job. Each runs the same job, and takes its share of the shots. */
export interface Cluster {
  /** From 0. Rank 0 alone writes files and shows progress. */
  readonly rank: number;
  /** The number of ranks. */
  readonly size: number;
  /** Replaces `values`, on every rank, by their sum over the ranks. All ranks must get the same bits. */
  sum(values: Float64Array): void | Promise<void>;
  /** Ends every rank, because this one has failed. If it returns, the driver throws the failure. */
  abort(error: Error): void;
}

/** What a rank announces in place of a sum's length, when it ends. */
const LEAVING = -1;
/** A launcher that is told to abort drops the output that it has not yet read. */
const OUTPUT_MILLISECONDS = 200;

function checkValues(values: unknown): void {
  if (!types.isFloat64Array(values)) throw invalid('values', 'a Float64Array', values);
}

export const SINGLE_PROCESS: Cluster = { rank: 0, size: 1, sum: checkValues, abort: () => undefined };

function describe(error: unknown): string {
  return error instanceof WaveError ? `${error.message} (${error.code})` : inspect(error);
}

function printFatalMessage(rank: string, reason: string): void {
  writeSync(2, `tfjs-wave: ${rank}, on ${hostname()}: ${reason}\n`);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, OUTPUT_MILLISECONDS);
}

/** Node prints an uncaught error only after 'exit', by when the listener may have ended the process. */
function onExit(listener: (status: number, reason: string) => void): void {
  let uncaught: string | undefined;
  process.on('uncaughtExceptionMonitor', (error) => (uncaught = describe(error)));
  process.on('exit', (status) =>
    listener(status, (status === 1 && uncaught) || `It ended with status ${status}.`),
  );
}

class MpiCluster implements Cluster {
  readonly rank: number;
  readonly size: number;

  constructor(private readonly world: World) {
    this.rank = world.rank();
    this.size = world.size();
    onExit((status, reason) => this.end(status, reason));
  }

  sum(values: Float64Array): void {
    checkValues(values);
    this.announce(values.length);
    this.world.sum(values);
  }

  abort(error: unknown): void {
    this.stopAll(describe(error), 1);
  }

  /** Each rank says what it is about to do, so that ranks that have parted ways fail and do not hang. */
  private announce(length: number): void {
    const lengths = new Float64Array(this.size);
    lengths[this.rank] = length;
    this.world.meet();
    this.world.sum(lengths);
    const other = lengths.findIndex((given) => given !== length);
    if (other < 0) return;
    const doing = (rank: number): string =>
      `rank ${rank} ${lengths[rank] === LEAVING ? 'ended' : `was summing ${lengths[rank]} values`}`;
    // Nothing can be done together after this, so no caller gets to catch it.
    this.abort(
      new WaveError(
        'CLUSTER_FAILURE',
        `The ranks parted ways: ${doing(other)} while ${doing(this.rank)}. Every rank must make the same calls.`,
      ),
    );
  }

  private end(status: number, reason: string): void {
    // A job that Ctrl-C has stopped ends with 130 on every rank, and rank 0 may still be writing.
    if (status !== 0 && status !== 130) return this.stopAll(reason, status);
    this.announce(LEAVING);
    this.world.leave();
  }

  private stopAll(reason: string, status: number): void {
    try {
      printFatalMessage(`rank ${this.rank} of ${this.size}`, reason);
    } finally {
      this.world.abort(status);
    }
  }
}

let connected: Cluster | undefined;
let triedToJoin = false;

function join(launch: Launch): World {
  triedToJoin = true;
  return joinWorld(launch, process.env.TFJS_WAVE_MPI);
}

/** The launch, unless this process is to work alone. */
function findLaunch(): Launch | undefined {
  const launch = process.env.TFJS_WAVE_MPI === 'none' ? undefined : detectLaunch();
  return launch?.size === 1 ? undefined : launch;
}

// Under MPICH the other ranks wait for ever for one that fails before it has joined them. A launcher that gave it a
// socket notices if it dies by a signal. One that gave it a port notices nothing until the rank has called there.
const launchAtStart = findLaunch();
if (launchAtStart && isMainThread && (hasLauncherSocket() || process.env.PMI_PORT)) {
  onExit((status, reason) => {
    if (connected || status === 0) return;
    const { rank, size } = launchAtStart;
    printFatalMessage(size ? `rank ${rank} of ${size}` : `rank ${rank}`, reason);
    try {
      if (process.env.PMI_PORT && !triedToJoin) join(launchAtStart).abort(status);
    } finally {
      process.kill(process.pid, 'SIGKILL');
    }
  });
}

/**
 * The ranks that `mpirun` or `srun` started along with this process. Without a launcher it is one rank, and no MPI
 * library is loaded. `fwi` and `lsrtm` call this themselves. A rank that fails ends all.
 *
 * @example
 * const cluster = connectCluster();
 * const totals = Float64Array.of(1, cluster.rank);
 * await cluster.sum(totals); // the number of ranks, and the sum of their indices
 */
export function connectCluster(): Cluster {
  const launch = findLaunch();
  if (!launch) return SINGLE_PROCESS;
  return (connected ??= new MpiCluster(join(launch)));
}

/**
 * Requires that all ranks hold the same inputs. Otherwise they would add up the gradients of different jobs.
 * @param digest A hash of the inputs, in hexadecimal.
 */
export async function checkSameInputs(cluster: Cluster, digest: string): Promise<void> {
  const marks = new Float64Array(cluster.size);
  marks[cluster.rank] = Number.parseInt(digest.slice(0, 13), 16);
  await cluster.sum(marks);
  const other = marks.findIndex((mark) => mark !== marks[0]);
  if (other < 0) return;
  throw new WaveError(
    'CLUSTER_FAILURE',
    `Rank ${other} has other inputs than rank 0. Give every rank the same job, and seed whatever is random in ` +
      'it. For processes that are meant to work apart, set TFJS_WAVE_MPI=none.',
  );
}
