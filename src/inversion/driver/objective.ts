// One stage's objective as a function of the flat unknowns: its value, gradient and Gauss-Newton products. Shots are
// summed in the model's own parameters, in float64, and only the total goes back to the unknowns.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../../core/errors';
import { offTheTape } from '../../autodiff/tape';
import { findGradients } from '../../autodiff/tasks';
import { floatValues } from '../../backend/tensor-values';
import type { Work } from '../../backend/work';
import type { Data } from '../../survey/types';
import {
  differentiate,
  hessianProduct,
  inner,
  layOut,
  vectorLength,
  pack,
  sliceBlock,
  total,
  unpack,
  withoutTensors,
  type Block,
} from '../optimize/packing';
import type { Iterate } from '../optimize/types';
import { addTo, largest } from '../optimize/vectors';
import { mapFields } from '../../survey/shots';
import { measureBand } from '../../signal/spectrum';
import { chooseCoarseBatch, CoarseWave, CorrectedWave } from './coarse-wave';
import type { Wave } from './equations';
import { withoutNodal, type NodalTraces } from './nodal-traces';
import { StageComparison, applyProcessing, type Compared } from './comparison';
import { scatter } from './losses';
import type { Selection } from './sampling';
import type { Batch, Session } from './session';
import { dryRun, type JobSetup } from './setup';
import type { StageSetup } from './stages';
import type { Trial } from './trial';
import { batchLoss, type Wavelets } from './wavelets';

/** What a stage finds as it begins, and then holds fixed, so that its objective is one smooth function. */
export interface StageConstants {
  /** On every side of the boundary, or on each. */
  sponge: number | number[];
  /** Of each component's data. */
  scales: number[];
  /** With `wavelet.update: 'stage'`. */
  wavelets: Wavelets;
  /** With `coarsen`: the unknowns at which the coarse grid's data are made exact. */
  origin?: Float64Array;
  /** With `nodalBelow`. */
  nodal?: NodalTraces;
}

/** A stage with `coarsen` takes only as many terms for its gradient as the sources' and the band's frequencies need. */
function createWave(
  setup: JobSetup,
  { given: { coarsen, band } }: StageSetup,
  { sponge }: StageConstants,
): Wave {
  const { dt, gradientInterval } = setup.job.config;
  if (coarsen === undefined || gradientInterval !== undefined) return setup.wave(sponge);
  const highest = Object.values(
    mapFields(
      setup.survey.sources,
      ({ amplitudes }) => measureBand(floatValues(amplitudes), setup.length, dt)?.highest ?? 0,
    ),
  );
  // The product of the two wavefields must not alias on to 0 Hz.
  const interval = Math.floor(1 / (1.5 * (Math.max(...highest) + band!.high!) * dt));
  return setup.wave(sponge, () => ({ gradientInterval: Math.max(1, interval) }));
}

export class StageObjective extends StageComparison {
  /** Gradients and products taken. */
  evaluations = 0;
  /** The model's keys that this stage changes. */
  private readonly changing: string[];
  /** The layout of a gradient in those, and then in the amplitudes that are unknown. */
  private readonly blocks: Block[];
  private readonly batchSize?: number;

  constructor(
    session: Session,
    stage: StageSetup,
    readonly constants: StageConstants,
  ) {
    super(session, stage, createWave(session.setup, stage, constants), constants.scales);
    const { setup, unknowns } = session;
    const tied = setup.job.density !== undefined;
    this.changing = unknowns.varying.filter((name) =>
      stage.gradients.has(tied && name === 'rho' ? 'vp' : name),
    );
    this.blocks = layOut([
      ...this.changing.map((name) => ({ name, shape: [...setup.grid.shape], scale: 1 })),
      ...unknowns.blocks
        .filter(({ role }) => role === 'wavelet')
        .map(({ name, shape }) => ({ name, shape, scale: 1 })),
    ]);
    const { origin, sponge } = constants;
    if (!origin) return;
    this.batchSize = chooseCoarseBatch(setup, stage.given.coarsen!);
    const coarse = new CoarseWave(setup, stage.given.coarsen!, stage.given.band!.high!, sponge);
    this.coarse = withoutTensors(
      () => new CorrectedWave(coarse, this.wave, session.corrections, this.realise(origin)),
    );
  }

  override *compare(trial: Trial, batch: Batch): Work<Compared> {
    const [compared, { nodal }] = [yield* super.compare(trial, batch), this.constants];
    return nodal ? { ...compared, weights: withoutNodal(batch, nodal) } : compared;
  }

  /** The same objective on the job's own grid. */
  uncoarsened(): StageObjective {
    return new StageObjective(this.session, this.stage, { ...this.constants, origin: undefined });
  }

  /** The model and amplitudes at `x`, which are the caller's to dispose. */
  realise(x: Float64Array, wavelets: Wavelets = this.constants.wavelets): Trial {
    const trial = this.session.unknowns.realise(x);
    const estimated = mapFields(wavelets, ({ values, shape }) => tf.tensor(values, shape));
    return { ...trial, amplitudes: { ...trial.amplitudes, ...estimated } };
  }

  async withTrial<Result>(
    x: Float64Array,
    use: (trial: Trial) => Promise<Result>,
    wavelets?: Wavelets,
  ): Promise<Result> {
    const trial = this.realise(x, wavelets);
    try {
      return await use(trial);
    } finally {
      tf.dispose({ ...trial });
    }
  }

  /** Whether the propagator takes the model. For velocities with positive bounds, the projection has seen to that. */
  admits(x: Float64Array): boolean {
    const { linear, survey, job, parameters } = this.setup;
    const isotropic = Object.keys(job.model).every((name) => ['vp', 'vs', 'rho'].includes(name));
    const projected = !job.generator && typeof job.density !== 'function';
    if (linear || (isotropic && projected && parameters.every(({ least }) => least > 0))) return true;
    try {
      tf.tidy(() => void dryRun(this.wave, this.realise(x).model, survey));
      return true;
    } catch (error) {
      if (error instanceof WaveError && ['INVALID_MODEL', 'VELOCITY_ABOVE_MAXIMUM'].includes(error.code))
        return false;
      throw error;
    }
  }

  /** The sum over these shots, with no gradient. */
  measure(x: Float64Array, selection: Selection): Promise<number> {
    return this.withTrial(x, async (trial) => {
      const loss = await batchLoss(this, trial, selection, false);
      const compare = this.compare.bind(this, trial);
      const [value] = await this.session.sumOverShots(this.batched(selection), 1, function* (batch, sums) {
        sums[0] += floatValues(loss.misfit(yield* compare(batch)))[0];
      });
      return value;
    });
  }

  penalty(x: Float64Array): number | undefined {
    const { regularizer } = this.stage;
    return regularizer && tf.tidy(() => floatValues(regularizer(this.realise(x)))[0]);
  }

  /** The factor that makes a sum over some of the fitted shots stand for all. */
  samplingFactor({ shots }: Selection): number {
    return this.setup.fitted.length / shots.length;
  }

  evaluate(x: Float64Array, selection: Selection): Promise<Iterate> {
    return this.withTrial(x, async (trial) => {
      const { regularizer } = this.stage;
      const loss = await batchLoss(this, trial, selection, true);
      const compare = this.compare.bind(this, trial);
      const sums = await this.sumGradients(
        this.batched(selection),
        this.gradientTargets(trial),
        function* (batch) {
          const compared = yield* compare(batch);
          return [loss.misfit(compared), ...(loss.correction ? [loss.correction(compared)] : [])];
        },
      );
      const value = sums.at(-1)! + (this.penalty(x) ?? 0);
      const gradient = this.pullBack(x, sums, regularizer);
      if (Number.isFinite(value) && Number.isFinite(largest(gradient))) return { x, value, gradient };
      throw new WaveError(
        'INVALID_ARGUMENT',
        `The objective of stage ${this.stage.index} is ${value}, or its gradient is not finite. ` +
          `Check that the sources' amplitudes suit the data's unit. In a function of your own, a norm, root or ` +
          'division at zero has no gradient.',
      );
    });
  }

  /** Jᵀ H J · vector, where H is the misfit's Hessian in the data as it would be at a perfect fit. */
  curvature(x: Float64Array, vector: Float64Array, selection: Selection): Promise<Float64Array> {
    return this.withTrial(x, async (trial) => {
      const direction = this.pushForward(x, vector);
      const perturbation = Object.fromEntries(this.changing.map((name, i) => [name, direction[i]]));
      try {
        const sums = await this.sumGradients(selection, direction, (batch) =>
          this.curvatureTerms(trial, perturbation, batch),
        );
        const { regularizer } = this.stage;
        tf.tidy(() => {
          const products =
            regularizer && hessianProduct(() => regularizer(trial), this.gradientTargets(trial), direction);
          if (products) this.add(sums, products, 1);
        });
        return this.pullBack(x, sums);
      } finally {
        tf.dispose(direction);
      }
    });
  }

  /** A term whose gradient in `perturbation` is a batch's share of {@link curvature}. */
  private *curvatureTerms(trial: Trial, perturbation: Trial['model'], batch: Batch): Work<tf.Scalar[]> {
    const { setup } = this;
    const survey = batch.survey(trial.amplitudes);
    const { data, background } = yield* scatter(
      this.wave,
      setup.linear ? setup.job.model : trial.model,
      perturbation,
      survey,
    );
    const scattered = Object.values(data);
    let seeds!: Float32Array[];
    offTheTape(() => {
      // Two tensors, since only the synthetic one is differentiated. An image's own data begin as zeros.
      const [at, fitted] = [0, 1].map(() =>
        mapFields(setup.linear ? batch.observed : background, (traces) =>
          tf.tensor3d(floatValues(traces), traces.shape),
        ),
      );
      const chain = (traces: Data): Data => applyProcessing(setup, this.stage, batch, traces, survey);
      const observed = chain(fitted);
      const misfit = (): tf.Scalar => this.misfit({ synthetic: chain(at), observed, weights: batch.weights });
      seeds = hessianProduct(misfit, Object.values(at), scattered).map(floatValues);
    });
    const upstream = seeds.map((values, i) => tf.tensor(values, scattered[i].shape));
    return [inner(scattered, upstream)];
  }

  /** For runs on the stage's grid. {@link curvature} takes the job's own. */
  private batched(selection: Selection): Selection {
    return { ...selection, batchSize: this.batchSize };
  }

  private gradientTargets({ model, amplitudes, losses }: Trial): tf.Tensor[] {
    const cells = { ...model, ...losses };
    return this.blocks.map(({ name }, index) => (index < this.changing.length ? cells : amplitudes)[name]);
  }

  private add(sums: Float64Array, gradients: readonly (tf.Tensor | undefined)[], factor: number): void {
    gradients.forEach((gradient, index) => {
      if (gradient) addTo(sliceBlock(sums, this.blocks[index]), factor, floatValues(gradient));
    });
  }

  /** The gradient in `targets` of all the terms of all the batches, followed by the sum of their first terms. */
  private async sumGradients(
    selection: Selection,
    targets: tf.Tensor[],
    termsOf: (batch: Batch) => Work<tf.Scalar[]>,
  ): Promise<Float64Array> {
    const [length, factor] = [vectorLength(this.blocks), this.samplingFactor(selection)];
    this.evaluations++;
    function* loss(batch: Batch, sums: Float64Array): Work<tf.Scalar> {
      const terms = yield* termsOf(batch);
      sums[length] += factor * floatValues(terms[0])[0];
      return total(terms);
    }
    const add = this.add.bind(this);
    return this.session.sumOverShots(selection, length + 1, function* (batch, sums) {
      const { gradients } = yield* findGradients(loss(batch, sums), targets);
      add(sums, gradients, factor);
    });
  }

  /** From a gradient in the trial to one in the unknowns, with that of `extra` added. What may not change gets zero. */
  private pullBack(x: Float64Array, sums: Float64Array, extra?: StageSetup['regularizer']): Float64Array {
    const { unknowns } = this.session;
    const gradient = withoutTensors(() => {
      const [tensors, upstream] = [unknowns.tensors(x), unpack(this.blocks, sums)];
      const { grads } = differentiate(() => {
        const trial = unknowns.build(tensors);
        return total([inner(this.gradientTargets(trial), upstream), ...(extra ? [extra(trial)] : [])]);
      }, tensors);
      return pack(unknowns.blocks, grads, 'gradients');
    });
    for (const block of unknowns.blocks) {
      if (!block.parameter) continue;
      const [part, { free }, changes] = [
        sliceBlock(gradient, block),
        block.parameter,
        this.stage.gradients.has(block.name),
      ];
      for (let i = 0; i < part.length; i++) if (!changes || !free[i]) part[i] = 0;
    }
    return gradient;
  }

  /** The trial's derivative along `vector`. tfjs has no forward mode, but {@link pullBack} is linear, so this is its gradient. */
  pushForward(x: Float64Array, vector: Float64Array): tf.Tensor[] {
    const { unknowns } = this.session;
    return tf.tidy(() => {
      const [tensors, upstream] = [unknowns.tensors(x), this.blocks.map(({ shape }) => tf.zeros(shape))];
      const back = (): tf.Tensor[] =>
        differentiate(() => inner(this.gradientTargets(unknowns.build(tensors)), upstream), tensors).grads;
      return differentiate(() => inner(back(), unpack(unknowns.blocks, vector)), upstream).grads;
    });
  }
}
