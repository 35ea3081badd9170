// Brings a checkout up to date, and does nothing where it already is. It uses only what comes with Node,
// since on a fresh clone it runs before anything is installed.
//
//   node bootstrap.js STEP...      a step is dependencies, native, library, link or bench
const { spawnSync } = require('node:child_process');
const {
  existsSync,
  readFileSync,
  readdirSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} = require('node:fs');
const { basename, dirname, join } = require('node:path');

process.chdir(__dirname);

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

/** Runs a program with its output on stderr, so that stdout belongs to the command that the user asked for. */
function run(activity, program, ...parameters) {
  console.error(`${activity}...`);
  const { status, error } = spawnSync(program, parameters, { stdio: ['ignore', 2, 2] });
  if (error) console.error(error.message);
  if (status !== 0) process.exit(status ?? 1);
}

/** The time of the last change at or under a path. A folder's own time tells of deleted files. */
function lastChange(path) {
  const status = statSync(path, { throwIfNoEntry: false });
  if (!status?.isDirectory()) return status?.mtimeMs ?? 0;
  if (basename(path) === 'build') return 0;
  return Math.max(status.mtimeMs, ...readdirSync(path).map((name) => lastChange(join(path, name))));
}

const isStale = (output, inputs) => inputs.some((input) => lastChange(input) > lastChange(output));

function hasLockedVersions() {
  const { dependencies, devDependencies } = readJson('package.json');
  const locked = readJson('package-lock.json').packages;
  return Object.keys({ ...dependencies, ...devDependencies }).every((name) => {
    const folder = `node_modules/${name}`;
    const manifest = `${folder}/package.json`;
    return existsSync(manifest) && readJson(manifest).version === locked[folder]?.version;
  });
}

/** Compiles a TypeScript project into an emptied folder. The stamp is written only after a success. */
function compile(project, stamp, inputs) {
  if (!isStale(stamp, inputs)) return;
  rmSync(dirname(stamp), { recursive: true, force: true });
  run(`Compiling ${inputs[0]}`, process.execPath, require.resolve('typescript/bin/tsc'), '-p', project);
  writeFileSync(stamp, '');
}

const steps = {
  dependencies() {
    // npm writes this file last, so an interrupted install lacks it.
    if (existsSync('node_modules/.package-lock.json') && hasLockedVersions()) return;
    run(
      'Installing packages',
      'npm',
      'ci',
      '--include=dev',
      '--ignore-scripts',
      '--no-audit',
      '--no-fund',
      '--no-dry-run',
    );
  },
  native() {
    if (!isStale('custom-ops/build/cpu/wave.node', ['custom-ops'])) return;
    steps.library();
    run('Building the native engine', process.execPath, 'custom-ops/build.js');
  },
  library: () => compile('.', 'dist/.stamp', ['src', 'tsconfig.json', 'package-lock.json']),
  // The notebooks import the package by its name. Node finds that within a clone, but tslab's compiler does not.
  link() {
    if (!existsSync('node_modules/tfjs-wave')) symlinkSync('../dist', 'node_modules/tfjs-wave');
  },
  bench: () => compile('bench', 'build/bench/.stamp', ['bench', 'dist/.stamp']),
};

for (const name of process.argv.slice(2)) steps[name]();
