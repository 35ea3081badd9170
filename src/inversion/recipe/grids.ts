// What the job's grid carries, and the coarsest grid for each band.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../../core/errors';
import { mapFields } from '../../survey/shots';
import { matchTraces, unexplainedAt } from '../driver/assess-fit';
import { FEWEST_NODES } from '../driver/coarse-axes';
import { CoarseWave } from '../driver/coarse-wave';
import { weighByTime } from '../driver/comparison';
import { canCoarsen, checkSurvey } from '../driver/equations';
import { findVacuum } from '../driver/free-cells';
import type { Session } from '../driver/session';
import type { JobSetup } from '../driver/setup';
import { readSpeeds } from '../driver/wavelengths';
import type { Stage } from '../options/generated/jobs';
import { roundDown } from './bands';
import { viewProbe, type ProbedShot } from './probe';

/** A band's filter is down to a tenth at this many times its corner. */
const SKIRT = 1.21;
/** A coarse grid may leave this share of the start's traces unexplained. The stage corrects for it. */
const TOLERATED = 0.1;
/** A trace that it makes this many times too strong or weak is all wrong. A lesser factor only scales the steps. */
const WRONG_GAIN = 2;
/** Each grid that is tried is this much finer than the last. */
const STEP = 1.2;
/** A grid pays for its correction, and for points between its cells, if it divides the cells' steps by this. */
const LEAST_SAVING = 1.5;

/** Of the start, outside any vacuum. */
export function findSlowest(setup: JobSetup): number {
  const vacuum = findVacuum(setup.job);
  return readSpeeds(setup, setup.job.model).reduce(
    (least, speed, cell) => (vacuum[cell] ? least : Math.min(least, speed)),
    Infinity,
  );
}

/** The highest corner that the grid carries without a warning of dispersion. */
export function findGridLimit({ grid, job }: JobSetup, slowest: number): number {
  const { accuracy = 4 } = job.config;
  const cells = accuracy < 4 ? 8 : accuracy < 8 ? 4 : 3;
  return slowest / (SKIRT * cells * Math.max(...grid.spacing));
}

/** The share of the start's traces, in this band, that a coarse grid fails to give. */
async function measureError(
  session: Session,
  probe: ProbedShot,
  band: Stage['band'],
  coarse: CoarseWave,
): Promise<number> {
  const traces = await session.simulate(probe.shot, (survey) =>
    coarse.forward(session.setup.job.model, survey),
  );
  return viewProbe(session, probe, band, ({ comparison: { stage }, treat, synthetic }) => {
    const rough = treat(mapFields(synthetic, ({ shape }, field) => tf.tensor3d(traces[field], shape)));
    const errors = Object.keys(rough)
      .filter((field) => rough[field].size > 0)
      .flatMap((field) => matchTraces(weighByTime(stage, rough[field]), weighByTime(stage, synthetic[field])))
      .flatMap((match) =>
        match ? [Math.max(match.gain, 1 / match.gain) > WRONG_GAIN ? 1 : unexplainedAt(match)] : [],
      );
    return errors.reduce((sum, error) => sum + error, 0) / errors.length;
  });
}

/** The factor that the dispersion allows, lowered until the coarse grid gives the start's data on every probed shot. */
export async function chooseCoarsening(
  session: Session,
  probes: readonly ProbedShot[],
  band: { low?: number; high: number },
  gridLimit: number,
): Promise<number> {
  const { setup } = session;
  const { job, grid, survey } = setup;
  if (!canCoarsen(job)) return 1;
  const known = checkSurvey(setup.wave(), job.model, survey).length;
  const suits = async (factor: number): Promise<boolean> => {
    try {
      const coarse = new CoarseWave(setup, factor, band.high);
      if (coarse.checkPoints(job.model, survey).length > known) return false;
      for (const probe of probes)
        if (!((await measureError(session, probe, band, coarse)) <= TOLERATED)) return false;
      return true;
    } catch (error) {
      // A source may have come to lie in a vacuum, or the ground too near the bottom.
      if (error instanceof WaveError && error.code !== 'CANCELLED') return false;
      throw error;
    }
  };
  const most = Math.min(gridLimit / band.high, (Math.max(...grid.shape) - 1) / (FEWEST_NODES - 1));
  const least = LEAST_SAVING ** (1 / (grid.shape.length + 1));
  for (let factor = roundDown(most, 3); factor >= least; factor = roundDown(factor / STEP, 3))
    if (await suits(factor)) return factor;
  return 1;
}
