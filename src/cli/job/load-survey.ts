// Builds the survey and the wavelets that a job file describes.
import tf = require('@tensorflow/tfjs');
import { listAxes, showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { slack } from '../../core/grid-resample';
import { convertPoint, describeMap } from '../../core/map-frame';
import { frameOf } from '../../core/model-value';
import { madeFrom } from '../../inversion/driver/fingerprint';
import type { GeometryPoint } from '../../io/geometry-csv';
import { identifyFile } from '../../io/identify';
import { readGeometry } from '../../io/positions';
import { countFrom, withinSides } from '../../models/frame';
import { isHorizontalField } from '../../models/map';
import type { Model } from '../../models/model';
import { loadSurvey } from '../../models/store';
import * as surveys from '../../models/surveys';
import * as wavelets from '../../models/wavelets';
import { STRAIN_RATE } from '../../physics/physics';
import { warn } from '../../platform/warnings';
import { mapFields } from '../../survey/shots';
import type { Position, Survey } from '../../survey/types';
import { hilbert } from '../../signal/hilbert';
import type { RickerOptions } from '../../signal/wavelets';
import { toGeometryPoint } from '../locations';
import type { JobDocument, KeyPath } from './document';
import { UNNAMED, type DataFiles, type SavedSurvey } from './load-data';
import type { ListedPoints } from './load-map';
import { defined } from './load-model';
import { checkElevations } from './load-traces';
import type { SurveySection, WaveletSection } from './schema/inputs';

interface Sampling {
  dt: number;
  /** That of the observed data, if there are files of them. */
  length?: number;
}

/** Trace headers and tables often round map coordinates to this many metres. */
const CENTIMETRE = 0.01;

export function buildWavelet(
  document: JobDocument,
  path: KeyPath,
  section: WaveletSection,
  { dt, length: known }: Sampling,
): Promise<tf.Tensor> {
  const { phase = 0, scale = 1, length = known, ...form } = section;
  return document.within(path, async () => {
    let plain: tf.Tensor;
    if ('file' in form) {
      const { file, ...options } = form;
      plain = await wavelets.read(document.input(file), {
        ...options,
        dt,
        length,
      } as wavelets.ReadWaveletOptions);
    } else if (length === undefined) {
      throw document.fault([...path, 'length'], 'is missing. It must be the number of samples to record.');
    } else {
      const { kind, ...options } = form;
      plain = wavelets[kind]({ ...options, dt, length } as RickerOptions & wavelets.OrmsbyOptions);
    }
    const made = (wavelet: tf.Tensor): tf.Tensor =>
      'file' in form ? wavelet : madeFrom({ ...section, dt, length }, wavelet);
    if (phase === 0 && scale === 1) return made(plain);
    const angle = (phase * Math.PI) / 180;
    const shaped = tf.tidy(() =>
      plain.mul(scale * Math.cos(angle)).sub(hilbert(plain).mul(scale * Math.sin(angle))),
    );
    plain.dispose();
    return made(shaped);
  });
}

/** The same survey, with every source firing this wavelet. */
export function withWavelet(survey: Survey, amplitudes: tf.Tensor): Survey {
  return { ...survey, sources: mapFields(survey.sources, (source) => ({ ...source, amplitudes })) };
}

export async function buildSurvey(
  document: JobDocument,
  section: SurveySection,
  model: Model,
  sampling: Sampling,
  data?: DataFiles,
  usualField: string = 'p',
): Promise<Survey> {
  const named = listNamedFields(data);
  // The builders' own default is pressure.
  const usual = usualField === 'p' ? undefined : usualField;
  const {
    sourceField = usual,
    tensor,
    receiverFields = named.length > 0 ? named : usual && section.gauge === undefined ? [usual] : undefined,
  } = section;
  const wavelet =
    section.wavelet && (await buildWavelet(document, ['survey', 'wavelet'], section.wavelet, sampling));

  return document.within(['survey'], async () => {
    const format = 'file' in section ? await identifyFile(document.input(section.file)) : undefined;
    if ('file' in section && format?.holds === 'archive') {
      const extra = Object.keys(section).find((key) => !['file', 'wavelet', 'origin'].includes(key));
      if (extra)
        throw document.fault(
          ['survey', extra],
          'must be left out: only the wavelet of a saved survey can change.',
        );
      const survey = await loadSurvey(document.input(section.file));
      const saved = await placeSaved(document, { survey, path: ['survey'], origin: section.origin }, model);
      return wavelet ? withWavelet(saved, wavelet) : saved;
    }
    if (!wavelet)
      throw document.fault(['survey', 'wavelet'], 'is missing. A file of points has none of its own.');
    const { gauge, winding } = section;
    const direction = 'direction' in section ? section.direction : undefined;
    const shared = defined({ wavelet, sourceField, tensor, receiverFields, gauge, direction, winding });
    if ('file' in section && section.origin)
      throw document.fault(['survey', 'origin'], "must be left out: a table is in the model's coordinates.");
    if ('file' in section || section.kind === 'headers')
      return placeListed(model, (await listPoints(document, section, model, data, usualField))!, shared);
    const { kind, ...own } = section;
    const built = surveys[kind === 'points' ? 'create' : kind]({ ...own, ...shared } as never);
    const meaning =
      "counts from the model's first node, as in version 1 of job files. " +
      `Add that node's ${showList(model.origin)} m to its positions`;
    const relative = model.origin.some(Boolean) && document.keepsOldMeaning(['survey'], meaning);
    const placed = countFrom(model, relative ? { ...built, ...frameOf(model) } : built);
    return kind === 'streamer' ? withinSides(model, placed) : placed;
  });
}

/** The points of a survey that takes them from a table or from headers, which give them on the map. */
export async function listPoints(
  document: JobDocument,
  section: SurveySection,
  model: Model,
  data: DataFiles | undefined,
  usualField: string,
): Promise<ListedPoints | undefined> {
  if ('file' in section) {
    const [path, { datum, decimal, headings }] = [document.input(section.file), section];
    const isSaved = (await identifyFile(path))?.holds === 'archive';
    return isSaved ? undefined : readGeometry(path, { datum, decimal, headings });
  }
  if (section.kind !== 'headers') return undefined;
  const [field = section.gauge === undefined ? usualField : STRAIN_RATE] =
    section.receiverFields ?? listNamedFields(data);
  return readHeaders(model, data, field);
}

function listNamedFields(data?: DataFiles): string[] {
  return Object.keys(data?.fields ?? {}).filter((field) => field !== UNNAMED);
}

/** Where neither the file nor the job gives the survey's origin, only a model that starts at zero leaves no doubt. */
export async function placeSaved(
  document: JobDocument,
  { survey, path, origin = survey.origin }: SavedSurvey,
  model: Model,
): Promise<Survey> {
  // An origin that only the job gives is in the model's coordinates.
  const map = survey.map ?? (survey.origin ? undefined : model.map);
  if (origin || !model.origin.some(Boolean))
    return document.within(path, () => countFrom(model, { ...survey, origin, map }));
  throw document.fault(
    [...path, 'origin'],
    'is missing, and the file does not say where its positions count from. Beside file, give the first node of the ' +
      `model that the survey was made for: ${showList(model.origin)} if it is this one, or ` +
      `${showList(model.origin.map(() => 0))} if that model started at zero.`,
  );
}

async function readHeaders(model: Model, data: DataFiles | undefined, field: string): Promise<ListedPoints> {
  const first = (data?.fields[field] ?? Object.values(data?.fields ?? {})[0])?.select?.(field);
  if (!first?.geometry) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      'Its kind is headers, so observed must name SEG-Y or SU files, or SEG-2 records.',
    );
  }
  const [sources, receivers]: GeometryPoint[][][] = [[], []];
  for (const shot of first.counts.keys()) {
    const traces = await first.geometry(shot);
    if (new Set(traces.map(({ source }) => JSON.stringify(source))).size > 1) {
      throw new WaveError(
        'INVALID_FILE',
        `The traces of shot ${shot} have different sources. Name the header that tells shots apart in observed.by.`,
      );
    }
    checkElevations(traces, model.origin[0], model.spacing[0]);
    sources.push([toGeometryPoint(traces[0].source)]);
    receivers.push(traces.map(({ receiver }) => toGeometryPoint(receiver)));
  }
  return { sources, receivers };
}

/** A file's points are on the map, and may have axes that the model lacks. */
function placeListed(
  model: Model,
  { sources, receivers }: ListedPoints,
  options: Omit<surveys.PositionsOptions, keyof ListedPoints>,
): Survey {
  const [axes, step, line] = [listAxes(model.shape.length), Math.min(...model.spacing), sources[0][0].y ?? 0];
  // In ultrasound, a centimetre is no rounding. That of an azimuth moves distant points by more.
  const leeway = Math.min(model.map ? Infinity : CENTIMETRE, step / 20);
  const breadth = leeway + slack(step, line);
  const project = ({ x, y, z }: GeometryPoint): Position => {
    if (model.map && y !== undefined) return convertPoint({ z, y, x }, undefined, model.map);
    if (axes.includes('y')) return { z, ...(y !== undefined && { y }), x };
    if (Math.abs((y ?? 0) - line) <= breadth) return axes.includes('x') ? { z, x } : { z };
    throw new WaveError(
      'INVALID_FILE',
      `Its points differ in y, but the model has no such axis. A job of kind field projects them on to a line.`,
    );
  };
  const survey = surveys.create({
    ...options,
    sources: sources.map((list) => list.map(project)),
    receivers: receivers.map((list) => list.map(project)),
  });
  const horizontal = Object.keys({ ...survey.sources, ...survey.receivers }).filter(isHorizontalField);
  if (model.map && model.map.azimuth !== 90 && horizontal.length > 0) {
    warn(
      `The survey's ${horizontal.join(' and ')} will follow the model's axes, not east and north: ` +
        `${describeMap(model.map)}. Turn data that were recorded along other axes first.`,
    );
  }
  return countFrom(model, survey, leeway);
}
