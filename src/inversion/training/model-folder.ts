// tfjs reads and writes a network's files only with tfjs-node. This does so on any backend, in the same format.
import tf = require('@tensorflow/tfjs');
import { mkdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { WaveError } from '../../core/errors';
import { invalid } from '../../core/validate';
import { accessFile, writeAtomically } from '../../platform/files';

const [MODEL_FILE, WEIGHTS_FILE] = ['model.json', 'weights.bin'];

async function write(path: string, artifacts: tf.io.ModelArtifacts): Promise<tf.io.SaveResult> {
  const { weightSpecs: weights = [], weightData, ...rest } = artifacts;
  const description = { ...rest, weightsManifest: [{ paths: [WEIGHTS_FILE], weights }] };
  const parts = [weightData ?? []].flat().map((buffer) => new Uint8Array(buffer));
  await accessFile('write', path, () => mkdir(path, { recursive: true }));
  await writeAtomically(join(path, WEIGHTS_FILE), parts);
  await writeAtomically(join(path, MODEL_FILE), [Buffer.from(JSON.stringify(description))]);
  return { modelArtifactsInfo: tf.io.getModelArtifactsInfoForJSON(artifacts) };
}

async function read(path: string): Promise<tf.io.ModelArtifacts> {
  const readOne = (name: string): Promise<Buffer> =>
    accessFile('read', join(path, name), () => readFile(join(path, name)));
  const text = String(await readOne(MODEL_FILE));
  try {
    return await tf.io.getModelArtifactsForJSON(JSON.parse(text), async (manifest) => {
      const files = await Promise.all(manifest.flatMap(({ paths }) => paths.map(readOne)));
      return [tf.io.getWeightSpecs(manifest), new Uint8Array(Buffer.concat(files)).buffer];
    });
  } catch (cause) {
    if (cause instanceof WaveError) throw cause;
    const message = `${join(path, MODEL_FILE)} does not describe a network. Save the network again.`;
    throw new WaveError('INVALID_FILE', message, { cause });
  }
}

/**
 * A folder for a network's `save`, and for `tf.loadLayersModel`. It holds tfjs's usual `model.json` and `weights.bin`,
 * and is made if it is missing.
 *
 * @example
 * const network = tf.sequential({ layers: [tf.layers.dense({ inputShape: [2], units: 1 })] });
 * await network.save(layers.folder('network'));
 * const again = await tf.loadLayersModel(layers.folder('network'));
 */
export function folder(path: string): tf.io.IOHandler {
  if (typeof path !== 'string' || path === '') throw invalid('path', 'the name of a folder', path);
  return { save: (artifacts) => write(path, artifacts), load: () => read(path) };
}
