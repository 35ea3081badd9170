// Moves one shot's traces between the tensors' sampling and the engine's, which has one sample a step.
import { halfStepLater } from '../signal/half-step';
import { downsampling, upsampling } from '../signal/resample';
import { allocateTraces, composeMaps, identityMap, type TraceMap } from '../signal/trace-map';
import type { Job } from './job';
import type { Channel } from './survey';

type Values = readonly (Float32Array | undefined)[];

/** One shot's share of an array with a shot axis, which may be 1 to serve all. */
export function shareOf(values: Float32Array, shot: number, length: number): Float32Array {
  return values.length === length ? values : values.subarray(shot * length, (shot + 1) * length);
}

/** Adds `values` to `sum`, going round `sum` again if it is shorter. */
export function addTo(sum: Float32Array, values: Float32Array): void {
  for (let start = 0; start < values.length; start += sum.length) {
    for (let index = 0; index < sum.length; index++) sum[index] += values[start + index];
  }
}

/** The source channels or the receiver channels of a job. Its two methods are each other's transpose. */
export class TraceBank {
  /** Traces in each shot. */
  readonly count: number;
  private readonly channels: {
    first: number;
    count: number;
    given: number;
    refine: TraceMap['apply'];
    coarsen: TraceMap['apply'];
  }[] = [];

  constructor(
    private readonly job: Job,
    role: 'sources' | 'receivers',
  ) {
    const { length, stepRatio, settings, setup } = job;
    const isSource = role === 'sources';
    let first = 0;
    job[role].forEach(({ count, halfStep }: Channel, index) => {
      const shift = halfStep ? halfStepLater(setup.steps) : identityMap(setup.steps);
      const map = isSource
        ? composeMaps(upsampling(length, stepRatio, settings.resample), shift)
        : composeMaps(shift, downsampling(length, stepRatio, settings.resample));
      const [refine, coarsen] = isSource ? [map.apply, map.transpose] : [map.transpose, map.apply];
      // One wavelet may serve all of a shot's sources.
      this.channels.push({
        first,
        count,
        given: isSource ? job.sources[index].amplitudes.shape[1] : count,
        refine,
        coarsen,
      });
      first += count;
    });
    this.count = first;
  }

  allocate(): Float32Array {
    return allocateTraces(this.count, this.job.setup.steps);
  }

  /** A shot's traces for the engine, from an array or nothing for each channel. */
  toEngine(values: Values, shot: number): Float32Array | undefined {
    const { steps, threads } = this.job.setup;
    let traces: Float32Array | undefined;
    for (const [index, { first, count, given, refine }] of this.channels.entries()) {
      if (!values[index] || count === 0) continue;
      const fine = refine(shareOf(values[index], shot, given * this.job.length), threads);
      if (given === this.count && count === given) return fine;
      traces ??= this.allocate();
      for (let trace = 0; trace < count; trace += given) traces.set(fine, (first + trace) * steps);
    }
    return traces;
  }

  /** Adds a shot's traces from the engine to the array, if any, of each channel. */
  fromEngine(traces: Float32Array, sums: Values, shot: number): void {
    const { steps, threads } = this.job.setup;
    for (const [index, { first, count, given, coarsen }] of this.channels.entries()) {
      if (!sums[index] || count === 0) continue;
      addTo(
        shareOf(sums[index], shot, given * this.job.length),
        coarsen(traces.subarray(first * steps, (first + count) * steps), threads),
      );
    }
  }
}
