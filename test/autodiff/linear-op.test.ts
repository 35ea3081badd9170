import * as tf from '@tensorflow/tfjs';
import { linearOp } from '../../src/autodiff/linear-op';
import { expectNoLeak, numbers } from '../signal/support';

const matrix = tf.tensor2d([1, 2, 0, -1, 3, 1], [3, 2]);
const op = (x: tf.Tensor) =>
  linearOp(
    x,
    [3],
    ([a, b]) => Float32Array.of(a + 2 * b, -b, 3 * a + b),
    ([a, b, c]) => Float32Array.of(a + 3 * c, 2 * a - b + c),
  );
const builtIn = (x: tf.Tensor) => matrix.mul(x).sum(1);

function derivative(order: number, map: typeof op): typeof op {
  if (order === 0) return (x) => map(x).square().mul(map(x));
  return tf.grad((x) => derivative(order - 1, map)(x).sum());
}

// Small whole numbers make every result exact.
test.each([0, 1, 2, 3])('derivative %i equals that of the same matrix in tfjs ops', (order) => {
  const x = tf.tensor1d([2, -3]);
  expect(numbers(derivative(order, op)(x))).toEqual(numbers(derivative(order, builtIn)(x)));
});

test('neither the op nor its gradient leaks', () => {
  const x = tf.tensor1d([2, -3]);
  expectNoLeak(() => op(x));
  expectNoLeak(() => tf.grad(op)(x));
});

test('a function may return its argument, and the result outlives the input', () => {
  const same = (values: Float32Array) => values;
  const x = tf.tensor1d([1, 2]);
  const y = linearOp(x, [2, 1], same, same);
  x.dispose();
  expect(y.arraySync()).toEqual([[1], [2]]);
});

test('a tensor cast from integers or booleans arrives as a Float32Array', () => {
  const halve = (values: Float32Array) => values.map((value) => value / 2);
  for (const dtype of ['int32', 'bool'] as const) {
    expect(numbers(linearOp(tf.tensor1d([1, 0], dtype).toFloat(), [2], halve, halve))).toEqual([0.5, 0]);
  }
});
