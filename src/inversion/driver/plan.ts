// What a job would take, and what its user should be told, found without reading its data.
import tf = require('@tensorflow/tfjs');
import { warn } from '../../platform/warnings';
import type { Plan } from '../../propagator/plan';
import { mapFields } from '../../survey/shots';
import { bandPass } from '../../signal/band-pass';
import { SINGLE_PROCESS, type Cluster } from '../cluster';
import { withoutTensors } from '../optimize/packing';
import type { FwiJob, LsrtmJob, Stage } from '../options/generated/jobs';
import { selectShots } from '../../survey/select-shots';
import { CoarseWave } from './coarse-wave';
import { checkDelivery } from './deliver';
import { checkSurvey, type Wave } from './equations';
import { withRenamedErrors } from './errors';
import { shortDigest } from './fingerprint';
import { tryFunctions } from './preflight';
import { Session } from './session';
import { readJob, dryRun, type JobSetup } from './setup';

interface InversionPlan extends Plan {
  /** Those that are fitted. */
  shots: number;
  batchSize: number;
  /** From the bounds, unless the config gives it. */
  maxVelocity: number;
  /** For each stage: its iterations, and the shots or blends that one of its gradients runs. */
  stages: { iterations: number; runs: number }[];
}

/** A forward run of one shot whose sources hold only this band. It tells of the grid, but not of storage. */
function planInBand({ job, survey, fitted, length }: JobSetup, wave: Wave, band: Stage['band']): Plan {
  return withoutTensors(() => {
    const shot = selectShots(survey, fitted.slice(0, 1));
    const sources = mapFields(shot.sources, ({ amplitudes, ...source }) => {
      // A precursor that was cut off would bring the high frequencies back.
      const room = amplitudes.shape.map((_, axis): [number, number] =>
        axis === amplitudes.rank - 1 ? [length, 0] : [0, 0],
      );
      return { ...source, amplitudes: bandPass(tf.pad(amplitudes, room), { dt: job.config.dt, ...band }) };
    });
    return wave.plan(job.model, { sources }, { storage: { kind: 'none' } });
  });
}

/** The plan of the first batch, at the step that the bounds need. The grid is judged in the highest stage's band. */
export function planJob(setup: JobSetup): InversionPlan {
  const { job, fitted, batchSize, stages } = setup;
  checkDelivery(setup);
  const wave = setup.wave();
  const plan = dryRun(wave, job.model, setup.survey, fitted.slice(0, batchSize));
  const highest = stages
    .map(({ given }) => planInBand(setup, wave, given.band))
    .reduce((worst, own) => (own.cellsPerWavelength < worst.cellsPerWavelength ? own : worst));
  const untaped = withoutTensors(() =>
    wave.plan(job.model, selectShots(setup.survey, fitted.slice(0, batchSize)), {
      storage: { kind: 'none' },
    }),
  );
  for (const { given, nameOf } of stages.filter((stage) => stage.given.coarsen! > 1)) {
    withRenamedErrors(/^/, `On the grid of ${nameOf('coarsen')}: `, () =>
      new CoarseWave(setup, given.coarsen!, given.band!.high!).checkPoints(job.model, setup.survey),
    );
  }
  const ofStorage = plan.warnings.filter((warning) => !untaped.warnings.includes(warning));
  return {
    ...{ ...plan, shots: fitted.length, batchSize, maxVelocity: plan.constants.maxVelocity },
    cellsPerWavelength: highest.cellsPerWavelength,
    warnings: [...highest.warnings, ...checkSurvey(wave, job.model, setup.survey), ...ofStorage],
    stages: stages.map(({ iterations, blends, drawn }) => ({ iterations, runs: blends || drawn })),
  };
}

/** Rank 0 shows its warnings. Another rank does only if its own differ, as when its GPU has failed. */
export async function showWarnings(cluster: Cluster, warnings: readonly string[]): Promise<void> {
  const [own, first] = [shortDigest(warnings), new Float64Array(1)];
  if (cluster.rank === 0) first[0] = own;
  await cluster.sum(first);
  if (cluster.rank > 0 && own === first[0]) return;
  for (const warning of warnings) warn(cluster.rank > 0 ? `rank ${cluster.rank}: ${warning}` : warning);
}

/** Checks a job's options and functions, and plans it. */
export function planInversion(job: FwiJob | LsrtmJob, kind: 'fwi' | 'lsrtm' = 'fwi'): InversionPlan {
  const session = new Session(readJob(kind, job), SINGLE_PROCESS);
  tryFunctions(session);
  return planJob(session.setup);
}
