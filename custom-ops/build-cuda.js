// Compiles the CUDA back end to custom-ops/build/cuda/wave-cuda.node, with nvcc and make. NVCC, NVCCFLAGS and
// TFJS_WAVE_CUDA_ARCH in the environment are honoured.
const { spawnSync } = require('node:child_process');
const { existsSync, mkdirSync, readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');

/** From this folder, in which make runs. */
const OUT = 'build/cuda';
/** Turing to Blackwell. Code for one of these also runs on the later GPUs of its generation. */
const ARCHITECTURES = [75, 80, 90, 100, 120];

/** What a program prints, or undefined if it is absent or fails. */
function outputOf(program, ...parameters) {
  const { status, stdout } = spawnSync(program, parameters, { encoding: 'utf8', timeout: 30_000 });
  return status === 0 ? stdout : undefined;
}

const numbersIn = (text, pattern) =>
  [...text.matchAll(pattern)].map(([, digits]) => Number(digits.replace('.', '')));

/** The compiler, with the architectures that it knows. */
function findNvcc() {
  const { NVCC, CUDA_HOME, CUDA_PATH } = process.env;
  const inFolders = [CUDA_HOME, CUDA_PATH].filter(Boolean).map((folder) => join(folder, 'bin', 'nvcc'));
  for (const program of NVCC ? [NVCC] : [...inFolders, 'nvcc', '/usr/local/cuda/bin/nvcc']) {
    const listed = outputOf(program, '--list-gpu-code');
    if (listed)
      return { program, known: numbersIn(listed, /sm_(\d+)/g), version: outputOf(program, '--version') };
  }
  return undefined;
}

/** The architectures of this machine's GPUs. */
function findGpus() {
  const listed = outputOf('nvidia-smi', '--query-gpu=compute_cap', '--format=csv,noheader') ?? '';
  return numbersIn(listed, /^(\d+\.\d)/gm);
}

/** Those that TFJS_WAVE_CUDA_ARCH names, if it is set. */
function readArchitectures(nvcc) {
  const given = process.env.TFJS_WAVE_CUDA_ARCH;
  if (!given) return undefined;
  const named = given.split(',').map((name) => Number(name.trim().replace(/^sm_|\./g, '')));
  if (named.every((number) => nvcc.known.includes(number))) return named;
  throw new Error(`TFJS_WAVE_CUDA_ARCH must list some of ${nvcc.known.join(',')}, but is '${given}'.`);
}

const usualArchitectures = (nvcc) => ARCHITECTURES.filter((number) => nvcc.known.includes(number));

/** A GPU that is newer than the compiler gets the newest code that it can translate. */
function architecturesOf(nvcc, cards) {
  return [...new Set(cards)].flatMap((card) => {
    const found = nvcc.known.includes(card) ? card : usualArchitectures(nvcc).findLast((n) => n <= card);
    if (!found) console.error(`This nvcc cannot build for this machine's sm_${card}. An older toolkit may.`);
    return found ?? [];
  });
}

function compile(nvcc, architectures, jobs, out = OUT) {
  const sorted = [...new Set(architectures)].sort((a, b) => a - b).join(' ');
  const settings = JSON.stringify({
    architectures: sorted,
    flags: process.env.NVCCFLAGS,
    nvcc: nvcc.version,
  });
  const stamp = join(__dirname, out, 'settings');
  mkdirSync(join(__dirname, out), { recursive: true });
  if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== settings) writeFileSync(stamp, settings);
  console.error(`Building the CUDA back end for ${sorted.replace(/\d+/g, 'sm_$&')}...`);
  const parameters = [
    '-f',
    'backends/cuda/Makefile',
    jobs === 'max' ? '-j' : `-j${jobs}`,
    `OUT=${out}`,
    `NVCC=${nvcc.program}`,
    `ARCHITECTURES=${sorted}`,
  ];
  const { status } = spawnSync('make', parameters, { cwd: __dirname, stdio: ['ignore', 2, 2] });
  if (status !== 0)
    throw new Error('The CUDA back end did not build. It needs CUDA 12 or later, and a g++ that it accepts.');
}

/**
 * For the usual GPUs and for `cards`, which are by default this machine's.
 *
 * @param {number | string} jobs
 * @param {{ out?: string, cards?: number[] }} options
 * @returns {number} An exit status.
 */
function buildCuda(jobs, { out = OUT, cards = findGpus() } = {}) {
  try {
    const nvcc = findNvcc();
    if (!nvcc)
      throw new Error("nvcc was not found. Install NVIDIA's CUDA toolkit, or name the compiler in NVCC.");
    const chosen = readArchitectures(nvcc) ?? [...usualArchitectures(nvcc), ...architecturesOf(nvcc, cards)];
    compile(nvcc, chosen, jobs, out);
    return 0;
  } catch (error) {
    console.error(error.message);
    return 1;
  }
}

/**
 * For this machine's GPUs, if it has one and nvcc; or as before, if it was built before. It never fails, since
 * the CPU's addon is there.
 *
 * @param {number | string} jobs
 */
function buildCudaIfUseful(jobs) {
  if (process.env.TFJS_WAVE_CUDA === '0') return;
  try {
    const before = existsSync(join(__dirname, OUT, 'wave-cuda.node'))
      ? JSON.parse(readFileSync(join(__dirname, OUT, 'settings'), 'utf8'))
          .architectures.split(' ')
          .map(Number)
      : [];
    const cards = findGpus();
    const nvcc = before.length + cards.length > 0 ? findNvcc() : undefined;
    if (nvcc) {
      const chosen = before.length > 0 ? before : (readArchitectures(nvcc) ?? architecturesOf(nvcc, cards));
      if (chosen.length > 0) compile(nvcc, chosen, jobs);
    } else if (cards.length > 0) {
      console.error('There is an NVIDIA GPU but no nvcc, so waves will run on the CPU.');
    }
  } catch (error) {
    console.error(`${error.message} Waves will run on the CPU. "npx tfjs-wave build --cuda" tries again.`);
  }
}

module.exports = { buildCuda, buildCudaIfUseful, findNvcc };
