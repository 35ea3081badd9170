// Operations that make one model from another.
import { listAxes, type Axis } from '../core/axes';
import { cropGrid, RESAMPLE_METHODS, resampleGrid, slack, type ResampleMethod } from '../core/grid-resample';
import { cellCount, type GridValues } from '../core/grid-values';
import { perAxis } from '../core/per-axis';
import { between, finite, invalid, oneOf, onlyKeys, positive } from '../core/validate';
import { checkModel, mapParameters, requireParameter, readInterval, update, type Model } from './model';
import { averageQuality, isQuality } from './quality';
import { blur, WIDEST_SIGMA } from './smooth';
import { nodesAbove } from './water';

/** Gardner's rule, rho = factor · vp^exponent, in kg/m³ and m/s. `fwi` takes the exponent as two square roots. */
export const GARDNER = { factor: 310, exponent: 0.25 };

/** `[from, to]` in metres, in the frame of the model's origin. An axis that is left out is kept whole. */
export type Region = Partial<Record<Axis, readonly [number, number]>>;

/** The options of `resample`. */
export interface ModelResampleOptions {
  /** The new metres between nodes: a number, or one for each axis. */
  spacing: number | readonly number[];
  /** Default `'average'`, the mean over each new cell. `'linear'` and `'nearest'` sample the model at each node. */
  method?: ResampleMethod;
}

/** The options of `smoothBelow`. */
export interface SmoothBelowOptions {
  /** The Gaussian's standard deviation in metres: a number, or one for each axis. */
  sigma: number | readonly number[];
  /** Nodes above this z, in metres, stay as they are. Those in water always do. */
  depth?: number;
}

/** The options of `gardner`. */
export interface GardnerOptions {
  /** Default 310, which suits m/s and kg/m³. */
  factor?: number;
  /** Default 0.25. */
  exponent?: number;
  /** In kg/m³. Default 1000. */
  waterDensity?: number;
}

/**
 * The nodes within a region, both ends included. The origin moves to the first of them.
 *
 * ```ts
 * const target = models.crop(truth, { x: [200, 800], z: [0, 300] });
 * ```
 */
export function crop(model: Model, region: Region): Model {
  const { spacing, origin } = checkModel('model', model);
  const axes = listAxes(model.shape.length);
  onlyKeys('region', region, axes);
  const nodes = axes.map((axis, k) => {
    const last = model.shape[k] - 1;
    if (region[axis] === undefined) return [0, last];
    const [from, to] = readInterval(axis, region[axis]).map((metres) => (metres - origin[k]) / spacing[k]);
    const near = slack(spacing[k], origin[k], last * spacing[k]) / spacing[k];
    const ends = [Math.max(0, Math.ceil(from - near)), Math.min(last, Math.floor(to + near))];
    if (ends[0] <= ends[1]) return ends;
    const span = `${origin[k]} to ${origin[k] + last * spacing[k]} m`;
    throw invalid(axis, `a range that holds a node of the model, which spans ${span}`, region[axis]);
  });
  const start = nodes.map(([first]) => first);
  const shape = nodes.map(([first, last]) => last - first + 1);
  const cut = (grid: GridValues): GridValues => cropGrid(grid, start, shape);
  return {
    ...mapParameters(model, cut),
    shape,
    origin: origin.map((metres, k) => metres + start[k] * spacing[k]),
    ...(model.water && { water: new Uint8Array(cut(flags(model.shape, model.water)).values) }),
  };
}

/**
 * The model on a grid of another spacing, with the same first node. Water and rock are not mixed, so the water stays
 * a fluid and the sea floor gets no slow shear waves. A quality factor is averaged as 1 / Q.
 */
export function resample(model: Model, options: ModelResampleOptions): Model {
  checkModel('model', model);
  onlyKeys('options', options, ['spacing', 'method']);
  const spacing = perAxis('spacing', options.spacing, model.shape.length, positive);
  const method = oneOf('method', options.method ?? 'average', RESAMPLE_METHODS);
  const move = (grid: GridValues): GridValues => resampleGrid(grid, model.spacing, spacing, method);
  const moveAll = method === 'nearest' ? mapParameters : averageParameters;
  if (!model.water) {
    const moved = moveAll(model, move);
    return { ...moved, spacing, shape: [...Object.values(moved.parameters)[0].shape] };
  }
  const wet = flags(model.shape, model.water);
  const { shape, values: water } = resampleGrid(wet, model.spacing, spacing, 'nearest');
  const [inWater, inRock] = [wet, complement(wet)].map((part) => filterWithin(part, move));
  const moved = moveAll(model, (grid) => {
    const [fluid, solid] = [inWater(grid), inRock(grid)];
    return { shape: [...shape], values: solid.map((value, at) => (water[at] ? fluid[at] : value)) };
  });
  return { ...moved, spacing, shape, water: new Uint8Array(water) };
}

/**
 * Smooths every parameter under the water and under `depth`, to make a starting model. What lies above neither
 * changes nor leaks into the rest. A quality factor is smoothed as 1 / Q.
 *
 * ```ts
 * const start = models.smoothBelow(truth, { sigma: 300 });
 * ```
 */
export function smoothBelow(model: Model, options: SmoothBelowOptions): Model {
  const { shape, spacing, origin, water } = checkModel('model', model);
  onlyKeys('options', options, ['sigma', 'depth']);
  const widest = WIDEST_SIGMA * Math.min(...spacing);
  const sigmas = perAxis('sigma', options.sigma, shape.length, (name, value) =>
    between(name, value, 0, widest),
  ).map((metres, axis) => metres / spacing[axis]);
  const kept = nodesAbove(model, finite('depth', options.depth ?? origin[0])).map(
    (above, at) => above || (water?.[at] ?? 0),
  );
  const smoothed = filterWithin(complement(flags(shape, kept)), ({ values }) => ({
    shape,
    values: blur(values, shape, sigmas),
  }));
  const averaged = averageParameters(model, (grid) => ({ shape, values: smoothed(grid) }));
  return mapParameters(averaged, ({ values }, key) => ({
    shape: [...shape],
    values: values.map((value, at) => (kept[at] ? model.parameters[key].values[at] : value)),
  }));
}

/** The model with a weighted mean applied to each parameter. If delta was nowhere above epsilon, rounding leaves it so. */
function averageParameters(model: Model, mean: (grid: GridValues) => GridValues): Model {
  const averaged = mapParameters(model, (grid, key) =>
    isQuality(key) ? averageQuality(grid, mean) : mean(grid),
  );
  const [before, after] = [model.parameters, averaged.parameters];
  const isOrdered =
    before.epsilon && before.delta?.values.every((delta, at) => delta <= before.epsilon.values[at]);
  if (!isOrdered) return averaged;
  const values = after.delta.values.map((delta, at) => Math.min(delta, after.epsilon.values[at]));
  return { ...averaged, parameters: { ...after, delta: { shape: after.delta.shape, values } } };
}

/** The model with Gardner's density, rho = factor · vp^exponent, and water's own in its water. */
export function gardner(model: Model, options: GardnerOptions = {}): Model {
  const { shape, water } = checkModel('model', model);
  onlyKeys('options', options, ['factor', 'exponent', 'waterDensity']);
  const factor = positive('factor', options.factor ?? GARDNER.factor);
  const exponent = positive('exponent', options.exponent ?? GARDNER.exponent);
  const waterDensity = positive('waterDensity', options.waterDensity ?? 1000);
  const values = requireParameter(model, 'vp').values.map((vp, at) =>
    water?.[at] ? waterDensity : factor * vp ** exponent,
  );
  return update(model, { rho: { shape, values } });
}

/** The model with each parameter cut to its bounds. The water stays as it is. */
export function clamp(model: Model): Model {
  const { bounds, water } = checkModel('model', model);
  return mapParameters(model, (grid, key) => {
    if (!Object.hasOwn(bounds, key)) return grid;
    const [least, most] = bounds[key];
    const values = grid.values.map((value, at) =>
      water?.[at] ? value : Math.min(most, Math.max(least, value)),
    );
    return { shape: grid.shape, values };
  });
}

function flags(shape: number[], mask: Uint8Array): GridValues {
  return { shape, values: new Float32Array(mask) };
}

function complement({ shape, values }: GridValues): GridValues {
  return { shape, values: values.map((flag) => 1 - flag) };
}

/**
 * A linear filter that sees only the nodes where `part` is 1, its weights scaled to add up to one. It gives NaN where
 * it sees none.
 */
function filterWithin(
  part: GridValues,
  filter: (grid: GridValues) => GridValues,
): (grid: GridValues) => Float32Array {
  const weights = filter(part).values;
  return ({ shape, values }) => {
    // Filtering the excess over the part's least value keeps a constant exact, and rounds no zero to below zero.
    const base = values.reduce(
      (least, value, at) => (part.values[at] && value < least ? value : least),
      Infinity,
    );
    const differences = new Float32Array(cellCount(shape));
    for (let at = 0; at < values.length; at++) differences[at] = part.values[at] * (values[at] - base);
    return filter({ shape, values: differences }).values.map((sum, at) => base + sum / weights[at]);
  };
}
