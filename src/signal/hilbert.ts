import type tf = require('@tensorflow/tfjs');
import { analyse, checkPeriod, fastPeriod, forInverse, spectralMap } from './spectral-map';
import type { TraceMap } from './trace-map';
import { mapTraces, traceLength } from './trace-op';

/**
 * The Hilbert transform, which turns a cosine into a sine: `traces + i · hilbert(traces)` is the analytic trace.
 * Traces count as zero before and after the record, so nothing wraps round. Differentiable.
 *
 * @param traces `[…, time]`, in any unit.
 * @returns The same shape and unit.
 */
export function hilbert<R extends tf.Rank>(traces: tf.Tensor<R>): tf.Tensor<R> {
  return mapTraces(traces, hilbertMap(traceLength('traces', traces)));
}

/** {@link hilbert} for traces of `length` samples: a convolution with 2 / (πn) at odd lags n. */
function hilbertMap(length: number): TraceMap {
  checkPeriod(2 * length, 'Use shorter traces.');
  const period = fastPeriod(2 * length);
  const kernel = new Float32Array(period);
  for (let lag = 1; lag < length; lag += 2) {
    kernel[lag] = 2 / (Math.PI * lag);
    kernel[period - lag] = -kernel[lag];
  }
  const gains = forInverse(analyse(kernel, { length: period, period }), period);
  return spectralMap({ length, period }, gains, { length, period });
}
