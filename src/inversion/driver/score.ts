// How near a model is to the truth, or to the one before.
import { cellCount, type GridValues } from '../../core/grid-values';
import { discard } from '../../platform/memory';

/** Cells along each side of SSIM's window. */
const WINDOW = 7;

/** A higher Q, which hardly differs from no loss, is scored as this one. */
const HIGHEST_Q = 1000;

/** Finite values of Q, to be scored. Frozen cells without loss become zero, lest they swell the truth's norm. */
export function capQuality(values: Float32Array, free: Uint8Array): Float32Array {
  return values.map((value, cell) => (value < HIGHEST_Q ? value : free[cell] * HIGHEST_Q));
}

export function largestChange(before: Float32Array, after: Float32Array): number {
  let most = 0;
  for (let i = 0; i < after.length; i++) most = Math.max(most, Math.abs(after[i] - before[i]));
  return most;
}

/** ‖model − truth‖ / ‖truth‖, over every cell. */
export function relativeError(model: Float32Array, truth: Float32Array): number {
  let [difference, norm] = [0, 0];
  for (let i = 0; i < truth.length; i++) {
    difference += (model[i] - truth[i]) ** 2;
    norm += truth[i] ** 2;
  }
  return difference === 0 ? 0 : Math.sqrt(difference / norm);
}

/** Replaces each value by the sum of `width` from it on, `stride` apart. Those that run off a line's end mean nothing. */
function sumWindows(values: Float64Array, width: number, stride: number): void {
  for (let at = 0; at < values.length - width * stride; at++) values[at] -= values[at + width * stride];
  for (let at = values.length - stride - 1; at >= 0; at--) values[at] += values[at + stride];
}

/** The first cell of each row of windows that lie wholly inside. */
function listRowStarts(shape: readonly number[], counts: readonly number[]): number[] {
  return shape
    .slice(0, -1)
    .reduce(
      (rows, length, k) =>
        rows.flatMap((row) => Array.from({ length: counts[k] }, (_, at) => row * length + at)),
      [0],
    )
    .map((row) => row * shape.at(-1)!);
}

/** The structural similarity of Wang and others (2004), with a uniform window and the truth's range of values. */
export function similarity(model: Float32Array, { shape, values: truth }: GridValues): number {
  let [least, most] = [Infinity, -Infinity];
  const moments = Array.from({ length: 4 }, () => new Float64Array(truth.length));
  const [a, b, squares, products] = moments;
  for (let i = 0; i < truth.length; i++) {
    least = Math.min(least, truth[i]);
    most = Math.max(most, truth[i]);
    a[i] = model[i];
    b[i] = truth[i];
    squares[i] = model[i] * model[i] + truth[i] * truth[i];
    products[i] = model[i] * truth[i];
  }
  // Along a short axis the window is the axis.
  const widths = shape.map((length) => Math.min(WINDOW, length));
  for (const moment of moments)
    widths.forEach((width, k) => sumWindows(moment, width, cellCount(shape.slice(k + 1))));

  const range = most - least || Math.abs(most) || 1;
  const [c1, c2, share] = [(0.01 * range) ** 2, (0.03 * range) ** 2, 1 / cellCount(widths)];
  const counts = shape.map((length, k) => length - widths[k] + 1);
  let sum = 0;
  for (const start of listRowStarts(shape, counts)) {
    for (let i = start, end = start + counts.at(-1)!; i < end; i++) {
      const cross = share * share * a[i] * b[i];
      const means = share * share * (a[i] * a[i] + b[i] * b[i]);
      const covariance = share * products[i] - cross;
      sum += ((2 * cross + c1) * (2 * covariance + c2)) / ((means + c1) * (share * squares[i] - means + c2));
    }
  }
  moments.forEach(discard);
  return sum / cellCount(counts);
}
