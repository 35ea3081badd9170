// The least-squares estimate of a band-limited signal from some of its samples, which may all lie to one side.
import { cholesky } from '../core/cholesky';

/** What is presumed of a signal. Frequencies are in cycles per unit of time, and it has none above ½. */
export interface SignalPrior {
  power(frequency: number): number;
  /** The variance of each sample's own error, in the unit of the power's integral. */
  noise: number;
}

function dot(first: Float64Array, second: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < first.length; k++) sum += first[k] * second[k];
  return sum;
}

/**
 * The weights of the samples at `known` in the signal's value at each of `wanted`, row after row. The signal is fitted
 * as a sum of sinusoids, so that the work grows only in proportion to the samples.
 *
 * @param span All the times lie between 0 and this whole number.
 */
export function wienerWeights(
  known: readonly number[],
  wanted: readonly number[],
  span: number,
  prior: SignalPrior,
): Float64Array {
  // Their sum repeats after twice the span, so that the ends know nothing of each other.
  const frequencies = Array.from({ length: span }, (_, k) => (k + 0.5) / (2 * span));
  const amplitudes = frequencies.map((frequency) => Math.sqrt(prior.power(frequency) / span));
  const sinusoidsAt = (time: number): Float64Array =>
    new Float64Array(2 * span).map(
      (_, k) => amplitudes[k >> 1] * Math.sin(Math.PI * (2 * frequencies[k >> 1] * time + (k & 1) / 2)),
    );
  const [columns, rows] = [known.map(sinusoidsAt), wanted.map(sinusoidsAt)];
  const normal = Array.from({ length: 2 * span }, (_, i) => {
    const row = new Float64Array(i + 1).fill(prior.noise, i);
    for (const column of columns) for (let j = 0; j <= i; j++) row[j] += column[i] * column[j];
    return row;
  });
  // The matrix is symmetric, so the shorter list may take its inverse.
  (rows.length < columns.length ? rows : columns).forEach(cholesky(normal));
  const weights = new Float64Array(rows.length * columns.length);
  return weights.map((_, at) => dot(rows[Math.floor(at / columns.length)], columns[at % columns.length]));
}
