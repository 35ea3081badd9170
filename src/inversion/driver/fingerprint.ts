// A hash of each of a job's inputs, so that a refusal to resume can name the one that changed.
import tf = require('@tensorflow/tfjs');
import { createHash, type Hash } from 'node:crypto';
import { incidentalKeys } from '../../core/schema/annotations';
import { CONFIG } from '../../propagator/config-schema';
import type { FwiJob } from '../options/generated/jobs';
import { FWI_JOB, LSRTM_JOB } from '../options/job';
import type { JobSetup } from './setup';

const INCIDENTAL = [FWI_JOB, LSRTM_JOB, CONFIG].flatMap(incidentalKeys);

/** `counts` is no hash, but the job's {@link Counts} in JSON. */
export type Fingerprint = Record<string, string>;

/** The `iterations` of a job and of each of its stages, or null where it gives none. */
export interface Counts {
  job: number | null;
  stages: (number | null)[];
}

const origins = new WeakMap<object, unknown>();

/**
 * Lets a hash see what a value was made from, in its place. The text of a closure does not show its options, and the
 * last bits of what is computed depend on the machine and the release.
 */
export function madeFrom<Value extends object>(origin: object, value: Value): Value {
  origins.set(value, origin);
  return value;
}

function feed(hash: Hash, given: unknown): Hash {
  const value = origins.get(given as object) ?? given;
  if (value instanceof tf.Tensor)
    return feed(hash.update(`tensor ${String(value.shape)};`), value.dataSync());
  if (ArrayBuffer.isView(value))
    return hash.update(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
  if (typeof value !== 'object' || value === null) return hash.update(`${typeof value} ${String(value)};`);
  const entries = Object.entries(value).filter(([, entry]) => entry !== undefined);
  if (!Array.isArray(value)) entries.sort(([one], [other]) => (one < other ? -1 : 1));
  for (const [key, entry] of entries) feed(hash.update(`${key}:`), entry);
  return hash.update('end;');
}

export function digest(value: unknown): string {
  return feed(createHash('sha256'), value).digest('hex');
}

/** 48 bits of it, which a float64 holds. */
export function shortDigest(value: unknown): number {
  return parseInt(digest(value).slice(0, 12), 16);
}

/** The hashes of `iterations` and `stages`, had the job these counts. */
export function digestCounts({ stages }: FwiJob, counts: Counts): Fingerprint {
  const own = stages?.map((stage, at) => ({ ...stage, iterations: counts.stages[at] ?? undefined }));
  return {
    ...(counts.job !== null && { iterations: digest(counts.job) }),
    ...(own && { stages: digest(own) }),
  };
}

/** @param shots The {@link shortDigest} of each shot's data and weights. */
export function computeFingerprint({ given: job, linear }: JobSetup, shots: Float64Array): Fingerprint {
  const { storage, ...config } = job.config;
  const approximate =
    storage?.kind === 'boundary'
      ? 'boundary'
      : (storage && 'compress' in storage && storage.compress) || undefined;
  const essential = (options: object): [string, unknown][] =>
    Object.entries(options).filter(([key, value]) => value !== undefined && !INCIDENTAL.includes(key));
  const inputs = {
    ...job,
    command: linear ? 'lsrtm' : 'fwi',
    config: { ...Object.fromEntries(essential(config)), approximate },
    // Its place only labels the results.
    survey: { ...job.survey, origin: undefined, map: undefined },
    observed: origins.get(job.observed) ?? shots,
    weights: undefined,
    // The values of a generator's variables are the job's result, and not its input.
    generator: job.generator && [job.generator.model, job.generator.variables.map(({ shape }) => shape)],
  };
  const counts: Counts = {
    job: job.iterations ?? null,
    stages: job.stages?.map(({ iterations }) => iterations ?? null) ?? [],
  };
  const hashes = essential(inputs).map(([key, value]): [string, string] => [key, digest(value)]);
  return { ...Object.fromEntries(hashes), counts: JSON.stringify(counts) };
}
