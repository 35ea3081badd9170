// The ground: the depth of the free surface under a model's first row, at each column of nodes.
import { showList } from '../core/axes';
import { WaveError } from '../core/errors';
import { lagrange } from '../core/lagrange';
import { between, invalid, show } from '../core/validate';

/** Metres under the model's first row, at the nodes: `[x]`, or `[y][x]` in 3D. */
export type GroundDepths = ArrayLike<number> | readonly ArrayLike<number>[];

export interface Ground {
  /** `[x]` or `[y, x]` */
  shape: number[];
  /** In metres. */
  depths: Float64Array;
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

/** Checks the depths, and copies them. */
export function readGround(name: string, given: unknown): Ground {
  if (!isList(given) || given.length === 0)
    throw invalid(name, 'a list of depths in metres, [x], or in 3D a list of such lists, [y][x]', given);
  const nested = isList(given[0]);
  const rows = nested ? Array.from(given) : [given];
  const { length } = rows[0] as ArrayLike<unknown>;
  const depths = new Float64Array(rows.length * length);
  rows.forEach((row, y) => {
    const where = nested ? `${name}[${y}]` : name;
    if (!isList(row) || row.length !== length) throw invalid(where, `a list of ${length} depths`, row);
    for (let x = 0; x < length; x++) {
      if (typeof row[x] === 'number' && (row[x] as number) < 0) {
        throw new WaveError(
          'INVALID_ARGUMENT',
          `${where}[${x}] is ${show(row[x])} m, which is above the model's first row. The ground is a depth under that ` +
            'row: subtract each elevation from the highest.',
        );
      }
      depths[y * length + x] = between(`${where}[${x}]`, row[x], 0);
    }
  });
  return { shape: nested ? [rows.length, length] : [length], depths };
}

/** Requires a ground to cover a model, and to leave it some rows. */
export function checkGroundFits(
  { shape: columns, depths }: Ground,
  { shape, spacing }: Record<'shape' | 'spacing', readonly number[]>,
): void {
  if (String(columns) !== String(shape.slice(1))) {
    throw new WaveError(
      'INVALID_SHAPE',
      shape.length === 1
        ? 'A 1D model takes no ground. Start it at the surface, and set boundary.freeSurface.'
        : `ground must have a depth for each of the model's columns, ${showList(shape.slice(1))}, but has ${showList(columns)}.`,
    );
  }
  const bottom = (shape[0] - 1) * spacing[0];
  const column = depths.findIndex((depth) => depth > bottom);
  if (column < 0) return;
  throw new WaveError(
    'INVALID_ARGUMENT',
    `The ground is ${depths[column]} m deep at ${nameColumn(columns, column, spacing)}, which is below the model's last ` +
      `row at ${bottom} m. Deepen the model. The ground is a depth under the first row, not an elevation.`,
  );
}

/** Such as "y = 20 m, x = 45 m". */
export function nameColumn(columns: readonly number[], column: number, spacing: readonly number[]): string {
  const metres = (index: number, axis: number): number => Number((index * spacing[axis]).toPrecision(12));
  const x = `x = ${metres(column % columns.at(-1)!, columns.length)} m`;
  return columns.length > 1 ? `y = ${metres(Math.floor(column / columns[1]), 1)} m, ${x}` : x;
}

/** The cubic through the four nearest of `count` nodes, or the line through two. */
function interpolate(count: number, index: number, nodes: 2 | 4, valueAt: (node: number) => number): number {
  const used = Math.min(nodes, count);
  const position = Math.min(Math.max(index, 0), count - 1);
  const first = Math.min(Math.max(Math.floor(position) + 1 - nodes / 2, 0), count - used);
  const places = Array.from({ length: used }, (_, node) => first + node);
  return lagrange(places, position).reduce(
    (total, weight, node) => total + weight * valueAt(first + node),
    0,
  );
}

/**
 * The ground's depth in metres between its nodes. It is level beyond them, and never above the first row.
 *
 * @param index Fractional indices of the columns: `[x]` or `[y, x]`.
 * @param nodes Along each axis: 4 for the smooth ground that the waves meet, or 2 for straight lines.
 */
export function depthAt({ shape, depths }: Ground, index: readonly number[], nodes: 2 | 4 = 4): number {
  const width = shape.at(-1)!;
  const alongRow = (y: number): number =>
    interpolate(width, index.at(-1)!, nodes, (x) => depths[y * width + x]);
  return Math.max(shape.length > 1 ? interpolate(shape[0], index[0], nodes, alongRow) : alongRow(0), 0);
}

/** The first row on or under a ground at this depth in rows. The engine rounds alike. */
export function firstRowUnder(depth: number): number {
  return Math.max(Math.ceil(depth - 1e-4), 0);
}

/** The greatest slope from a node to the next ones, as a tangent, and that node. */
export function findSteepest(
  { shape, depths }: Ground,
  spacing: readonly number[],
): { slope: number; column: number } {
  const width = shape.at(-1)!;
  const found = { slope: 0, column: 0 };
  depths.forEach((depth, column) => {
    const alongX = (column + 1) % width > 0 ? (depths[column + 1] - depth) / spacing.at(-1)! : 0;
    const alongY = column + width < depths.length ? (depths[column + width] - depth) / spacing[1] : 0;
    const slope = Math.hypot(alongX, alongY);
    if (slope > found.slope) Object.assign(found, { slope, column });
  });
  return found;
}
