// An install from git with scripts blocked brings the TypeScript in src, and leaves dist unmade.
const { spawnSync } = require('node:child_process');
const { existsSync, renameSync, rmSync } = require('node:fs');
const { join } = require('node:path');
const { COMMAND } = require('../custom-ops/addon-paths');

const ROOT = join(__dirname, '..');
const DIST = join(ROOT, 'dist');

const NOT_COMPILED = `tfjs-wave was installed without its scripts, and is not compiled yet. Run "${COMMAND} build".`;

/** @returns {boolean} */
function isCompiled() {
  return existsSync(join(DIST, 'index.js'));
}

/**
 * With the version of TypeScript that the project uses, which npm fetches unless it is installed.
 *
 * @returns {boolean} Whether dist is there now.
 */
function compile() {
  console.error('Compiling src...');
  const { typescript } = require('../package.json').devDependencies;
  // An interrupted run must not leave half a dist.
  const unfinished = join(ROOT, 'build', 'dist');
  rmSync(unfinished, { recursive: true, force: true });
  const tsc = ['tsc', '--project', ROOT, '--noCheck', '--outDir', unfinished];
  const { status, error } = spawnSync(
    'npm',
    ['exec', '--yes', `--package=typescript@${typescript}`, '--', ...tsc],
    {
      stdio: ['ignore', 2, 2],
    },
  );
  if (error) console.error(error.message);
  if (status === 0) renameSync(unfinished, DIST);
  return status === 0;
}

module.exports = { NOT_COMPILED, compile, isCompiled };
