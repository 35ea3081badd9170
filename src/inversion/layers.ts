/**
 * A propagator as a layer of `tf.layers`.
 *
 * @module layers
 */
export { folder } from './training/model-folder';
export { propagate, type PropagateOptions } from './training/propagate-layer';
