// Every run has a process of its own, so that it starts cold and its peak memory is its own.
import { execFileSync, spawnSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import type { HostCost, WorkloadJob, Measurement } from './workload';

export function runOurs(job: WorkloadJob, switches: NodeJS.ProcessEnv = {}): Measurement {
  return readLastLine(
    'tfjs-wave',
    process.execPath,
    [join(__dirname, 'measure.js'), JSON.stringify(job)],
    switches,
  );
}

export function buildNullDevice(): void {
  const parameters = ['-s', `-j${availableParallelism()}`, '-f', '../bench/null-device/Makefile'];
  execFileSync('make', parameters, { cwd: 'custom-ops', stdio: ['ignore', 2, 2] });
}

/** @param job Without a workload, it is an iteration of ADFWI's recipe on the models in `inputs`. */
export function runOnNullDevice(job: Partial<WorkloadJob> & { inputs: string }): HostCost {
  const addon = resolve('build/null-device/wave-cuda.node');
  const output = execFileSync(process.execPath, [join(__dirname, 'null-device.js'), JSON.stringify(job)], {
    encoding: 'utf8',
    env: { ...process.env, TFJS_WAVE_DEVICE: 'cuda', TFJS_WAVE_CUDA_ADDON: addon },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  return JSON.parse(output) as HostCost;
}

/** The shell reads the user's command. It passes on the workload and the thread count without reading them. */
export function runPeer(command: string, { name, threads, warm = 0 }: WorkloadJob): Measurement {
  const parameters = ['-c', `${command} "$@"`, 'peer', name, String(threads)];
  return readLastLine('the peer', 'sh', parameters, warm > 0 ? { REPEAT: String(warm) } : {});
}

function readLastLine(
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
