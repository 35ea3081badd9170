// The options of `openLine`: how a file of shot gathers becomes a 2D survey.
import { z } from 'zod';
import { declared, option } from '../../core/schema/annotations';
import { between, choice, either, flag, namedEntries, number, options } from '../../core/schema/values';
import { named, oneOrEach, positive, section, text, whole, withRule } from '../../core/schema/values';

/** Longer delays were probably given in milliseconds. */
const seconds = between(0, 30);

export const SHOT_KEYS = z.array(z.int('a whole number'), "a list of shots' keys");

export const MAP_POINT = declared(
  'MapPoint',
  'Easting and northing in metres.',
  z.tuple([number, number], '[easting, northing] in metres'),
);

export const PROJECTION = declared(
  'ProjectionOptions',
  "How map coordinates and elevations become a 2D model's x and z.",
  options({
    line: option(
      withRule(
        section({ from: MAP_POINT, to: MAP_POINT }, {}),
        'to',
        'another point than from',
        ({ from, to }) => from[0] !== to[0] || from[1] !== to[1],
      ),
      "The model's x is 0 at `from` and grows towards `to`. Default: the line that fits the survey best, in the " +
        'direction of shooting, from the rearmost point. A file whose every y is 0 keeps its x.',
    ),
    datum: option(number, "The elevation of the model's z = 0, in metres.", 0),
    sourceDepth: option(number, "Metres below the datum, in place of the sources' elevations."),
    receiverDepth: option(number, "Metres below the datum, in place of the receivers' elevations."),
    keepOffsets: option(
      flag,
      'Whether receivers move along the line so that offsets, and so travel times, stay true.',
      true,
    ),
  }),
);

export const EDIT = declared(
  'EditOptions',
  'Which traces get weight 0, beside those that are flagged dead, all zeros or not finite.',
  options({
    spike: option(
      either('a ratio, or false', { number: between(2), boolean: z.literal(false, 'a ratio, or false') }),
      "A peak this many times the samples around it, or the nearby traces' peaks, is a fault.",
      8,
    ),
    dead: option(
      flag,
      'Whether to leave out traces that are far weaker than the others of their shot.',
      true,
    ),
    clipped: option(flag, "Whether to leave out traces whose peaks the recorder's range has cut off.", true),
    traces: option(
      z.array(whole(1), 'a list of traces'),
      'Traces to leave out, by their place in the file, from 1.',
    ),
    shots: option(SHOT_KEYS, 'Shots to leave out, by their key.'),
  }),
);

export const PREPARE = declared(
  'PrepareOptions',
  'How recorded traces become those that a 2D propagator can fit.',
  options({
    dt: option(positive, 'Seconds between the prepared samples.'),
    duration: option(positive, "Seconds of record to keep, from the shot's time. Default: all."),
    lead: option(
      seconds,
      "Seconds that are added before the shot's time, for the precursors of zero-phase filters.",
    ),
    correction: option(
      choice('reflected', 'direct', 'surface', 'none'),
      "The waves that the 3D-to-2D correction suits. `'none'` is for data that are 2D already.",
      'reflected',
    ),
    velocity: option(
      positive,
      "m/s, for `'reflected'` and `'surface'`. It sets only the data's overall scale.",
      1500,
    ),
    maxVelocity: option(
      positive,
      "m/s, for `'direct'`, which fades out what comes sooner. Default: from each trace.",
    ),
    shotDelays: option(
      z.record(
        z.string().regex(/^-?\d+$/, "a shot's key"),
        between(-30, 30),
        "a mapping of shots' keys to seconds",
      ),
      "By a shot's key, the seconds by which a wrong trigger made its waves late, or if negative early. They are moved back.",
    ),
    sourceDelay: option(seconds, "Seconds from the shot's time to the centre of its energy.", 0),
  }),
);

export const COMPONENTS = options({
  source: option(text, 'The field that was fired.', 'p'),
  receiver: option(
    oneOrEach(text),
    'The field that was recorded, or a list of those that are fitted together.',
    'p',
  ),
  scale: option(
    named(number),
    "By field, a factor of its recorded samples: one over its sensors' sensitivity, or −1 to reverse them.",
  ),
});

export const LINE = declared(
  'LineOptions',
  'The options of `openLine`.',
  options({
    read: option(
      namedEntries('RecordOptions & { by?: string | readonly string[] }'),
      "How to read the file, and `by`: the header fields that tell its shots apart, by default `'fldr'`.",
    ),
    components: option(COMPONENTS, "The propagator's fields that were fired and recorded."),
    geometry: option(PROJECTION, "From the map to the model's x and z."),
    edit: option(EDIT, 'Which traces to leave out.'),
    prepare: option(PREPARE, 'Resampling, and the 3D-to-2D correction.'),
  }),
);
