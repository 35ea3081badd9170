import type tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { isModel, type Model as ModelValue } from '../core/model-value';
import { invalid, onlyKeys, positive, record } from '../core/validate';
import { warn } from '../platform/warnings';
import { workInOpScope } from '../autodiff/tape';
import { runAsync, tidied } from '../autodiff/tasks';
import { viewTensor } from '../backend/device-tensors';
import { trimMemory } from '../backend/resident';
import type { Scope } from '../backend/scope';
import { asWork, runBlocking, type Work } from '../backend/work';
import { checkFiniteValues } from '../signal/trace-op';
import { checkAsyncOptions, checkOptions, type Settings } from './call/config';
import { gaussNewtonProduct } from './gauss-newton';
import { findModelGradient, type GradientResult, type Gradients } from './model-gradient';
import { nameData, nameState, prepareCall, type Call, type Solver, type Tensors } from './call/call';
import { readDirections, readModels, type Models } from './call/model';
import { refuseSlopes } from './call/shifts';
import { findField, STRAIN_RATE, type Physics } from '../physics/physics';
import { listParameters } from '../physics/descriptions';
import { asTensors } from '../survey/model-tensors';
import { subtractDirectWave, type DirectWaveOptions } from './imaging/direct-wave';
import { makePlan, readProfiles, type BoundaryProfile, type Plan } from './plan';
import { propagateModels } from './run/batch';
import { migrate, RTM_KEYS, type RtmOptions, type RtmResult } from './rtm';
import type { BatchData, Data, GivenData, Survey } from '../survey/types';
import type { FieldInfo } from '../physics/types';
import type { AsyncOptions, ForwardOptions, RunOptions, State } from './types';

/** What `forward` returns. Its tensors belong to the caller. */
export interface ForwardResult<Traces = Data> {
  /** `[shot, receiver, time]`, for each of the survey's receiver fields. */
  data: Traces;
  /** With `returnState`. */
  state?: State;
}

/** What `born` returns. */
export interface BornResult<Traces = Data> extends ForwardResult<Traces> {
  /** The data of the unperturbed model. `data` are the scattered ones. */
  background: Traces;
}

/** One model for all shots, or one for each. Each is its tensors, or a `Model`, of which the equation takes what it knows. */
export type PerShot<Model> = Model | ModelValue | readonly (Model | ModelValue)[];
/** Some of a model's keys. */
export type Perturbation<Model> = Partial<Model> | readonly Partial<Model>[];

/** Solves one wave equation. Its outputs are ordinary tensors, differentiable in every tensor that went in. */
export class Propagator<Model> {
  /** The equation's fields, which a survey's sources and receivers name. A fibre's `strainRate` is made from them. */
  readonly fields: readonly FieldInfo[];
  readonly #solver: Solver;

  /** @internal */
  constructor(physics: Physics, settings: Settings, warn: Solver['warn'] = warnOncePerTopic()) {
    this.#solver = { physics, settings, warn };
    this.fields = physics.fields.filter(({ name }) => name !== STRAIN_RATE);
  }

  /** With `batch`, each of several models takes the whole survey. */
  forward(model: Model, survey: Survey, options: ForwardOptions & { batch: true }): ForwardResult<BatchData>;
  /** Fires the sources and records the receivers. */
  forward(model: PerShot<Model>, survey: Survey, options?: ForwardOptions): ForwardResult;
  forward(model: PerShot<Model>, survey: Survey, options?: ForwardOptions): ForwardResult<GivenData> {
    return runBlocking(this.forwardWork(model, survey, options));
  }

  /** With `batch`, each of several models takes the whole survey. */
  forwardAsync(
    model: Model,
    survey: Survey,
    options: AsyncOptions & { batch: true },
  ): Promise<ForwardResult<BatchData>>;
  /**
   * `forward`, while the event loop turns. The arguments are read at once, and may then be changed or disposed. No
   * `tf.tidy` or `tf.grad` sees the result.
   */
  forwardAsync(model: PerShot<Model>, survey: Survey, options?: AsyncOptions): Promise<ForwardResult>;
  async forwardAsync(
    model: PerShot<Model>,
    survey: Survey,
    options: AsyncOptions = {},
  ): Promise<ForwardResult<GivenData>> {
    const { signal, ...rest } = checkAsyncOptions(options, ['returnState']);
    return runAsync(this.forwardWork(model, survey, rest), signal);
  }

  /** With `batch`, the gradients have the leading axis of models too. */
  gradientAsync<Given extends Model>(
    model: Given,
    survey: Survey,
    loss: (data: BatchData) => tf.Tensor,
    options: Omit<AsyncOptions, 'returnState'> & { batch: true },
  ): Promise<GradientResult<Gradients<Given>>>;
  /**
   * A loss on the data of `forward`, and its gradient in the model, while the event loop turns. They equal those of
   * `tf.valueAndGrads`. `loss` is any tfjs function that returns a scalar. It is called once, between the two passes.
   *
   * @example
   * const { value, gradients } = await wave.gradientAsync({ vp }, survey, ({ p }) => misfit.l2(p, observed.p));
   */
  gradientAsync<Given extends PerShot<Model>>(
    model: Given,
    survey: Survey,
    loss: (data: Data) => tf.Tensor,
    options?: Omit<AsyncOptions, 'returnState'>,
  ): Promise<GradientResult<Gradients<Given>>>;
  async gradientAsync(
    model: PerShot<Model>,
    survey: Survey,
    loss: (data: never) => tf.Tensor,
    options: AsyncOptions = {},
  ): Promise<GradientResult<unknown>> {
    const { signal, ...rest } = checkAsyncOptions(options, []);
    if (typeof loss !== 'function') throw invalid('loss', 'a function of the data', loss);
    const simulate = (own: Models): Work<ForwardResult> =>
      asOpWork((scope) => this.#forward(scope, own, survey, rest));
    const begin = (): Work<GradientResult<unknown>> =>
      findModelGradient(
        this.#readModels(model, survey, rest.batch),
        simulate,
        loss as (data: Data) => tf.Tensor,
      );
    return runAsync(asWork(begin), signal);
  }

  /** With `batch`, the perturbation has the leading axis of models too. */
  born(
    model: Model,
    perturbation: Perturbation<Model>,
    survey: Survey,
    options: ForwardOptions & { batch: true },
  ): BornResult<BatchData>;
  /** The exact derivative of `forward` along `perturbation`, which is in the model's own units. */
  born(
    model: PerShot<Model>,
    perturbation: Perturbation<Model> | ModelValue,
    survey: Survey,
    options?: ForwardOptions,
  ): BornResult;
  born(...given: Parameters<Propagator<Model>['bornWork']>): BornResult<GivenData> {
    return runBlocking(this.bornWork(...given));
  }

  /** @internal */
  forwardWork(model: PerShot<Model>, survey: Survey, options: ForwardOptions = {}): Work<ForwardResult> {
    checkOptions(options);
    return asOpWork((scope) =>
      this.#forward(scope, this.#readModels(model, survey, options.batch), survey, options),
    );
  }

  /** @internal */
  bornWork(
    model: PerShot<Model>,
    perturbation: Perturbation<Model> | ModelValue,
    survey: Survey,
    options: ForwardOptions = {},
  ): Work<BornResult> {
    checkOptions(options);
    const linearise = this.#linearise.bind(this);
    return asOpWork(function* (scope) {
      const { call, tangents } = linearise(scope, model, 'perturbation', perturbation, survey, options);
      const outputs = yield* propagateModels(call, survey, tangents);
      const scattered = outputs.splice(call.outputShapes.length);
      return {
        data: nameData(call, scattered),
        background: nameData(call, outputs),
        ...nameState(call, outputs, scattered),
      };
    });
  }

  /**
   * JᵀJ · direction / scale², with J the Jacobian of the data in the model: the Gauss-Newton part of the Hessian of
   * `misfit.l2` at that `scale`. The result has the direction's keys. A `gradientMask` applies on both sides.
   */
  gaussNewton<Direction extends Perturbation<Model>>(
    model: PerShot<Model>,
    direction: Direction,
    survey: Survey,
    options: Pick<RunOptions, 'storage'> & { scale?: number } = {},
  ): Direction {
    return asOp((scope) => {
      onlyKeys('options', options, ['storage', 'scale']);
      const { scale = 1, ...rest } = options;
      checkOptions(rest);
      const { call, tangents } = this.#linearise(scope, model, 'direction', direction, survey, rest);
      refuseSlopes('gaussNewton', [...call.sources, ...call.receivers]);
      const count = call.models.tensors.length;
      if (count > 1 && !(Array.isArray(direction) && direction.length === count))
        throw invalid('direction', `a list of ${count}, like the model`, direction);
      const products = runBlocking(gaussNewtonProduct(call, tangents, positive('scale', scale)));
      return (Array.isArray(direction) ? products : products[0]) as Direction;
    });
  }

  /** Reverse-time migration of `data`, which has some of the survey's receiver fields. */
  rtm(model: PerShot<Model>, survey: Survey, data: GivenData, options: RtmOptions = {}): RtmResult {
    return runBlocking(this.rtmWork(model, survey, data, options));
  }

  /** @internal */
  rtmWork(model: PerShot<Model>, survey: Survey, data: GivenData, options: RtmOptions): Work<RtmResult> {
    return asOpWork((scope) => {
      const call = this.forImaging().#prepareCall(scope, model, survey, options, RTM_KEYS);
      refuseSlopes('rtm', [...call.sources, ...call.receivers]);
      return migrate(call, data, options);
    });
  }

  /**
   * `data` less the direct wave, which is modelled in the top of `model` with the step and the boundary of the whole.
   * Dead traces stay zero. It is differentiable.
   */
  removeDirectWave(
    model: PerShot<Model>,
    survey: Survey,
    data: GivenData,
    options: DirectWaveOptions = {},
  ): Data {
    return runBlocking(this.removeDirectWaveWork(model, survey, data, options));
  }

  /** @internal */
  removeDirectWaveWork(
    model: PerShot<Model>,
    survey: Survey,
    data: GivenData,
    options: DirectWaveOptions,
  ): Work<Data> {
    return asOpWork((scope) =>
      subtractDirectWave(this.#prepareCall(scope, model, survey, {}), survey, data, options),
    );
  }

  /** What a gradient of `forward` would take, without running it. Throws if it would not fit. */
  plan(model: PerShot<Model>, survey: Survey, options: ForwardOptions = {}): Plan {
    return asOp((scope) => makePlan(this.#prepareCall(scope, model, survey, options)));
  }

  /** The boundary that `forward` would use, for each axis. */
  profiles(model: PerShot<Model>, survey: Survey, options: ForwardOptions = {}): BoundaryProfile[] {
    return asOp((scope) => readProfiles(this.#prepareCall(scope, model, survey, options)));
  }

  /**
   * Checks every point of a survey, which need not fit in memory, and gives the warnings about them.
   *
   * @internal
   */
  checkPoints(model: PerShot<Model>, survey: Survey): string[] {
    return asOp((scope) => this.#prepareCall(scope, model, survey, {}).pointWarnings);
  }

  /**
   * 1 in each cell that a run takes for a vacuum, which includes air.
   *
   * @internal
   */
  findVacuum(model: Model, survey: Survey): Uint8Array {
    let cells!: Uint8Array;
    asOp((scope) => void (cells = this.#prepareCall(scope, model, survey, {}).matter[0].listVacuum()));
    return cells;
  }

  /**
   * A propagator whose perturbations end at the window's edge. An edge cell otherwise stands for its repeats in the
   * boundary too, and so draws a stripe in an image.
   *
   * @internal
   */
  forImaging(): Propagator<Model> {
    const { physics, settings, warn } = this.#solver;
    return new Propagator(physics, { ...settings, imaging: true }, warn);
  }

  /**
   * The unit of a receiver's data.
   *
   * @internal
   */
  unitOf(receiver: string): string {
    return findField(this.#solver.physics, receiver, 3, 'receiver').unit;
  }

  /** Frees the buffers that are kept between calls. The propagator can still be used. */
  dispose(): void {
    trimMemory();
  }

  *#forward(scope: Scope, models: Models, survey: Survey, options: ForwardOptions): Work<ForwardResult> {
    const call = prepareCall(this.#solver, scope, models, survey, options);
    const outputs = yield* propagateModels(call, survey);
    return { data: nameData(call, outputs), ...nameState(call, outputs) };
  }

  #prepareCall(
    scope: Scope,
    model: unknown,
    survey: Survey,
    options: ForwardOptions,
    keys?: readonly string[],
  ): Call {
    checkOptions(options, keys);
    return prepareCall(this.#solver, scope, this.#readModels(model, survey, options.batch), survey, options);
  }

  #asTensors(name: string, given: unknown, survey: Survey): unknown {
    const { physics, settings } = this.#solver;
    if (![given].flat().some(isModel)) return given;
    const names = listParameters(physics.name).map((spec) => spec.name);
    return asTensors(name, given, { names, spacing: settings.spacing, survey });
  }

  #readModels(model: unknown, survey: Survey, batch?: boolean): Models {
    const { physics, settings } = this.#solver;
    if (batch && isModel(model))
      throw invalid('model', 'tensors with a leading axis of models, for batch', 'a Model');
    const variant = { tabled: settings.sets.length > 1, sloped: settings.ground !== undefined };
    return readModels(physics, this.#asTensors('model', model, survey), variant, batch);
  }

  /** A call, with a tangent or nothing for each of its inputs. */
  #linearise(
    scope: Scope,
    model: unknown,
    name: string,
    direction: unknown,
    survey: Survey,
    options: ForwardOptions,
  ): { call: Call; tangents: Tensors } {
    const models = this.#readModels(model, survey, options.batch);
    if (options.batch) record(name, direction);
    const directions = readDirections(name, this.#asTensors(name, direction, survey), models);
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
          tensor && checkFiniteValues(`${name}.${models.parameters[i]}`, viewTensor(tensor), tensor.shape),
      );
    }
    const each = <Item>(items: Item[]): Item[] =>
      Array.from({ length: count }, (_, shot) => items[shot % items.length]);
    const repeated = { ...models, tensors: each(models.tensors), listed: models.listed || count > 1 };
    const call = prepareCall(this.#solver, scope, repeated, survey, options, true);
    return {
      call,
      tangents: [...each(directions).flat(), ...call.sources.map(() => undefined), ...call.scattered],
    };
  }
}

function warnOncePerTopic(): Solver['warn'] {
  const warned = new Set<string>();
  return (topic, warnings) => {
    if (warnings.length === 0 || warned.has(topic)) return;
    warned.add(topic);
    for (const warning of warnings) warn(warning);
  };
}

/** Runs a method under `tf.tidy`, with a scope for what it brings to a device. */
function asOp<Result>(body: (scope: Scope) => Result): Result {
  return runBlocking(asOpWork((scope) => asWork(() => body(scope))));
}

function asOpWork<Result>(body: (scope: Scope) => Work<Result>): Work<Result> {
  return tidied(workInOpScope(body));
}
