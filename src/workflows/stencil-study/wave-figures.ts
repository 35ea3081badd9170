// Figures 7 to 14 and the animations, drawn from runs.
import tf = require('@tensorflow/tfjs');
import { cropGrid, resampleGrid } from '../../core/grid-resample';
import type { GridValues } from '../../core/grid-values';
import { cellEdges } from '../../plot/axes';
import { clippedRange, colorScale } from '../../plot/color-scale';
import { compose } from '../../plot/compose';
import { curves } from '../../plot/curves';
import { drawText, type Figure } from '../../plot/figure';
import { gathers } from '../../plot/gathers';
import { encodeGif, type Animation } from '../../plot/gif';
import { marksLayer } from '../../plot/lines';
import { models } from '../../plot/models';
import { panelFigure, type Layer, type Panel } from '../../plot/panels';
import { colorBar, imageLayer } from '../../plot/raster';
import { takeRow } from '../../plot/titled';
import type { StudyMedium } from './media';
import { frameSample, MOVIE_STRIDE, chooseTiming, type SchemePlan, type SchemeRun } from './runs';
import type { Setting } from './setting';

/** Runs in one medium, by the name of their scheme. */
export interface Comparison {
  medium: StudyMedium;
  plan: SchemePlan;
  runs: Record<string, SchemeRun>;
}

const LABELS = { p: 'p (Pa)', vz: 'vz (m/s)' };
/** Of the single trace, in metres. */
const TRACE_X = 3300;
/** The gathers' zoom: the far end of the direct wave, which has travelled longest at the lowest velocity. */
const ZOOM = { x: [300, 1100], time: [1.9, 2.7] };

function drawPanel(
  title: string,
  { shape }: GridValues,
  spacing: number,
  pixels: number,
  layers: Layer[],
): Panel {
  const range = cellEdges(0, spacing / 1000, shape[0]);
  const size = { width: pixels, height: pixels };
  return {
    title,
    size,
    layers,
    horizontal: { label: 'Distance (km)', range },
    vertical: { label: 'Depth (km)', range },
  };
}

function eachRun<Result>({ runs }: Comparison, take: (run: SchemeRun) => Result): Record<string, Result> {
  return Object.fromEntries(Object.entries(runs).map(([name, run]) => [name, take(run)]));
}

/** Each comparison's four runs share a panel, clockwise from the top left. There is a row for each snapshot. */
export function quadrants(byOrder: Record<string, Comparison>, setting: Setting, title: string): Figure {
  const rows = Object.values(byOrder)[0].plan.snapshots.map((time, snapshot) => {
    const joined = Object.values(byOrder).map(({ runs }): GridValues => {
      const planes = Object.values(runs).map((run) => takeRow(run.snapshots, snapshot));
      const { shape, values } = planes[0];
      const findQuadrant = (cell: number): number => {
        const [low, right] = [cell / shape[1] >= shape[0] / 2, cell % shape[1] >= shape[1] / 2];
        return low ? 3 - Number(right) : Number(right);
      };
      return { shape, values: values.map((_, cell) => planes[findQuadrant(cell)].values[cell]) };
    });
    const scale = colorScale(
      'seismic',
      clippedRange(
        98,
        joined.map(({ values }) => values),
      ),
    );
    const panels = Object.entries(byOrder).map(([order, { runs, medium }], index) => {
      const centre = medium.source.x / 1000;
      const names: Layer = (context, frame) => {
        context.fillRect(frame.left, Math.floor(frame.y(centre)), frame.width, 1);
        Object.keys(runs).forEach((name, quadrant) => {
          const [right, low] = [quadrant === 1 || quadrant === 2, quadrant > 1];
          const [x, y] = [frame.x(centre) + (right ? 6 : -6), frame.y(centre) + (low ? 12 : -12)];
          drawText(context, name, x, y, { align: right ? 'left' : 'right', size: 12 });
        });
      };
      const layers = [imageLayer(joined[index], scale), marksLayer([centre]), names];
      return drawPanel(`${order}, ${time} s`, joined[index], setting.spacing, setting.pixels, layers);
    });
    return panelFigure(panels, panels.length, [colorBar(scale, LABELS[setting.field])]);
  });
  return compose(rows, { title });
}

export function mediaFigure(media: readonly StudyMedium[], { spacing }: Setting, title: string): Figure {
  const figures = media.map(({ title, vp, source }) => {
    const survey = {
      sources: { p: { positions: [[source]], amplitudes: tf.zeros([1]) } },
    };
    try {
      return models({ [title]: vp }, { spacing, survey });
    } finally {
      survey.sources.p.amplitudes.dispose();
    }
  });
  return compose(figures, { columns: figures.length, title });
}

export function gatherFigure(comparison: Comparison, setting: Setting, title: string): Figure {
  const { spacing, pixels } = setting;
  const { dt } = chooseTiming(comparison.medium, setting);
  const row = ([left, right]: number[], [start, end]: number[], height: number): Figure => {
    const first = [left / spacing, Math.round(start / dt)];
    const shape = [(right - left) / spacing + 1, Math.round((end - start) / dt)];
    return gathers(
      eachRun(comparison, ({ gather }) => cropGrid(gather, first, shape)),
      {
        ...{ dt, startTime: start, gain: 1, clip: 97, columns: 4, width: Math.round(0.8 * pixels), height },
        positions: Array.from({ length: shape[0] }, (_, node) => (left + node * spacing) / 1000),
        positionLabel: 'Distance (km)',
        label: `${LABELS[setting.field]} × t`,
      },
    );
  };
  const whole = row(
    [0, (comparison.medium.vp.shape[1] - 1) * spacing],
    [0, comparison.plan.duration],
    pixels,
  );
  return compose([whole, row(ZOOM.x, ZOOM.time, Math.round(0.8 * pixels))], {
    title: `${title}. ${comparison.medium.title}`,
  });
}

export function snapshotFigure(comparison: Comparison, setting: Setting, title: string): Figure {
  const { medium, plan } = comparison;
  const { spacing, pixels } = setting;
  const label = LABELS[setting.field];
  const planes = eachRun(comparison, (run) => takeRow(run.snapshots, 0));
  const scale = colorScale(
    'seismic',
    clippedRange(
      99,
      Object.values(planes).map(({ values }) => values),
    ),
  );
  const panels = Object.entries(planes).map(([name, plane]) =>
    drawPanel(`${name}, ${plan.snapshots[0]} s`, plane, spacing, pixels, [
      imageLayer(plane, scale, medium.vp),
    ]),
  );
  const { dt } = chooseTiming(medium, setting);
  const traces = eachRun(comparison, ({ gather }) => {
    const { values } = takeRow(gather, TRACE_X / spacing);
    return { x: values.map((_, sample) => sample * dt), y: values };
  });
  // The zoom is about the strongest arrival.
  const { y } = Object.values(traces)[0];
  const peak =
    dt * y.reduce((best, value, sample) => (Math.abs(value) > Math.abs(y[best]) ? sample : best), 0);
  const axes = {
    xLabel: 'Time (s)',
    yLabel: label,
    width: 2 * pixels - 40,
    height: Math.round(0.6 * pixels),
  };
  const whole = curves(traces, {
    ...axes,
    title: `Trace at x = ${TRACE_X / 1000} km`,
    xRange: [0, plan.snapshots[0]],
  });
  const zoom = curves(traces, {
    ...axes,
    title: 'Zoom',
    xRange: [peak - 2 / setting.frequency, peak + 3 / setting.frequency],
  });
  const rows = [panelFigure(panels, 4, [colorBar(scale, label)]), compose([whole, zoom], { columns: 2 })];
  return compose(rows, { title: `${title}. ${medium.title}` });
}

/** The four schemes side by side. Each frame has its own scale. */
export function movie({ medium, plan, runs }: Comparison, setting: Setting): Animation {
  const background = resampleGrid(medium.vp, [1, 1], [MOVIE_STRIDE, MOVIE_STRIDE]);
  const scale = colorScale('seismic', [-127, 127]);
  const { dt } = chooseTiming(medium, setting);
  const frameAt = (frame: number): Figure => {
    const panels = Object.entries(runs).map(([name, run]) => {
      const layers = [imageLayer(takeRow(run.movie, frame), scale, background)];
      return drawPanel(name, background, MOVIE_STRIDE * setting.spacing, setting.pixels, layers);
    });
    const time = (frameSample(plan, frame, dt) * dt).toFixed(2);
    return compose([panelFigure(panels, 2)], { title: `${medium.title}: ${setting.field} at ${time} s` });
  };
  return encodeGif(plan.frames, frameAt, { framesPerSecond: 8 });
}
