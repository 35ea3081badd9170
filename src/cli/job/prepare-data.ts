// Prepares a job's data for a migration.
import tf = require('@tensorflow/tfjs');
import { withoutWarnings } from '../../platform/warnings';
import { floatValues } from '../../backend/tensor-values';
import { asWork, type Work } from '../../backend/work';
import { runAsync } from '../../autodiff/tasks';
import { isWindowed } from '../../inversion/driver/batch-size';
import { createPropagator, type Wave } from '../../inversion/driver/equations';
import { withShotNumbers } from '../../inversion/driver/errors';
import { dryRun } from '../../inversion/driver/setup';
import type { ShotLoader } from '../../inversion/driver/types';
import * as models from '../../models';
import { checkSurvey } from '../../models/survey-points';
import { scaleSamples } from '../../signal/per-trace';
import { readGround } from '../../survey/ground';
import { selectShots } from '../../survey/select-shots';
import { mapFields } from '../../survey/shots';
import type { Model } from '../../models/model';
import type { Plan } from '../../propagator/plan';
import type { Data } from '../../survey/types';
import type { LoadedJob } from './load-job';

/** Metres under the first row, of each source or each receiver of every shot. */
export function listDepths({ survey, model }: LoadedJob, role: 'sources' | 'receivers'): number[] {
  return checkSurvey(survey)
    .groups.filter((group) => group.role === role)
    .flatMap(({ lists, physical }) => lists.flat().map(([z]) => (physical ? z : z * model.spacing[0])));
}

/** Under the first row. It is that of the whole survey, so that a shot's direct wave does not depend on its batch. */
function chooseDepth(job: LoadedJob, given: number | undefined): number {
  const { document, config, model } = job;
  const [top, thickness] = [model.origin[0], (model.shape[0] - 1) * model.spacing[0]];
  const ground = config.ground ? [...readGround('ground', config.ground).depths] : [];
  const findDeepest = (depths: number[]): number =>
    depths.reduce((most, metres) => Math.max(most, metres), 0);
  if (given === undefined)
    return Math.min(
      thickness,
      findDeepest([...ground, ...listDepths(job, 'sources'), ...listDepths(job, 'receivers')]),
    );
  if (given - top >= findDeepest(ground) && given - top <= thickness) return given - top;
  const range = `from ${top + findDeepest(ground)} to ${top + thickness} m`;
  throw document.fault(['removeDirectWave', 'depth'], `must be a z of the model, ${range}, but is ${given}.`);
}

/** With the attenuation of the whole job, and the step of a faster truth in which its data are simulated. */
function createModeller({ file, config, model, survey }: LoadedJob, truth?: Model): Wave {
  const plain = createPropagator(file.equation, config);
  const findConstants = (own: Model): Plan['constants'] =>
    dryRun(plain, models.tensors(own), survey).constants;
  const { attenuation, maxVelocity: own } = findConstants(model);
  // On another grid, or in each shot's window, the truth has no one step.
  const followsTruth = truth && String(truth.spacing) === String(model.spacing) && !isWindowed(config);
  const maxVelocity = followsTruth ? Math.max(own, findConstants(truth).maxVelocity) : config.maxVelocity;
  return createPropagator(file.equation, { ...config, maxVelocity, attenuation });
}

/** The loader of a job whose key `removeDirectWave` may ask for that. */
export function withoutDirectWave(job: LoadedJob, load: ShotLoader): ShotLoader {
  const { document, file, survey } = job;
  if (!file.removeDirectWave) return load;
  const modelled = file.observed && 'from' in file.observed ? file.observed : undefined;
  if (file.subtractBackground || modelled?.born) {
    const other = modelled?.born ? 'Born data have none' : 'subtractBackground removes it already';
    throw document.fault(['removeDirectWave'], `must be left out, since ${other}.`);
  }
  const { depth: given, match } =
    file.removeDirectWave === true ? { depth: undefined, match: false } : file.removeDirectWave;
  const [depth, model] = [chooseDepth(job, given), models.tensors(job.model)];

  const wave = createModeller(job, modelled && job.truth);

  return async (shots) => {
    const { data, weights = {} } = await load(shots);
    try {
      // A trace without weight may hold anything.
      const subtract = (): Work<Data> => {
        const live = mapFields(data, (traces, field) =>
          weights[field]
            ? scaleSamples(traces, { byTrace: Float64Array.from(floatValues(weights[field]), Math.sign) })
            : traces,
        );
        return wave.removeDirectWaveWork(model, selectShots(survey, shots), live, { depth, match });
      };
      return {
        data: await withoutWarnings(() => runAsync(withShotNumbers(shots, asWork(subtract)))),
        weights,
      };
    } finally {
      tf.dispose(data);
    }
  };
}

/** Least-squares migration starts from synthetic data of zero, and needs a linear process. */
export function refuseAgc({ document, file }: LoadedJob): void {
  for (const [at, { process = [] }] of [file, ...(file.stages ?? [])].entries()) {
    const step = process.findIndex(({ agc }) => agc);
    if (step < 0) continue;
    throw document.fault(
      [...(at > 0 ? ['stages', at - 1] : []), 'process', step, 'agc'],
      'is not linear, which lsrtm needs. Use gain in its place.',
    );
  }
}
