import type tf = require('@tensorflow/tfjs');
import type { Propagator } from './propagator';
import type { Config } from './types';
import { propagator } from './create';

/**
 * Tensors of one shape, in SI units. With Thomsen's parameters, `vp` and `vs` are the velocities along the axis of
 * symmetry. `gamma` is for 3D; `tilt` (radians from z towards +x) and the full stiffness are for 2D. A lossy model
 * has both quality factors, `qp` and `qs`.
 */
export type ElasticModel = (
  | (Record<'vp' | 'vs' | 'rho', tf.Tensor> &
      Partial<Record<'epsilon' | 'delta' | 'gamma' | 'tilt', tf.Tensor>>)
  | Record<'lambda' | 'mu' | 'rho', tf.Tensor>
  | (Record<'c11' | 'c13' | 'c33' | 'c55' | 'rho', tf.Tensor> & Partial<Record<'c15' | 'c35', tf.Tensor>>)
) &
  Partial<Record<'qp' | 'qs', tf.Tensor>>;

/** What `elastic` takes. */
export interface ElasticConfig extends Config {
  /** The axis of symmetry for Thomsen's parameters, before any tilt: z for `'vti'` (the default), x for `'hti'`. */
  symmetry?: 'vti' | 'hti';
}

/**
 * Elastic waves, isotropic or not. Cells with `vs = 0` are fluid, and cells of all zeros are vacuum.
 *
 * At `positions`, a `p` source is a volume rate (m³/s), a velocity source a force (N), and a `moment` source a
 * moment rate (N·m/s) times its `tensor`, positive for an explosion.
 */
export function elastic(config: ElasticConfig): Propagator<ElasticModel> {
  return propagator('elastic', config);
}
