import tf = require('@tensorflow/tfjs');
import { between, onlyKeys, positive } from '../core/validate';
import { viewTensor } from '../backend/device-tensors';
import { sumSquares } from '../backend/kernels';
import { scaleSamples } from './per-trace';
import { allocateTraces, countTraces, type TraceMap } from './trace-map';
import { checkFiniteValues, mapTraces, traceLength } from './trace-op';

/** The options of `agc`. */
export interface AgcOptions {
  /** Seconds between samples. */
  dt: number;
  /** The window's length, in seconds. It is centred on each sample, and cut at the ends of the trace. */
  window: number;
  /** Samples are raised as if their window held this share of the trace's RMS besides: 1e-4 to 1, default 0.01. */
  floor?: number;
}

/** Each window's mean, plus a share of the whole trace's. */
function windowMeans(length: number, reach: number, share: number): TraceMap {
  const countAt = (n: number): number => Math.min(length, n + reach + 1) - Math.max(0, n - reach);
  const map = (transposed: boolean) => (traces: Float32Array) => {
    const [means, running] = [
      allocateTraces(countTraces(traces, length), length),
      new Float64Array(length + 1),
    ];
    for (let start = 0; start < traces.length; start += length) {
      let total = 0;
      for (let n = 0; n < length; n++) {
        total += traces[start + n];
        running[n + 1] = running[n] + traces[start + n] / (transposed ? countAt(n) : 1);
      }
      for (let n = 0; n < length; n++) {
        const sum = running[Math.min(length, n + reach + 1)] - running[Math.max(0, n - reach)];
        means[start + n] = sum / (transposed ? 1 : countAt(n)) + (share * total) / length;
      }
    }
    return means;
  };
  return { inputLength: length, outputLength: length, apply: map(false), transpose: map(true) };
}

/**
 * Automatic gain control: divides each sample by the RMS of a window around it. It is not linear, but it is
 * differentiable, and its derivative includes the change of the gain. A dead trace gives zeros.
 *
 * @param traces `[…, time]`, in any unit.
 * @returns The same shape, without a unit.
 */
export function agc<R extends tf.Rank>(traces: tf.Tensor<R>, options: AgcOptions): tf.Tensor<R> {
  const length = traceLength('traces', traces);
  onlyKeys('options', options, ['dt', 'window', 'floor']);
  const dt = positive('dt', options.dt);
  const reach = Math.round(between('window', options.window, 2 * dt) / (2 * dt));
  const floor = between('floor', options.floor ?? 0.01, 1e-4, 1);
  checkFiniteValues('traces', viewTensor(traces), traces.shape);
  // The result does not depend on a trace's scale, so it is brought to one that float32 can square.
  const byTrace = sumSquares(viewTensor(traces), length).map(
    (energy) => energy && Math.sqrt(length / energy),
  );
  return tf.tidy(() => {
    const scaled = scaleSamples(traces, { byTrace });
    const dead = tf.tensor(
      Float32Array.from(byTrace, (factor) => Number(factor === 0)),
      [...traces.shape.slice(0, -1), 1],
    );
    return scaled.mul(
      mapTraces(scaled.square(), windowMeans(length, reach, floor * floor))
        .add(dead)
        .rsqrt(),
    );
  });
}
