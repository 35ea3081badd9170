import chroma from 'chroma-js';
import { finite, invalid, oneOf } from '../core/validate';

/** `viridis` suits a quantity with an order, `seismic` (blue, white, red) one with a sign. */
export type ColorMap = 'viridis' | 'gray' | 'seismic';

/** Two values: the low and the high end of a scale, or the start and the end of an axis. */
export type Range = readonly [number, number];

export interface ColorScale {
  range: Range;
  /** Red, green and blue from 0 to 255. A value beyond the range has the colour of its end. */
  color(value: number): readonly number[];
}

const STOPS: Record<ColorMap, readonly string[]> = {
  viridis: chroma.brewer.Viridis,
  gray: ['black', 'white'],
  seismic: chroma.brewer.RdBu.toReversed(),
};
const LEVELS = 256;
/** Magenta is in no map, so NaN and infinities stand out. */
const NOT_FINITE = [255, 0, 255];

export function colorScale(colorMap: ColorMap, range: Range): ColorScale {
  const stops = STOPS[oneOf('colorMap', colorMap, Object.keys(STOPS) as ColorMap[])];
  if (
    !Array.isArray(range) ||
    range.length !== 2 ||
    finite('range[0]', range[0]) >= finite('range[1]', range[1])
  ) {
    throw invalid('range', '[low, high] with low below high', range);
  }
  const [low, high] = range;
  const blend = chroma.scale([...stops]).mode('lab');
  const table = Array.from({ length: LEVELS }, (_, level) => blend(level / (LEVELS - 1)).rgb());
  return {
    range,
    color(value) {
      if (!Number.isFinite(value)) return NOT_FINITE;
      const fraction = Math.min(1, Math.max(0, (value - low) / (high - low)));
      return table[Math.round(fraction * (LEVELS - 1))];
    },
  };
}

/** A range of some width that holds every finite value. For `seismic` its middle is zero. */
export function fittingRange(colorMap: ColorMap, arrays: readonly Float32Array[]): Range {
  let [low, high] = [Infinity, -Infinity];
  for (const values of arrays) {
    for (const value of values) {
      if (!Number.isFinite(value)) continue;
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
  }
  if (low > high) return [-1, 1];
  if (colorMap === 'seismic') {
    high = Math.max(-low, high);
    low = -high;
  }
  const margin = low < high ? 0 : 0.05 * Math.abs(low) || 1;
  return [low - margin, high + margin];
}
