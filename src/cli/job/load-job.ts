// Reads and builds all that a job file names, for every command alike.
import tf = require('@tensorflow/tfjs');
import { slack } from '../../core/grid-resample';
import { watchStops } from '../../platform/signals';
import { withoutWarnings } from '../../platform/warnings';
import {
  createPropagator,
  defaultField,
  parametersNeededBy,
  type Wave,
} from '../../inversion/driver/equations';
import { withShotNumbers } from '../../inversion/driver/errors';
import { blendForJob, narrowModel } from '../../inversion/driver/job-model';
import { scatter } from '../../inversion/driver/losses';
import { inBatches } from '../../inversion/driver/sampling';
import { chooseBatchSize } from '../../inversion/driver/batch-size';
import type { NamedTensors } from '../../inversion/driver/types';
import { selectShots } from '../../survey/select-shots';
import * as models from '../../models';
import { checkWithin } from '../../models/frame';
import type { Model } from '../../models/model';
import { isQuality, subtract } from '../../models/quality';
import { layGround, moveGround } from '../../models/terrain';
import { runAsync } from '../../autodiff/tasks';
import { floatValues } from '../../backend/tensor-values';
import type { Work } from '../../backend/work';
import { countShots } from '../../survey/shots';
import type { Data, Survey } from '../../survey/types';
import type { ElasticConfig } from '../../propagator/elastic';
import type { JobDocument } from './document';
import { locateConfig } from './load-config';
import { matchData, openData, makeShotReader, type Gathers } from './load-data';
import { placeOnMap } from './load-map';
import { asVersionMeans, loadModels } from './load-model';
import { buildSurvey, buildWavelet, listPoints, placeSaved, withWavelet } from './load-survey';
import { withNoise } from './noise';
import type { JobFile } from './schema/job';
import { compareOrder } from './trace-order';

/** Gives new tensors of these shots' data. */
export type ShotReader = (shots: readonly number[]) => Promise<Data>;

export interface LoadedJob {
  document: JobDocument;
  file: JobFile;
  /** Both have only the parameters that the equation takes. */
  model: Model;
  truth?: Model;
  config: ElasticConfig;
  survey: Survey;
  shots: number;
  /** Samples in a trace. */
  length: number;
  /** Shots to run at once. */
  batchSize: number;
  /** The survey that made the observed data, if they are modelled. It may have another wavelet. */
  trueSurvey: Survey;
  /** Models the truth's data, or the model's in a job without one. */
  simulate: ShotReader;
  observed?: ShotReader;
}

/** The job without its files of data, unless its survey draws on them. They may be just what is to be modelled. */
export function forModelling(file: JobFile): JobFile {
  const { observed, survey, config } = file;
  if (!observed || 'from' in observed || !survey || config?.dt === undefined) return file;
  const { wavelet } = survey;
  if (('kind' in survey && survey.kind === 'headers') || (wavelet && wavelet.length === undefined))
    return file;
  const named = 'files' in observed && wavelet && { receiverFields: Object.keys(observed.files) };
  return { ...file, observed: undefined, survey: { ...named, ...survey } };
}

/** Loads a job, and closes its files once `use` has ended. */
export async function withJob<Result>(
  document: JobDocument,
  file: JobFile,
  use: (job: LoadedJob) => Promise<Result>,
): Promise<Result> {
  const opened: Gathers[] = [];
  try {
    const job = await loadJob(document, file, opened);
    return await document.within([], () => use(job), ['config'], ['survey'], ['model'], ['rtm']);
  } finally {
    for (const gathers of opened) await gathers.close?.();
  }
}

async function loadJob(document: JobDocument, file: JobFile, opened: Gathers[]): Promise<LoadedJob> {
  const { equation, observed: source } = file;
  const modelled = source && 'from' in source ? source : undefined;
  if (modelled && !file.truth)
    throw document.fault(['observed', 'from'], 'is truth, but the job has no truth.');
  const loaded = await loadModels(document, file);
  const [start, known] = (['model', 'truth'] as const).map((role) => {
    const own = loaded[role];
    const lacking = parametersNeededBy(equation).find((key) => own && !(key in own.parameters));
    if (lacking) throw document.fault([role, lacking], `is missing. The ${equation} equation needs it.`);
    return own && narrowModel(equation, asVersionMeans(document, equation, role, own));
  }) as [Model, Model?];
  if (known && !startAlike(known, start)) {
    throw document.fault(
      ['truth'],
      `starts at [${String(known.origin)}] m, but the model at [${String(start.origin)}] m. Crop both alike.`,
    );
  }

  const files = source && !('from' in source) ? await openData(document, source, opened) : undefined;
  const { model, truth } = await placeOnMap(document, file, { model: start, truth: known }, () =>
    document.within(
      ['survey'],
      () => file.survey && listPoints(document, file.survey, start, files, defaultField(equation)),
    ),
  );
  const [first] = Object.values(files?.fields ?? {});
  const dt = file.config?.dt ?? first?.dt;
  if (dt === undefined)
    throw document.fault(['config', 'dt'], 'is missing. It must be the seconds between samples.');
  const given = file.survey
    ? await buildSurvey(
        document,
        file.survey,
        model,
        { dt, length: first?.length },
        files,
        defaultField(equation),
      )
    : files?.saved && (await placeSaved(document, files.saved, model));
  const length = Object.values(given?.sources ?? {})[0]?.amplitudes.shape.at(-1);
  if (!given || !length)
    throw document.fault(['survey'], 'is missing. It must give the sources and the receivers.');
  const located = await locateConfig(document, file.config ?? {}, model);
  const { ground, survey } = await document.within(
    [],
    () => layGround(model, given, { ...file, config: located }),
    ['config'],
  );
  // A truth that is only modelled may reach beyond the model.
  await document.within(file.survey ? ['survey'] : ['observed'], () => checkWithin(truth ?? model, survey));

  const config: ElasticConfig = { ...located, dt, spacing: model.spacing, ground };
  const trueSurvey = modelled?.wavelet
    ? withWavelet(
        survey,
        await buildWavelet(document, ['observed', 'wavelet'], modelled.wavelet, { dt, length }),
      )
    : survey;
  const batchSize = await document.within([], () => chooseBatchSize(config, file.batchSize), ['config']);
  const blend = (own: Model): Promise<Model> =>
    document.within([], () => blendForJob(equation, own, survey, file.blendDelta));
  // Either may be isotropic, as when anisotropic data are fitted without anisotropy.
  const isAnisotropic = ({ parameters }: Model): boolean => 'epsilon' in parameters || 'delta' in parameters;
  const blendsTruth = truth && isAnisotropic(truth);
  const job = {
    document,
    file,
    model: blendsTruth && !isAnisotropic(model) ? model : await blend(model),
    truth: blendsTruth ? await blend(truth) : truth,
    config,
    survey,
    trueSurvey,
    shots: countShots(survey),
    length,
    batchSize,
  };
  const simulate = withNoise(document, file, dt, simulator(job, modelled?.born ?? false));
  if (!files) return { ...job, simulate, observed: modelled && cacheShots(simulate, job) };
  const fields = matchData(document, files, survey, { dt, length });
  await compareOrder(document, fields, survey, model);
  return { ...job, simulate, observed: makeShotReader(fields, survey) };
}

function startAlike({ origin: other }: Model, { origin, spacing }: Model): boolean {
  const near = (first: number, k: number): boolean => Math.abs(first - other[k]) <= slack(spacing[k], first);
  return other.length === origin.length && origin.every(near);
}

/** The truth on the model's grid, for scores. It may be finer, to make data that the inversion cannot fit exactly. */
export function truthOnGrid({
  document,
  model,
  truth,
}: Pick<LoadedJob, 'document' | 'model' | 'truth'>): Model | undefined {
  if (!truth) return undefined;
  const moved =
    String(truth.spacing) === String(model.spacing)
      ? truth
      : models.resample(truth, { spacing: model.spacing });
  if (String(moved.shape) === String(model.shape)) return moved;
  throw document.fault(
    ['truth'],
    `has ${moved.shape.join(' × ')} nodes at the model's spacing, but the model has ${model.shape.join(' × ')}. Give both one extent.`,
  );
}

/** The truth less the model, in the parameters that both have. For a quality factor it is the change of 1 / Q. */
export function computePerturbation(
  job: Pick<LoadedJob, 'document' | 'model' | 'truth'>,
): NamedTensors | undefined {
  const truth = truthOnGrid(job);
  if (!truth) return undefined;
  const keys = Object.keys(job.model.parameters).filter((key) => key in truth.parameters);
  const changes = keys.map((key) => {
    const { shape, values } = subtract(key, truth.parameters[key], job.model.parameters[key]);
    return [key, tf.tensor(values, [...shape])] as const;
  });
  return Object.fromEntries(changes);
}

/** As in an inversion, the attenuation's defaults come from the job's first shot, and not from each batch. */
function createSimulation({ file, config, survey, model }: Omit<LoadedJob, 'simulate'>, medium: Model): Wave {
  const own = {
    ...config,
    spacing: medium.spacing,
    ground: config.ground && moveGround(config.ground, model, medium),
  };
  const plain = createPropagator(file.equation, own);
  if (!Object.keys(medium.parameters).some(isQuality)) return plain;
  const { constants } = plain.plan(models.tensors(medium), selectShots(survey, [0]), {
    storage: { kind: 'none' },
  });
  return createPropagator(file.equation, { ...own, attenuation: constants.attenuation });
}

function simulator(job: Omit<LoadedJob, 'simulate'>, born: boolean): ShotReader {
  const medium = born ? job.model : (job.truth ?? job.model);
  let wave: Wave | undefined;
  function* simulate(shots: readonly number[]): Work<Data> {
    wave ??= createSimulation(job, medium);
    const [model, survey] = [models.tensors(medium), selectShots(job.trueSurvey, shots)];
    // Born data are those that a migration can fit, so their perturbation ends at the model's edge.
    const work = born
      ? scatter(wave.forImaging(), model, computePerturbation(job)!, survey)
      : wave.forwardWork(model, survey);
    return (yield* withShotNumbers(shots, work)).data;
  }
  return (shots) =>
    job.document.within(
      [],
      () => runAsync(simulate(shots), watchStops()),
      ['config'],
      ['survey'],
      [medium === job.truth ? 'truth' : 'model'],
    );
}

/** Models each shot when it is first asked for, so that the ranks of a cluster need not all model every one. */
function cacheShots(simulate: ShotReader, job: Omit<LoadedJob, 'simulate'>): ShotReader {
  const kept = new Map<number, Record<string, Float32Array>>();
  const fields = Object.keys(job.survey.receivers ?? {}).map((field) => {
    const gathers = { length: job.length, read: (shot: number) => kept.get(shot)![field] };
    return [field, gathers] as const;
  });
  const read = makeShotReader(Object.fromEntries(fields), job.survey);
  return async (shots) => {
    const wanted = shots.filter((shot) => !kept.has(shot));
    for (const batch of inBatches(wanted, job.batchSize)) {
      // The command warns of the grid itself, in the band that it fits.
      const data = await withoutWarnings(() => simulate(batch));
      batch.forEach((shot, at) => kept.set(shot, copyShot(data, at)));
      tf.dispose(data);
    }
    return read(shots);
  };
}

/** Copies of one shot's `[receiver, time]`, by field. */
export function copyShot(data: Data, at: number): Record<string, Float32Array> {
  const rows = Object.entries(data).map(([field, traces]) => {
    const size = traces.size / traces.shape[0];
    return [field, floatValues(traces).slice(at * size, (at + 1) * size)] as const;
  });
  return Object.fromEntries(rows);
}
