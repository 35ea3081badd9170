// Compiles the addon to custom-ops/build/cpu/wave.node with make. Only what changed is compiled again. CXX, CXXFLAGS
// and JOBS in the environment are honoured. It needs dist.
//
//   node build.js [--cuda]      without --cuda, build-cuda.js decides whether to build for GPUs too
const { spawnSync } = require('node:child_process');
const { existsSync, mkdirSync, openSync } = require('node:fs');
const { join } = require('node:path');
const { ownCores } = require('../dist/platform/cores');
const { availableMemory } = require('../dist/platform/memory');
const { CPU, CUDA } = require('./addon-paths');
const { buildCuda, buildCudaIfUseful } = require('./build-cuda');

/** What is set aside for each compiler. */
const BYTES_PER_JOB = { cpu: 2 ** 30, cuda: 2 * 2 ** 30 };

/**
 * As many as the cores and the free memory allow, within the limits of a container or a batch job.
 *
 * @param {'cpu' | 'cuda'} addon
 * @returns {number | string}
 */
function countJobs(addon) {
  const affordable = Math.floor(availableMemory() / BYTES_PER_JOB[addon]);
  return process.env.JOBS || Math.max(1, Math.min(ownCores(), affordable));
}

/**
 * @param {string[]} settings Variables of the Makefile.
 * @returns {number} An exit status.
 */
function buildCpu(...settings) {
  const jobs = countJobs('cpu');
  const parameters = [jobs === 'max' ? '-j' : `-j${jobs}`, ...settings];
  // The compiler's progress goes to stderr, which leaves stdout to whatever runs after the build.
  const { status } = spawnSync('make', ['-s', ...parameters], { cwd: __dirname, stdio: ['ignore', 2, 2] });
  if (status !== 0) console.error('The native engine did not build. It needs a C++20 compiler and make.');
  return status === 0 ? 0 : 1;
}

/** @returns {boolean} Whether the addon in use is one that the package brought. */
function usesPrebuild() {
  const load = ['-e', 'require(process.argv[1])', CPU.prebuilt];
  return !existsSync(CPU.built) && spawnSync(process.execPath, load).status === 0;
}

/** The ranks of a cluster may all find the addon missing at once. The lock ends with this process. */
function waitForOtherBuilds() {
  mkdirSync(join(__dirname, 'build'), { recursive: true });
  const file = openSync(join(__dirname, 'build', 'lock'), 'w');
  try {
    require('fs-native-extensions').waitForLockSync(file);
  } catch {
    // Some shared file systems have no locks.
  }
}

/**
 * @param {boolean} cuda Whether the CUDA back end is asked for.
 * @returns {number} An exit status.
 */
function build(cuda) {
  try {
    waitForOtherBuilds();
  } catch (error) {
    console.error(`The package's folder must be writable to build in it. ${error.message}`);
    return 1;
  }
  if (cuda) return (usesPrebuild() ? 0 : buildCpu()) || buildCuda(countJobs('cuda'));
  if (buildCpu() !== 0) return 1;
  if (existsSync(CUDA.built) || !existsSync(CUDA.prebuilt)) buildCudaIfUseful(countJobs('cuda'));
  return 0;
}

module.exports = { build, buildCpu, countJobs };

if (require.main === module) process.exitCode = build(process.argv.includes('--cuda'));
