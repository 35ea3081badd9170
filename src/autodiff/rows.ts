// Linear ops along a tensor's first axis. Unlike tfjs's, they leave the values on their device.
import type tf = require('@tensorflow/tfjs');
import { cellCount } from '../core/grid-values';
import { copyValues, type Values } from '../backend/arrays';
import { locateTensor, viewTensor, wrapValues } from '../backend/device-tensors';
import { kernels } from '../backend/kernels';
import { scoped } from '../backend/scope';
import { linearKernelOp } from './linear-op';
import { recordOp } from './tape';

/** Each lists some rows, and every row is in just one. */
export type Groups = readonly (readonly number[])[];

/** A view of one row of `size` values. */
export function viewRow(values: Values, row: number, size: number): Values {
  return values.subarray(row * size, (row + 1) * size);
}

/** A tensor for each group, of its rows. */
export function splitRows(whole: tf.Tensor, groups: Groups): tf.Tensor[] {
  const [tail, values] = [whole.shape.slice(1), viewTensor(whole)];
  const size = cellCount(tail);
  const parts = scoped((scope) =>
    groups.map((rows) => {
      const part = scope.allocate(locateTensor(whole), rows.length * size);
      rows.forEach((row, at) => copyValues(viewRow(part, at, size), viewRow(values, row, size)));
      return wrapValues(part, [rows.length, ...tail]);
    }),
  );
  recordOp([whole], parts, [], (upstream) => () => joinRows(upstream, groups));
  return parts;
}

/** The inverse of {@link splitRows}, and its transpose. A part that is missing counts as zeros. */
export function joinRows(parts: readonly (tf.Tensor | undefined)[], groups: Groups): tf.Tensor {
  const given = parts.filter((part) => part !== undefined);
  const shape = given[0].shape.with(0, groups.flat().length);
  const size = cellCount(shape.slice(1));
  const whole = scoped((scope) => {
    const values = scope.allocate(locateTensor(given[0]), cellCount(shape));
    parts.forEach((part, group) => {
      const own = part && viewTensor(part);
      if (own)
        groups[group].forEach((row, at) => copyValues(viewRow(values, row, size), viewRow(own, at, size)));
    });
    return wrapValues(values, shape);
  });
  recordOp(given, [whole], [], ([upstream]) => {
    const gradients = splitRows(upstream!, groups).filter((_, group) => parts[group]);
    return (input: number) => gradients[input];
  });
  return whole;
}

/** All the rows, `times` over. */
export function repeatRows(tensor: tf.Tensor, times: number): tf.Tensor {
  const { size, shape } = tensor;
  return linearKernelOp(
    tensor,
    shape.with(0, times * shape[0]),
    (values, out) => {
      for (let copy = 0; copy < times; copy++) copyValues(viewRow(out, copy, size), values);
    },
    (values, out) => kernels.addTraces(values, shape.at(-1)!, out, times, true, false, 1),
  );
}

/** Makes one axis of the first two. */
export function mergeRows(tensor: tf.Tensor): tf.Tensor {
  const [first, second, ...tail] = tensor.shape;
  const copy = (values: Values, out: Values): void => copyValues(out, values);
  return linearKernelOp(tensor, [first * second, ...tail], copy, copy);
}
