// The picture of a dispersion image, with its ridge and the layers that fit it.
import { colorScale } from '../../plot/color-scale';
import { compose } from '../../plot/compose';
import { curves } from '../../plot/curves';
import type { Figure } from '../../plot/figure';
import { linesLayer, linesLegend, type Line } from '../../plot/lines';
import { panelFigure, type Panel } from '../../plot/panels';
import { colorBar, imageLayer } from '../../plot/raster';
import type { DispersionImage } from './dispersion';
import type { LayeredFit } from './layered-vs';
import type { DispersionCurve } from './types';

/** Draws a dispersion image, with a curve over it, and beside it the layers that `invertDispersion` fitted to that curve. */
export function drawDispersion(image: DispersionImage, curve?: DispersionCurve, layers?: LayeredFit): Figure {
  const { frequencies, velocities, coherence } = image;
  const [rows, columns] = [velocities.length, frequencies.length];
  const values = coherence.values.map(
    (_, at) => coherence.values[(at % columns) * rows + rows - 1 - Math.floor(at / columns)],
  );
  const edges = (list: number[]): [number, number] => {
    const half = Math.sqrt(list[1] / list[0]);
    return [list[0] / half, list.at(-1)! * half];
  };
  const [slowest, fastest] = edges(velocities);
  const lines: Line[] = curve ? [{ x: curve.frequencies, y: curve.velocities, style: 'dots' }] : [];
  if (curve && layers) lines.push({ x: curve.frequencies, y: layers.predicted });
  const scale = colorScale('gray', [0, 1]);
  const panel: Panel = {
    title: 'Dispersion',
    size: { width: 560, height: 400 },
    horizontal: { label: 'Frequency (Hz)', range: edges(frequencies), log: true },
    vertical: { label: 'Phase velocity (m/s)', range: [fastest, slowest], log: true },
    layers: [imageLayer({ shape: [rows, columns], values }, scale), linesLayer(lines)],
  };
  const legend = linesLegend(['Ridge', 'Layers'].slice(0, lines.length), ['dots']);
  const picture = panelFigure([panel], 1, [colorBar(scale, 'Coherence'), ...legend]);
  if (!layers) return picture;
  let depth = 0;
  const y = layers.vs.flatMap((_, k) => [depth, (depth += layers.thicknesses[k] ?? depth / 4)]);
  const labels = { title: 'Layers', xLabel: 'vs (m/s)', yLabel: 'Depth (m)' };
  const profile = curves(
    { x: layers.vs.flatMap((vs) => [vs, vs]), y },
    { ...labels, yDown: true, width: 220, height: 400 },
  );
  return compose([picture, profile], { columns: 2 });
}
