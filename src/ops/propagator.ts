import * as tf from '@tensorflow/tfjs';
import { axesOf, type Axis } from '../core/axes';
import { WaveError } from '../core/errors';
import { invalid, onlyKeys, positive } from '../core/validate';
import { sealed } from '../native/autodiff';
import { engine } from '../native/engine';
import { floatValues } from '../native/tensor-values';
import { checkFiniteValues } from '../signal/trace-op';
import { checkOptions, type Settings } from './config';
import { dataOf, makeJob, type Job, type Tensors } from './job';
import { readDirections, readModels } from './model';
import type { Physics } from './physics';
import { Evaluation, propagate, valuesOf } from './propagate';
import { migrate, RTM_KEYS, type RtmOptions, type RtmResult } from './rtm';
import { Run } from './run';
import { recomputation, type Strategy } from './strategy';
import type { Data, FieldInfo, RunOptions, State, Survey } from './types';

export interface ForwardResult {
  data: Data;
  /** With `returnState`. */
  state?: State;
}

export interface BornResult extends ForwardResult {
  /** The data of the unperturbed model. `data` are the scattered ones. */
  background: Data;
}

export interface Plan {
  /** Internal steps in each sample. */
  stepRatio: number;
  steps: number;
  /** The peak of a gradient in every input, with the data and the gradients themselves. */
  bytes: number;
  storage: {
    kind: Strategy['kind'];
    /** Samples that the tape holds at once. */
    interval: number;
    /** For each shot. */
    checkpoints: number;
    /** Shots that run at once. */
    concurrentShots: number;
    /** Forward runs that a gradient adds to the first. */
    recomputation: number;
  };
  /** Of the slowest wave at the amplitudes' highest frequency. Infinite without a signal. */
  cellsPerWavelength: number;
  warnings: string[];
}

/** At each node of one axis, boundary cells included. */
export interface BoundaryProfile {
  axis: Axis;
  /** Metres from the model's first node. */
  position: Float64Array;
  /** A and C of a PML's recursion m ← A m + C g. Zero outside it. */
  decay: Float32Array;
  gain: Float32Array;
  /** What a sponge multiplies the fields by each step. One outside it. */
  taper: Float32Array;
}

/** One model for all shots, or one for each. */
export type PerShot<Model> = Model | readonly Model[];
/** Some of a model's keys. */
export type Perturbation<Model> = PerShot<Model extends unknown ? Partial<Model> : never>;

/** Solves one wave equation. Its outputs are ordinary tensors, differentiable in every tensor that went in. */
export class Propagator<Model> {
  readonly fields: readonly FieldInfo[];
  private warned = false;

  /** Use `scalar`, `acoustic` or `elastic`. */
  constructor(
    private readonly physics: Physics,
    private readonly settings: Settings,
  ) {
    this.fields = physics.fields;
  }

  /** Fires the sources and records the receivers. */
  forward(model: PerShot<Model>, survey: Survey, options: RunOptions = {}): ForwardResult {
    return tidy(() => {
      checkOptions(options);
      const job = this.start(
        makeJob(this.physics, this.settings, readModels(this.physics, model), survey, options),
      );
      const outputs = propagate(job, job.inputs);
      return { data: dataOf(job, outputs), ...stateOf(job, outputs) };
    });
  }

  /** The exact derivative of `forward` along `perturbation`, which is in the model's own units. */
  born(
    model: PerShot<Model>,
    perturbation: Perturbation<Model>,
    survey: Survey,
    options: RunOptions = {},
  ): BornResult {
    return tidy(() => {
      checkOptions(options);
      const { job, tangents } = this.linearise(model, 'perturbation', perturbation, survey, options);
      const outputs = propagate(job, job.inputs, tangents);
      const scattered = outputs.splice(job.outputShapes.length);
      return {
        data: dataOf(job, scattered),
        background: dataOf(job, outputs),
        ...stateOf(job, outputs, scattered),
      };
    });
  }

  /**
   * JᵀJ · direction / scale², with J the Jacobian of the data in the model: the Gauss-Newton part of the Hessian of
   * `misfit.l2` at that `scale`. The result has the direction's keys.
   */
  gaussNewton<Direction extends Perturbation<Model>>(
    model: PerShot<Model>,
    direction: Direction,
    survey: Survey,
    options: Pick<RunOptions, 'storage'> & { scale?: number } = {},
  ): Direction {
    return tidy(() => {
      onlyKeys('options', options, ['storage', 'scale']);
      const { scale = 1, ...rest } = options;
      checkOptions(rest);
      const weight = positive('scale', scale) ** -2;
      if (Array.isArray(model) && !Array.isArray(direction))
        throw invalid('direction', 'a list, like the model', direction);
      const { job, tangents } = this.linearise(model, 'direction', direction, survey, rest);
      const values = valuesOf(tangents);
      const evaluation = new Evaluation(job, {
        values: valuesOf(job.inputs),
        tangents: values,
        wanted: [tangents.map(Boolean)],
      });
      const seeds = evaluation.outputs()[1].map((output) => output.values.map((value) => weight * value));
      const results = evaluation
        .gradients([seeds])[0]
        .flatMap((sum) => (sum ? [{ values: sum, shape: job.models.shape }] : []));
      const products = sealed(
        [...job.inputs, ...tangents],
        results,
        'gaussNewton is not differentiable. Use tf.grad on born, which is.',
      );
      const { parameters, tensors } = job.models;
      const models = tensors.map((_, index) =>
        Object.fromEntries(
          parameters.flatMap((key, i) =>
            tangents[index * parameters.length + i] ? [[key, products.shift()]] : [],
          ),
        ),
      );
      return (Array.isArray(direction) ? models : models[0]) as Direction;
    });
  }

  /** Reverse-time migration of `data`, which has some of the survey's receiver fields. */
  rtm(model: PerShot<Model>, survey: Survey, data: Data, options: RtmOptions = {}): RtmResult {
    return tidy(() => {
      checkOptions(options, RTM_KEYS);
      const run = { ...options, returnState: false };
      return migrate(
        this.start(makeJob(this.physics, this.settings, readModels(this.physics, model), survey, run)),
        data,
        options,
      );
    });
  }

  /** What a gradient of `forward` would take, without running it. Throws whatever that would throw first. */
  plan(model: PerShot<Model>, survey: Survey, options: RunOptions = {}): Plan {
    return this.rehearse(model, survey, options, true, ({ job, choice: { strategy, bytes } }) => ({
      stepRatio: job.stepRatio,
      steps: job.setup.steps,
      bytes: Math.ceil(bytes),
      storage: {
        kind: strategy.kind,
        interval: Math.ceil(strategy.segment / job.stepRatio),
        checkpoints: strategy.checkpoints,
        concurrentShots: strategy.lanes,
        recomputation: recomputation(strategy, job.setup.steps),
      },
      cellsPerWavelength: job.cellsPerWavelength,
      warnings: job.warnings,
    }));
  }

  /** The boundary that `forward` would use, for each axis. */
  profiles(model: PerShot<Model>, survey: Survey, options: RunOptions = {}): BoundaryProfile[] {
    return this.rehearse(model, survey, options, false, ({ job: { padded, setup }, domain }) =>
      axesOf(padded.length).map((axis, k) => {
        const [decay, gain, taper] = [0, 1, 2].map(() => new Float32Array(padded[k]));
        engine.readProfile(domain, k, decay, gain, taper);
        const position = Float64Array.from(
          decay,
          (_, node) => (setup.origin[k] - setup.widths[2 * k] + node) * setup.spacing[k],
        );
        return { axis, position, decay, gain, taper };
      }),
    );
  }

  /** Frees the buffers that are kept between calls. The propagator can still be used. */
  dispose(): void {
    engine.trimMemory();
  }

  private start(job: Job): Job {
    if (!this.warned) for (const warning of job.warnings) console.warn(`tfjs-wave: ${warning}`);
    this.warned ||= job.warnings.length > 0;
    return job;
  }

  private rehearse<Result>(
    model: unknown,
    survey: Survey,
    options: RunOptions,
    gradient: boolean,
    read: (run: Run) => Result,
  ): Result {
    return tidy(() => {
      checkOptions(options);
      const job = makeJob(this.physics, this.settings, readModels(this.physics, model), survey, options);
      const run = new Run(job, { values: [], wanted: gradient ? [job.inputs.map(Boolean)] : undefined });
      try {
        return read(run);
      } finally {
        run.dispose();
      }
    });
  }

  /** A job, with a tangent or nothing for each of its inputs. */
  private linearise(
    model: unknown,
    name: string,
    direction: unknown,
    survey: Survey,
    options: RunOptions,
  ): { job: Job; tangents: Tensors } {
    const models = readModels(this.physics, model);
    const directions = readDirections(name, direction, models);
    const count = Math.max(models.tensors.length, directions.length);
    if (![models.tensors.length, directions.length].every((length) => length === 1 || length === count)) {
      throw new WaveError(
        'INVALID_SHAPE',
        `model has ${models.tensors.length} shots, but ${name} has ${directions.length}. They must agree.`,
      );
    }
    for (const tensors of directions) {
      tensors.forEach(
        (tensor, i) =>
          tensor && checkFiniteValues(`${name}.${models.parameters[i]}`, floatValues(tensor), tensor.shape),
      );
    }
    const each = <Item>(items: Item[]): Item[] =>
      Array.from({ length: count }, (_, shot) => items[shot % items.length]);
    const repeated = { ...models, tensors: each(models.tensors), listed: models.listed || count > 1 };
    const job = this.start(makeJob(this.physics, this.settings, repeated, survey, options, true));
    return {
      job,
      tangents: [...each(directions).flat(), ...job.sources.map(() => undefined), ...job.scattered],
    };
  }
}

/** `tf.tidy`, for results that hold more than tensors. */
function tidy<Result>(body: () => Result): Result {
  return tf.tidy(body as () => tf.TensorContainer) as Result;
}

function stateOf(
  job: Job,
  outputs: readonly tf.Tensor[],
  scattered?: readonly tf.Tensor[],
): { state?: State } {
  if (!job.options.returnState) return {};
  const named = (tensors: readonly tf.Tensor[]): State['fields'] =>
    Object.fromEntries(job.returned.map(({ name }, index) => [name, tensors[job.receivers.length + index]]));
  const { origin, boundary, step } = job.setup;
  const state = {
    fields: named(outputs),
    origin: [...origin],
    maxVelocity: boundary.velocity,
    frequency: boundary.frequency,
    step,
  };
  return { state: scattered ? { ...state, scattered: named(scattered) } : state };
}
