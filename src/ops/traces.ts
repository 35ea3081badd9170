// Moves one shot's traces between the tensors' sampling and the engine's, which has one sample a step.
import { discard } from '../core/memory';
import type { Scope } from '../native/engine';
import { halfStepLater } from '../signal/half-step';
import { downsampling, upsampling } from '../signal/resample';
import { allocateTraces, identityMap, type TraceMap } from '../signal/trace-map';
import type { Job } from './job';
import type { Channel } from './survey';

type Values = readonly (Float32Array | undefined)[];
type Stage = TraceMap['apply'];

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
    refine: Stage[];
    coarsen: Stage[];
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
      const resampling = (isSource ? upsampling : downsampling)(length, stepRatio, settings.resample);
      const [up, down] = isSource ? (['apply', 'transpose'] as const) : (['transpose', 'apply'] as const);
      const [refine, coarsen] = [
        [resampling[up], shift[up]],
        [shift[down], resampling[down]],
      ];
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

  allocate(scope: Scope): Float32Array {
    return scope.adopt(allocateTraces(this.count, this.job.setup.steps));
  }

  /** A shot's traces for the engine, from an array or nothing for each channel. They last as long as `scope`. */
  toEngine(values: Values, shot: number, scope: Scope): Float32Array | undefined {
    const { steps } = this.job.setup;
    let traces: Float32Array | undefined;
    for (const [index, { first, count, given, refine }] of this.channels.entries()) {
      if (!values[index] || count === 0) continue;
      const coarse = shareOf(values[index], shot, given * this.job.length);
      const fine = this.through(refine, coarse);
      if (given === this.count && count === given) return fine === coarse ? fine : scope.adopt(fine);
      traces ??= this.allocate(scope);
      for (let trace = 0; trace < count; trace += given) traces.set(fine, (first + trace) * steps);
      if (fine !== coarse) discard(fine);
    }
    return traces;
  }

  /** Adds a shot's traces from the engine to the array, if any, of each channel. */
  fromEngine(traces: Float32Array, sums: Values, shot: number): void {
    const { steps } = this.job.setup;
    for (const [index, { first, count, given, coarsen }] of this.channels.entries()) {
      if (!sums[index] || count === 0) continue;
      const fine = traces.subarray(first * steps, (first + count) * steps);
      const coarse = this.through(coarsen, fine);
      addTo(shareOf(sums[index], shot, given * this.job.length), coarse);
      if (coarse !== fine) discard(coarse);
    }
  }

  /** Applies the stages in turn, and frees what lies between them. The result may be `given` itself. */
  private through(stages: readonly Stage[], given: Float32Array): Float32Array {
    return stages.reduce((traces, stage) => {
      const next = stage(traces, this.job.setup.threads);
      if (traces !== next && traces !== given) discard(traces);
      return next;
    }, given);
  }
}
