// What a config's `accuracy` and `stencil` mean for the engine, the step and the warnings.
import { DEFAULT_COURANT } from '../../core/time-step';
import { invalid } from '../../core/validate';
import type { Setup } from '../../backend/engine';
import { bandWithin, courantLimit, USABLE_SHARE } from '../../stencil/phase';
import { checkOrder, checkSets, type Stencil } from '../../stencil/set';
import { taylor } from '../../stencil/taylor';
import type { Config } from '../types';

/** Cells in the shortest wavelength below which dispersion is plain to see, by Taylor's order. */
const FEWEST_CELLS: Partial<Record<number, number>> = { 2: 8, 4: 4, 6: 3.4, 8: 3, 10: 2.8, 12: 2.7 };
/** The error in phase velocity that those allow. */
const VISIBLE_ERROR = 0.02;
/** How far, as a share of its design's, a set's Courant number may be before it warns. */
const FAR = 0.2;

export interface Differencing {
  /** The spatial order. */
  accuracy: number;
  /** None for Taylor's, and several for a table. */
  sets: Required<Stencil>[];
  /** In seconds. */
  longestStep: number;
}

export function checkDifferencing({ accuracy, stencil }: Config): Differencing {
  if (stencil === undefined)
    return { accuracy: checkOrder('accuracy', accuracy ?? 4), sets: [], longestStep: Infinity };
  const { sets, step = Infinity } = checkSets('stencil', stencil);
  const order = 2 * sets[0].coefficients.length;
  if (accuracy !== undefined && accuracy !== order) {
    throw invalid('accuracy', `left out when there is a stencil, whose order is ${order}`, accuracy);
  }
  return { accuracy: order, sets, longestStep: step };
}

/** A set that cancels the time step's error presumes its step, so only stability may shorten that. */
export function defaultCourant({ sets }: Differencing): number {
  if (sets.length === 0) return DEFAULT_COURANT;
  const stable = USABLE_SHARE * courantLimit(sets);
  return sets.some(({ r }) => r > 0) ? stable : Math.min(DEFAULT_COURANT, stable);
}

/** The part of a setup that does not depend on the step. */
export function stencilSetup({ accuracy, sets }: Differencing): Pick<Setup, 'radius' | 'sets' | 'setBounds'> {
  return {
    radius: accuracy / 2,
    sets: sets.map(({ coefficients }) => Float64Array.from(coefficients)),
    setBounds: sets.slice(1).map(() => 0),
  };
}

/**
 * The velocities half way between a table's sets.
 *
 * @param perVelocity The Courant number of 1 m/s: the step over the spacing.
 */
export function setBounds({ sets }: Differencing, perVelocity: number): number[] {
  // Round velocities often lie exactly half way. The nudge keeps rounding from choosing their set.
  return sets.slice(1).map(({ r }, index) => ((1 + 1e-6) * (r + sets[index].r)) / 2 / perVelocity);
}

function nearestSet(sets: Differencing['sets'], r: number): Required<Stencil> {
  return sets.reduce((best, set) => (Math.abs(set.r - r) < Math.abs(best.r - r) ? set : best));
}

/** The cells that the shortest wave needs, where its Courant number is r. */
export function fewestCells({ accuracy, sets }: Differencing, r: number): number {
  const known = FEWEST_CELLS[accuracy];
  if (sets.length === 0 && known) return known;
  const set = sets.length > 0 ? nearestSet(sets, r) : { coefficients: taylor(accuracy), r: 0 };
  const band = bandWithin(set.coefficients, set.r, VISIBLE_ERROR, 'axis');
  return Math.round((20 * Math.PI) / band) / 10;
}

/** One set should suit the slowest wave, which is the shortest. A table should reach the fastest too. */
export function designWarnings(
  { sets }: Differencing,
  [slowest, fastest]: readonly number[],
  step: number,
  spacing: number,
): string[] {
  if (sets.length === 0) return [];
  const rounded = (value: number): number => Number(value.toPrecision(4));
  const far = (sets.length > 1 ? [slowest, fastest] : [slowest])
    .map((velocity) => ({ velocity, r: (velocity * step) / spacing }))
    .map((wave) => ({ ...wave, designed: nearestSet(sets, wave.r).r }))
    .find(({ r, designed }) => designed > 0 && Math.abs(r - designed) > FAR * designed);
  if (!far) return [];
  return [
    `The stencil was designed for r = ${rounded(far.designed)}, but waves of ${rounded(far.velocity)} m/s run at r = ` +
      `${rounded(far.r)}, with an internal step of ${rounded(step)} s and a spacing of ${spacing} m. It may be worse than ` +
      `Taylor's there: design it for that r, or change dt.`,
  ];
}
