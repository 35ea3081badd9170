// The options of one stage of an inversion.
import { z } from 'zod';
import { declared, option, typed } from '../../core/schema/annotations';
import { between, callback, choice, either, flag, options, positive } from '../../core/schema/values';
import { notNegative, oneOrEach, text, whole } from '../../core/schema/values';
import { GRADIENT } from './gradient';
import { MISFIT_CHOICE, MISFIT_NAMES } from './misfit';
import { OPTIMIZER } from './optimizer';
import { REGULARIZER_CHOICE } from './regularizer';

export const BAND = options({
  low: option(positive, 'The lower corner, in Hz.'),
  high: option(positive, 'The upper corner, in Hz.'),
});

export const PRECONDITION = declared(
  'PreconditionOptions',
  'How a stage evens out its steps: by the sensitivity that it measures as it begins, and the local wavelength.',
  options({
    smooth: option(
      oneOrEach(notNegative),
      "The smoothing's standard deviation in wavelengths at `band.high`: a number, or one for each axis.",
      0.1,
    ),
    power: option(between(0, 4), 'Divides by (sensitivity + `stabilizer`) to this power.', 1.5),
    stabilizer: option(
      positive,
      "Keeps dark cells from being raised without limit. A well-lit cell's sensitivity is 1.",
      0.05,
    ),
  }),
);

export const STAGE_OPTIONS = declared(
  'StageOptions',
  "What a stage may set. The job's own values are the defaults of every stage.",
  options({
    iterations: option(whole(0), 'The most iterations that a stage takes.', 20),
    band: option(BAND, 'A zero-phase filter, applied after `process`.'),
    process: option(callback('TraceProcess'), 'Applied to synthetic and observed data alike.'),
    misfit: option(
      either("a misfit's name, { kind, … } or, in a program, a function", {
        string: typed(choice(...MISFIT_NAMES), 'MisfitName'),
        mapping: MISFIT_CHOICE,
        function: callback('MisfitFunction'),
      }),
      "The name of one of `misfit`'s, alone or as the `kind` beside its options, or a function.",
      'l2',
    ),
    regularizer: option(
      either('{ kind, … }, a list of them, or a function', {
        mapping: REGULARIZER_CHOICE,
        list: z.array(REGULARIZER_CHOICE),
        function: callback('((model: NamedTensors) => tf.Scalar)'),
      }),
      'Added to the misfit once, whatever the batches. `lsrtm` gives it the image.',
    ),
    optimizer: option(OPTIMIZER, 'How steps are chosen. Default: L-BFGS for `fwi`, and CGLS for `lsrtm`.'),
    gradient: option(
      GRADIENT,
      'How each gradient is masked, smoothed and scaled before the optimizer uses it.',
    ),
    precondition: option(
      PRECONDITION,
      'In place of `gradient`: shapes it by what the stage measures. It needs `band.high`.',
    ),
    coarsen: option(
      between(1, 1000),
      'Simulates on a grid this many times coarser, at the longest sample interval that `band.high` allows. The model keeps its own grid. Only for `fwi`.',
    ),
    timeWeight: option(
      between(0, 8),
      "Weights the samples by time to this power, and fades out the record's last twentieth. It follows the band and the wavelet's estimate.",
    ),
    nodalBelow: option(
      between(0, 1),
      "Leaves out the traces whose synthetic RMS, as the stage begins, is under this share of both their neighbours'.",
    ),
    shotsPerIteration: option(whole(1), 'Each iteration draws this many shots at random. Default: all.'),
    redrawEvery: option(whole(1), 'Iterations for which a draw of shots is kept.', 1),
    encode: option(
      either('true, false or a number of blends', { boolean: flag, number: whole(1) }),
      "Blends an iteration's shots, with random signs, into this many. `true` is 1.",
      false,
    ),
    tolerance: option(
      between(0, 1),
      'Ends the stage when an iteration changes the objective by less than this share.',
      0,
    ),
    stall: option(
      between(0, 1),
      'Ends the stage when its last five iterations have each gained less than this share, on average. It needs a line search if the shots are random.',
    ),
    patience: option(
      whole(0),
      'Ends the stage when the held-out misfit has not fallen for this many iterations, and goes back to where it was least. Default 0, for never.',
    ),
  }),
);

export const STAGE = declared(
  'Stage',
  'A run of iterations with one band, misfit and optimizer.',
  options({
    ...STAGE_OPTIONS.shape,
    parameters: option(
      z.array(text, 'a list of names'),
      "Those of the job's parameters that this stage changes. Default: all.",
    ),
  }),
  STAGE_OPTIONS,
);
