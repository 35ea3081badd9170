// Compiles the addon to custom-ops/build/cpu/wave.node with make. Only what changed is compiled again, and an
// install that can use the tarball's prebuild compiles nothing for the CPU. CXX, CXXFLAGS, JOBS and TFJS_WAVE_TUNE
// in the environment are honoured.
//
//   node build.js [--cuda]      without --cuda, build-cuda.js decides whether to build for GPUs too
const { spawnSync } = require('node:child_process');
const { availableParallelism, totalmem } = require('node:os');
const { join } = require('node:path');
const { PREBUILT } = require('./addon-paths');
const { buildCuda, buildCudaIfUseful } = require('./build-cuda');

const BYTES_PER_COMPILER = 2 ** 30;
const affordable = Math.max(1, Math.floor(totalmem() / BYTES_PER_COMPILER));
const jobs = process.env.JOBS ?? Math.min(availableParallelism(), affordable);

/** @returns {number} An exit status. */
function build() {
  const { TFJS_WAVE_TUNE: tune } = process.env;
  const parameters = [jobs === 'max' ? '-j' : `-j${jobs}`, ...(tune ? [`TUNE=${tune}`] : [])];
  // The compiler's progress goes to stderr, which leaves stdout to whatever runs after the build.
  const { status } = spawnSync('make', ['-s', ...parameters], { cwd: __dirname, stdio: ['ignore', 2, 2] });
  if (status !== 0) {
    console.error('The native engine did not build. It needs a C++20 compiler and make.');
    return 1;
  }
  if (process.argv.includes('--cuda')) return buildCuda(jobs);
  buildCudaIfUseful(jobs);
  return 0;
}

/** @returns {boolean} Whether the tarball brought an addon that this machine can load. */
function hasPrebuild() {
  const load = ['-e', 'require(process.argv[1])', join(__dirname, PREBUILT)];
  return spawnSync(process.execPath, load).status === 0;
}

/** @returns {number} An exit status. */
function install() {
  // To install from git, npm first installs a temporary clone and packs it. An addon built there is thrown away.
  if (process.env._PACOTE_NO_PREPARE_) return 0;
  if (!hasPrebuild()) return build();
  buildCudaIfUseful(jobs);
  return 0;
}

process.exitCode = process.env.npm_lifecycle_event === 'install' ? install() : build();
