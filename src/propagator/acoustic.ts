import type tf = require('@tensorflow/tfjs');
import type { Propagator } from './propagator';
import type { Config } from './types';
import { propagator } from './create';

/** A fluid of variable density, which may be lossy and anisotropic. */
export type AcousticModel = {
  /** m/s: `[z]`, `[z, x]` or `[z, y, x]`. */
  vp: tf.Tensor;
  /** kg/m³, in the same shape. Zero is a vacuum. */
  rho: tf.Tensor;
  /** The quality factor. `Infinity` is no loss. */
  qp?: tf.Tensor;
  /** Thomsen's ε, in 2D and 3D. It may not be below `delta`, and `vp` is then the velocity along the axis of symmetry. */
  epsilon?: tf.Tensor;
  /** Thomsen's δ. */
  delta?: tf.Tensor;
  /** Of the axis, in radians from z. In 2D it is towards +x. */
  tilt?: tf.Tensor;
  /** Of the tilt in 3D, in radians from +x towards +y. */
  azimuth?: tf.Tensor;
};

/** Acoustics with variable density. A `p` source is a volume rate (m³/s), and a velocity source a force (N). */
export function acoustic(config: Config): Propagator<AcousticModel> {
  return propagator('acoustic', config);
}
