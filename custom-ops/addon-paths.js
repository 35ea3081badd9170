// Where the addons may be: compiled on this machine, or brought by the package.
const { join } = require('node:path');

const PREBUILDS = join(__dirname, '..', 'prebuilds');

/** @type {(folder: string, file: string) => { built: string, prebuilt: string }} */
const placesOf = (folder, file) => ({
  built: join(__dirname, 'build', folder, file),
  prebuilt: join(PREBUILDS, `${process.platform}-${process.arch}`, file),
});

module.exports = {
  CPU: placesOf('cpu', 'wave.node'),
  CUDA: placesOf('cuda', 'wave-cuda.node'),
  PREBUILDS,
  /** How the user runs our command. Under Yarn's Plug'n'Play, npx cannot find it. */
  COMMAND: `${process.versions.pnp ? 'yarn' : 'npx'} tfjs-wave`,
};
