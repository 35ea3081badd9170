// The taps of a physical point beside a contact of fluid, solid or vacuum. Fields jump or bend there, so a sinc that
// reached across would mix in values that do not continue the point's own. A polynomial through the cells on its side
// takes the sinc's place. Contacts lie half way between nodes.
import { lagrange } from '../../core/lagrange';
import type { FieldSpec } from '../../physics/descriptions';
import type { Taps } from '../../signal/hicks';
import { SOLID, VACUUM, type Matter } from './matter';
import type { GridPoint } from './points';

/** The polynomial goes through this many cells, or more if they lie evenly around the point. */
const FEWEST_CELLS = 4;
/**
 * Where a solid slips along a contact, the stencil puts a 27th of the slip into its first node. A share of a point is
 * therefore extrapolated from the nodes behind that one. To balance the two errors, it is least on the contact, and
 * rises by the cells from there.
 */
const DISTRUST = { least: 0.3, most: 0.6 };

/** Nodes to each side of a point in which a contact is looked for. No sinc reaches further. */
const REACH = 9;

export interface Placement {
  point: GridPoint;
  /** The node on whose side of any contact it lies. */
  node: readonly number[];
  field: FieldSpec;
  /** By axis: whether the field is zero on a contact with a vacuum across that axis. */
  vanishes: readonly boolean[];
  /** The first row that exists. */
  top: number;
}

/** @param places The cells on the point's side, in order. One that is not whole is a contact where the field is zero. */
export function oneSidedTaps(places: readonly number[], position: number, isDipole: boolean): Taps {
  const before = places.filter((place) => place <= position).length;
  const count = Math.min(places.length, Math.max(FEWEST_CELLS, 2 * Math.min(before, places.length - before)));
  const start = Math.min(Math.max(before - Math.floor(count / 2), 0), places.length - count);
  const used = places.slice(start, start + count);
  const weights = lagrange(used, position, isDipole).filter((_, tap) => Number.isInteger(used[tap]));
  return {
    first: Math.ceil(used[0]),
    weights: Float64Array.from(weights, (weight) => (isDipole ? -weight : weight)),
  };
}

function blend(one: Taps, other: Taps, shareOfOther: number): Taps {
  const first = Math.min(one.first, other.first);
  const end = Math.max(one.first + one.weights.length, other.first + other.weights.length);
  const at = (taps: Taps, tap: number): number => taps.weights[first + tap - taps.first] ?? 0;
  const weights = new Float64Array(end - first);
  return {
    first,
    weights: weights.map((_, tap) => at(one, tap) + shareOfOther * (at(other, tap) - at(one, tap))),
  };
}

/**
 * Products of taps by axis, whose sum is the point. Each column of cells has its own vertical taps, so a contact may
 * have any shape.
 *
 * @param sincs By axis: the taps that it has far from any contact, which are returned if it is.
 */
export function keepToOwnSide(sincs: Taps[], matter: Matter, placement: Placement): Taps[][] {
  const { point, node, field, vanishes, top } = placement;
  const own = matter.at(node);
  if (own === VACUUM) return [];
  // A staggered cell lies between two nodes, and belongs to the sides of both.
  const low = sincs.map(({ first }, axis) => Math.min(first, node[axis] - 1));
  const high = sincs.map(({ first, weights }, axis) =>
    Math.max(first + weights.length - 1 + Number(field.half[axis]), node[axis] + 1),
  );
  if (matter.fills(own, low, high)) return [sincs];

  /** Along an axis, through `lines`: the nodes around one cell of the later axes. */
  const alongAxis = (axis: number, lines: readonly number[][]): Taps => {
    const has = (kind: number, index: number): boolean =>
      lines.some((line) => matter.at(line.with(axis, index)) === kind);
    const [least, most] = [
      axis === 0 ? Math.max(top, node[0] - REACH) : node[axis] - REACH,
      node[axis] + REACH,
    ];
    let [from, to] = [node[axis], node[axis]];
    while (from > least && has(own, from - 1)) from--;
    while (to < most && has(own, to + 1)) to++;
    if ((from === least || from <= low[axis]) && (to === most || to >= high[axis])) return sincs[axis];

    const half = Number(field.half[axis]);
    const first = from === least ? from : from - half;
    const places = Array.from({ length: to - first + 1 }, (_, tap) => first + tap);
    if (vanishes[axis] && from > least && has(VACUUM, from - 1)) places.unshift(from - 0.5);
    if (vanishes[axis] && to < most && has(VACUUM, to + 1)) places.push(to + 0.5);
    const through = (cells: number[]): Taps =>
      oneSidedTaps(cells, point.index[axis] - half / 2, point.dipole === axis);
    const inner = places.filter(
      (place) => (place !== from || from === least) && (place !== to || to === most),
    );
    const slips = own === SOLID && !half && !vanishes[axis] && inner.length >= FEWEST_CELLS;
    if (!slips) return through(places);
    const depth = 0.5 + Math.min(from > least ? point.index[axis] - from : REACH, to - point.index[axis]);
    return blend(through(places), through(inner), Math.min(DISTRUST.least + depth, DISTRUST.most));
  };

  const expand = (axis: number, lines: readonly number[][], later: Taps[]): Taps[][] => {
    const taps = alongAxis(axis, lines);
    if (axis === 0) return [[taps, ...later]];
    return Array.from(taps.weights).flatMap((weight, tap) => {
      if (weight === 0) return [];
      const cell = taps.first + tap;
      const around = lines.flatMap((line) =>
        (field.half[axis] ? [cell, cell + 1] : [cell]).map((index) => line.with(axis, index)),
      );
      return expand(axis - 1, around, [{ first: cell, weights: Float64Array.of(weight) }, ...later]);
    });
  };
  return expand(sincs.length - 1, [[...node]], []);
}
