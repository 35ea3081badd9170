// Where the CPU's addon may be, from this folder: compiled on this machine, or brought by the tarball.
const { join } = require('node:path');

const PREBUILDS = join('..', 'prebuilds');

module.exports = {
  BUILT: join('build', 'cpu', 'wave.node'),
  PREBUILDS,
  PREBUILT: join(PREBUILDS, `${process.platform}-${process.arch}`, 'wave.node'),
};
