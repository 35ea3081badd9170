// A few shots' observed data beside the start's, from which the recipe takes its measures.
import tf = require('@tensorflow/tfjs');
import { bandPass } from '../../signal/band-pass';
import { mapFields } from '../../survey/shots';
import type { Data } from '../../survey/types';
import { StageComparison, type Compared } from '../driver/comparison';
import { spreadOut } from '../driver/sampling';
import type { Batch, Session } from '../driver/session';
import { locatePoints } from '../driver/wavelengths';
import { withoutTensors } from '../optimize/packing';
import type { Stage } from '../options/generated/jobs';

const MOST_SHOTS = 5;

export interface ProbedShot {
  shot: number;
  /** By field: the traces of the observed data and of the start, unprocessed, and their weights. */
  traces: Record<string, { observed: Float32Array; synthetic: Float32Array; weights: Float32Array }>;
  /** By field: metres from each receiver to the nearest source. */
  distances: Record<string, number[]>;
}

/** Runs the start on fitted shots that are spread over the survey, and have data. */
export async function probeShots(session: Session): Promise<ProbedShot[]> {
  const { setup, observations } = session;
  const [sources, receivers] = [locatePoints(setup, 'sources'), locatePoints(setup, 'receivers')];
  const [wave, probes] = [setup.wave(), [] as ProbedShot[]];
  const spread = spreadOut(setup.fitted, MOST_SHOTS);
  for (const [tried, shot] of [...spread, ...setup.fitted].entries()) {
    if (tried >= spread.length && probes.length > 0) break;
    const gathers = await observations.stack([shot]);
    if (!Object.values(gathers).some(({ weights }) => weights.some(Boolean))) continue;
    const synthetic = await session.simulate(shot, (survey) => wave.forwardWork(setup.job.model, survey));
    const traces = mapFields(gathers, ({ samples, weights }, field) => ({
      observed: samples,
      synthetic: synthetic[field],
      weights,
    }));
    const fired = Object.values(sources).flatMap((lists) => lists[shot % lists.length]);
    const distances = mapFields(receivers, (lists) =>
      lists[shot % lists.length].map((point) =>
        fired.reduce(
          (least, from) => Math.min(least, Math.hypot(...from.map((at, k) => at - point[k]))),
          Infinity,
        ),
      ),
    );
    probes.push({ shot, traces, distances });
  }
  return probes;
}

export interface ProbeView extends Compared {
  comparison: StageComparison;
  batch: Batch;
  /** The job's process, and then the band. */
  treat(data: Data): Data;
}

/** A shot as a stage with this band would compare it. The tensors last as long as `use` runs. */
export function viewProbe<Result>(
  session: Session,
  { shot, traces }: ProbedShot,
  band: Stage['band'],
  use: (view: ProbeView) => Result,
): Result {
  const { setup } = session;
  const { dt } = setup.job.config;
  return withoutTensors(() => {
    const batch = session.createBatch(
      mapFields(traces, ({ observed, weights }) => ({ samples: observed, weights })),
      [shot],
    );
    const { process } = setup.stages[0].given;
    const stage = { ...setup.stages[0], given: { timeWeight: 0 } };
    const comparison = new StageComparison(
      session,
      stage,
      setup.wave(),
      setup.components.map(() => 1),
    );
    const treat = (data: Data): Data =>
      mapFields(data, (given, field) => {
        if (given.size === 0) return given;
        const live = given.mul<tf.Tensor3D>(batch.weights[field].sign());
        const processed = process?.(live, { field, shots: [shot], survey: batch.survey(), dt }) ?? live;
        return bandPass(processed, { dt, ...band }) as tf.Tensor3D;
      });
    const start = mapFields(traces, ({ synthetic }, field) =>
      tf.tensor3d(synthetic, batch.observed[field].shape),
    );
    const [synthetic, observed] = [start, batch.observed].map(treat);
    return use({ comparison, batch, treat, synthetic, observed, weights: batch.weights });
  });
}
