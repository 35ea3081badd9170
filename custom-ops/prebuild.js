// Puts this platform's addon in prebuilds/ for `npm pack`, or with --remove takes it away again.
// It is compiled in a copy, which leaves the work tree's own addon as it is. It is tuned for every usual processor,
// unless TFJS_WAVE_TUNE is set. An empty one means this machine's alone.
const { spawnSync } = require('node:child_process');
const { cpSync, rmSync } = require('node:fs');
const { join, relative, sep } = require('node:path');
const { BUILT, PREBUILDS, PREBUILT } = require('./addon-paths');

rmSync(join(__dirname, PREBUILDS), { recursive: true, force: true });
if (!process.argv.includes('--remove')) {
  const copy = join(__dirname, '..', 'build', 'prebuild');
  const filter = (/** @type {string} */ path) => relative(__dirname, path).split(sep)[0] !== 'build';
  cpSync(__dirname, copy, { recursive: true, preserveTimestamps: true, filter });
  const env = { TFJS_WAVE_TUNE: 'avx512,avx2,neon', ...process.env, TFJS_WAVE_CUDA: '0' };
  const { status } = spawnSync(process.execPath, [join(copy, 'build.js')], { env, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
  cpSync(join(copy, BUILT), join(__dirname, PREBUILT));
}
