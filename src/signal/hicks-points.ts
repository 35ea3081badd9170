import type tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { between, integer, invalid, onlyKeys, show } from '../core/validate';
import { checkHalfWidth, foldTaps, hicksAxis, type Taps } from './hicks';
import { mixTraces, type Term } from './mix-traces';

/** No cell index exceeds a 32-bit integer. */
const FARTHEST = 2 ** 31 - 1;

/** The options of `hicks`. */
export interface HicksOptions {
  /** Cells used on each side of a point, per axis: 1 to 10, default 4. */
  halfWidth?: number;
  /** The model's size in cells. It places default free surfaces on high sides, and has the cells checked. */
  shape?: readonly number[];
  /**
   * For each side, `[axis 0 low, axis 0 high, axis 1 low, …]`: `false` for no free surface, `true` for one half
   * a cell outside the model, or its index, whole or half. Weights beyond it are subtracted from their images.
   */
  freeSurface?: readonly (boolean | number)[];
  /**
   * The axis along which every point is a dipole, or `[shot][point]` of axes, with `null` for a monopole.
   *
   * A dipole at ξ is the derivative δ′(i − ξ) along its axis, per cell and not per metre. So as a source it is
   * positive on the low side of the point, and as a receiver it records −∂u/∂i.
   */
  dipole?: number | readonly (readonly (number | null)[])[];
}

/** Points between cells, expressed through cells. Shots with fewer points or cells are padded with zeros. */
export interface HicksPoints {
  /** `[shot][cell][axis]`, to pass to a propagator as a source's or receiver's `cells`. None repeats in a shot. */
  cells: number[][][];
  /** From amplitudes `[shot, point, time]` to those of the cells, `[shot, cell, time]`. Differentiable. */
  spread(amplitudes: tf.Tensor): tf.Tensor3D;
  /** From data `[shot, cell, time]` to those of the points, `[shot, point, time]`. The transpose of `spread`. */
  gather(traces: tf.Tensor): tf.Tensor3D;
}

/** An axis's size in cells and the indices of its free surfaces, all infinite when there is none. */
interface Axis {
  size: number;
  low: number;
  high: number;
}

/**
 * Puts sources or receivers between cells, by Kaiser-windowed sinc interpolation. Units do not change.
 *
 * A dipole is the derivative of a delta, δ′(i − ξ), so as a receiver it records minus the gradient per cell.
 *
 * @param positions `[shot][point][axis]`, fractional cell indices in the model's axis order. Shots may have
 *   different counts, and a single list serves every shot. For a staggered field, subtract ½ on its own axis.
 * @example
 * const source = hicks([[[10.25, 40.5]]]);
 * const sources = { p: { cells: source.cells, amplitudes: source.spread(wavelet.reshape([1, 1, -1])) } };
 */
export function hicks(
  positions: readonly (readonly (readonly number[])[])[],
  options: HicksOptions = {},
): HicksPoints {
  onlyKeys('options', options, ['halfWidth', 'shape', 'freeSurface', 'dipole']);
  const halfWidth = checkHalfWidth(options.halfWidth);
  const shots = list('positions', positions, 'a list of points for each shot').map((points, shot) =>
    list(`positions[${shot}]`, points, 'a list of points'),
  );
  if (shots.length === 0) throw invalid('positions', 'a list of at least one shot', positions);
  const axes = readAxes(shots.find((points) => points.length > 0)?.[0], options);

  const cells: number[][][] = [];
  const terms = shots.map((points, shot) => {
    const dipoles = readDipoles(options.dipole, shots, shot, axes.length);
    const known = new Map<string, number>();
    cells.push([]);
    return points.flatMap((position, point) => {
      const name = `positions[${shot}][${point}]`;
      const taps = list(name, position, `a list of ${axes.length} indices`, axes.length).map(
        (index, axis) => {
          const where = `${name}[${axis}]`;
          const plain = hicksAxis(between(where, index, -FARTHEST, FARTHEST), {
            halfWidth,
            dipole: dipoles[point] === axis,
          });
          return confine(where, index, plain, axes[axis]);
        },
      );
      return outerProduct(taps).map(({ cell, weight }): Term => {
        const key = cell.join();
        if (!known.has(key)) known.set(key, cells[shot].push(cell) - 1);
        return { from: point, to: known.get(key)!, weight };
      });
    });
  });

  const [pointCount, cellCount] = [longest(shots), longest(cells)];
  const reversed = terms.map((shot) => shot.map(({ from, to, weight }) => ({ from: to, to: from, weight })));
  const spreading = { terms, inputCount: pointCount, outputCount: cellCount };
  const gathering = { terms: reversed, inputCount: cellCount, outputCount: pointCount };
  return {
    cells,
    spread: (amplitudes) => mixTraces('amplitudes', amplitudes, spreading, gathering),
    gather: (traces) => mixTraces('traces', traces, gathering, spreading),
  };
}

/** Requires a list, and makes its holes undefined so that later checks meet them. */
function list<Item>(name: string, value: readonly Item[], expected: string, length?: number): Item[] {
  if (!Array.isArray(value) || (length !== undefined && value.length !== length))
    throw invalid(name, expected, value);
  return Array.from(value);
}

function longest(lists: readonly (readonly unknown[])[]): number {
  return lists.reduce((most, items) => Math.max(most, items.length), 0);
}

function readAxes(firstPoint: readonly number[] | undefined, { shape, freeSurface }: HicksOptions): Axis[] {
  const sizes =
    shape === undefined
      ? list('Each point in positions', firstPoint ?? [], 'a list of indices').map(() => Infinity)
      : list('shape', shape, 'a list of sizes').map((size, axis) => integer(`shape[${axis}]`, size, 1));
  if (firstPoint === undefined && shape === undefined) return [];
  if (sizes.length < 1 || sizes.length > 3) {
    throw invalid(
      shape ? 'shape' : 'Each point in positions',
      'a list of 1 to 3 numbers',
      shape ?? firstPoint,
    );
  }
  const sides = 2 * sizes.length;
  if (freeSurface !== undefined) list('freeSurface', freeSurface, `a list of ${sides} sides`, sides);

  const surface = (side: number, byDefault: number, none: number): number => {
    const given = freeSurface === undefined ? false : freeSurface[side];
    if (given === false) return none;
    const index = given === true ? byDefault : given;
    if (typeof index === 'number' && Number.isInteger(2 * index)) return index;
    const expected =
      given === true ? 'an index, unless options.shape is given' : 'true, false, or a whole or half index';
    throw invalid(`freeSurface[${side}]`, expected, given);
  };
  return sizes.map((size, axis) => {
    const [low, high] = [surface(2 * axis, -0.5, -Infinity), surface(2 * axis + 1, size - 0.5, Infinity)];
    if (low >= high) throw invalid(`freeSurface[${2 * axis + 1}]`, `above the low side's ${low}`, high);
    return { size, low, high };
  });
}

function readDipoles(
  dipole: HicksOptions['dipole'],
  shots: readonly (readonly unknown[])[],
  shot: number,
  dimension: number,
): (number | null)[] {
  const count = shots[shot].length;
  if (dipole === undefined) return [];
  if (typeof dipole === 'number') return shots[shot].map(() => integer('dipole', dipole, 0, dimension - 1));
  const axes = list('dipole', dipole, `an axis, or a list for each of ${shots.length} shots`, shots.length)[
    shot
  ];
  return list(`dipole[${shot}]`, axes, `an axis or null for each of ${count} points`, count).map(
    (axis, point) => (axis === null ? null : integer(`dipole[${shot}][${point}]`, axis, 0, dimension - 1)),
  );
}

/** Folds the taps at the free surfaces, as often as a thin model needs, and requires the rest to be cells. */
function confine(name: string, index: number, taps: Taps, { size, low, high }: Axis): Taps {
  const outside = (fault: string): WaveError =>
    new WaveError('POINT_OUTSIDE_MODEL', `${name} is ${show(index)}, ${fault}`);
  if (index < low || index > high) {
    throw outside(`beyond the free surface at ${index < low ? low : high}. Move it into the model.`);
  }
  while (taps.first < low || taps.first + taps.weights.length - 1 > high) {
    taps = taps.first < low ? foldTaps(taps, low, 'low', -1) : foldTaps(taps, high, 'high', -1);
  }
  const { first, weights } = taps;
  const stray = weights.findIndex((weight, tap) => weight !== 0 && (first + tap < 0 || first + tap >= size));
  if (stray >= 0) {
    throw outside(
      `so it needs cell ${first + stray}, which is outside the model. ` +
        'Move it inwards, lower halfWidth, or set freeSurface on that side.',
    );
  }
  return taps;
}

/** The cells of nonzero weight, each weight being the product of its axes' taps. */
function outerProduct(axes: Taps[]): { cell: number[]; weight: number }[] {
  let products = [{ cell: [] as number[], weight: 1 }];
  for (const { first, weights } of axes) {
    products = products.flatMap(({ cell, weight }) =>
      Array.from(weights, (factor, tap) => ({ cell: [...cell, first + tap], weight: weight * factor })),
    );
  }
  return products.filter(({ weight }) => weight !== 0);
}
