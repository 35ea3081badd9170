// Problems on published models, which are read from a folder. See docs/recipe.md.
import * as tf from '@tensorflow/tfjs';
import { join } from 'node:path';
import { readNpy, surveys, wavelets, type NamedTensors } from 'tfjs-wave';
import type { Problem } from './problem';

async function readModels(folder: string, names: string[]): Promise<Pick<Problem, 'truth' | 'start'>> {
  const [truth, start]: NamedTensors[] = [{}, {}];
  for (const name of names) {
    for (const [model, ending] of [
      [truth, ''],
      [start, '_init'],
    ] as const) {
      const { values, shape } = await readNpy(join(folder, `${name}${ending}.npy`));
      model[name] = tf.tensor(values, [...shape]);
    }
  }
  return { truth, start };
}

/** The nodes in the middles of equal parts of a row, in metres. */
function spread(count: number, columns: number, spacing: number): number[] {
  return Array.from({ length: count }, (_, index) => spacing * Math.floor(((index + 0.5) * columns) / count));
}

/** With the survey that the demo lays out for bands up to 14 Hz. */
async function marmousi2(folder: string): Promise<Problem> {
  const [frequency, dt] = [5.6, 1 / (8 * 5.6)];
  return {
    ...(await readModels(join(folder, 'marmousi2-20m'), ['vp'])),
    equation: 'scalar',
    config: { spacing: 20, dt, boundary: { width: 12 } },
    survey: surveys.fixedSpread({
      sources: { x: spread(38, 500, 20), z: 20 },
      receivers: { x: spread(187, 500, 20), z: 20 },
      wavelet: wavelets.ricker({ frequency, length: Math.round(4.67 / dt), dt }),
    }),
    targets: { vp: 0.065 },
  };
}

async function overthrust(folder: string): Promise<Problem> {
  const dt = 0.012;
  return {
    ...(await readModels(join(folder, 'overthrust'), ['vp'])),
    equation: 'scalar',
    config: { spacing: 25, dt, boundary: { width: 12 } },
    survey: surveys.fixedSpread({
      sources: { x: spread(40, 800, 25), z: 25 },
      receivers: { x: spread(200, 800, 25), z: 25 },
      wavelet: wavelets.ricker({ frequency: 7, length: 500, dt }),
    }),
    targets: { vp: 0.043 },
  };
}

/** With the survey, the bounds and the density of examples/marmousi2-elastic-adfwi.yaml. Nothing ties vs to vp. */
async function elasticMarmousi2(folder: string): Promise<Problem> {
  const dt = 0.003;
  return {
    ...(await readModels(join(folder, 'marmousi2-45m'), ['vp', 'vs', 'rho'])),
    equation: 'elastic',
    config: {
      spacing: 45,
      dt,
      maxVelocity: 5000,
      boundary: { freeSurface: true, width: 10, frequency: 5, sponge: 0.125 },
    },
    survey: surveys.fixedSpread({
      sources: { x: { from: 90, to: 8865, step: 225 }, z: 90 },
      receivers: { x: { from: 0, to: 8955, count: 200 }, z: 90 },
      sourceField: 'moment',
      tensor: { xx: 1, zz: 1 },
      receiverFields: ['vx', 'vz'],
      wavelet: wavelets.integratedRicker({ frequency: 5, length: 2500, dt }),
    }),
    known: { density: 'gardner', parameters: { vp: { bounds: [1400, 5000] }, vs: { bounds: [200, 3000] } } },
    targets: { vp: 0.095, vs: 0.17 },
  };
}

export const PUBLISHED: Record<string, (folder: string) => Promise<Problem>> = {
  marmousi2,
  overthrust,
  'marmousi2-elastic': elasticMarmousi2,
};
