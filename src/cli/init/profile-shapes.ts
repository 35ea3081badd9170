// The two families in which a flat profile is sought: smooth ones, and stacks of uniform layers.
import tf = require('@tensorflow/tfjs');
import { median, pairs, range } from 'd3-array';
import { interpolate } from '../../core/scattered';
import { mapFields } from '../../survey/shots';
import { geometric } from '../../workflows/start/numbers';

/** Values at each multiple of a spacing under the ground. There is no `q` without loss. */
export type Profile = { vs: number[]; vp: number[]; q?: number[] };

/** Each is `[row, 1]`. */
export type Columns = Record<keyof Profile, tf.Tensor>;

/** Each is `[count, 1]`, with values from −1 to 1. Zeros give the family's own start. */
export type Unknowns = Record<string, tf.Tensor>;

export interface Family {
  counts: Record<string, number>;
  build(unknowns: Unknowns): Columns;
}

const KNOTS = 32;
/** The most by which a logarithm changes, and the unit of its unknown. The waves feel vp and Q far less than vs. */
const LEEWAY = { vs: 0.7, vp: 2, q: 2, thickness: 0.7 };
/** A rise or fall of 1 in a logarithm, however sharp, costs as much as this share of the data's energy. */
const ROUGHNESS = { vs: 0.01, vp: 0.005, q: 0.01 };
/** Steps under this cost their square, which keeps the cost smooth. */
const SMALL_STEP = 0.003;
const [LEAST_RATIO, LEAST_Q] = [1.45, 5];
/** A rise or fall of log vs that is less than this is not taken for an interface. */
const LEAST_CONTRAST = 0.1;
/** More would be no simpler than a smooth profile, and slow to fit. */
const MOST_INTERFACES = 5;

/** The start times a factor for each `[row, 1]` of `logs`. They scale what lies above the least vp and Q, so that every trial is a medium. */
function vary(start: Profile, fastest: number, logs: (key: keyof Profile) => tf.Tensor): Columns {
  const bases = {
    vs: start.vs,
    vp: start.vs.map((vs, row) =>
      Math.sqrt(Math.max(start.vp[row] ** 2 - (LEAST_RATIO * vs) ** 2, (vs / 2) ** 2)),
    ),
    q: start.vs.map((_, row) => Math.max((start.q?.[row] ?? 0) - LEAST_Q, 1)),
  };
  const { vs, vp, q } = mapFields(bases, (base, key) =>
    logs(key as keyof Profile)
      .mul(LEEWAY[key as keyof Profile])
      .exp()
      .mul(tf.tensor2d(base, [base.length, 1])),
  );
  return { vs, vp: vp.square().add(vs.mul(LEAST_RATIO).square()).sqrt().minimum(fastest), q: q.add(LEAST_Q) };
}

/** `[row][knot]`: straight lines between knots that lie further apart at depth. The last row stays, since the waves hardly sense it. */
function spreadKnots(rows: number): number[][] {
  const knots = [...new Set(geometric(4, rows + 3, KNOTS).map((row) => Math.round(row - 4)))];
  const hats = knots.slice(0, -1).map((own) => knots.map((knot) => Number(knot === own)));
  return range(rows).map((row) => hats.map((hat) => interpolate(knots, hat, row)));
}

/** As a share of the data's energy. */
export function measureRoughness(columns: Columns): tf.Tensor {
  return tf.addN(
    Object.entries(columns).map(([key, column]) => {
      const steps = column
        .log()
        .slice(1)
        .sub(column.log().slice(0, column.size - 1));
      return steps
        .square()
        .add(SMALL_STEP ** 2)
        .sqrt()
        .sum()
        .mul(ROUGHNESS[key as keyof Columns]);
    }),
  );
}

/** @param fastest The greatest vp. */
export function smoothProfiles(start: Profile, fastest: number): Family {
  const knots = spreadKnots(start.vs.length);
  const count = knots[0].length;
  return {
    counts: { vs: count, vp: count, q: count },
    build: (unknowns) => vary(start, fastest, (key) => tf.matMul(knots, unknowns[key])),
  };
}

/**
 * The depths in rows at which a smooth profile may have smeared an interface. Its slope is cut where it changes sign,
 * or dips under a quarter of the peak before, and each part that changes enough gives its centre.
 */
export function findInterfaces(vs: readonly number[]): number[] {
  const slopes = pairs(vs, (upper, lower) => Math.log(lower / upper));
  const parts: number[][] = [[]];
  slopes.forEach((slope, row) => {
    const [part, size] = [parts.at(-1)!, Math.abs(slope)];
    const peak = Math.max(...part.map((own) => Math.abs(slopes[own])));
    const dips = size <= Math.abs(slopes[row + 1]) && 4 * size < peak;
    if (dips || slope * slopes[row - 1] < 0) parts.push([row]);
    else part.push(row);
  });
  return parts.flatMap((rows) => {
    const sum = (weigh: (row: number) => number): number =>
      rows.reduce((total, row) => total + weigh(row) * slopes[row], 0);
    return Math.abs(sum(() => 1)) < LEAST_CONTRAST ? [] : [sum((row) => row + 0.5) / sum(() => 1)];
  });
}

/** Layers between the interfaces of a smooth profile, over a half-space. Nothing, if it has none or too many. */
export function layeredProfiles(smooth: Profile, fastest: number): Family | undefined {
  const [rows, interfaces] = [smooth.vs.length, findInterfaces(smooth.vs)];
  if (interfaces.length === 0 || interfaces.length > MOST_INTERFACES) return undefined;
  const layers = pairs([0, ...interfaces, rows]);
  const inLayers = (values: number[]): number[] =>
    layers.map(([top, bottom]) =>
      median(values.slice(Math.floor(top + 0.5), Math.max(Math.floor(top + 0.5) + 1, Math.ceil(bottom))))!,
    );
  const start = { vs: inLayers(smooth.vs), vp: inLayers(smooth.vp), q: smooth.q && inLayers(smooth.q) };
  // [interface][layer]: the thicknesses that add up to its depth.
  const above = interfaces.map((_, own) =>
    layers.slice(0, -1).map(([top, bottom], layer) => (layer <= own ? bottom - top : 0)),
  );
  const count = layers.length;
  return {
    counts: { vs: count, vp: count, ...(smooth.q && { q: count }), thickness: count - 1, width: count - 1 },
    build(unknowns) {
      const depths = tf.matMul(above, unknowns.thickness.mul(LEEWAY.thickness).exp()).transpose();
      // The waves feel the square of a transition's width. It starts at one cell, and may grow to twice its depth.
      const widths = depths.mul(2).square().mul(unknowns.width.transpose()).add(1).sqrt();
      // [row, interface]: the share of the row that lies under it.
      const under = tf.range(0, rows).expandDims(1).sub(depths).div(widths).add(0.5).clipByValue(0, 1);
      const shares = tf.concat([tf.ones([rows, 1]), under], 1).sub(
        under.pad([
          [0, 0],
          [0, 1],
        ]),
      );
      // Across layers it is the compliances that add, and the losses.
      return mapFields(
        vary(start, fastest, (key) => unknowns[key] ?? tf.zeros([count, 1])),
        (values, key) => {
          const power = key === 'q' ? -1 : -2;
          return tf.matMul(shares, values.pow(power)).pow(1 / power);
        },
      ) as Columns;
    },
  };
}
