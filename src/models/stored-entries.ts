// What the readers and writers of saved values share.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { gridValues } from '../core/grid-values';
import { MAP_KEYS, type MapFrame } from '../core/map-frame';
import { invalid, show } from '../core/validate';
import type { ExactArray } from '../io/elements';
import type { Npz } from '../io/npz';

export function requireArray({ arrays }: Npz<ExactArray>, name: string): ExactArray {
  if (Object.hasOwn(arrays, name)) return arrays[name];
  throw new WaveError('INVALID_FILE', `The array ${show(name)} is missing. Save the value again.`);
}

/** The arrays whose names start with `prefix`, by the rest of their names. */
export function entriesUnder({ arrays }: Npz<ExactArray>, prefix: string): [string, ExactArray][] {
  return Object.entries(arrays)
    .filter(([name]) => name.startsWith(prefix))
    .map(([name, array]) => [name.slice(prefix.length), array]);
}

export function packMap(map?: MapFrame): Record<string, number> {
  return map ? Object.fromEntries(MAP_KEYS.map((key) => [`map.${key}`, map[key]])) : {};
}

export function unpackMap(npz: Npz<ExactArray>): { map?: MapFrame } {
  if (entriesUnder(npz, 'map.').length === 0) return {};
  const [easting, northing, azimuth] = MAP_KEYS.map((key) => requireArray(npz, `map.${key}`).values[0]);
  return { map: { easting, northing, azimuth } };
}

export function toList(numbers: readonly number[]): ExactArray {
  return { shape: [numbers.length], values: Float64Array.from(numbers) };
}

export function toTensor(array: ExactArray): tf.Tensor {
  const { shape, values } = gridValues('array', array);
  return tf.tensor(values, shape);
}

/** The keys that have a value. Each becomes a part of an entry's name, and so must be a word. */
export function wordKeys(name: string, value: object = {}): string[] {
  const keys = Object.entries(value).flatMap(([key, entry]) => (entry === undefined ? [] : [key]));
  const odd = keys.find((key) => !/^[A-Za-z]\w*$/.test(key));
  if (odd !== undefined) throw invalid(`each key of ${name}`, 'a word such as p', odd);
  return keys;
}
