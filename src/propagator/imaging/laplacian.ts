// −∇² of an image, at second order.
import { cellCount } from '../../core/grid-values';
import type { Call } from '../call/call';

/** The filter at a cell is the sum of weight · (2 · cell − before − after) over the differences that it visits. */
export type Differences = (
  cell: number,
  visit: (before: number, after: number, weight: number) => void,
) => void;

/** A difference that reached beyond the mask or the window would show as a reflector, and is left out. */
export function listDifferences({ models: { shape }, setup, settings }: Call): Differences {
  const { spacing, origin, window } = setup;
  const kept = settings.mask?.values;
  const strides = shape.map((_, axis) => cellCount(shape.slice(axis + 1)));
  return (cell, visit) => {
    for (let axis = 0; axis < shape.length; axis++) {
      const index = Math.floor(cell / strides[axis]) % shape[axis];
      const [before, after] = [cell - strides[axis], cell + strides[axis]];
      const onEdge = index <= origin[axis] || index >= origin[axis] + window[axis] - 1;
      if (!onEdge && (!kept || (kept[before] && kept[after]))) visit(before, after, spacing[axis] ** -2);
    }
  };
}

export function sharpen(image: Float64Array, call: Call): Float64Array {
  const [result, differences] = [new Float64Array(image.length), listDifferences(call)];
  let cell = 0;
  const add = (before: number, after: number, weight: number): void => {
    result[cell] += weight * (2 * image[cell] - image[before] - image[after]);
  };
  for (; cell < image.length; cell++) differences(cell, add);
  return result;
}
