import * as tf from '@tensorflow/tfjs';
import { misfit, signal } from '../../src';
import { dot, expectClose, expectNoLeak, expectRefusal, noiseTensor, numbers } from './support';

const shape = [3, 11];
const [traces, target, direction] = [1, 2, 3].map((seed) => noiseTensor(shape, seed));
const loss = (x: tf.Tensor) => misfit.l2(signal.normalizeTraces(x), target);
const curvature = (x: tf.Tensor) => tf.grad((y) => tf.grad(loss)(y).mul(direction).sum())(x);

/** Central differences at this step err by about step² from truncation and 1e-7 / step from rounding. */
const [STEP, DIFFERENCE_ERROR] = [1e-2, 1e-3];
function difference(of: (x: tf.Tensor) => tf.Tensor) {
  const at = (step: number) => of(traces.add(direction.mul(step)));
  return at(STEP)
    .sub(at(-STEP))
    .div(2 * STEP);
}

test('each trace gets an RMS of 1, whatever its strength', () => {
  const result = signal.normalizeTraces(tf.tensor([1, -7, 1e-25, -7e-25, 1e25, -7e25], [3, 2]));
  expectClose(result, [0.2, -1.4, 0.2, -1.4, 0.2, -1.4]);
});

test('the first and second derivatives match differences', () => {
  expectClose([dot(tf.grad(loss)(traces), direction)], difference(loss), DIFFERENCE_ERROR);
  expectClose(curvature(traces), difference(tf.grad(loss)), DIFFERENCE_ERROR);
});

test.each([2 ** -83, 2 ** 83])('the gradient scales inversely with a unit of %d', (unit) => {
  expectClose(tf.grad(loss)(traces.mul(unit)).mul(unit), tf.grad(loss)(traces));
});

test('a third derivative throws', () => {
  expectRefusal(() => tf.grad((x) => curvature(x).sum())(traces), 'UNSUPPORTED_DERIVATIVE', /third/);
});

test('a dead trace gives zeros at every order', () => {
  const fading = traces.mul(tf.tensor([0, 1e-40, 1], [3, 1]));
  for (const result of [signal.normalizeTraces(fading), tf.grad(loss)(fading), curvature(fading)]) {
    expect(numbers(result).map((value) => value !== 0)).toEqual(numbers(traces).map((_, at) => at >= 22));
  }
});

test('deadBelow is relative to the strongest trace', () => {
  const result = signal.normalizeTraces(tf.tensor([1e10, 1e8, 1e6], [3, 1]), { deadBelow: 1e-3 });
  expectClose(result, [1, 1, 0]);
});

test('nothing leaks', () => {
  expectNoLeak(() => signal.normalizeTraces(traces));
  expectNoLeak(() => curvature(traces));
});

test('a sample that is not finite is named', () => {
  const call = () => signal.normalizeTraces(tf.tensor([1, 2, NaN, 3], [2, 2]));
  expectRefusal(call, 'INVALID_ARGUMENT', /traces\[1, 0\].*NaN/);
});
