import { drawFigure, drawText, INK, type Context, type Figure } from '../../plot/figure';

const STEPS = [
  'Draw random descending windows',
  'Cost: mean and spread of |δ − 1|',
  'Has the best cost stopped falling?',
  'Selection: tournaments of three',
  'Crossover: blend two parents',
  'Mutation, and keep the fitter',
];
const [COST, QUESTION] = [1, 2];
const BOX = { left: 50, top: 30, width: 260, height: 36, pitch: 62 };
const RESULT = { left: 360, width: 120 };

type Pixel = [x: number, y: number];

function drawArrow(context: Context, points: readonly Pixel[]): void {
  const [[fromX, fromY], [x, y]] = points.slice(-2);
  const [dx, dy] = [Math.sign(x - fromX), Math.sign(y - fromY)];
  context.beginPath();
  for (const point of points) context.lineTo(...point);
  context.moveTo(x - 7 * dx - 4 * dy, y - 7 * dy - 4 * dx);
  context.lineTo(x, y);
  context.lineTo(x - 7 * dx + 4 * dy, y - 7 * dy + 4 * dx);
  context.stroke();
}

/** The genetic algorithm's loop. */
export function flowChart(): Figure {
  const { left, top, width, height, pitch } = BOX;
  const [centre, right] = [left + width / 2, left + width];
  const middle = (step: number): number => top + step * pitch + height / 2;
  return drawFigure(RESULT.left + RESULT.width + 20, middle(STEPS.length), (context) => {
    [context.strokeStyle, context.fillStyle] = [INK, '#e3f0f8'];
    const drawBox = (text: string, from: number, across: number, step: number): void => {
      context.beginPath();
      context.roundRect(from, middle(step) - height / 2, across, height, step === QUESTION ? height / 2 : 4);
      context.fill();
      context.stroke();
      drawText(context, text, from + across / 2, middle(step));
    };
    STEPS.forEach((text, step) => {
      drawBox(text, left, width, step);
      if (step > 0)
        drawArrow(
          context,
          [middle(step - 1) + height / 2, middle(step) - height / 2].map((y) => [centre, y]),
        );
    });
    drawBox('The best set', RESULT.left, RESULT.width, QUESTION);
    drawArrow(
      context,
      [right, RESULT.left].map((x) => [x, middle(QUESTION)]),
    );
    drawText(context, 'yes', (right + RESULT.left) / 2, middle(QUESTION) - 12);
    drawText(context, 'no', centre + 18, middle(QUESTION + 0.5));
    const last = middle(STEPS.length - 1);
    // prettier-ignore
    drawArrow(context, [[left, last], [left / 2, last], [left / 2, middle(COST)], [left, middle(COST)]]);
  });
}
