// Starts MPI, from the library that belongs to the launcher.
import { fstatSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { WaveError } from '../core/errors';
import type { Launch } from '../platform/launch';
import { addon, callNative } from './addon';

/** All the ranks of a launch. `meet`, `sum` and `leave` return once every rank has called them. */
export interface World {
  rank(): number;
  size(): number;
  /** Waits for the others, asleep. */
  meet(): void;
  /** Replaces the values by their sum over the ranks, which must all pass the same length. */
  sum(values: Float64Array): void;
  leave(): void;
  /** Ends every rank. */
  abort(status: number): void;
}

interface MpiAddon extends World {
  /** Gives the reason why the file will not serve, or '' if it does. */
  load(file: string): string;
  join(): void;
}

function unavailable(message: string): WaveError {
  return new WaveError(
    'CLUSTER_UNAVAILABLE',
    `${message} For processes that are meant to work apart, set TFJS_WAVE_MPI=none.`,
  );
}

/** MPICH's launcher hands each rank an open socket, which Node does not pass on to a child process. */
export function hasLauncherSocket(): boolean {
  try {
    return fstatSync(Number(process.env.PMI_FD)).isSocket();
  } catch {
    return false;
  }
}

function checkSocket(): void {
  if (process.env.PMI_FD === undefined || hasLauncherSocket()) return;
  throw unavailable(
    `The launcher's socket, PMI_FD=${process.env.PMI_FD}, did not reach this process. Launch ` +
      'node_modules/.bin/tfjs-wave or node itself, not npx or npm.',
  );
}

/** @param file The library, if the user names one. */
export function joinWorld(launch: Launch, file?: string): World {
  const started = `This process was started by ${launch.name}`;
  if (!isMainThread) throw unavailable(`${started}, and only its main thread can join the other ranks.`);
  checkSocket();
  // UCX, under either library, patches the allocator as it starts. With Node's threads running, that corrupts the heap.
  process.env.UCX_MEM_EVENTS ??= 'no';
  const { mpi } = addon<{ mpi: MpiAddon }>();
  const reasons: string[] = [];
  const library = (file ? [file] : launch.libraries).find((name) => {
    reasons.push(mpi.load(name));
    return reasons.at(-1) === '';
  });
  if (library === undefined) {
    throw unavailable(
      `${started}, but no MPI library could be loaded (${reasons.join('; ')}). Add its folder to ` +
        'LD_LIBRARY_PATH, or name the file in TFJS_WAVE_MPI.',
    );
  }
  callNative(() => mpi.join());
  // A library that cannot talk to the launcher makes each process a world of its own, and says nothing.
  if (mpi.size() < launch.fewest || mpi.size() > (launch.size ?? Infinity)) {
    const ranks = launch.size ?? `at least ${launch.fewest}`;
    throw unavailable(
      `${started} as one of ${ranks} ranks, but ${library} counts ${mpi.size()}. Name the launcher's ` +
        'own library in TFJS_WAVE_MPI, or give srun the --mpi option that the library was built for.',
    );
  }
  return {
    ...mpi,
    meet: () => callNative(() => mpi.meet()),
    sum: (values) => callNative(() => mpi.sum(values)),
  };
}
