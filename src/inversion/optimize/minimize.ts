// The optimizers for a loss of the user's own.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../../core/errors';
import { isModel, type Model } from '../../core/model-value';
import { withDefaults } from '../../core/schema/annotations';
import { parseOptions } from '../../core/schema/parse';
import { anyFunction, named as namedValues, section } from '../../core/schema/values';
import { invalid, onlyKeys, record } from '../../core/validate';
import { floatValues } from '../../backend/tensor-values';
import { checkFiniteValues, checkFloatTensor } from '../../signal/trace-op';
import { asTensors } from '../../survey/model-tensors';
import type { OptimizerOptions } from '../options/generated/methods';
import { BOUNDS } from '../options/job';
import { STAGE_OPTIONS } from '../options/stage';
import { roundBounds } from './bounds';
import { createOptimizer, withinTolerance } from './methods';
import {
  differentiate,
  hessianProduct,
  layOut,
  pack,
  sliceBlock,
  unpack,
  withoutTensors,
  type Block,
} from './packing';
import type { Memory, Iterate, Problem, StopReason } from './types';
import { largest } from './vectors';

/** The options of `minimize`. */
export interface MinimizeOptions<Key extends string> {
  /** Default `'lbfgs'`, whose `firstStep` is then 1% of the start's largest magnitude, or 1 from zeros. */
  optimizer?: OptimizerOptions;
  /** Default 20. */
  iterations?: number;
  /** `[least, most]`. The start is clipped to them, and the loss is never called outside. */
  bounds?: Partial<Record<Key, readonly [number, number]>>;
  /** Stops when an iteration changes the loss by less than this share. Default 0. */
  tolerance?: number;
  /** Applied to gradients, as `processGradient` might be. Unless the optimizer is tfjs's, it must be linear, symmetric and positive. */
  precondition?: (gradient: Record<Key, tf.Tensor>) => Record<Key, tf.Tensor>;
  /** For `'gauss-newton'` and `'cgls'`: a product such as `wave.gaussNewton`. Default: with the loss's own Hessian. */
  curvature?: (
    variables: Record<Key, tf.Tensor>,
    direction: Record<Key, tf.Tensor>,
  ) => Record<Key, tf.Tensor>;
  /** The variables are disposed when it returns. */
  onIteration?: (progress: {
    iteration: number;
    value: number;
    variables: Record<Key, tf.Tensor>;
  }) => void | Promise<void>;
}

const MINIMIZE = section(
  {},
  {
    optimizer: STAGE_OPTIONS.shape.optimizer.unwrap(),
    iterations: STAGE_OPTIONS.shape.iterations.unwrap(),
    bounds: namedValues(BOUNDS.nullish()),
    tolerance: STAGE_OPTIONS.shape.tolerance.unwrap(),
    precondition: anyFunction,
    curvature: anyFunction,
    onIteration: anyFunction,
  },
);

/** What `minimize` returns. */
export interface MinimizeResult<Key extends string> {
  /** New tensors. */
  variables: Record<Key, tf.Tensor>;
  /** The loss at the start, and after each iteration. */
  values: number[];
  /** Why it stopped. */
  reason: StopReason;
}

function named<Key extends string>(
  blocks: readonly Block[],
  tensors: readonly tf.Tensor[],
): Record<Key, tf.Tensor> {
  return Object.fromEntries(blocks.map(({ name }, index) => [name, tensors[index]])) as Record<
    Key,
    tf.Tensor
  >;
}

function createProblem<Key extends string>(
  loss: (variables: Record<Key, tf.Tensor>) => tf.Scalar,
  blocks: readonly Block[],
  { bounds = {}, precondition, curvature }: MinimizeOptions<Key>,
): Problem {
  const limits = blocks.map(({ name }) => roundBounds(bounds[name as Key] ?? [-Infinity, Infinity]));
  const at = (x: Float64Array): Record<Key, tf.Tensor> => named(blocks, unpack(blocks, x));
  const flat = (what: string, make: () => Record<Key, tf.Tensor>): Float64Array =>
    withoutTensors(() => {
      const made = make();
      const tensors = blocks.map(({ name, shape }) => {
        const tensor = made?.[name as Key];
        if (String(tensor?.shape) !== String(shape))
          throw invalid(`${name} of ${what}`, `a tensor of shape [${shape.join(', ')}]`, tensor);
        checkFiniteValues(`${name} of ${what}`, floatValues(tensor), shape);
        return tensor;
      });
      return pack(blocks, tensors, 'values');
    });
  return {
    async evaluate(x) {
      let value = NaN;
      const gradient = flat('the gradient', () => {
        const variables = at(x);
        const found = differentiate(() => loss(variables), Object.values(variables));
        [value] = floatValues(found.value);
        if (!Number.isFinite(value)) throw invalid('the loss', 'finite wherever the bounds allow', value);
        return named(blocks, found.grads);
      });
      return { x, value, gradient };
    },
    project(x) {
      blocks.forEach((block, index) => {
        const [part, [least, most]] = [sliceBlock(x, block), limits[index]];
        for (let i = 0; i < part.length; i++) part[i] = Math.min(Math.max(part[i], least), most);
      });
      return x;
    },
    admits: () => true,
    precondition: (vector) =>
      precondition ? flat(`precondition's result`, () => precondition(at(vector))) : vector.slice(),
    curvature: async (x, vector) =>
      flat(`the curvature`, () => {
        const [variables, direction] = [at(x), at(vector)];
        if (curvature) return curvature(variables, direction);
        return named(
          blocks,
          hessianProduct(() => loss(variables), Object.values(variables), Object.values(direction)),
        );
      }),
  };
}

/**
 * Minimises a differentiable loss of some named tensors, or of a `Model`'s parameters, with any optimizer that `fwi` takes.
 *
 * ```ts
 * const { variables } = await minimize(
 *   ({ vp }) => misfit.l2(wave.forward({ vp }, survey).data.p, observed.p),
 *   { vp },
 *   { bounds: { vp: [1400, 5000] }, iterations: 3 },
 * );
 * ```
 */
export async function minimize<Key extends string>(
  loss: (variables: Record<Key, tf.Tensor>) => tf.Scalar,
  start: Record<Key, tf.Tensor> | Model,
  options: MinimizeOptions<Key> = {},
): Promise<MinimizeResult<Key>> {
  if (isModel(start)) {
    const tensors: Record<Key, tf.Tensor> = asTensors('start', start);
    return minimize(loss, tensors, options).finally(() => tf.dispose(tensors));
  }
  const checked = withDefaults(MINIMIZE, parseOptions(MINIMIZE, options, 'options'));
  if (typeof loss !== 'function') throw invalid('loss', 'a function', loss);
  record('start', start);
  const entries = Object.entries<tf.Tensor>(start);
  if (entries.length === 0) throw invalid('start', 'at least one named tensor', start);
  for (const [name, tensor] of entries) {
    checkFloatTensor(`start.${name}`, tensor);
    checkFiniteValues(`start.${name}`, floatValues(tensor), tensor.shape);
  }
  onlyKeys('bounds', checked.bounds ?? {}, Object.keys(start));
  const blocks = layOut(entries.map(([name, { shape }]) => ({ name, shape, scale: 1 })));
  const problem = createProblem(loss, blocks, checked);
  const x = problem.project(pack(blocks, Object.values(start), 'values'));
  const { iterations, tolerance } = checked;
  const optimizer = createOptimizer(checked.optimizer ?? 'lbfgs', {
    iterations,
    firstStep: 0.01 * largest(x) || 1,
  });
  if (optimizer.kind === 'cgls' && Object.keys(checked.bounds ?? {}).length > 0)
    throw new WaveError(
      'INVALID_ARGUMENT',
      `bounds are more than cgls can keep. Use 'gauss-newton' or 'lbfgs'.`,
    );

  let [point, memory]: [Iterate, Memory] = [await problem.evaluate(x), {}];
  const values = [point.value];
  let reason: StopReason = 'iterations';
  for (let iteration = 1; iteration <= iterations && reason === 'iterations'; iteration++) {
    const step = await optimizer.step(problem, point, memory, iteration - 1);
    if (typeof step === 'string') {
      reason = step;
      break;
    }
    if (withinTolerance(point, step.point, tolerance)) reason = 'tolerance';
    ({ point, memory } = step);
    values.push(point.value);
    const variables = named<Key>(blocks, unpack(blocks, point.x));
    try {
      await checked.onIteration?.({ iteration, value: point.value, variables });
    } finally {
      tf.dispose(variables);
    }
  }
  return { variables: named(blocks, unpack(blocks, point.x)), values, reason };
}
