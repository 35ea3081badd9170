import type tf = require('@tensorflow/tfjs');
import type { Propagator } from './propagator';
import type { Config } from './types';
import { propagator } from './create';

/** A solid in 2D. A cell with `vs = 0` carries no shear, and so acts as a vacuum. */
export type ShModel = {
  /** m/s, as `[z, x]`. */
  vs: tf.Tensor;
  /** kg/m³, in the same shape. */
  rho: tf.Tensor;
  /** The quality factor. `Infinity` is no loss. */
  qs?: tf.Tensor;
};

/** Shear waves that move out of a 2D model's plane, such as Love waves. A `vy` source is a force, in N per metre of line. */
export function sh(config: Config): Propagator<ShModel> {
  return propagator('sh', config);
}
