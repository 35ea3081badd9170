// From a gather as it was recorded to what a 2D propagator can model.
import tf = require('@tensorflow/tfjs');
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

/** Seconds from its shot's time to a trace's first sample. */
export function correctDelay({ shotDelays }: PrepareOptions, key: readonly number[], delay: number): number {
  return delay - (shotDelays?.[key[0]] ?? 0);
}

/** Gives the function from a gather to `[receiver, time]`, with each trace times its factor, which may be 0. */
export function createPreparer(
  options: PrepareOptions,
  { dt, length, lead }: Clock,
): (gather: Gather, factors: Float32Array, offsets: number[]) => Float32Array {
  const { correction, velocity, maxVelocity, sourceDelay } = withDefaults(PREPARE, options);
  if (maxVelocity !== undefined && correction !== 'direct')
    throw invalid('prepare.maxVelocity', "left out unless prepare.correction is 'direct'", maxVelocity);
  let last: { delay: number; map: TraceMap } | undefined;
  return (gather, factors, offsets) => {
    const { sampleCount, traceCount } = gather;
    const values = allocateTraces(traceCount, length);
    gather.geometry.forEach((geometry, trace) => {
      const [factor, delay] = [factors[trace], correctDelay(options, gather.key, geometry.delay)];
      if (factor === 0) return;
      if (last?.delay !== delay)
        last = {
          delay,
          map: sincResampling(sampleCount, { dt: gather.dt, newDt: dt, length, startTime: delay + lead }),
        };
      const samples = last.map.apply(gather.values.subarray(trace * sampleCount, (trace + 1) * sampleCount));
      values.set(factor === 1 ? samples : samples.map((value) => factor * value), trace * length);
    });
    if (correction === 'none') return values;
    const scale = {
      reflected: { velocity },
      direct: { offsets, maxVelocity },
      surface: { offsets, phaseVelocity: velocity },
    }[correction];
    return tf.tidy(() =>
      floatValues(
        toLineSource(tf.tensor(values, [traceCount, length]), { dt, delay: lead + sourceDelay, ...scale }),
      ),
    );
  };
}
