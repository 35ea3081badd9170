// What `npm run test:gpu` runs on a machine with an NVIDIA GPU. The arguments name steps, and are by default all.
const { spawnSync } = require('node:child_process');
const { availableParallelism } = require('node:os');
const { join } = require('node:path');

const ROOT = join(__dirname, '..', '..');
/** The tests' grids are small. On a GPU that seems small too, they meet the kernels of large ones. */
const AS_IF_LARGE = { TFJS_WAVE_GPU_THREADS: '100' };
/** Each process takes some of the GPU's memory. */
const WORKERS = Math.min(availableParallelism(), 8);

const JEST = [
  ...[process.execPath, require.resolve('jest/bin/jest'), '--silent', `--maxWorkers=${WORKERS}`],
  ...['--config', join(__dirname, 'jest.config.js')],
  // These count and spoil what only the stand-in can.
  ...['--testPathIgnorePatterns', '/(devices|marmousi2|residency|storage|tensorflow)\\.cuda'],
];
const sanitize = (tool) => [
  ...['compute-sanitizer', '--tool', tool, '--error-exitcode', '1'],
  ...[process.execPath, 'entry/command.js', 'doctor'],
];

const STEPS = {
  small: [JEST, {}],
  large: [JEST, AS_IF_LARGE],
  memcheck: [sanitize('memcheck'), AS_IF_LARGE],
  racecheck: [sanitize('racecheck'), AS_IF_LARGE],
};

function passes(name) {
  console.error(`-- ${name}`);
  const [[program, ...parameters], variables] = STEPS[name];
  const env = { ...process.env, TFJS_WAVE_DEVICE: 'cuda', ...variables };
  const { status, error } = spawnSync(program, parameters, { cwd: ROOT, env, stdio: 'inherit' });
  if (error) console.error(`${program} did not run: ${error.message}`);
  return status === 0;
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(STEPS);
const unknown = chosen.find((name) => !Object.hasOwn(STEPS, name));
if (unknown) throw new Error(`No step is named ${unknown}. There are ${Object.keys(STEPS).join(', ')}.`);
// Without a GPU, the doctor would find nothing wrong.
const { gpus, reason } = require('../../dist/backend/devices').findGpus();
if (gpus.length === 0) throw new Error(`These tests need a GPU, but ${reason}.`);
const failed = chosen.filter((name) => !passes(name));
console.error(
  failed.length > 0 ? `Failed: ${failed.join(', ')}` : `Passed on ${gpus[0].name}: ${chosen.join(', ')}`,
);
process.exitCode = failed.length > 0 ? 1 : 0;
