// The optimizers, each with its options.
import { z } from 'zod';
import { declared, option } from '../../core/schema/annotations';
import { between, callback, choice, picked, positive, section } from '../../core/schema/values';
import { variants, whole, withRule } from '../../core/schema/values';
import { isRecord } from '../../core/validate';

export const COSINE_SCHEDULE = section(
  { kind: choice('cosine') },
  {
    floor: option(between(0, 1), 'The share of the learning rate that is left at the end.', 0),
    warmUp: option(whole(0), 'Iterations over which the rate first rises.', 0),
  },
);

export const SCHEDULE = declared(
  'Schedule',
  'How a learning rate falls: by `factor` every `every` iterations, or along a cosine to `floor` times itself.',
  variants('kind', [
    section({ kind: choice('step'), every: whole(1), factor: positive }, {}),
    COSINE_SCHEDULE,
  ]),
);

export const TRAIN_NAME = declared(
  'TrainName',
  'The optimizers of `tf.train`, but for `adadelta`, which in tfjs 4.22 takes the very steps of `sgd`.',
  choice('sgd', 'momentum', 'adam', 'adamax', 'adagrad', 'rmsprop'),
);

const firstStep = option(positive, 'The largest change that the first trial makes: for `fwi`, in m/s.');
const schedule = option(SCHEDULE, 'How the learning rate falls. Default: it is constant.');
const decayRate = between(0, 0.999999);

export const LBFGS = section(
  { method: choice('lbfgs') },
  { firstStep, memory: option(whole(1, 1000), 'Pairs of steps and gradient changes that are kept.', 10) },
);

export const GAUSS_NEWTON = section(
  { method: choice('gauss-newton') },
  { innerIterations: option(whole(1), 'Gauss-Newton products for each step.', 5) },
);

const anyTrainer = section(
  { method: TRAIN_NAME, learningRate: option(positive, 'The size of a step: for `fwi`, in m/s.') },
  {
    schedule,
    momentum: option(decayRate, 'β₁ of `adam` and `adamax`, or the momentum of `momentum` and `rmsprop`.'),
    decay: option(decayRate, 'β₂ of `adam` and `adamax`, or the decay of `rmsprop`.'),
  },
);

function onlyFor(schema: typeof anyTrainer, key: 'momentum' | 'decay', methods: string[]): typeof anyTrainer {
  const expected = `left out unless the method is one of ${methods.join(', ')}`;
  return withRule(schema, key, expected, (own) => own[key] === undefined || methods.includes(own.method));
}

const WITH_DECAY = ['adam', 'adamax', 'rmsprop'];
const trainer = onlyFor(onlyFor(anyTrainer, 'decay', WITH_DECAY), 'momentum', ['momentum', ...WITH_DECAY]);

const byName = z.literal(
  ['lbfgs', 'cg', 'gauss-newton', 'cgls'],
  'one of lbfgs, cg, gauss-newton, cgls, or a mapping such as { method: adam, learningRate: 10 }',
);

const withOptions = variants('method', [
  LBFGS,
  section({ method: choice('cg') }, { firstStep }),
  GAUSS_NEWTON,
  section({ method: choice('cgls') }, {}),
  trainer,
]);

const makeOptimizer = callback('() => tf.Optimizer');
const ownOptimizer = section(
  { method: option(makeOptimizer, 'Makes any `tf.train` optimizer, afresh for each stage.') },
  { schedule },
);

/** The name of a `tf.train` optimizer is not enough, and the error says which option it lacks. */
const bareTrainer = z.preprocess((method) => ({ method }), trainer);

export const OPTIMIZER = declared(
  'OptimizerOptions',
  'The name of a method, or the method with its options.',
  picked([byName, withOptions, ownOptimizer], (given) => {
    if (isRecord(given)) return typeof given.method === 'function' ? ownOptimizer : withOptions;
    return TRAIN_NAME.safeParse(given).success ? bareTrainer : byName;
  }),
);
