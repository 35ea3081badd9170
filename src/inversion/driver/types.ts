// The functions that users pass to `fwi` and `lsrtm`, and the results that they get back. See docs/inversion.md.
import type tf = require('@tensorflow/tfjs');
import type { Model } from '../../core/model-value';
import type { GivenData, Survey } from '../../survey/types';
import type { StopReason } from '../optimize/types';

/** Tensors by name, such as `{ vp, vs, rho }`. */
export type NamedTensors = Record<string, tf.Tensor>;

/** A job whose `model` and `truth` may each be a `Model`. The start then also gives the bounds, the water and the place. */
export type WithModels<Job> = Omit<Job, 'model' | 'truth'> & {
  /** The start for `fwi`; the background for `lsrtm`. */
  model: NamedTensors | Model;
  /** It is scored, and steers nothing. */
  truth?: NamedTensors | Model;
};

/** The observed data of some shots. */
export interface ShotBatch {
  /** By field, `[shot, receiver, time]`, padded with zeros to the longest of these shots' receiver lists. */
  data: GivenData;
  /** By field, `[shot, receiver]`: factors of the residuals. Default 1. A trace of weight 0 may hold anything. */
  weights?: NamedTensors;
}

/** Reads the given shots, in that order, whenever they are needed. The driver disposes the tensors. */
export type ShotLoader = (shots: readonly number[]) => ShotBatch | Promise<ShotBatch>;

/** What a processing chain is told of its traces. */
export interface TraceContext {
  /** The receiver field that recorded them. */
  field: string;
  /** The survey's index of each shot. Empty for an encoded shot, which is a blend. */
  shots: readonly number[];
  /** The survey of these shots alone. */
  survey: Survey;
  /** Seconds. */
  dt: number;
}

/** A differentiable map of `[shot, receiver, time]` that keeps the shape, and treats each shot on its own. */
export type TraceProcess = (traces: tf.Tensor3D, context: TraceContext) => tf.Tensor;

/** A sum over traces, such as `misfit.l2`. `weights` is `[shot, receiver, 1]`; `scale` is fixed for a stage. */
export type MisfitFunction = (
  synthetic: tf.Tensor,
  observed: tf.Tensor,
  options: { dt: number; scale: number; weights: tf.Tensor },
) => tf.Scalar;

/**
 * Why a stage ended: as an optimizer may, or `'stalled'` by its `stall`, or `'held-out'` by its `patience`.
 */
export type StageStop = StopReason | 'stalled' | 'held-out';

/** One line of a job's history. */
export interface IterationRecord {
  /** From 0. */
  stage: number;
  /** Within the stage. 0 is its start. */
  iteration: number;
  /** Of the fitted shots. That of a random draw is scaled up to all of them. */
  misfit: number;
  /** The regularizer's value. */
  penalty?: number;
  /** The misfit of the held-out shots. */
  heldOut?: number;
  /** The largest change of each parameter, in its own unit. Here and in the scores, a Q above 1000 counts as 1000. */
  change: Record<string, number>;
  /** Gradients and Gauss-Newton products so far. */
  evaluations: number;
  /** At a stage's start, by the automatic recipe: the share of some shots' traces that are over half a period off. */
  skipped?: number;
  /** At the start of a stage with `precondition`: metres below the top row to which its data are sensitive. */
  reach?: number;
  /** With `truth`: each parameter's relative L2 error. */
  error?: Record<string, number>;
  /** With `truth`: each parameter's structural similarity. */
  ssim?: Record<string, number>;
}

/** What the results of `fwi` and `lsrtm` share. */
export interface InversionResult {
  /** Each stage's start and iterations, with those from before a resume. */
  history: IterationRecord[];
  /** Why each stage that ran ended. */
  reasons: (StageStop | 'interrupted')[];
  /** Whether Ctrl-C or `signal` ended the job. The result is then that of the last whole iteration. */
  interrupted: boolean;
}

/** What `lsrtm` returns. Its tensors belong to the caller. */
export interface LsrtmResult extends InversionResult {
  /** The perturbation of each inverted parameter, in its own unit. That of `qp` or `qs` is a change of 1 / Q. */
  image: NamedTensors;
}
