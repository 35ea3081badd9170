import type tf = require('@tensorflow/tfjs');
import type { Axis } from '../core/axes';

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
