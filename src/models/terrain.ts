// A ground from measured points or from a survey's own stations, and surveys that are put on it.
import { extent } from 'd3-array';
import { round } from '../core/describe';
import { WaveError } from '../core/errors';
import { cellCount } from '../core/grid-values';
import { perAxis } from '../core/per-axis';
import { surfaceThrough, type Height, type Surface } from '../core/scattered';
import { between, finite, invalid, onlyKeys, positive } from '../core/validate';
import {
  checkGroundFits,
  depthAt,
  nameColumn,
  readGround,
  type Ground,
  type GroundDepths,
} from '../survey/ground';
import { mapFields } from '../survey/shots';
import type { Points, Position, Survey } from '../survey/types';
import type { Grid } from './grid';
import { checkModel, type Model } from './model';
import { blur, WIDEST_SIGMA } from './smooth';
import { checkSurvey } from './survey-points';

/** Metres under the ground, for the points that are to be put there. */
export interface Burial {
  /** Default: the sources stay where they are. */
  sources?: number;
  /** Default: the receivers stay where they are. */
  receivers?: number;
}

/** What a job may say of its ground. */
export interface GroundChoices {
  config?: { ground?: GroundDepths | 'survey' };
  smoothGround?: number;
  onGround?: boolean | Burial;
}

/** In cells: a ground that rounding has lifted this far above the first row lies on it. */
const ROUNDING = 0.05;

/** The ground joins the receivers, and the sources that lie above or beyond those. Other stations are buried. */
export function traceGround(
  sources: readonly Height[],
  receivers: readonly Height[],
  charges: readonly Height[] = [],
): Surface {
  const spread = surfaceThrough(receivers);
  const [[left, right], [near, far]] = [
    extent(receivers, ({ x }) => x),
    extent(receivers, ({ y = 0 }) => y),
  ] as number[][];
  const isAbove = ({ x, y, z }: Height): boolean => z < spread(x, y);
  const isBeyond = ({ x, y = 0 }: Height): boolean => x < left || x > right || y < near || y > far;
  return surfaceThrough([
    ...receivers,
    ...sources.filter((each) => isBeyond(each) || isAbove(each)),
    ...charges.filter(isAbove),
  ]);
}

function toDepths({ shape, depths }: Ground): number[] | number[][] {
  const width = shape.at(-1)!;
  const row = (y: number): number[] => Array.from(depths.subarray(y * width, (y + 1) * width));
  return shape.length > 1 ? Array.from({ length: shape[0] }, (_, y) => row(y)) : row(0);
}

/** A surface that counts from the first node, at a grid's columns. */
function sample({ shape: [, ...shape], spacing, origin }: Grid, surface: Surface): Ground {
  if (shape.length === 0) throw invalid('model.shape', '[z, x] or [z, y, x] under a ground', shape);
  const width = shape.at(-1)!;
  const depths = new Float64Array(cellCount(shape)).map((_, column) =>
    surface((column % width) * spacing.at(-1)!, Math.floor(column / width) * spacing[1]),
  );
  const highest = depths.reduce((best, depth, column) => (depth < depths[best] ? column : best), 0);
  if (depths[highest] >= -ROUNDING * spacing[0])
    return { shape, depths: depths.map((depth) => Math.max(depth, 0)) };
  throw new WaveError(
    'INVALID_ARGUMENT',
    `The ground rises to z = ${round(origin[0] + depths[highest], 7)} m at ${nameColumn(shape, highest, spacing)} from the first node, ` +
      `but the model starts at z = ${origin[0]} m. z is the datum less the elevation: raise the datum, or start the model higher.`,
  );
}

function smoothen(ground: Ground, { spacing }: Grid, metres: number): Ground {
  const sigmas = spacing.slice(1).map((step) => Math.min(metres / step, WIDEST_SIGMA));
  return metres > 0
    ? { ...ground, depths: Float64Array.from(blur(Float32Array.from(ground.depths), ground.shape, sigmas)) }
    : ground;
}

function toSurface(ground: Ground, spacing: readonly number[]): Surface {
  return (x, y = 0) => depthAt(ground, [y / spacing[1], x / spacing.at(-1)!].slice(-ground.shape.length));
}

/**
 * The config's `ground` for a model, from points in its coordinates. It runs straight between them, over triangles in
 * 3D, and is level beyond them.
 *
 * ```ts
 * const ground = models.ground(start, [{ x: 0, z: 40 }, { x: 300, z: 0 }, { x: 900, z: 25 }], { smooth: 30 });
 * ```
 *
 * @param options `smooth` is a Gaussian's standard deviation in metres.
 */
export function ground(
  model: Model,
  points: readonly Position[],
  options: { smooth?: number } = {},
): number[] | number[][] {
  const grid = checkModel('model', model);
  onlyKeys('options', options, ['smooth']);
  if (!Array.isArray(points) || points.length === 0) throw invalid('points', 'a list of { x, z }', points);
  const { shape, spacing, origin } = grid;
  const is3D = shape.length > 2;
  const heights = Array.from(points, (point: Position, k): Height => ({
    x: finite(`points[${k}].x`, point?.x) - origin.at(-1)!,
    y: is3D ? finite(`points[${k}].y`, point.y) - origin[1] : 0,
    z: finite(`points[${k}].z`, point.z) - origin[0],
  }));
  const [near, far] = extent(points, ({ y = 0 }) => y) as number[];
  if (!is3D && far - near > spacing.at(-1)!)
    throw invalid('the y of the points', 'the same for all, or left out, since the model has no such axis', [
      near,
      far,
    ]);
  for (const [axis, k] of is3D
    ? ([
        ['y', 1],
        ['x', 2],
      ] as const)
    : ([['x', shape.length - 1]] as const)) {
    const [first, last] = extent(heights, (height) => height[axis]) as number[];
    const length = (shape[k] - 1) * spacing[k];
    if (last >= 0 && first <= length) continue;
    const span = (from: number, to: number): string =>
      `${round(origin[k] + from, 10)} to ${round(origin[k] + to, 10)} m`;
    throw new WaveError(
      'POINT_OUTSIDE_MODEL',
      `The ground's points span ${axis} = ${span(first, last)}, but the model ${span(0, length)}. Give both in the same coordinates.`,
    );
  }
  return toDepths(
    smoothen(sample(grid, surfaceThrough(heights)), grid, between('smooth', options.smooth ?? 0, 0)),
  );
}

/** The ground of one grid on another that starts at the same place. */
export function moveGround(depths: GroundDepths, from: Grid, to: Grid): number[] | number[][] {
  return toDepths(sample(to, toSurface(readGround('ground', depths), from.spacing)));
}

/** The survey with a new z for each point of the roles that have a function. */
function lower(survey: Survey, depths: Partial<Record<keyof Burial, (point: Height) => number>>): Survey {
  const moved = { ...survey };
  for (const role of ['sources', 'receivers'] as const) {
    const depthOf = depths[role];
    if (!depthOf || !survey[role]) continue;
    moved[role] = mapFields<Points, never>(survey[role], (points, field) => {
      const positions = listPositions(`${role}.${field}`, points).map((list) =>
        list.map((point) => ({ ...point, z: depthOf(point) })),
      );
      return { ...points, positions } as never;
    });
  }
  return moved;
}

function listPositions(name: string, { positions, gauge }: Points): Height[][] {
  if (positions && gauge === undefined) return positions as Height[][];
  throw new WaveError(
    'INVALID_ARGUMENT',
    `${name} cannot be put on the ground, nor give it, since ${positions ? 'a fibre has directions too. Give the z of its path' : 'it has cells. Give positions'}.`,
  );
}

/**
 * The survey with its points exactly on a config's ground, or at some depth under it. Their own z is not used.
 *
 * ```ts
 * const hill = Array.from({ length: start.shape[1] }, (_, x) => 20 + 20 * Math.cos(x / 8));
 * const placed = surveys.onGround(survey, { spacing: 20, ground: hill }, { sources: 15, receivers: 0 });
 * ```
 *
 * @param depths Default: 0 for both.
 */
export function onGround(
  survey: Survey,
  config: { spacing: number | readonly number[]; ground: GroundDepths },
  depths: Burial = { sources: 0, receivers: 0 },
): Survey {
  const read = readGround('config.ground', config?.ground);
  const dims = read.shape.length + 1;
  const { dimensions } = checkSurvey(survey);
  if (dimensions > 0 && dimensions !== dims)
    throw invalid("the survey's number of axes", `the ground's, ${dims}`, dimensions);
  onlyKeys('depths', depths, ['sources', 'receivers']);
  const surface = toSurface(read, perAxis('config.spacing', config.spacing, dims, positive));
  return lower(
    survey,
    mapFields(depths as Record<string, number>, (given, role) => {
      const depth = between(`depths.${role}`, given, 0);
      return ({ x, y }: Height) => surface(x, y) + depth;
    }),
  );
}

/** A job's ground, and its survey as that ground leaves it. The survey counts from the grid's first node. */
export function layGround(
  grid: Grid,
  survey: Survey,
  { config: { ground: given } = {}, smoothGround = 0, onGround: placing = false }: GroundChoices,
): { ground?: GroundDepths; survey: Survey } {
  if (given === undefined) {
    if (!placing && smoothGround === 0) return { survey };
    throw new WaveError(
      'INVALID_ARGUMENT',
      `${placing ? 'onGround' : 'smoothGround'} needs config.ground. Give that, or leave it out.`,
    );
  }
  const traced = given === 'survey' ? traceSurvey(survey) : undefined;
  const rough = traced ? sample(grid, traced) : readGround('config.ground', given);
  checkGroundFits(rough, grid);
  const laid = smoothen(rough, grid, smoothGround);
  const [depths, surface] = [toDepths(laid), toSurface(laid, grid.spacing)];
  // The grid cannot follow every station, so each keeps its own depth under the ground that it gets.
  const drape = (point: Height): number =>
    surface(point.x, point.y) + Math.max(point.z - traced!(point.x, point.y), 0);
  const draped = traced ? lower(survey, { sources: drape, receivers: drape }) : survey;
  const config = { spacing: grid.spacing, ground: depths };
  return {
    ground: depths,
    survey: placing ? onGround(draped, config, placing === true ? undefined : placing) : draped,
  };
}

/** An explosion is buried, so it tells only that the ground is no lower. */
function traceSurvey({ sources, receivers }: Survey): Surface {
  const list = (role: string, byField: Survey['receivers'], wanted: (field: string) => boolean): Height[] =>
    Object.values(
      mapFields(byField, (points, field) =>
        wanted(field) ? listPositions(`${role}.${field}`, points).flat() : [],
      ),
    ).flat();
  const isForce = (field: string): boolean => field.startsWith('v');
  const stations = list('receivers', receivers, () => true);
  if (stations.length === 0)
    throw invalid('config.ground', 'depths or a file, since the survey has no receiver', 'survey');
  return traceGround(
    list('sources', sources, isForce),
    stations,
    list('sources', sources, (field) => !isForce(field)),
  );
}
