// Turns a job file's plain data into the options of `fwi` and `lsrtm`.
import tf = require('@tensorflow/tfjs');
import type { z } from 'zod';
import { slack } from '../../core/grid-resample';
import { pickOptions } from '../../core/schema/parse';
import { omit } from '../../core/schema/values';
import { madeFrom } from '../../inversion/driver/fingerprint';
import type { ShotLoader, TraceContext, TraceProcess } from '../../inversion/driver/types';
import type { FwiJob, InversionJob, LsrtmJob, StageOptions } from '../../inversion/options/generated/jobs';
import type { GradientOptions } from '../../inversion/options/generated/methods';
import { FWI_JOB, LSRTM_JOB } from '../../inversion/options/job';
import * as models from '../../models';
import type { Model } from '../../models/model';
import { countShots, getPointLists, longest } from '../../survey/shots';
import { agc } from '../../signal/agc';
import { fkFilter, type FkOptions } from '../../signal/fk-filter';
import { bandPass } from '../../signal/band-pass';
import { gain, mute } from '../../signal/mute';
import type { JobDocument, KeyPath } from './document';
import { locateShots, receiverCounts, stack } from './load-data';
import type { LoadedJob, ShotReader } from './load-job';
import { defined, loadGrid } from './load-model';
import { withoutDirectWave } from './prepare-data';
import type { GridFile } from './schema/inputs';
import type { GradientSection, ProcessStep, StageSection } from './schema/inversion';
import type { JobFile } from './schema/job';

type Converted<Section> = Omit<Section, keyof StageSection> & StageOptions;

/** Converts the keys that hold a file or stand for a function, wherever they occur. */
export class OptionReader {
  constructor(
    private readonly document: JobDocument,
    private readonly model: Model,
  ) {}

  /** The section with a stage's options converted, and its other keys as they are. */
  async stage<Section extends StageSection>(path: KeyPath, section: Section): Promise<Converted<Section>> {
    const { process, regularizer, gradient } = section;
    const converted = {
      process: process && this.chain([...path, 'process'], process),
      gradient: await this.gradient([...path, 'gradient'], gradient),
      regularizer:
        regularizer &&
        [regularizer]
          .flat()
          .map((own) => (own.reference ? { ...own, reference: models.tensors(this.model) } : own)),
    };
    return defined({ ...section, ...converted }) as Converted<Section>;
  }

  async stages<Section extends StageSection>(
    path: KeyPath,
    sections: readonly Section[],
  ): Promise<Converted<Section>[]> {
    const stages = [];
    for (const [index, section] of sections.entries())
      stages.push(await this.stage([...path, index], section));
    return stages;
  }

  /** A parameter's bounds default to the model's own. */
  async parameters(
    path: KeyPath,
    given: JobFile['parameters'],
    bounded: boolean,
  ): Promise<InversionJob['parameters']> {
    const { bounds, parameters } = this.model;
    const names = Array.isArray(given) ? given : (['vp', 'vs'] as const).filter((key) => key in parameters);
    if (given === undefined && names.length === 0) return undefined;
    const sections =
      given && !Array.isArray(given) ? Object.entries(given) : names.map((key) => [key, undefined] as const);
    const converted: Record<string, object> = {};
    for (const [key, section] of sections) {
      const gradient = await this.gradient([...path, key, 'gradient'], section?.gradient);
      converted[key] = defined({ bounds: bounded ? bounds[key] : undefined, ...section, gradient });
    }
    return converted;
  }

  async freeze(path: KeyPath, given: JobFile['freeze']): Promise<InversionJob['freeze']> {
    const { shape, water, origin } = this.model;
    if (given === 'water') return water ? tf.tensor(water.slice(), shape, 'bool') : given;
    if (given?.mask) return (await this.tensor([...path, 'mask'], given.mask)).cast('bool');
    if (!given) return undefined;
    const [above, top] = [given.above!, origin[0]];
    const meaning = `counts from the model's top row, as in version 1 of job files. Add that row's ${top} m to it`;
    if (top === 0 || this.document.keepsOldMeaning([...path, 'above'], meaning)) return { above };
    return { above: Math.max(0, above - top - slack(this.model.spacing[0], top)) };
  }

  private async gradient(path: KeyPath, section?: GradientSection): Promise<GradientOptions | undefined> {
    return (
      section &&
      defined({ ...section, mask: section.mask && (await this.tensor([...path, 'mask'], section.mask)) })
    );
  }

  private async tensor(path: KeyPath, file: GridFile): Promise<tf.Tensor> {
    const { shape, values } = await loadGrid(this.document, path, file);
    if (String(shape) === String(this.model.shape)) return tf.tensor(values, [...shape]);
    throw this.document.fault(
      path,
      `has ${shape.join(' × ')} nodes, but the model has ${this.model.shape.join(' × ')}.`,
    );
  }

  private chain(path: KeyPath, steps: readonly ProcessStep[]): TraceProcess {
    return madeFrom<TraceProcess>(steps, (traces, context) =>
      steps.reduce<tf.Tensor>((given, step, index) => {
        const place = [...path, index, ...Object.keys(step)];
        const { dt } = context;
        const uses = step.mute
          ? Object.entries(step.mute).some(
              ([key, value]) => key.endsWith('Offset') || typeof value === 'object',
            )
          : step.gain?.offsetPower;
        if (uses && context.shots.length === 0)
          throw this.document.fault(
            place,
            'depends on offsets, which an encoded shot lacks. Leave out encode.',
          );
        const offsets = uses ? computeOffsets(context, this.model) : undefined;
        try {
          if (step.mute) return mute(given, { ...step.mute, dt, offsets });
          if (step.agc) return agc(given, { ...step.agc, dt });
          if (step.fkFilter)
            return fkFilter(given, { ...step.fkFilter, dt, positions: locateReceivers(context, this.model) });
          return step.gain
            ? gain(given, { ...step.gain, dt, offsets })
            : bandPass(given, { ...step.bandPass, dt });
        } catch (error) {
          throw this.document.locate(place, error);
        }
      }, traces),
    );
  }
}

/** `[shot][receiver]`: horizontal metres from each shot's first source. */
function computeOffsets({ survey, field, shots }: TraceContext, { spacing }: Model): number[][] {
  const { source, receivers } = locateShots(survey, field, spacing);
  return shots.map((_, shot) => {
    const [, ...from] = source(shot);
    return receivers(shot).map(([, ...to]) => Math.hypot(...to.map((at, axis) => at - from[axis])));
  });
}

/** `[shot][receiver]`, in metres from the first node. */
function locateReceivers({ survey, field }: TraceContext, { spacing }: Model): FkOptions['positions'] {
  const { receivers } = locateShots(survey, field, spacing);
  return Array.from({ length: countShots(survey) }, (_, shot) =>
    receivers(shot).map(([z, ...across]) => ({ z, x: across.at(-1), y: across.at(-2) })),
  );
}

/** The observed data, which the command needs. */
function requireObserved({ document, observed }: LoadedJob): ShotReader {
  if (observed) return observed;
  throw document.fault(
    ['observed'],
    "is missing. It must be a file's path, files by field, or { from: truth }.",
  );
}

/** Reads shots along with their weights. */
async function createLoader(job: LoadedJob): Promise<ShotLoader> {
  const { document, survey } = job;
  const read = requireObserved(job);
  const weights: Record<string, Float32Array> = {};
  const tables: [string, (shots: readonly number[]) => tf.Tensor][] = [];
  for (const [field, file] of Object.entries(job.file.weights ?? {})) {
    const receivers = survey.receivers?.[field];
    if (!receivers) throw document.fault(['weights', field], 'is not a field that the survey records.');
    const { shape, values } = await loadGrid(document, ['weights', field], file);
    const [counts, width] = [receiverCounts(survey, field), longest(getPointLists(receivers))];
    if (String(shape) !== String([job.shots, width]))
      throw document.fault(
        ['weights', field],
        `must be [shot, receiver], [${job.shots}, ${width}], but is [${shape.join(', ')}].`,
      );
    weights[field] = values;
    const sliceRow = (shot: number): Float32Array => values.subarray(shot * width, (shot + 1) * width);
    tables.push([
      field,
      (shots) =>
        stack(
          shots.map(sliceRow),
          shots.map((shot) => counts[shot]),
        ),
    ]);
  }
  const load = withoutDirectWave(job, async (shots) => ({
    data: await read(shots),
    weights: Object.fromEntries(tables.map(([field, rows]) => [field, rows(shots)])),
  }));
  const { observed, noise, removeDirectWave } = job.file;
  if (!observed || !('from' in observed)) return load;
  // Another processor or a GPU models the same truth with other last bits.
  const { parameters, spacing } = job.truth!;
  const points = { ...job.trueSurvey, origin: undefined, map: undefined };
  const changes = { noise, removeDirectWave: removeDirectWave || undefined };
  return madeFrom({ parameters, spacing, survey: points, born: observed.born, weights, ...changes }, load);
}

/** The options of `fwi` or `lsrtm` that the file gives, without the truth and the output. */
export async function buildInversionOptions(
  job: LoadedJob,
  command: 'fwi' | 'lsrtm',
): Promise<FwiJob & LsrtmJob> {
  const { file, model, config, survey } = job;
  if (command === 'fwi' && file.removeDirectWave)
    throw job.document.fault(
      ['removeDirectWave'],
      'is for a migration, since fwi models the direct wave too. Mute it instead.',
    );
  const reader = new OptionReader(job.document, model);
  // The commands add the truth and the output, and the loader gives the weights.
  const own = omit(pickOptions(command === 'fwi' ? FWI_JOB : LSRTM_JOB, file), 'truth', 'output', 'weights');
  return defined({
    ...(await reader.stage([], own)),
    config,
    survey,
    model: models.tensors(model),
    observed: await createLoader(job),
    // The bounds of a model do not hold for its perturbation.
    parameters: await reader.parameters(['parameters'], file.parameters, command === 'fwi'),
    freeze: await reader.freeze(['freeze'], file.freeze),
    stages: file.stages && (await reader.stages(['stages'], file.stages)),
  });
}

/** The first key of the file that `other` takes and `own` does not. */
export function findForeignKey(file: JobFile, own: z.ZodObject, other: z.ZodObject): string | undefined {
  return Object.keys(pickOptions(other, file)).find((key) => !(key in own.shape));
}
