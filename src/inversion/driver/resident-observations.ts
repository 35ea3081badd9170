// Observed data on a GPU. Each shot is read and sent once, and stays there for as long as it fits.
import type { DeviceArray, Values } from '../../backend/arrays';
import { copyValues } from '../../backend/arrays';
import { kernels, scaleTraces } from '../../backend/kernels';
import { isResident } from '../../backend/resident';
import { Scope } from '../../backend/scope';
import { mapFields } from '../../survey/shots';
import { checkBlendable, type Observations, type TracesByField, type WeightedTraces } from './observations';
import type { JobSetup } from './setup';

/** One shot's traces of one field. The object is also the key under which the GPU keeps their samples. */
type Gather = Pick<WeightedTraces, 'weights'>;

export class ResidentObservations {
  /** By shot, then by field. */
  private readonly known = new Map<number, Record<string, Gather>>();

  constructor(
    private readonly observations: Observations,
    private readonly setup: JobSetup,
  ) {}

  /** Like {@link Observations.stack}. The samples last as long as the scope. */
  async stack(shots: readonly number[], scope: Scope): Promise<TracesByField<Values>> {
    const [{ known, observations }, { device, length }] = [this, this.setup];
    const arrays = new Map<Gather, DeviceArray>();
    const bring = (shot: number, traces?: TracesByField): void => {
      for (const [field, gather] of Object.entries(known.get(shot)!))
        arrays.set(
          gather,
          scope.bringResident(device, gather, () => traces![field].samples),
        );
    };
    const isThere = (shot: number): boolean =>
      known.has(shot) && Object.values(known.get(shot)!).every((gather) => isResident(device, gather));

    const missing = shots.filter((shot) => !isThere(shot));
    for (const shot of shots) if (!missing.includes(shot)) bring(shot);
    const read = missing.length > 0 ? await observations.read(missing) : [];
    missing.forEach((shot, index) => {
      if (!known.has(shot))
        known.set(
          shot,
          mapFields(read[index], ({ weights }) => ({ weights })),
        );
      bring(shot, observations.pad([read[index]]));
    });

    return mapFields(known.get(shots[0]), (_, field) => {
      const gathers = shots.map((shot) => known.get(shot)![field]);
      const count = Math.max(...gathers.map(({ weights }) => weights.length));
      const weights = new Float32Array(shots.length * count);
      const samples = scope.allocate(device, weights.length * length);
      gathers.forEach((gather, index) => {
        const [first, own] = [index * count, arrays.get(gather)!];
        weights.set(gather.weights, first);
        copyValues<Float32Array>(samples.subarray(first * length, first * length + own.length), own);
      });
      return { samples, weights };
    });
  }

  /** Like {@link Observations.blend}. The samples last as long as the scope. */
  async blend(
    shots: readonly number[],
    signs: readonly number[],
    scope: Scope,
  ): Promise<TracesByField<Values>> {
    const { device, length, batchSize } = this.setup;
    const blended: TracesByField<Values> = {};
    for (let first = 0; first < shots.length; first += batchSize) {
      const [some, temporaries] = [shots.slice(first, first + batchSize), new Scope()];
      try {
        for (const [field, { samples, weights }] of Object.entries(await this.stack(some, temporaries))) {
          const count = weights.length / some.length;
          const sum = (blended[field] ??= {
            samples: scope.allocate(device, count * length),
            weights: weights.slice(0, count),
          });
          some.forEach((_, at) =>
            checkBlendable(field, shots, first + at, weights.subarray(at * count), sum.weights),
          );
          const byTrace = Float64Array.from(weights, (_, trace) => signs[first + Math.floor(trace / count)]);
          scaleTraces(samples, length, samples, { byTrace });
          kernels.addTraces(samples, length, sum.samples, some.length, true, false, 1);
        }
      } finally {
        temporaries.dispose();
      }
    }
    return blended;
  }
}
