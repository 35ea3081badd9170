import { freemem, totalmem } from 'node:os';
import { setFlagsFromString } from 'node:v8';
import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { readMemoryLimits, type MemoryLimit } from './control-groups';
import { ranksHere } from './launch';

let limits: MemoryLimit[] | undefined;

/** Those of a container or a batch job. Every call asks, so they are read only once. */
function findLimits(): MemoryLimit[] {
  return (limits ??= readMemoryLimits().filter(({ bytes }) => bytes < totalmem()));
}

/** Bytes of the machine, or of its container or batch job if that has fewer. */
export function totalMemory(): number {
  return Math.min(totalmem(), ...findLimits().map(({ bytes }) => bytes));
}

/** Bytes that this process could still take. The ranks of a cluster that share a machine get equal parts. */
export function availableMemory(): number {
  return unusedMemory() / ranksHere();
}

/** The least that the machine and each limit allow. */
function unusedMemory(): number {
  // macOS counts its file cache as used, and so reports next to nothing as free.
  const machine = process.platform === 'darwin' ? totalmem() / 2 : freemem();
  const left = findLimits().map((limit) => limit.bytes - (limit.measureHeld() ?? process.memoryUsage.rss()));
  return Math.max(0, Math.min(machine, ...left));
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

let roomyBodies = 0;

/**
 * Runs `body` with V8's heap free to grow fourfold between major collections, the most that V8 itself would choose. It
 * sets that limit by how fast its own heap grows, but counts typed arrays against it. So a loop that makes little else
 * would have the whole heap marked after every few megabytes, which can take longer than its waves.
 */
export async function withRoomForArrays<Result>(body: () => Promise<Result>): Promise<Result> {
  if (process.execArgv.some((flag) => /^--heap.growing.percent/.test(flag))) return body();
  if (roomyBodies++ === 0) setFlagsFromString('--heap-growing-percent=300');
  try {
    return await body();
  } finally {
    if (--roomyBodies === 0) setFlagsFromString('--heap-growing-percent=0');
  }
}

/** A size for a message. It is rounded up, so that a budget of the size named is enough. */
export function showBytes(bytes: number): string {
  const [unit, name] = bytes >= 1e10 ? [1e9, 'GB'] : bytes >= 1e7 ? [1e6, 'MB'] : [1e3, 'kB'];
  return `${Math.ceil(bytes / unit)} ${name}`;
}
