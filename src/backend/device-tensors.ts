// Tensors whose values lie on a GPU. They belong to a tfjs backend that only stores, so tfjs fetches the values
// when one of its own ops needs them, and frees them as it frees any tensor's. TensorFlow's own tensors on a
// GPU count as such tensors too.
import tf = require('@tensorflow/tfjs');
import { DeviceArray, readValues, type Values } from './arrays';
import { CPU, type Device } from './devices';
import { forgetResident } from './resident';
import type { Scope } from './scope';
import { floatValues } from './tensor-values';
import { forgetBorrowed, moveToTensorFlow, viewInTensorFlow } from './tensorflow-op';

interface Stored {
  array: DeviceArray;
  /** The tensors that share it. */
  references: number;
  fetched?: Float32Array;
}

class GpuStorage extends tf.KernelBackend {
  readonly stored = new WeakMap<object, Stored>();

  override readSync(dataId: object): Float32Array {
    const stored = this.stored.get(dataId)!;
    return (stored.fetched ??= readValues(stored.array));
  }

  override read(dataId: object): Promise<Float32Array> {
    return Promise.resolve(this.readSync(dataId));
  }

  override refCount(dataId: object): number {
    return this.stored.get(dataId)?.references ?? 0;
  }

  override incRef(dataId: object): void {
    this.stored.get(dataId)!.references++;
  }

  override disposeData(dataId: object, force = false): boolean {
    const stored = this.stored.get(dataId);
    if (!stored) return true;
    if (--stored.references > 0 && !force) return false;
    this.stored.delete(dataId);
    stored.array.owned.release();
    return true;
  }
}

const storage = new GpuStorage();
const tfEngine = tf.engine();

// A GPU's copy of a tensor ends with the last tensor that has those values.
const removeDataId = tfEngine.removeDataId.bind(tfEngine);
tfEngine.removeDataId = (dataId, backend) => {
  forgetResident(dataId);
  forgetBorrowed(dataId);
  removeDataId(dataId, backend);
};

const moveData = tfEngine.moveData.bind(tfEngine);
tfEngine.moveData = (backend, dataId) => {
  const stored = storage.stored.get(dataId);
  if (!stored || !moveToTensorFlow(backend, dataId, stored.array)) moveData(backend, dataId);
};

function findOnGpu(tensor: tf.Tensor): DeviceArray | undefined {
  const values = storage.stored.get(tensor.dataId)?.array ?? viewInTensorFlow(tensor);
  return values instanceof DeviceArray ? values : undefined;
}

/** The values must not change afterwards. On a GPU the tensor becomes one of their owners. */
export function wrapValues(values: Values, shape: readonly number[]): tf.Tensor {
  if (!(values instanceof DeviceArray)) return tf.tensor(values, [...shape], 'float32');
  const dataId = {};
  values.owned.retain();
  storage.stored.set(dataId, { array: values, references: 1 });
  return tfEngine.makeTensorFromTensorInfo({ dataId, shape: [...shape], dtype: 'float32' }, storage);
}

/** The device that holds a tensor's values. Those that we cannot reach in place count as the CPU's. */
export function locateTensor(tensor: tf.Tensor): Device {
  return findOnGpu(tensor)?.device ?? CPU;
}

/** A tensor's values where they are, which last as long as it does. Only read them. */
export function viewTensor(tensor: tf.Tensor): Values {
  return findOnGpu(tensor) ?? floatValues(tensor);
}

/** A tensor's values on a device, which last as long as the scope. Only read them. */
export function bringTensor(scope: Scope, device: Device, tensor: tf.Tensor): Values {
  if (device === CPU) return floatValues(tensor);
  if (locateTensor(tensor) === device) return scope.bring(device, viewTensor(tensor));
  return scope.bringResident(device, tensor.dataId, () => viewTensor(tensor));
}

/** Another tensor of values that we store on a GPU, which `clone` would fetch. Undefined for any other tensor. */
export function shareOnDevice(tensor: tf.Tensor): tf.Tensor | undefined {
  if (!storage.stored.has(tensor.dataId)) return undefined;
  storage.incRef(tensor.dataId);
  return tfEngine.makeTensorFromTensorInfo(tensor, storage);
}
