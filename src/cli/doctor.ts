// `tfjs-wave doctor`: what this installation runs on, and whether its GPUs agree with its CPU.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { ownCores } from '../platform/cores';
import { availableMemory, showBytes } from '../platform/memory';
import { listDescriptions } from '../physics/descriptions';
import { findGpus, listInstructionSets } from '../backend/devices';
import { measureRoom } from '../backend/resident';
import {
  compareKernels,
  compareSteps,
  distance,
  SELF_CHECK_TOLERANCE,
} from '../propagator/device/self-check';
import type { Config, Storage } from '../propagator/types';
import { acoustic } from '../propagator/acoustic';
import { ricker } from '../signal/wavelets';
import { describeOps, describePropagation } from './what-runs-where';

/** Of the stencils. One generator writes the kernels of every order, and the driver compiles each anew. */
const RADIUS = 2;

const STORAGES: Storage[] = [
  { kind: 'memory' },
  { kind: 'memory', location: 'host' },
  { kind: 'memory', compress: true },
  { kind: 'disk' },
  { kind: 'checkpoint', location: 'host' },
  { kind: 'boundary', location: 'host' },
];
/** Rounding can tip a compressed value into its neighbouring code. */
const COMPRESSED_TOLERANCE = 1e-2;

type Say = (topic: string, text: string) => void;

function gradientOn(device: Pick<Config, 'device' | 'cards'>, storage: Storage): Float32Array {
  const wave = acoustic({ spacing: 10, dt: 0.002, boundary: { width: 6 }, storage, ...device });
  const survey = {
    sources: {
      p: {
        positions: [105, 255].map((x) => [{ x, z: 55 }]),
        amplitudes: ricker({ frequency: 15, length: 90, dt: 0.002 }),
      },
    },
    receivers: { p: { positions: [[55, 205, 305].map((x) => ({ x, z: 125 }))] } },
  };
  return tf.tidy(() => {
    const [vp, rho] = [tf.linspace(1800, 2200, 720).reshape([20, 36]), tf.fill([20, 36], 2000)];
    const energy = (given: tf.Tensor): tf.Tensor =>
      wave.forward({ vp: given, rho }, survey).data.p.square().sum();
    return tf.grad(energy)(vp).dataSync() as Float32Array;
  });
}

/** Whether the GPU passed. */
function examine(gpu: number, say: Say): boolean {
  const judge = (what: string, measure: () => number, tolerance = SELF_CHECK_TOLERANCE): boolean => {
    try {
      const difference = measure();
      say('', `${what}: ${difference < tolerance ? 'agrees' : 'DIFFERS'} (${difference.toExponential(1)})`);
      return difference < tolerance;
    } catch (error) {
      if (!(error instanceof WaveError)) throw error;
      say('', `${what}: FAILED. ${error.message}`);
      return false;
    }
  };
  const ofEquations = listDescriptions().map((description) => {
    const kinds = description.laws.flatMap(({ parameters }, law) =>
      parameters.length > 0 ? [{ description, law, radius: RADIUS }] : [],
    );
    return judge(`${description.name.toLowerCase()} ${description.dims}D`, () =>
      Math.max(...kinds.map((kind) => compareSteps(kind, gpu))),
    );
  });
  const ofKernels = judge('graphs, filters and misfits', () => compareKernels(gpu));
  const ofStorage = STORAGES.map((storage) =>
    judge(
      `storage ${JSON.stringify(storage)}`,
      () =>
        distance(
          gradientOn({ device: 'cuda', cards: [gpu] }, storage),
          gradientOn({ device: 'cpu' }, storage),
        ),
      'compress' in storage ? COMPRESSED_TOLERANCE : SELF_CHECK_TOLERANCE,
    ),
  );
  return [...ofEquations, ofKernels, ...ofStorage].every(Boolean);
}

/** Prints its findings as it goes. Gives whether all is well, which it is on a machine without a GPU. */
export function diagnose(print: (line: string) => void = console.log): boolean {
  const say: Say = (topic, text) => print(topic.padEnd(17) + text);
  say('Node', `${process.version} on ${process.platform} ${process.arch}`);
  const [best, ...others] = listInstructionSets();
  say('Instruction set', others.length > 0 ? `${best} (also ${others.join(', ')})` : best);
  say('Threads', String(ownCores()));
  say('Memory', `${showBytes(availableMemory())} available`);
  tf.scalar(0).dispose(); // tfjs chooses its backend on first use
  say('tfjs backend', `${tf.getBackend()}, of tfjs ${tf.version.tfjs}, in this command`);

  const { gpus, reason, broken } = findGpus();
  if (gpus.length === 0) say('GPU', `none: ${reason}`);
  const passed = gpus.map(({ name, capability, bytes }, gpu) => {
    say(`GPU ${gpu}`, `${name}, compute capability ${capability}, ${showBytes(bytes)}. Against the CPU:`);
    if (!examine(gpu, say)) return false;
    say('', `${showBytes(measureRoom(gpu))} of it is free`);
    return true;
  });

  const sound = passed.flatMap((agrees, gpu) => (agrees ? [gpu] : []));
  say('Propagation', describePropagation(sound));
  describeOps(sound).forEach((line, index) => say(index === 0 ? 'Your tfjs ops' : '', line));
  return !broken && passed.every(Boolean);
}
