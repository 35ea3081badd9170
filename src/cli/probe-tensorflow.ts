// Loads tfjs-node or tfjs-node-gpu as a user's program does, and prints what it finds. `doctor` runs it as a process
// of its own, since TensorFlow writes to the terminal, takes memory on the GPU, and may crash.
//
//   node probe-tensorflow.js PACKAGE_FILE CHECKED_GPU...
import '../backend/tensorflow';
import tf = require('@tensorflow/tfjs');
import { checkedGpus, findGpus } from '../backend/devices';
import { findSharedDevice } from '../backend/tensorflow-op';

export type Findings = { failure: string } | { version: string; onGpu: boolean; shared: boolean };

function probe(file: string, ...gpus: string[]): Findings {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- the package is optional
  require(file);
  if (tf.getBackend() !== 'tensorflow')
    return { failure: 'it has its own copy of tfjs, so install @tensorflow/tfjs in the same version' };
  if (gpus.length > 0) findGpus();
  for (const gpu of gpus) checkedGpus.add(Number(gpu));
  const backend = tf.backend() as tf.KernelBackend & {
    isUsingGpuDevice: boolean;
    binding: { TF_Version: string };
  };
  const shared = findSharedDevice(backend) !== undefined;
  return { version: backend.binding.TF_Version, onGpu: backend.isUsingGpuDevice, shared };
}

try {
  console.log(JSON.stringify(probe(process.argv[2], ...process.argv.slice(3))));
} catch (error) {
  console.log(JSON.stringify({ failure: (error as Error).message.split('\n')[0].trim() }));
}
