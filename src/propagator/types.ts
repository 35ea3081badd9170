// The options of a call, and what its callbacks see.
import type tf = require('@tensorflow/tfjs');
import type { AttenuationConfig, Storage } from './config-types';

export type * from './config-types';

/** A run's last moment, from which another can go on. */
export interface State {
  /** `[shot, …]` over the window and its boundary cells. In an initial state, a field left out is zero. */
  fields: Record<string, tf.Tensor>;
  /** Born's scattered wavefield, under the same names. */
  scattered?: Record<string, tf.Tensor>;
  /** The window's first cell in the model. */
  origin: number[];
  /** The velocity that fixed the step and the boundary, in m/s. */
  maxVelocity: number;
  /** The boundary's, in Hz. */
  frequency: number;
  /** The internal step, in seconds. */
  step: number;
  /** Of a lossy model. */
  attenuation?: Required<AttenuationConfig>;
  /** The power of two by which the engine held each shot's fields. With it, the next call rounds as one run would. */
  scales?: number[];
}

/** Where a run stands when it calls back. */
export interface StepPlace {
  /** The sample that the wavefields stand at. */
  step: number;
  /** Samples in the run. */
  length: number;
  /** Samples between calls. */
  every: number;
  /** Seconds. */
  time: number;
  /** Seconds between samples. */
  dt: number;
  /** The window's first cell in the model. */
  origin: readonly number[];
  /** The model's. */
  shape: readonly number[];
}

/** What a callback sees. Its tensors are disposed when it returns, unless it passes them to `tf.keep`. */
export interface StepView extends StepPlace {
  /** `[shot, …]` over the window, and with `boundary` its boundary cells too. Going back, it is the adjoint.
   * Without a name it is the equation's default field. */
  field(name?: string, options?: { boundary?: boolean }): tf.Tensor;
  /** Like `field`, for Born's scattered wavefield. */
  scattered(name?: string, options?: { boundary?: boolean }): tf.Tensor;
  /** A parameter over the same cells. It has a leading axis only for a list or a batch of models. */
  model(name: string, options?: { boundary?: boolean }): tf.Tensor;
}

/** What `onAdjointStep` sees. */
export interface AdjointStepView extends StepView {
  /** A parameter's gradient from the end of the run back to here, in the model's shape. */
  gradient(name: string): tf.Tensor;
  /** Replaces it. The steps that remain add to the new value. */
  setGradient(name: string, gradient: tf.Tensor): void;
}

/** The options of one call of a propagator. */
export interface RunOptions {
  /** Off by default, since it costs a copy of every field. */
  returnState?: boolean;
  /** Continues a run. The window is then the state's, whatever `surveyPad` says. */
  state?: Pick<State, 'fields'> & Partial<State>;
  /** In place of the config's, for this call. */
  storage?: Storage;
  /** Samples to run, when there is no source. */
  length?: number;
  /** Called at samples 0, `every`, 2 · `every`, … A throw cancels the run. */
  onStep?: (view: StepView) => void;
  /** Called at the same samples, last first, when a gradient is taken. */
  onAdjointStep?: (view: AdjointStepView) => void;
  /** Default 1. */
  every?: number;
}

/** The options of `forward`, `born` and `plan`. */
export interface ForwardOptions extends RunOptions {
  /** Every model tensor has a leading axis of models, which all take the survey. So do the data and the state. */
  batch?: boolean;
}

/** The options of `forwardAsync` and `gradientAsync`. */
export interface AsyncOptions extends ForwardOptions {
  /** Aborting it stops the waves, and rejects the promise with the code `CANCELLED`. */
  signal?: AbortSignal;
}
