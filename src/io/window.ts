// Parts of an array, named by indices.
import { listAxes, type Axis } from '../core/axes';
import { cellCount, type GridValues } from '../core/grid-values';
import { perAxis } from '../core/per-axis';
import { integer, invalid, onlyKeys } from '../core/validate';

/** A part of a grid, by indices. */
export interface GridWindow {
  /** The cells to keep along each axis, as `[first, end]`: counted from 0, and without `end`. */
  window?: Partial<Record<Axis, readonly [number, number]>>;
  /** Keeps every so-manyth cell, with no smoothing. A number, or one for each axis. */
  every?: number | readonly number[];
}

/** The cells kept along one axis. */
export interface Stride {
  first: number;
  step: number;
  count: number;
}

/** Checks a range `[first, end]` of `length` items. Without one it is all of them. */
export function indexRange(
  name: string,
  range: readonly number[] | undefined,
  length: number,
): [number, number] {
  if (range === undefined) return [0, length];
  const [first, end] = Array.isArray(range) && range.length === 2 ? range : [];
  if (!(Number.isInteger(first) && Number.isInteger(end) && first >= 0 && first < end && end <= length)) {
    throw invalid(name, `[first, end], whole numbers with 0 ≤ first < end ≤ ${length}`, range);
  }
  return [first, end];
}

export function resolveWindow({ window = {}, every = 1 }: GridWindow, shape: readonly number[]): Stride[] {
  const axes = listAxes(shape.length);
  onlyKeys('window', window, axes);
  const steps = perAxis('every', every, shape.length, (name, step) => integer(name, step, 1));
  return shape.map((length, axis) => {
    const [first, end] = indexRange(`window.${axes[axis]}`, window[axes[axis]], length);
    return { first, step: steps[axis], count: Math.ceil((end - first) / steps[axis]) };
  });
}

/** The spacing and origin of what the strides keep. */
export function windowAxes(
  { spacing, origin }: Record<'spacing' | 'origin', readonly number[]>,
  strides: readonly Stride[],
): Record<'spacing' | 'origin', number[]> {
  return {
    spacing: strides.map(({ step }, axis) => step * spacing[axis]),
    origin: strides.map(({ first }, axis) => origin[axis] + first * spacing[axis]),
  };
}

/** The cells that the strides keep, or the array itself if that is all of them. */
export function takeWindow(grid: GridValues, strides: readonly Stride[]): GridValues {
  const shape = strides.map(({ count }) => count);
  if (cellCount(shape) === grid.values.length) return grid;
  const values = new Float32Array(cellCount(shape));
  let filled = 0;
  const copy = (axis: number, before: number): void => {
    const { first, step, count } = strides[axis];
    for (let cell = 0; cell < count; cell++) {
      const place = before * grid.shape[axis] + first + cell * step;
      if (axis + 1 < shape.length) copy(axis + 1, place);
      else values[filled++] = grid.values[place];
    }
  };
  copy(0, 0);
  return { shape, values };
}
