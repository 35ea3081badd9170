// What a job file may say of its model, survey and data. See docs/job-files.md.
import { z } from 'zod';
import { RESAMPLE_METHODS } from '../../../core/grid-resample';
import { between, byKey, choice, either, flag, interval, list, named } from '../../../core/schema/values';
import {
  notNegative,
  number,
  oneOrEach,
  options,
  path,
  positive,
  section,
} from '../../../core/schema/values';
import { step, text, variants, whole } from '../../../core/schema/values';
import { parameterNames, type ParameterName } from '../../../inversion/driver/equations';
import { BOUNDS } from '../../../inversion/options/job';
import { isQuality } from '../../../models/quality';

export const parameterName = z.lazy(() => choice(...parameterNames()));

/** A key for each model parameter, with a form of its own for a quality factor. Call it inside `z.lazy`. */
export function byParameter<Value extends z.ZodType>(
  value: Value,
  ofQuality: z.ZodType = value,
): Record<ParameterName, Value> {
  const entries = parameterNames().map((name) => [name, isQuality(name) ? ofQuality : value]);
  return Object.fromEntries(entries) as Record<ParameterName, Value>;
}

/** It may be infinite, which `z.number` refuses. */
const quality = z
  .custom<number>(
    (value) => typeof value === 'number' && value >= 0,
    'a positive number, or .inf for no loss',
  )
  .meta({ type: 'number', minimum: 0 });

const byAxis = <Value extends z.ZodType>(value: Value) => options({ z: value, y: value, x: value });
const shape = list(whole(1));
const origin = list(number);
const decimal = choice('.', ',');
const headings = list(text);
const endian = choice('big', 'little');

/** A path alone, or as `file` beside the options of its reader. */
function fileWith<Shape extends z.ZodRawShape>(reader: Shape) {
  const full = section({ file: path }, reader);
  const short = path.transform((file) => ({ file }) as z.output<typeof full>);
  return { string: short, mapping: full };
}

const ENCODING = { type: text, endian, order: choice('C', 'F'), offset: whole(0) };
const raw = section({ shape }, ENCODING);
const ARRAY = { axes: list(text), decimal, headings };

export const SEGY = {
  container: choice('segy', 'su'),
  endian,
  sampleEndian: endian,
  format: whole(1),
  sampleCount: whole(1),
  dt: positive,
  salvage: flag,
  lengthUnit: choice('m', 'ft'),
  vertical: choice('elevation', 'depth'),
  weighting: flag,
  fields: named(
    either('a byte, or { byte, type }', {
      number: whole(1),
      mapping: section({ byte: whole(1) }, { type: text }),
    }),
  ),
};

export const CORRECTIONS = {
  stack: flag,
  delay: number,
  stationSpacing: positive,
  positions: either(
    "a file's path, or { file, … }",
    fileWith({ decimal, headings, timeUnit: choice('s', 'ms', 'us') }),
  ),
};

const GRID_FILE = fileWith({
  unit: choice('m/s', 'km/s', 'ft/s', 's/m', 's/km', 's2/m2', 's2/km2', 'kg/m3', 'g/cm3'),
  name: text,
  ...ARRAY,
  window: byAxis(interval),
  every: oneOrEach(whole(1)),
  raw,
  segy: options({ ...SEGY, lines: whole(1) }),
});
export const gridFile = either("a file's path, or { file, … }", GRID_FILE);
export type GridFile = z.output<typeof gridFile>;

const body = { radius: oneOrEach(positive) };
const change = z.lazy(() => options(byParameter(number)));

const modelStep = either("a step, such as 'gardner' or { smooth: { sigma: 200 } }", {
  string: choice('gardner'),
  mapping: step({
    crop: byAxis(interval),
    resample: section({ spacing: oneOrEach(positive) }, { method: choice(...RESAMPLE_METHODS) }),
    smooth: section({ sigma: oneOrEach(notNegative) }, { depth: number }),
    gardner: options({ factor: positive, exponent: positive, waterDensity: positive }),
    anomaly: section(
      { ...body, change },
      { centre: byAxis(number), form: choice('gaussian', 'ellipse', 'box') },
    ),
    checkerboard: section({ size: oneOrEach(positive), change }, { form: choice('sine', 'square') }),
    saltLens: section(body, {
      centre: byAxis(number),
      salt: z.lazy(() => options(byParameter(number, quality))),
    }),
  }),
});
export type ModelStep = z.output<typeof modelStep>;

const published = section(
  { name: text },
  { folder: path, download: flag, parameters: list(text), method: choice(...RESAMPLE_METHODS) },
);

const numberOrGrid = (number: z.ZodType<number>) =>
  either("a number, a file's path, or { file, … }", { number, ...GRID_FILE });

const modelSection = z.lazy(() =>
  options({
    file: path,
    published: either("a model's name, or { name, … }", {
      string: text.transform((name): z.output<typeof published> => ({ name })),
      mapping: published,
    }),
    from: choice('model', 'truth'),
    layers: list(
      section(
        { top: number },
        byParameter(
          oneOrEach(number),
          either('a number, or a list of two', { number: quality, list: list(positive) }),
        ),
      ),
    ),
    faulted: section(
      { velocities: interval },
      {
        water: section({ rows: whole(0), velocity: positive }, {}),
        layers: whole(1),
        faults: whole(0),
        seed: whole(0),
      },
    ),
    spacing: oneOrEach(positive),
    origin,
    map: either("'headers', or { easting, northing, azimuth }", {
      string: choice('headers'),
      mapping: section({ easting: number, northing: number }, { azimuth: between(-360, 360) }),
    }),
    shape,
    water: either('{ depth } or { velocity }', {
      mapping: byKey('velocity', section({ velocity: positive }, {}), section({ depth: number }, {})),
    }),
    bounds: options(byParameter(interval, BOUNDS)),
    steps: list(modelStep),
    ...byParameter(numberOrGrid(number), numberOrGrid(quality)),
  }),
);
export type ModelSection = z.output<typeof modelSection>;

export const model = either("a saved model's path, or a mapping", {
  string: path.transform((file): ModelSection => ({ file })),
  mapping: modelSection,
});

const SHAPING = { length: whole(1), phase: number, scale: number };

const formula = variants('kind', [
  section(
    {
      kind: choice('ricker', 'integratedRicker', 'gaussian', 'gaussianDerivative').default('ricker'),
      frequency: positive,
    },
    { peakTime: number, ...SHAPING },
  ),
  section(
    {
      kind: choice('ormsby'),
      corners: z.tuple([number, number, number, number], 'a list of four frequencies'),
    },
    { peakTime: number, ...SHAPING },
  ),
]);

const WAVELET_FILE = fileWith({
  fileDt: positive,
  trace: whole(0),
  delay: number,
  name: text,
  decimal,
  headings,
  raw: options({ shape, ...ENCODING }),
  ...SHAPING,
});
const wavelet = either("a file's path, or a mapping such as { kind: ricker, frequency: 8 }", {
  string: WAVELET_FILE.string,
  mapping: byKey('file', WAVELET_FILE.mapping, formula),
});
export type WaveletSection = z.output<typeof wavelet>;

const ENDS = { from: number, to: number };
export const span = either('a number, a list, { from, to, count } or { from, to, step }', {
  number,
  list: list(number),
  mapping: byKey('step', section({ ...ENDS, step: positive }, {}), section({ ...ENDS, count: whole(1) }, {})),
});
const LINES = { x: span, z: oneOrEach(number) };
const line = section(LINES, { y: number });
const well = byKey(
  'path',
  section(
    { path: list(section({ x: number, z: number }, { y: number })), spacing: positive },
    { start: notNegative },
  ),
  section({ x: oneOrEach(number), z: span }, { y: number }),
);
const wells = oneOrEach(well);
const mesh = section({ x: span, y: span, z: number }, {});
const POINT = { x: number, y: number, dipole: choice('z', 'y', 'x') };
const points = list(list(section({ z: number }, POINT)));
const direction = byAxis(number);
const bends = list(section({ at: number, direction }, {}));
const channels = list(list(section({ z: number }, { ...POINT, direction, bends, winding: notNegative })));
const fibrePath = section(
  { path: list(section({ z: number }, { x: number, y: number })), spacing: positive },
  { start: positive },
);
const shots = either('a line, or a list of points for each shot', { mapping: line, list: points });
const sailLines = section(LINES, { y: span, crossline: span });
const cable = section({ offset: span, z: oneOrEach(number) }, { crossline: span });
const centre = section({ x: number, z: number }, { y: number });

const FIBRE_FIELDS = {
  sourceField: text,
  tensor: named(number),
  receiverFields: list(text),
  winding: notNegative,
};
const FIELDS = { ...FIBRE_FIELDS, gauge: positive, direction };

const builtSurvey = variants('kind', [
  section(
    { kind: choice('fixedSpread').default('fixedSpread'), sources: line, receivers: line, wavelet },
    FIELDS,
  ),
  section({ kind: choice('streamer'), sources: sailLines, receivers: cable, wavelet }, FIELDS),
  section({ kind: choice('crosswell'), sources: wells, receivers: wells, wavelet }, FIELDS),
  section({ kind: choice('vsp'), sources: section(LINES, { y: span }), receivers: wells, wavelet }, FIELDS),
  section(
    { kind: choice('ring'), centre, radius: positive, sources: whole(1), receivers: whole(1), wavelet },
    FIELDS,
  ),
  section(
    { kind: choice('patch'), sources: mesh, receivers: mesh, wavelet },
    { reach: options({ x: positive, y: positive }), ...FIELDS },
  ),
  section(
    { kind: choice('fibre'), sources: shots, receivers: fibrePath, gauge: positive, wavelet },
    FIBRE_FIELDS,
  ),
  section({ kind: choice('points'), sources: points, receivers: channels, wavelet }, FIELDS),
  section({ kind: choice('headers'), wavelet }, FIELDS),
]);

const SURVEY_FILE = fileWith({ wavelet, origin, datum: number, decimal, headings, ...FIELDS });
export const survey = either("a file's path, or a mapping", {
  string: SURVEY_FILE.string,
  mapping: byKey('file', SURVEY_FILE.mapping, builtSurvey),
});
export type SurveySection = z.output<typeof survey>;

const GROUND_FILE = fileWith({ datum: number, decimal, headings });
export const ground = either("'survey', a table's path, { file, … } or a list of depths", {
  string: z.union([z.literal('survey'), GROUND_FILE.string]),
  mapping: GROUND_FILE.mapping,
  list: z.union(
    [list(notNegative), list(list(notNegative))],
    'a list of depths of 0 or more, or in 3D a list of such lists',
  ),
});
export type GroundSection = z.output<typeof ground>;

const DATA_FILE = fileWith({
  by: oneOrEach(text),
  name: text,
  origin,
  raw,
  segy: options(SEGY),
  ...ARRAY,
  ...CORRECTIONS,
});
const dataFile = either("a file's path, or { file, … }", DATA_FILE);
export type DataFile = z.output<typeof dataFile>;

const modelled = section({ from: choice('truth') }, { born: flag, wavelet });

export const observed = either("a file's path, files by field, or { from: truth }", {
  string: DATA_FILE.string,
  mapping: byKey(
    'from',
    modelled,
    byKey(
      'file',
      DATA_FILE.mapping,
      named(dataFile).transform((files) => ({ files })),
    ),
  ),
});
export type ObservedSection = z.output<typeof observed>;
