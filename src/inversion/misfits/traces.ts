// Which observed traces count, and how strong they are.
import type tf = require('@tensorflow/tfjs');
import { cellAt, showList } from '../../core/axes';
import { invalid, onlyKeys } from '../../core/validate';
import { DeviceArray, readValues, type Values } from '../../backend/arrays';
import { viewTensor } from '../../backend/device-tensors';
import { sumSquares } from '../../backend/kernels';
import { checkFloatTensor, traceLength } from '../../signal/trace-op';
import { traceWeights, type TraceWeights } from './weights';

/** Traces that lie back to back, with their weights. */
export interface Observed {
  values: Values;
  length: number;
  weights: TraceWeights;
  /** Each trace's sum of squares; 0 for one without weight, whatever it holds. */
  energies: Float64Array;
}

/** The sum of squares of the live traces, and their number of samples. Both add up over batches. */
interface Energy {
  energy: number;
  samples: number;
}

/** An array on a GPU never changes, so its traces need be measured only once. */
const knownEnergies = new WeakMap<DeviceArray, Float64Array>();

function measureEnergies(values: Values, length: number): Float64Array {
  if (!(values instanceof DeviceArray)) return sumSquares(values, length);
  if (knownEnergies.get(values)?.length !== values.length / length)
    knownEnergies.set(values, sumSquares(values, length));
  return knownEnergies.get(values)!;
}

/**
 * Checks observed data and their weights. A scalar counts as one trace of one sample.
 *
 * @param bring Gives the tensor's values on the device that is to work on them.
 */
export function readObserved(
  observed: tf.Tensor,
  weights: tf.Tensor | undefined,
  bring: (tensor: tf.Tensor) => Values = viewTensor,
): Observed {
  checkFloatTensor('observed', observed);
  const length = observed.rank === 0 ? 1 : traceLength('observed', observed);
  const [values, perTrace] = [bring(observed), traceWeights(weights, observed.shape)];
  const energies = measureEnergies(values, length).map((energy, trace) => {
    if (perTrace.greatest[trace] === 0) return 0;
    if (!Number.isFinite(energy)) checkTrace('observed', values, observed.shape, trace);
    return energy;
  });
  return { values, length, weights: perTrace, energies };
}

/** Refuses NaN and infinity in one trace of a tensor of `shape`, naming the sample. */
export function checkTrace(name: string, values: Values, shape: readonly number[], trace: number): void {
  const length = shape.at(-1) ?? 1;
  const samples = readValues<Float32Array>(values.subarray(trace * length, (trace + 1) * length));
  const at = samples.findIndex((sample) => !Number.isFinite(sample));
  if (at < 0) return;
  const expected = 'a finite number, unless its whole trace has weight 0';
  throw invalid(`${name}${showList(cellAt(trace * length + at, shape))}`, expected, samples[at]);
}

function sumEnergy({ energies, length }: Observed): Energy {
  const live = energies.filter((energy) => energy > 0);
  return { energy: live.reduce((sum, energy) => sum + energy, 0), samples: live.length * length };
}

/** The RMS of the live traces, or 1 if there is none. */
export function defaultScale(observed: Observed): number {
  const { energy, samples } = sumEnergy(observed);
  return Math.sqrt(energy / samples) || 1;
}

/** For a scale over more data than fit in memory: add these up, and take the root of their ratio. */
export function liveEnergy(observed: tf.Tensor, weights?: tf.Tensor): Energy {
  return sumEnergy(readObserved(observed, weights));
}

/**
 * The `scale` that a misfit takes by default: the RMS amplitude of the observed traces that are not dead, or 1 if
 * all are. Take it once from the whole survey and pass it with each batch, so that their misfits add up.
 *
 * @param observed `[…, time]`, in any unit.
 * @returns An amplitude in that unit.
 */
export function scaleOf(observed: tf.Tensor, options: { weights?: tf.Tensor } = {}): number {
  onlyKeys('options', options, ['weights']);
  return defaultScale(readObserved(observed, options.weights));
}
