import tf = require('@tensorflow/tfjs');
import { isDeepStrictEqual } from 'node:util';
import { WaveError } from '../core/errors';
import { integer, onlyKeys } from '../core/validate';
import type { Data, GivenData, Source, Survey } from './types';
import {
  countShots,
  getPointLists,
  mapFields,
  mapRows,
  mixRows,
  withPointLists,
  checkRows,
  type Term,
} from './shots';

/** A blend of shots, as `encodeShots` returns it. */
export interface EncodedShots {
  /** One shot, in which every source fires at once. */
  survey: Survey;
  /** `[1, receiver, time]`: what that shot records. */
  data: Data;
  /** The factor of each original shot, 1 or −1. */
  signs: number[];
}

/**
 * Blends every shot and its data into one super-shot, with random signs. Its gradient costs one shot, and on
 * average over seeds equals that of them all, so take a new seed for each step. The shots must share their
 * receivers. The tensors are new, and differentiable in the originals.
 */
export function encodeShots(survey: Survey, data: GivenData, options: { seed: number }): EncodedShots {
  onlyKeys('options', options, ['seed']);
  const seed = integer('seed', options.seed, 0);
  const shots = countShots(survey, data);
  const receivers = mapFields(survey.receivers, (points, key) => {
    const lists = getPointLists(points);
    const other = lists.findIndex((list) => !isDeepStrictEqual(list, lists[0]));
    if (other < 0) return withPointLists(points, [lists[0]]);
    throw new WaveError(
      'INVALID_ARGUMENT',
      `Shots 0 and ${other} have different receivers.${key}, so their data cannot be added. Encode only shots that share their receivers.`,
    );
  });
  const draws = tf.tidy(() => tf.randomUniform([shots], -1, 1, 'float32', seed).dataSync());
  const signs = Array.from(draws, (draw) => (draw < 0 ? -1 : 1));

  const sources = mapFields(survey.sources, (source, key): Source => {
    const lists = getPointLists(source);
    const fired = signs.flatMap((_, shot) =>
      lists[shot % lists.length].map((point, number) => ({ point, shot, number })),
    );
    const tensors = mapRows(`sources.${key}`, source, (rows) => {
      // The sign goes into the amplitudes alone, which are what has an axis of time.
      const terms = fired.map(({ shot, number }, to): Term => [
        to,
        shot,
        number,
        rows.tail.length ? signs[shot] : 1,
      ]);
      return mixRows(rows, [1, fired.length], terms);
    });
    return { ...withPointLists(source, [fired.map(({ point }) => point)]), ...tensors };
  });
  const blended = mapFields(data, (traces, key) => {
    const [, count] = traces.shape;
    const terms = signs.flatMap((sign, shot) =>
      Array.from({ length: count }, (_, receiver): Term => [receiver, shot, receiver, sign]),
    );
    return mixRows(checkRows(`data.${key}`, traces, true, count), [1, count], terms) as tf.Tensor3D;
  });
  return { survey: { ...survey, sources, receivers }, data: blended, signs };
}
