/** An axis of a model. z points down; a 2D model has z and x. */
export type Axis = 'z' | 'y' | 'x';

/** The axes of a model of this rank, in order. */
export function listAxes(dims: number): Axis[] {
  return dims === 1 ? ['z'] : dims === 2 ? ['z', 'x'] : ['z', 'y', 'x'];
}

/** The indices of the value at `offset` in a row-major array. */
export function cellAt(offset: number, shape: readonly number[]): number[] {
  const cell = [...shape];
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    cell[axis] = offset % shape[axis];
    offset = Math.floor(offset / shape[axis]);
  }
  return cell;
}

/** `[3, 4]`, for a message. */
export function showList(list: readonly unknown[]): string {
  return `[${list.join(', ')}]`;
}
