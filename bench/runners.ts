// Every run has a process of its own, so that it starts cold and its peak memory is its own.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import type { Job, Measurement } from './workload';

export function runOurs(job: Job, switches: NodeJS.ProcessEnv = {}): Measurement {
  return lastLineOf(
    'tfjs-wave',
    process.execPath,
    [join(__dirname, 'measure.js'), JSON.stringify(job)],
    switches,
  );
}

/** The shell reads the user's command. It passes on the workload and the thread count without reading them. */
export function runPeer(command: string, { name, threads }: Job): Measurement {
  return lastLineOf('the peer', 'sh', ['-c', `${command} "$@"`, 'peer', name, String(threads)]);
}

function lastLineOf(
  who: string,
  program: string,
  parameters: string[],
  switches: NodeJS.ProcessEnv = {},
): Measurement {
  const { stdout, status, signal, error } = spawnSync(program, parameters, {
    encoding: 'utf8',
    env: { ...process.env, ...switches },
    stdio: ['ignore', 'pipe', 'inherit'],
    maxBuffer: Infinity,
  });
  if (status !== 0) throw new Error(`${who} ended with ${error?.message ?? signal ?? `status ${status}`}`);
  const line = stdout.trim().split('\n').at(-1) ?? '';
  try {
    const result = JSON.parse(line) as Measurement;
    if ([result.seconds, result.energy, result.peakMiB].every(Number.isFinite)) return result;
  } catch {
    // Reported below, like a line that lacks a number.
  }
  throw new Error(
    `${who} must print last a JSON line with seconds, energy and peakMiB, but printed: ${line}`,
  );
}
