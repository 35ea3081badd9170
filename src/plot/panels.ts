import type { GridValues } from '../core/grid-values';
import { AXIS_ROOM, drawAxis, drawFrame, type Axis } from './axes';
import type { ColorScale } from './color-scale';
import { drawText, type Box, type Context } from './figure';

/** What stands around a panel. */
export interface Labels {
  title: string;
  horizontal: Axis;
  vertical: Axis;
}

/** A 2D array shown as colours, its first row at the top. */
export interface ImagePanel extends Labels {
  image: GridValues;
  scale: ColorScale;
}

/** Where the panels of a figure and their one colour bar go. */
export interface Layout {
  width: number;
  height: number;
  panels: Box[];
  colorBar: Box;
}

const TITLE_ROOM = 34;
const GAP = 18;
const BAR_WIDTH = 18;

/** Places `count` panels of one size row by row, with room for their titles and axes. */
export function layOutPanels(count: number, columns: number, size: Pick<Box, 'width' | 'height'>): Layout {
  const cellWidth = AXIS_ROOM.left + size.width + GAP;
  const cellHeight = TITLE_ROOM + size.height + AXIS_ROOM.bottom;
  const height = Math.ceil(count / columns) * cellHeight;
  const barHeight = height - TITLE_ROOM - AXIS_ROOM.bottom;
  return {
    width: columns * cellWidth + BAR_WIDTH + AXIS_ROOM.right,
    height,
    panels: Array.from({ length: count }, (_, index) => ({
      left: (index % columns) * cellWidth + AXIS_ROOM.left,
      top: Math.floor(index / columns) * cellHeight + TITLE_ROOM,
      ...size,
    })),
    colorBar: { left: columns * cellWidth, top: TITLE_ROOM, width: BAR_WIDTH, height: barHeight },
  };
}

export function drawImagePanel(context: Context, box: Box, panel: ImagePanel): void {
  drawImage(context, box, panel.image, panel.scale);
  drawLabels(context, box, panel);
}

export function drawLabels(context: Context, box: Box, panel: Labels): void {
  drawAxis(context, box, 'left', panel.vertical);
  drawAxis(context, box, 'bottom', panel.horizontal);
  const style = { size: 16, room: box.width + AXIS_ROOM.left };
  drawText(context, panel.title, box.left + box.width / 2, box.top - 14, style);
}

export function drawColorBar(context: Context, box: Box, scale: ColorScale, label: string): void {
  const [low, high] = scale.range;
  const values = Float32Array.from(
    { length: box.height },
    (_, row) => high + ((low - high) * (row + 0.5)) / box.height,
  );
  drawImage(context, box, { shape: [box.height, 1], values }, scale);
  drawAxis(context, box, 'right', { label, range: [high, low] });
}

/** Each pixel shows the mean of the cells that it covers, so that thin layers do not alias. */
function drawImage(context: Context, box: Box, { shape, values }: GridValues, scale: ColorScale): void {
  const [rows, columns] = shape;
  const pixels = context.createImageData(box.width, box.height);
  const data = pixels.data.fill(255);
  for (let y = 0; y < box.height; y++) {
    const [top, bottom] = cellsOfPixel(y, rows / box.height);
    for (let x = 0; x < box.width; x++) {
      const [left, right] = cellsOfPixel(x, columns / box.width);
      let sum = 0;
      for (let row = top; row < bottom; row++) {
        for (let column = left; column < right; column++) sum += values[row * columns + column];
      }
      data.set(scale.color(sum / ((bottom - top) * (right - left))), 4 * (y * box.width + x));
    }
  }
  context.putImageData(pixels, box.left, box.top);
  drawFrame(context, box);
}

/** The first cell and the one past the last. */
function cellsOfPixel(pixel: number, cellsPerPixel: number): [number, number] {
  if (cellsPerPixel > 1) return [Math.round(pixel * cellsPerPixel), Math.round((pixel + 1) * cellsPerPixel)];
  const cell = Math.floor((pixel + 0.5) * cellsPerPixel);
  return [cell, cell + 1];
}
