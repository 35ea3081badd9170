import { types } from 'node:util';
import type tf = require('@tensorflow/tfjs');
import { viewInTensorFlow } from './tensorflow-op';

/**
 * A tensor's values in row-major order. They may be the backend's own memory, so they must not be modified.
 *
 * `dataSync` is not enough: on the `cpu` backend, a float32 tensor that was cast from integers or booleans
 * keeps its Int32Array or Uint8Array.
 */
export function floatValues(tensor: tf.Tensor): Float32Array {
  const shared = viewInTensorFlow(tensor);
  const values = types.isTypedArray(shared) ? shared : tensor.dataSync();
  return types.isFloat32Array(values) ? values : new Float32Array(values);
}
