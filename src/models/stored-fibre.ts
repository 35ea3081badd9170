// What a saved survey holds of a fibre besides its positions: the gauge, and each channel's direction, bends and winding.
import { showList } from '../core/axes';
import { WaveError } from '../core/errors';
import { integer } from '../core/validate';
import type { ExactArray } from '../io/elements';
import type { ArchiveEntries } from '../io/formats/format';
import type { Npz } from '../io/npz';
import { readVector, toDirection } from '../survey/fibre';
import type { Position } from '../survey/types';
import { requireArray, toList } from './stored-entries';

function toTable(rows: readonly number[][], width: number): ExactArray {
  return { shape: [rows.length, width], values: Float64Array.from(rows.flat()) };
}

/** @param channels Those of every shot, end to end. */
export function packFibre(name: string, channels: readonly Position[], gauge: number): ArchiveEntries {
  const directions = channels.map(({ direction }) => readVector(name, direction));
  const bends = channels.flatMap(({ bends: own = [] }, channel) =>
    own.map(({ at, direction }) => [channel, at, ...readVector(name, direction)]),
  );
  const windings = channels.map(({ winding = 0 }) => winding);
  return {
    [`${name}.gauge`]: gauge,
    [`${name}.directions`]: toTable(directions, 3),
    ...(bends.length > 0 && { [`${name}.bends`]: toTable(bends, 5) }),
    ...(windings.some(Boolean) && { [`${name}.windings`]: toList(windings) }),
  };
}

/** Adds the stored keys to `channels`, and gives the gauge. */
export function unpackFibre(npz: Npz<ExactArray>, name: string, channels: readonly Position[]): number {
  const read = (key: string, wanted: number[]): ExactArray['values'] => {
    const { shape, values } = requireArray(npz, `${name}.${key}`);
    if (String(shape) === String(wanted)) return values;
    throw new WaveError(
      'INVALID_SHAPE',
      `${name}.${key} must be ${showList(wanted)}, but is ${showList(shape)}.`,
    );
  };
  const directions = read('directions', [channels.length, 3]);
  const windings = npz.arrays[`${name}.windings`] && read('windings', [channels.length]);
  const count = npz.arrays[`${name}.bends`]?.shape[0] ?? 0;
  const rows = count > 0 ? read('bends', [count, 5]) : [];
  const bends = channels.map((): NonNullable<Position['bends']>[number][] => []);
  for (let row = 0; row < count; row++) {
    const [channel, at, ...direction] = rows.slice(5 * row, 5 * row + 5);
    integer(`${name}.bends[${row}][0]`, channel, 0, channels.length - 1);
    bends[channel].push({ at, direction: toDirection(direction) });
  }
  channels.forEach((channel, k) => {
    channel.direction = toDirection(directions.subarray(3 * k, 3 * k + 3));
    if (bends[k].length > 0) channel.bends = bends[k];
    if (windings && windings[k] !== 0) channel.winding = windings[k];
  });
  return requireArray(npz, `${name}.gauge`).values[0];
}
