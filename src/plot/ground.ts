// The ground in a picture of a model.
import type { Layer } from './panels';
import type { Section } from './sections';
import { firstRowUnder } from '../survey/ground';

/**
 * Blanks what lies above a vertical section's ground, and draws that as a line. It is no layer where there is none.
 *
 * @param metres In one unit of the panel's axes.
 */
export function groundLayers({ ground, origin, spacing }: Section, metres: number): Layer[] {
  if (!ground) return [];
  const layer: Layer = (context, frame) => {
    const heights = Array.from(ground, (depth) => frame.y((origin[0] + depth) / metres));
    context.save();
    context.beginPath();
    // The outline's other sides lie outside the panel.
    const [left, right, top] = [frame.left - 2, frame.left + frame.width + 2, frame.top - 2];
    context.moveTo(left, top);
    context.lineTo(left, heights[0]);
    heights.forEach((y, x) => context.lineTo(frame.x((origin[1] + x * spacing[1]) / metres), y));
    context.lineTo(right, heights.at(-1)!);
    context.lineTo(right, top);
    [context.fillStyle, context.strokeStyle, context.lineWidth] = ['white', 'black', 1];
    context.fill();
    context.stroke();
    context.restore();
  };
  return [layer];
}

/** The section with each cell above its ground replaced by the first one under it, as the waves see it. */
export function fillAboveGround<Own extends Section>(section: Own): Own {
  const { ground, values, spacing, shape } = section;
  if (!ground) return section;
  const first = (column: number): number =>
    Math.min(firstRowUnder(ground[column] / spacing[0]), shape[0] - 1);
  const filled = values.map(
    (_, cell) => values[Math.max(cell, first(cell % ground.length) * ground.length + (cell % ground.length))],
  );
  return { ...section, values: filled };
}
