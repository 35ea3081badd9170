// TensorFlow and the engine on one GPU. Both are stand-ins: .ci/check-tensorflow has the real one, on the CPU.
import * as tf from '@tensorflow/tfjs';
import { ricker, scalar } from '../../src';
import { addon } from '../../src/backend/addon';
import { locateTensor } from '../../src/backend/device-tensors';
import { CPU, measureMemory } from '../../src/backend/devices';
import { expectNear } from '../propagator/support';
import { countDuring, ROUNDING, standIn } from './support';

/** See stand-in/tensorflow.cc. */
const binding = standIn() as unknown as Record<string, (...parameters) => never>;

/** Keeps tensors as tfjs-node's backend does. Its only ops are ours, and two that move no values. */
class Backend extends tf.KernelBackend {
  readonly isUsingGpuDevice = true;
  readonly tensorMap = new tf.DataStorage<{ values; id: number; refCount: number }>(this, tf.engine());
  readonly binding = { tensorDataSync: (id: number) => this.download(id) };
  private readonly lengths = new Map<number, number>();

  private download(id: number) {
    const values = new Float32Array(this.lengths.get(id)!);
    binding.readTensor(id, values);
    return values;
  }

  /** What any op of TensorFlow's does with its inputs. */
  upload({ dataId }: tf.TensorInfo): number {
    const entry = this.tensorMap.get(dataId);
    if (entry.values) this.lengths.set((entry.id = binding.createTensor(entry.values)), entry.values.length);
    entry.values = null;
    return entry.id;
  }

  executeMultipleOutputs(op: string, _, [input]: tf.TensorInfo[]) {
    binding.executeOp(op, this.upload(input));
  }

  executeSingleOutput(op: string) {
    const [{ id, length }, dataId] = [binding.executeOp(op) as { id: number; length: number }, {}];
    this.lengths.set(id, length);
    this.tensorMap.set(dataId, { values: null, id, refCount: 1 });
    return tf.engine().makeTensorFromTensorInfo({ dataId, shape: [length], dtype: 'float32' });
  }

  override write(values) {
    const dataId = {};
    this.move(dataId, values, [], 'float32', 1);
    return dataId;
  }

  override move(dataId, values, _shape, _dtype, refCount: number) {
    this.tensorMap.set(dataId, { values, id: -1, refCount });
  }

  override readSync(dataId) {
    const { values, id } = this.tensorMap.get(dataId);
    return values ?? this.download(id);
  }

  override numDataIds() {
    return this.tensorMap.numDataIds();
  }

  override incRef(dataId) {
    this.tensorMap.get(dataId).refCount++;
  }

  override disposeData(dataId) {
    const entry = this.tensorMap.get(dataId);
    if (--entry.refCount > 0) return false;
    if (entry.id >= 0) binding.deleteTensor(entry.id);
    return this.tensorMap.delete(dataId);
  }
}

const backend = new Backend();
const [SHAPE, LENGTH] = [[14, 30], 60];
const config = { spacing: 10, dt: 0.002, maxVelocity: 2500, boundary: { width: 4, frequency: 20 } };
const wavy = (shape: number[], mean: number) =>
  tf.tensor(
    Float32Array.from({ length: tf.util.sizeFromShape(shape) }, (_, at) => mean + 50 * Math.sin(at)),
    shape,
  );

/** As the output of an op of TensorFlow's that is still queued. */
function onCard(tensor: tf.Tensor): tf.Tensor {
  backend.upload(tensor);
  return tensor;
}

function setUp(device: 'cpu' | 'cuda') {
  const wave = scalar({ ...config, device });
  const survey = {
    sources: { p: { cells: [[[5, 5]]], amplitudes: tf.tensor(wavelet, [1, 1, LENGTH]) } },
    receivers: { p: { cells: [[10, 14, 18].map((x) => [6, x])] } },
  };
  return (vp: tf.Tensor, upstream: tf.Tensor) =>
    tf.valueAndGrad((given) => wave.forward({ vp: given }, survey).data.p)(vp, upstream as tf.Tensor3D);
}

const wavelet = ricker({ frequency: 20, length: LENGTH, dt: config.dt, peakTime: 0.05 }).dataSync();

beforeAll(async () => {
  measureMemory(0); // opens the GPU, whose first stream the stand-in takes for the engine's
  // The first library that is named serves for the whole process.
  addon<typeof binding>().registerTensorFlowOps(process.env.TFJS_WAVE_CUDA_ADDON);
  tf.registerBackend('tensorflow', () => backend);
  for (const kernelName of ['Identity', 'Reshape']) {
    tf.registerKernel({
      kernelName,
      backendName: 'tensorflow',
      kernelFunc({ inputs: { x }, attrs }) {
        backend.incRef(x!.dataId);
        return { dataId: x!.dataId, dtype: x!.dtype, shape: (attrs?.shape as number[]) ?? x!.shape };
      },
    });
  }
  await tf.setBackend('tensorflow');
});

test('a model, its data and its gradient pass between the two without leaving the GPU', () => {
  const found = tf.tidy(() => {
    const given = () => [wavy(SHAPE, 2000), wavy([1, 3, LENGTH], 0)].map(onCard) as [tf.Tensor, tf.Tensor];
    // Until a propagator has checked the GPU, TensorFlow's tensors come through the host.
    expect(locateTensor(given()[0])).toBe(CPU);
    const expected = setUp('cpu')(...given());
    const evaluate = setUp('cuda');
    evaluate(...given());

    const [vp, upstream] = given();
    const reads = jest.spyOn(backend, 'readSync');
    const moves = jest.spyOn(backend, 'move');
    let results!: typeof expected;
    const { bytesDown } = countDuring(() => {
      results = evaluate(vp, upstream);
      Object.values(results).forEach(onCard);
    });
    expect([locateTensor(vp), reads.mock.calls, moves.mock.calls]).toEqual([0, [], []]);
    expect(bytesDown).toBeLessThan(4 * upstream.size);
    return [results, expected].map((tensors) =>
      Object.values(tensors).map((tensor) => tensor.dataSync().slice()),
    );
  });
  expect(binding.countBuffers()).toBe(0);
  tf.setBackend('cpu');
  const [results, expected] = found.map(([data, gradient]) => ({
    data: tf.tensor(data),
    gradient: tf.tensor(gradient),
  }));
  expectNear(results, expected, 10 * ROUNDING);
});
