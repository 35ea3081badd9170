// Puts addons in prebuilds/, which goes into the package. It runs as the scripts `prepare`, `prepack` and `postpack`.
//
// - `npm pack` makes a package for other machines, with both addons.
// - To install from git, npm and pnpm pack a temporary clone. That package gets the addons of this machine.
// - Yarn does so too, but keeps the package's checksum for all machines. So that one is built on its first use.
const { createHash } = require('node:crypto');
const { cpSync, existsSync, rmSync } = require('node:fs');
const { basename, join, resolve } = require('node:path');
const { CPU, CUDA, PREBUILDS } = require('./addon-paths');
const { build, buildCpu, countJobs } = require('./build');
const { buildCuda, findNvcc } = require('./build-cuda');
const { findToolchain } = require('./toolchain');

const { env } = process;
/** What changes an object file without make's knowing. */
const SETTINGS = ['CXX', 'CXXFLAGS', 'LDFLAGS', 'LEFT_OUT', 'OPTIMISE'];

/** @returns {number} An exit status. */
function prebuildForOthers() {
  const toolchain = env.CXX ? undefined : findToolchain();
  if (!toolchain) {
    console.error(
      "Packing with this machine's compilers, so the addons need system libraries as new as its own. " +
        'With micromamba on the PATH and CXX unset, they load on glibc 2.28.',
    );
  }
  Object.assign(env, toolchain);
  const settings = JSON.stringify(SETTINGS.map((name) => env[name]));
  const folder = `../build/prebuild/${createHash('sha256').update(settings).digest('hex').slice(0, 8)}`;
  const take = (/** @type {string} */ part, /** @type {string} */ prebuilt) =>
    cpSync(join(__dirname, folder, part, basename(prebuilt)), prebuilt);

  if (buildCpu(`OUT=${folder}/cpu`) !== 0) return 1;
  take('cpu', CPU.prebuilt);
  if (env.TFJS_WAVE_CUDA === '0') return 0;
  if (!toolchain && !findNvcc()) {
    console.error('There is no nvcc, so the package will have no CUDA back end.');
    return 0;
  }
  if (buildCuda(countJobs('cuda'), { out: `${folder}/cuda`, cards: [] }) !== 0) return 1;
  take('cuda', CUDA.prebuilt);
  return 0;
}

/** @returns {number} An exit status. */
function prebuildForThisMachine() {
  if (build(false) !== 0) return 1;
  for (const { built, prebuilt } of [CPU, CUDA]) if (existsSync(built)) cpSync(built, prebuilt);
  return 0;
}

/** @returns {number} An exit status. */
function runScript() {
  const script = env.npm_lifecycle_event;
  if (script !== 'prepare') rmSync(PREBUILDS, { recursive: true, force: true });
  const underYarn = 'BERRY_BIN_FOLDER' in env || /^yarn\b/.test(env.npm_config_user_agent ?? '');
  if (script === 'postpack' || underYarn) return 0;
  if (['pack', 'publish'].includes(env.npm_command ?? ''))
    return script === 'prepack' ? prebuildForOthers() : 0;
  // npm 10 runs `prepare` even then.
  if (env.npm_config_ignore_scripts === 'true') return 0;
  const inClone = resolve(env.npm_config_local_prefix ?? '') === join(__dirname, '..');
  return script === 'prepare' && inClone ? build(false) : prebuildForThisMachine();
}

process.exitCode = runScript();
