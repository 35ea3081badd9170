// Lays panels out in a grid, each with its title and axes, beside their colour bar or legend.
import { integer } from '../core/validate';
import { AXIS_ROOM, drawAxis, drawFrame, axisFraction, measureLeftRoom, type Axis } from './axes';
import { drawFigure, drawText, type Box, type Context, type Figure } from './figure';

export type Size = Pick<Box, 'width' | 'height'>;

/** A panel's box, and the pixels at which values of its axes lie. */
export interface Frame extends Box {
  x(value: number): number;
  y(value: number): number;
}

/** Draws inside a panel. What reaches beyond it is cut off. */
export type Layer = (context: Context, frame: Frame) => void;

export interface Panel {
  title: string;
  horizontal: Axis;
  vertical: Axis;
  size: Size;
  /** From the back to the front. */
  layers: readonly Layer[];
  /** Drawn last, and not cut off, so that a marker on the edge shows whole. */
  markers?: readonly Layer[];
}

/** What explains the panels, from a strip on their right. */
export interface Key {
  width: number;
  draw(context: Context, box: Box): void;
}

export const TITLE_ROOM = 34;
const GAP = 18;
const ROW_WIDTH = 1440;

export function panelFigure(panels: readonly Panel[], columns: number, keys: readonly Key[] = []): Figure {
  const titleRoom = panels.some(({ title }) => title) ? TITLE_ROOM : GAP;
  const leftRoom = Math.max(...panels.map(({ vertical, size }) => measureLeftRoom(vertical, size.height)));
  const cells = panels.map(({ size }) => ({
    width: leftRoom + size.width + GAP,
    height: titleRoom + size.height + AXIS_ROOM.bottom,
  }));
  const { width, height, corners } = layOutGrid(cells, columns);
  const keyLefts = offsets(keys.map((key) => key.width));
  return drawFigure(width + keyLefts[keys.length], height, (context) => {
    corners.forEach(({ left, top }, index) => {
      drawPanel(
        context,
        { left: left + leftRoom, top: top + titleRoom, ...panels[index].size },
        panels[index],
      );
    });
    keys.forEach((key, index) => {
      const strip = { width: key.width, height: height - titleRoom - AXIS_ROOM.bottom };
      key.draw(context, { left: width + keyLefts[index], top: titleRoom, ...strip });
    });
  });
}

/** Places boxes row by row. A column is as wide, and a row as tall, as its largest box. */
export function layOutGrid(
  sizes: readonly Size[],
  columns: number,
): Size & { corners: Pick<Box, 'left' | 'top'>[] } {
  const [widths, heights]: number[][] = [[], []];
  const places = sizes.map(({ width, height }, index) => {
    const [row, column] = [Math.floor(index / columns), index % columns];
    widths[column] = Math.max(widths[column] ?? 0, width);
    heights[row] = Math.max(heights[row] ?? 0, height);
    return { row, column };
  });
  const [lefts, tops] = [offsets(widths), offsets(heights)];
  const corners = places.map(({ row, column }) => ({ left: lefts[column], top: tops[row] }));
  return { width: lefts[widths.length], height: tops[heights.length], corners };
}

/** Where each of these lengths starts when they are put end to end, and where the last ends. */
function offsets(lengths: readonly number[]): number[] {
  const starts = [0];
  for (const length of lengths) starts.push(starts[starts.length - 1] + length);
  return starts;
}

/** The option `columns`. By default the rows are as even as they can be with at most `most` in each. */
export function readColumns(given: number | undefined, count: number, most: number): number {
  const even = Math.ceil(count / Math.ceil(count / most));
  return Math.min(count, integer('columns', given ?? even, 1));
}

/** A panel's width in pixels, so that a row of them fits a screen. */
export function sharedWidth(columns: number, widest: number): number {
  return Math.max(140, Math.min(widest, Math.round(ROW_WIDTH / columns)));
}

/** The options `width` and `height`. */
export function readSize(options: Partial<Size>, defaults: Size): Size {
  return {
    width: integer('width', options.width ?? defaults.width, 40, 4000),
    height: integer('height', options.height ?? defaults.height, 40, 4000),
  };
}

function drawPanel(context: Context, box: Box, panel: Panel): void {
  const frame: Frame = {
    ...box,
    x: (value) => box.left + box.width * axisFraction(panel.horizontal, value),
    y: (value) => box.top + box.height * axisFraction(panel.vertical, value),
  };
  context.save();
  context.beginPath();
  context.rect(box.left, box.top, box.width, box.height);
  context.clip();
  for (const layer of panel.layers) layer(context, frame);
  context.restore();
  drawFrame(context, box);
  drawAxis(context, box, 'left', panel.vertical);
  drawAxis(context, box, 'bottom', panel.horizontal);
  drawText(context, panel.title, box.left + box.width / 2, box.top - 16, {
    size: 16,
    room: box.width + 2 * GAP,
  });
  for (const layer of panel.markers ?? []) layer(context, frame);
}
