import { WaveError } from '../core/errors';
import type { GridLike } from '../core/grid-values';
import { onlyKeys, show } from '../core/validate';
import { checkModel, isModel, type Model } from '../models/model';
import type { Survey } from '../survey/types';
import { lengthUnit, plain } from './axes';
import { parameterScale, type ColorOptions } from './color-scale';
import { compose } from './compose';
import { curves } from './curves';
import type { Figure } from './figure';
import { fillAboveGround, groundLayers } from './ground';
import { marksLayer } from './lines';
import { mapPanel } from './map-panel';
import { panelFigure, readColumns, type Layer, type Panel } from './panels';
import { colorBar, imageLayer } from './raster';
import { buildOutlines, placeTitle, slicePlane, readSection, SECTION_OPTIONS, wrongRank } from './sections';
import type { Section, SectionOptions } from './sections';
import { surveyMarkers } from './survey-markers';
import { readTitled, type Entry, type Titled } from './titled';

/** A survey to draw over a model. */
export interface SurveyOverlay {
  /** Its sources and receivers are drawn over each panel. */
  survey?: Survey;
  /** Which of the survey's shots to draw. Default: all. */
  shots?: readonly number[];
}

/** The options of `models`. */
export interface ModelPlotOptions extends SectionOptions, ColorOptions, SurveyOverlay {
  /** Panels in a row. Default: up to three, or one for models over 2.5 times as wide as deep. */
  columns?: number;
}

/** The options of `slices`. */
export interface SliceOptions extends SectionOptions, ColorOptions, SurveyOverlay {
  /** Where the planes cross, in metres. Default: the middle. */
  at?: { z?: number; y?: number; x?: number };
}

const KEYS = [...SECTION_OPTIONS, 'range', 'clip', 'colorMap', 'survey', 'shots'];

/**
 * Draws 2D models on one colour scale, with depth downwards, and 1D ones as curves. The keys are the titles.
 *
 * ```ts
 * await plot.models({ True: truth, Inverted: vp }).save('models.png');
 * ```
 */
export function models(titled: Titled<GridLike | Model>, options: ModelPlotOptions = {}): Figure {
  onlyKeys('options', options, [...KEYS, 'columns']);
  const entries = readSections(titled, options);
  const sections = entries.map(({ item }) => item);
  if (sections[0].shape.length === 1) return depthCurves(entries, options);
  const scale = parameterScale(
    sections[0].parameter,
    options,
    sections.map(({ values }) => values),
  );
  const { outlines, columns } = buildOutlines(sections, options);
  const overlays = sections.map((section, k) => surveyMarkers(options, section, outlines[k].metres));
  const panels = entries.map(({ title, item }, k): Panel => {
    return {
      ...outlines[k],
      title,
      layers: [imageLayer(item, scale), ...groundLayers(item, outlines[k].metres)],
      markers: overlays[k].along(item.directions),
    };
  });
  return panelFigure(panels, columns, [colorBar(scale, sections[0].label), ...overlays[0].keys]);
}

/** Draws three planes of a 3D model on one colour scale. Grey lines show where each cuts the others. A model with a `map` also has its depth slice drawn with north up. */
export function slices(model: GridLike | Model, options: SliceOptions = {}): Figure {
  onlyKeys('options', options, [...KEYS, 'at']);
  const volume = fillAboveGround(readSection('model', model, options));
  if (volume.shape.length !== 3)
    throw wrongRank('model', volume, 'Give a [z, y, x] one, or use plot.models.');
  const { at = {} } = options;
  onlyKeys('at', at, volume.directions);
  const planes = volume.directions.map((direction, axis) =>
    slicePlane(`at.${direction}`, volume, axis, at[direction]),
  );
  const scale = parameterScale(
    volume.parameter,
    options,
    planes.map(({ values }) => values),
  );
  const { outlines } = buildOutlines(planes, { columns: 3, named: true });
  const { metres } = outlines[0];
  const overlay = surveyMarkers(options, volume, metres);
  const panels = planes.map((plane, axis): Panel => {
    const [down, across] = planes.toSpliced(axis, 1).map((other) => other.at / metres);
    const level: Layer = (context, frame) =>
      context.fillRect(frame.left, Math.floor(frame.y(down)), frame.width, 1);
    return {
      ...outlines[axis],
      title: placeTitle(volume.directions[axis], plane.at, metres),
      layers: [imageLayer(plane, scale), ...groundLayers(plane, metres), marksLayer([across]), level],
      markers: overlay.along(plane.directions),
    };
  });
  const keys = [colorBar(scale, volume.label), ...overlay.keys];
  if (!volume.map) return panelFigure(panels, 3, keys);
  const onMap = mapPanel(planes[0], volume.map, scale, { y: planes[1].at, x: planes[2].at });
  const title = `${panels[0].title}, x at azimuth ${plain(volume.map.azimuth, 5)}°`;
  return panelFigure([panels[0], { ...onMap, title }, ...panels.slice(1)], 2, keys);
}

/** Draws every parameter of a model of any dimension, each on its own scale. */
export function parameters(
  model: Model,
  options: Pick<ModelPlotOptions, 'columns' | 'colorMap' | 'ground'> = {},
): Figure {
  const { shape, name, parameters: all } = checkModel('model', model);
  onlyKeys('options', options, ['columns', 'colorMap', 'ground']);
  const draw = shape.length === 3 ? slices : models;
  const figures = Object.keys(all).map((parameter) =>
    draw(model, { parameter, colorMap: options.colorMap, ground: options.ground }),
  );
  const fitting = Math.max(1, Math.floor(1700 / figures[0].width));
  return compose(figures, { columns: readColumns(options.columns, figures.length, fitting), title: name });
}

/** Draws a survey's sources and receivers over a model. In 3D they are projected on to its slices. */
export function survey(
  survey: Survey,
  model: GridLike | Model,
  options: Omit<SliceOptions, 'survey'> = {},
): Figure {
  const { shape } = readSection('model', model, options);
  return (shape.length === 3 ? slices : models)(model, { ...options, survey: survey ?? null });
}

function readSections(titled: Titled<GridLike | Model>, options: SectionOptions): Entry<Section>[] {
  const given = readTitled('model', titled);
  // A tensor beside a model lies on that model's grid.
  const { spacing, origin } = given.map(({ item }) => item).find(isModel) ?? {};
  const placed = { ...options, spacing: options.spacing ?? spacing, origin: options.origin ?? origin };
  const entries = given.map((entry) => ({
    ...entry,
    item: fillAboveGround(readSection(entry.name, entry.item, placed)),
  }));
  const [first] = entries;
  entries.forEach(({ name, item }, k) => {
    if (item.shape.length === 3) throw wrongRank(name, item, 'Draw slices of a 3D model with plot.slices.');
    const alike = isModel(given[k].item)
      ? item.shape.length === first.item.shape.length
      : String(item.shape) === String(first.item.shape);
    if (alike) return;
    throw new WaveError(
      'INVALID_SHAPE',
      `${name} has the shape ${show(item.shape)}, and ${first.name} ${show(first.item.shape)}. Put them on one grid.`,
    );
  });
  return entries;
}

function depthCurves(entries: Entry<Section>[], { range, survey }: ModelPlotOptions): Figure {
  if (survey !== undefined)
    throw wrongRank(entries[0].name, entries[0].item, 'A survey is drawn in 2D or 3D.');
  const unit = lengthUnit(Math.max(...entries.map(({ item }) => item.shape[0] * item.spacing[0])));
  const lines = entries.map(({ title, item: { values, origin, spacing } }) => {
    const depths = Float64Array.from(values, (_, node) => (origin[0] + node * spacing[0]) / unit.metres);
    return [title, { x: values, y: depths }] as const;
  });
  const labels = { xLabel: entries[0].item.label, yLabel: `Depth (${unit.name})` };
  return curves(Object.fromEntries(lines), {
    ...labels,
    xRange: range,
    yDown: true,
    width: 300,
    height: 420,
  });
}
