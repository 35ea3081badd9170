// The misfits by name, each with its options.
import type { z } from 'zod';
import { declared, option, typed } from '../../core/schema/annotations';
import { between, choice, flag, omit, options, positive, section, tensor } from '../../core/schema/values';
import { variants, whole } from '../../core/schema/values';

/** A positive number whose powers stay well within float64. */
const moderate = between(1e-12, 1e12);

export const ANY_MISFIT = declared(
  'MisfitOptions',
  'The options that every misfit takes.',
  options({
    dt: option(positive, 'Seconds between samples. It is needed only with an option in seconds.'),
    scale: option(
      // Wider than the range of float32, yet narrow enough for its square to stay in that of float64.
      between(1e-60, 1e60),
      'The amplitude in which the data are measured, in their unit. The default is the RMS of the live observed ' +
        'traces. Fix it, by `misfit.scaleOf`, to make the misfits of batches add up. Normalised traces do not depend on it.',
    ),
    weights: option(
      tensor,
      'Factors of both data, in a shape that broadcasts to theirs: `[shot, receiver, 1]` weights traces, and `[time]` ' +
        'is a window. Normalisation does not undo them. A trace with no weight is dead, and may hold NaN. Not differentiated.',
    ),
    normalize: option(
      typed(choice(false, true, 'rms', 'peak'), "boolean | 'rms' | 'peak'"),
      "Divides each trace of both data by its own RMS (`true` or `'rms'`) or greatest magnitude.",
      false,
    ),
    deadBelow: option(
      between(0, 1),
      'An observed trace is dead if its RMS is below this fraction of `scale`, from 0 to 1.',
      0,
    ),
    keepDead: option(
      flag,
      '`true` fits observed traces of zeros like any others, for the misfits of single samples without `normalize`. ' +
        'By default they have no weight, and data that are all zeros bring a warning, which `false` silences.',
    ),
  }),
);

/** The options of some misfits: those of `base` and their own. */
function extend<Base extends z.ZodObject, Own extends z.ZodRawShape>(
  base: Base,
  typeName: string,
  misfits: string,
  own: Own,
) {
  const schema = options({ ...base.shape, ...own }) as unknown as z.ZodObject<
    Omit<Base['shape'], keyof Own> & { [Key in keyof Own]: z.ZodOptional<Own[Key]> }
  >;
  return declared(typeName, `The options of ${misfits}.`, schema, base);
}

function waterLevel(fallback: number) {
  return option(
    between(1e-6, 1),
    "The fraction of the observed trace's peak below which amplitudes lose their say: 1e-6 to 1.",
    fallback,
  );
}

export const THRESHOLD = extend(ANY_MISFIT, 'ThresholdOptions', '`huber` and `hybrid`', {
  threshold: option(
    moderate,
    'The residual from which on samples count as outliers, in units of `scale`.',
    1,
  ),
});

export const STUDENT_T = extend(THRESHOLD, 'StudentTOptions', '`studentT`', {
  degrees: option(moderate, 'Degrees of freedom. Fewer give outliers less say.', 2),
});

export const WATER_LEVEL = extend(ANY_MISFIT, 'WaterLevelOptions', '`instantaneousPhase` and `adaptive`', {
  waterLevel: waterLevel(0.1),
});

export const ENVELOPE = extend(WATER_LEVEL, 'EnvelopeOptions', '`envelope`', {
  power: option(
    choice(1, 2),
    '1 compares the envelopes, and 2 their squares, which favours strong arrivals.',
    1,
  ),
  waterLevel: waterLevel(0.01),
});

export const ENVELOPE_CORRELATION = extend(
  WATER_LEVEL,
  'EnvelopeCorrelationOptions',
  '`envelopeCorrelation`',
  {
    mix: option(
      between(0, 1),
      'The share of the correlation, from 0 (envelopes alone) to 1. Raise it as the model improves.',
      0.5,
    ),
    waterLevel: waterLevel(0.01),
  },
);

export const SHIFT = extend(ANY_MISFIT, 'ShiftOptions', '`traveltime`', {
  maxShift: option(positive, 'The greatest shift between the two data that is considered, in seconds.'),
});

export const DENSITY = extend(ANY_MISFIT, 'DensityOptions', '`wasserstein` and `normalizedIntegration`', {
  density: option(
    choice('square', 'softplus'),
    "How a trace of unit RMS is made positive: by its `'square'`, or by `'softplus'`, which keeps polarity.",
    'square',
  ),
});

export const SINKHORN = extend(DENSITY, 'SinkhornOptions', '`sinkhorn`', {
  blur: option(
    positive,
    'The finest detail that transport resolves, in seconds. Default 1/50 of the record; at least 1/256 of it.',
  ),
});

export const GRAPH_SPACE = extend(SHIFT, 'GraphSpaceOptions', '`graphSpace`', {
  decimate: option(
    whole(1),
    'Averages the traces down to about one sample in this many, for speed. Keep five or more a period.',
    1,
  ),
});

export const SOFT_DTW = extend(GRAPH_SPACE, 'SoftDtwOptions', '`softDtw`', {
  smoothing: option(
    moderate,
    "The softness of the minimum over paths, relative to the observed trace's greatest squared step.",
    1,
  ),
});

export const MISFITS = declared(
  'OptionsByName',
  'The options of each misfit, by its name.',
  section(
    {
      l2: option(ANY_MISFIT, 'Least squares.'),
      l1: option(ANY_MISFIT, 'Least absolute values.'),
      huber: option(THRESHOLD, "Huber's misfit."),
      hybrid: option(THRESHOLD, 'Hybrid L1/L2.'),
      studentT: option(STUDENT_T, "Student's t."),
      globalCorrelation: option(ANY_MISFIT, 'The correlation at zero lag.'),
      envelope: option(ENVELOPE, 'Least squares of the envelopes.'),
      instantaneousPhase: option(WATER_LEVEL, 'The instantaneous phase.'),
      envelopeCorrelation: option(ENVELOPE_CORRELATION, 'Envelopes blended with the correlation.'),
      traveltime: option(SHIFT, 'The lag of the best correlation.'),
      normalizedIntegration: option(DENSITY, 'Cumulative energies.'),
      wasserstein: option(DENSITY, 'Optimal transport.'),
      sinkhorn: option(SINKHORN, 'Smoothed optimal transport.'),
      graphSpace: option(GRAPH_SPACE, 'Graph-space transport.'),
      softDtw: option(SOFT_DTW, 'Soft dynamic time warping.'),
      adaptive: option(WATER_LEVEL, 'The matching filter.'),
    },
    {},
  ),
);

export const MISFIT_NAMES = MISFITS.keyof().options;

/** A job gives each misfit the sampling, the scale and the weights itself. */
const [firstChoice, ...otherChoices] = MISFIT_NAMES.map((name) => {
  const { shape, description } = MISFITS.shape[name];
  const own = omit(shape, 'dt', 'scale', 'weights', 'keepDead');
  return section({ kind: option(choice(name), description!) }, own);
});

export const MISFIT_CHOICE = typed(variants('kind', [firstChoice, ...otherChoices]), 'MisfitChoice');
