// Reads and writes the tensors of tfjs-node's `tensorflow` backend where they lie, through the two ops of
// custom-ops/addon/tensorflow.cc. The backend's own `readSync` would copy each into JavaScript.
import tf = require('@tensorflow/tfjs');
import { warn, withWarnings } from '../platform/warnings';
import { bindAddon } from './addon';
import { copyValues, DeviceArray, locate, readValues, type Values } from './arrays';
import { checkedGpus, CPU, type Device } from './devices';
import type { Handle } from './handles';

interface Entry {
  /** The array that the tensor was made from, until an op of TensorFlow's needs it. */
  values: tf.TypedArray | null;
  /** Of TensorFlow's tensor, or −1. */
  id: number;
  refCount: number;
}

/** What we use of tfjs-node's backend. */
interface TensorFlow extends tf.KernelBackend {
  isUsingGpuDevice: boolean;
  tensorMap: tf.DataStorage<Entry>;
  binding: { tensorDataSync(id: number): Float32Array };
  executeSingleOutput(op: string, attributes: [], inputs: tf.TensorInfo[]): tf.Tensor;
  executeMultipleOutputs(op: string, attributes: [], inputs: tf.TensorInfo[], outputs: number): tf.Tensor[];
}

const native = bindAddon<{
  registerTensorFlowOps(library: string): string;
  shapeTensorFlowOutput(shape: readonly number[]): void;
  takeTensorFlowMemory():
    { buffer: ArrayBuffer } | { device: Device; handle: Handle<'memory'>; length: number };
}>();

const tfEngine = tf.engine();

const isTensorFlow = (backend?: tf.KernelBackend): backend is TensorFlow =>
  backend !== undefined && backend === tfEngine.registry.tensorflow;

/** On the host it lasts as long as any typed array does. On a GPU the caller owns it. */
function takeMemory(): Values {
  const lent = native.takeTensorFlowMemory();
  return 'buffer' in lent
    ? new Float32Array(lent.buffer)
    : DeviceArray.over(lent.device, lent.handle, lent.length);
}

function giveBack(memory?: Values): void {
  if (memory instanceof DeviceArray) memory.owned.release();
}

function borrow(backend: TensorFlow, tensor: tf.TensorInfo): Values {
  backend.executeMultipleOutputs('TfjsWaveLend', [], [tensor], 0);
  return takeMemory();
}

/** A tensor of TensorFlow's, with a copy of these values. Call it within a `tidy`. */
function write(backend: TensorFlow, shape: readonly number[], values: Values): tf.Tensor {
  native.shapeTensorFlowOutput(shape);
  const tensor = backend.executeSingleOutput('TfjsWaveAllocate', [], []);
  const memory = takeMemory();
  try {
    copyValues(memory, values);
  } finally {
    giveBack(memory);
  }
  return tensor;
}

/** Registers the ops, and gives their device once both have agreed with TensorFlow on a few values. */
function tryOps(backend: TensorFlow): Device {
  const refusal = native.registerTensorFlowOps('libtensorflow.so.2');
  if (refusal) throw new Error(refusal);
  return tf.tidy(() => {
    const given = Float32Array.of(1, -2, 3.5);
    const tensor = write(backend, [given.length], given);
    const memory = borrow(backend, tensor);
    try {
      const read = [
        readValues(memory),
        backend.binding.tensorDataSync(backend.tensorMap.get(tensor.dataId).id),
      ];
      if (read.some((values) => String(values) !== String(given)))
        throw new Error('a trial gave wrong values');
      return locate(memory);
    } finally {
      giveBack(memory);
    }
  });
}

const places = new WeakMap<TensorFlow, Device | undefined>();

/**
 * The device on which TensorFlow shares its memory with us, if it does. A GPU counts only once a propagator has
 * checked it, since filters and misfits run wherever their tensors lie.
 */
export function findSharedDevice(backend: tf.KernelBackend | undefined): Device | undefined {
  if (!isTensorFlow(backend) || (backend.isUsingGpuDevice && checkedGpus.size === 0)) return undefined;
  if (!places.has(backend)) {
    places.set(backend, undefined);
    try {
      if (backend === tf.backend()) places.set(backend, tryOps(backend));
      else places.delete(backend); // its outputs would be booked to the active backend
    } catch (error) {
      const { message } = error as Error;
      withWarnings(() =>
        warn(`TensorFlow's tensors will be copied, since they cannot be shared: ${message}`),
      );
    }
  }
  const place = places.get(backend);
  return place === CPU || checkedGpus.has(place!) ? place : undefined;
}

/** By tfjs's `dataId`, while a tensor has it. */
const borrowed = new WeakMap<object, Values>();

/** The values of a tensor of TensorFlow's, if they can be had where they lie. Only read them. */
export function viewInTensorFlow(tensor: tf.Tensor): tf.TypedArray | DeviceArray | undefined {
  const { dataId } = tensor;
  const backend = tfEngine.state.tensorInfo.get(dataId)?.backend;
  if (!isTensorFlow(backend) || tensor.isDisposed) return undefined;
  const { values } = backend.tensorMap.get(dataId);
  if (values) return values;
  if (tensor.dtype !== 'float32' || tensor.size === 0 || findSharedDevice(backend) === undefined)
    return undefined;
  if (!borrowed.has(dataId)) borrowed.set(dataId, borrow(backend, tensor));
  return borrowed.get(dataId);
}

/** Call it when no tensor has these values any more. */
export function forgetBorrowed(dataId: object): void {
  giveBack(borrowed.get(dataId));
  borrowed.delete(dataId);
}

/** Does what tfjs's `moveData` does for a GPU's values, without reading them. Gives whether it could. */
export function moveToTensorFlow(backend: tf.KernelBackend, dataId: object, values: DeviceArray): boolean {
  if (!isTensorFlow(backend) || values.length === 0 || findSharedDevice(backend) === undefined) return false;
  const info = tfEngine.state.tensorInfo.get(dataId)!;
  tf.tidy(() => {
    const entry = backend.tensorMap.get(write(backend, info.shape, values).dataId);
    backend.tensorMap.set(dataId, { ...entry, refCount: info.backend.refCount(dataId) });
    entry.id = -1;
  });
  info.backend.disposeData(dataId, true);
  info.backend = backend;
  return true;
}
