import { ticks } from 'd3-array';
import type { Range } from './color-scale';
import { drawText, INK, type Box, type Context } from './figure';

export interface Axis {
  label: string;
  /** The values at the left and the right edge, or at the top and the bottom edge. */
  range: Range;
}

export type Side = 'left' | 'bottom' | 'right';

/** The room that an axis needs outside its box, in pixels. */
export const AXIS_ROOM: Record<Side, number> = { left: 68, bottom: 48, right: 86 };
const TICK_LENGTH = 5;

/** The units of length, largest first, each with the least extent in metres that it is used for. */
const LENGTH_UNITS = [
  { name: 'km', metres: 1e3, from: 3e3 },
  { name: 'm', metres: 1, from: 1 },
  { name: 'mm', metres: 1e-3, from: 1e-3 },
  { name: 'µm', metres: 1e-6, from: 0 },
];

/** A unit in which lengths up to `extent` metres are short numbers. */
export function lengthUnit(extent: number): { name: string; metres: number } {
  return LENGTH_UNITS.find(({ from }) => extent >= from) ?? LENGTH_UNITS[1];
}

export function tickLabel(value: number): string {
  const rounded = Number(value.toPrecision(10));
  const plain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e6);
  return (plain ? String(rounded) : rounded.toExponential()).replace('e+', 'e').replaceAll('-', '−');
}

/** Draws the ticks, their values and the label of an axis, outside one side of a box. */
export function drawAxis(context: Context, box: Box, side: Side, { label, range }: Axis): void {
  const [start, end] = range;
  const fraction = (value: number): number => (value - start) / (end - start);
  context.fillStyle = INK;
  if (side === 'bottom') {
    const edge = box.top + box.height;
    for (const value of ticks(start, end, Math.max(2, box.width / 80))) {
      const x = Math.floor(box.left + fraction(value) * box.width);
      context.fillRect(x, edge, 1, TICK_LENGTH);
      drawText(context, tickLabel(value), x, edge + TICK_LENGTH + 4, { baseline: 'top' });
    }
    drawText(context, label, box.left + box.width / 2, edge + AXIS_ROOM.bottom - 12, { size: 14 });
    return;
  }
  const outwards = side === 'left' ? -1 : 1;
  const edge = side === 'left' ? box.left : box.left + box.width;
  for (const value of ticks(start, end, Math.max(2, box.height / 55))) {
    const y = Math.floor(box.top + fraction(value) * box.height);
    context.fillRect(edge, y, outwards * TICK_LENGTH, 1);
    const align = side === 'left' ? 'right' : 'left';
    drawText(context, tickLabel(value), edge + outwards * (TICK_LENGTH + 3), y, { align });
  }
  const x = edge + outwards * (AXIS_ROOM[side] - 14);
  drawText(context, label, x, box.top + box.height / 2, { size: 14, vertical: true });
}

export function drawFrame(context: Context, box: Box): void {
  context.strokeStyle = INK;
  context.lineWidth = 1;
  context.strokeRect(box.left - 0.5, box.top - 0.5, box.width + 1, box.height + 1);
}
