// A copy of some options that owns no tensor, and can be written as JSON.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../../core/errors';
import { disposed } from '../../core/validate';

/** In place of a tensor. */
interface StoredTensor {
  tensorOf: 'float32' | 'int32' | 'bool';
  shape: number[];
  values: number[];
}

function store(tensor: tf.Tensor): StoredTensor {
  if (tensor.isDisposed) throw disposed('A tensor of the options');
  const values = Array.from(tensor.dataSync());
  return { tensorOf: tensor.dtype as StoredTensor['tensorOf'], shape: [...tensor.shape], values };
}

function isStored(value: unknown): value is StoredTensor {
  return typeof value === 'object' && value !== null && 'tensorOf' in value;
}

/** A copy of lists and objects, in which `convert` has replaced each tensor, whether stored or not. */
function mapTensors(value: unknown, convert: (tensor: tf.Tensor | StoredTensor) => unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof tf.Tensor || isStored(value)) return convert(value);
  if (Symbol.iterator in value)
    return Array.from(value as Iterable<unknown>, (item) => mapTensors(item, convert));
  return Object.fromEntries(Object.entries(value).map(([key, entry]) => [key, mapTensors(entry, convert)]));
}

export class Snapshot<Value> {
  private constructor(private readonly stored: unknown) {}

  /** A variable is not copied, since it is meant to change. */
  static of<Value>(value: Value): Snapshot<Value> {
    const copy = (tensor: tf.Tensor | StoredTensor): unknown =>
      tensor instanceof tf.Variable || isStored(tensor) ? tensor : store(tensor);
    return new Snapshot(mapTensors(value, copy));
  }

  static fromText<Value>(text: string): Snapshot<Value> {
    try {
      return new Snapshot(
        JSON.parse(text, (_, value) => (Object(value).number ? Number(value.number) : value)),
      );
    } catch (cause) {
      throw new WaveError('INVALID_FILE', "A layer's saved options are damaged. Save its network again.", {
        cause,
      });
    }
  }

  part<Key extends keyof Value>(key: Key): Snapshot<Value[Key]> {
    return new Snapshot((this.stored as Value)[key]);
  }

  /** Makes tensors, so it belongs inside `tf.tidy`. */
  open(): Value {
    return mapTensors(this.stored, (tensor) =>
      isStored(tensor) ? tf.tensor(tensor.values, tensor.shape, tensor.tensorOf) : tensor,
    ) as Value;
  }

  /** With each variable's present values. JSON itself has no infinity. */
  toText(): string {
    return JSON.stringify(
      mapTensors(this.stored, (tensor) => (isStored(tensor) ? tensor : store(tensor))),
      (_, value) =>
        typeof value === 'number' && !Number.isFinite(value) ? { number: String(value) } : value,
    );
  }
}
