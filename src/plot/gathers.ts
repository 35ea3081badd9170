import { listAxes } from '../core/axes';
import { gridValues, type GridLike, type GridValues } from '../core/grid-values';
import { between, flag, integer, invalid, oneOf, onlyKeys } from '../core/validate';
import { recording as checkRecording, type Recording } from '../models/recording';
import { locateSurvey } from '../models/survey-points';
import { cellEdges, lengthUnit, plain, type Axis } from './axes';
import { checkRange, clippedRange, colorScale, type ColorMap, type Range } from './color-scale';
import { compose } from './compose';
import { INK, type Figure } from './figure';
import { panelFigure, readColumns, readSize, sharedWidth, type Layer, type Panel } from './panels';
import { colorBar, imageLayer } from './raster';
import { readGathers, readTiming, type TimingOptions } from './timing';
import { readNumbers, takeRow, text, type Titled } from './titled';

/** The options of `gathers`. */
export interface GatherOptions extends TimingOptions {
  /** Which shot of `[shot, receiver, time]` data to draw. Default 0. */
  shot?: number;
  /** Default `'image'`. Wiggles have their positive lobes filled. */
  style?: 'image' | 'wiggle';
  /** Each sample is multiplied by its time to this power, from 0 to 4. Default 0. */
  gain?: number;
  /** Whether each trace is then divided by its own peak. */
  normalize?: boolean;
  /** The percentile of the amplitudes at which the scale ends. Default 99. */
  clip?: number;
  /** The ends of the scale, in place of `clip`. */
  range?: Range;
  /** Default `'gray'`. */
  colorMap?: ColorMap;
  /** Each trace's place on the horizontal axis, rising or falling. Default: its index. */
  positions?: ArrayLike<number>;
  /** Default `'Receiver'`, or `'Position (m)'` with `positions`. */
  positionLabel?: string;
  /** Of the colour bar. Default `'Amplitude'`. */
  label?: string;
  /** Panels in a row. Default: up to four. */
  columns?: number;
  /** Of each panel, in pixels. */
  width?: number;
  /** Of each panel, in pixels. */
  height?: number;
}

/** The options of `recording`. The recording itself gives the times and positions. */
export type RecordingPlotOptions = Omit<GatherOptions, 'dt' | 'startTime' | 'positions' | 'positionLabel'>;

const KEYS = [
  'shot',
  'style',
  'gain',
  'normalize',
  'clip',
  'range',
  'colorMap',
  'label',
  'columns',
  'width',
  'height',
];
/** Wiggles are thinned until they are this many pixels apart. */
const WIGGLE_ROOM = 6;

/**
 * Draws gathers `[receiver, time]` on one scale, with time downwards. The keys are the titles.
 *
 * ```ts
 * plot.gathers({ Observed: observed.p, Synthetic: data.p }, { dt: 0.004, shot: 1, gain: 1 });
 * ```
 */
export function gathers(titled: Titled<GridLike>, options: GatherOptions): Figure {
  onlyKeys('options', options, [...KEYS, 'dt', 'startTime', 'positions', 'positionLabel']);
  const entries = readGathers('gather', titled, options.shot);
  const wiggles = oneOf('style', options.style ?? 'image', ['image', 'wiggle']) === 'wiggle';
  const gain = between('gain', options.gain ?? 0, 0, 4);
  const normalize = flag('normalize', options.normalize ?? false);
  const timing = readTiming(options, entries);
  const shown = entries.map(({ item }) =>
    amplify(item, (sample) => Math.abs(timing.seconds(sample)) ** gain, normalize),
  );
  const range = checkRange(
    'range',
    options.range ??
      clippedRange(
        options.clip ?? 99,
        shown.map(({ values }) => values),
      ),
  );
  const scale = colorScale(options.colorMap ?? 'gray', range);
  const columns = readColumns(options.columns, entries.length, 4);
  const size = readSize(options, { width: sharedWidth(columns, 560), height: 480 });
  const panels = shown.map((gather, index): Panel => {
    const { places, axis } = placeTraces(gather.shape[0], options, wiggles);
    const times = cellEdges(timing.at(0), timing.at(1) - timing.at(0), gather.shape[1]);
    const layer = wiggles
      ? wiggleLayer(gather, places, timing.at, Math.max(-range[0], range[1]))
      : imageLayer(upright(gather, places, axis.range, size.width), scale);
    return {
      title: entries[index].title,
      size,
      horizontal: axis,
      vertical: { label: timing.label, range: times },
      layers: [layer],
    };
  });
  const factor = ['', ' × t', ' × t²', ' × t³', ' × t⁴'][gain] ?? ` × t^${plain(gain)}`;
  const label = (normalize ? 'Normalised amplitude' : 'Amplitude') + factor;
  return panelFigure(
    panels,
    columns,
    wiggles ? [] : [colorBar(scale, text('label', options.label ?? label))],
  );
}

/** Draws one shot of each field of a recording, against the receivers' positions where they lie along a line. */
export function recording(given: Recording, options: RecordingPlotOptions = {}): Figure {
  const { dt, data, survey } = checkRecording(given);
  onlyKeys('options', options, KEYS);
  const { columns, ...rest } = options;
  const fields = Object.entries(data);
  const shot = integer('shot', options.shot ?? 0, 0, fields[0][1].shape[0] - 1);
  const groups = survey ? locateSurvey(survey).groups : [];
  const figures = fields.map(([field, traces]) => {
    const group = groups.find((own) => own.role === 'receivers' && own.field === field);
    const points = group?.lists[shot % group.lists.length] ?? [];
    const gather = takeRow(gridValues(field, traces), shot);
    // What lies beyond this shot's receivers is padding.
    const count = points.length || gather.shape[0];
    const own = {
      shape: [count, gather.shape[1]],
      values: gather.values.subarray(0, count * gather.shape[1]),
    };
    const along = group?.physical && points.length > 1 ? positionsAlong(points) : {};
    return gathers({ [`${field}, shot ${shot}`]: own }, { ...rest, dt, shot: 0, ...along });
  });
  return compose(figures, { columns: readColumns(columns, figures.length, 2) });
}

/** The coordinate, of those that order the points, in which they spread furthest. */
export function positionsAlong(
  points: readonly number[][],
): Pick<GatherOptions, 'positions' | 'positionLabel'> {
  const spread = (values: number[]): number => Math.abs(values[values.length - 1] - values[0]);
  const [best] = listAxes(points[0].length)
    .map((axis, k) => ({ name: axis === 'z' ? 'Depth' : axis, values: points.map((point) => point[k]) }))
    .filter(({ values }) => isOrdered(values))
    .sort((first, second) => spread(second.values) - spread(first.values));
  if (!best) return {};
  const unit = lengthUnit(spread(best.values));
  return {
    positions: best.values.map((metres) => metres / unit.metres),
    positionLabel: `${best.name} (${unit.name})`,
  };
}

function isOrdered(values: readonly number[]): boolean {
  const direction = Math.sign(values[values.length - 1] - values[0]);
  return values.every(
    (value, k) => Number.isFinite(value) && (k === 0 || direction * (value - values[k - 1]) > 0),
  );
}

function amplify(
  { shape, values }: GridValues,
  weight: (sample: number) => number,
  normalize: boolean,
): GridValues {
  const weights = Float64Array.from({ length: shape[1] }, (_, sample) => weight(sample));
  const result = { shape, values: values.map((value, at) => value * weights[at % shape[1]]) };
  for (let number = 0; normalize && number < shape[0]; number++) {
    const trace = takeRow(result, number).values;
    const peak = trace.reduce(
      (most, value) => (Number.isFinite(value) ? Math.max(most, Math.abs(value)) : most),
      0,
    );
    if (peak > 0) trace.set(trace.map((value) => value / peak));
  }
  return result;
}

function placeTraces(
  count: number,
  options: GatherOptions,
  wiggles: boolean,
): { places: number[]; axis: Axis } {
  const { positions } = options;
  const places =
    positions === undefined ? [...Array(count).keys()] : Array.from(readNumbers('positions', positions));
  if (places.length !== count || !isOrdered(places)) {
    throw invalid('positions', `a rising or a falling number for each of the ${count} traces`, positions);
  }
  const [low, high] = [places[0], places[count - 1]].sort((first, second) => first - second);
  const step = count > 1 ? (high - low) / (count - 1) : 1;
  const margin = wiggles ? Math.max(1.5 * step, 0.02 * (high - low)) : step / 2;
  const label = text('positionLabel', options.positionLabel ?? (positions ? 'Position (m)' : 'Receiver'));
  return { places, axis: { label, range: [low - margin, high + margin], whole: !positions } };
}

/** `[time, column]`, each column showing the nearest trace, so that uneven positions are drawn where they are. */
export function upright(
  { shape: [count, length], values }: GridValues,
  places: number[],
  [low, high]: Range,
  width: number,
): GridValues {
  const order = [...places.keys()].sort((first, second) => places[first] - places[second]);
  const image = new Float32Array(length * width);
  for (let column = 0, next = 0; column < width; column++) {
    const place = low + ((column + 0.5) * (high - low)) / width;
    while (next < count - 1 && places[order[next]] + places[order[next + 1]] < 2 * place) next++;
    for (let sample = 0; sample < length; sample++)
      image[sample * width + column] = values[order[next] * length + sample];
  }
  return { shape: [length, width], values: image };
}

/** An amplitude of `level` reaches the next trace that is drawn, and none goes beyond 1.5 times as far. */
function wiggleLayer(
  gather: GridValues,
  places: number[],
  timeOf: (sample: number) => number,
  level: number,
): Layer {
  return (context, frame) => {
    const [count] = gather.shape;
    const stride = Math.ceil((count * WIGGLE_ROOM) / frame.width);
    const reach = (stride * frame.width) / (count + 2);
    [context.fillStyle, context.strokeStyle, context.lineWidth] = [INK, INK, 0.7];
    for (let number = 0; number < count; number += stride) {
      const x = frame.x(places[number]);
      const swings = takeRow(gather, number).values.map(
        (value) => Math.max(-1.5, Math.min(1.5, value / level)) || 0,
      );
      const follow = (least: number): void =>
        swings.forEach((swing, sample) =>
          context.lineTo(x + reach * Math.max(least, swing), frame.y(timeOf(sample))),
        );
      context.beginPath();
      follow(-Infinity);
      context.stroke();
      context.beginPath();
      context.moveTo(x, frame.top);
      follow(0);
      context.lineTo(x, frame.top + frame.height);
      context.fill();
    }
  };
}
