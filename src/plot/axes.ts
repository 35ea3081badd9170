import { ticks } from 'd3-array';
import type { Range } from './color-scale';
import { drawText, INK, type Box, type Context } from './figure';

export interface Axis {
  label: string;
  /** The values at the left and the right edge, or at the top and the bottom edge. */
  range: Range;
  log?: boolean;
  /** Evenly spaced in 1 / value, so that its greater end may be Infinity. */
  reciprocal?: boolean;
  /** Ticks only at whole numbers. */
  whole?: boolean;
}

type Side = 'left' | 'bottom' | 'right';

/** The room that an axis needs outside its box, in pixels. */
export const AXIS_ROOM: Record<Side, number> = { left: 74, bottom: 48, right: 86 };
const TICK_LENGTH = 5;
/** The pixels of a tick's digit, and the number of them that an axis has room for. */
const [DIGIT, SHORT] = [8.3, 5];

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

/** A unit for times up to `extent` seconds. */
export function timeUnit(extent: number): { name: string; seconds: number } {
  if (extent >= 0.2) return { name: 's', seconds: 1 };
  return extent >= 1e-3 ? { name: 'ms', seconds: 1e-3 } : { name: 'µs', seconds: 1e-6 };
}

/** The edges of `count` cells that are centred on evenly spaced values. */
export function cellEdges(first: number, step: number, count: number): Range {
  return [first - step / 2, first + (count - 0.5) * step];
}

/** Where a value lies along an axis, from 0 at its start to 1 at its end. */
export function axisFraction({ range: [start, end], log, reciprocal }: Axis, value: number): number {
  if (reciprocal) return (1 / value - 1 / start) / (1 / end - 1 / start);
  return log ? Math.log(value / start) / Math.log(end / start) : (value - start) / (end - start);
}

function measureExcess(marks: readonly { text: string }[]): number {
  return Math.ceil(DIGIT * Math.max(0, ...marks.map(({ text }) => text.length - SHORT)));
}

/** The room on the left of a box this high. Map coordinates need more than other values. */
export function measureLeftRoom(axis: Axis, height: number): number {
  const excess = isLength(axis) ? measureExcess(annotate(axis, Math.max(2, height / 50)).marks) : 0;
  return AXIS_ROOM.left + excess;
}

function isLength({ label }: Axis): boolean {
  return /\(k?m\)$/.test(label);
}

/** Draws the ticks, their values and the label of an axis, outside one side of a box. */
export function drawAxis(context: Context, box: Box, side: Side, axis: Axis): void {
  const { label, marks } = annotate(axis, Math.max(2, side === 'bottom' ? box.width / 80 : box.height / 50));
  context.fillStyle = INK;
  if (side === 'bottom') {
    const edge = box.top + box.height;
    let filled = -Infinity;
    for (const { fraction, text } of marks.toSorted((one, other) => one.fraction - other.fraction)) {
      const [x, half] = [Math.floor(box.left + fraction * box.width), (DIGIT * text.length) / 2];
      context.fillRect(x, edge, 1, TICK_LENGTH);
      // A value that would run into the one before it is left out.
      if (x - half < filled + DIGIT) continue;
      drawText(context, text, x, edge + TICK_LENGTH + 4, { baseline: 'top' });
      filled = x + half;
    }
    const style = { size: 14, room: box.width + AXIS_ROOM.left / 2 };
    drawText(context, label, box.left + box.width / 2, edge + AXIS_ROOM.bottom - 12, style);
    return;
  }
  const room = side === 'left' ? measureLeftRoom(axis, box.height) : AXIS_ROOM.right;
  const outwards = side === 'left' ? -1 : 1;
  const edge = side === 'left' ? box.left : box.left + box.width;
  for (const { fraction, text } of marks) {
    const y = Math.floor(box.top + fraction * box.height);
    context.fillRect(edge, y, outwards * TICK_LENGTH, 1);
    const style = { align: side === 'left' ? 'right' : 'left', room: room - 30 } as const;
    drawText(context, text, edge + outwards * (TICK_LENGTH + 3), y, style);
  }
  const style = { size: 14, vertical: true, room: box.height + AXIS_ROOM.bottom };
  drawText(context, label, edge + outwards * (room - 14), box.top + box.height / 2, style);
}

/** About `count` ticks. A power of ten that would make them long moves into the label, but a place on the map is written out. */
function annotate(axis: Axis, count: number): { label: string; marks: { fraction: number; text: string }[] } {
  const [low, high] = [Math.min(...axis.range), Math.max(...axis.range)];
  const mark = (value: number, text: string): { fraction: number; text: string } => ({
    fraction: axisFraction(axis, value),
    text,
  });
  if (axis.reciprocal) {
    const marks = high === Infinity ? [mark(high, '∞')] : [];
    // Round values come first, and others only where there is room left.
    for (const value of [
      ...logTicks(low, Math.min(high, 100 * low), count),
      ...ticks(low, Math.min(high, 5 * low), 8),
    ]) {
      const next = mark(value, plain(value));
      if (marks.every(({ fraction }) => Math.abs(fraction - next.fraction) > 0.5 / count)) marks.push(next);
    }
    return { label: axis.label, marks };
  }
  if (axis.log && high / low >= 8) {
    const text = low > 5e-4 && high < 1e4 ? plain : powerOfTen;
    return {
      label: axis.label,
      marks: logTicks(low, high, count).map((value) => mark(value, text(value))),
    };
  }
  const magnitude = Math.floor(Math.log10(Math.max(-low, high)));
  const power = magnitude >= (isLength(axis) ? 8 : 5) || magnitude < -2 ? 3 * Math.floor(magnitude / 3) : 0;
  const values = ticks(low, high, count).filter((value) => !axis.whole || Number.isInteger(value));
  const marks = values.map((value) => mark(value, plain(value / 10 ** power)));
  if (power === 0) return { label: axis.label, marks };
  const [, quantity, unit] = /^(.*) \((.+)\)$/s.exec(axis.label) ?? [];
  const factor = `10${superscript(power)}`;
  return { label: unit ? `${quantity} (${factor} ${unit})` : `${axis.label} (× ${factor})`.trim(), marks };
}

function logTicks(low: number, high: number, count: number): number[] {
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  const decades = Math.log10(high / low);
  const powers = Array.from({ length: last - first + 1 }, (_, k) => first + k);
  return powers
    .filter((power) => power % Math.ceil(decades / (1.5 * count)) === 0)
    .flatMap((power) => (decades < 2.5 ? [1, 2, 5] : [1]).map((digit) => Number(`${digit}e${power}`)))
    .filter((value) => value >= low && value <= high);
}

function powerOfTen(value: number): string {
  const [digit, power] = value.toExponential(0).split('e').map(Number);
  return `${digit === 1 ? '' : `${digit}·`}10${superscript(power)}`;
}

/** Without the digits that rounding adds. */
export function plain(value: number, digits: number = 10): string {
  return String(Number(value.toPrecision(digits))).replaceAll('-', '−');
}

function superscript(power: number): string {
  return String(power).replace(/./g, (sign) => (sign === '-' ? '⁻' : '⁰¹²³⁴⁵⁶⁷⁸⁹'[Number(sign)]));
}

export function drawFrame(context: Context, box: Box): void {
  context.strokeStyle = INK;
  context.lineWidth = 1;
  context.strokeRect(box.left - 0.5, box.top - 0.5, box.width + 1, box.height + 1);
}
