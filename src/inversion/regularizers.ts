import tf = require('@tensorflow/tfjs');
import { listAxes, showList } from '../core/axes';
import { WaveError } from '../core/errors';
import type { Model } from '../core/model-value';
import { perAxis } from '../core/per-axis';
import { withDefaults, type Defaults } from '../core/schema/annotations';
import { parseOptions } from '../core/schema/parse';
import { invalid, oneOf, onlyKeys, positive, record, show } from '../core/validate';
import { floatValues } from '../backend/tensor-values';
import { checkFiniteValues, checkFloatTensor } from '../signal/trace-op';
import { asTensors } from '../survey/model-tensors';
import { difference, type Difference } from './differences';
import { objectiveOp } from './objective-op';
import type {
  Grids,
  PerParameter,
  RegularizerOptions,
  TikhonovOptions,
  TotalVariationOptions,
} from './options/generated/methods';
import { DEFAULT_SMOOTHING, TIKHONOV, TOTAL_VARIATION, type REGULARIZER } from './options/regularizer';
import { absoluteRoughness, squaredRoughness, type Roughness } from './roughness';

type CheckedOptions = RegularizerOptions & Defaults<typeof REGULARIZER>;

/** One parameter's part in a regularizer. */
interface Term {
  parameter: string | undefined;
  /** The grid, less its reference. */
  values: Float64Array;
  weight: number;
  /** The differences along each axis, times that axis's weight to this power. Order 0 has one map. */
  differences(order: number, power: number): Difference[];
}

/**
 * Tikhonov regularisation, ½ Σ over parameters, axes and cells of weight · axis weight · difference². It favours
 * smooth models, and has derivatives of every order. Add it once to the misfit of all batches.
 *
 * @param model A grid, an object of them such as `{ vp, vs }`, or a `Model`.
 * @returns A scalar, in the differences' unit squared.
 */
export function tikhonov(model: Grids | Model, options: TikhonovOptions = {}): tf.Scalar {
  const checked = withDefaults(TIKHONOV, parseOptions(TIKHONOV, options, 'options'));
  const { order, axes } = checked;
  if (order === 0 && axes !== undefined)
    throw invalid('axes', 'left out at order 0, which has no axes', axes);
  return sumOfTerms('regularizer.tikhonov', model, checked, ({ differences, values, weight }) =>
    squaredRoughness(differences(order, 1 / 2), values, weight),
  );
}

/**
 * Total variation, Σ over parameters and cells of weight · (√(|d|² + ε²) − ε), where d holds the cell's differences,
 * each times its axis's weight, and ε is `smoothing`. It keeps edges. Twice differentiable; a third derivative throws.
 * Add it once to the misfit of all batches.
 *
 * @param model A grid, an object of them such as `{ vp, vs }`, or a `Model`.
 * @returns A scalar, in the differences' unit.
 */
export function totalVariation(model: Grids | Model, options: TotalVariationOptions = {}): tf.Scalar {
  const checked = withDefaults(TOTAL_VARIATION, parseOptions(TOTAL_VARIATION, options, 'options'));
  const { order, smoothing, isotropic } = checked;
  return sumOfTerms(
    'regularizer.totalVariation',
    model,
    checked,
    ({ parameter, differences, values, weight }, grids) => {
      const epsilon = readEntry('smoothing', smoothing, grids, parameter) ?? DEFAULT_SMOOTHING;
      const maps = differences(order, 1);
      return absoluteRoughness(isotropic ? [maps] : maps.map((map) => [map]), values, weight, epsilon);
    },
  );
}

const REGULARIZERS = { tikhonov, totalVariation };

const REGULARIZER_NAMES = Object.keys(REGULARIZERS) as readonly (keyof typeof REGULARIZERS)[];

/** The regularizer of this name. Any other value is refused with the list of names. */
export function regularizerNamed(name: unknown): (model: Grids, options?: RegularizerOptions) => tf.Scalar {
  return REGULARIZERS[oneOf('regularizer', name, REGULARIZER_NAMES)];
}

function sumOfTerms(
  name: string,
  given: Grids | Model,
  options: CheckedOptions,
  measureRoughness: (term: Term, model: Grids) => Roughness,
): tf.Scalar {
  return tf.tidy(() => {
    const [model, weights] = [asTensors('model', given), options.weight];
    const parameters = listParameters(model);
    const references = asTensors('reference', options.reference, { names: parameters.map(String) });
    if (references !== undefined && !(model instanceof tf.Tensor))
      onlyKeys('reference', references, parameters.map(String));
    return parameters.reduce<tf.Scalar>((sum, parameter) => {
      const weight = readEntry('weight', weights, model, parameter);
      if (weight === undefined) return sum;
      const grid = readGrid('model', model, parameter);
      const hasReference = references !== undefined && pick(references, parameter) !== undefined;
      const reference = hasReference ? readGrid('reference', references, parameter, grid.shape) : undefined;
      const values = new Float64Array(floatValues(grid));
      if (reference) floatValues(reference).forEach((value, cell) => (values[cell] -= value));
      const roughness = measureRoughness(
        {
          parameter,
          values,
          weight,
          differences: createDifferences(grid.shape, options),
        },
        model,
      );
      return tf.add(sum, objectiveOp({ name, ...roughness }, grid, reference ? [{ tensor: reference }] : []));
    }, tf.scalar(0));
  });
}

/** The names in a model. A lone grid has the one parameter `undefined`. */
function listParameters(model: Grids): (string | undefined)[] {
  if (model instanceof tf.Tensor) return [undefined];
  record('model', model);
  const names = Object.keys(model).filter((name) => model[name] !== undefined);
  if (names.length === 0) throw invalid('model', 'a tensor, or an object with at least one', model);
  return names;
}

function pick(from: object, parameter: string | undefined): unknown {
  return parameter === undefined ? from : (from as Record<string, unknown>)[parameter];
}

const labelled = (name: string, parameter: string | undefined): string =>
  parameter === undefined ? name : `${name}.${parameter}`;

/** One parameter's number, if the option has one. */
function readEntry(
  name: string,
  option: PerParameter,
  model: Grids,
  parameter: string | undefined,
): number | undefined {
  if (typeof option === 'number') return option;
  if (parameter === undefined) throw invalid(name, 'a number, since the model is a single grid', option);
  onlyKeys(name, option, Object.keys(model));
  return option[parameter];
}

function readGrid(name: string, grids: Grids, parameter: string | undefined, shape?: number[]): tf.Tensor {
  const [label, grid] = [labelled(name, parameter), pick(grids, parameter)];
  checkFloatTensor(label, grid);
  if (shape ? !tf.util.arraysEqual(grid.shape, shape) : grid.rank < 1 || grid.rank > 3) {
    const expected = shape ? `the model's shape, ${showList(shape)}` : '1 to 3 axes';
    throw new WaveError('INVALID_SHAPE', `${label} must have ${expected}, but is ${show(grid)}.`);
  }
  checkFiniteValues(label, floatValues(grid), grid.shape);
  return grid;
}

function createDifferences(
  shape: number[],
  { axes = {}, spacing, mask }: CheckedOptions,
): Term['differences'] {
  const names = listAxes(shape.length);
  onlyKeys('axes', axes, names);
  const weights = names.map((axis) => axes[axis] ?? 1);
  const steps = perAxis('spacing', spacing, shape.length, positive);
  if (
    mask !== undefined &&
    !(mask instanceof tf.Tensor && mask.dtype === 'bool' && tf.util.arraysEqual(mask.shape, shape))
  ) {
    throw invalid('mask', `a boolean tensor of the model's shape, ${showList(shape)}`, mask);
  }
  const inside = mask?.dataSync();
  return (order, power) =>
    (order === 0 ? [1] : weights).map((weight, axis) =>
      difference(shape, axis, order, weight ** power / steps[axis] ** order, inside),
    );
}
