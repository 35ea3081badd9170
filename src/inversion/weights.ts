import type * as tf from '@tensorflow/tfjs';
import { WaveError } from '../core/errors';
import { show } from '../core/validate';
import { floatValues } from '../native/tensor-values';
import { checkFiniteValues, checkFloatTensor } from '../signal/trace-op';

/** Checks a misfit's `weights`, and broadcasts them to one value for each sample of data of `shape`. */
export function expandWeights(weights: tf.Tensor, shape: readonly number[]): Float32Array {
  checkFloatTensor('weights', weights);
  const missing = shape.length - weights.rank;
  if (missing < 0 || weights.shape.some((size, axis) => size !== 1 && size !== shape[missing + axis])) {
    throw new WaveError(
      'INVALID_SHAPE',
      `weights must broadcast to the data's shape [${shape.join(', ')}], but is ${show(weights)}. ` +
        'Axes match from the last; give size 1 to those along which the weight is constant.',
    );
  }
  let values = floatValues(weights);
  checkFiniteValues('weights', values, weights.shape);
  for (let axis = shape.length - 1, block = 1; axis >= 0; block *= shape[axis--]) {
    if ((weights.shape[axis - missing] ?? 1) !== shape[axis])
      values = repeatBlocks(values, block, shape[axis]);
  }
  return values;
}

function repeatBlocks(values: Float32Array, block: number, copies: number): Float32Array {
  const result = new Float32Array(values.length * copies);
  for (let from = 0, to = 0; from < values.length; from += block) {
    for (let copy = 0; copy < copies; copy++) {
      for (let offset = 0; offset < block; offset++) result[to++] = values[from + offset];
    }
  }
  return result;
}
