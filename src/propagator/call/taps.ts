// From points to the taps that join their traces to the grid.
import type { FieldSpec } from '../../physics/descriptions';
import type { TapTable } from '../../backend/engine';
import { sincTaps, type Taps } from '../../signal/hicks';
import type { Call } from './call';
import type { GridPoint } from './points';
import { belowSurface, isSolidAbove } from './surface';
import type { Channel } from './survey';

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

/** Along one axis of the model, per metre for a source and again for a dipole. */
function physicalTaps(
  point: GridPoint,
  axis: number,
  field: FieldSpec,
  isSource: boolean,
  spacing: number,
): Taps {
  const position = point.index[axis] - (field.half[axis] ? 0.5 : 0);
  const isDipole = point.dipole === axis;
  const { first, weights } = isDipole ? dipoleTaps(position) : sincTaps(position, WINDOW);
  const scale = spacing ** -(Number(isSource) + Number(isDipole));
  return { first, weights: weights.map((weight) => scale * weight) };
}

/** The taps of one shot. Its traces are those of each channel in turn, `count` of them for every shot. */
export function computeTaps(
  { description, setup, solidSurface }: Call,
  channels: readonly Channel[],
  shot: number,
  isSource: boolean,
): TapTable {
  const products: { head: number[]; weight: number; axes: Taps[] }[] = [];
  let traces = 0;
  for (const channel of channels) {
    for (const { field: id, coefficient, weight } of channel.couplings) {
      const field = description.fields[id];
      const isMoment = isSource && coefficient < 0 && !field.scratch;
      channel.lists[channel.lists.length > 1 ? shot : 0].forEach((point, number) => {
        const axes = point.index.map((cell, axis) =>
          channel.physical
            ? physicalTaps(point, axis, field, isSource, setup.spacing[axis])
            : { first: cell, weights: Float64Array.of(1) },
        );
        if (channel.physical && setup.freeSurface) {
          const solid = isSolidAbove(point, setup.shape, solidSurface);
          axes[0] = belowSurface(axes[0], field, { isSource, isMoment, solid });
        }
        products.push({ head: [traces + number, id, coefficient], weight, axes });
      });
    }
    traces += channel.count;
  }

  const total = products.reduce(
    (sum, { axes }) => sum + axes.reduce((count, taps) => count * taps.weights.length, 1),
    0,
  );
  const width = 3 + setup.shape.length;
  const table = { rows: new Int32Array(total * width), weights: new Float64Array(total) };
  let next = 0;
  for (const { head, weight, axes } of products) {
    const expand = (axis: number, product: number): void => {
      if (axis === axes.length) {
        table.rows.set(head, next * width);
        table.weights[next++] = product;
        return;
      }
      axes[axis].weights.forEach((factor, tap) => {
        head[3 + axis] = axes[axis].first + tap - setup.origin[axis] + setup.widths[2 * axis];
        expand(axis + 1, product * factor);
      });
    };
    expand(0, weight);
  }
  return table;
}
