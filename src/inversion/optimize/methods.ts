// From an optimizer's options to its method.
import tf = require('@tensorflow/tfjs');
import { withDefaults } from '../../core/schema/annotations';
import type { OptimizerOptions, TrainName } from '../options/generated/methods';
import { GAUSS_NEWTON, LBFGS } from '../options/optimizer';
import { conjugateGradients, lbfgs } from './descent';
import { cgls, gaussNewton } from './newton';
import { adam, readSchedule, tfjsUpdate, train, type Update } from './train';
import type { Method, Iterate } from './types';

export interface Optimizer {
  /** `'train'` stands for every `tf.train` optimizer. */
  kind: 'lbfgs' | 'cg' | 'gauss-newton' | 'cgls' | 'train';
  step: Method;
}

type Make<Made> = (rate: number, momentum?: number, decay?: number) => Made;

function viaTfjs(make: Make<tf.Optimizer>): Make<Update> {
  return (...options) =>
    (gradient, state) =>
      tfjsUpdate(() => make(...options), gradient, state);
}

const TRAINERS: Record<TrainName, Make<Update>> = {
  adam,
  sgd: viaTfjs((rate) => tf.train.sgd(rate)),
  momentum: viaTfjs((rate, momentum = 0.9) => tf.train.momentum(rate, momentum)),
  adamax: viaTfjs((rate, momentum, decay) => tf.train.adamax(rate, momentum, decay)),
  adagrad: viaTfjs((rate) => tf.train.adagrad(rate)),
  rmsprop: viaTfjs((rate, momentum, decay) => tf.train.rmsprop(rate, decay, momentum)),
};

/**
 * @param options They have been checked against their schema.
 * @param defaults The iterations that a schedule spans, and the `firstStep` if the options give none.
 */
export function createOptimizer(
  options: OptimizerOptions,
  defaults: { iterations: number; firstStep: number },
): Optimizer {
  const given = (typeof options === 'string' ? { method: options } : options) as Exclude<
    OptimizerOptions,
    string
  >;
  switch (given.method) {
    case 'lbfgs': {
      const { firstStep = defaults.firstStep, memory } = withDefaults(LBFGS, given);
      return { kind: 'lbfgs', step: lbfgs(firstStep, memory) };
    }
    case 'cg':
      return { kind: 'cg', step: conjugateGradients(given.firstStep ?? defaults.firstStep) };
    case 'gauss-newton':
      return { kind: 'gauss-newton', step: gaussNewton(withDefaults(GAUSS_NEWTON, given).innerIterations) };
    case 'cgls':
      return { kind: 'cgls', step: cgls };
  }
  const update: Update =
    'learningRate' in given
      ? TRAINERS[given.method](given.learningRate, given.momentum, given.decay)
      : (gradient, state) => tfjsUpdate(given.method, gradient, state);
  return { kind: 'train', step: train(update, readSchedule(given.schedule, defaults.iterations)) };
}

/** Whether a step changed the objective by less than this share of it. */
export function withinTolerance(before: Iterate, after: Iterate, tolerance: number): boolean {
  return Math.abs(before.value - after.value) < tolerance * Math.abs(before.value);
}
