// The model as a value: parameters on a grid, with what an inversion needs to know about them.
import tf = require('@tensorflow/tfjs');
import { types } from 'node:util';
import { cellAt, showList } from '../core/axes';
import { WaveError } from '../core/errors';
import { cellCount, checkCellCount, gridValues, type GridLike, type GridValues } from '../core/grid-values';
import { readMap, type MapFrame } from '../core/map-frame';
import { isModel, type Model } from '../core/model-value';
import { perAxis } from '../core/per-axis';
import { finite, integer, invalid, onlyKeys, positive, record, show } from '../core/validate';
import type { ModelTensors } from '../physics/types';
import { readOrigin, type Grid } from './grid';
import { isQuality } from './quality';
import { waterMask, type Water } from './water';

export { isModel, type Model };

/** The options of `create`. */
export interface ModelOptions {
  /** Metres between nodes: a number, or one for each axis. */
  spacing: number | readonly number[];
  /** The first node's coordinates in metres, one for each axis. Default: zeros. */
  origin?: readonly number[];
  /** In 3D: where the model's coordinates lie on the map. Default: x is the easting, and y the northing. */
  map?: MapFrame;
  /** Needed only if every parameter is a number. */
  shape?: readonly number[];
  /** `[least, most]` for an inversion, by parameter. */
  bounds?: Readonly<Record<string, readonly [number, number]>>;
  /** Which nodes are in water. Default: none. */
  water?: Water;
  /** A title for summaries and pictures. Default: none. */
  name?: string;
}

/** Tensors or `{ shape, values }` of one shape, or numbers for those that are constant. */
export type ModelParameters = Readonly<Record<string, GridLike | number | undefined>>;

/** The other entries of a saved model, whose names no parameter may have. */
export const RESERVED_NAMES = ['format', 'version', 'name', 'spacing', 'origin', 'water'];

export const MODEL_OPTIONS = ['spacing', 'origin', 'map', 'shape', 'bounds', 'water', 'name'] as const;

/**
 * Makes a model from copies of its parameters.
 *
 * ```ts
 * const model = models.create({ vp: await readNpy('vp.npy'), rho: 1000 }, { spacing: 20, water: { velocity: 1500 } });
 * ```
 */
export function create(parameters: ModelParameters, options: ModelOptions): Model {
  record('parameters', parameters);
  onlyKeys('options', options, MODEL_OPTIONS);
  const given = Object.entries(parameters).flatMap(([key, value]) =>
    value === undefined ? [] : [[key, typeof value === 'number' ? value : gridValues(key, value)] as const],
  );
  const first = given.map(([, value]) => value).find((value) => typeof value !== 'number');
  const grid = checkGridOptions({ ...options, shape: options.shape ?? first?.shape });
  const copies = given.map(([key, value]): [string, GridValues] => [
    key,
    typeof value === 'number'
      ? { shape: [...grid.shape], values: new Float32Array(cellCount(grid.shape)).fill(value) }
      : { shape: value.shape, values: value.values.slice() },
  ]);
  const { name = '', bounds = {}, water } = options;
  record('bounds', bounds);
  const model = checkModel('model', {
    kind: 'model',
    name,
    ...grid,
    parameters: Object.fromEntries(copies),
    bounds: Object.fromEntries(
      Object.entries(bounds).map(([key, ends]) => [key, (Array.isArray(ends) ? [...ends] : ends) as never]),
    ),
  });
  for (const [key, values] of copies) checkFinite(key, values);
  return water === undefined ? model : { ...model, water: waterMask(model, water) };
}

/**
 * A model with some parameters replaced, added, or removed by `undefined`. `options` replace the model's own,
 * and `undefined` removes its `water` or its `map`.
 *
 * ```ts
 * const inverted = models.update(start, { vp });
 * ```
 */
export function update(
  model: Model,
  parameters: ModelParameters,
  options: Partial<Omit<ModelOptions, 'shape'>> = {},
): Model {
  const { shape, spacing, origin, map, name, water } = checkModel('model', model);
  record('parameters', parameters);
  onlyKeys('options', options, ['spacing', 'origin', 'map', 'bounds', 'water', 'name']);
  const merged: ModelParameters = { ...model.parameters, ...parameters };
  const bounds = Object.entries(model.bounds).filter(([key]) => merged[key] !== undefined);
  return create(merged, {
    shape,
    spacing: options.spacing ?? spacing,
    origin: options.origin ?? origin,
    map: 'map' in options ? options.map : map,
    name: options.name ?? name,
    bounds: options.bounds ?? Object.fromEntries(bounds),
    water: 'water' in options ? options.water : water && { shape, values: water },
  });
}

/**
 * New tensors of the named parameters, or of all, as a propagator takes them. They belong to the caller.
 *
 * ```ts
 * const { vp, rho } = models.tensors(truth, 'vp', 'rho');
 * ```
 */
export function tensors(model: Model): ModelTensors;
/** New tensors of the named parameters alone. */
export function tensors<Key extends string>(model: Model, ...names: Key[]): Record<Key, tf.Tensor>;
export function tensors(model: Model, ...names: string[]): Record<string, tf.Tensor> {
  checkModel('model', model);
  const chosen = names.length > 0 ? [...new Set(names)] : Object.keys(model.parameters);
  const grids = chosen.map((key) => requireParameter(model, key));
  return Object.fromEntries(
    grids.map(({ shape, values }, index) => [chosen[index], tf.tensor(values.slice(), [...shape])]),
  );
}

/** A boolean tensor that is false in water and true elsewhere: a propagator's `gradientMask`. */
export function rockMask(model: Model): tf.Tensor {
  const { shape, water = new Uint8Array(cellCount(shape)) } = checkModel('model', model);
  const rock = water.map((wet) => (wet ? 0 : 1));
  return tf.tensor(rock, [...shape], 'bool');
}

export function requireParameter(model: Model, key: string): GridValues {
  if (Object.hasOwn(model.parameters, key)) return model.parameters[key];
  throw new WaveError(
    'INVALID_MODEL',
    `The model has no parameter ${show(key)}, only ${Object.keys(model.parameters).join(', ')}. ` +
      (key === 'rho'
        ? 'models.gardner estimates a density.'
        : 'Name one of those, or add it with models.update.'),
  );
}

/** The same model with each parameter converted. */
export function mapParameters(model: Model, convert: (grid: GridValues, key: string) => GridValues): Model {
  const converted = Object.entries(model.parameters).map(([key, grid]) => [key, convert(grid, key)] as const);
  return { ...model, parameters: Object.fromEntries(converted) };
}

export function checkGridOptions(options: Pick<ModelOptions, 'shape' | 'spacing' | 'origin' | 'map'>): Grid {
  const given = options.shape;
  if (!Array.isArray(given) || given.length < 1 || given.length > 3) {
    throw invalid('shape', '[z], [z, x] or [z, y, x], in cells', given);
  }
  const shape = Array.from(given, (length, axis) => integer(`shape[${axis}]`, length, 1));
  checkCellCount('The model', shape);
  const { origin = shape.map(() => 0) } = options;
  return {
    shape,
    spacing: perAxis('spacing', options.spacing, shape.length, positive),
    origin: readOrigin(origin, shape.length),
    ...readMap(options.map, shape.length),
  };
}

/** Checks a model's form, since it is a plain object that anyone may have changed. Its values are not read. */
export function checkModel(name: string, model: Model): Model {
  if (!isModel(model) || !Array.isArray(model.spacing) || !Array.isArray(model.origin)) {
    throw invalid(name, 'a model, such as models.create makes', model);
  }
  const { shape } = checkGridOptions(model);
  if (typeof model.name !== 'string') throw invalid('name', 'a string', model.name);
  record('parameters', model.parameters);
  const keys = Object.keys(model.parameters);
  if (keys.length === 0) throw invalid('parameters', 'at least one, such as { vp }', model.parameters);
  for (const key of keys) {
    if (!/^[A-Za-z]\w*$/.test(key) || RESERVED_NAMES.includes(key)) {
      throw invalid("a parameter's name", `a word such as vp, and none of ${RESERVED_NAMES.join(', ')}`, key);
    }
    if (!types.isFloat32Array(model.parameters[key]?.values)) {
      throw invalid(
        `${name}.parameters.${key}`,
        '{ shape, values } of float32, as models.update sets it',
        model.parameters[key],
      );
    }
    const own = gridValues(key, model.parameters[key]).shape;
    if (String(own) === String(shape)) continue;
    throw new WaveError(
      'INVALID_SHAPE',
      `${key} has the shape ${showList(own)}, but the model has ${showList(shape)}. Put all parameters on one grid.`,
    );
  }
  onlyKeys('bounds', model.bounds, keys);
  for (const [key, ends] of Object.entries(model.bounds)) readInterval(`bounds.${key}`, ends, isQuality(key));
  if (model.water !== undefined && model.water?.length !== cellCount(shape)) {
    throw invalid('water', `a flag for each of the ${cellCount(shape)} nodes`, model.water);
  }
  return model;
}

/** Two finite numbers in order. If it is `open`, the second may be Infinity. */
export function readInterval(name: string, ends: unknown, open: boolean = false): [number, number] {
  if (
    !Array.isArray(ends) ||
    ends.length !== 2 ||
    finite(`${name}[0]`, ends[0]) > (open && ends[1] === Infinity ? Infinity : finite(`${name}[1]`, ends[1]))
  ) {
    throw invalid(name, '[least, most]', ends);
  }
  return [ends[0], ends[1]];
}

function checkFinite(key: string, { shape, values }: GridValues): void {
  for (let at = 0; at < values.length; at++) {
    if (Number.isFinite(values[at]) || (values[at] === Infinity && isQuality(key))) continue;
    throw new WaveError(
      'INVALID_MODEL',
      `${key} holds ${values[at]} at cell ${showList(cellAt(at, shape))}. Every value must be a finite float32${isQuality(key) ? ', or Infinity' : ''}.`,
    );
  }
}
