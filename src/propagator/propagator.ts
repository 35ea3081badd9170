import * as tf from '@tensorflow/tfjs';
import { WaveError } from '../core/errors';
import { invalid, onlyKeys, positive } from '../core/validate';
import { warn } from '../platform/warnings';
import { withOpScope } from '../autodiff/tape';
import { viewTensor } from '../backend/device-tensors';
import { trimMemory } from '../backend/resident';
import type { Scope } from '../backend/scope';
import { checkFiniteValues } from '../signal/trace-op';
import { checkOptions, type Settings } from './call/config';
import { gaussNewtonProduct } from './gauss-newton';
import { nameData, prepareCall, type Call, type Solver, type Tensors } from './call/call';
import { readDirections, readModels, type Models } from './call/model';
import { findField, STRAIN_RATE, type Physics } from '../physics/physics';
import { subtractDirectWave, type DirectWaveOptions } from './imaging/direct-wave';
import { makePlan, readProfiles, type BoundaryProfile, type Plan } from './plan';
import { propagate } from './run/propagate';
import { migrate, RTM_KEYS, type RtmOptions, type RtmResult } from './rtm';
import type { Data, GivenData, Survey } from '../survey/types';
import type { FieldInfo } from '../physics/types';
import type { RunOptions, State } from './types';

/** What `forward` returns. Its tensors belong to the caller. */
export interface ForwardResult {
  /** `[shot, receiver, time]`, for each of the survey's receiver fields. */
  data: Data;
  /** With `returnState`. */
  state?: State;
}

/** What `born` returns. */
export interface BornResult extends ForwardResult {
  /** The data of the unperturbed model. `data` are the scattered ones. */
  background: Data;
}

/** One model for all shots, or one for each. */
export type PerShot<Model> = Model | readonly Model[];
/** Some of a model's keys. */
export type Perturbation<Model> = PerShot<Model extends unknown ? Partial<Model> : never>;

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

  /** Fires the sources and records the receivers. */
  forward(model: PerShot<Model>, survey: Survey, options: RunOptions = {}): ForwardResult {
    return asOp((scope) => {
      const call = this.#prepareCall(scope, model, survey, options);
      const outputs = propagate(call, call.inputs);
      return { data: nameData(call, outputs), ...nameState(call, outputs) };
    });
  }

  /** The exact derivative of `forward` along `perturbation`, which is in the model's own units. */
  born(
    model: PerShot<Model>,
    perturbation: Perturbation<Model>,
    survey: Survey,
    options: RunOptions = {},
  ): BornResult {
    return asOp((scope) => {
      checkOptions(options);
      const { call, tangents } = this.#linearise(scope, model, 'perturbation', perturbation, survey, options);
      const outputs = propagate(call, call.inputs, tangents);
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
      const count = call.models.tensors.length;
      if (count > 1 && !(Array.isArray(direction) && direction.length === count))
        throw invalid('direction', `a list of ${count}, like the model`, direction);
      const products = gaussNewtonProduct(call, tangents, positive('scale', scale));
      return (Array.isArray(direction) ? products : products[0]) as Direction;
    });
  }

  /** Reverse-time migration of `data`, which has some of the survey's receiver fields. */
  rtm(model: PerShot<Model>, survey: Survey, data: GivenData, options: RtmOptions = {}): RtmResult {
    return asOp((scope) =>
      migrate(this.forImaging().#prepareCall(scope, model, survey, options, RTM_KEYS), data, options),
    );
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
    return asOp((scope) =>
      subtractDirectWave(this.#prepareCall(scope, model, survey, {}), survey, data, options),
    );
  }

  /** What a gradient of `forward` would take, without running it. Throws if it would not fit. */
  plan(model: PerShot<Model>, survey: Survey, options: RunOptions = {}): Plan {
    return asOp((scope) => makePlan(this.#prepareCall(scope, model, survey, options)));
  }

  /** The boundary that `forward` would use, for each axis. */
  profiles(model: PerShot<Model>, survey: Survey, options: RunOptions = {}): BoundaryProfile[] {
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

  #prepareCall(
    scope: Scope,
    model: unknown,
    survey: Survey,
    options: RunOptions,
    keys?: readonly string[],
  ): Call {
    checkOptions(options, keys);
    return prepareCall(this.#solver, scope, this.#readModels(model), survey, options);
  }

  #readModels(model: unknown): Models {
    const { physics, settings } = this.#solver;
    return readModels(physics, model, {
      tabled: settings.sets.length > 1,
      sloped: settings.ground !== undefined,
    });
  }

  /** A call, with a tangent or nothing for each of its inputs. */
  #linearise(
    scope: Scope,
    model: unknown,
    name: string,
    direction: unknown,
    survey: Survey,
    options: RunOptions,
  ): { call: Call; tangents: Tensors } {
    const models = this.#readModels(model);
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
  return tf.tidy(() => withOpScope(body) as tf.TensorContainer) as Result;
}

function nameState(
  call: Call,
  outputs: readonly tf.Tensor[],
  scattered?: readonly tf.Tensor[],
): { state?: State } {
  if (!call.options.returnState) return {};
  const named = (tensors: readonly tf.Tensor[]): State['fields'] =>
    Object.fromEntries(
      call.returned.map(({ name }, index) => [name, tensors[call.receivers.length + index]]),
    );
  const { origin, boundary, step } = call.setup;
  const state = {
    fields: named(outputs),
    origin: [...origin],
    maxVelocity: boundary.velocity,
    frequency: boundary.frequency,
    step,
    ...(call.attenuation && { attenuation: call.attenuation }),
  };
  return { state: scattered ? { ...state, scattered: named(scattered) } : state };
}
