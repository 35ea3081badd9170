import * as tf from '@tensorflow/tfjs';
import { misfit, processGradient, ricker, scalar } from '../../src';
import { differentiated } from '../../src/autodiff/tape';
import { relativeError, valuesOf } from '../support/compare';

jest.spyOn(console, 'warn').mockImplementation(() => {});

const dt = 0.002;
const wave = scalar({ spacing: 20, dt, boundary: { width: 2 }, threads: 1 });
const survey = {
  sources: {
    p: { cells: [[[2, 2]]], amplitudes: ricker({ frequency: 30, length: 16, dt, peakTime: 0.01 }) },
  },
  receivers: { p: { cells: [[[2, 3]]] } },
};
const observed = tf.ones([1, 1, 16]);

/** The gradient of a sum of equal terms, and how often any node of the tape had its inputs read. */
function sumOf(terms: number, term: (x: tf.Tensor) => tf.Tensor) {
  let reads = 0;
  const gradient = tf.grad((x) => {
    const tape = tf.engine().state.activeTape;
    tape.push = ({ inputs, ...node }) =>
      Array.prototype.push.call(tape, {
        ...node,
        get inputs() {
          reads++;
          return inputs;
        },
        set inputs(_) {},
      });
    return tf.addN(Array.from({ length: terms }, () => term(x)));
  })(tf.fill([4, 4], 2000));
  return { reads, mean: valuesOf(gradient.div(terms)) };
}

test.each([
  ['a propagator', (vp) => wave.forward({ vp }, survey).data.p.square().sum()],
  [
    'born',
    (vp) =>
      wave
        .born({ vp: tf.fill([4, 4], 2000) }, { vp }, survey)
        .data.p.square()
        .sum(),
  ],
  ['a misfit', (x) => misfit.l2(x.reshape([1, 1, 16]), observed)],
  ['an op without a derivative', (x) => (processGradient(x, { spacing: 20, smooth: 20 }), x.square().sum())],
])('the work on the tape is in proportion to the calls of %s in one gradient', (_, term) => {
  const [few, many] = [sumOf(5, term), sumOf(50, term)];
  expect(many.reads).toBeGreaterThan(5 * few.reads);
  expect(many.reads).toBeLessThan(11 * few.reads);
  expect(relativeError(many.mean, few.mean)).toBeLessThan(1e-5);
});

test('a tensor counts as differentiated only while a gradient that reaches it is being recorded', () => {
  const seen = [];
  const constant = tf.scalar(3);
  const early = constant.square();
  tf.grad((x) => {
    seen.push(differentiated([x, constant, undefined]));
    const [y, before] = [x.square(), constant.neg()];
    const inner = tf.grad((c) => {
      seen.push(differentiated([y, c.square(), before, early]));
      return c.mul(y);
    })(constant);
    seen.push(differentiated([inner, constant.square()]));
    return inner;
  })(tf.scalar(2));
  expect(seen).toEqual([
    [true, false, false],
    [true, true, true, false],
    [true, false],
  ]);
});

test("a gradient that is taken within another's backward pass reaches its own variable", () => {
  const [seen, own] = [[], tf.scalar(5)];
  const recomputed = tf.customGrad((x: tf.Tensor) => ({
    value: x.clone(),
    gradFunc: (upstream: tf.Tensor) =>
      tf.grad((z) => (seen.push(...differentiated([z])), z.mul(upstream)))(own),
  }));
  tf.grad((a) => tf.grad((b) => recomputed(b).mul(a))(tf.scalar(1)))(tf.scalar(2));
  expect(seen).toEqual([true]);
});
