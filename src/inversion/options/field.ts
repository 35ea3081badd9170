// The options of `fieldJob`: those of a line, those of `fwi` that it passes on, and its own.
import { z } from 'zod';
import { declared, option, typed } from '../../core/schema/annotations';
import {
  between,
  byKey,
  callback,
  choice,
  either,
  flag,
  namedEntries,
  notNegative,
  number,
  omit,
  options,
} from '../../core/schema/values';
import { oneOrEach, path, pathTo, positive, section, step, whole } from '../../core/schema/values';
import { show } from '../../core/validate';
import { CONFIG } from '../../propagator/config-schema';
import { equationConfigOptions } from '../driver/equations';
import { CONSTRAINTS, EQUATION, RECIPE, RUNNING, UNKNOWNS, WAVELET } from './job';
import { LINE, SHOT_KEYS } from './line';
import { BAND, STAGE, STAGE_OPTIONS } from './stage';

const muteTime = either('seconds, or { time, velocity }', {
  number,
  mapping: section({ velocity: positive }, { time: number }),
});

export const MUTE = options({
  before: option(
    muteTime,
    'Samples up to this time become zero: seconds, or `time` + |offset| / `velocity`.',
  ),
  after: option(muteTime, 'Samples from this time on become zero.'),
  taper: option(notNegative, 'Seconds over which a cosine rises from each cut.'),
  minOffset: option(notNegative, 'Traces nearer than this, in metres, become zero.'),
  maxOffset: option(notNegative, 'Traces farther than this, in metres, become zero.'),
});

export const GAIN = options({
  timePower: option(notNegative, 'Multiplies by the time in seconds to this power.'),
  offsetPower: option(notNegative, 'Multiplies by the offset in kilometres to this power.'),
});

const FK_FILTER = options({
  minVelocity: option(
    positive,
    'Waves that move along the receivers more slowly than this, in m/s, are removed.',
  ),
  maxVelocity: option(positive, 'Waves that move faster than this, in m/s, are removed.'),
  direction: option(
    choice('forward', 'backward'),
    'Keeps only the waves that move towards later traces, or earlier ones.',
  ),
  taper: option(
    between(0.01, 1),
    "The share of a limit's slowness, to either side, over which the amplitude changes.",
  ),
});

/** The steps of a `process` that is given as data. */
export const PROCESS_STEPS = {
  mute: MUTE,
  gain: GAIN,
  bandPass: options({ ...BAND.shape, order: whole(1) }),
  fkFilter: FK_FILTER,
};

const fieldMuteTime = either('seconds, a list of them for each shot, { time, velocity } or { picks, time }', {
  number,
  list: z.array(z.array(number, "a list of seconds, one for each of the shot's traces")),
  mapping: byKey(
    'picks',
    section({ picks: path }, { time: number }),
    section({ velocity: positive }, { time: number }),
  ),
});

const FIELD_MUTE = typed(
  options({
    ...MUTE.shape,
    before: option(
      fieldMuteTime,
      'Samples up to this time become zero: seconds, `[shot][trace]` seconds, `time` + |offset| / `velocity`, or `time` after the first breaks in the file `picks`.',
    ),
    after: option(fieldMuteTime, MUTE.shape.after.unwrap().description!),
  }),
  "Pick<MuteOptions, 'taper' | 'minOffset' | 'maxOffset'> & ",
  "Partial<Record<'before' | 'after', number | readonly (readonly number[])[] | { time?: number; velocity: number } | { time?: number; picks: string }>>",
);

export const FIELD_STEPS = z.array(step({ ...PROCESS_STEPS, mute: FIELD_MUTE }), 'a list of steps');

export const WINDOWING = declared(
  'Windowing',
  "`signal.mute`'s cuts and `signal.gain`'s powers, with times counted from the shot's.",
  options({
    mute: option(FIELD_MUTE, 'Keeps a window of time, in seconds, and a range of offsets, in metres.'),
    gain: option(GAIN, 'Raises late samples and far traces.'),
    process: option(
      either('a list of steps, or a function', {
        list: FIELD_STEPS,
        function: callback('((traces: tf.Tensor3D, context: TraceContext & { lead: number }) => tf.Tensor)'),
      }),
      "Follows `mute` and `gain`, on synthetic and observed data alike. A function's traces begin `lead` seconds before the shot.",
    ),
  }),
);

const band = options({
  low: option(notNegative, 'The lower corner in Hz, or 0 for none. Default: a quarter of the lowest `high`.'),
  high: BAND.shape.high,
});

export const FIELD_STAGE = declared(
  'FieldStageOptions',
  "`fwi`'s. `band.low` defaults to a quarter of the lowest `band.high`.",
  typed(
    options({
      ...omit(STAGE_OPTIONS.shape, 'process', 'encode'),
      band: option(band, 'A zero-phase filter, applied after `mute`, `gain` and `process`.'),
      ...WINDOWING.shape,
    }),
    "Omit<StageOptions, 'process' | 'encode'> & Windowing",
  ),
);

export const IMAGE_STAGE = options({
  ...FIELD_STAGE.shape,
  iterations: option(whole(0), 'The most iterations that the image takes.', 10),
  smooth: option(notNegative, 'Metres by which the inverted model is smoothed. Default: two cells.'),
});

export const FIELD_WAVELET = options({
  ...WAVELET.shape,
  // 'joint' would start from a wavelet of arbitrary size and phase.
  update: option(
    choice('stage', 'objective'),
    'Whether the wavelet is estimated as each stage begins, or for every trial model.',
    'stage',
  ),
});

/** The keys of a config that a field job sets itself, each with the option that it takes the value from. */
export const DERIVED_CONFIG = { spacing: 'model', dt: 'prepare.dt', surveyPad: 'aperture' };
export const DERIVED_KEYS = Object.keys(DERIVED_CONFIG) as (keyof typeof DERIVED_CONFIG)[];

const showKeys = (entries: object): string => Object.keys(entries).map(show).join(' | ');

const fromFwi = { ...UNKNOWNS.shape, ...CONSTRAINTS.shape, ...RUNNING.shape };
const FROM_FWI = typed(options(fromFwi), `Pick<FwiJob, ${showKeys(fromFwi)}>`);

const STAGES = 'a list such as [{ band: { high: 4 } }, { band: { high: 8 } }]';
const stage = typed(
  options({ ...FIELD_STAGE.shape, parameters: STAGE.shape.parameters }),
  "FieldStageOptions & Pick<Stage, 'parameters'>",
);

export const BLEND_DELTA = option(
  section({ radius: option(positive, 'Metres from a source within which they are equal.') }, {}),
  'Raises `delta` to `epsilon` around the sources, which removes the false shear wave of `acoustic`.',
);

/** Beside `config.ground`, in any job. */
export const GROUND_OPTIONS = {
  onGround: option(
    either('true, or { sources, receivers } in metres', {
      boolean: flag,
      mapping: options({
        sources: option(notNegative, 'Metres under the ground.'),
        receivers: option(notNegative, 'Metres under the ground.'),
      }),
    }),
    "Puts the survey's points on the ground, or some of them at a depth under it, in place of their own z.",
  ),
  smoothGround: option(
    notNegative,
    'The standard deviation, in metres, of a Gaussian that smooths the ground.',
  ),
};

export const FIELD_JOB = declared(
  'FieldJob',
  "What `fieldJob` takes. Keys that are not described here are `fwi`'s.",
  section(
    {
      data: option(
        oneOrEach(path),
        'The shot gathers, in SEG-Y, SU or SEG-2: a file, a folder, a pattern, or a list of those.',
      ),
      model: option(
        namedEntries('Model'),
        'The 2D start, with x along the line and z below the datum. Its `bounds` hold, and its `water` is frozen.',
      ),
      output: option(
        pathTo('a folder'),
        'The folder for the results. A job that finds its state there resumes.',
      ),
    },
    {
      ...LINE.shape,
      recipe: RECIPE,
      stages: option(
        z.array(stage, STAGES).min(1, STAGES),
        "Run in turn. Each needs a `band.high`, unless `recipe` is `'auto'`.",
      ),
      equation: option(
        typed(EQUATION, "FwiJob['equation']"),
        "Default: `'elastic'` for a model with vp and vs, `'sh'` for one with vs alone, `'acoustic'` for one with rho, and else `'scalar'`.",
      ),
      config: option(
        typed(
          z.lazy(() => options({ ...omit(CONFIG.shape, ...DERIVED_KEYS), ...equationConfigOptions() })),
          `Omit<ElasticConfig, ${showKeys(DERIVED_CONFIG)} | 'ground'> & { ground?: ElasticConfig['ground'] | 'survey' }`,
        ),
        "The propagator's config. `boundary.freeSurface` defaults to true, and `ground: 'survey'` follows the stations.",
      ),
      ...GROUND_OPTIONS,
      blendDelta: BLEND_DELTA,
      aperture: option(
        notNegative,
        "Metres of the model that a shot sees beyond its ends. Default: half the model's depth.",
      ),
      wavelet: option(
        typed(
          FIELD_WAVELET,
          "Omit<WaveletOptions, 'update'> & ",
          options({ update: FIELD_WAVELET.shape.update }),
        ),
        'How the wavelet is estimated. Default: one for all shots as each stage begins, or with the automatic recipe one for each shot and trial model.',
      ),
      heldOut: option(
        either("a list of shots' keys, or { every }", {
          list: SHOT_KEYS,
          mapping: section({ every: whole(2) }, {}),
        }),
        'Shots that are never fitted: their keys, or one in `every`.',
        { every: 8 },
      ),
      ...FIELD_STAGE.shape,
      ...FROM_FWI.shape,
      lsrtm: option(
        either('false, or a mapping', {
          boolean: z.literal(false, 'false, or a mapping'),
          mapping: typed(
            IMAGE_STAGE,
            '(FieldStageOptions & ',
            options({ smooth: IMAGE_STAGE.shape.smooth }),
            ')',
          ),
        }),
        "The image's own options, or `false` for none. Its background is the inverted model, smoothed by `smooth` " +
          "metres. Its band, mute, gain and process default to the last stage's, and `iterations` to 10.",
      ),
    },
  ),
  LINE,
  FIELD_STAGE,
  FROM_FWI,
);
