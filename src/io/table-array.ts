// A model or traces that are written as columns of text.
import { show } from '../core/validate';
import type { ArrayKind } from './axis-order';
import type { Columns, ColumnsFound } from './csv';
import type { ArrayContent } from './formats/format';
import { badFile } from './source';
import { METRES, splitUnit } from './table-headings';
import { findTimeUnit } from './time-unit';

export const TIME_NAME = /^(t|times?|twt)(?![a-z])/i;

export interface TableArray extends ArrayContent {
  /** Whether the table shows which axis is which, and the array has them in our order. Otherwise it is `[row, column]`. */
  arranged: boolean;
}

/** The mean step of a list, and the first entry that is off it. Numbers are often rounded, so a third of a step passes. */
export function measureSteps(values: ArrayLike<number>): { step: number; uneven: number } {
  const step = (values[values.length - 1] - values[0]) / (values.length - 1);
  const uneven = Array.from(values).findIndex(
    (value, at) => !(Math.abs(value - values[0] - at * step) < step / 3),
  );
  return { step, uneven };
}

function requireEven(path: string, name: string, values: ArrayLike<number>): number {
  const { step, uneven } = measureSteps(values);
  if (uneven < 0) return Number(step.toPrecision(12));
  throw badFile(
    path,
    `its ${show(name)} does not rise evenly, as at ${values[uneven]}. Give every sample, in order`,
  );
}

/** Whether a row or a column counts along the table: it rises evenly, and the one beside it is nothing like it. */
function isScale(values: ArrayLike<number>, beside: ArrayLike<number> | undefined): boolean {
  if (!beside || values.length < 3 || measureSteps(values).uneven >= 0) return false;
  return Array.from(values).some((value, at) => Math.abs(value - beside[at]) > Math.abs(beside[at]) / 2);
}

function byRows(columns: readonly Float64Array[]): ArrayContent {
  const [rows, width] = [columns[0].length, columns.length];
  const values = new Float64Array(rows * width);
  columns.forEach((column, at) => column.forEach((value, row) => (values[row * width + at] = value)));
  return { shape: width === 1 ? [rows] : [rows, width], values };
}

/** @param dt The user's, which makes the unit of the times unimportant. */
export function tableToArray(
  path: string,
  { table, titles = [], blank }: ColumnsFound,
  kind: ArrayKind,
  dt?: number,
): TableArray {
  const { names, columns } = table;
  if (blank)
    throw badFile(path, `its ${show(blank)} is empty, and would be passed over. Fill it in, or remove it`);
  const [first, second] = [0, 1].map((row) => columns.map((column) => column[row]));
  if (names.every((name) => name === '') && columns[0].length > 2 && isScale(first.slice(1), second.slice(1)))
    throw badFile(path, `its first row rises evenly, like positions and unlike the next. Start it with #`);
  return kind === 'traces' ? takeTraces(path, table, titles, dt) : takeModel(path, table);
}

function takeTraces(path: string, { names, columns }: Columns, titles: string[], given?: number): TableArray {
  const named = names.findIndex((name) => TIME_NAME.test(name));
  const at = columns.length > 1 && named >= 0 ? named : isScale(columns[0], columns[1]) ? 0 : -1;
  if (at < 0) return { ...byRows(columns), arranged: columns.length === 1 };
  const step = requireEven(path, names[at] || 'first column', columns[at]);
  // A column that numbers the samples may stand beside that of the times.
  const traces = columns.filter(
    (column, index) => index !== at && !(index === 0 && isScale(column, columns.at(-1))),
  );
  const dt = given ?? step * findTimeUnit(path, { name: names[at], titles, step }, Infinity, 'dt');
  const values = new Float64Array(traces.length * columns[at].length);
  traces.forEach((trace, row) => values.set(trace, row * trace.length));
  const counts = named < 0 && step === 1 && columns[at][0] === 1;
  const delay = counts ? 0 : Number(((columns[at][0] / step) * dt).toPrecision(12));
  return { shape: [traces.length, columns[at].length], values, dt, delay, arranged: true };
}

function takeModel(path: string, { names, columns }: Columns): TableArray {
  const axes = [/^(?:z|depth)$/, /^y$/, /^x$/].flatMap((pattern) => {
    const parts = names.map((name) => splitUnit(name, (word) => METRES.has(word)));
    const index = parts.findIndex(({ word }) => pattern.test(word));
    if (index < 0) return [];
    const metres = METRES.get(parts[index].unit ?? 'm');
    if (!metres)
      throw badFile(path, `its column ${show(names[index])} has an unknown unit. Use m, km, cm, mm or ft`);
    return {
      index,
      name: names[index],
      isDepth: pattern.test('z'),
      places: columns[index].map((at) => at * metres),
    };
  });
  const others = columns.filter((_, index) => axes.every((axis) => axis.index !== index));
  if (axes[0]?.isDepth && others.length === 1) return placeCells(path, axes, others[0]);
  if (axes[0]?.isDepth && axes.length === 1 && names.slice(1).every((name) => /\d/.test(name))) {
    requireEven(path, axes[0].name, axes[0].places);
    return { ...byRows(others), arranged: true };
  }
  if (axes.length > 0 || listsCells(columns)) {
    throw badFile(
      path,
      'it has a row for each cell, and then needs the columns x, z and one of values. Keep those three, and name them ' +
        'in the file or as headings',
    );
  }
  if (isScale(columns[0], columns[1]))
    throw badFile(
      path,
      'its first column rises evenly, like depths and unlike the next. Name it z, or remove it',
    );
  return { ...byRows(columns), arranged: columns.length === 1 };
}

/** Whether the first two of a few columns pair each of their values once, as coordinates do. */
function listsCells(columns: readonly Float64Array[]): boolean {
  if (columns.length < 3 || columns.length > 6) return false;
  const [one, other] = columns;
  const counts = [one, other].map((column) => new Set(column).size);
  const pairs = new Set(Array.from(one, (value, row) => `${value} ${other[row]}`)).size;
  return !counts.includes(1) && counts[0] * counts[1] === one.length && pairs === one.length;
}

/** A row for each cell, in any order. */
function placeCells(
  path: string,
  axes: { name: string; places: Float64Array }[],
  cells: Float64Array,
): TableArray {
  const nodes = axes.map(({ places }) => Float64Array.from(new Set(places)).sort());
  const spacing = nodes.map((own, axis) => requireEven(path, axes[axis].name, own));
  const [shape, origin] = [nodes.map(({ length }) => length), nodes.map(([first]) => first)];
  const flat = Array.from(cells, (_, row) =>
    axes.reduce((at, { places }, k) => at * shape[k] + Math.round((places[row] - origin[k]) / spacing[k]), 0),
  );
  const count = shape.reduce((product, length) => product * length);
  if (cells.length !== count || new Set(flat).size !== count)
    throw badFile(
      path,
      `its ${cells.length} rows are not one for each of ${shape.join(' × ')} cells. If it is cut short, copy it again`,
    );
  const values = new Float64Array(count);
  flat.forEach((at, row) => (values[at] = cells[row]));
  const upwards = origin[0] < 0 && nodes[0].at(-1)! <= 0;
  if (upwards)
    throw badFile(path, `its ${show(axes[0].name)} is never positive, but z points down. Change its sign`);
  return { shape, values, spacing, origin, arranged: true };
}
