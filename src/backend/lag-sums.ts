// The image of a 2D fluid at horizontal lags, on any device. See custom-ops/engine/lag-sums.h.
import type { Handle } from './handles';
import { bindAllocating } from './resident';

/** `kLagPack`: a midpoint has this many sums, and two more for each cell of the greatest reach. */
export const LAG_PACK = 16;
/** `kFrameGroup`: it holds a group of the adjoint's frames, and rounds those of the forward run up to groups. */
export const FRAME_GROUP = 16;

type LagSums = Handle<'lag sums'>;

export const lagSums = bindAllocating<{
  /** It belongs in `Scope.create`. */
  createLagSums: (
    shots: Handle<'shots'>,
    columns: readonly number[],
    reaches: readonly number[],
    frames: number,
  ) => LagSums;
  keepForLags: (sums: LagSums, forward: Handle<'wavefield'>, frame: number, after: boolean) => void;
  correlateLags: (sums: LagSums, adjoint: Handle<'wavefield'>, frame: number) => void;
  /** `[shot, row, midpoint, lag]` */
  readLagSums: (sums: LagSums, out: Float32Array) => void;
}>();
