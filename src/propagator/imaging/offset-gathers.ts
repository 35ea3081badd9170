// Surface-offset gathers: each bin's traces go back by themselves, and meet the same stored forward run.
import { WaveError } from '../../core/errors';
import type { Work } from '../../backend/work';
import { invalid } from '../../core/validate';
import type { Arrays } from '../../backend/arrays';
import { scaleTraces } from '../../backend/kernels';
import type { Call } from '../call/call';
import { sliceShots, type ShotRange } from '../run/traces';
import { findBin, findNarrowest, isSigned } from './bins';
import { ColumnSums, type Places } from './column-sums';
import type { Gatherer, Round } from './gatherer';

/** In metres along each horizontal axis. */
function toSurface({ setup }: Call, { index }: { index: readonly number[] }): number[] {
  return index.slice(1).map((cells, axis) => cells * setup.spacing[axis + 1]);
}

const distance = (from: number[], to: number[]): number =>
  Math.hypot(...to.map((at, axis) => at - from[axis]));

/** The middle of a shot's sources, which must be one place as far as the bins can tell. */
function locateSource(call: Call, shot: number, bins: readonly number[]): number[] | undefined {
  const points = call.sources.flatMap(({ lists }) =>
    lists[shot % lists.length].map((point) => toSurface(call, point)),
  );
  const middle = points[0]?.map((_, axis) => points.reduce((sum, at) => sum + at[axis], 0) / points.length);
  const reach = points.reduce((most, point) => Math.max(most, distance(middle, point)), 0);
  if (reach <= findNarrowest(bins) / 2) return middle;
  throw new WaveError(
    'INVALID_ARGUMENT',
    `Shot ${shot} has sources ${Math.round(reach)} m from their middle, which is over half a bin, so its traces have ` +
      `no one offset. Migrate those sources as separate shots, or use angle gathers.`,
  );
}

/** By receiver channel, `[shot, receiver]`: each trace's bin, or −1. */
function binTraces(call: Call, bins: readonly number[], seeds: Arrays): Int16Array[] {
  const found = call.receivers.map(({ count }) => new Int16Array(call.shots * count).fill(-1));
  for (let shot = 0; shot < call.shots; shot++) {
    const source = locateSource(call, shot, bins);
    call.receivers.forEach(({ lists, count }, channel) => {
      if (!source || !seeds[channel]) return;
      lists[shot % lists.length].forEach((point, trace) => {
        const receiver = toSurface(call, point);
        const offset = isSigned(bins) ? receiver[0] - source[0] : distance(source, receiver);
        found[channel][shot * count + trace] = findBin(bins, offset);
      });
    });
  }
  return found;
}

export function gatherByOffset(call: Call, places: Places, bins: readonly number[], seeds: Arrays): Gatherer {
  const [rows, ...across] = call.models.shape;
  if (isSigned(bins) && across.length > 1)
    throw invalid('gathers.bins[0]', 'at least 0, since an offset in 3D has no sign', bins[0]);
  const binOf = binTraces(call, bins, seeds);
  if (!binOf.some((traces) => traces.some((bin) => bin >= 0)))
    call.warn('gathers', [
      'No trace has an offset within gathers.bins, which are in metres. The gathers are zero.',
    ]);

  function* migrateBins({ batches, scope, migrate, weigh }: Round, sums: ColumnSums): Work {
    const [first, last] = [batches[0], batches.at(-1)!];
    const shots = { ...first, count: last.first + last.count - first.first };
    const inRound = binOf.map((traces, channel) => {
      const { count } = call.receivers[channel];
      return traces.subarray(shots.first * count, (shots.first + shots.count) * count);
    });
    const selected = seeds.map((values) => values && scope.temporary(call.devices[0], values.length));

    for (const bin of bins.keys()) {
      if (!inRound.some((traces) => traces.includes(bin))) continue;
      seeds.forEach((values, channel) => {
        if (!values?.length) return;
        const [from, to] = [values, selected[channel]!].map((all) =>
          sliceShots(all, shots, all.length / call.shots),
        );
        scaleTraces(from, call.length, to, {
          byTrace: Float64Array.from(inRound[channel], (own) => +(own === bin)),
        });
      });
      yield* migrate(selected, (batch, images) => add(bin, batch, images));
    }

    function add(bin: number, batch: ShotRange, images: Float32Array): void {
      for (let shot = 0; shot < batch.count; shot++) {
        const [weight, start] = [weigh(batch.first + shot), shot * rows * sums.plane];
        for (let row = 0; row < rows; row++) {
          places.columns.forEach((column, index) => {
            const cell = row * sums.plane + column;
            sums.values[sums.at(row, index) + bin] += weight(cell) * images[start + cell];
          });
        }
      }
    }
  }

  const dataBytes = seeds.reduce((total, values) => total + 4 * (values?.length ?? 0), 0);
  return {
    bytes: { perCall: ColumnSums.countBytes(call, places, bins.length) + dataBytes, perShot: 0 },
    begin() {
      const sums = new ColumnSums(call, places, bins.length);
      return {
        join: (round) => ({ afterForward: () => migrateBins(round, sums) }),
        finish: () => sums.toTraces(),
      };
    },
  };
}
