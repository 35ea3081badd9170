// Opens the observed data that a job file names, to be read shot by shot.
import tf = require('@tensorflow/tfjs');
import { showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import type { GridValues } from '../../core/grid-values';
import type { FileFormat } from '../../io/formats/format';
import { identify, identifyTraces } from '../../io/identify';
import { readArray, type ArrayOptions } from '../../io/read-array';
import { handOverInput, type Input } from '../../io/records/open';
import { splitCorrections } from '../../io/records/options';
import type { Source } from '../../io/source';
import { isRecording } from '../../models/recording';
import { readSaved } from '../../models/store';
import { checkSurvey } from '../../models/survey-points';
import { floatValues } from '../../backend/tensor-values';
import { countShots, getPointLists, longest } from '../../survey/shots';
import type { Data, Survey } from '../../survey/types';
import type { JobDocument, KeyPath } from './document';
import { openTraces, type Gathers } from './load-traces';
import type { DataFile, ObservedSection } from './schema/inputs';

export type { Gathers };

/** A survey that `save` wrote, as a job names it. */
export interface SavedSurvey {
  survey: Survey;
  path: KeyPath;
  /** What the job says of its origin. */
  origin?: readonly number[];
}

export interface DataFiles {
  /** A single file that does not name its field is under {@link UNNAMED}. */
  fields: Record<string, Gathers>;
  /** That of a saved recording. */
  saved?: SavedSurvey;
}

export const UNNAMED = '';

/** @param opened Receives each file, so that it can be closed even if a later one fails. */
export async function openData(
  document: JobDocument,
  section: Exclude<ObservedSection, { from: string }>,
  opened: Gathers[],
): Promise<DataFiles> {
  const given = 'files' in section ? Object.entries(section.files) : [[UNNAMED, section] as const];
  if (given.length === 0) throw document.fault(['observed'], 'must name at least one file.');
  const files: DataFiles = { fields: {} };
  for (const [field, file] of given) {
    const path = field === UNNAMED ? ['observed'] : ['observed', field];
    const { fields, saved } = await document.within(path, () => openFile(document, path, field, file));
    opened.push(...Object.values(fields));
    Object.assign(files.fields, fields);
    if (file.origin && !saved)
      throw document.fault(
        [...path, 'origin'],
        'must be left out: it is for a saved recording with a survey.',
      );
    files.saved ??= saved && { ...saved, origin: file.origin };
  }
  return files;
}

function openFile(document: JobDocument, path: KeyPath, field: string, given: DataFile): Promise<DataFiles> {
  const { file, by, positions, decimal, headings, ...rest } = given;
  const [records, others] = splitCorrections({ ...rest, positions: locatePositions(document, positions) });
  const options = { ...(others as ArrayOptions), records, csv: { decimal, headings } };
  const name = document.input(file);
  // Options for SEG-Y's reader say that the file is for that reader, however damaged its headers are.
  const findFormat = (source: Source): Promise<FileFormat> =>
    options.segy && !options.raw ? identifyTraces(source, options) : identify(source, options);
  const open = async ({ source, format }: Input): Promise<DataFiles> => {
    if (format.holds === 'traces') {
      if (options.axes) throw document.fault([...path, 'axes'], 'must be left out: it is for an array.');
      return { fields: { [field]: await openTraces(path, name, await format.read(source, options), by) } };
    }
    const [unused] = Object.entries(records).find(([, value]) => value !== undefined) ?? [];
    if (unused) throw document.fault([...path, unused], 'must be left out: it is for traces with headers.');
    const files = await readWhole(document, path, field, { source, format, options });
    await source.close();
    return files;
  };
  return handOverInput(name, options, findFormat, open);
}

/** The file of a reader's `positions` is an input of the job. */
export function locatePositions(document: JobDocument, given: DataFile['positions']): DataFile['positions'] {
  return given && { ...given, file: document.input(given.file) };
}

/** Reads an array, or a saved recording, into memory. */
async function readWhole(
  document: JobDocument,
  path: KeyPath,
  field: string,
  { source, format, options }: { source: Source; format: FileFormat; options: ArrayOptions },
): Promise<DataFiles> {
  const saved = format.holds === 'archive' && options.name === undefined && (await readSaved(source, format));
  if (!isRecording(saved)) {
    const array = await readArray(source, format, options, 'traces');
    if (array.delay)
      throw document.fault(path, `starts at ${array.delay} s, but observed data must start at 0 s.`);
    return { fields: { [field]: { ...inMemory(path, array), dt: array.dt } } };
  }
  const kept = Object.entries(saved.data).filter(([own]) => field === UNNAMED || own === field);
  if (kept.length === 0)
    throw document.fault(path, `names a recording of only ${Object.keys(saved.data).join(', ')}.`);
  const fields = kept.map(([own, traces]): [string, Gathers] => {
    return [own, { ...inMemory(path, { shape: traces.shape, values: floatValues(traces) }), dt: saved.dt }];
  });
  return { fields: Object.fromEntries(fields), saved: saved.survey && { survey: saved.survey, path } };
}

function inMemory(path: KeyPath, { shape, values }: GridValues): Gathers {
  if (shape.length < 2) {
    throw new WaveError(
      'INVALID_SHAPE',
      `Data are [shot, receiver, time], but these are ${showList(shape)}.`,
    );
  }
  const [length, count, shots = 1] = shape.toReversed();
  const read = (shot: number): Float32Array =>
    values.subarray(shot * count * length, (shot + 1) * count * length);
  return { path, counts: new Array<number>(shots).fill(count), padded: true, length, read };
}

/** How many receivers of a field each shot has. */
export function receiverCounts(survey: Survey, field: string): number[] {
  const lists = getPointLists(survey.receivers![field]!);
  return Array.from({ length: countShots(survey) }, (_, shot) => lists[shot % lists.length].length);
}

/** The files by the survey's fields, once it is sure that each holds what the survey records. */
export function matchData(
  document: JobDocument,
  files: DataFiles,
  survey: Survey,
  sampling: { dt: number; length: number },
): Record<string, Gathers> {
  const recorded = Object.keys(survey.receivers ?? {});
  const pairs = Object.entries(files.fields).map(([given, file]) => {
    const refuse = (problem: string): WaveError => document.fault(file.path, problem);
    const field = given === UNNAMED && recorded.length === 1 ? recorded[0] : given;
    if (!recorded.includes(field))
      throw refuse(
        `must give files by the survey's fields, as { ${recorded.map((key) => `${key}: FILE`).join(', ')} }.`,
      );
    const wanted = receiverCounts(survey, field);
    const gathers = file.select?.(field, wanted) ?? file;
    const { counts, padded, length, dt = sampling.dt } = gathers;
    if (counts.length !== wanted.length) {
      const remedy = padded
        ? 'An array is [shot, receiver, time]'
        : 'Name the header that tells shots apart in "by"';
      throw refuse(`holds ${counts.length} shots, but the survey has ${wanted.length}. ${remedy}.`);
    }
    const most = longest(getPointLists(survey.receivers![field]!));
    const shot = counts.findIndex((count, at) => count !== (padded ? most : wanted[at]));
    if (shot >= 0)
      throw refuse(
        `holds ${counts[shot]} traces of shot ${shot}, but the survey has ${wanted[shot]} receivers.`,
      );
    if (length !== sampling.length || Math.abs(dt / sampling.dt - 1) > 1e-6) {
      throw refuse(
        `holds ${length} samples of ${dt} s, but the job has ${sampling.length} of ${sampling.dt} s. Leave out ` +
          "config.dt and the wavelet's length, or resample the data in a job of kind field.",
      );
    }
    return [field, gathers] as const;
  });
  const lacking = recorded.find((field) => pairs.every(([own]) => own !== field));
  if (lacking)
    throw document.fault(
      ['observed'],
      `has no data of ${lacking}. Name a file, or set survey.receiverFields.`,
    );
  return Object.fromEntries(pairs);
}

/** `[shot, receiver, …tail]` of some shots, as wide as the longest of their lists of receivers. */
export function stack(
  rows: readonly Float32Array[],
  counts: readonly number[],
  ...tail: number[]
): tf.Tensor {
  const [width, [length = 1]] = [counts.reduce((most, count) => Math.max(most, count)), tail];
  const values = new Float32Array(rows.length * width * length);
  rows.forEach((row, at) => values.set(row.subarray(0, counts[at] * length), at * width * length));
  return tf.tensor(values, [rows.length, width, ...tail]);
}

/** Reads shots from files that {@link matchData} has passed. */
export function makeShotReader(
  fields: Record<string, Pick<Gathers, 'length' | 'read'>>,
  survey: Survey,
): (shots: readonly number[]) => Promise<Data> {
  const sources = Object.entries(fields).map(([field, gathers]) => ({
    field,
    gathers,
    counts: receiverCounts(survey, field),
  }));
  return async (shots) => {
    const rows: Float32Array[][] = sources.map(() => []);
    for (const [at, { gathers }] of sources.entries())
      for (const shot of shots) rows[at].push(await gathers.read(shot));
    const data = sources.map(({ field, gathers, counts }, at) => [
      field,
      stack(
        rows[at],
        shots.map((shot) => counts[shot]),
        gathers.length,
      ),
    ]);
    return Object.fromEntries(data) as Data;
  };
}

/** Each shot's first source, and its receivers of one field, in metres from the first node by axis. */
export function locateShots(
  survey: Survey,
  field: string,
  spacing: readonly number[],
): { source: (shot: number) => number[]; receivers: (shot: number) => number[][] } {
  const { groups } = checkSurvey(survey);
  const [sources, receivers] = [
    groups.find(({ role }) => role === 'sources')!,
    groups.find((group) => group.role === 'receivers' && group.field === field)!,
  ].map(
    ({ lists, physical }) =>
      (shot: number) =>
        lists[shot % lists.length].map((point) =>
          point.map((at, axis) => (physical ? at : at * spacing[axis])),
        ),
  );
  return { source: (shot) => sources(shot)[0], receivers };
}
