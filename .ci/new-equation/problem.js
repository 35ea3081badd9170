// A crosswell survey around a lossy patch, for the equation of examples/equations/relaxing.h.
const tf = require('@tensorflow/tfjs');
const { ricker } = require('../../dist');

tf.enableProdMode();
const [SIZE, SPACING] = [40, 10];
const config = { spacing: SPACING, dt: 0.002, relaxationFrequency: 15, boundary: { width: 10 } };

const distance = tf
  .range(0, SIZE)
  .sub(SIZE / 2)
  .square();
const patch = distance
  .reshape([SIZE, 1])
  .add(distance)
  .div(-2 * 5 ** 2)
  .exp();
const start = {
  vp: tf.fill([SIZE, SIZE], 2000),
  rho: tf.fill([SIZE, SIZE], 2000),
  loss: tf.fill([SIZE, SIZE], 0.02),
};
const truth = { ...start, loss: start.loss.add(patch.mul(0.1)) };

/** @param {number} count @param {number} x */
const well = (count, x) =>
  Array.from({ length: count }, (_, at) => ({ z: 20 + (350 * at) / (count - 1), x }));
const survey = {
  sources: {
    p: {
      positions: well(6, 20).map((point) => [point]),
      amplitudes: ricker({ frequency: 15, length: 220, dt: config.dt }),
    },
  },
  receivers: { p: { positions: [well(18, 370)] } },
};

module.exports = { config, start, truth, survey };
