// Arrays that lie in space: reading them from a model or a tensor, cutting planes, and drawing those to scale.
import { listAxes, type Axis as Direction } from '../core/axes';
import { round } from '../core/describe';
import { WaveError } from '../core/errors';
import { cropGrid, slack } from '../core/grid-resample';
import type { GridLike, GridValues } from '../core/grid-values';
import { finite, invalid } from '../core/validate';
import type { Grid } from '../models/grid';
import { checkModel, isModel, requireParameter, checkGridOptions, type Model } from '../models/model';
import { parameterLabel } from '../models/parameters';
import { checkGroundFits, readGround, type GroundDepths } from '../survey/ground';
import type { Survey } from '../survey/types';
import { cellEdges, lengthUnit, plain, type Axis } from './axes';
import { readColumns, sharedWidth, type Panel } from './panels';
import { readArray, text } from './titled';

/** Where a plain array lies. A model knows that itself. */
export interface PlaceOptions {
  /** Metres between nodes: a number, or one for each axis. */
  spacing?: number | readonly number[];
  /** The first node's coordinates in metres, one for each axis. Default: zeros. */
  origin?: readonly number[];
  /** The config's `ground`, which is drawn as a line. What lies above it is left blank, and out of the colour scale. */
  ground?: GroundDepths;
}

/** What every picture of a model takes. */
export interface SectionOptions extends PlaceOptions {
  /** Which of a model's parameters to draw. Default: `vp`, or else `vs` or its first. */
  parameter?: string;
  /** The colour bar's label. Default: the parameter and its unit, or `'Velocity (m/s)'` for a plain array. */
  label?: string;
}

export interface Section extends Grid, GridValues {
  directions: Direction[];
  /** What the values are. */
  label: string;
  parameter?: string;
  /** Metres under the first row, by column. */
  ground?: Float64Array;
}

/** A panel without content, and the metres in one unit of its axes. */
type Outline = Omit<Panel, 'title' | 'layers'> & { metres: number };

export const SECTION_OPTIONS = ['spacing', 'origin', 'ground', 'parameter', 'label'];
/** In pixels. Between these limits a panel is to scale. */
const PANEL = { widest: 900, tallest: 480, least: 140 };

/** A plain array lies where the options say, or else where the survey that is drawn over it does. */
export function readSection(
  name: string,
  given: GridLike | Model,
  options: SectionOptions & { survey?: Survey },
): Section {
  const section = readValues(name, given, options);
  if (options.ground === undefined) return section;
  const ground = readGround('ground', options.ground);
  checkGroundFits(ground, section);
  return { ...section, ground: ground.depths };
}

function readValues(
  name: string,
  given: GridLike | Model,
  options: SectionOptions & { survey?: Survey },
): Section {
  if (!isModel(given)) {
    const { shape, values } = readArray(
      name,
      given,
      [1, 2, 3],
      'a model, or an array [z], [z, x] or [z, y, x]',
    );
    const origin = options.origin ?? options.survey?.origin;
    const map = shape.length === 3 ? options.survey?.map : undefined;
    const grid = checkGridOptions({ shape, spacing: options.spacing as number, origin, map });
    const label = options.label ?? (options.parameter ? parameterLabel(options.parameter) : 'Velocity (m/s)');
    return {
      ...grid,
      values,
      directions: listAxes(shape.length),
      label: text('label', label),
      parameter: options.parameter,
    };
  }
  const { shape, spacing, origin, map, parameters } = checkModel(name, given);
  const key = options.parameter ?? chooseParameter(Object.keys(parameters));
  const label = text('label', options.label ?? parameterLabel(key));
  return {
    shape,
    spacing,
    origin,
    map,
    values: requireParameter(given, key).values,
    directions: listAxes(shape.length),
    label,
    parameter: key,
  };
}

/** The parameter that is drawn by default. */
export function chooseParameter(keys: readonly string[]): string {
  return ['vp', 'vs'].find((key) => keys.includes(key)) ?? keys[0];
}

/** The node nearest to `metres` along an axis, by default the middle one. */
export function findNode(
  name: string,
  { shape, spacing, origin }: Grid,
  axis: number,
  metres?: number,
): number {
  const [first, last] = [origin[axis], origin[axis] + (shape[axis] - 1) * spacing[axis]];
  const near = slack(spacing[axis], first, last);
  if (metres !== undefined && (finite(name, metres) < first - near || metres > last + near))
    throw invalid(name, `a number from ${round(first, 13)} to ${round(last, 13)}`, metres);
  return metres === undefined
    ? Math.floor(shape[axis] / 2)
    : Math.round(Math.abs(metres - first) / spacing[axis]);
}

/** The plane of a 3D section at the node that {@link findNode} gives. */
export function slicePlane(
  name: string,
  section: Section,
  axis: number,
  metres?: number,
): Section & { at: number } {
  const { shape, spacing, origin } = section;
  const node = findNode(name, section, axis, metres);
  const { values } = cropGrid(section, [0, 0, 0].with(axis, node), shape.with(axis, 1));
  const others = <Item>(list: Item[]): Item[] => list.toSpliced(axis, 1);
  return {
    ...{ shape: others(shape), spacing: others(spacing), origin: others(origin), values },
    directions: others(section.directions),
    label: section.label,
    ground:
      axis === 0
        ? undefined
        : section.ground?.filter(
            (_, column) => (axis === 1 ? Math.floor(column / shape[2]) : column % shape[2]) === node,
          ),
    at: origin[axis] + node * spacing[axis],
  };
}

/** Such as `y = 1.2 km`. */
export function placeTitle(direction: Direction, at: number, metres: number): string {
  return `${direction} = ${plain(at / metres)} ${lengthUnit(3 * metres).name}`;
}

/**
 * Outlines for 2D sections, all on one scale of length and in one unit.
 *
 * @param named Whether to call a horizontal axis by its letter, as in 3D.
 */
export function buildOutlines(
  sections: readonly Section[],
  options: { columns?: number; named?: boolean },
): { outlines: Outline[]; columns: number } {
  const extents = sections.map(({ shape, spacing }) => shape.map((cells, axis) => cells * spacing[axis]));
  const [depth, distance] = [0, 1].map((axis) => Math.max(...extents.map((extent) => extent[axis])));
  const unit = lengthUnit(Math.max(depth, distance));
  const columns = readColumns(options.columns, sections.length, distance / depth > 2.5 ? 1 : 3);
  const pixelsPerMetre = Math.min(sharedWidth(columns, PANEL.widest) / distance, PANEL.tallest / depth);
  const outlines = sections.map(({ shape, spacing, origin, directions }, index): Outline => {
    const [vertical, horizontal] = directions.map((direction, axis): Axis => {
      const name = direction === 'z' ? 'Depth' : options.named ? direction : 'Distance';
      const range = cellEdges(origin[axis] / unit.metres, spacing[axis] / unit.metres, shape[axis]);
      return { label: `${name} (${unit.name})`, range };
    });
    const [height, width] = extents[index].map((metres) =>
      Math.round(Math.max(PANEL.least, metres * pixelsPerMetre)),
    );
    return { vertical, horizontal, size: { width, height }, metres: unit.metres };
  });
  return { outlines, columns };
}

export function wrongRank(name: string, { shape }: GridValues, remedy: string): WaveError {
  return new WaveError('INVALID_SHAPE', `${name} has the shape [${shape.join(', ')}]. ${remedy}`);
}
