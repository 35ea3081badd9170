// A fibre's channel as a sum of velocity receivers. It records the mean of t·(∇v)·t along its gauge, for the tangent t.
import { listAxes } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { onlyKeys } from '../../core/validate';
import type { Coupling, Description } from '../../physics/descriptions';
import { listVelocities, STRAIN_RATE } from '../../physics/physics';
import type { Taps } from '../../signal/hicks';
import { CHANNEL_KEYS, locateCorners, readCable, readGauge, SPACE } from '../../survey/fibre';
import type { Points, Position } from '../../survey/types';
import { SOLID, VACUUM, type Matter } from './matter';
import { readPoints, toIndex, type Extent, type GridPoint, type PointSet } from './points';

/** Gauss's rule of three points, as places and shares of an interval. */
const GAUSS = [
  [0.5 - Math.sqrt(0.15), 5 / 18],
  [0.5, 8 / 18],
  [0.5 + Math.sqrt(0.15), 5 / 18],
];
/** Cells in such an interval. It errs by 0.05% for waves of four cells. */
const INTERVAL = 2;
/** In a long wave, the difference of two receivers errs by about 1% over their distance in cells. A gauge under this many is short. */
const SHORT = 4;

/** A receiver of one component of the velocity, and its factor in the channel. */
export interface Term {
  point: GridPoint;
  weight: number;
}

interface Fibre extends PointSet {
  couplings: (Coupling & { component: number })[];
  halfStep: boolean;
}

export function readFibre(points: Points, context: Extent & { description: Description }): Fibre {
  const name = `receivers.${STRAIN_RATE}`;
  onlyKeys(name, points, ['positions', 'cells', 'gauge', 'shifts']);
  const gauge = readGauge(name, points);
  const axes = listAxes(context.shape.length);
  const readChannel = (where: string, given: unknown): GridPoint => {
    onlyKeys(`${where}, in a ${axes.length}D model,`, given, [...axes, ...CHANNEL_KEYS]);
    const position = given as Position;
    const index = axes.map((axis, k) => toIndex(`${where}.${axis}`, position[axis], k, context));
    const cable = readCable(where, position, gauge);
    const corners = locateCorners(position, cable, axes.length).map((corner) =>
      corner.map((metres, k) => {
        const end = `The gauge of ${where} reaches a place whose ${axes[k]}`;
        return toIndex(
          end,
          metres,
          k,
          context,
          'Move the channel inwards, shorten gauge, or widen the model.',
        );
      }),
    );
    return { index, cable: { ...cable, corners, gauge } };
  };
  const velocities = listVelocities(context.description);
  if (velocities.length === 0)
    throw new WaveError(
      'UNKNOWN_FIELD',
      `${name} needs velocities, which this model's equation does not have.`,
    );
  return {
    ...readPoints(name, points, context, [], readChannel),
    couplings: velocities.flatMap(({ name: own, receiver }) =>
      receiver.map((coupling) => ({ ...coupling, component: SPACE.findIndex((axis) => own === `v${axis}`) })),
    ),
    halfStep: velocities[0].early,
  };
}

/**
 * The receivers of one component, numbered as in {@link SPACE}, whose sum is its share of a channel.
 *
 * A helix at the angle α records cos²α ε_tt + ½ sin²α (tr ε − ε_tt). Along a straight piece, ε_tt adds up to the
 * difference of t·v between the ends, and the trace is integrated from dipoles. So is ε_tt in a short gauge.
 */
export function listTerms({ cable }: GridPoint, component: number, spacing: readonly number[]): Term[] {
  const { corners, pieces, winding, gauge } = cable!;
  const components = listAxes(spacing.length).map((axis) => SPACE.indexOf(axis));
  const ofTrace = Math.sin(winding) ** 2 / 2;
  const axial = 1 - 3 * ofTrace;
  const short = gauge < SHORT * Math.max(...spacing);
  const ofCorners = corners.map(() => 0);
  const dipoles: Term[] = [];
  pieces.forEach(({ tangent, length }, piece) => {
    const [from, to] = [corners[piece], corners[piece + 1]];
    const cells = Math.hypot(...to.map((at, axis) => at - from[axis]));
    const stretch = axial * tangent[component];
    if (!short && cells > 0) {
      ofCorners[piece] -= stretch / gauge;
      ofCorners[piece + 1] += stretch / gauge;
    }
    const intervals = Math.max(1, Math.ceil(cells / INTERVAL));
    components.forEach((along, dipole) => {
      const factor = (short ? stretch * tangent[along] : 0) + (along === component ? ofTrace : 0);
      for (let interval = 0; factor !== 0 && interval < intervals; interval++) {
        for (const [place, share] of GAUSS) {
          const index = from.map((at, axis) => at + ((interval + place) / intervals) * (to[axis] - at));
          // A dipole records minus the derivative, per cell.
          const weight = (-factor * share * length) / (intervals * gauge * spacing[dipole]);
          dipoles.push({ point: { index, dipole, onCable: true }, weight });
        }
      }
    });
  });
  const ends = corners.map((index, k): Term => ({ point: { index, onCable: true }, weight: ofCorners[k] }));
  return [...ends.filter(({ weight }) => weight !== 0), ...dipoles];
}

/** Whether an end or a bend of a channel's gauge lies in a vacuum. The rest would not give a strain, so it records zeros. */
export function reachesVacuum({ cable }: GridPoint, matter: Matter): boolean {
  const isEmpty = (index: number[]): boolean =>
    matter.at(matter.nodeOf({ index, onCable: true }, SOLID)) === VACUUM;
  return matter.hasVacuum && cable!.corners.some(isEmpty);
}

/** `sum + factor × taps`, in `sum` itself if that is wide enough. */
function addTaps(sum: Taps, taps: Taps, factor: number): Taps {
  const first = Math.min(sum.first, taps.first);
  const length = Math.max(sum.first + sum.weights.length, taps.first + taps.weights.length) - first;
  const weights = length > sum.weights.length ? new Float64Array(length) : sum.weights;
  if (weights !== sum.weights) weights.set(sum.weights, sum.first - first);
  taps.weights.forEach((weight, tap) => (weights[taps.first + tap - first] += factor * weight));
  return { first, weights };
}

/** Taps by axis, whose product is multiplied by a weight. */
export interface Product {
  weight: number;
  axes: Taps[];
}

const ONE = Float64Array.of(1);

/** The same sum with one tap for each cell, as a product for each row. The many points of a helix or a bend overlap. */
export function mergeProducts(products: readonly Product[]): readonly Product[] {
  return products.length <= 2 ? products : mergeByRow(products);
}

/** {@link mergeProducts}, however few they are. Only each row's last axis has weights other than 1. */
export function mergeByRow(products: readonly Product[]): Product[] {
  const rows = new Map<string, Taps[]>();
  for (const { weight, axes } of products) {
    const visit = (cells: number[], factor: number): void => {
      const taps = axes[cells.length];
      if (cells.length < axes.length - 1)
        return taps.weights.forEach((own, tap) => visit([...cells, taps.first + tap], factor * own));
      const key = String(cells);
      const row = rows.get(key) ?? [
        ...cells.map((first) => ({ first, weights: ONE })),
        { first: taps.first, weights: new Float64Array(0) },
      ];
      row[cells.length] = addTaps(row[cells.length], taps, factor);
      rows.set(key, row);
    };
    visit([], weight);
  }
  return Array.from(rows.values(), (axes) => ({ weight: 1, axes }));
}
