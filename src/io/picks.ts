// First-arrival times, from pyGIMLi's `.sgt` files or from a table with a row for each pick.
import { finite, oneOf, show } from '../core/validate';
import { checkCount, type CountedList } from './counted';
import type { Sheet } from './csv';
import type { GeometryTable } from './geometry-columns';
import { groupByShot, type Geometry, type GeometryOptions, type GeometryPoint } from './geometry-csv';
import { badFile, writeOutput } from './source';
import { METRES, SECONDS, findMention, readNames, splitUnit } from './table-headings';
import type { Row } from './table-rows';

/** First arrivals. Each shot has one source, and lists the receivers at which it was picked. */
export interface Picks extends Geometry {
  /** Seconds from the shot, `[shot][receiver]`. */
  times: number[][];
  /** Their uncertainties in seconds, if the file has them. */
  errors?: number[][];
  /** Every position in the file, picked or not. */
  points: GeometryPoint[];
}

/** The options of `readPicks`. */
export interface PickOptions extends GeometryOptions {
  /** The unit of times whose column names none. They are otherwise seconds, and are refused if they cannot be. */
  timeUnit?: 's' | 'ms' | 'us';
}

/** No first arrival is slower, in m/s. Milliseconds that are read as seconds give 10 at most. */
const SLOWEST = 20;

interface TimeColumn {
  name: string;
  unit?: string;
  values: Float64Array;
}

/** A row for each pick. */
interface PickRows {
  rows: Row[];
  /** The shots, with the row of each receiver. */
  geometry: Geometry & { rows: number[][] };
  time: TimeColumn;
  error?: TimeColumn;
  valid?: Float64Array;
  points?: GeometryPoint[];
}

/** Writes CSV with a row for each pick, and every digit. Shots without a plain name are numbered. */
export function writePicks(path: string, picks: Omit<Picks, 'points'>): Promise<void> {
  const { shots, sources, receivers, times, errors } = picks;
  const axes = sources[0][0].y === undefined ? (['x', 'z'] as const) : (['x', 'y', 'z'] as const);
  const named = shots.every((name) => /^\w[\w.-]*$/.test(name));
  const names = ['shot', ...['s', 'g'].flatMap((end) => axes.map((axis) => end + axis)), 'time (s)'];
  const rows = receivers.flatMap((list, shot) =>
    list.map((point, at) => [
      named ? shots[shot] : shot + 1,
      ...[sources[shot][0], point].flatMap((end) => axes.map((axis) => end[axis])),
      times[shot][at],
      ...(errors ? [errors[shot][at]] : []),
    ]),
  );
  const text = [errors ? [...names, 'error (s)'] : names, ...rows]
    .map((cells) => `${cells.join()}\n`)
    .join('');
  return writeOutput(path, (write) => write(Buffer.from(text)));
}

export function parsePickTable(sheet: Sheet, table: GeometryTable, options: PickOptions): Picks {
  const { columns } = table;
  const time = columns.get('time');
  if (!time) throw badFile(sheet.name, 'it needs one column of picks. Name it time (s) or time (ms)');
  // A trace that was not picked has an empty cell.
  const rows = table.rows.filter(({ cells }) => !/^(?:|-|nan|n\/?a|#n\/a)$/i.test(cells[time.index] ?? ''));
  const read = (role: string): TimeColumn | undefined => {
    const column = columns.get(role);
    return column && { ...column, values: sheet.numbers(rows, column.index, column.name) };
  };
  const geometry = groupByShot(sheet, { columns, rows }, options);
  const [error, valid] = [read('error'), read('valid')?.values];
  return collect(sheet, { rows, geometry, time: read('time')!, error, valid }, options);
}

/** The lists of an `.sgt` file: points with elevations, and then picks that name two of them, from 1. */
export function parseSgt(sheet: Sheet, [positions, list]: CountedList[], options: PickOptions): Picks {
  const points = parseSgtPoints(sheet, positions, options);
  checkCount(sheet, list, 'picks');
  const { rows } = list;
  const column = readColumns(sheet, list, ['s', 'g', 't'], ['s', 'g', 't']);
  const [shots, geophones] = ['s', 'g'].map((name) =>
    Array.from(column(name)!.values, (number, at) => {
      if (points[number - 1]) return number - 1;
      const known = `the points are numbered from 1 to ${points.length}`;
      throw sheet.fault(rows[at], `has ${number} for ${name}, but ${known}. Correct the number`);
    }),
  );
  const byShot = new Map([...new Set(shots)].sort((a, b) => a - b).map((shot) => [shot, [] as number[]]));
  shots.forEach((shot, row) => byShot.get(shot)!.push(row));
  const geometry = {
    shots: [...byShot.keys()].map((shot) => String(shot + 1)),
    sources: [...byShot.keys()].map((shot) => [points[shot]]),
    receivers: [...byShot.values()].map((own) => own.map((row) => points[geophones[row]])),
    rows: [...byShot.values()],
  };
  const [time, error, valid] = [column('t')!, column('err'), column('valid')?.values];
  return collect(sheet, { rows, geometry, time, error, valid, points }, options);
}

/** In 2D the elevation is `y` or `z`, and pyGIMLi fills the other with zeros. */
export function parseSgtPoints(sheet: Sheet, list: CountedList, options: GeometryOptions): GeometryPoint[] {
  checkCount(sheet, list, 'points');
  const datum = finite('datum', options.datum ?? 0);
  const column = readColumns(sheet, list, ['x'], ['x', 'y', 'z'].slice(0, list.rows[0].cells.length));
  const [x, y, z] = ['x', 'y', 'z'].map((axis) => {
    const { values, unit = 'm' } = column(axis) ?? {};
    const metres = METRES.get(unit);
    if (!metres) throw sheet.fault(list.head, `is above the unit ${show(unit)}. Use m, km, cm, mm or ft`);
    return values?.map((value) => value * metres);
  });
  const isProfile = !z || (!z.some(Boolean) && new Set(x).size === x!.length);
  const [across, up] = isProfile ? [undefined, y] : [y?.some(Boolean) ? y : undefined, z];
  return Array.from(x!, (own, at) => ({
    x: own,
    ...(across && { y: across[at] }),
    z: datum - (up?.[at] ?? 0),
  }));
}

/** Gives the function from a name to its column. The names are those above the list, or else the usual ones. */
function readColumns(
  sheet: Sheet,
  { titles, rows }: CountedList,
  needed: string[],
  usual: string[],
): (name: string) => TimeColumn | undefined {
  const candidates = titles.map((row) =>
    readNames(row, ' ', rows[0]?.cells.length).map((cell) =>
      splitUnit(cell, (word) => METRES.has(word) || SECONDS.has(word)),
    ),
  );
  const named = candidates.findLast((own) => needed.every((name) => own.some(({ word }) => word === name)));
  const likeNames = titles.findLast(({ cells }) => cells.length === rows[0]?.cells.length);
  if (!named && likeNames)
    throw sheet.fault(likeNames, `names other columns than ${usual.join(' ')}. Name them so, in their order`);
  const names = named ?? usual.map((word) => ({ word, unit: undefined }));
  const odd = rows.find(({ cells }) => cells.length !== names.length);
  if (odd) {
    const columns = names.map(({ word }) => word).join(' ');
    throw sheet.fault(
      odd,
      `has ${odd.cells.length} cells, for the columns ${columns}. Fill each in, and name them in a line that starts with #`,
    );
  }
  return (name) => {
    const index = names.findIndex(({ word }) => word === name);
    return index < 0
      ? undefined
      : { name, unit: names[index].unit, values: sheet.numbers(rows, index, name) };
  };
}

/** Leaves out the picks that are marked as invalid or are negative, which is how programs write a missing one. */
function collect(sheet: Sheet, found: PickRows, { timeUnit }: PickOptions): Picks {
  const { rows, geometry, time, error, valid } = found;
  if (timeUnit !== undefined) oneOf('timeUnit', timeUnit, ['s', 'ms', 'us']);
  const toSeconds = ({ name, values, unit = time.unit ?? timeUnit ?? 's' }: TimeColumn): Float64Array => {
    const seconds = SECONDS.get(unit);
    if (seconds) return values.map((value) => value * seconds);
    throw badFile(sheet.name, `its column ${show(name)} has the unit ${show(unit)}. Use s, ms or us`);
  };
  const [times, errors] = [toSeconds(time), error && toSeconds(error)];
  const shots = geometry.rows
    .map((own, shot) => {
      const kept = own.flatMap((row, at) => (times[row] >= 0 && valid?.[row] !== 0 ? { row, at } : []));
      return {
        shot,
        rows: kept.map(({ row }) => row),
        points: kept.map(({ at }) => geometry.receivers[shot][at]),
      };
    })
    .filter(({ points }) => points.length > 0);
  if (shots.length === 0)
    throw badFile(sheet.name, 'it has no valid pick. Check that it is the file that you mean');
  const take = (values: Float64Array): number[][] => shots.map((own) => own.rows.map((row) => values[row]));
  const [sources, receivers] = [
    shots.map(({ shot }) => geometry.sources[shot]),
    shots.map(({ points }) => points),
  ];
  const distinct = new Map([...sources, ...receivers].flat().map((point) => [JSON.stringify(point), point]));
  const picks: Picks = {
    ...{ shots: shots.map(({ shot }) => geometry.shots[shot]), sources, receivers, times: take(times) },
    ...(errors && { errors: take(errors) }),
    points: found.points ?? [...distinct.values()],
  };
  if (time.unit === undefined && timeUnit === undefined) checkSeconds(sheet, picks, rows[0]);
  return picks;
}

function checkSeconds(sheet: Sheet, { sources, receivers, times }: Picks, first: Row): void {
  const remedy = 'Put the unit in the name of their column, as in t (ms), or set timeUnit';
  const title = sheet.rows.find(
    ({ line, cells }) =>
      line < first.line && findMention(cells.join(' '), /msecs?|ms|[µμ]s|(?:milli|micro)seconds/),
  );
  if (title) throw sheet.fault(title, `mentions a unit, but the times have none. ${remedy}`);
  const speeds = receivers.flatMap((points, shot) => {
    const [{ x, y = 0, z }] = sources[shot];
    return points.map(
      (point, at) => Math.hypot(point.x - x, (point.y ?? 0) - y, point.z - z) / times[shot][at],
    );
  });
  const moving = Float64Array.from(speeds.filter((speed) => speed > 0 && speed < Infinity)).sort();
  const usual = moving[moving.length >> 1];
  if (usual < SLOWEST)
    throw badFile(
      sheet.name,
      `as seconds, its times would mean ${Number(usual.toPrecision(2))} m/s. ${remedy}`,
    );
}
