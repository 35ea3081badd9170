import * as tf from '@tensorflow/tfjs';
import { constantOperand, fusedOp } from '../../src/autodiff/fused-op';
import { expectRefusal, numbers } from '../signal/support';

const product = (first: tf.Tensor, second: tf.Tensor) =>
  fusedOp(
    [
      { tensor: first, gradient: (upstream, [, b]) => upstream.mul(b) },
      constantOperand(second, 'No second.'),
    ],
    [],
    ([[a], [b]]) => Float32Array.of(a * b),
  );

test('only the gradients that are wanted are computed', () => {
  const [two, three] = [tf.scalar(2), tf.scalar(3)];
  expect(numbers(tf.grad((x) => product(x, three).square())(two))).toEqual([36]);
  expectRefusal(() => tf.grad((x) => product(two, x))(three), 'UNSUPPORTED_DERIVATIVE', /No second/);
});
