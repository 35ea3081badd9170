// A user's ES module: named imports, and a gradient through the engine.
import * as tf from '@tensorflow/tfjs';
import { misfit, ricker, scalar } from 'tfjs-wave';

const dt = 0.002;
const wave = scalar({ spacing: 10, dt, maxVelocity: 2500 });
const survey = {
  sources: { p: { cells: [[[5, 5]]], amplitudes: ricker({ frequency: 15, length: 200, dt }) } },
  receivers: { p: { cells: [[[5, 25]]] } },
};
const observed = wave.forward({ vp: tf.fill([20, 30], 2100) }, survey).data.p;
const gradient = tf.grad((vp) => misfit.l2(wave.forward({ vp }, survey).data.p, observed));
const slope = gradient(tf.fill([20, 30], 2000))
  .sum()
  .dataSync()[0];
if (!(slope < 0)) throw new Error(`A model that is too slow must have a negative slope, not ${slope}.`);
