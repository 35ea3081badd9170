import type { GridLike } from '../core/grid-values';
import { finite, invalid, onlyKeys } from '../core/validate';
import { cellEdges, type Axis } from './axes';
import { fittingScale, type ColorOptions, type Range } from './color-scale';
import type { Figure } from './figure';
import { panelFigure, readColumns, readSize, sharedWidth, type Panel } from './panels';
import { colorBar, imageLayer } from './raster';
import { readArray, readTitled, text, type Titled } from './titled';

/** One axis of an image. */
export interface ImageAxis {
  /** Its title, with the unit. */
  label?: string;
  /** The values at the first and at the last column, or row. Default: their indices. */
  range?: Range;
}

/** The options of `images`. */
export interface ImageOptions extends ColorOptions {
  /** The first column is at the left. */
  x?: ImageAxis;
  /** The first row is at the top. */
  y?: ImageAxis;
  /** Of the colour bar. */
  label?: string;
  /** Panels in a row. Default: up to three. */
  columns?: number;
  /** Of each panel, in pixels. */
  width?: number;
  /** Of each panel, in pixels. */
  height?: number;
}

/** Draws any 2D arrays on one colour scale. The keys are the titles. */
export function images(titled: Titled<GridLike>, options: ImageOptions = {}): Figure {
  onlyKeys('options', options, [
    'x',
    'y',
    'label',
    'range',
    'clip',
    'colorMap',
    'columns',
    'width',
    'height',
  ]);
  const entries = readTitled('image', titled);
  const arrays = entries.map(({ name, item }) => readArray(name, item, [2], '[row, column]'));
  const scale = fittingScale(
    options,
    arrays.map(({ values }) => values),
  );
  const columns = readColumns(options.columns, entries.length, 3);
  const size = readSize(options, { width: sharedWidth(columns, 640), height: 360 });
  const panels = arrays.map((array, index): Panel => ({
    title: entries[index].title,
    size,
    horizontal: makeImageAxis('x', options.x, array.shape[1]),
    vertical: makeImageAxis('y', options.y, array.shape[0]),
    layers: [imageLayer(array, scale)],
  }));
  return panelFigure(panels, columns, [colorBar(scale, text('label', options.label ?? ''))]);
}

function makeImageAxis(name: string, given: ImageAxis = {}, count: number): Axis {
  onlyKeys(name, given, ['label', 'range']);
  const { range = [0, count - 1] } = given;
  if (!Array.isArray(range) || range.length !== 2 || (range[0] === range[1] && count > 1)) {
    throw invalid(`${name}.range`, '[first, last], which differ', range);
  }
  const [first, last] = range.map((value, end) => finite(`${name}.range[${end}]`, value));
  return {
    label: text(`${name}.label`, given.label ?? ''),
    range: cellEdges(first, count > 1 ? (last - first) / (count - 1) : 1, count),
    whole: given.range === undefined,
  };
}
