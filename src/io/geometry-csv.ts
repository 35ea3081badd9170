import { finite, invalid, record, show } from '../core/validate';
import type { CsvOptions, Sheet } from './csv';
import { parseDecimal } from './decimals';
import { geometryTable, type GeometryTable, type Owner } from './geometry-columns';
import { badFile, writeOutput } from './source';
import { MOST_ROWS, type Row } from './table-rows';

/** Metres in float64, with z down. */
export interface GeometryPoint {
  /** Horizontal. */
  x: number;
  /** Horizontal, in a 3D survey only. */
  y?: number;
  /** Downwards. */
  z: number;
}

/** The positions of a survey, as `surveys.create` takes them. */
export interface Geometry {
  /** Each shot's name in the file. Numbers come in rising order, and other names as they first appear. */
  shots: string[];
  /** For each shot. */
  sources: GeometryPoint[][];
  /** For each shot, or one list that serves them all. */
  receivers: GeometryPoint[][];
}

/** The options of `readGeometry` and `readPoints`. */
export interface GeometryOptions extends CsvOptions {
  /** The elevation of z = 0 in metres, for a column of elevations. Default: 0. */
  datum?: number;
}

const KINDS = {
  sources: /^(?:s|src|sou|sources?|shots?)$/i,
  receivers: /^(?:r|g|rec|rcv|receivers?|geophones?|hydrophones?|stations?)$/i,
};

/** Writes positions as CSV with a row for each point, and every digit. The file appears whole or not at all. */
export async function writeGeometry(
  path: string,
  geometry: {
    shots?: readonly string[];
    sources: readonly (readonly GeometryPoint[])[];
    receivers: readonly (readonly GeometryPoint[])[];
  },
): Promise<void> {
  record('geometry', geometry);
  const { sources, receivers } = geometry;
  for (const [name, lists] of Object.entries({ sources, receivers })) {
    if (!Array.isArray(lists) || !lists.every(Array.isArray))
      throw invalid(name, 'a list of points for each shot', lists);
  }
  if (sources.length === 0 || sources.some(({ length }) => length === 0))
    throw invalid('sources', 'at least one point for each of at least one shot', sources);
  const { shots = sources.map((_, shot) => String(shot + 1)) } = geometry;
  if (receivers.length !== 1 && receivers.length !== sources.length) {
    throw invalid('receivers', `one list, or one for each of the ${sources.length} shots`, receivers);
  }
  // A spreadsheet would run a name that starts like a formula.
  const usable = (shot: string): boolean =>
    typeof shot === 'string' && /^(?:-?[\d.]+|[^\s=+@-].*)$/.test(shot);
  // Names such as 7 and 007 would be read back as one shot.
  const distinct = (): boolean => new Set(shots.map((shot) => plainName(shot.trim()))).size === shots.length;
  if (!Array.isArray(shots) || shots.length !== sources.length || !shots.every(usable) || !distinct()) {
    throw invalid('shots', `${sources.length} different names, none starting with =, +, - or @`, shots);
  }
  const axes = [...sources, ...receivers].some((list) => list.some((point) => point?.y !== undefined))
    ? (['x', 'y', 'z'] as const)
    : (['x', 'z'] as const);
  const rows = (kind: string, shot: string, points: readonly GeometryPoint[]): string => {
    const label = /^[\w.-]*$/.test(shot) ? shot : `"${shot.replaceAll('"', '""')}"`;
    const cells = (point: GeometryPoint): number[] =>
      axes.map((axis) => finite(`A ${kind}'s ${axis}`, point?.[axis]));
    return points.map((point) => `${kind},${label},${cells(point).join()}\n`).join('');
  };
  const shared = receivers.length < sources.length;
  await writeOutput(path, async (write) => {
    await write(Buffer.from(`kind,shot,${axes.join()}\n`));
    for (const [at, shot] of shots.entries()) {
      await write(
        Buffer.from(
          rows('source', shot, sources[at]) + (shared ? '' : rows('receiver', shot, receivers[at])),
        ),
      );
    }
    if (shared) await write(Buffer.from(rows('receiver', '', receivers[0])));
  });
}

/** A depth beside an elevation is below that elevation, as in SEG-Y. A `z` is taken as it is. */
export function parsePoints(
  sheet: Sheet,
  { columns, rows }: GeometryTable,
  owner: Owner,
  options: GeometryOptions,
): GeometryPoint[] {
  const datum = finite('datum', options.datum ?? 0);
  const has = (axis: string): boolean => columns.has(`${owner}.${axis}`);
  const axes = ['x', 'y', ...(has('z') ? ['z'] : ['depth', 'elevation'])].filter(has);
  const missing = !has('x') ? 'x' : !axes.some((axis) => axis !== 'x' && axis !== 'y') && 'z';
  if (missing) {
    const name = `${{ point: '', source: 's', receiver: 'g' }[owner]}${missing}`;
    throw badFile(sheet.name, `it has no column for the ${owner}s' ${missing}. Add one named ${name}`);
  }
  const column = (axis: string): Float64Array | undefined => {
    const found = axes.includes(axis) ? columns.get(`${owner}.${axis}`) : undefined;
    return found && sheet.numbers(rows, found.index, found.name).map((value) => value * found.metres);
  };
  const [x, y, depth, elevation] = [
    column('x'),
    column('y'),
    column('z') ?? column('depth'),
    column('elevation'),
  ];
  return rows.map((_, at) => ({
    x: x?.[at] ?? 0,
    ...(y && { y: y[at] }),
    z: (depth?.[at] ?? 0) + (elevation ? datum - elevation[at] : 0),
  }));
}

/** `rows` has the table's row of each receiver, in a table of traces. */
type Shot = Record<keyof typeof KINDS, GeometryPoint[]> & { rows: number[] };
type Shots = Map<string, Shot>;

export function parseGeometry(sheet: Sheet, options: GeometryOptions): Geometry {
  const table = geometryTable(sheet);
  const byTrace = table.columns.has('source.x') || table.columns.has('receiver.x');
  const shots = byTrace ? shotsByTrace(sheet, table, options) : shotsByPoint(sheet, table, options);
  const everywhere = shots.get('')?.receivers ?? [];
  const entries = inOrder(
    sheet,
    table,
    [...shots].filter(([name]) => name !== ''),
  );
  const silent = entries.find(([, { sources }]) => sources.length === 0);
  if (silent || entries.length === 0) {
    throw badFile(
      sheet.name,
      `${silent ? `shot ${show(silent[0])}` : 'it'} has no source. Add a row for one`,
    );
  }
  const own = entries.map(([, { receivers }]) => receivers);
  const hasOwn = own.some((list) => list.length > 0);
  const total = own.reduce((sum, list) => sum + list.length + everywhere.length, 0);
  if (hasOwn && total > MOST_ROWS) {
    const [name] = entries[own.findIndex((list) => list.length > 0)];
    throw badFile(
      sheet.name,
      `shot ${show(name)} has receivers of its own, so each of the ${entries.length} shots needs a list with the ` +
        `${everywhere.length} shared ones. That makes ${total} points, and a survey has at most ${MOST_ROWS}. ` +
        'Leave the shot of every receiver empty, or split the table',
    );
  }
  return {
    shots: entries.map(([name]) => name),
    sources: entries.map(([, { sources }]) => sources),
    receivers: hasOwn ? own.map((list) => [...list, ...everywhere]) : [everywhere],
  };
}

/** The shots of a table with a row for each trace, and the row of each of their receivers. */
export function groupByShot(
  sheet: Sheet,
  table: GeometryTable,
  options: GeometryOptions,
): Geometry & { rows: number[][] } {
  const entries = inOrder(sheet, table, [...shotsByTrace(sheet, table, options)]);
  return {
    shots: entries.map(([name]) => name),
    sources: entries.map(([, { sources }]) => sources),
    receivers: entries.map(([, { receivers }]) => receivers),
    rows: entries.map(([, { rows }]) => rows),
  };
}

/** Numbers rise, with their thousands grouped or not. Other names stay in the file's order. */
function inOrder(sheet: Sheet, { rows }: GeometryTable, shots: [string, Shot][]): [string, Shot][] {
  const mark = (shots.some(([name]) => /[.,]/.test(name)) && sheet.mark(rows)) || '.';
  const numbered = shots.map((shot) => ({ shot, number: parseDecimal(shot[0], mark) }));
  if (numbered.some(({ number }) => Number.isNaN(number))) return shots;
  return numbered.sort((one, other) => one.number - other.number).map(({ shot }) => shot);
}

function shotAt(shots: Shots, name: string): Shot {
  const shot = shots.get(name) ?? { sources: [], receivers: [], rows: [] };
  shots.set(name, shot);
  return shot;
}

/** `007` and `7.0` are shot 7. */
function plainName(name: string): string {
  return name.replace(/^'?0*(\d+)(?:[.,]0{1,2})?$/, '$1');
}

/** Undefined if there is no such column. */
function shotName({ columns }: GeometryTable, { cells }: Row): string | undefined {
  const column = columns.get('shot');
  return column && plainName(cells[column.index] ?? '');
}

function shotsByTrace(sheet: Sheet, table: GeometryTable, options: GeometryOptions): Shots {
  const [sources, receivers] = (['source', 'receiver'] as const).map((owner) =>
    parsePoints(sheet, table, owner, options),
  );
  if (table.columns.has('source.y') !== table.columns.has('receiver.y')) {
    throw badFile(
      sheet.name,
      'it has a y for only one of source and receiver. Give both sy and gy, or neither',
    );
  }
  const shots: Shots = new Map();
  const numbers = new Map<string, string>();
  const numberOf = ({ x, y, z }: GeometryPoint): string => {
    const place = `${x} ${y} ${z}`;
    if (!numbers.has(place)) numbers.set(place, String(numbers.size + 1));
    return numbers.get(place)!;
  };
  table.rows.forEach((row, at) => {
    const source = sources[at];
    const name = shotName(table, row) ?? numberOf(source);
    if (!name) throw sheet.fault(row, 'names no shot. Fill the column in');
    const shot = shotAt(shots, name);
    const { x, y, z } = (shot.sources[0] ??= source);
    if (x !== source.x || y !== source.y || z !== source.z) {
      throw sheet.fault(
        row,
        `moves the source of shot ${show(name)}. For several sources in a shot, write a row for each point`,
      );
    }
    shot.receivers.push(receivers[at]);
    shot.rows.push(at);
  });
  return shots;
}

function shotsByPoint(sheet: Sheet, table: GeometryTable, options: GeometryOptions): Shots {
  const kind = table.columns.get('kind');
  if (!kind) {
    throw badFile(
      sheet.name,
      'nothing tells its sources from its receivers. Add a column named kind, or use readPoints',
    );
  }
  const points = parsePoints(sheet, table, 'point', options);
  const shots: Shots = new Map();
  let count = 0;
  table.rows.forEach((row, at) => {
    const cell = row.cells[kind.index] ?? '';
    const role = (['sources', 'receivers'] as const).find((name) => KINDS[name].test(cell));
    if (!role) throw sheet.fault(row, `has ${show(cell)} for ${kind.name}. Write source or receiver`);
    const name = shotName(table, row) ?? (role === 'sources' ? String(++count) : '');
    if (role === 'sources' && !name)
      throw sheet.fault(row, 'names no shot for its source. Fill the column in');
    shotAt(shots, name)[role].push(points[at]);
  });
  return shots;
}
