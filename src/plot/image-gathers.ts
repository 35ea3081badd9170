import type { GridLike, GridValues } from '../core/grid-values';
import { finite, invalid, onlyKeys } from '../core/validate';
import { readBins, readList, type GatherKind } from '../propagator/imaging/bins';
import { balanceRows, readGathers, scanVelocity, type VelocityScanOptions } from '../propagator/imaging/scan';
import { cellEdges, lengthUnit, plain } from './axes';
import { clippedRange, colorScale, type ColorScale, type Range } from './color-scale';
import { compose } from './compose';
import type { Figure } from './figure';
import { upright } from './gathers';
import { marksLayer } from './lines';
import { panelFigure, readSize, sharedWidth, type Panel } from './panels';
import { colorBar, imageLayer } from './raster';
import { takeRow } from './titled';

/** The options of `imageGathers`. Those of `scanVelocity` say what the gathers are. */
export interface ImageGatherPlotOptions extends VelocityScanOptions {
  /** Each gather's place in metres, for its title. Default: its index. */
  x?: readonly number[];
  /** The same across a 3D model. */
  y?: readonly number[];
  /** The depth of the first row, in metres. Default 0. */
  top?: number;
  /** The percentile of the amplitudes at which the scale ends. Default 99. */
  clip?: number;
  /** Of each panel, in pixels. */
  width?: number;
  /** Of each panel, in pixels. */
  height?: number;
}

const MOST_SHOWN = 6;
const BIN_LABELS: Record<GatherKind, string> = {
  offset: 'Offset (m)',
  subsurface: 'Subsurface half-offset (m)',
  angle: 'Angle of incidence (°)',
};

/** From half a step before the first value to half a step after the last. */
function findEdges(values: readonly number[]): Range {
  const step = values.length > 1 ? (values.at(-1)! - values[0]) / (values.length - 1) : 1;
  return cellEdges(values[0], step, values.length);
}

function nameLocations({ x, y }: ImageGatherPlotOptions, count: number): string[] {
  const axes = Object.entries({ x, y }).flatMap(([axis, given]) => {
    if (given === undefined) return [];
    const expected = `a place for each of the ${count} gathers`;
    const places = readList(axis, given, expected);
    if (places.length !== count) throw invalid(axis, expected, given);
    return [places.map((metres) => `${axis} = ${plain(metres, 8)} m`)];
  });
  return Array.from(
    { length: count },
    (_, at) => axes.map((names) => names[at]).join(', ') || `Gather ${at}`,
  );
}

/**
 * Draws the image gathers of `rtm`, `[location, bin, z]`, each above its semblance and its best velocity ratio. Of more
 * than six, it draws six that are evenly spread. Amplitudes are balanced over depth, alike in all of a gather's bins.
 */
export function imageGathers(gathers: GridLike, options: ImageGatherPlotOptions): Figure {
  onlyKeys('options', options, [
    'kind',
    'bins',
    'spacing',
    'datum',
    'ratios',
    'x',
    'y',
    'top',
    'clip',
    'width',
    'height',
  ]);
  const { kind, bins } = readBins('', options);
  const all = readGathers(gathers, bins);
  const [count, , rows] = all.shape;
  const length = Math.min(count, MOST_SHOWN);
  const shown = Array.from({ length }, (_, at) => Math.floor(((at + 0.5) * count) / length));
  const values = new Float32Array(length * bins.length * rows);
  shown.forEach((location, at) => values.set(takeRow(all, location).values, at * bins.length * rows));
  const chosen = { shape: [length, bins.length, rows], values };
  const { spacing, datum, ratios: tried } = options;
  const { ratios, ratioByLocation, semblance } = scanVelocity(chosen, {
    kind,
    bins,
    spacing,
    datum,
    ratios: tried,
  });

  const [top, unit] = [finite('top', options.top ?? 0), lengthUnit(rows * spacing)];
  const vertical = {
    label: `Depth (${unit.name})`,
    range: cellEdges(top / unit.metres, spacing / unit.metres, rows),
  };
  const size = readSize(options, { width: sharedWidth(1.5 * length, 320), height: 380 });
  const makePanel = (
    title: string,
    traces: GridValues,
    places: readonly number[],
    label: string,
    scale: ColorScale,
  ): Panel => {
    const range = findEdges(places);
    const layers = [imageLayer(upright(traces, [...places], range, size.width), scale)];
    return { title, size, horizontal: { label, range }, vertical, layers };
  };

  const balanced = shown.map((_, at) => {
    const gather = takeRow(chosen, at).values;
    const weights = balanceRows(gather, rows);
    return gather.map((value, sample) => value * Math.sqrt(weights[sample % rows]));
  });
  const [grey, heat] = [
    colorScale('gray', clippedRange(options.clip ?? 99, balanced)),
    colorScale('magma', [0, 1]),
  ];
  const names = nameLocations(options, count);
  const above = balanced.map((own, at) =>
    makePanel(names[shown[at]], { shape: [bins.length, rows], values: own }, bins, BIN_LABELS[kind], grey),
  );
  const below = ratioByLocation.map((ratio, at): Panel => {
    const title = ratio === undefined ? 'No best ratio' : `Best ratio ${ratio.toFixed(3)}`;
    const panel = makePanel(title, takeRow(semblance, at), ratios, 'Velocity ratio', heat);
    return { ...panel, layers: [...panel.layers, marksLayer([1])] };
  });
  return compose([
    panelFigure(above, length, [colorBar(grey, 'Balanced amplitude')]),
    panelFigure(below, length, [colorBar(heat, 'Semblance')]),
  ]);
}
