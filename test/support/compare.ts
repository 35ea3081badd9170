import * as tf from '@tensorflow/tfjs';

type Values = tf.Tensor | ArrayLike<number>;

export const valuesOf = (values: Values) => (values instanceof tf.Tensor ? values.dataSync() : values);

/** Σ a·b, in float64. */
export function dot(first: Values, second: Values) {
  const [a, b] = [valuesOf(first), valuesOf(second)];
  expect(a.length).toBe(b.length);
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export const norm = (values: Values) => Math.sqrt(dot(values, values));

/** ‖actual − expected‖ / ‖expected‖. It is NaN, and so fails any bound, if both are zero. */
export function relativeError(actual: Values, expected: Values) {
  const [a, b] = [valuesOf(actual), valuesOf(expected)];
  expect(a.length).toBe(b.length);
  return norm(Float64Array.from(a, (value, i) => value - b[i])) / norm(b);
}
