import { cellAt } from './axes';
import { cellCount, checkCellCount, type GridValues } from './grid-values';

/**
 * `average` takes the mean over each new cell, and so does not alias. `linear` interpolates between the two nearest
 * nodes, and `nearest` copies one. On a finer grid, `average` is `linear`.
 */
export type ResampleMethod = 'average' | 'linear' | 'nearest';
export const RESAMPLE_METHODS = ['average', 'linear', 'nearest'] as const;

/** A position this near a node, in cells, is on it. */
export const ON_NODE = 1e-6;

/** Metres within which two places are one, among points `step` apart. Large coordinates carry more rounding. */
export function slack(step: number, ...coordinates: number[]): number {
  return ON_NODE * step + 4 * Number.EPSILON * Math.max(0, ...coordinates.map(Math.abs));
}

/** The weights of a run of old nodes in one new node. They add up to one. */
interface Taps {
  first: number;
  weights: number[];
}

/** Moves an array from the spacings `from` to the spacings `to`. The first node stays, and no new one lies outside. */
export function resampleGrid(
  grid: GridValues,
  from: readonly number[],
  to: readonly number[],
  method: ResampleMethod = 'average',
): GridValues {
  const ratios = to.map((spacing, axis) => spacing / from[axis]);
  const shape = grid.shape.map((length, axis) => Math.floor((length - 1) / ratios[axis] + ON_NODE) + 1);
  checkCellCount('The resampled grid', shape);
  // Axes that shrink go first, so that no array in between is larger than both ends.
  const axes = [...ratios.keys()].sort((first, second) => ratios[second] - ratios[first]);
  return axes.reduce((partial, axis) => {
    const taps = Array.from({ length: shape[axis] }, (_, node) =>
      tapsAt(node * ratios[axis], method, ratios[axis], grid.shape[axis]),
    );
    return applyTaps(partial, axis, taps);
  }, grid);
}

/** Each old cell counts by its overlap with a box about `position`. A box of one cell interpolates linearly. */
function tapsAt(position: number, method: ResampleMethod, ratio: number, length: number): Taps {
  const nearest = Math.min(Math.round(position), length - 1);
  const width = method === 'average' ? Math.max(1, ratio) : 1;
  if (method === 'nearest' || (width === 1 && Math.abs(position - nearest) < ON_NODE)) {
    return { first: nearest, weights: [1] };
  }
  // Cell i reaches from i to i + 1 here.
  const low = Math.max(0, position + 0.5 - width / 2);
  const high = Math.min(length, position + 0.5 + width / 2);
  const first = Math.floor(low);
  const weights = Array.from(
    { length: Math.ceil(high) - first },
    (_, tap) => (Math.min(high, first + tap + 1) - Math.max(low, first + tap)) / (high - low),
  );
  return { first, weights };
}

function applyTaps(grid: GridValues, axis: number, taps: readonly Taps[]): GridValues {
  const shape = grid.shape.with(axis, taps.length);
  const stride = cellCount(shape.slice(axis + 1));
  const values = new Float32Array(cellCount(shape));
  let next = 0;
  for (let block = 0; block < grid.values.length; block += grid.shape[axis] * stride) {
    for (const { first, weights } of taps) {
      for (let start = block + first * stride, end = start + stride; start < end; start++) {
        let sum = 0;
        for (let tap = 0; tap < weights.length; tap++)
          sum += weights[tap] * grid.values[start + tap * stride];
        values[next++] = sum;
      }
    }
  }
  return { shape, values };
}

/** A copy of the box of this shape that starts at the cell `start`. */
export function cropGrid(grid: GridValues, start: readonly number[], shape: readonly number[]): GridValues {
  const values = new Float32Array(cellCount(shape));
  const width = shape[shape.length - 1];
  for (let row = 0; row < values.length; row += width) {
    const offset = cellAt(row, shape).reduce((sum, at, axis) => sum * grid.shape[axis] + start[axis] + at, 0);
    values.set(grid.values.subarray(offset, offset + width), row);
  }
  return { shape: [...shape], values };
}
