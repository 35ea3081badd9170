// The package's half of check-files. theirs.py states the same contents on its own.
//
//   node ours.js write|read FOLDER
const assert = require('node:assert/strict');
const wave = require('tfjs-wave');

const [action, folder] = process.argv.slice(2);
const count = (length, value = Number) => Array.from({ length }, (_, at) => value(at));
const FORMATS = [1, 2, 3, 5, 6, 8, 9, 10, 11, 12, 16];
const TYPES = [
  Float32Array,
  Float64Array,
  Int8Array,
  Int16Array,
  Int32Array,
  Uint8Array,
  Uint16Array,
  Uint32Array,
];

const shot = (number) => ({
  sampleCount: 5,
  dt: 0.002,
  values: count(15, (at) => Math.sin(15 * number + at) * 1e-3),
  headers: count(3, (trace) => ({ fldr: 101 + number, cdp: 7 - trace })),
  geometry: count(3, (trace) => ({
    source: { x: 512345.678 + 25.01 * number, y: 6543210.374, elevation: -7.25 },
    receiver: { x: 512000.123 - 12.49 * trace, y: 6543200.996, elevation: 120.5 - trace },
    delay: -0.02,
  })),
});

async function write() {
  for (const endian of ['big', 'little']) {
    for (const format of FORMATS) {
      const traces = { sampleCount: 5, dt: 0.004, values: count(15, (at) => 9 * at) };
      await wave.writeSegy(`format-${format}-${endian}.sgy`, traces, { format, endian });
    }
    await wave.writeSegy(`shots-${endian}.sgy`, count(2, shot), { endian, text: 'C 1 TWO SHOTS' });
    await wave.writeSegy(`shots-${endian}.su`, count(2, shot), { endian });
  }
  await wave.writeSegy('shots-ibm.sgy', count(2, shot), { format: 1 });
  await wave.writeSegy('long.sgy', { sampleCount: 70000, dt: 0.001, values: count(140000) });
  await wave.writeSegy(
    'weighted.sgy',
    { sampleCount: 2, dt: 0.004, values: [0.25, -1], headers: [{ trwf: 2 }] },
    { format: 3 },
  );
  await wave.writeSegyGrid('coarse.sgy', { shape: [2, 3], values: count(6) }, { spacing: 50 });
  await wave.writeSegyGrid(
    'far.su',
    { shape: [2, 3], values: count(6) },
    { spacing: 5, origin: [0, 6543210.37] },
  );
  const cube = { shape: [2, 3, 4], values: count(24) };
  await wave.writeSegyGrid('cube.sgy', cube, { spacing: [10, 20, 12.5], origin: [0, 100, 1000] });
  await wave.writeRaw('cube.bin', cube, { type: 'float64', endian: 'big', order: 'F' });

  const arrays = Object.fromEntries(
    TYPES.map((Type) => [Type.name.slice(0, -5).toLowerCase(), { ...cube, values: Type.from(cube.values) }]),
  );
  for (const [name, array] of Object.entries(arrays)) await wave.writeNpy(`${name}.npy`, array);
  const entries = { ...arrays, northing: 6543210.37, note: 'Köln 😀' };
  await wave.writeNpz('stored.npz', entries);
  await wave.writeNpz('compressed.npz', entries, { compress: true });
  await wave.save('model.npz', wave.models.create({ vp: cube }, { spacing: 12.5 }));
}

async function read() {
  for (const name of ['numpy-stored.npz', 'numpy-compressed.npz']) {
    const { arrays, texts } = await wave.readNpz(name, { exact: true });
    assert.deepEqual(texts, { note: 'Köln 😀', names: 'vp\nrho' });
    assert.equal(Object.keys(arrays).length, 44);
    for (const [key, { shape, values }] of Object.entries(arrays)) {
      assert.deepEqual([shape, [...values]], [[2, 3, 4], count(24)], key);
    }
  }
  const { values, spacing } = await wave.readGrid('segyio-cube.sgy');
  assert.deepEqual([[...values], spacing], [count(24), undefined]);
  for (const name of ['fortran-whole.bin', 'fortran-rows.bin']) {
    assert.deepEqual([...(await wave.readRaw(name, { shape: [2, 3, 4] })).values], count(24), name);
  }
  console.log('The package read the files of segyio and NumPy.');
}

process.chdir(folder);
void { write, read }[action]();
