// Makes way for tfjs-node and tfjs-node-gpu, without loading either. Importing this module does it.
import util from 'node:util';
import tf = require('@tensorflow/tfjs');

const GROWTH = 'TF_FORCE_GPU_ALLOW_GROWTH';

/** Their ops call these two deprecated functions, which later versions of Node lack. */
function restoreUtil(): void {
  const removed = {
    isArray: Array.isArray,
    isNullOrUndefined: (value: unknown) => value === null || value === undefined,
  };
  for (const [name, value] of Object.entries(removed)) {
    if (!(name in util)) Object.defineProperty(util, name, { value, writable: true, configurable: true });
  }
}

/**
 * TensorFlow reserves nearly all of a GPU's memory, unless this variable tells it to take what it needs. It reads the
 * variable once, as it loads. A value that the user has set stands.
 */
function leaveRoomOnCard(): void {
  if (process.env[GROWTH] !== undefined) return;
  process.env[GROWTH] = 'true';
  const backend = tf.findBackend('tensorflow');
  if (backend && 'isUsingGpuDevice' in backend && backend.isUsingGpuDevice) {
    console.warn(
      "tfjs-wave: TensorFlow was loaded first, and so reserves nearly all of the GPU's memory, which leaves little " +
        `for propagation. Import tfjs-wave before @tensorflow/tfjs-node-gpu, or start Node with ${GROWTH}=true.`,
    );
  }
}

restoreUtil();
leaveRoomOnCard();
