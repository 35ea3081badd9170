// What `npm run test:cuda` runs: the tests of this folder, and those of the op that hold on any device.
const { jest } = require('../../package.json');

const ON_ANY_DEVICE = [
  'physics/reference',
  'propagator/adjoint',
  'propagator/async',
  'propagator/batch',

  'propagator/gathers',
  'propagator/storage',
  'backend/submission',
  'inversion/driver',
];

module.exports = {
  ...jest,
  rootDir: '../..',
  testMatch: ['**/cuda/*.cuda.ts', ...ON_ANY_DEVICE.map((name) => `**/${name}.test.ts`)],
  // These try the drivers' and the promises' own logic, at length, on nothing that the others leave untried on a GPU.
  testNamePattern:
    '^(?!fwi (is steered|takes its|backs away|runs stages|trains)|five iterates are the same for|gradients are keyed|timers fire during gradientAsync)',
  setupFilesAfterEnv: ['<rootDir>/test/cuda/setup.ts'],
  testTimeout: 600_000,
  // The addon, and the memory of its GPUs, would outlive a file of tests. This gives each file a new process.
  workerIdleMemoryLimit: '1KB',
};
