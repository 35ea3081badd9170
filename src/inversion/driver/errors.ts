import { WaveError } from '../../core/errors';
import type { Work } from '../../backend/work';
import { renameShots } from '../../propagator/run/batch';

/** The error for options that cannot hold together. */
export function conflict(what: string, remedy: string): WaveError {
  return new WaveError('INVALID_ARGUMENT', `${what}. ${remedy}.`);
}

/** Runs an action whose errors know an option by another name than the job does. */
export function withRenamedErrors<Result>(theirs: RegExp, ours: string, action: () => Result): Result {
  try {
    return action();
  } catch (cause) {
    throw cause instanceof WaveError
      ? new WaveError(cause.code, cause.message.replace(theirs, ours), { cause })
      : cause;
  }
}

/** A propagator counts shots within its call. This gives a blow-up its shot in the survey, or without any, a blend. */
export function withShotNumbers<Result>(shots: readonly number[], work: Work<Result>): Work<Result> {
  return renameShots(work, (shot) => (shots.length > 0 ? `shot ${shots[shot]}` : 'an encoded shot'));
}
