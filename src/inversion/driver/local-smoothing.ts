// A smoothing whose width differs from cell to cell, at a cost that does not depend on the width.
import { cellCount } from '../../core/grid-values';

/** Solves (1 − d/dx c d/dx) y = values along one axis, in place. `links[cell]` is c between a cell and the next. */
function diffuse(values: Float64Array, links: Float64Array, length: number, stride: number): void {
  const carries = new Float64Array(length * stride);
  for (let block = 0; block < values.length; block += length * stride) {
    for (let at = 0; at < carries.length; at++) {
      const [cell, first] = [block + at, at < stride];
      const back = first ? 0 : links[cell - stride];
      const pivot = 1 + links[cell] + (first ? 0 : back * (1 - carries[at - stride]));
      carries[at] = links[cell] / pivot;
      values[cell] = (values[cell] + (first ? 0 : back * values[cell - stride])) / pivot;
    }
    for (let at = carries.length - stride - 1; at >= 0; at--)
      values[block + at] += carries[at] * values[block + at + stride];
  }
}

/**
 * A symmetric and positive map that keeps a constant, and passes nothing through a cell that is not free.
 *
 * @param sigma The kernel's standard deviation, in cells.
 */
export function localSmoothing(
  shape: readonly number[],
  free: Uint8Array,
  sigma: (cell: number, axis: number) => number,
): (values: ArrayLike<number>) => Float64Array {
  const sweeps = shape.map((length, axis) => {
    const stride = cellCount(shape.slice(axis + 1));
    // Each of an axis's two sweeps adds a variance of 2c.
    const links = new Float64Array(free.length).map((_, cell) =>
      Math.floor(cell / stride) % length < length - 1 && free[cell] && free[cell + stride]
        ? (sigma(cell, axis) * sigma(cell + stride, axis)) / 4
        : 0,
    );
    return (values: Float64Array) => diffuse(values, links, length, stride);
  });
  return (given) => {
    const values = new Float64Array(given);
    for (const sweep of [...sweeps, ...sweeps.toReversed()]) sweep(values);
    return values;
  };
}
