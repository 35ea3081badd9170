// `tfjs-wave fwi`: inverts a job's data for its model, its wavelet or both.
import { join } from 'node:path';
import { keepRecipe } from '../../../inversion/driver/iteration-counts';
import { invert, type ExtraOutput } from '../../../inversion/driver/run';
import { relativeError } from '../../../inversion/driver/score';
import type { IterationRecord, NamedTensors } from '../../../inversion/driver/types';
import type { FwiJob } from '../../../inversion/options/generated/jobs';
import { FWI_JOB, LSRTM_JOB } from '../../../inversion/options/job';
import { usesRecipe } from '../../../inversion/recipe/recipe';
import { describeReport } from '../../../inversion/recipe/trust';
import * as models from '../../../models';
import { save } from '../../../models/store';
import { floatValues } from '../../../backend/tensor-values';
import * as plot from '../../../plot';
import { findForeignKey, buildInversionOptions } from '../driver-options';
import { truthOnGrid, type LoadedJob } from '../load-job';
import { percent, type CommandResult, type Destination } from './outcome';

const [MODEL_FILE, WAVELET_PICTURE] = ['model.npz', 'wavelet.png'];

export async function buildFwiJob(job: LoadedJob): Promise<FwiJob> {
  const foreign = findForeignKey(job.file, FWI_JOB, LSRTM_JOB);
  if (foreign) throw job.document.fault([foreign], 'is for rtm and lsrtm alone. Leave it out of an fwi.');
  return buildInversionOptions(job, 'fwi');
}

/** Misfits of different stages cannot be compared, but errors can. */
export function describeHistory(history: readonly IterationRecord[]): string[] {
  const last = history.at(-1);
  if (!last) return [];
  const start = history.find(({ stage }) => stage === last.stage)!;
  const where = last.stage > 0 ? ` of stage ${last.stage + 1}` : '';
  const errors = Object.entries(last.error ?? {}).map(([name, error]) => {
    // A job may have gained its truth when it was resumed.
    const first = history[0].error?.[name];
    return `The error of ${name} ${first === undefined ? 'is' : `went from ${percent(first)} to`} ${percent(error)}.`;
  });
  const left =
    start.misfit > 0 ? [`The misfit${where} is ${percent(last.misfit / start.misfit)} of what it was.`] : [];
  return [...left, ...errors];
}

/** Draws the first shot's wavelet. The true one is known if the data were modelled. */
async function reportWavelets(job: LoadedJob, wavelets: NamedTensors, output: string): Promise<string[]> {
  const [[field, found]] = Object.entries(wavelets);
  const [given, truth] = [job.survey, job.trueSurvey].map(({ sources }) =>
    floatValues(sources![field]!.amplitudes),
  );
  const known = job.file.observed !== undefined && 'from' in job.file.observed;
  const curves = Object.entries({
    ...(known && { True: truth }),
    Start: given,
    Inverted: floatValues(found),
  });
  const firsts = curves.map(
    ([title, values]) => [title, { shape: [job.length], values: values.subarray(0, job.length) }] as const,
  );
  await plot.wavelets(Object.fromEntries(firsts), { dt: job.config.dt }).save(join(output, WAVELET_PICTURE));
  if (!known) return [];
  const repeated = (values: Float32Array): Float32Array =>
    floatValues(found).map((_, at) => values[at % values.length]);
  const [before, after] = [given, floatValues(found)].map((values) =>
    percent(relativeError(repeated(values), repeated(truth))),
  );
  return [`The error of the wavelet went from ${before} to ${after}.`];
}

export async function runFwi(job: LoadedJob, destination: Destination): Promise<CommandResult> {
  const options = await keepRecipe({ ...(await buildFwiJob(job)), ...destination });
  const known = truthOnGrid(job);
  const changing = [
    ...Object.keys(options.parameters ?? job.model.parameters),
    ...(options.density ? ['rho'] : []),
  ];
  const scored = changing.filter((name) => known && name in known.parameters && name in job.model.parameters);
  const truth = known && scored.length > 0 ? models.tensors(known, ...scored) : undefined;
  let aboutWavelets: string[] = [];
  const extraOutput: ExtraOutput = {
    names: [MODEL_FILE, ...(options.wavelet || usesRecipe(options) ? [WAVELET_PICTURE] : [])],
    async write({ model, amplitudes }) {
      await save(join(destination.output, MODEL_FILE), models.update(job.model, model));
      if (Object.keys(amplitudes).length > 0)
        aboutWavelets = await reportWavelets(job, amplitudes, destination.output);
    },
  };
  const { history, interrupted, report } = await invert('fwi', { ...options, truth }, extraOutput);
  if (destination.cluster.rank > 0) return { lines: [], interrupted };
  return {
    lines: [
      ...describeHistory(history),
      ...aboutWavelets,
      ...(report ? describeReport(report) : []),
      `The results are in ${destination.output}.`,
    ],
    interrupted,
  };
}
