// Prints 1 if the kernels of the named instruction set are to be unrolled, and 0 if they are to read the
// stencil's radius at run time, which compiles several times faster and gives the same results more slowly.
// Only this processor's best set is unrolled, unless TFJS_WAVE_TUNE lists others or says "all".
const { existsSync, readFileSync } = require('node:fs');

function bestSet() {
  if (process.arch !== 'x64') return 'neon';
  if (!existsSync('/proc/cpuinfo')) return 'avx2';
  const processor = readFileSync('/proc/cpuinfo', 'utf8');
  return /\bavx512f\b/.test(processor) ? 'avx512' : /\bavx2\b/.test(processor) ? 'avx2' : 'sse2';
}

const tuned = (process.env.TFJS_WAVE_TUNE || bestSet()).split(',');
console.log(tuned.includes('all') || tuned.includes(process.argv[2]) ? '1' : '0');
