import tf = require('@tensorflow/tfjs');
import { cellAt, showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { show } from '../../core/validate';
import { floatValues } from '../../backend/tensor-values';
import { checkFiniteValues, checkFloatTensor } from '../../signal/trace-op';

/** A misfit's `weights`, trace by trace, without broadcasting them to every sample. */
export interface TraceWeights {
  /** The greatest magnitude among each trace's weights. */
  greatest: Float64Array;
  /** Where the weights vary in time: the offset of each trace's first among their values. */
  windowOffsets?: Float64Array;
}

/** Checks `weights` against data of `shape`, whose last axis is time. Without weights every trace has 1. */
export function traceWeights(weights: tf.Tensor | undefined, shape: readonly number[]): TraceWeights {
  const traceShape = shape.slice(0, -1);
  const count = tf.util.sizeFromShape(traceShape);
  if (weights === undefined) return { greatest: new Float64Array(count).fill(1) };
  checkFloatTensor('weights', weights);
  const missing = shape.length - weights.rank;
  if (missing < 0 || weights.shape.some((size, axis) => size !== 1 && size !== shape[missing + axis])) {
    throw new WaveError(
      'INVALID_SHAPE',
      `weights must broadcast to the data's shape ${showList(shape)}, but is ${show(weights)}. ` +
        'Axes match from the last; give size 1 to those along which the weight is constant.',
    );
  }
  const values = floatValues(weights);
  const length = weights.shape.at(-1) ?? 1;
  const ofRow = new Float64Array(length === 0 ? 0 : values.length / length);
  for (let row = 0, at = 0; row < ofRow.length; row++) {
    let most = 0;
    for (let t = 0; t < length; t++) most = Math.max(most, Math.abs(values[at++]));
    if (!Number.isFinite(most)) checkFiniteValues('weights', values, weights.shape);
    ofRow[row] = most;
  }

  const sizes = traceShape.map((_, axis) => weights.shape[axis - missing] ?? 1);
  const rows = new Float64Array(count).map((_, trace) =>
    ofRow.length === count
      ? trace
      : cellAt(trace, traceShape).reduce((row, index, axis) => row * sizes[axis] + (index % sizes[axis]), 0),
  );
  const greatest = rows.map((row) => ofRow[row]);
  return length > 1 ? { greatest, windowOffsets: rows.map((row) => row * length) } : { greatest };
}
