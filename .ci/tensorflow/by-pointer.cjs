// On the `tensorflow` backend, the package works on TensorFlow's own memory, and reads no tensor into JavaScript.
//
//   node by-pointer.cjs cpu|cuda       where waves must be propagated. TensorFlow is on the CPU.
const assert = require('node:assert/strict');
const { dirname, join } = require('node:path');
const { misfit, regularizer, ricker, scalar, signal } = require('tfjs-wave');
const tf = require('@tensorflow/tfjs-node-gpu');

const { floatValues } = require(
  join(dirname(require.resolve('tfjs-wave/package.json')), 'dist/backend/tensor-values'),
);

const device = process.argv[2];
const dt = 0.004;

/** The sizes of all that `action` reads, from any backend. */
function listReads(action) {
  const sizes = [];
  const readers = [
    [tf.engine(), 'readSync'],
    [tf.backend(), 'readSync'],
  ].map(([owner, key]) => [owner, key, owner[key]]);
  for (const [owner, key, read] of readers) {
    owner[key] = (dataId) => {
      const values = read.call(owner, dataId);
      sizes.push(values.length);
      return values;
    };
  }
  action();
  for (const [owner, key, read] of readers) owner[key] = read;
  return sizes;
}

/** Every tensor that the package is given has come out of an op, so it lies in the backend's own memory. */
function setUp(where) {
  const wave = scalar({ spacing: 20, dt, maxVelocity: 3000, boundary: { width: 6 }, device: where });
  const survey = {
    sources: {
      p: {
        cells: [[[2, 5]], [[2, 25]]],
        amplitudes: ricker({ frequency: 9, length: 120, dt }).mul(2),
      },
    },
    receivers: { p: { cells: [[8, 14, 20].map((x) => [10, x])] } },
  };
  const toModel = (logs) => ({ vp: logs.exp().mul(2000) });
  const start = tf.linspace(0, 0.1, 480).reshape([16, 30]);
  assert.deepEqual(wave.plan(toModel(start), survey).cards, where === 'cuda' ? [0] : []);
  const simulate = (logs) => wave.forward(toModel(logs), survey).data.p;
  const observed = simulate(start.mul(1.5)).add(0);
  const losses = {
    'a tfjs loss': (logs) => simulate(logs).sub(observed).square().sum(),
    'a filter, a misfit and a regularizer': (logs) =>
      misfit
        .huber(signal.lowPass(simulate(logs).mul(1.1), { dt, frequency: 15 }), observed)
        .add(regularizer.tikhonov(logs, { weight: 1 })),
  };
  return Object.entries(losses).map(([name, loss]) => ({ name, evaluate: () => tf.grad(loss)(start) }));
}

function checkGradients() {
  tf.setBackend('cpu');
  const expected = setUp('cpu').map(({ evaluate }) => evaluate().dataSync());
  tf.setBackend('tensorflow');
  setUp(device).forEach(({ name, evaluate }, index) => {
    let gradient;
    const reads = listReads(() => (gradient = evaluate()));
    assert.deepEqual(
      reads.filter((size) => size > 1),
      [],
      `With ${name}, tensors were read.`,
    );
    assert.ok(listReads(() => gradient.dataSync()).includes(gradient.size), 'A read would go unseen.');
    const error = gradient.flatten().sub(expected[index]).norm().div(gradient.norm()).arraySync();
    assert.ok(error < 1e-4, `With ${name}, the gradient differs by ${error}.`);

    const count = () => [tf.memory().numTensors, tf.backend().binding.getNumOfTensors()];
    const before = count();
    tf.tidy(() => void evaluate());
    assert.deepEqual(count(), before);
    console.log(`${name}: ${reads.length} reads, and ${error.toExponential(1)} from the cpu backend`);
  });
}

function checkMemory() {
  const tensor = tf.range(0, 1000).add(1);
  const values = floatValues(tensor);
  values[0] = -1;
  assert.equal(tensor.min().arraySync(), -1, 'The values are a copy.');
  tensor.dispose();

  // This loop never lets the event loop turn, and so no finaliser runs.
  const [length, rounds] = [2 ** 21, 300];
  const before = process.memoryUsage.rss();
  for (let round = 0; round < rounds; round++) {
    tf.tidy(() => void floatValues(tf.range(0, 1000).add(round)));
    tf.tidy(() => assert.equal(floatValues(tf.fill([length], round)).at(-1), round));
  }
  const grown = process.memoryUsage.rss() - before;
  console.log(`A loop over ${(4 * length * rounds) >> 20} MiB of tensors grew by ${grown >> 20} MiB`);
  assert.ok(grown < (4 * length * rounds) / 2);
  assert.equal(values[999], 1000, 'The values did not outlive their tensor.');
}

tf.enableProdMode();
checkGradients();
if (device === 'cpu') checkMemory();
