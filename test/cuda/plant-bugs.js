// Shows that the tests on the stand-in can fail. For each bug the stand-in behaves as if the back end had made that
// mistake, and a test must notice. No bug refers to the back end's source, so all of them outlive its rewriting.
//
//   node test/cuda/plant-bugs.js [PATTERN]      only the bugs whose names match
const { build, runJest } = require('./emulation');

const VOLUME = ['kernels', 'many tiles and columns in a volume'];
const ON_HOST = ['storage', 'the scalar gradient with {"kind":"memory"}'];
const RESIDENT = ['residency', 'bring down a number and a model'];

/** Each name is one that a file in stand-in asks `planted` about, with the test that must fail. */
const BUGS = {
  'the last block of a step is missing': VOLUME,
  'a launch has one block too many': VOLUME,
  'a barrier is missing': VOLUME,
  'memory is not cleared': VOLUME,
  'the host does not wait for a result': VOLUME,
  'a transfer does not wait for the kernels': ON_HOST,
  'the kernels do not wait for a transfer': ON_HOST,
  'a copy on the GPU is too short': ['storage', 'the acoustic born with {"kind":"recursive"'],
  'a graph lacks its last launch': RESIDENT,
  'memory is freed before the kernels have used it': RESIDENT,
  'a GPU does not wait for another': ['devices', 'share the shots of a gradient'],
};

/** How the test failed, or undefined if it passed. */
function findFailure(bug, [suite, title]) {
  const parameters = ['-i', `cuda/${suite}`, '-t', title.replace(/[{}]/g, '\\$&')];
  const { stderr, signal } = runJest(
    parameters,
    { STAND_IN_BUG: bug },
    { encoding: 'utf8', maxBuffer: Infinity },
  );
  const [sign] =
    /AddressSanitizer: [\w-]+|Tests: +\d+ failed|SIGSEGV|SIGABRT/.exec(`${stderr} ${signal}`) ?? [];
  return sign?.replace(/ +/g, ' ');
}

function survives([bug, test]) {
  const sign = findFailure(bug, test);
  console.log(sign ? `caught    ${bug} (${sign})` : `SURVIVED  ${bug}`);
  return !sign;
}

build();
if (!process.argv[2] && findFailure('none', VOLUME)) throw new Error('The tests fail without a bug.');
const chosen = Object.entries(BUGS).filter(([name]) => new RegExp(process.argv[2] ?? '').test(name));
const survivors = chosen.filter(survives);
console.log(`${chosen.length - survivors.length} of ${chosen.length} planted bugs were caught.`);
process.exitCode = survivors.length > 0 || chosen.length === 0 ? 1 : 0;
