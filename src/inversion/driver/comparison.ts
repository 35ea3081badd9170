// How one stage makes a batch's synthetic data, and compares them with its observed data.
import tf = require('@tensorflow/tfjs');
import { invalid } from '../../core/validate';
import { floatValues } from '../../backend/tensor-values';
import type { Work } from '../../backend/work';
import { mapFields } from '../../survey/shots';
import type { Data, Survey } from '../../survey/types';
import { scaleSamples } from '../../signal/per-trace';
import { liveEnergy } from '../misfits/traces';
import { total } from '../optimize/packing';
import type { CorrectedWave } from './coarse-wave';
import type { Wave } from './equations';
import { scatter, withLosses } from './losses';
import type { Batch, Session } from './session';
import type { JobSetup } from './setup';
import { conflict } from './errors';
import type { StageSetup } from './stages';
import type { NamedTensors } from './types';
import type { Trial } from './trial';

/** A batch's data after the chain. */
export interface Compared {
  synthetic: Data;
  observed: Data;
  /** `[shot, receiver, 1]` */
  weights: NamedTensors;
}

/** The observed traces that have no weight are zeros. A process that mixes traces must find the synthetic ones so too. */
function withoutDead(traces: tf.Tensor3D, weights: tf.Tensor): tf.Tensor3D {
  const values = floatValues(weights);
  if (!values.includes(0)) return traces;
  return scaleSamples(traces, { byTrace: Float64Array.from(values, Math.sign) });
}

/** Applies the stage's chain to each field. */
export function applyProcessing(
  setup: JobSetup,
  stage: StageSetup,
  batch: Batch,
  data: Data,
  survey: Survey,
): Data {
  const context = { shots: batch.shots, survey, dt: setup.job.config.dt };
  return mapFields(data, (traces, field) => {
    if (traces.size === 0) return traces;
    return stage.chain(withoutDead(traces, batch.weights[field]), { ...context, field }) as tf.Tensor3D;
  });
}

/** The RMS of the fitted shots' live traces after the chain, for each component. */
export async function measureScales(session: Session, stage: StageSetup): Promise<number[]> {
  const { setup } = session;
  const units = setup.components.map(({ unit }) => unit);
  const sums = await session.sumOverShots({ shots: setup.fitted }, 2 * units.length, (batch, sums) => {
    const observed = applyProcessing(setup, stage, batch, batch.observed, batch.survey());
    for (const { field, unit } of setup.components) {
      if (observed[field].size === 0) continue;
      const { energy, samples } = liveEnergy(observed[field], batch.weights[field]);
      sums[2 * units.indexOf(unit)] += energy;
      sums[2 * units.indexOf(unit) + 1] += samples;
    }
  });
  return setup.components.map(({ field, unit }) => {
    const scale = Math.sqrt(sums[2 * units.indexOf(unit)] / sums[2 * units.indexOf(unit) + 1]);
    if (scale > 0) return scale;
    throw conflict(
      `observed has nothing left of ${field} in stages[${stage.index}]: every trace is zero or has no weight`,
      'Check the weights, the mutes and the band, and that no receiver of pressure lies on a free surface',
    );
  });
}

/** The share of the record over which `timeWeight` fades out. */
const FADED_END = 0.05;

/** Applies a stage's `timeWeight`, if it has one. */
export function weighByTime({ given: { timeWeight } }: StageSetup, traces: tf.Tensor3D): tf.Tensor3D {
  if (timeWeight === undefined) return traces;
  const length = traces.shape[2];
  const byTime = new Float64Array(length).map((_, n) => {
    const fade = Math.sin((Math.PI / 2) * Math.min((1 - n / length) / FADED_END, 1)) ** 2;
    return fade * ((n + 1) / length) ** timeWeight;
  });
  return scaleSamples(traces, { byTime });
}

export class StageComparison {
  readonly setup: JobSetup;
  /** Makes the synthetic data in place of `wave`, if the stage has a grid of its own. */
  protected coarse?: CorrectedWave;

  /** @param scales Those of {@link measureScales}. */
  constructor(
    readonly session: Session,
    readonly stage: StageSetup,
    readonly wave: Wave,
    readonly scales: readonly number[],
  ) {
    this.setup = session.setup;
  }

  /** Differentiable in the trial's tensors. */
  *compare({ model, amplitudes, losses }: Trial, batch: Batch): Work<Compared> {
    const survey = batch.survey(amplitudes);
    const [synthetic, observed] = [
      yield* this.simulate(withLosses(model, losses), survey, batch),
      batch.observed,
    ].map((data) => applyProcessing(this.setup, this.stage, batch, data, survey));
    return { synthetic, observed, weights: batch.weights };
  }

  /** The weighted sum of the components' misfits. */
  misfit({ synthetic, observed, weights }: Compared): tf.Scalar {
    const { components, job } = this.setup;
    return total(
      components.flatMap(({ field, factor }, index) => {
        if (observed[field].size === 0) return [];
        const options = { dt: job.config.dt, scale: this.scales[index], weights: weights[field] };
        const [own, given] = [synthetic, observed].map((data) => weighByTime(this.stage, data[field]));
        const value = this.stage.misfit(own, given, options);
        if (!(value instanceof tf.Tensor) || value.rank !== 0)
          throw invalid('the result of misfit', 'a scalar', value);
        return [tf.mul(value, factor)];
      }),
    );
  }

  private *simulate(model: NamedTensors, survey: Survey, batch: Batch): Work<Data> {
    const { linear, job } = this.setup;
    if (this.coarse) return yield* this.coarse.forward(model, survey, batch);
    if (!linear) return (yield* this.wave.forwardWork(model, survey)).data;
    const { data, background } = yield* scatter(this.wave, job.model, model, survey);
    // Adding to one side is subtracting from the other, and costs no run of its own.
    return job.subtractBackground
      ? mapFields(data, (traces, field) => traces.add<tf.Tensor3D>(background[field]))
      : data;
  }
}
