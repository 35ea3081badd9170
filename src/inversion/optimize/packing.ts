// Between tensors and the optimizers' one flat vector, and the derivatives of functions of several tensors.
import tf = require('@tensorflow/tfjs');
import { cellCount } from '../../core/grid-values';
import { attach } from '../../autodiff/tape';
import { fusedOp } from '../../autodiff/fused-op';
import { floatValues } from '../../backend/tensor-values';
import { meanProduct } from '../../signal/trace-op';
import { scaleInto } from './vectors';

/** A tensor's place in the vector, which holds its values divided by `scale`. */
export interface Block {
  name: string;
  shape: number[];
  scale: number;
  offset: number;
  size: number;
}

/** `tf.tidy` for a result that holds no tensor. tfjs would look for one in every element of its arrays. */
export function withoutTensors<Result>(body: () => Result): Result {
  let result!: Result;
  tf.tidy(() => void (result = body()));
  return result;
}

export function layOut<Part extends Pick<Block, 'name' | 'shape' | 'scale'>>(
  parts: Part[],
): (Part & Block)[] {
  let end = 0;
  return parts.map((part) => {
    const [offset, size] = [end, cellCount(part.shape)];
    end += size;
    return { ...part, offset, size };
  });
}

export function vectorLength(blocks: readonly Block[]): number {
  return blocks.reduce((length, { size }) => length + size, 0);
}

/** A view, not a copy. */
export function sliceBlock(vector: Float64Array, { offset, size }: Block): Float64Array {
  return vector.subarray(offset, offset + size);
}

export function unpack(blocks: readonly Block[], vector: Float64Array): tf.Tensor[] {
  return blocks.map((block) =>
    tf.tensor(scaleInto(new Float32Array(block.size), block.scale, sliceBlock(vector, block)), block.shape),
  );
}

/** A gradient scales in the opposite way to a value. */
export function pack(
  blocks: readonly Block[],
  tensors: readonly tf.Tensor[],
  as: 'values' | 'gradients',
): Float64Array {
  const vector = new Float64Array(vectorLength(blocks));
  for (const [index, { offset, scale }] of blocks.entries()) {
    const values = floatValues(tensors[index]);
    for (let i = 0; i < values.length; i++)
      vector[offset + i] = as === 'values' ? values[i] / scale : values[i] * scale;
  }
  return vector;
}

/** Its derivatives and those of {@link scaled} are each other. tfjs's own broadcasting is many times slower. */
function dotProduct(first: tf.Tensor, second: tf.Tensor): tf.Tensor {
  return fusedOp(
    [
      { tensor: first, gradient: (upstream, [, other]) => scaled(upstream, other) },
      { tensor: second, gradient: (upstream, [other]) => scaled(upstream, other) },
    ],
    [],
    ([a, b]) => Float32Array.of(meanProduct(a, b) * a.length),
  );
}

function scaled(factor: tf.Tensor, tensor: tf.Tensor): tf.Tensor {
  return fusedOp(
    [
      { tensor: factor, gradient: (upstream, [, other]) => dotProduct(upstream, other) },
      { tensor, gradient: (upstream, [other]) => scaled(other, upstream) },
    ],
    tensor.shape,
    ([[by], values]) => (by === 1 ? values : scaleInto(new Float32Array(values.length), by, values)),
  );
}

/** Σ first[i] · second[i], differentiably. */
export function inner(first: readonly tf.Tensor[], second: readonly tf.Tensor[]): tf.Scalar {
  return total(first.map((tensor, i) => dotProduct(tensor, second[i])));
}

export function total(terms: readonly tf.Tensor[]): tf.Scalar {
  return terms.reduce((sum, term) => tf.add(sum, term), tf.scalar(0)) as tf.Scalar;
}

/** Like `tf.valueAndGrads`, but a tensor that `loss` does not use has a zero gradient, where tfjs throws. */
export function differentiate(
  loss: () => tf.Scalar,
  tensors: readonly tf.Tensor[],
): { value: tf.Tensor; grads: tf.Tensor[] } {
  const zero = { values: new Float32Array(1), shape: [] };
  const touched = (): tf.Tensor[] =>
    attach(tensors, [zero], () => tensors.map(({ shape }) => tf.zeros(shape)));
  return tf.valueAndGrads(() => total([loss(), ...touched()]))([...tensors]);
}

/** The Hessian of `loss` in `tensors`, times `direction`. */
export function hessianProduct(
  loss: () => tf.Scalar,
  tensors: readonly tf.Tensor[],
  direction: readonly tf.Tensor[],
): tf.Tensor[] {
  return differentiate(() => inner(differentiate(loss, tensors).grads, direction), tensors).grads;
}
