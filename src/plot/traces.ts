import { WaveError } from '../core/errors';
import type { GridLike } from '../core/grid-values';
import { between, integer, invalid, onlyKeys, positive } from '../core/validate';
import { checkPeriod, fastPeriod, longestPeriod, summedPower } from '../signal/spectral-map';
import type { Figure } from './figure';
import { linesLayer, linesLegend, paddedRange, upwards, type Line } from './lines';
import { panelFigure, readColumns, readSize, sharedWidth, type Panel, type Size } from './panels';
import { readGathers, readTiming, type Timing, type TimingOptions } from './timing';
import { readNumbers, takeRow, text, type Titled } from './titled';

/** The options of `traces`. */
export interface TraceOptions extends TimingOptions {
  /** Which shot of `[shot, receiver, time]` data to draw. Default 0. */
  shot?: number;
  /** Which traces to draw, a panel for each. Default: all of up to eight, or else four that are evenly spread. */
  receivers?: readonly number[];
  /** One for each panel. Default: the receiver's index. */
  titles?: readonly string[];
  /** Of the vertical axis. Default `'Amplitude'`. */
  label?: string;
  /** Panels in a row. Default: one, or two for more than four traces. */
  columns?: number;
  /** Of each panel, in pixels. */
  width?: number;
  /** Of each panel, in pixels. */
  height?: number;
}

/** The options of `wavelets`. */
export interface WaveletPlotOptions extends TimingOptions {
  /** Where the spectrum ends, in Hz. Default: a little after it has died away. */
  maxFrequency?: number;
}

const MOST_PANELS = 64;
/** A wavelet, or its spectrum, has died away once it stays below this share of its peak. */
const QUIET = 3e-3;

/**
 * Draws traces over each other, with a panel for each receiver. The keys are their names in the legend.
 *
 * ```ts
 * plot.traces({ Observed: observed.p, Synthetic: data.p }, { dt: 0.004, shot: 1, receivers: [2, 8] });
 * ```
 */
export function traces(titled: Titled<GridLike>, options: TraceOptions): Figure {
  onlyKeys('options', options, [
    'dt',
    'startTime',
    'shot',
    'receivers',
    'titles',
    'label',
    'columns',
    'width',
    'height',
  ]);
  const entries = readGathers('trace', titled, options.shot);
  const [count] = entries[0].item.shape;
  const odd = entries.find(({ item }) => item.shape[0] !== count);
  if (odd) {
    throw new WaveError(
      'INVALID_SHAPE',
      `${odd.name} has ${odd.item.shape[0]} traces, and ${entries[0].name} ${count}. Give the same receivers of each.`,
    );
  }
  const receivers = readReceivers(options, count);
  const { titles = receivers.map((receiver) => (count > 1 ? `Receiver ${receiver}` : '')) } = options;
  if (!Array.isArray(titles) || titles.length !== receivers.length) {
    throw invalid('titles', `one for each of the ${receivers.length} panels`, titles);
  }
  const timing = readTiming(options, entries);
  const columns = readColumns(options.columns, receivers.length, receivers.length > 4 ? 2 : 1);
  const size = readSize(options, {
    width: sharedWidth(columns, 800),
    height: receivers.length > 1 ? 150 : 280,
  });
  const panels = receivers.map((receiver, index) => {
    const lines = entries.map(({ item }) => inTime(takeRow(item, receiver).values, timing));
    const labels = [timing.label, text('label', options.label ?? 'Amplitude')];
    return linePanel(text(`titles[${index}]`, titles[index]), lines, labels, size);
  });
  return panelFigure(panels, columns, linesLegend(entries.map(({ title }) => title)));
}

/** Draws wavelets `[time]` up to where they have died away, beside their amplitude spectra. */
export function wavelets(titled: Titled<GridLike>, options: WaveletPlotOptions): Figure {
  onlyKeys('options', options, ['dt', 'startTime', 'maxFrequency']);
  const entries = readGathers('wavelet', titled);
  const many = entries.find(({ item }) => item.shape[0] > 1);
  if (many) throw invalid(`the number of traces in ${many.name}`, 'one', many.item.shape[0]);
  const timing = readTiming(options, entries);
  const all = entries.map(({ item }) => item.values);
  const longest = Math.max(...all.map(({ length }) => length));
  checkPeriod(longest, 'Draw a shorter wavelet.');
  const period = fastPeriod(Math.min(Math.max(4 * longest, 2048), longestPeriod()));
  const spectra = all.map((values) => summedPower(values, { length: values.length, period }).map(Math.sqrt));
  const peak = Math.max(...spectra.map(findPeak)) || 1;
  const hertz = 1 / (period * options.dt);
  const { maxFrequency } = options;
  const bins =
    maxFrequency === undefined
      ? liveLength(spectra)
      : 1 + Math.ceil(positive('maxFrequency', maxFrequency) / hertz);
  const inFrequency = spectra.map((spectrum): Line => {
    const y = spectrum.slice(0, bins).map((amplitude) => amplitude / peak);
    return { x: y.map((_, bin) => bin * hertz), y };
  });
  const size = { width: 420, height: 260 };
  const samples = liveLength(all);
  const panels = [
    linePanel(
      'Wavelet',
      all.map((values) => inTime(values.subarray(0, samples), timing)),
      [timing.label, 'Amplitude'],
      size,
    ),
    linePanel('Spectrum', inFrequency, ['Frequency (Hz)', 'Relative amplitude'], size),
  ];
  return panelFigure(panels, 2, linesLegend(entries.map(({ title }) => title)));
}

function readReceivers({ receivers, titles }: TraceOptions, count: number): number[] {
  const spread = [0.125, 0.375, 0.625, 0.875].map((share) => Math.floor(share * count));
  const chosen = receivers ?? (count <= 8 || titles?.length === count ? [...Array(count).keys()] : spread);
  const indices = readNumbers('receivers', chosen);
  between('the number of receivers', indices.length, 1, MOST_PANELS);
  return Array.from(indices, (receiver, k) => integer(`receivers[${k}]`, receiver, 0, count - 1));
}

function inTime(values: Float32Array, timing: Timing): Line {
  return { x: Float64Array.from(values, (_, sample) => timing.at(sample)), y: values };
}

function linePanel(title: string, lines: Line[], [across, up]: string[], size: Size): Panel {
  return {
    title,
    size,
    horizontal: {
      label: across,
      range: paddedRange(
        lines.map(({ x }) => x),
        0,
      ),
    },
    vertical: {
      label: up,
      range: upwards(
        paddedRange(
          lines.map(({ y }) => y),
          0.05,
        ),
      ),
    },
    layers: [linesLayer(lines)],
  };
}

function findPeak(values: Float32Array | Float64Array): number {
  let peak = 0;
  for (const value of values) if (Math.abs(value) > peak) peak = Math.abs(value);
  return peak;
}

/** How many values to show so that every array has died away, with a fifth to spare. */
function liveLength(arrays: readonly (Float32Array | Float64Array)[]): number {
  const ends = arrays.map((values) => {
    const level = QUIET * findPeak(values);
    return values.findLastIndex((value) => !(Math.abs(value) < level));
  });
  return Math.ceil(1.2 * Math.max(...ends)) + 2;
}
