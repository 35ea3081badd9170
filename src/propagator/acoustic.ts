import type * as tf from '@tensorflow/tfjs';
import type { Propagator } from './propagator';
import type { Config } from './types';
import { propagator } from './create';

/** A fluid of variable density. */
export type AcousticModel = {
  /** m/s: `[z]`, `[z, x]` or `[z, y, x]`. */
  vp: tf.Tensor;
  /** kg/m³, in the same shape. Zero is a vacuum. */
  rho: tf.Tensor;
};

/** Acoustics with variable density. A `p` source is a volume rate (m³/s), and a velocity source a force (N). */
export function acoustic(config: Config): Propagator<AcousticModel> {
  return propagator('acoustic', config);
}
