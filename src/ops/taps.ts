// From points to the taps that join their traces to the grid.
import type { Description, FieldDescription, Setup } from '../native/engine';
import { foldTaps, sincTaps, type Taps } from '../signal/hicks';
import type { Point } from './points';
import type { Channel } from './survey';

/** Hicks's Kaiser window for waves of four or more cells, where it errs by under 0.14%. */
const WINDOW = { halfWidth: 4, beta: 6.31 };
/** The eighth-order staggered difference, which turns a monopole's taps into a dipole's with no more error. */
const DIFFERENCE = [1225 / 1024, -245 / 3072, 49 / 5120, -5 / 7168];

export interface TapTable {
  traces: number;
  /** A row `[trace, field, coefficient, …cell]` for each weight. */
  rows: Int32Array;
  weights: Float64Array;
}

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

/** Moves the taps that lie above a free surface below it. */
function belowSurface(taps: Taps, field: FieldDescription, isSource: boolean): Taps {
  if (field.half[0]) return foldTaps(taps, -0.5, 'low', field.parity);
  if (taps.first > 0) return taps;
  // A field on the nodes continues as f(−z) = 2 f(0) − f(z). That keeps its slope, and is odd where f(0) = 0.
  const folded = foldTaps(taps, 0, 'low', -1);
  const surface = taps.weights.reduce(
    (sum, weight, tap) => sum + Math.max(0, Math.min(2, 1 - taps.first - tap)) * weight,
    0,
  );
  const weights = new Float64Array(folded.first + folded.weights.length);
  weights.set(folded.weights, folded.first);
  // The surface's nodes have half a cell, so a source moves them twice as much.
  weights[0] = isSource ? 2 * surface : surface;
  return { first: 0, weights };
}

function axisTaps(
  point: Point,
  axis: number,
  field: FieldDescription,
  channel: Channel,
  isSource: boolean,
  setup: Setup,
): Taps {
  const position = point.index[axis] - (field.half[axis] ? 0.5 : 0);
  let taps: Taps = { first: point.index[axis], weights: Float64Array.of(1) };
  if (channel.physical) {
    const isDipole = point.dipole === axis;
    const { first, weights } = isDipole ? dipoleTaps(position) : sincTaps(position, WINDOW);
    const scale = setup.spacing[axis] ** -(Number(isSource) + Number(isDipole));
    taps = { first, weights: weights.map((weight) => scale * weight) };
    if (axis === 0 && setup.freeSurface) taps = belowSurface(taps, field, isSource);
  }
  return { first: taps.first - setup.origin[axis] + setup.widths[2 * axis], weights: taps.weights };
}

/** The taps of one shot. Its traces are those of each channel in turn, `count` of them for every shot. */
export function tapsOf(
  channels: readonly Channel[],
  shot: number,
  isSource: boolean,
  description: Description,
  setup: Setup,
): TapTable {
  const products: { head: number[]; weight: number; axes: Taps[] }[] = [];
  let traces = 0;
  for (const channel of channels) {
    for (const { field: name, coefficient, weight } of channel.couplings) {
      const id = description.fields.findIndex((field) => field.name === name);
      const field = description.fields[id];
      const scaledBy = coefficient === undefined ? -1 : description.coefficients.indexOf(coefficient);
      // A scratch field is a rate, and is multiplied by the step later.
      const step = isSource && coefficient === undefined && !field.scratch ? setup.step : 1;
      channel.lists[channel.lists.length > 1 ? shot : 0].forEach((point, number) => {
        const axes = point.index.map((_, axis) => axisTaps(point, axis, field, channel, isSource, setup));
        products.push({ head: [traces + number, id, scaledBy], weight: weight * step, axes });
      });
    }
    traces += channel.count;
  }

  const total = products.reduce(
    (sum, { axes }) => sum + axes.reduce((count, taps) => count * taps.weights.length, 1),
    0,
  );
  const width = 3 + setup.shape.length;
  const table = { traces, rows: new Int32Array(total * width), weights: new Float64Array(total) };
  let next = 0;
  for (const { head, weight, axes } of products) {
    const expand = (axis: number, product: number): void => {
      if (axis === axes.length) {
        table.rows.set(head, next * width);
        table.weights[next++] = product;
        return;
      }
      axes[axis].weights.forEach((factor, tap) => {
        head[3 + axis] = axes[axis].first + tap;
        expand(axis + 1, product * factor);
      });
    };
    expand(0, weight);
  }
  return table;
}
