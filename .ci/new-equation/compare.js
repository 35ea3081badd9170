// The new equation gives the same data and gradient on a GPU as on the CPU.
const assert = require('node:assert/strict');
const tf = require('@tensorflow/tfjs');
const { propagator, selectShots } = require('../../dist');
const { config, truth, survey } = require('./problem');

const [onGpu, onCpu] = ['cuda', 'cpu'].map((device) => {
  const wave = propagator('relaxing', { ...config, device });
  const simulate = (/** @type {tf.Tensor} */ loss) =>
    wave.forward({ ...truth, loss }, selectShots(survey, [2])).data.p;
  const data = simulate(truth.loss);
  return [data, tf.grad(simulate)(truth.loss, data)];
});
onCpu.forEach((expected, index) => {
  const error = onGpu[index].sub(expected).abs().max().arraySync() / expected.abs().max().arraySync();
  console.log(`The ${['data differ', 'gradient differs'][index]} by ${error}.`);
  assert.ok(error < 2e-5);
});
