// Builds the survey and the wavelets that a job file describes.
import * as tf from '@tensorflow/tfjs';
import { listAxes } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { madeFrom } from '../../inversion/driver/fingerprint';
import { csvFormat } from '../../io/formats/csv';
import type { FileFormat } from '../../io/formats/format';
import type { Geometry, GeometryOptions, GeometryPoint } from '../../io/geometry-csv';
import { identifyFile } from '../../io/identify';
import { badFile, withSource } from '../../io/source';
import type { Model } from '../../models/model';
import { loadSurvey } from '../../models/store';
import * as surveys from '../../models/surveys';
import * as wavelets from '../../models/wavelets';
import { mapFields } from '../../survey/shots';
import type { Position, Survey } from '../../survey/types';
import { hilbert } from '../../signal/hilbert';
import type { RickerOptions } from '../../signal/wavelets';
import { toGeometryPoint } from '../locations';
import type { JobDocument, KeyPath } from './document';
import { UNNAMED, type DataFiles } from './load-data';
import { defined } from './load-model';
import { checkElevations } from './load-traces';
import type { SurveySection, WaveletSection } from './schema/inputs';

interface Sampling {
  dt: number;
  /** That of the observed data, if there are files of them. */
  length?: number;
}

/** Metres by which the points of a 2D survey may differ in y. */
const CROSSLINE_SLACK = 0.01;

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
      plain = await wavelets.read(document.input(file), { ...options, dt, length });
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
): Promise<Survey> {
  const named = Object.keys(data?.fields ?? {}).filter((field) => field !== UNNAMED);
  const { sourceField, tensor, receiverFields = named.length > 0 ? named : undefined } = section;
  const wavelet =
    section.wavelet && (await buildWavelet(document, ['survey', 'wavelet'], section.wavelet, sampling));

  return document.within(['survey'], async () => {
    const format = 'file' in section ? await identifyFile(document.input(section.file)) : undefined;
    if ('file' in section && format?.holds === 'archive') {
      const extra = Object.keys(section).find((key) => key !== 'file' && key !== 'wavelet');
      if (extra)
        throw document.fault(
          ['survey', extra],
          'must be left out: only the wavelet of a saved survey can change.',
        );
      const saved = await loadSurvey(document.input(section.file));
      return wavelet ? withWavelet(saved, wavelet) : saved;
    }
    if (!wavelet)
      throw document.fault(['survey', 'wavelet'], 'is missing. A file of points has none of its own.');
    const shared = defined({ wavelet, sourceField, tensor, receiverFields });
    if ('file' in section) {
      const { datum, decimal } = section;
      const { sources, receivers } = await readPositions(document.input(section.file), format, {
        datum,
        decimal,
      });
      return surveys.create({ ...shared, ...fromOrigin(model, sources, receivers) });
    }
    if (section.kind === 'headers')
      return surveys.create({ ...shared, ...(await fromHeaders(model, data, receiverFields?.[0])) });
    const { kind, ...own } = section;
    const options = { ...own, ...shared, ...(kind === 'streamer' && { within: model }) };
    return surveys[kind === 'points' ? 'create' : kind](options as never);
  });
}

/** A file that is no table goes to the CSV reader, which says what is wrong with it. */
async function readPositions(
  path: string,
  format: FileFormat | undefined,
  csv: GeometryOptions,
): Promise<Geometry> {
  const table = format?.holds === 'table' ? format : csvFormat;
  const content = await withSource(path, (source) => table.read(source, { csv, tableKind: 'geometry' }));
  if (content.kind === 'geometry') return content.geometry;
  throw badFile(path, 'it does not list sources and receivers. Give a table of both');
}

async function fromHeaders(
  model: Model,
  data?: DataFiles,
  field: string = 'p',
): Promise<Record<'sources' | 'receivers', Position[][]>> {
  const first = (data?.fields[field] ?? Object.values(data?.fields ?? {})[0])?.select?.(field);
  if (!first?.geometry) {
    throw new WaveError('INVALID_ARGUMENT', 'Its kind is headers, so observed must name SEG-Y or SU files.');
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
  return fromOrigin(model, sources, receivers);
}

/** A file's coordinates are in the frame of the model's origin, and a survey's count from the first node. */
function fromOrigin(
  { shape, origin }: Model,
  sources: readonly (readonly GeometryPoint[])[],
  receivers: readonly (readonly GeometryPoint[])[],
): Record<'sources' | 'receivers', Position[][]> {
  const axes = listAxes(shape.length);
  const move = (point: GeometryPoint): Position => {
    if (!axes.includes('y') && Math.abs((point.y ?? 0) - (sources[0][0].y ?? 0)) > CROSSLINE_SLACK) {
      throw new WaveError(
        'INVALID_FILE',
        `Its points differ in y, but the model has no such axis. A job of kind field projects them on to a line.`,
      );
    }
    const given = axes.filter((axis) => point[axis] !== undefined);
    return Object.fromEntries(given.map((axis) => [axis, point[axis]! - origin[axes.indexOf(axis)]])) as Pick<
      Position,
      'x' | 'y' | 'z'
    >;
  };
  return {
    sources: sources.map((list) => list.map(move)),
    receivers: receivers.map((list) => list.map(move)),
  };
}
