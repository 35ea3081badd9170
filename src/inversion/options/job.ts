// The options of `fwi` and `lsrtm`. The field job and job files take theirs from here.
import tf = require('@tensorflow/tfjs');
import { z } from 'zod';
import { declared, incidental, option, typed, type Defaults } from '../../core/schema/annotations';
import { between, callback, choice, either, flag, list, named, namedEntries } from '../../core/schema/values';
import { notNegative, number, options, pathTo, positive, programValue } from '../../core/schema/values';
import { section, tensor, text, whole, withRule } from '../../core/schema/values';
import { isRecord } from '../../core/validate';
import { listPropagators } from '../../physics/descriptions';
import { CONFIG } from '../../propagator/config-schema';
import { DAMPING } from '../../signal/estimate-wavelet';
import { equationConfigOptions } from '../driver/equations';
import type { FwiJob, LsrtmJob } from './generated/jobs';
import { DELIVERY } from './delivery';
import { GRADIENT } from './gradient';
import { STAGE, STAGE_OPTIONS } from './stage';

/** Just above 2 / √3, below which no isotropic material exists. */
const LEAST_VP_VS_RATIO = 1.155;

export const EQUATION = z.lazy(() =>
  choice(...(listPropagators() as ('scalar' | 'acoustic' | 'elastic' | 'sh')[])),
);

/** Either end may be infinite, which `z.number` refuses. */
export const BOUNDS = typed(
  z
    .custom<[number, number]>(
      (ends) =>
        Array.isArray(ends) &&
        ends.length === 2 &&
        ends.every((end) => typeof end === 'number') &&
        ends[0] < ends[1],
      '[least, most], with least below most',
    )
    .meta({ type: 'array', items: { type: 'number' }, minItems: 2, maxItems: 2 }),
  'readonly [number, number]',
);

export const PARAMETER = declared(
  'ParameterOptions',
  'How one parameter is inverted.',
  options({
    bounds: option(
      BOUNDS,
      '`[least, most]`. They hold in every trial model. Default: a wide range around the start, or `[5, Infinity]` for a Q.',
    ),
    scale: option(
      positive,
      'The change that counts as a step of 1 m/s. Default: 1 for velocities, and in proportion for the others. For a Q it is a change of 1 / Q.',
    ),
    follows: option(
      number,
      'Each step in vp, or in vs for `sh`, also moves this parameter, by this much for each m/s. It keeps its own steps too.',
      0,
    ),
    gradient: option(GRADIENT, "In place of the stage's, for this parameter."),
  }),
);

export const WAVELET = declared(
  'WaveletOptions',
  "How `fwi` inverts for the sources' amplitudes.",
  withRule(
    section(
      {
        update: option(
          choice('stage', 'objective', 'joint'),
          "`'stage'`: a damped least-squares estimate as each stage begins. `'objective'`: that estimate for every " +
            "trial model, and differentiated. `'joint'`: the amplitudes are unknowns of the optimizer.",
        ),
      },
      {
        perShot: option(flag, 'Whether each shot has a wavelet of its own.', false),
        normalize: option(
          flag,
          "Whether every trace counts equally in an estimate for `'objective'` with `perShot`.",
          false,
        ),
        damping: option(
          positive,
          "Of an estimate, as a share of the synthetic data's typical power.",
          DAMPING,
        ),
      },
    ),
    'damping',
    `left out when wavelet.update is 'joint'`,
    ({ update, damping }) => update !== 'joint' || damping === undefined,
  ),
);

const FREEZE_ABOVE = section({ above: option(notNegative, "Metres below the model's top row.") }, {});

/** What is inverted. */
export const UNKNOWNS = options({
  parameters: option(
    either('a list of names, or a mapping of them to their options', {
      list: z.array(text),
      mapping: named(PARAMETER),
    }),
    'What is inverted. Default: `vp` and `vs`, as far as the model has them. `qp` and `qs` are held unless they are named.',
  ),
  freeze: option(
    either(`{ above }, a boolean tensor or 'water'`, {
      mapping: FREEZE_ABOVE,
      tensor,
      string: choice('water'),
    }),
    'Cells that keep their values: those above a depth in metres, those of a boolean grid, or the water.',
  ),
});

/** The options of `fwi` that the field job passes on to its inversion. */
export const CONSTRAINTS = options({
  density: option(
    either(`'gardner' or, in a program, a function of vp`, {
      string: choice('gardner'),
      function: callback('((vp: tf.Tensor) => tf.Tensor)'),
    }),
    'Ties density to vp outside frozen cells: 310 · vp^0.25, or a differentiable function.',
  ),
  minVpVsRatio: option(between(LEAST_VP_VS_RATIO), 'The least vp / vs of any trial model.', 1.2),
});

const cluster = programValue(
  'Cluster',
  '{ rank, size, sum, abort }',
  (given) => isRecord(given) && typeof given.sum === 'function' && typeof given.abort === 'function',
);

/** How a job runs. The field job passes these on to both its inversion and its image. */
export const RUNNING = options({
  seed: option(whole(0), 'The seed of random shots and signs.', 0),
  snapshotEvery: incidental(
    option(whole(1), 'Iterations between the models and pictures kept in `output`.', 10),
  ),
  batchSize: incidental(
    option(
      whole(1),
      'Shots in memory at once, on each rank. Default: the number of threads, up to four times that on a coarse grid, or as many as fill the GPUs. It changes only rounding.',
    ),
  ),
  progress: incidental(option(flag, 'Prints a line for each iteration, on stderr.', true)),
  signal: incidental(
    option(
      programValue('AbortSignal', 'an AbortSignal', (given) => typeof Object(given).aborted === 'boolean'),
      'Stops the job as Ctrl-C does.',
    ),
  ),
  cluster: incidental(option(cluster, 'Default: the ranks that `mpirun` started, or this process alone.')),
});

const INPUTS = {
  equation: option(EQUATION, 'The wave equation that is solved.'),
  config: option(
    typed(
      z.lazy(() => section(CONFIG.shape, equationConfigOptions())),
      'ElasticConfig',
    ),
    "The propagator's config. `maxVelocity` defaults to what the bounds allow.",
  ),
  model: option(namedEntries('NamedTensors'), 'The start for `fwi`; the background for `lsrtm`.'),
  survey: option(namedEntries('Survey'), 'All the shots, the held-out ones included.'),
  observed: option(
    either('an object with a tensor for each field, or a function', {
      mapping: namedEntries('GivenData'),
      function: callback('ShotLoader'),
    }),
    'All the data, or a function that reads some shots.',
  ),
};

export const INVERSION_JOB = declared(
  'InversionJob',
  "What `fwi` and `lsrtm` share. Its tensors stay the caller's.",
  section(INPUTS, {
    weights: option(
      namedEntries('NamedTensors'),
      'By field, `[shot, receiver]`. For `observed` in memory; a loader gives its own.',
    ),
    components: option(
      either('a list of fields, or a factor for each', { list: list(text), mapping: named(positive) }),
      "The receiver fields to fit, or a factor of the misfit for each. Default: all of the survey's.",
    ),
    ...UNKNOWNS.shape,
    stages: option(
      list(STAGE),
      "Run in turn, each from the last one's result. Default: one, with the job's own options.",
    ),
    heldOut: option(
      z.array(whole(0), 'a list of shots'),
      'Shots that are never fitted. Their misfit is recorded.',
    ),
    truth: incidental(
      option(namedEntries('NamedTensors'), "Some of the result's keys. It is scored, and steers nothing."),
    ),
    output: incidental(
      option(
        pathTo('a folder'),
        'A folder for the state, history, models and pictures. A job that finds its state there resumes.',
      ),
    ),
    ...DELIVERY.shape,
    onIteration: incidental(
      option(
        callback('(record: IterationRecord, model: NamedTensors) => void | Promise<void>'),
        'Called on every rank, once the iteration is saved. The model is disposed when it returns.',
      ),
    ),
    ...RUNNING.shape,
    ...STAGE_OPTIONS.shape,
  }),
  STAGE_OPTIONS,
);

const variables = programValue(
  'readonly tf.Tensor[]',
  'a list of float32 tf.Variables',
  (given) =>
    Array.isArray(given) &&
    given.length > 0 &&
    given.every((each) => each instanceof tf.Variable && each.dtype === 'float32'),
);

export const RECIPE = incidental(
  option(
    choice('auto', 'plain'),
    "`'auto'` chooses what the job leaves out from its data, survey and start. It is the default unless the job gives " +
      '`stages`, `iterations`, `band`, `optimizer`, `gradient`, `misfit`, `process`, `regularizer`, `tolerance`, `encode`, ' +
      '`shotsPerIteration` or `generator`. See docs/recipe.md.',
  ),
);

export const FWI_JOB = declared(
  'FwiJob',
  'What `fwi` takes.',
  section(INVERSION_JOB.shape, {
    recipe: RECIPE,
    ...CONSTRAINTS.shape,
    wavelet: option(
      WAVELET,
      "Inverts for the wavelet too. Default: the survey's amplitudes are taken as true.",
    ),
    generator: option(
      section({ variables, model: callback('() => NamedTensors') }, {}),
      "Makes the inverted parameters from `tf.Variable`s, such as a network's weights, which become the unknowns.",
    ),
  }),
  INVERSION_JOB,
);

export const LSRTM_JOB = declared(
  'LsrtmJob',
  'What `lsrtm` takes.',
  section(INVERSION_JOB.shape, {
    subtractBackground: option(
      flag,
      "Subtracts the background's own data from `observed`. Otherwise they are scattered data already.",
      false,
    ),
  }),
  INVERSION_JOB,
);

/** A job after it has passed its schema, with the defaults of its top-level options. */
export type CheckedJob = FwiJob & LsrtmJob & Defaults<typeof FWI_JOB>;
