import { WaveError } from '../core/errors';
import { showList } from '../core/axes';
import type { GridLike } from '../core/grid-values';
import { between, finite, integer, invalid, onlyKeys, record } from '../core/validate';
import { isModel, type Model } from '../models/model';
import type { Survey } from '../survey/types';
import { timeUnit } from './axes';
import { clippedRange, colorScale, type ColorMap, type Range } from './color-scale';
import type { Figure } from './figure';
import { encodeGif, type Animation, type GifOptions } from './gif';
import { fillAboveGround, groundLayers } from './ground';
import { panelFigure, type Key, type Panel } from './panels';
import { colorBar, imageLayer } from './raster';
import {
  buildOutlines,
  placeTitle,
  slicePlane,
  readSection,
  type PlaceOptions,
  type Section,
} from './sections';
import { surveyMarkers } from './survey-markers';
import { readArray, readNumbers, takeRow } from './titled';

/** What `callbacks.snapshots(...).result()` returns. */
export interface Snapshots {
  /** Seconds. */
  times: readonly number[];
  /** `[time, shot, z, x]` or `[time, shot, z, y, x]`. */
  fields: GridLike;
}

/** What every picture of a wavefield takes. */
export interface WavefieldOptions extends PlaceOptions {
  /** Shown in grey under the waves, darker where it is faster. A model also gives the spacing and the origin. */
  background?: GridLike | Model;
  /** This shot's sources and receivers are drawn too. */
  survey?: Survey;
  /** Default 0. */
  shot?: number;
  /** Where to cut a 3D field, in metres. Default: the middle. */
  y?: number;
  /** The percentile of the amplitudes at which the scale ends. Default 99.5. */
  clip?: number;
  /** The ends of the scale, in place of `clip`. */
  range?: Range;
  /** Default `'seismic'`. */
  colorMap?: ColorMap;
  /** Of the colour bar. Default `'Amplitude'`. */
  label?: string;
}

/** The options of `snapshots`. `columns` is the number of panels in a row. */
export type SnapshotPlotOptions = WavefieldOptions & { columns?: number };
/** The options of `animation`. */
export type AnimationOptions = WavefieldOptions & GifOptions;

const KEYS = [
  'spacing',
  'origin',
  'ground',
  'background',
  'survey',
  'shot',
  'y',
  'clip',
  'range',
  'colorMap',
  'label',
];
const MOST_PANELS = 64;

/**
 * Draws a wavefield at several times, on one scale.
 *
 * ```ts
 * const camera = callbacks.snapshots({ times: [0.3, 0.5] });
 * wave.forward({ vp }, survey, { onStep: camera.onStep });
 * plot.snapshots(camera.result(), { background: start });
 * ```
 */
export function snapshots(taken: Snapshots, options: SnapshotPlotOptions): Figure {
  onlyKeys('options', options, [...KEYS, 'columns']);
  const { panels, columns, keys } = wavefieldPanels(taken, options, options.columns);
  between('the number of snapshots in a figure (plot.animation takes more)', panels.length, 1, MOST_PANELS);
  return panelFigure(panels, columns, keys);
}

/** Makes a GIF of a wavefield, with a frame for each snapshot, all on one scale. */
export function animation(taken: Snapshots, options: AnimationOptions): Animation {
  onlyKeys('options', options, [...KEYS, 'framesPerSecond']);
  const { panels, keys } = wavefieldPanels(taken, options, 1);
  return encodeGif(panels.length, (index) => panelFigure([panels[index]], 1, keys), options);
}

function wavefieldPanels(
  taken: Snapshots,
  options: WavefieldOptions,
  givenColumns?: number,
): { panels: Panel[]; columns: number; keys: Key[] } {
  const { times, volumes, background } = readSnapshots(taken, options);
  const is3D = volumes[0].shape.length === 3;
  if (!is3D && options.y !== undefined) throw invalid('y', 'left out for a 2D field', options.y);
  const flatten = (section: Section): Section & { at?: number } =>
    is3D ? slicePlane('y', section, 1, options.y) : section;
  const planes = volumes.map(flatten);
  const under = background && flatten(background);
  const range =
    options.range ??
    clippedRange(
      options.clip ?? 99.5,
      planes.map(({ values }) => values),
    );
  const scale = colorScale(options.colorMap ?? 'seismic', range);
  const { outlines, columns } = buildOutlines(planes, { columns: givenColumns, named: is3D });
  const { metres } = outlines[0];
  const overlay = surveyMarkers({ survey: options.survey, shots: [options.shot ?? 0] }, volumes[0], metres);
  const unit = timeUnit(times.reduce((most, time) => Math.max(most, time), 0) || 1);
  const panels = planes.map((plane, index): Panel => {
    const place = plane.at === undefined ? '' : `, ${placeTitle('y', plane.at, metres)}`;
    return {
      ...outlines[index],
      title: `t = ${(times[index] / unit.seconds).toFixed(unit.seconds === 1 ? 3 : 1)} ${unit.name}${place}`,
      layers: [imageLayer(plane, scale, under), ...groundLayers(plane, metres)],
      markers: overlay.along(plane.directions),
    };
  });
  return { panels, columns, keys: [colorBar(scale, volumes[0].label), ...overlay.keys] };
}

function readSnapshots(
  taken: Snapshots,
  options: WavefieldOptions,
): { times: number[]; volumes: Section[]; background?: Section } {
  record('snapshots', taken);
  const fields = readArray('fields', taken.fields, [4, 5], '[time, shot, z, x] or [time, shot, z, y, x]');
  const times = Array.from(readNumbers('times', taken.times), (time, k) => finite(`times[${k}]`, time));
  if (times.length !== fields.shape[0])
    throw invalid('times', `one for each of ${fields.shape[0]} fields`, times);
  const shot = integer('shot', options.shot ?? 0, 0, fields.shape[1] - 1);
  const grid = isModel(options.background) ? options.background : undefined;
  const {
    spacing = grid?.spacing,
    origin = grid?.origin ?? options.survey?.origin,
    label = 'Amplitude',
    ground,
  } = options;
  const background =
    options.background &&
    fillAboveGround(readSection('background', options.background, { spacing, origin, ground }));
  if (background && String(background.shape) !== String(fields.shape.slice(2))) {
    throw new WaveError(
      'INVALID_SHAPE',
      `background has the shape ${showList(background.shape)}, but each field has ${showList(fields.shape.slice(2))}. ` +
        'Take the snapshots without surveyPad and boundary, or crop the background to their window.',
    );
  }
  const map = grid ? grid.map : options.survey?.map;
  const volumes = times.map((_, k) => ({
    ...readSection('fields', takeRow(takeRow(fields, k), shot), { spacing, origin, label, ground }),
    map,
  }));
  return { times, volumes, background };
}
