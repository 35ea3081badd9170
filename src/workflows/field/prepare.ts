// From a gather as it was recorded to what a 2D propagator can model.
import * as tf from '@tensorflow/tfjs';
import { withDefaults } from '../../core/schema/annotations';
import { invalid } from '../../core/validate';
import type { Gather } from '../../io/segy/types';
import { floatValues } from '../../backend/tensor-values';
import { toLineSource } from '../../signal/line-source';
import { sincResampling } from '../../signal/sinc-resample';
import { allocateTraces, type TraceMap } from '../../signal/trace-map';
import type { PrepareOptions } from '../../inversion/options/generated/jobs';
import { PREPARE } from '../../inversion/options/line';

/** The prepared samples. Sample n is at n · dt − lead seconds from the shot's time. */
export interface Clock {
  /** Seconds between samples. */
  dt: number;
  /** Samples in a trace. */
  length: number;
  /** Seconds from the first sample to the shot's time. */
  lead: number;
}

/** @param end When the first record to end does so, in seconds from its shot's time. */
export function computeClock(options: PrepareOptions, recordedDt: number, end: number): Clock {
  const { dt = recordedDt, lead = 0, duration = end } = options;
  if (duration > end + recordedDt * 1.001)
    throw invalid('prepare.duration', `at most the records' ${Number(end.toFixed(6))} s`, duration);
  if (dt > duration) throw invalid('prepare.dt', `in seconds, and less than the records' ${duration} s`, dt);
  return { dt, lead, length: Math.floor((Math.min(duration, end) + lead) / dt + 1e-6) + 1 };
}

/** Gives the function from a gather to `[receiver, time]`, with zeros for the traces of weight 0. */
export function createPreparer(
  options: PrepareOptions,
  { dt, length, lead }: Clock,
): (gather: Gather, weights: Float32Array, offsets: number[]) => Float32Array {
  const { correction, velocity, sourceDelay } = withDefaults(PREPARE, options);
  let last: { delay: number; map: TraceMap } | undefined;
  return (gather, weights, offsets) => {
    const { sampleCount, traceCount } = gather;
    const values = allocateTraces(traceCount, length);
    gather.geometry.forEach(({ delay }, trace) => {
      if (weights[trace] === 0) return;
      if (last?.delay !== delay)
        last = {
          delay,
          map: sincResampling(sampleCount, { dt: gather.dt, newDt: dt, length, startTime: delay + lead }),
        };
      values.set(
        last.map.apply(gather.values.subarray(trace * sampleCount, (trace + 1) * sampleCount)),
        trace * length,
      );
    });
    if (correction === 'none') return values;
    const scale = correction === 'direct' ? { offsets } : { velocity };
    return tf.tidy(() =>
      floatValues(
        toLineSource(tf.tensor(values, [traceCount, length]), { dt, delay: lead + sourceDelay, ...scale }),
      ),
    );
  };
}
