// Models, surveys and recordings as `.npz` files that NumPy opens. docs/models.md lists their entries.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { invalid, show } from '../core/validate';
import type { ExactArray } from '../io/elements';
import type { ArchiveEntries, ArchiveFormat } from '../io/formats/format';
import { identifyArchive } from '../io/identify';
import { writeNpz, type Npz } from '../io/npz';
import { badFile, withSource, type Source } from '../io/source';
import type { Survey } from '../survey/types';
import { checkModel, create, isModel, RESERVED_NAMES, type Model } from './model';
import { isRecording, recording, type Recording } from './recording';
import { requireArray, entriesUnder, packMap, toList, toTensor, unpackMap, wordKeys } from './stored-entries';
import { packSurvey, unpackSurvey } from './stored-survey';
import { isSurvey } from './survey-points';

interface Values {
  model: Model;
  survey: Survey;
  recording: Recording;
}
type Kind = keyof Values;

/**
 * Raise one whenever an older reader would misread a new file, and keep reading every older one. Version 2 of a survey
 * or a recording adds `origin`, so one of version 1 is read as one whose origin is unknown. The latest of
 * each adds `map`, and a value without one is written in the version before, which older readers take.
 */
const VERSIONS: Record<Kind, number> = { model: 2, survey: 3, recording: 3 };
const PREFIX = 'tfjs-wave ';

const UNPACK: { [Of in Kind]: (npz: Npz<ExactArray>) => Values[Of] } = {
  model: unpackModel,
  survey: unpackSurvey,
  recording: unpackRecording,
};
const LOADERS = { model: 'loadModel', survey: 'loadSurvey', recording: 'loadRecording' };

/** Saves a model, a survey or a recording as an `.npz` file, whole or not at all. Nothing is rounded. */
export async function save(
  path: string,
  value: Model | Survey | Recording,
  options: { compress?: boolean } = {},
): Promise<void> {
  await writeNpz(path, packSaved(value), options);
}

/** The entries of the archive that {@link save} writes. */
export function packSaved(value: Values[Kind]): ArchiveEntries {
  const [kind, entries] = pack(value);
  return { format: PREFIX + kind, version: VERSIONS[kind] - ('map.azimuth' in entries ? 0 : 1), ...entries };
}

/** Reads a model that {@link save} wrote. */
export function loadModel(path: string): Promise<Model> {
  return loadKind(path, 'model');
}

/** Reads a survey that {@link save} wrote. Its tensors belong to the caller. */
export function loadSurvey(path: string): Promise<Survey> {
  return loadKind(path, 'survey');
}

/** Reads a recording that {@link save} wrote. Its tensors belong to the caller. */
export function loadRecording(path: string): Promise<Recording> {
  return loadKind(path, 'recording');
}

/** Reads whatever {@link save} wrote. It gives undefined for an archive from another program. */
export async function readSaved(
  source: Source,
  archive: ArchiveFormat,
  wanted?: Kind,
): Promise<Values[Kind] | undefined> {
  const path = source.name;
  const present = await archive.list(source);
  const head = await archive.read(source, {
    names: ['format', 'version'].filter((name) => present.includes(name)),
  });
  const { format = '' } = head.texts;
  if (!format.startsWith(PREFIX)) return undefined;
  const kind = (Object.keys(UNPACK) as Kind[]).find((known) => PREFIX + known === format);
  const version = head.arrays.version?.values[0];
  if (!kind || !(Number.isInteger(version) && version >= 1 && version <= VERSIONS[kind])) {
    const known = kind ? `versions up to ${VERSIONS[kind]}` : 'models, surveys and recordings';
    throw badFile(
      path,
      `it is ${show(format)} of version ${version}, and this release reads ${known}. Upgrade tfjs-wave`,
    );
  }
  if (wanted && kind !== wanted)
    throw badFile(path, `it holds a ${kind}, not a ${wanted}. Use ${LOADERS[kind]}`);
  return unpack(path, kind, await archive.read(source, { exact: true }));
}

async function loadKind<Of extends Kind>(path: string, kind: Of): Promise<Values[Of]> {
  const value = await withSource(path, async (source) =>
    readSaved(source, await identifyArchive(source), kind),
  );
  if (value) return value as Values[Of];
  throw badFile(path, `it is not a ${kind} that save wrote. Read its arrays with readNpz`);
}

function unpack(path: string, kind: Kind, npz: Npz<ExactArray>): Values[Kind] {
  try {
    return tf.tidy(() => UNPACK[kind](npz) as tf.TensorContainerObject) as Values[Kind];
  } catch (cause) {
    if (!(cause instanceof WaveError) || cause.code === 'OUT_OF_MEMORY') throw cause;
    throw badFile(path, `it is not a valid ${kind}: ${cause.message.replace(/\.$/, '')}`, cause);
  }
}

function pack(value: Values[Kind]): [Kind, ArchiveEntries] {
  if (isModel(value)) return ['model', packModel(checkModel('model', value))];
  if (isRecording(value)) return ['recording', packRecording(recording(value))];
  if (isSurvey(value)) return ['survey', packSurvey(value)];
  throw invalid('value', 'a model, a survey or a recording', value);
}

function packModel({ name, shape, spacing, origin, map, parameters, bounds, water }: Model): ArchiveEntries {
  return {
    ...{ name, spacing: toList(spacing), origin: toList(origin), ...packMap(map), ...parameters },
    ...Object.fromEntries(Object.entries(bounds).map(([key, ends]) => [`bounds.${key}`, toList(ends)])),
    ...(water && { water: { shape, values: water } }),
  };
}

function unpackModel(npz: Npz<ExactArray>): Model {
  const keys = Object.keys(npz.arrays).filter((key) => !key.includes('.') && !RESERVED_NAMES.includes(key));
  const bounds = entriesUnder(npz, 'bounds.').map(([key, { values }]) => [key, [...values]]);
  return create(Object.fromEntries(keys.map((key) => [key, npz.arrays[key]])), {
    spacing: [...requireArray(npz, 'spacing').values],
    origin: [...requireArray(npz, 'origin').values],
    ...unpackMap(npz),
    bounds: Object.fromEntries(bounds),
    water: npz.arrays.water,
    name: npz.texts.name,
  });
}

function packRecording({ dt, data, survey }: Recording): ArchiveEntries {
  const fields = wordKeys('data', data).map((field) => [`data.${field}`, data[field]]);
  return { dt, ...Object.fromEntries(fields), ...(survey && packSurvey(survey)) };
}

function unpackRecording(npz: Npz<ExactArray>): Recording {
  const data = Object.fromEntries(
    entriesUnder(npz, 'data.').map(([field, array]) => [field, toTensor(array)]),
  );
  const hasSurvey = entriesUnder(npz, 'receivers.').length > 0;
  const dt = requireArray(npz, 'dt').values[0];
  return recording({ dt, data, survey: hasSurvey ? unpackSurvey(npz) : undefined });
}
