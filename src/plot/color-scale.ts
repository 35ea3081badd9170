import chroma from 'chroma-js';
import { between, finite, invalid, oneOf } from '../core/validate';
import { findQualityRange, isQuality, lossOf } from '../models/quality';

/** `viridis`, `magma` and `gray` suit a quantity with an order, `seismic` (blue, white, red) one with a sign. */
export type ColorMap = 'viridis' | 'magma' | 'gray' | 'seismic';

/** Two values: the low and the high end of a scale, or the start and the end of an axis. */
export type Range = readonly [number, number];

/** How values become colours. */
export interface ColorOptions {
  /** Centres the scale on zero, and ends it at this percentile of the magnitudes, as suits an image. */
  clip?: number;
  /** The ends of the colour scale. Default: wide enough for every panel. For a Q, the second may be `Infinity`. */
  range?: Range;
  /** Default: `'seismic'` for values of both signs, and `'viridis'` for others. */
  colorMap?: ColorMap;
}

export interface ColorScale {
  colorMap: ColorMap;
  range: Range;
  /** Whether the colours are evenly spaced in 1 / value. */
  reciprocal?: boolean;
  /** Red, green and blue from 0 to 255. A value beyond the range has the colour of its end. */
  color(value: number): readonly number[];
}

const STOPS: Record<ColorMap, readonly string[]> = {
  // Chroma's own list lacks the seventh stop, which draws a false edge in a smooth model.
  viridis: '#440154 #482878 #3e4a89 #31688e #26828e #1f9e89 #35b779 #6dcd59 #b4de2c #fde725'.split(' '),
  magma: '#000004 #1c1044 #4f127b #812581 #b5367a #e55064 #fb8761 #fec287 #fcfdbf'.split(' '),
  gray: ['black', 'white'],
  seismic: chroma.brewer.RdBu.toReversed(),
};
const LEVELS = 256;
/** A percentile is taken from at most this many values, evenly spread. */
const MOST_SORTED = 200_000;
/** Magenta is in no map, so NaN and infinities stand out. */
const NOT_FINITE = [255, 0, 255];

export function colorScale(colorMap: ColorMap, range: Range): ColorScale {
  const stops = STOPS[oneOf('colorMap', colorMap, Object.keys(STOPS) as ColorMap[])];
  const [low, high] = checkRange('range', range);
  const blend = chroma.scale([...stops]).mode('lab');
  const table = Array.from({ length: LEVELS }, (_, level) => blend(level / (LEVELS - 1)).rgb());
  return {
    colorMap,
    range,
    color(value) {
      if (!Number.isFinite(value)) return NOT_FINITE;
      const fraction = Math.min(1, Math.max(0, (value - low) / (high - low)));
      return table[Math.round(fraction * (LEVELS - 1))];
    },
  };
}

/** A range of some width that holds every finite value. For `seismic` its middle is zero. */
export function fittingRange(colorMap: ColorMap, arrays: readonly Iterable<number>[]): Range {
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

/** By default the map is `seismic` for values of both signs and `viridis` for others, and the range holds them all. Grey of both signs is centred too. */
export function fittingScale(options: ColorOptions, arrays: readonly Float32Array[]): ColorScale {
  const signed = (): boolean =>
    [-1, 1].every((sign) => arrays.some((all) => all.some((value) => sign * value > 0)));
  const colorMap = options.colorMap ?? (options.clip !== undefined || signed() ? 'seismic' : 'viridis');
  const clip = options.clip ?? (colorMap === 'gray' && signed() ? 100 : undefined);
  const fitting = (): Range =>
    clip === undefined ? fittingRange(colorMap, arrays) : clippedRange(clip, arrays);
  return colorScale(colorMap, options.range ?? fitting());
}

/** As {@link fittingScale}, but the colours of a quality factor are evenly spaced in 1 / Q, which ends at no loss. */
export function parameterScale(
  parameter: string | undefined,
  options: ColorOptions,
  arrays: readonly Float32Array[],
): ColorScale {
  if (!isQuality(parameter) || options.clip !== undefined) return fittingScale(options, arrays);
  const [least, most] = findQualityRange(arrays);
  const range = options.range ?? (least < most ? [least, most] : [Math.min(least / 2, 100), 2 * most]);
  if (!(Array.isArray(range) && range.length === 2 && range[0] > 0 && range[0] < range[1]))
    throw invalid('range', '[low, high] in Q, with low above zero and below high', range);
  const scale = colorScale(options.colorMap ?? 'viridis', [-1 / range[0], -1 / range[1]]);
  return {
    ...scale,
    range,
    reciprocal: true,
    color: (value) => scale.color(value < 0 ? NaN : -lossOf(value)),
  };
}

/** A range about zero that holds `clip` percent of the values that are not zero. */
export function clippedRange(clip: unknown, arrays: readonly Float32Array[]): Range {
  const share = between('clip, a percentile,', clip, 1, 100) / 100;
  const [, most] = fittingRange('seismic', arrays);
  const live = (value: number): boolean => value !== 0 && Number.isFinite(value);
  const count = arrays.reduce((sum, all) => all.reduce((own, value) => own + Number(live(value)), sum), 0);
  const stride = Math.ceil(count / MOST_SORTED);
  const sizes = new Float32Array(Math.ceil(count / stride) || 0);
  let seen = 0;
  for (const values of arrays) {
    for (const value of values)
      if (live(value) && seen++ % stride === 0) sizes[(seen - 1) / stride] = Math.abs(value);
  }
  const level = share < 1 && count > 0 ? sizes.sort()[Math.ceil(share * sizes.length) - 1] : most;
  return [-level, level];
}

export function checkRange(name: string, range: Range): Range {
  if (
    !Array.isArray(range) ||
    range.length !== 2 ||
    finite(`${name}[0]`, range[0]) >= finite(`${name}[1]`, range[1])
  ) {
    throw invalid(name, '[low, high] with low below high', range);
  }
  return range;
}
