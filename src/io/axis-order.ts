// Arrays whose file has their axes in another order than ours.
import { showList } from '../core/axes';
import { cellCount } from '../core/grid-values';
import { invalid } from '../core/validate';
import type { ExactArray, NumericArray } from './elements';

/** The axes of each kind of array in our order, by their number. Names between bars mean the same. */
const ORDERS = {
  model: [['z'], ['z', 'x'], ['z', 'y', 'x']],
  traces: [['time|t'], ['trace|receiver', 'time|t'], ['shot', 'receiver|trace', 'time|t']],
};

export type ArrayKind = keyof typeof ORDERS;

/** @param order For each axis of the result, which of the array's it is. */
export function reorderAxes<Values extends ExactArray>(array: Values, order: readonly number[]): Values {
  if (order.every((axis, at) => axis === at)) return array;
  const { values: from } = array;
  const shape = order.map((axis) => array.shape[axis]);
  const strides = order.map((axis) => cellCount(array.shape.slice(axis + 1)));
  const values: NumericArray = from.slice();
  let filled = 0;
  const copy = (axis: number, start: number): void => {
    for (let index = 0, at = start; index < shape[axis]; index++, at += strides[axis]) {
      if (axis + 1 < shape.length) copy(axis + 1, at);
      else values[filled++] = from[at];
    }
  };
  copy(0, 0);
  return { ...array, shape, values };
}

/** Puts an array into our order. `axes` names those that it has now. */
export function arrangeAxes<Values extends ExactArray>(
  array: Values,
  axes: readonly string[],
  kind: ArrayKind,
): Values {
  const ours = ORDERS[kind][array.shape.length - 1] ?? [];
  const given = Array.isArray(axes) && axes.length === ours.length ? axes : [];
  const order = ours.map((names) => given.findIndex((name) => names.split('|').includes(name)));
  if (order.length > 0 && !order.includes(-1)) return reorderAxes(array, order);
  const names = ours.map((own) => own.split('|')[0]).join(', ') || 'at most three names';
  throw invalid('axes', `${names} in the file's order, for its shape ${showList(array.shape)}`, axes);
}
