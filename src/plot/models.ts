import { WaveError } from '../core/errors';
import { gridValues, type GridLike, type GridValues } from '../core/grid-values';
import { perAxis } from '../core/per-axis';
import { integer, invalid, onlyKeys, positive, record, show } from '../core/validate';
import { lengthUnit, type Axis } from './axes';
import { colorScale, fittingRange, type ColorMap, type Range } from './color-scale';
import { drawFigure, type Figure } from './figure';
import { drawColorBar, drawImagePanel, layOutPanels } from './panels';

export interface ModelPlotOptions {
  /** Metres between nodes: a number, or `[z, x]`. */
  spacing: number | readonly number[];
  /** The colour bar's label. Default: `'Velocity (m/s)'`. */
  label?: string;
  /** The ends of the colour scale. Default: wide enough for every model. */
  range?: Range;
  /** Default: `'viridis'`. */
  colorMap?: ColorMap;
  /** Panels in a row. Default: up to three, or one for models over 2.5 times as wide as deep. */
  columns?: number;
}

/** In pixels. Between these limits a panel is to scale. */
const PANEL = { widest: 900, rowWidth: 1440, tallest: 480, least: 140 };

/**
 * Draws `[z, x]` models of one shape on one colour scale, with depth downwards. The keys are the titles.
 *
 * ```ts
 * await plot.models({ True: truth, Inverted: vp }, { spacing: 20 }).save('models.png');
 * ```
 */
export function models(titled: Record<string, GridLike>, options: ModelPlotOptions): Figure {
  const images = checkModels(titled);
  onlyKeys('options', options, ['spacing', 'label', 'range', 'colorMap', 'columns']);
  const { label = 'Velocity (m/s)', colorMap = 'viridis' } = options;
  if (typeof label !== 'string') throw invalid('label', 'a string', label);
  const scale = colorScale(
    colorMap,
    options.range ??
      fittingRange(
        colorMap,
        images.map(({ values }) => values),
      ),
  );

  const { shape } = images[0];
  const spacing = perAxis('spacing', options.spacing, 2, positive);
  const [depth, distance] = shape.map((cells, axis) => cells * spacing[axis]);
  const unit = lengthUnit(Math.max(depth, distance));
  // A cell is centred on its node, and the first node is at zero.
  const [vertical, horizontal] = ['Depth', 'Distance'].map((name, axis): Axis => {
    const cell = spacing[axis] / unit.metres;
    return { label: `${name} (${unit.name})`, range: [-cell / 2, (shape[axis] - 0.5) * cell] };
  });

  const aspect = distance / depth;
  const columns = Math.min(images.length, integer('columns', options.columns ?? (aspect > 2.5 ? 1 : 3), 1));
  const width = Math.min(PANEL.widest, PANEL.rowWidth / columns, PANEL.tallest * aspect);
  const pixels = (length: number): number => Math.round(Math.max(PANEL.least, length));
  const layout = layOutPanels(images.length, columns, {
    width: pixels(width),
    height: pixels(width / aspect),
  });
  return drawFigure(layout.width, layout.height, (context) => {
    Object.keys(titled).forEach((title, index) => {
      drawImagePanel(context, layout.panels[index], {
        title,
        image: images[index],
        scale,
        horizontal,
        vertical,
      });
    });
    drawColorBar(context, layout.colorBar, scale, label);
  });
}

function checkModels(titled: Record<string, GridLike>): GridValues[] {
  record('models', titled);
  const names = Object.keys(titled).map((title) => `models[${show(title)}]`);
  if (names.length === 0) throw invalid('models', 'at least one model under its title', titled);
  const images = Object.values(titled).map((model, index) => gridValues(names[index], model));
  images.forEach(({ shape, values }, index) => {
    if (shape.length === 2 && values.length > 0 && String(shape) === String(images[0].shape)) return;
    throw new WaveError(
      'INVALID_SHAPE',
      `${names[index]} has the shape ${show(shape)}. Give models of one shape [z, x]; take a slice of a 3D one.`,
    );
  });
  return images;
}
