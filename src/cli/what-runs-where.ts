// The end of `doctor`'s report: where a program that is run in this folder propagates, and where its tfjs ops run.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { WaveError } from '../core/errors';
import { checkDevice } from '../propagator/device/choose';
import type { Findings } from './probe-tensorflow';

const GPU_PACKAGE = '@tensorflow/tfjs-node-gpu';
const PATIENCE_SECONDS = 60;

/** @param passed The GPUs that agree with the CPU. */
export function describePropagation(passed: readonly number[]): string {
  try {
    const { cards, required } = checkDevice({});
    if (cards.length === 0) return 'on the CPU';
    if (passed.includes(cards[0])) return `on GPU ${cards[0]}, whichever backend tfjs has`;
    return `${required ? 'refused' : 'on the CPU'} wherever GPU ${cards[0]} fails its check`;
  } catch (error) {
    if (!(error instanceof WaveError)) throw error;
    return `refused: ${error.message}`;
  }
}

function findPackage(name: string): string | undefined {
  try {
    return require.resolve(name, { paths: [process.cwd(), __dirname] });
  } catch {
    return undefined;
  }
}

function probe(file: string, passed: readonly number[]): Findings {
  const { status, signal, stdout, error } = spawnSync(
    process.execPath,
    [join(__dirname, 'probe-tensorflow.js'), file, ...passed.map(String)],
    { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'], timeout: 1000 * PATIENCE_SECONDS },
  );
  if (status === 0) return JSON.parse(stdout.trim().split('\n').at(-1)!) as Findings;
  return {
    failure: error ? `it did not start in ${PATIENCE_SECONDS} s` : `it ended with ${signal ?? status}`,
  };
}

/** Lines about one of tfjs's native backends. */
export function describeFindings(name: string, findings: Findings): string[] {
  if ('failure' in findings) {
    const remedy = /tfjs_binding\.node\) can not be found/.test(findings.failure)
      ? `its install script has not run. With npm: "npm install-scripts approve ${name} && npm rebuild ${name}"`
      : findings.failure;
    return [`${name} does not load: ${remedy}`];
  }
  const { version, onGpu, shared } = findings;
  const lines = [
    `with ${name} imported, in TensorFlow ${version} on the ${onGpu ? 'GPU' : 'CPU'}`,
    `its tensors are ${shared ? 'shared by pointer' : 'copied through the host'}`,
  ];
  if (name === GPU_PACKAGE && !onGpu)
    lines.push('it can use no GPU here. The TensorFlow that it downloads needs CUDA 11.2 and cuDNN 8.1');
  return lines;
}

/** Lines about the user's own tfjs ops. */
export function describeOps(passed: readonly number[]): string[] {
  const native = [GPU_PACKAGE, '@tensorflow/tfjs-node'].flatMap((name) => {
    const file = findPackage(name);
    return file ? describeFindings(name, probe(file, passed)) : [];
  });
  return ['with @tensorflow/tfjs alone, in JavaScript on the CPU', ...native];
}
