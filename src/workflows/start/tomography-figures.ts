// The pictures of a tomography.
import { extent } from 'd3-array';
import { round } from '../../core/describe';
import type { GridValues } from '../../core/grid-values';
import type { Model } from '../../models/model';
import { colorScale, fittingRange, type ColorScale } from '../../plot/color-scale';
import { compose } from '../../plot/compose';
import { curves } from '../../plot/curves';
import type { Figure } from '../../plot/figure';
import { panelFigure, type Layer, type Panel } from '../../plot/panels';
import { colorBar, imageLayer } from '../../plot/raster';
import { groundLayers } from '../../plot/ground';
import { buildOutlines, readSection } from '../../plot/sections';
import { pointMarkers } from '../../plot/survey-markers';
import { distance, groupBySource } from './inputs';
import type { FirstBreak } from './types';

interface Shown {
  model: Model;
  ground: number[];
  coverage: GridValues;
  picks: FirstBreak[];
  predicted: number[];
  rms: number;
  heldOutRms: number;
}

/** A cell counts as seen if this many rays cross it. */
const SEEN = 0.1;

export function drawTomography(shown: Shown): Record<'model' | 'coverage' | 'fit', Figure> {
  const { model, coverage } = shown;
  const { vp } = model.parameters;
  const seen = vp.values.filter((_, cell) => coverage.values[cell] >= SEEN);
  const velocities = colorScale('viridis', fittingRange('viridis', [seen]));
  const logs = { ...coverage, values: coverage.values.map((rays) => Math.log10(Math.max(rays, SEEN))) };
  const rays = colorScale('magma', fittingRange('magma', [logs.values]));
  return {
    model: drawSection(
      shown,
      'vp, pale under the deepest rays',
      [imageLayer(vp, velocities), veil(coverage)],
      velocities,
      'vp (m/s)',
    ),
    coverage: drawSection(shown, 'Coverage', [imageLayer(logs, rays)], rays, 'log₁₀ of rays in a cell'),
    fit: drawFit(shown),
  };
}

/** Pales the cells under the deepest ray of each column. */
function veil({ shape: [rows, columns], values }: GridValues): Layer {
  return (context, { left, top, width, height }) => {
    context.fillStyle = 'rgba(255, 255, 255, 0.7)';
    for (let x = 0; x < columns; x++) {
      let row = rows;
      while (row > 0 && values[(row - 1) * columns + x] < SEEN) row--;
      const [from, to] = [x, x + 1].map((edge) => Math.round(left + (width * edge) / columns));
      context.fillRect(from, top + (height * row) / rows, to - from, height);
    }
  };
}

function drawSection(
  { model, ground, picks }: Shown,
  title: string,
  layers: Layer[],
  scale: ColorScale,
  label: string,
): Figure {
  const section = readSection('model', model, { ground });
  const [outline] = buildOutlines([section], {}).outlines;
  const place = (role: 'source' | 'receiver'): number[][] => picks.map(({ [role]: { z, x } }) => [z, x]);
  const markers = pointMarkers(
    { sources: place('source'), receivers: place('receiver') },
    section,
    outline.metres,
  );
  const [top, bottom] = outline.vertical.range;
  const byElevation =
    (layer: Layer): Layer =>
    (context, frame) =>
      layer(context, { ...frame, y: (z) => frame.y(-z) });
  const panel: Panel = {
    ...outline,
    title,
    vertical: { label: outline.vertical.label.replace('Depth', 'Elevation'), range: [-top, -bottom] },
    layers: [...layers, ...groundLayers(section, outline.metres).map(byElevation)],
    markers: markers.along(section.directions).map(byElevation),
  };
  return panelFigure([panel], 1, [colorBar(scale, label), ...markers.keys]);
}

function drawFit({ picks, predicted, rms, heldOutRms }: Shown): Figure {
  const [along, down] = (['x', 'z'] as const).map((axis) => {
    const [low, high] = extent(picks, ({ receiver }) => receiver[axis]) as number[];
    return high - low;
  });
  const axis = along >= down ? 'x' : 'z';
  const lines = groupBySource(picks.map((pick, k) => ({ ...pick, time: predicted[k] }))).flatMap((shot) => [
    ...shot.sort((a, b) => a.receiver[axis] - b.receiver[axis]),
    { ...shot[0], time: NaN },
  ]);
  const graph = (list: FirstBreak[]): Record<'x' | 'y', number[]> => ({
    x: list.map(({ receiver }) => receiver[axis]),
    y: list.map(({ time }) => 1e3 * time),
  });
  const residuals = {
    x: picks.map(({ source, receiver }) => distance(source, receiver)),
    y: picks.map(({ time }, k) => 1e3 * (time - predicted[k])),
  };
  const title = `RMS ${round(1e3 * rms, 3)} ms, held out ${round(1e3 * heldOutRms, 3)} ms`;
  return compose([
    curves(
      { Model: graph(lines), Picks: { ...graph(picks), style: 'dots' } },
      { title, xLabel: `Receiver ${axis} (m)`, yLabel: 'Time (ms)', width: 900, height: 420 },
    ),
    curves(
      { ...residuals, style: 'dots' },
      { xLabel: 'Offset (m)', yLabel: 'Pick − model (ms)', width: 900, height: 180 },
    ),
  ]);
}
