// How near a model is to the truth.
import { cellCount, type GridValues } from '../../core/grid-values';

/** Cells along each side of SSIM's window. */
const WINDOW = 7;

/** A higher Q, which hardly differs from no loss, is scored as this one. */
const HIGHEST_Q = 1000;

/** Finite values of Q, to be scored. Frozen cells without loss become zero, lest they swell the truth's norm. */
export function capQuality(values: Float32Array, free: Uint8Array): Float32Array {
  return values.map((value, cell) => (value < HIGHEST_Q ? value : free[cell] * HIGHEST_Q));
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

/** The mean in every window that lies wholly inside. Along a short axis the window is the axis. */
function windowMeans(values: Float64Array, shape: readonly number[]): Float64Array {
  const current = [...shape];
  return shape.reduce((partial, length, axis) => {
    const [width, stride] = [Math.min(WINDOW, length), cellCount(shape.slice(axis + 1))];
    current[axis] = length - width + 1;
    const [means, kept] = [new Float64Array(cellCount(current)), current[axis] * stride];
    for (let to = 0, from = 0; to < means.length; to += kept, from += length * stride) {
      for (let at = 0; at < stride; at++)
        for (let k = 0; k < width; k++) means[to + at] += partial[from + at + k * stride] / width;
      for (let at = stride; at < kept; at++) {
        const gone = from + at - stride;
        means[to + at] = means[to + at - stride] + (partial[gone + width * stride] - partial[gone]) / width;
      }
    }
    return means;
  }, values);
}

/** The structural similarity of Wang and others (2004), with a uniform window and the truth's range of values. */
export function similarity(model: Float32Array, { shape, values: truth }: GridValues): number {
  let [least, most] = [Infinity, -Infinity];
  const moments = Array.from({ length: 4 }, () => new Float64Array(truth.length));
  for (let i = 0; i < truth.length; i++) {
    least = Math.min(least, truth[i]);
    most = Math.max(most, truth[i]);
    moments[0][i] = model[i];
    moments[1][i] = truth[i];
    moments[2][i] = model[i] * model[i] + truth[i] * truth[i];
    moments[3][i] = model[i] * truth[i];
  }
  const range = most - least || Math.abs(most) || 1;
  const [c1, c2] = [(0.01 * range) ** 2, (0.03 * range) ** 2];
  const [ma, mb, both, ab] = moments.map((each) => windowMeans(each, shape));
  let sum = 0;
  for (let i = 0; i < ma.length; i++) {
    const cross = ma[i] * mb[i];
    const squares = ma[i] * ma[i] + mb[i] * mb[i];
    sum += ((2 * cross + c1) * (2 * (ab[i] - cross) + c2)) / ((squares + c1) * (both[i] - squares + c2));
  }
  return sum / ma.length;
}
