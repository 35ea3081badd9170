// Run it under the loader of glibc 2.28. Both addons load there, and a failure passes from the one to the other.
const assert = require('node:assert/strict');
const { join } = require('node:path');

assert.equal(process.report.getReport().header.glibcVersionRuntime, '2.28');
const [engine, { library }] = ['wave.node', 'wave-cuda.node'].map((file) =>
  require(join(process.argv[2], file)),
);
assert.ok(engine.useGpuLibrary(library));
assert.throws(() => engine.allocate(1000, 16, false), { waveCode: 'DEVICE_ERROR' });
