import { invalid, onlyKeys } from '../core/validate';
import { drawFigure, drawText, requirePixels, putPixels, type Figure } from './figure';
import { layOutGrid, readColumns, TITLE_ROOM } from './panels';
import { text } from './titled';

/** The options of `compose`. */
export interface ComposeOptions {
  /** Figures in a row. Default 1. */
  columns?: number;
  /** Above all the figures. Default: none. */
  title?: string;
}

/**
 * Puts figures into one, row by row. A composed figure can be a part of another.
 *
 * ```ts
 * plot.compose([plot.models(start), plot.gathers(data.p, { dt })], { title: 'The start' });
 * ```
 */
export function compose(figures: readonly Figure[], options: ComposeOptions = {}): Figure {
  if (!Array.isArray(figures) || figures.length === 0) throw invalid('figures', 'a list of figures', figures);
  onlyKeys('options', options, ['columns', 'title']);
  const pixels = Array.from(figures, (figure: Figure, index) => requirePixels(`figures[${index}]`, figure));
  const columns = readColumns(options.columns, figures.length, 1);
  const title = text('title', options.title ?? '');
  const { width, height, corners } = layOutGrid(figures, columns);
  const head = title ? TITLE_ROOM : 0;
  return drawFigure(width, head + height, (context) => {
    drawText(context, title, width / 2, head / 2 + 4, { size: 18, room: width });
    corners.forEach(({ left, top }, index) => {
      const { width, height } = figures[index];
      putPixels(context, { left, top: head + top, width, height }, pixels[index]);
    });
  });
}
