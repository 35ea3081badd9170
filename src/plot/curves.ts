import { WaveError } from '../core/errors';
import type { GridLike } from '../core/grid-values';
import { finite, flag, invalid, oneOf, onlyKeys } from '../core/validate';
import type { Axis } from './axes';
import { checkRange, type Range } from './color-scale';
import type { Figure } from './figure';
import { linesLayer, linesLegend, marksLayer, paddedRange, upwards, type Line } from './lines';
import { panelFigure, readSize } from './panels';
import { readNumbers, readTitled, text, type Entry, type Titled } from './titled';

/** A list, or a tensor or `{ shape, values }` with one axis. */
export type Numbers = ArrayLike<number> | GridLike;

/** Values against their index, or against `x`. NaN breaks a line. */
export type Curve = Numbers | { x: Numbers; y: Numbers; style?: 'line' | 'dots' };

/** The options of `curves`. */
export interface CurveOptions {
  /** Above the panel. */
  title?: string;
  /** Of the horizontal axis. */
  xLabel?: string;
  /** Of the vertical axis. */
  yLabel?: string;
  /** `[low, high]`. Default: wide enough for every curve. */
  xRange?: Range;
  /** `[low, high]`. Default: wide enough for every curve. */
  yRange?: Range;
  /** A logarithmic axis leaves out values that are not positive. */
  logX?: boolean;
  /** Like `logX`, for the vertical axis. */
  logY?: boolean;
  /** Whether y grows downwards, like depth. */
  yDown?: boolean;
  /** Values of x at which to draw a thin vertical line. */
  marks?: readonly number[];
  /** Of the panel, in pixels. Default 640 × 320. */
  width?: number;
  /** Of the panel, in pixels. */
  height?: number;
}

/** The options of `misfits`. */
export interface MisfitPlotOptions extends Pick<
  CurveOptions,
  'title' | 'yLabel' | 'logY' | 'width' | 'height'
> {
  /** The iterations at which a new stage starts. */
  stages?: readonly number[];
}

const COMMON = ['title', 'yLabel', 'logY', 'width', 'height'];

/**
 * Draws curves on one pair of axes. The keys are their names in the legend.
 *
 * ```ts
 * plot.curves({ Error: { x: [5, 10], y: [0.01, 0.16] } }, { xLabel: 'Spacing (m)', logX: true, logY: true });
 * ```
 */
export function curves(titled: Titled<Curve>, options: CurveOptions = {}): Figure {
  onlyKeys('options', options, [...COMMON, 'xLabel', 'xRange', 'yRange', 'logX', 'yDown', 'marks']);
  const entries = readTitled('curve', titled);
  const lines = entries.map(readCurve);
  const marks = Array.from(readNumbers('marks', options.marks ?? []), (x, k) => finite(`marks[${k}]`, x));
  const yDown = flag('yDown', options.yDown ?? false);
  // The axis along which the curves run gets no margin, unless a dot would be cut in half.
  const running = lines.some(({ style }) => style === 'dots') ? 0.03 : 0;
  const horizontal = makeCurveAxis(
    'x',
    lines,
    options.xLabel,
    options.xRange,
    options.logX,
    yDown ? 0.05 : running,
  );
  const vertical = makeCurveAxis(
    'y',
    lines,
    options.yLabel,
    options.yRange,
    options.logY,
    yDown ? running : 0.05,
  );
  const panel = {
    title: text('title', options.title ?? ''),
    size: readSize(options, { width: 640, height: 320 }),
    horizontal: { ...horizontal, whole: isWhole(lines, horizontal.range) },
    vertical: yDown ? vertical : { ...vertical, range: upwards(vertical.range) },
    layers: [marksLayer(marks), linesLayer(lines)],
  };
  const legend = linesLegend(
    entries.map(({ title }) => title),
    lines.map(({ style }) => style),
  );
  return panelFigure([panel], 1, legend);
}

/** Draws misfits against the iteration, on a logarithmic scale if all are positive. */
export function misfits(titled: Titled<Curve>, options: MisfitPlotOptions = {}): Figure {
  onlyKeys('options', options, [...COMMON, 'stages']);
  const { stages = [], ...rest } = options;
  const lines = readTitled('curve', titled).map(readCurve);
  const logY = lines.every(({ y }) => Array.from(y).every((misfit) => !(misfit <= 0)));
  return curves(titled, { xLabel: 'Iteration', yLabel: 'Misfit', logY, marks: stages, ...rest });
}

function readCurve({ name, item }: Entry<Curve>): Line {
  if (!('y' in Object(item))) {
    const y = readNumbers(name, item as Numbers);
    return { x: Float64Array.from(y, (_, index) => index), y };
  }
  onlyKeys(name, item, ['x', 'y', 'style']);
  const given = item as Extract<Curve, { y: Numbers }>;
  const [x, y] = [readNumbers(`${name}.x`, given.x), readNumbers(`${name}.y`, given.y)];
  if (x.length !== y.length) {
    throw new WaveError(
      'INVALID_SHAPE',
      `${name} has ${x.length} values of x and ${y.length} of y. Give one for each.`,
    );
  }
  return { x, y, style: oneOf(`${name}.style`, given.style ?? 'line', ['line', 'dots']) };
}

function makeCurveAxis(
  key: 'x' | 'y',
  lines: Line[],
  label = '',
  given: Range | undefined,
  log = false,
  spare: number,
): Axis {
  flag(`log${key.toUpperCase()}`, log);
  const range = given
    ? checkRange(`${key}Range`, given)
    : paddedRange(
        lines.map((line) => line[key]),
        spare,
        log,
      );
  if (log && range[0] <= 0) throw invalid(`${key}Range`, 'positive on a logarithmic axis', range);
  return { label: text(`${key}Label`, label), range, log };
}

/** Whether x counts something, and the axis is long enough to show a count. */
function isWhole(lines: Line[], [low, high]: Range): boolean {
  return high - low >= 1 && lines.every(({ x }) => Array.from(x).every(Number.isInteger));
}
