import type tf = require('@tensorflow/tfjs');
import type { Propagator } from './propagator';
import type { Config } from './types';
import { propagator } from './create';

/** A fluid of constant density. */
export type ScalarModel = {
  /** m/s: `[z]`, `[z, x]` or `[z, y, x]`. */
  vp: tf.Tensor;
};

/**
 * The constant-density wave equation ∇²p − p_tt / v² = f δ, with f the source's amplitudes.
 *
 * @example
 * const wave = scalar({ spacing: 10, dt: 0.002 });
 * const { data } = wave.forward({ vp: tf.fill([60, 80], 2000) }, {
 *   sources: { p: { positions: [[{ x: 400, z: 20 }]], amplitudes: ricker({ frequency: 15, length: 400, dt: 0.002 }) } },
 *   receivers: { p: { positions: [[{ x: 100, z: 20 }, { x: 700, z: 20 }]] } },
 * });
 */
export function scalar(config: Config): Propagator<ScalarModel> {
  return propagator('scalar', config);
}
