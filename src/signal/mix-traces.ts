import type tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { show } from '../core/validate';
import { linearOp } from '../autodiff/linear-op';
import { allocateTraces } from './trace-map';
import { traceLength } from './trace-op';

/** Output trace `to` receives input trace `from`, times `weight`. */
export interface Term {
  from: number;
  to: number;
  weight: number;
}

/** A sparse matrix for each shot, or one for all, that acts across the shot's traces. */
interface Mixture {
  terms: Term[][];
  inputCount: number;
  outputCount: number;
}

/** Applies `mixture` to `[shot, trace, time]`, differentiably to any order. `name` is for errors. */
export function mixTraces(
  name: string,
  traces: tf.Tensor,
  mixture: Mixture,
  transpose: Mixture,
): tf.Tensor3D {
  const length = traceLength(name, traces);
  const [shots, count] = traces.shape;
  const shared = mixture.terms.length === 1;
  if (traces.rank !== 3 || count !== mixture.inputCount || !(shared || shots === mixture.terms.length)) {
    const expected = `[${shared ? 'shot' : mixture.terms.length}, ${mixture.inputCount}, time]`;
    throw new WaveError('INVALID_SHAPE', `${name} must have the shape ${expected}, but is ${show(traces)}.`);
  }
  return linearOp(
    traces,
    [shots, mixture.outputCount, length],
    (values) => mix(mixture, values, shots, length),
    (values) => mix(transpose, values, shots, length),
  ) as tf.Tensor3D;
}

function mix(
  { terms, inputCount, outputCount }: Mixture,
  values: Float32Array,
  shots: number,
  length: number,
): Float32Array {
  const result = allocateTraces(shots * outputCount, length);
  for (let shot = 0; shot < shots; shot++) {
    for (const { from, to, weight } of terms[terms.length === 1 ? 0 : shot]) {
      const [source, target] = [(shot * inputCount + from) * length, (shot * outputCount + to) * length];
      for (let n = 0; n < length; n++) result[target + n] += weight * values[source + n];
    }
  }
  return result;
}
