// When a stage has stopped gaining: on the shots that it fits, or on those that are held out.
import type { Iterate } from '../optimize/types';
import type { StageSetup } from './stages';

/** Iterations over which the gain is averaged. */
const SPAN = 5;

/** What a stage remembers of its iterations in order to stop. */
export interface Progress {
  /** The share of its objective that each of the last iterations removed. */
  gains: number[];
  /** With `patience`: where the held-out misfit was least. */
  best?: { point: Iterate; draw: number; iteration: number; heldOut: number };
}

export function addGain({ gains, best }: Progress, from: Iterate, to: Iterate): Progress {
  return { best, gains: [...gains, (from.value - to.value) / Math.abs(from.value)].slice(-SPAN) };
}

/** Keeps this iteration, if the stage watches the held-out shots and none before has fitted them as well. */
export function keepBest(
  { given }: StageSetup,
  progress: Progress,
  { heldOut, ...place }: Omit<NonNullable<Progress['best']>, 'heldOut'> & { heldOut?: number },
): Progress {
  const isBest = given.patience && heldOut !== undefined && heldOut < (progress.best?.heldOut ?? Infinity);
  return isBest ? { ...progress, best: { ...place, heldOut } } : progress;
}

export function hasStalled({ given: { stall } }: StageSetup, { gains }: Progress): boolean {
  return Boolean(stall) && gains.length === SPAN && gains.reduce((sum, gain) => sum + gain) < SPAN * stall!;
}

export function isOutOfPatience({ given }: StageSetup, { best }: Progress, iteration: number): boolean {
  return best !== undefined && iteration - best.iteration >= given.patience!;
}
