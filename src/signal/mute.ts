import tf = require('@tensorflow/tfjs');
import { between, finite, invalid, onlyKeys, positive } from '../core/validate';
import { perTrace, scaleSamples, type PerTrace } from './per-trace';
import { traceLength } from './trace-op';

/** The default taper, in samples. */
const TAPER = 10;

/** Seconds from the first sample: for each trace, or on the line `time + |offset| / velocity` (m/s). */
export type MuteTime = PerTrace | { time?: number; velocity: number };

/** The options of `mute`. */
export interface MuteOptions {
  /** Seconds between samples. */
  dt: number;
  /** Metres from source to receiver, of either sign. Lines and limits of offset need them. */
  offsets?: PerTrace;
  /** Samples up to this time become zero. */
  before?: MuteTime;
  /** Samples from this time on become zero. */
  after?: MuteTime;
  /** Seconds over which a cosine rises from each cut, on the side that is kept. Default: 10 samples. */
  taper?: number;
  /** Traces nearer than this, in metres, become zero. */
  minOffset?: number;
  /** Traces farther than this, in metres, become zero. */
  maxOffset?: number;
}

/** The options of `gain`. */
export interface GainOptions {
  /** Seconds between samples. */
  dt: number;
  /** Multiplies by t to this power, with t in seconds from `delay`, and 0 before it. At least 0, the default. */
  timePower?: number;
  /** The shot's time, in seconds from the first sample. Default 0. */
  delay?: number;
  /** Metres from source to receiver, of either sign. */
  offsets?: PerTrace;
  /** Multiplies by |offset| to this power, with the offset in kilometres. At least 0, the default. */
  offsetPower?: number;
}

/**
 * Keeps a window of each trace, and a range of offsets. Differentiable in the traces.
 *
 * @param traces `[…, time]`, in any unit.
 * @returns The same shape and unit.
 * @example
 * const offsets = [-150, -50, 50, 150];
 * signal.mute(tf.ones([1, 4, 250]), { dt, offsets, before: { time: 0.3, velocity: 1500 } }); // removes the direct wave
 */
export function mute<R extends tf.Rank>(traces: tf.Tensor<R>, options: MuteOptions): tf.Tensor<R> {
  traceLength('traces', traces);
  onlyKeys('options', options, ['dt', 'offsets', 'before', 'after', 'taper', 'minOffset', 'maxOffset']);
  const dt = positive('dt', options.dt);
  const taper = between('taper', options.taper ?? TAPER * dt, 0);
  const nearest = between('minOffset', options.minOffset ?? 0, 0);
  const farthest =
    options.maxOffset === undefined ? Infinity : between('maxOffset', options.maxOffset, nearest);
  const limited = nearest > 0 || farthest < Infinity;
  const distances = limited ? readDistances(options.offsets, traces.shape, 'a limit of offset') : undefined;
  const [starts, ends] = (['before', 'after'] as const).map((name) => readTimes(name, options, traces.shape));

  const byTrace = distances?.map((distance) => Number(distance >= nearest && distance <= farthest));
  return scaleSamples(traces, { byTrace, window: { starts, ends, dt, taper } });
}

/**
 * Raises late samples and far traces by powers of time and offset. Differentiable in the traces.
 *
 * @param traces `[…, time]`, in any unit.
 * @returns The same shape.
 */
export function gain<R extends tf.Rank>(traces: tf.Tensor<R>, options: GainOptions): tf.Tensor<R> {
  const length = traceLength('traces', traces);
  onlyKeys('options', options, ['dt', 'timePower', 'delay', 'offsets', 'offsetPower']);
  const dt = positive('dt', options.dt);
  const timePower = between('timePower', options.timePower ?? 0, 0);
  const offsetPower = between('offsetPower', options.offsetPower ?? 0, 0);
  const distances = offsetPower > 0 ? readDistances(options.offsets, traces.shape, 'offsetPower') : undefined;
  const delay = finite('delay', options.delay ?? 0);
  return scaleSamples(traces, {
    byTrace: distances?.map((distance) => (distance / 1000) ** offsetPower),
    byTime: new Float64Array(length).map((_, n) => Math.max(n * dt - delay, 0) ** timePower),
  });
}

function readTimes(
  name: 'before' | 'after',
  options: MuteOptions,
  shape: number[],
): Float64Array | undefined {
  const time = options[name];
  if (time === undefined) return undefined;
  if (!isLine(time)) return perTrace(name, time, shape);
  onlyKeys(name, time, ['time', 'velocity']);
  const intercept = finite(`${name}.time`, time.time ?? 0);
  const velocity = positive(`${name}.velocity`, time.velocity);
  return readDistances(options.offsets, shape, `${name}.velocity`).map(
    (distance) => intercept + distance / velocity,
  );
}

function isLine(time: MuteTime): time is Exclude<MuteTime, PerTrace> {
  return (
    typeof time === 'object' &&
    !Array.isArray(time) &&
    !ArrayBuffer.isView(time) &&
    !(time instanceof tf.Tensor)
  );
}

function readDistances(offsets: PerTrace | undefined, shape: number[], user: string): Float64Array {
  if (offsets === undefined) throw invalid('offsets', `given in metres, since ${user} needs them`, offsets);
  return perTrace('offsets', offsets, shape).map(Math.abs);
}
