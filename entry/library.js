// An install from git with scripts blocked brings the TypeScript in src, and leaves dist unmade.
const { spawnSync } = require('node:child_process');
const {
  cpSync,
  existsSync,
  mkdtempSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} = require('node:fs');
const { tmpdir } = require('node:os');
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
 * A project outside node_modules that sees the package's dependencies. Among pnpm's links, tsc cannot name their types.
 *
 * @param {string} folder An empty one.
 * @returns {string} The project's folder.
 */
function copyProject(folder) {
  const project = join(folder, 'project');
  for (const name of ['src', 'package.json'])
    cpSync(join(ROOT, name), join(project, name), { recursive: true });
  symlinkSync(join(ROOT, '..'), join(folder, 'node_modules'));
  symlinkSync(join(ROOT, 'node_modules'), join(project, 'node_modules'));
  const config = require('../tsconfig.json');
  // The packages of types are for development, and are not installed.
  Object.assign(config.compilerOptions, { types: [], noCheck: true });
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify(config));
  return project;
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
  const scratch = mkdtempSync(join(tmpdir(), 'tfjs-wave-'));
  const tsc = ['tsc', '--project', copyProject(scratch), '--outDir', unfinished];
  const { status, error } = spawnSync(
    'npm',
    ['exec', '--yes', `--package=typescript@${typescript}`, '--', ...tsc],
    {
      stdio: ['ignore', 2, 2],
    },
  );
  rmSync(scratch, { recursive: true });
  if (error) console.error(error.message);
  if (status === 0) renameSync(unfinished, DIST);
  return status === 0;
}

module.exports = { NOT_COMPILED, compile, isCompiled };
