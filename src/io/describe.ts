// Summaries of arrays, archives and tables, as `info` prints them.
import { showList } from '../core/axes';
import { counted, describeValues, table, type Row } from '../core/describe';
import type { Archive, ArrayContent, TableContent } from './formats/format';
import type { GeometryPoint } from './geometry-csv';

export function describeArray({ shape, values, spacing, origin, dt }: ArrayContent): string {
  const parts = [
    showList(shape),
    describeValues(values, values instanceof Float32Array ? 7 : 10),
    spacing && `spacing ${spacing.join(', ')} m`,
    origin && `origin ${origin.join(', ')} m`,
    dt && `sample interval ${dt} s`,
  ];
  return parts.filter(Boolean).join(', ');
}

export function describeArchive({ arrays, texts, skipped = {} }: Archive): string {
  const rows = [
    ...Object.entries(arrays).map(([name, array]): Row => [name, describeArray(array)]),
    ...Object.entries(texts).map(([name, text]): Row => [name, JSON.stringify(text.slice(0, 80))]),
    ...Object.entries(skipped).map(([name, what]): Row => [name, `not read: it is ${what}`]),
  ];
  return table(`Archive: ${counted(rows.length, 'item')}`, rows);
}

export function describeTable(content: TableContent): string {
  if (content.kind === 'points') {
    return `Points: ${content.points.length} at ${describeExtent(content.points)}`;
  }
  if (content.kind === 'columns') {
    const { names, columns } = content.table;
    const rows = columns.map((values, at): Row => [
      names[at] || `column ${at + 1}`,
      describeValues(values, 10),
    ]);
    return table(`Numbers: ${counted(columns[0].length, 'row')}`, rows);
  }
  const { shots, sources, receivers } = content.kind === 'picks' ? content.picks : content.geometry;
  const rows = Object.entries({ sources, receivers }).map(([role, lists]): Row => {
    const counts = describeValues(lists.map(({ length }) => length));
    const scope = lists.length < shots.length ? 'for all shots' : 'for each shot';
    return [role, `${counts} ${scope} at ${describeExtent(lists.flat())}`];
  });
  if (content.kind === 'picks') {
    const { times, points } = content.picks;
    rows.push(['times', `${describeValues(times.flat(), 7)} s`], ['positions', String(points.length)]);
    return table(`Picks: ${times.flat().length}, of ${counted(shots.length, 'shot')}`, rows);
  }
  return table(`Geometry: ${counted(shots.length, 'shot')}`, rows);
}

function describeExtent(points: GeometryPoint[]): string {
  const axes = (['x', 'y', 'z'] as const).filter((axis) => points[0]?.[axis] !== undefined);
  const ranges = axes.map((axis) => {
    const coordinates = points.map((point) => point[axis] ?? 0);
    return `${axis} ${describeValues(coordinates, 10)} m`;
  });
  return ranges.join(', ') || 'no position';
}
