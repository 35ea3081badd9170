// The arguments of a call with `batch`. Its shots are those of the first model, then those of the second, and so on.
import type tf = require('@tensorflow/tfjs');
import { WaveError } from '../../core/errors';
import { invalid, isRecord, show } from '../../core/validate';
import { mergeRows, repeatRows } from '../../autodiff/rows';
import { checkFloatTensor } from '../../signal/trace-op';
import { mapFields } from '../../survey/shots';
import type { SourceChannel } from './survey';

/** Requires a parameter to have an axis of models, and gives the shape of one. */
export function readBatchShape(name: string, shape: readonly number[], listed: boolean): number[] {
  if (listed) throw invalid('batch', 'left out for a list of models, which has one for each shot', true);
  if (shape.length >= 2 && shape.length <= 4 && !shape.includes(0)) return shape.slice(1);
  throw new WaveError(
    'INVALID_SHAPE',
    `With batch, ${name} must be [model, z], [model, z, x] or [model, z, y, x] with at least one cell, but has the ` +
      `shape ${show(shape)}.`,
  );
}

/** A state's fields `[model, shot, …]`, with one axis for all the shots. */
export function mergeState(name: string, fields: unknown, count: number, dims: number): unknown {
  if (!isRecord(fields)) return fields;
  return mapFields(fields, (tensor, key) => {
    checkFloatTensor(`${name}.${key}`, tensor);
    if (tensor.rank === dims + 2 && tensor.shape[0] === count) return mergeRows(tensor);
    throw new WaveError(
      'INVALID_SHAPE',
      `With batch, ${name}.${key} must have an axis of ${count} models, a shot axis and the model's ${dims}, but is ${show(tensor)}.`,
    );
  });
}

/** Gives amplitudes that differ by shot to each model's shots in turn. */
export function repeatSource(source: SourceChannel, count: number): SourceChannel {
  const { amplitudes } = source;
  if (count === 1 || amplitudes.shape[0] === 1 || amplitudes.size === 0) return source;
  return { ...source, amplitudes: repeatRows(amplitudes, count) as tf.Tensor3D };
}
