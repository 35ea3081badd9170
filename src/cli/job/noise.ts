// The noise in the data that a job simulates.
import tf = require('@tensorflow/tfjs');
import { scramble } from '../../core/scramble';
import { addNoise } from '../../signal/noise';
import { mapFields } from '../../survey/shots';
import type { Data } from '../../survey/types';
import type { JobDocument } from './document';
import type { JobFile } from './schema/job';

type Reader = (shots: readonly number[]) => Promise<Data>;

/** Each shot and field has noise of its own, which does not depend on the batch or the rank. */
export function withNoise(document: JobDocument, { noise }: JobFile, dt: number, simulate: Reader): Reader {
  if (!noise) return simulate;
  return async (shots) => {
    const clean = await simulate(shots);
    const add = (traces: tf.Tensor, field: string): tf.Tensor3D =>
      addNoise(traces, { ...noise, seed: scramble(noise.seed ?? 0, field), dt, shots });
    return document.within(['noise'], () => mapFields(clean, add)).finally(() => tf.dispose(clean));
  };
}
