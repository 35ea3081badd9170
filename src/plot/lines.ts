import { drawFrame } from './axes';
import { drawText, type Box, type Context } from './figure';
import { drawLabels, type Labels } from './panels';

export interface Line {
  x: ArrayLike<number>;
  y: ArrayLike<number>;
}

/** Curves on one pair of axes. A curve's place in the list picks its colour and its dashes. */
export interface LinePanel extends Labels {
  lines: readonly Line[];
}

/** Okabe and Ito's colours, which colour-blind readers tell apart. Dashes keep coinciding curves visible. */
const COLORS = ['#0072b2', '#e69f00', '#009e73', '#d55e00', '#cc79a7', '#56b4e9'];
const DASHES = [[], [9, 5], [3, 3], [12, 4, 3, 4], [6, 8]];
const LEGEND = { row: 22, sample: 30, gap: 8 };

function stroke(context: Context, number: number, points: [number, number][]): void {
  context.save();
  context.strokeStyle = COLORS[number % COLORS.length];
  context.setLineDash(DASHES[number % DASHES.length]);
  context.lineWidth = 2;
  context.beginPath();
  for (const [x, y] of points) context.lineTo(x, y);
  context.stroke();
  context.restore();
}

export function drawLinePanel(context: Context, box: Box, panel: LinePanel): void {
  const [[left, right], [top, bottom]] = [panel.horizontal.range, panel.vertical.range];
  panel.lines.forEach(({ x, y }, number) => {
    const points = Array.from(x, (value, index): [number, number] => [
      box.left + (box.width * (value - left)) / (right - left),
      box.top + (box.height * (y[index] - top)) / (bottom - top),
    ]);
    stroke(context, number, points);
  });
  drawFrame(context, box);
  drawLabels(context, box, panel);
}

/** Lists the curves' names downwards from the top left of `box`. */
export function drawLegend(context: Context, box: Box, names: readonly string[]): void {
  names.forEach((name, number) => {
    const [y, end] = [box.top + (number + 0.5) * LEGEND.row, box.left + LEGEND.sample];
    stroke(context, number, [
      [box.left, y],
      [end, y],
    ]);
    drawText(context, name, end + LEGEND.gap, y, {
      align: 'left',
      room: box.width - LEGEND.sample - 2 * LEGEND.gap,
    });
  });
}
