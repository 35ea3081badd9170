// The shots of each iteration. They follow from the seed, the stage and the iteration, so no random state is kept.
import { scramble } from '../../core/scramble';
import type { JobSetup } from './setup';
import type { StageSetup } from './stages';

/** Shots to sum over. */
export interface Selection {
  shots: readonly number[];
  /** If they are encoded: the shots of each blend, with the seed of their signs. */
  blends?: { shots: number[]; seed: number }[];
  /** In place of the job's. */
  batchSize?: number;
}

export function inBatches(shots: readonly number[], size: number): number[][] {
  return Array.from({ length: Math.ceil(shots.length / size) }, (_, at) =>
    shots.slice(at * size, (at + 1) * size),
  );
}

/** At most `count` of the shots, evenly spread among them. */
export function spreadOut(shots: readonly number[], count: number): number[] {
  const length = Math.min(count, shots.length);
  return Array.from({ length }, (_, at) => shots[Math.floor(((at + 0.5) * shots.length) / length)]);
}

/** Draws go through the shots in a random order, so that none is used twice before nearly all have been. */
export function draw({ fitted, seed }: JobSetup, stage: StageSetup, iteration: number): Selection {
  if (!stage.random) return { shots: fitted };
  const perEpoch = Math.floor(fitted.length / stage.drawn);
  const [epoch, first] = [Math.floor(iteration / perEpoch), (iteration % perEpoch) * stage.drawn];
  const shots = fitted
    .map((shot) => ({ shot, key: scramble('order', seed, stage.index, epoch, shot) }))
    .sort((one, other) => one.key - other.key)
    .slice(first, first + stage.drawn)
    .map(({ shot }) => shot)
    .sort((one, other) => one - other);
  if (stage.blends === 0) return { shots };
  // Neighbours go to different blends, since their crosstalk is the strongest.
  const blends = Array.from({ length: stage.blends }, (_, blend) => ({
    shots: shots.filter((_, index) => index % stage.blends === blend),
    seed: 1 + scramble('signs', seed, stage.index, iteration, blend),
  }));
  return { shots, blends };
}
