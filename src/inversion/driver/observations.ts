// The observed data, a few shots at a time, whether they are in memory or come from the user's loader.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../../core/errors';
import { invalid, onlyKeys, record, show } from '../../core/validate';
import { floatValues } from '../../backend/tensor-values';
import { checkFloatTensor } from '../../signal/trace-op';
import { getPointLists, longest, mapFields } from '../../survey/shots';
import type { JobSetup } from './setup';
import { conflict } from './errors';
import type { ShotBatch } from './types';

/** Traces of one field, end to end, with a weight for each. The samples may be the user's own, so only read them. */
export interface WeightedTraces<Samples = Float32Array> {
  samples: Samples;
  weights: Float32Array;
}

/** By field. */
export type TracesByField<Samples = Float32Array> = Record<string, WeightedTraces<Samples>>;

function readValues(name: string, tensor: unknown, shape: number[], axes: string): Float32Array {
  checkFloatTensor(name, tensor);
  if (String(tensor.shape) === String(shape)) return floatValues(tensor);
  throw new WaveError(
    'INVALID_SHAPE',
    `${name} must be ${axes}, [${shape.join(', ')}], but is ${show(tensor)}.`,
  );
}

/** Adds traces, each times its sign, to `sum`. Four at a time take a third of the loads and stores. */
function addTraces(sum: Float32Array, traces: readonly Float32Array[], signs: readonly number[]): void {
  for (let k = 0; k < traces.length; k += 4) {
    const [a, b = a, c = a, d = a] = traces.slice(k, k + 4);
    const [p, q = 0, r = 0, s = 0] = signs.slice(k, k + 4);
    for (let n = 0; n < sum.length; n++) sum[n] += p * a[n] + q * b[n] + r * c[n] + s * d[n];
  }
}

/** Refuses to blend `shots[index]` if its weights are not those of the first shot. */
export function checkBlendable(
  field: string,
  shots: readonly number[],
  index: number,
  weights: Float32Array,
  first: Float32Array,
): void {
  const trace = first.findIndex((weight, at) => weights[at] !== weight);
  if (trace < 0) return;
  throw conflict(
    `Trace ${trace} of ${field} has different weights in shots ${shots[0]} and ${shots[index]}, or is ` +
      'dead in one, so the shots cannot be encoded',
    'Give that receiver one weight in every shot, or use shotsPerIteration without encode',
  );
}

export class Observations {
  /** All the shots, if they are in memory. */
  private readonly held?: TracesByField[];

  constructor(private readonly setup: JobSetup) {
    const { observed, weights } = setup.job;
    if (typeof observed !== 'function') {
      const shots = Array.from({ length: setup.shots }, (_, shot) => shot);
      this.held = this.split({ data: observed, weights }, shots, { data: 'observed', weights: 'weights' });
    } else if (weights !== undefined) {
      throw conflict('weights are for data in memory, but observed is a function', 'Return them from it');
    }
  }

  /** Each shot without padding. A trace of zeros has no weight. */
  async read(shots: readonly number[]): Promise<TracesByField[]> {
    const { observed } = this.setup.job;
    if (typeof observed !== 'function') return shots.map((shot) => this.held![shot]);
    const batch = await observed([...shots]);
    const name = `observed(${show(shots)})`;
    try {
      onlyKeys(name, batch, ['data', 'weights']);
      return this.split(batch, shots, { data: `${name}.data`, weights: `${name}.weights` });
    } finally {
      tf.dispose(batch as unknown as tf.TensorContainer);
    }
  }

  async stack(shots: readonly number[]): Promise<TracesByField> {
    return this.pad(await this.read(shots));
  }

  /** Shots as one batch, padded to the longest. A trace without weight becomes zeros. */
  pad(each: readonly TracesByField[]): TracesByField {
    const { length } = this.setup;
    return mapFields(each[0], (_, field) => {
      const count = Math.max(...each.map((gathers) => gathers[field].weights.length));
      const stacked = this.blank(each.length * count);
      each.forEach((gathers, shot) => {
        const { samples, weights } = gathers[field];
        stacked.weights.set(weights, shot * count);
        weights.forEach((weight, trace) => {
          if (weight > 0)
            stacked.samples.set(
              samples.subarray(trace * length, (trace + 1) * length),
              (shot * count + trace) * length,
            );
        });
      });
      return stacked;
    });
  }

  /** The sum of shots that share their receivers, each times its sign. */
  async blend(shots: readonly number[], signs: readonly number[]): Promise<TracesByField> {
    const { length } = this.setup;
    const size = this.held ? shots.length : this.setup.batchSize;
    const blended: TracesByField = {};
    for (let first = 0; first < shots.length; first += size) {
      const [each, own] = [
        await this.read(shots.slice(first, first + size)),
        signs.slice(first, first + size),
      ];
      for (const [field, { weights }] of Object.entries(each[0])) {
        const sum = (blended[field] ??= { ...this.blank(weights.length), weights });
        each.forEach((gathers, at) =>
          checkBlendable(field, shots, first + at, gathers[field].weights, sum.weights),
        );
        sum.weights.forEach((weight, trace) => {
          const sliceTrace = ({ samples }: WeightedTraces): Float32Array =>
            samples.subarray(trace * length, (trace + 1) * length);
          if (weight > 0)
            addTraces(
              sliceTrace(sum),
              each.map((gathers) => sliceTrace(gathers[field])),
              own,
            );
        });
      }
    }
    return blended;
  }

  /** Refuses NaN and infinity in the traces that count. */
  checkFinite(shot: number, gathers: TracesByField): void {
    const { length } = this.setup;
    for (const [field, { samples, weights }] of Object.entries(gathers)) {
      for (let at = 0; at < samples.length; at++) {
        if (Number.isFinite(samples[at]) || weights[Math.floor(at / length)] === 0) continue;
        throw conflict(
          `The observed ${field} of shot ${shot}, receiver ${Math.floor(at / length)}, is ${samples[at]} at sample ${at % length}`,
          'Give that trace a weight of 0',
        );
      }
    }
  }

  private blank(traces: number): WeightedTraces {
    return { samples: new Float32Array(traces * this.setup.length), weights: new Float32Array(traces) };
  }

  private split(
    { data, weights = {} }: ShotBatch,
    shots: readonly number[],
    names: Record<keyof ShotBatch, string>,
  ): TracesByField[] {
    const { job, survey, length } = this.setup;
    record(names.data, data);
    onlyKeys(names.weights, weights, Object.keys(job.survey.receivers!));
    const fields = mapFields(survey.receivers, (points, field) => {
      const all = getPointLists(points);
      const lists = shots.map((shot) => all[shot % all.length]);
      const shape = [shots.length, longest(lists)];
      const samples = readValues(
        `${names.data}.${field}`,
        data[field],
        [...shape, length],
        '[shot, receiver, time]',
      );
      const name = `${names.weights}.${field}`;
      const given = weights[field] && readValues(name, weights[field], shape, '[shot, receiver]');
      const wrong = given?.find((weight) => !(weight >= 0 && weight < Infinity));
      if (wrong !== undefined) throw invalid(`each of ${name}`, 'a finite number of at least 0', wrong);
      return lists.map((list, index): WeightedTraces => {
        const first = index * shape[1];
        const own = samples.subarray(first * length, (first + list.length) * length);
        const isLive = (trace: number): boolean =>
          own.subarray(trace * length, (trace + 1) * length).some((value) => value !== 0);
        return {
          samples: own,
          weights: Float32Array.from(list, (_, trace) => (isLive(trace) ? (given?.[first + trace] ?? 1) : 0)),
        };
      });
    });
    return shots.map((_, index) => mapFields(fields, (gathers) => gathers[index]));
  }
}
