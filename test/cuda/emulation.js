// Builds the CUDA addon against the stand-in, and runs jest on it.
const { execFileSync, spawnSync } = require('node:child_process');
const { availableParallelism } = require('node:os');
const { join } = require('node:path');

const ROOT = join(__dirname, '..', '..');
const [COMPILER, ...COMPILER_OPTIONS] = (process.env.CXX ?? 'g++').split(' ');

function build() {
  const parameters = [
    '-s',
    `-j${process.env.JOBS ?? availableParallelism()}`,
    '-f',
    '../test/cuda/stand-in/Makefile',
  ];
  execFileSync('make', parameters, { cwd: join(ROOT, 'custom-ops'), stdio: 'inherit' });
}

const findLibrary = (name) =>
  execFileSync(COMPILER, [...COMPILER_OPTIONS, `-print-file-name=${name}`], { encoding: 'utf8' }).trim();

/** In this environment, every propagator that names no device must use the stand-in's, or throw. */
function standInEnvironment() {
  return {
    ...process.env,
    TFJS_WAVE_DEVICE: 'cuda',
    TFJS_WAVE_CUDA_ADDON: join(ROOT, 'build', 'stand-in', 'wave-cuda.node'),
    // ASan must be loaded first, and needs the C++ library by then to see exceptions.
    LD_PRELOAD: ['libasan.so', 'libstdc++.so'].map(findLibrary).join(' '),
    ASAN_OPTIONS: 'detect_leaks=0:malloc_context_size=0:quarantine_size_mb=32:allocator_may_return_null=1',
  };
}

function runJest(parameters, variables = {}, options = { stdio: 'inherit' }) {
  const jest = [require.resolve('jest/bin/jest'), '--config', join(__dirname, 'jest.config.js')];
  const env = { ...standInEnvironment(), ...variables };
  return spawnSync(process.execPath, [...jest, ...parameters], { cwd: ROOT, env, ...options });
}

module.exports = { build, runJest, standInEnvironment };

if (require.main === module) {
  console.error('Building the CUDA back end against the stand-in...');
  build();
  const parameters = process.argv.slice(2);
  const workers = parameters.includes('-i') ? [] : ['--maxWorkers=100%'];
  process.exitCode = runJest([...workers, ...parameters]).status ?? 1;
}
