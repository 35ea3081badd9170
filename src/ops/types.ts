// What users pass to a propagator and get back.
import type * as tf from '@tensorflow/tfjs';
import type { Axis } from '../core/axes';
import type { Storage } from './config-types';

export type * from './config-types';

/** Metres from the model's first node, with z down. A point has exactly the model's axes. */
export interface Position {
  /** Downwards. */
  z: number;
  /** In 3D only. */
  y?: number;
  /** In 2D and 3D. */
  x?: number;
  /** Makes the point the derivative of a delta along this axis. */
  dipole?: Axis;
}

/** Listed for each shot, or once for all of them. Shots may have different counts. */
export type Points =
  /** Physical points, anywhere. Traces match the analytic solution on any grid. */
  | { positions: readonly (readonly Position[])[]; cells?: undefined }
  /** Raw grid points, `[shot][point][axis]`, with no scaling by the cell volume and no shift in time. */
  | { cells: readonly (readonly (readonly number[])[])[]; positions?: undefined };

/** The sources of one field: their points, and what each fires. */
export type Source = Points & {
  /** `[time]`, `[shot, time]` or `[shot, source, time]`. A shot or source axis of 1 serves all. */
  amplitudes: tf.Tensor;
  /** For a `moment` source: components such as `zz` and `xz`, each a number or a tensor `[]`, `[shot]` or `[shot, source]`. */
  tensor?: Readonly<Record<string, number | tf.Tensor | undefined>>;
};

/** Both are keyed by a field's name or alias. */
export interface Survey {
  /** Without them, a run needs a `length`. */
  sources?: Readonly<Record<string, Source | undefined>>;
  /** Each field named here becomes a tensor of the data. */
  receivers?: Readonly<Record<string, Points | undefined>>;
}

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
  /** `[shot, …]` over the window, and with `boundary` its boundary cells too. Going back, it is the adjoint. */
  field(name: string, options?: { boundary?: boolean }): tf.Tensor;
  /** Like `field`, for Born's scattered wavefield. */
  scattered(name: string, options?: { boundary?: boolean }): tf.Tensor;
  /** A parameter over the same cells. It has a shot axis only if the shots have their own models. */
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

/** `[shot, receiver, time]`, under the names that the survey used. */
export type Data = Record<string, tf.Tensor3D>;

/** Data as an argument. The shape is the same, but tfjs types the results of most ops without a rank. */
export type GivenData = Record<string, tf.Tensor>;

/** A model's tensors by name. Which it has is known only at run time, so its type suits every propagator. */
export type ModelTensors = Record<string, tf.Tensor> & Record<'vp' | 'vs' | 'rho', tf.Tensor>;

/** One field of an equation. */
export interface FieldInfo {
  /** Such as `p` or `vz`. */
  name: string;
  /** Other names that a survey may use for it. */
  aliases: readonly string[];
  /** Of recorded data. */
  unit: string;
  /** The axes along which it lies half a cell forward of the nodes. */
  staggered: readonly Axis[];
  /** The fewest dimensions in which it exists. */
  dimensions: number;
  /** Whether it can be a source. */
  source: boolean;
  /** Whether it can be recorded. */
  receiver: boolean;
  /** The field that drivers and helpers use when none is named. */
  default: boolean;
}
