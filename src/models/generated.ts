// Generated models. Bodies are put into a background, so they combine.
import { listAxes, cellAt, type Axis } from '../core/axes';
import { WaveError } from '../core/errors';
import { slack } from '../core/grid-resample';
import { cellCount, type GridValues } from '../core/grid-values';
import { perAxis } from '../core/per-axis';
import { between, finite, invalid, oneOf, onlyKeys, positive, record } from '../core/validate';
import { LAYERED_OPTIONS, layered, type FaultedOptions } from './layered';
import type { Grid } from './grid';
import { checkModel, create, MODEL_OPTIONS, requireParameter, checkGridOptions, update } from './model';
import type { Model, ModelOptions } from './model';
import { isQuality } from './quality';
import { nodesAbove } from './water';

/** `top` is a z in metres. Each parameter is a number, or `[at the top, at the bottom]` for a linear change. A Q may be `Infinity` throughout. */
export type Layer = { top: number } & Record<string, number | readonly [number, number]>;

/** The options of `flatLayers`. */
export interface FlatLayersOptions extends ModelOptions {
  /** `[z]`, `[z, x]` or `[z, y, x]`, in nodes. */
  shape: readonly number[];
  /** From the top down, each with the same parameters. The last reaches the last row. */
  layers: readonly Layer[];
}

/** Where a body lies in its background. */
export interface BodyOptions {
  /** Metres, in the frame of the model's origin. Default: the model's middle. */
  centre?: Partial<Record<Axis, number>>;
  /** Metres: a number, or one for each axis. */
  radius: number | readonly number[];
}

/** The options of `anomaly`. */
export interface AnomalyOptions extends BodyOptions {
  /** The greatest relative change of each parameter: `{ vp: 0.1 }` is 10% faster. */
  change: Readonly<Record<string, number>>;
  /** Default `'gaussian'`, whose standard deviation is the radius. The other two have sharp edges. */
  form?: 'gaussian' | 'ellipse' | 'box';
}

/** The options of `checkerboard`. */
export interface CheckerboardOptions extends Pick<AnomalyOptions, 'change'> {
  /** A square's side in metres: a number, or one for each axis. */
  size: number | readonly number[];
  /** Default `'sine'`. */
  form?: 'sine' | 'square';
}

/** The options of `saltLens`. */
export interface SaltLensOptions extends BodyOptions {
  /** The salt's parameters. Default: vp 4500 m/s, vs 2600 m/s, rho 2160 kg/m³, and no anisotropy or loss. */
  salt?: Readonly<Record<string, number>>;
}

const SALT = {
  vp: 4500,
  vs: 2600,
  rho: 2160,
  epsilon: 0,
  delta: 0,
  gamma: 0,
  tilt: 0,
  azimuth: 0,
  qp: Infinity,
  qs: Infinity,
};

/** A body's strength at an offset from its centre, in radii by axis. */
const FORMS = {
  gaussian: (offset: number[]) => Math.exp(-0.5 * Math.hypot(...offset) ** 2),
  ellipse: (offset: number[]) => Number(Math.hypot(...offset) <= 1),
  box: (offset: number[]) => Number(offset.every((radii) => Math.abs(radii) <= 1)),
};

/**
 * Horizontal layers, in 1D, 2D or 3D. A node on an interface belongs to the layer below.
 *
 * ```ts
 * models.flatLayers({ shape: [100, 300], spacing: 10, water: { depth: 200 },
 *   layers: [{ top: 0, vp: 1500 }, { top: 200, vp: [1800, 3000] }] });
 * ```
 */
export function flatLayers(options: FlatLayersOptions): Model {
  onlyKeys('options', options, [...MODEL_OPTIONS, 'layers']);
  const { layers, ...rest } = options;
  const { shape, spacing, origin } = checkGridOptions(options);
  const keys = checkLayers(layers, origin[0], spacing[0]);
  const column = { shape: [shape[0]], spacing, origin };
  const firstRows = layers.map(({ top }) => nodesAbove(column, top).lastIndexOf(1) + 1);
  const [row, floor] = [cellCount(shape.slice(1)), origin[0] + (shape[0] - 1) * spacing[0]];
  const fill = (key: string): GridValues => {
    const values = new Float32Array(cellCount(shape));
    layers.forEach(({ top, [key]: given }, index) => {
      const [upper, lower] = isLossless(key, given)
        ? [Infinity, Infinity]
        : perAxis(`layers[${index}].${key}`, given, 2, finite);
      const thickness = (layers[index + 1]?.top ?? floor) - top;
      for (let z = firstRows[index]; z < (firstRows[index + 1] ?? shape[0]); z++) {
        const fraction = thickness > 0 ? (origin[0] + z * spacing[0] - top) / thickness : 0;
        values.fill(upper === lower ? upper : upper + (lower - upper) * fraction, z * row, (z + 1) * row);
      }
    });
    return { shape, values };
  };
  return create(Object.fromEntries(keys.map((key) => [key, fill(key)])), rest);
}

/** A 2D section of folded and faulted layers, with its water marked. The same `seed` gives the same model. */
export function faulted(options: FaultedOptions): Model {
  onlyKeys('options', options, [...LAYERED_OPTIONS, 'spacing', 'origin', 'bounds', 'name']);
  const { spacing, origin, bounds, name, ...section } = options;
  const vp = layered(section);
  try {
    const grid = checkGridOptions(options);
    const water = section.water && { depth: grid.origin[0] + section.water.rows * grid.spacing[0] };
    return create({ vp }, { spacing, origin, bounds, name, water });
  } finally {
    vp.dispose();
  }
}

/**
 * The background with one body in its rock.
 *
 * ```ts
 * models.anomaly(start, { centre: { z: 200, x: 500 }, radius: 100, change: { vp: 0.1 } });
 * ```
 */
export function anomaly(background: Model, options: AnomalyOptions): Model {
  checkModel('background', background);
  onlyKeys('options', options, ['centre', 'radius', 'change', 'form']);
  const form = FORMS[oneOf('form', options.form ?? 'gaussian', ['gaussian', 'ellipse', 'box'])];
  return perturb(background, options, bodyPattern(background, options, form));
}

/** The background with alternating squares in its rock, for a test of resolution. The first has `change`'s sign. */
export function checkerboard(background: Model, options: CheckerboardOptions): Model {
  const { shape, spacing } = checkModel('background', background);
  onlyKeys('options', options, ['size', 'change', 'form']);
  const size = perAxis('size', options.size, shape.length, positive);
  if (size.some((metres, axis) => metres < spacing[axis])) {
    throw invalid('size', `at least the spacing, ${spacing.join(' × ')} m`, options.size);
  }
  const form = oneOf('form', options.form ?? 'sine', ['sine', 'square']);
  // Squares start at the edge of the first cell, half a cell before its node.
  const wave = (index: number, axis: number): number =>
    Math.sin((Math.PI * (index + 0.5) * spacing[axis]) / size[axis]);
  return perturb(background, options, (cell) => {
    const product = cell.reduce((partial, index, axis) => partial * wave(index, axis), 1);
    return form === 'sine' ? product : Math.sign(product);
  });
}

/** The background with a lens of salt in its rock: thickest at its centre, and pinching out at its radius. */
export function saltLens(background: Model, options: SaltLensOptions): Model {
  const keys = Object.keys(checkModel('background', background).parameters);
  onlyKeys('options', options, ['centre', 'radius', 'salt']);
  onlyKeys('salt', options.salt ?? {}, keys);
  const given: Record<string, number> = { ...SALT, ...options.salt };
  const salt = new Map(
    keys.map((key) => [key, isLossless(key, given[key]) ? Infinity : finite(`salt.${key}`, given[key])]),
  );
  const pattern = bodyPattern(background, options, ([down, ...across]) =>
    Number(Math.abs(down) < 1 - Math.hypot(...across) ** 2),
  );
  return paint(background, keys, pattern, (value, _, key) => salt.get(key) ?? value);
}

function isLossless(key: string, value: unknown): boolean {
  return isQuality(key) && value === Infinity;
}

function checkLayers(layers: readonly Layer[], surface: number, step: number): string[] {
  if (!Array.isArray(layers) || layers.length === 0)
    throw invalid('layers', 'a list of { top, vp, … }', layers);
  for (const [index, layer] of (layers as Layer[]).entries()) {
    record(`layers[${index}]`, layer);
    onlyKeys(`layers[${index}]`, layer, ['top', ...Object.keys(layers[0])]);
    const top = finite(`layers[${index}].top`, layer.top);
    if (index === 0 && top > surface + slack(step, surface))
      throw invalid('layers[0].top', `at most the first row's ${surface} m`, top);
    if (index > 0 && top <= layers[index - 1].top) {
      throw invalid(`layers[${index}].top`, `below the ${layers[index - 1].top} m of the layer before`, top);
    }
  }
  return Object.keys(layers[0]).filter((key) => key !== 'top');
}

/** A strength for each cell. */
type Pattern = (cell: number[]) => number;

function bodyPattern(
  { shape, spacing, origin }: Grid,
  body: BodyOptions,
  form: (offset: number[]) => number,
): Pattern {
  const axes = listAxes(shape.length);
  onlyKeys('centre', body.centre ?? {}, axes);
  const radius = perAxis('radius', body.radius, shape.length, positive);
  const centre = axes.map((axis, k) => {
    const middle = origin[k] + ((shape[k] - 1) * spacing[k]) / 2;
    const metres = finite(`centre.${axis}`, body.centre?.[axis] ?? middle) - origin[k];
    // On a node or midway between two, the origin's rounding would decide which nodes lie within the rim.
    const even = (Math.round((2 * metres) / spacing[k]) * spacing[k]) / 2;
    return Math.abs(metres - even) <= slack(0, origin[k]) ? even : metres;
  });
  return (cell) => form(cell.map((index, k) => (index * spacing[k] - centre[k]) / radius[k]));
}

function perturb(background: Model, { change }: Pick<AnomalyOptions, 'change'>, pattern: Pattern): Model {
  record('change', change);
  const keys = Object.keys(change);
  if (keys.length === 0)
    throw invalid('change', 'a relative change by parameter, such as { vp: 0.1 }', change);
  for (const key of keys) between(`change.${key}, a fraction of the background,`, change[key], -1, 10);
  const lossless = keys.find((key) =>
    requireParameter(background, key).values.every((value) => value === Infinity),
  );
  if (lossless)
    throw invalid(
      `change.${lossless}`,
      `left out, or the background's ${lossless} finite, since no fraction changes Infinity`,
      change[lossless],
    );
  return paint(background, keys, pattern, (value, strength, key) => value * (1 + strength * change[key]));
}

/** Changes the rock wherever the pattern is not zero. */
function paint(
  background: Model,
  keys: readonly string[],
  pattern: Pattern,
  change: (value: number, strength: number, key: string) => number,
): Model {
  const { shape, water } = background;
  const strengths = new Float32Array(cellCount(shape)).map((_, at) =>
    water?.[at] ? 0 : pattern(cellAt(at, shape)),
  );
  if (strengths.every((strength) => strength === 0)) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      "The body covers no node of the model's rock. Check that its centre and radius are in metres.",
    );
  }
  const painted = keys.map((key) => {
    const values = requireParameter(background, key).values.map((value, at) =>
      strengths[at] === 0 ? value : change(value, strengths[at], key),
    );
    return [key, { shape, values }] as const;
  });
  return update(background, Object.fromEntries(painted));
}
