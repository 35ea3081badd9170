// From points to the taps that join their traces to the grid.
import { listAxes } from '../../core/axes';
import { cellCount } from '../../core/grid-values';
import type { FieldSpec } from '../../physics/descriptions';
import type { Setup, TapTable } from '../../backend/engine';
import { sincTaps, type Taps } from '../../signal/hicks';
import type { Call } from './call';
import { keepToOwnSide } from './contacts';
import { listTerms, mergeProducts, reachesVacuum, type Product } from './fibre';
import { leanDipole } from './ground';
import { SOLID, type Matter } from './matter';
import type { GridPoint } from './points';
import { belowSurface, onHalfCell, underClosure } from './surface';
import type { Channel } from './survey';
import { differentiateTaps } from './tap-slopes';

/** Hicks's Kaiser window for waves of four or more cells, where it errs by under 0.14%. */
const WINDOW = { halfWidth: 4, beta: 6.31 };
/** The eighth-order staggered difference, which turns a monopole's taps into a dipole's with no more error. */
const DIFFERENCE = [1225 / 1024, -245 / 3072, 49 / 5120, -5 / 7168];

/** δ′(i − position), per cell. */
function dipoleTaps(position: number): Taps {
  const { first, weights } = sincTaps(position - 0.5, WINDOW);
  const result = new Float64Array(weights.length + 2 * DIFFERENCE.length - 1);
  weights.forEach((weight, tap) =>
    DIFFERENCE.forEach((factor, m) => {
      result[tap + DIFFERENCE.length - 1 - m] += factor * weight;
      result[tap + DIFFERENCE.length + m] -= factor * weight;
    }),
  );
  return { first: first + 1 - DIFFERENCE.length, weights: result };
}

/** Along one axis of the model, per cell. */
function sincAlong(point: GridPoint, axis: number, field: FieldSpec): Taps {
  const position = point.index[axis] - (field.half[axis] ? 0.5 : 0);
  if (point.dipole === axis) return dipoleTaps(position);
  const { first, weights } = sincTaps(position, WINDOW);
  if (!point.onCable) return { first, weights };
  // A gauge's ends nearly cancel in a long wave, so both must give a uniform motion exactly.
  const sum = weights.reduce((total, weight) => total + weight);
  return { first, weights: weights.map((weight) => weight / sum) };
}

/** Products of taps by axis, whose sum is a physical point. */
function physicalTaps(
  { setup, matter, exactImages }: { setup: Setup; matter: Matter; exactImages: boolean },
  point: GridPoint,
  {
    field,
    side,
    isSource,
    isMoment,
  }: { field: FieldSpec; side: number; isSource: boolean; isMoment: boolean },
): Taps[][] {
  const sincs = point.index.map((_, axis) => sincAlong(point, axis, field));
  const node = matter.uniform === undefined ? matter.nodeOf(point, side) : undefined;
  // A wave in 1D meets a surface head on, as it would in a fluid.
  const solid = sincs.length > 1 && (matter.uniform ?? matter.at(node!)) === SOLID;
  const oneSided = setup.closure || setup.ground;
  if (oneSided) sincs[0] = underClosure(sincs[0], point, field, { isMoment, solid, sloped: !!setup.ground });
  // A moment works against the strain, which does not vanish with the traction.
  const vanishes = (name: string, axis: number): boolean =>
    !field.half[axis] && (!solid || (!isMoment && field.name === `s${name}${name}`));
  const top = setup.freeSurface ? 0 : -Infinity;
  const products = node
    ? keepToOwnSide(sincs, matter, {
        point,
        node,
        field,
        top,
        vanishes: listAxes(sincs.length).map(vanishes),
      })
    : [sincs];
  if (!setup.freeSurface) return products;
  return products.map((axes) => {
    const down = oneSided ? axes[0] : belowSurface(axes[0], field, { isMoment, solid, exactImages });
    return axes.with(0, isSource && !field.half[0] ? onHalfCell(down) : down);
  });
}

/** The taps of one shot. Its traces are those of each channel in turn, `count` of them for every shot. */
export function computeTaps(
  { description, setup, matter: ofModels }: Call,
  channels: readonly Channel[],
  shot: number,
  isSource: boolean,
): TapTable {
  const surroundings = {
    setup,
    matter: ofModels[shot % ofModels.length],
    exactImages: description.exactImages,
  };
  const volume = isSource ? setup.spacing.reduce((product, metres) => product * metres) : 1;
  const products: (Product & { head: number[] })[] = [];
  let traces = 0;
  for (const { couplings, lists, physical, unscaled, side, count, slope } of channels) {
    for (const { field: id, coefficient, weight, component } of couplings) {
      const field = description.fields[id];
      const isMoment = isSource && coefficient < 0 && !field.scratch;
      lists[shot % lists.length].forEach((point, number) => {
        const head = [traces + number, id, coefficient];
        if (!physical) {
          const axes = point.index.map((cell) => ({ first: cell, weights: Float64Array.of(1) }));
          return void products.push({ head, weight, axes });
        }
        const role = { field, side, isSource, isMoment };
        const spread = (own: GridPoint, share: number): Product[] =>
          leanDipole(own, setup).flatMap(([part, factor]) =>
            physicalTaps(surroundings, part, role).map((axes) => ({ weight: share * factor, axes })),
          );
        const tapsOf = (own: GridPoint): readonly Product[] => {
          if (own.cable) {
            if (reachesVacuum(own, surroundings.matter)) return [];
            const terms = listTerms(own, component!, setup.spacing);
            return mergeProducts(terms.flatMap((term) => spread(term.point, weight * term.weight)));
          }
          const size = own.dipole === undefined ? volume : volume * setup.spacing[own.dipole];
          return spread(own, unscaled ? weight : weight / size);
        };
        for (const part of slope ? differentiateTaps(tapsOf, point, slope.axis, setup) : tapsOf(point))
          products.push({ head, ...part });
      });
    }
    traces += count;
  }

  return listTaps(products, setup);
}

/** Multiplies the products out. The `head` of each is its trace, field and coefficient. */
function listTaps(
  products: readonly (Product & { head: number[] })[],
  { origin, widths, shape }: Setup,
): TapTable {
  const counts = products.map(({ axes }) => cellCount(axes.map(({ weights }) => weights.length)));
  const [total, width] = [counts.reduce((sum, count) => sum + count, 0), 3 + shape.length];
  const { rows, weights }: TapTable = {
    rows: new Int32Array(total * width),
    weights: new Float64Array(total),
  };
  let next = 0;
  for (const [index, { head, weight, axes }] of products.entries()) {
    for (let tap = 0; tap < counts[index]; tap++, next++) {
      for (let k = 0; k < 3; k++) rows[next * width + k] = head[k];
      weights[next] = weight;
      for (let axis = 0, stride = counts[index]; axis < axes.length; axis++) {
        const own = axes[axis];
        stride /= own.weights.length;
        const at = Math.floor(tap / stride) % own.weights.length;
        rows[next * width + 3 + axis] = own.first + at - origin[axis] + widths[2 * axis];
        weights[next] *= own.weights[at];
      }
    }
  }
  return { rows, weights };
}

/** Whether shots have their own taps: from their own points, or because their own models have contacts. */
export function differByShot({ matter }: Call, channels: readonly Channel[]): boolean {
  const alike =
    matter.length === 1 ||
    matter.every(({ uniform }) => uniform !== undefined && uniform === matter[0].uniform);
  return channels.some(({ lists, physical }) => lists.length > 1 || (physical && !alike));
}
