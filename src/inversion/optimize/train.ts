// Any tf.train optimizer as a method: with bounds, a schedule, and a memory that can be saved.
import tf = require('@tensorflow/tfjs');
import { withDefaults } from '../../core/schema/annotations';
import { invalid } from '../../core/validate';
import { floatValues } from '../../backend/tensor-values';
import type { Schedule } from '../options/generated/methods';
import { COSINE_SCHEDULE } from '../options/optimizer';
import type { Method } from './types';
import { plus } from './vectors';

/** A step to a point that cannot be evaluated is halved at most this often. */
const MOST_HALVINGS = 20;
/** tfjs's. */
const ADAM_EPSILON = 1e-7;

/** The factor of the learning rate at each iteration, from 0, of `iterations`. */
export function readSchedule(
  schedule: Schedule | undefined,
  iterations: number,
): (iteration: number) => number {
  if (schedule === undefined) return () => 1;
  if (schedule.kind === 'step')
    return (iteration) => schedule.factor ** Math.floor(iteration / schedule.every);
  const { floor, warmUp } = withDefaults(COSINE_SCHEDULE, schedule);
  return (iteration) =>
    Math.min(1, (iteration + 1) / (warmUp + 1)) *
    (floor + ((1 - floor) * (1 + Math.cos((Math.PI * iteration) / iterations))) / 2);
}

/**
 * The variables in which an optimizer keeps its state. Its `getWeights` will not do: Adamax has none, and Adam's
 * `setWeights` rounds the powers of β differently from a run that went on.
 */
function findStateVariables(holder: unknown, depth = 3): tf.Variable[] {
  if (holder instanceof tf.Variable) return [holder];
  if (depth === 0 || typeof holder !== 'object' || holder === null || holder instanceof tf.Tensor) return [];
  return Object.values(holder).flatMap((value) => findStateVariables(value, depth - 1));
}

/** From a gradient and the state after `count` steps, to the change of the unknowns and the next state. */
export type Update = (
  gradient: Float64Array,
  state: Float64Array[] | undefined,
  count: number,
) => { change: Float64Array; state: Float64Array[] };

/** The steps of `tf.train.adam`, which on tfjs's `cpu` backend take as long as an encoded shot's gradient. */
export function adam(rate: number, momentum = 0.9, decay = 0.999): Update {
  return (gradient, state, count) => {
    const [mean, square, change] = [0, 1, 2].map(
      (i) => state?.[i]?.slice() ?? new Float64Array(gradient.length),
    );
    const [meanBias, squareBias] = [1 - momentum ** (count + 1), 1 - decay ** (count + 1)];
    for (let i = 0; i < gradient.length; i++) {
      mean[i] += (1 - momentum) * (gradient[i] - mean[i]);
      square[i] += (1 - decay) * (gradient[i] * gradient[i] - square[i]);
      change[i] = (-rate * (mean[i] / meanBias)) / (Math.sqrt(square[i] / squareBias) + ADAM_EPSILON);
    }
    return { change, state: [mean, square] };
  };
}

/** The optimizer's change to unknowns that are all zero, which float32 holds more precisely than their new values. */
export function tfjsUpdate(
  make: () => tf.Optimizer,
  gradient: Float64Array,
  state?: Float64Array[],
): ReturnType<Update> {
  const optimizer = make();
  if (!(optimizer instanceof tf.Optimizer))
    throw invalid('the result of optimizer.method', 'a tf.train optimizer', optimizer);
  const tensor = tf.tensor1d(new Float32Array(gradient));
  const variable = tf.tidy(() => tf.variable(tf.zerosLike(tensor)));
  const apply = (): void => tf.tidy(() => optimizer.applyGradients([{ name: variable.name, tensor }]));
  const read = (source: tf.Tensor): Float64Array => new Float64Array(floatValues(source));
  try {
    if (state) {
      // An optimizer makes its variables in its first step.
      apply();
      tf.tidy(() => {
        variable.assign(tf.zerosLike(variable));
        findStateVariables(optimizer).forEach((slot, i) =>
          slot.assign(tf.tensor(new Float32Array(state[i]), slot.shape)),
        );
      });
    }
    apply();
    return { change: read(variable), state: findStateVariables(optimizer).map(read) };
  } finally {
    optimizer.dispose();
    // The momentum optimizer forgets its learning rate's tensor.
    tf.dispose([tensor, variable, ...Object.values(optimizer).filter((own) => own instanceof tf.Tensor)]);
  }
}

/** The schedule scales each change, since some of tfjs's optimizers ignore a new learning rate. */
export function train(update: Update, schedule: (iteration: number) => number): Method {
  return async (problem, point, memory, iteration) => {
    const { change, state } = update(problem.precondition(point.gradient), memory.state, iteration);
    const step = problem.spread?.(change) ?? change;
    for (let halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
      const x = problem.project(plus(point.x, schedule(iteration) / 2 ** halvings, step));
      if (problem.admits(x)) return { point: await problem.evaluate(x), memory: { state } };
    }
    return 'stationary';
  };
}
