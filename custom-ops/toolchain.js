// The compilers for addons that other machines will load: GCC with the headers and libraries of glibc 2.28, and nvcc.
// micromamba installs them from conda-forge into build/toolchain.
const { spawnSync } = require('node:child_process');
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { machine } = require('node:os');
const { join, relative } = require('node:path');

const PREFIX = join(__dirname, '..', 'build', 'toolchain');
const SYSTEM = process.arch === 'x64' ? 'linux-64' : `linux-${machine()}`;
// CUDA 12.9 knows Blackwell, and still runs on the drivers of CUDA 12.0.
const PACKAGES = [
  ...[`gxx_impl_${SYSTEM}=12`, `sysroot_${SYSTEM}=2.28`],
  ...['cuda-nvcc-impl', 'cuda-cudart-static', 'cuda-version=12.9'],
];
const COMPILER = join(PREFIX, 'bin', `${machine()}-conda-linux-gnu-g++`);

/** @returns {boolean} Whether it is there, which without micromamba it cannot be. */
function install() {
  const stamp = join(PREFIX, 'packages');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === String(PACKAGES)) return true;
  const options = ['--yes', '--quiet', '--override-channels', '--channel', 'conda-forge', '--prefix', PREFIX];
  const { status, error } = spawnSync('micromamba', ['create', ...options, ...PACKAGES], {
    stdio: ['ignore', 2, 2],
  });
  if (error?.code === 'ENOENT') return false;
  if (status !== 0)
    throw new Error("micromamba did not install the compilers. With CXX=g++, this machine's are used.");
  // conda's GCC would make each addon look for libraries in this folder, on every user's machine.
  const specs = spawnSync(COMPILER, ['-print-file-name=specs'], { encoding: 'utf8' }).stdout.trim();
  writeFileSync(specs, readFileSync(specs, 'utf8').replace(/%\{!static:-rpath [^}]*\}/, ''));
  writeFileSync(stamp, String(PACKAGES));
  return true;
}

/** @returns {Record<string, string> | undefined} The variables that select it, if it can be had. */
function findToolchain() {
  if (process.platform !== 'linux' || !install()) return undefined;
  // The Makefiles run in this folder. A path from it has no blanks, wherever the clone lies.
  const compiler = relative(__dirname, COMPILER);
  return {
    CXX: compiler,
    NVCC: join(PREFIX, 'bin', 'nvcc'),
    NVCCFLAGS: `-ccbin ${compiler} -Xfatbin -compress-all ${process.env.NVCCFLAGS ?? ''}`,
    PORTABLE: '1',
  };
}

module.exports = { findToolchain };
