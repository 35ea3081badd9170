// A smoothing whose width differs from cell to cell, at a cost that does not depend on the width.
import { cellCount } from '../../core/grid-values';
import { multiplyBy } from '../optimize/vectors';

/** (m − d/dx c d/dx) along one axis, factorised. */
interface Diffusion {
  stride: number;
  masses: Float64Array;
  /** c between a cell and the next, which is zero at a line's end. */
  links: Float64Array;
  inversePivots: Float64Array;
}

function factorise(stride: number, masses: Float64Array, links: Float64Array): Diffusion {
  const inversePivots = new Float64Array(masses.length);
  for (let cell = 0; cell < masses.length; cell++) {
    const back = cell < stride ? 0 : links[cell - stride];
    const fromBefore = back && back * (1 - back * inversePivots[cell - stride]);
    inversePivots[cell] = 1 / (masses[cell] + links[cell] + fromBefore);
  }
  return { stride, masses, links, inversePivots };
}

/** Solves for these values, in place. */
function diffuse(values: Float64Array, { stride, links, inversePivots }: Diffusion): void {
  for (let cell = 0; cell < stride; cell++) values[cell] *= inversePivots[cell];
  for (let cell = stride; cell < values.length; cell++)
    values[cell] = (values[cell] + links[cell - stride] * values[cell - stride]) * inversePivots[cell];
  for (let cell = values.length - stride - 1; cell >= 0; cell--)
    values[cell] += links[cell] * inversePivots[cell] * values[cell + stride];
}

/**
 * A symmetric and positive map from sums over cells, such as a gradient, to their smooth density. It works in place,
 * and passes nothing through a cell that is not free.
 *
 * @param sigma The kernel's standard deviation, in cells.
 * @param extent The number of cells that one stands for along an axis.
 */
export function localSmoothing(
  shape: readonly number[],
  free: Uint8Array,
  sigma: (cell: number, axis: number) => number,
  extent: (cell: number, axis: number) => number,
): (values: Float64Array) => Float64Array {
  const axes = shape.map((length, axis) => {
    const stride = cellCount(shape.slice(axis + 1));
    // Each of an axis's two sweeps adds a variance of 2c.
    const links = new Float64Array(free.length).map((_, cell) =>
      Math.floor(cell / stride) % length < length - 1 && free[cell] && free[cell + stride]
        ? (sigma(cell, axis) * sigma(cell + stride, axis)) / 4
        : 0,
    );
    return factorise(
      stride,
      links.map((_, cell) => extent(cell, axis)),
      links,
    );
  });
  return (values) => {
    for (const axis of axes) diffuse(values, axis);
    for (const { masses } of axes) multiplyBy(values, masses);
    for (const axis of axes.toReversed()) diffuse(values, axis);
    return values;
  };
}
