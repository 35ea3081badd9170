import * as tf from '@tensorflow/tfjs';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { acoustic, elastic, readNpy, scalar } from '../../src';
import { relativeError } from '../support/compare';

const casePath = (...parts: string[]) => join(__dirname, '..', 'reference', ...parts);
const withoutEdges = (tensor) => tensor.slice([1, 1], [tensor.shape[0] - 2, tensor.shape[1] - 2]);

describe('the reference cases, computed by Deepwave in float64', () => {
  const cases = readdirSync(casePath()).filter((name) => !name.includes('.'));

  test.each(cases)('%s', async (name) => {
    jest.spyOn(console, 'warn').mockImplementation(() => {});
    const spec = JSON.parse(readFileSync(casePath(name, 'case.json'), 'utf8'));
    const arrays = {};
    for (const file of readdirSync(casePath(name)).filter((file) => file.endsWith('.npy'))) {
      const { shape, values } = await readNpy(casePath(name, file));
      arrays[file.slice(0, -4)] = tf.tensor(values, shape);
    }
    const inputs = Object.keys(arrays).filter((key) => /^(model|perturbation|amplitudes)\./.test(key));
    const wave = { scalar, acoustic, elastic }[spec.equation](spec.config);
    const mapValues = (object, convert) =>
      Object.fromEntries(Object.entries(object).map(([key, value]) => [key, convert(value, key)]));

    const gradients = tf.grads((...tensors) => {
      const given = { model: {}, perturbation: {}, amplitudes: {} };
      inputs.forEach((key, index) => (given[key.split('.')[0]][key.split('.')[1]] = tensors[index]));
      const survey = {
        sources: mapValues(spec.sources, (cells, field) => ({ cells, amplitudes: given.amplitudes[field] })),
        receivers: mapValues(spec.receivers, (cells) => ({ cells })),
      };
      const { data } =
        spec.method === 'born'
          ? wave.born(given.model, given.perturbation, survey)
          : wave.forward(given.model, survey);
      for (const field in data)
        expect(relativeError(data[field], arrays[`data.${field}`])).toBeLessThan(1e-4);
      return tf.addN(
        Object.keys(data).map((field) => data[field].mul(spec.weights[field]).square().sum().mul(0.5)),
      );
    })(inputs.map((key) => arrays[key]));

    inputs.forEach((key, index) => {
      const expected = arrays[`gradient.${key}`];
      expect(gradients[index].dataSync().every(Number.isFinite)).toBe(true);
      if (!expected) return;
      // Deepwave extends its scatterer with zeros, where born repeats the edge.
      const crop = key.startsWith('perturbation') ? withoutEdges : (tensor) => tensor;
      expect([key, relativeError(crop(gradients[index]), crop(expected)) < 1e-3]).toEqual([key, true]);
    });
  });
});
