// A job that is under way: it sums over shots, in batches and across ranks, and can be stopped at any time.
import tf = require('@tensorflow/tfjs');
import { setImmediate } from 'node:timers/promises';
import { startBar } from '../../platform/progress';
import { watchStops } from '../../platform/signals';
import { withoutWarnings } from '../../platform/warnings';
import { runAsync } from '../../autodiff/tasks';
import type { Values } from '../../backend/arrays';
import { wrapValues } from '../../backend/device-tensors';
import { CPU } from '../../backend/devices';
import { Scope } from '../../backend/scope';
import { floatValues } from '../../backend/tensor-values';
import { asWork, type Cancellation, type Work } from '../../backend/work';
import type { Data, Survey } from '../../survey/types';
import type { Cluster } from '../cluster';
import { encodeShots } from '../../survey/encode-shots';
import { selectShots } from '../../survey/select-shots';
import { mapFields } from '../../survey/shots';
import { withShotNumbers } from './errors';
import { Observations, type TracesByField } from './observations';
import { ResidentObservations } from './resident-observations';
import { inBatches, type Selection } from './sampling';
import type { JobSetup } from './setup';
import { ShotStore } from './shot-store';
import type { NamedTensors } from './types';
import { Unknowns } from './unknowns';

/** Thrown on every rank at once, when any of them has been asked to stop. */
export class Interruption extends Error {}

/** Some shots, or one blend of them. */
export interface Batch {
  /** Empty for a blend. */
  shots: readonly number[];
  /** Differentiable in `amplitudes`, which are those of all the job's shots, by source field. */
  survey(amplitudes?: NamedTensors): Survey;
  observed: Data;
  /** By field, `[shot, receiver, 1]`. */
  weights: NamedTensors;
}

export class Session {
  readonly observations: Observations;
  readonly unknowns: Unknowns;
  /** What the stage under way adds to a coarse grid's data. */
  readonly corrections = new ShotStore();
  private readonly stop: Cancellation;
  private readonly resident?: ResidentObservations;

  constructor(
    readonly setup: JobSetup,
    readonly cluster: Cluster,
  ) {
    this.stop = watchStops(setup.job.signal);
    this.observations = new Observations(setup);
    if (setup.device !== CPU) this.resident = new ResidentObservations(this.observations, setup);
    this.unknowns = new Unknowns(setup);
  }

  get showsProgress(): boolean {
    return this.cluster.rank === 0 && this.setup.job.progress;
  }

  /** This rank's share of the shots, in batches. */
  ownBatches(shots: readonly number[], size: number = this.setup.batchSize): number[][] {
    return inBatches(this.takeShare(shots), size);
  }

  /** Lets each task add to `length` numbers, and gives their totals over all ranks. */
  async total<Task>(
    tasks: readonly Task[],
    length: number,
    add: (task: Task, sums: Float64Array) => void | Promise<void>,
  ): Promise<Float64Array> {
    const message = new Float64Array(length + 1);
    const sums = message.subarray(0, length);
    const bar = this.showsProgress && process.stderr.isTTY ? startBar('Batches', tasks.length) : undefined;
    try {
      for (const [done, task] of tasks.entries()) {
        // Signals are handled only when the event loop turns.
        await setImmediate();
        if (this.stop.aborted) throw new Interruption();
        await add(task, sums);
        bar?.update(done + 1);
      }
    } catch (error) {
      const stopped = error instanceof Interruption || Object(error).code === 'CANCELLED';
      if (!stopped || !this.stop.aborted) throw error;
      message[length] = 1;
    } finally {
      bar?.stop();
    }
    await this.cluster.sum(message);
    if (message[length] > 0) throw new Interruption();
    return sums;
  }

  /** Like {@link total}, over batches with their data. The tensors that `visit` makes are disposed. To run waves, it is work. */
  sumOverShots(
    { shots, blends, batchSize }: Selection,
    length: number,
    visit: (batch: Batch, sums: Float64Array) => void | Work,
  ): Promise<Float64Array> {
    const groups: { shots: number[]; seed?: number }[] = blends
      ? this.takeShare(blends)
      : this.ownBatches(shots, batchSize).map((shots) => ({ shots }));
    return this.total(groups, length, ({ shots, seed }, sums) => {
      const use = (batch: Batch): Work =>
        withShotNumbers(
          batch.shots,
          asWork(() => visit(batch, sums)),
        );
      return this.withBatch(shots, seed, use, true);
    });
  }

  /**
   * Reads a batch, and disposes the tensors that `use` makes and does not return. With a seed, the shots are encoded.
   *
   * @param inTask Whether it is part of a task of {@link total}, and so can be stopped.
   */
  async withBatch<Result extends tf.TensorContainer>(
    shots: readonly number[],
    seed: number | undefined,
    use: (batch: Batch) => Result | Work<Result>,
    inTask = false,
  ): Promise<Result> {
    const [{ setup }, source] = [this, this.resident ?? this.observations];
    const signs = (seed: number): number[] =>
      tf.tidy(() => encodeShots(selectShots(setup.survey, shots), {}, { seed }).signs);
    const scope = new Scope();
    try {
      const gathers = await (seed === undefined
        ? source.stack(shots, scope)
        : source.blend(shots, signs(seed), scope));
      const work = asWork(() => use(this.createBatch(gathers, shots, seed)));
      return await (inTask ? this.runTask(work) : runAsync(work));
    } finally {
      scope.dispose();
    }
  }

  /** By field: the traces that `fire` makes of one shot, within a task of {@link total}. */
  async simulate(
    shot: number,
    fire: (survey: Survey) => Work<{ data: Data }>,
  ): Promise<Record<string, Float32Array>> {
    const work = asWork(() => fire(selectShots(this.setup.survey, [shot])));
    const { data } = await this.runTask(withShotNumbers([shot], work));
    const traces = mapFields(data, (tensor) => floatValues(tensor).slice());
    tf.dispose(data);
    return traces;
  }

  /** Runs waves within a task of {@link total}, while the event loop turns. */
  private runTask<Result>(work: Work<Result>): Promise<Result> {
    // Each stage makes a propagator, and none of them knows the band. The job's plan has the warnings.
    return withoutWarnings(() => runAsync(work, this.stop));
  }

  /** Makes tensors, so it belongs inside `tf.tidy`. */
  createBatch(gathers: TracesByField<Values>, shots: readonly number[], seed?: number): Batch {
    const { survey, length } = this.setup;
    const count = seed === undefined ? shots.length : 1;
    return {
      shots: seed === undefined ? shots : [],
      survey(amplitudes = {}) {
        const sources = mapFields(survey.sources, (source, field) => ({
          ...source,
          amplitudes: amplitudes[field] ?? source.amplitudes,
        }));
        const own = selectShots({ ...survey, sources }, shots);
        return seed === undefined ? own : encodeShots(own, {}, { seed }).survey;
      },
      observed: mapFields(
        gathers,
        ({ samples, weights }) => wrapValues(samples, [count, weights.length / count, length]) as tf.Tensor3D,
      ),
      weights: mapFields(gathers, ({ weights }) => tf.tensor3d(weights, [count, weights.length / count, 1])),
    };
  }

  private takeShare<Item>(items: readonly Item[]): Item[] {
    return items.filter((_, index) => index % this.cluster.size === this.cluster.rank);
  }
}
