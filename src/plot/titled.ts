// Reads the first argument of a plot: one thing, or several under their titles.
import { showList } from '../core/axes';
import { WaveError } from '../core/errors';
import { gridValues, type GridLike, type GridValues } from '../core/grid-values';
import { invalid, record, show } from '../core/validate';

/** One, or several under their titles. */
export type Titled<Item> = Item | Readonly<Record<string, Item>>;

export interface Entry<Item> {
  title: string;
  /** For messages. */
  name: string;
  item: Item;
}

const MOST_ENTRIES = 256;

/** @param noun The argument's name is its plural. */
export function readTitled<Item>(noun: string, given: Titled<Item>): Entry<Item>[] {
  const name = `${noun}s`;
  const { shape, x, y } = Object(given) as Record<string, unknown>;
  const isCurve = noun === 'curve' && x !== undefined && y !== undefined;
  if (isCurve || Array.isArray(shape) || Array.isArray(given) || ArrayBuffer.isView(given)) {
    return [{ title: '', name: noun, item: given as Item }];
  }
  record(name, given);
  const entries = Object.entries(given as Record<string, Item>);
  if (entries.length === 0) throw invalid(name, `at least one ${noun} under its title`, given);
  if (entries.length > MOST_ENTRIES)
    throw invalid(`the number of ${name}`, `at most ${MOST_ENTRIES}`, entries.length);
  return entries.map(([title, item]) => ({ title, name: `${name}[${show(title)}]`, item }));
}

/** An array that is not empty, and has one of these ranks. `expected` names its axes. */
export function readArray(
  name: string,
  given: GridLike,
  ranks: readonly number[],
  expected: string,
): GridValues {
  const grid = gridValues(name, given);
  if (ranks.includes(grid.shape.length) && grid.values.length > 0) return grid;
  throw new WaveError('INVALID_SHAPE', `${name} has the shape ${showList(grid.shape)}. Give ${expected}.`);
}

/** One entry along the first axis, without a copy. */
export function takeRow({ shape, values }: GridValues, index: number): GridValues {
  const length = values.length / shape[0];
  return { shape: shape.slice(1), values: values.subarray(index * length, (index + 1) * length) };
}

export function text(name: string, value: unknown): string {
  if (typeof value !== 'string') throw invalid(name, 'a string', value);
  return value;
}

/** A list or a typed array of numbers, or a tensor of one axis. */
export function readNumbers(name: string, given: ArrayLike<number> | GridLike): ArrayLike<number> {
  if (ArrayBuffer.isView(given) && 'length' in given) return given;
  if (Array.isArray(given) && given.every((value) => typeof value === 'number')) return given;
  if (!('shape' in Object(given))) throw invalid(name, 'a list of numbers', given);
  return readArray(name, given as GridLike, [1], 'one axis').values;
}
