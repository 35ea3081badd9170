// A smoothing whose width differs from cell to cell, at a cost that does not depend on the width.
import { cellCount } from '../../core/grid-values';

/** Solves (m − d/dx c d/dx) y = values along one axis, in place. `links[cell]` is c between a cell and the next. */
function diffuse(
  values: Float64Array,
  masses: Float64Array,
  links: Float64Array,
  length: number,
  stride: number,
): void {
  const carries = new Float64Array(length * stride);
  for (let block = 0; block < values.length; block += length * stride) {
    for (let at = 0; at < carries.length; at++) {
      const cell = block + at;
      const back = at < stride ? 0 : links[cell - stride];
      const pivot = masses[cell] + links[cell] + (back && back * (1 - carries[at - stride]));
      carries[at] = links[cell] / pivot;
      values[cell] = (values[cell] + (back && back * values[cell - stride])) / pivot;
    }
    for (let at = carries.length - stride - 1; at >= 0; at--)
      values[block + at] += carries[at] * values[block + at + stride];
  }
}

/**
 * A symmetric and positive map from sums over cells, such as a gradient, to their smooth density. It passes nothing
 * through a cell that is not free.
 *
 * @param sigma The kernel's standard deviation, in cells.
 * @param extent The number of cells that one stands for along an axis.
 */
export function localSmoothing(
  shape: readonly number[],
  free: Uint8Array,
  sigma: (cell: number, axis: number) => number,
  extent: (cell: number, axis: number) => number,
): (values: ArrayLike<number>) => Float64Array {
  const axes = shape.map((length, axis) => {
    const stride = cellCount(shape.slice(axis + 1));
    // Each of an axis's two sweeps adds a variance of 2c.
    const links = new Float64Array(free.length).map((_, cell) =>
      Math.floor(cell / stride) % length < length - 1 && free[cell] && free[cell + stride]
        ? (sigma(cell, axis) * sigma(cell + stride, axis)) / 4
        : 0,
    );
    return { length, stride, links, masses: links.map((_, cell) => extent(cell, axis)) };
  });
  return (given) => {
    const values = new Float64Array(given);
    for (const { masses, links, length, stride } of axes) diffuse(values, masses, links, length, stride);
    for (const { masses } of axes)
      for (let cell = 0; cell < values.length; cell++) values[cell] *= masses[cell];
    for (const { masses, links, length, stride } of axes.toReversed())
      diffuse(values, masses, links, length, stride);
    return values;
  };
}
