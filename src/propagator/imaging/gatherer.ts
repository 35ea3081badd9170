// How a kind of image gathers takes part in a migration.
import type { Arrays } from '../../backend/arrays';
import type { Work } from '../../backend/work';
import type { Scope } from '../../backend/scope';
import type { Run } from '../run/run';
import type { ShotRange } from '../run/traces';

/** What the migration offers for the shots that run at once. */
export interface Round {
  run: Run;
  batches: readonly ShotRange[];
  /** Ends with the round. */
  scope: Scope;
  /** Takes other data back through the same forward run, and shows each batch's images, `[shot, …model]`. */
  migrate(seeds: Arrays, see: (batch: ShotRange, images: Float32Array) => void): Work;
  /** What a cell of a shot's image is multiplied by. It is known once the shots have gone forward. */
  weigh(shot: number): (cell: number) => number;
}

/** What a gatherer does in a round, after each of the migration's own passes. */
export interface RoundHooks {
  afterForward?(): Work;
  afterAdjoint?(): void;
}

export interface Gatherer {
  bytes: { perCall: number; perShot: number; perFrame?: number };
  /** Starts from zero. */
  begin(): {
    join(round: Round): RoundHooks;
    /** `[location, bin, z]` */
    finish(): Float32Array;
  };
}
