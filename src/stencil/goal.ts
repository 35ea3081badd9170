// What a design aims at: the plane waves of a band, and the search for the widest band that can be met.
import { listAngles, bandWithin, lastPassing, computePhaseRatio, type Angles } from './phase';

/** Halvings of the range from 0 to π, which leave 0.003. */
const HALVINGS = 10;
const DIRECTIONS = 5;

export interface Goal {
  order: number;
  /** Zero for space alone. */
  r: number;
  tolerance: number;
  angles: Angles;
}

/** A plane wave. `along` and `across` are sin((m − ½) q) for its q along each axis; `across` is absent on an axis. */
export interface Wave {
  kh: number;
  along: Float64Array;
  across?: Float64Array;
}

export interface Fit {
  coefficients: number[];
}

export function dot(first: ArrayLike<number>, second: ArrayLike<number>): number {
  let sum = 0;
  for (let m = 0; m < first.length; m++) sum += first[m] * second[m];
  return sum;
}

/** Waves at each of `shares` of the band, in each direction that matters. */
export function listWaves({ order, angles }: Goal, band: number, shares: readonly number[]): Wave[] {
  const sines = (q: number): Float64Array =>
    new Float64Array(order / 2).map((_, m) => Math.sin((m + 0.5) * q));
  return listAngles(angles, DIRECTIONS).flatMap((angle) =>
    shares.map((share) => {
      const kh = share * band;
      return {
        kh,
        along: sines(kh * Math.cos(angle)),
        across: angle > 0 ? sines(kh * Math.sin(angle)) : undefined,
      };
    }),
  );
}

/** δ − 1. */
export function phaseError(coefficients: ArrayLike<number>, { kh, along, across }: Wave, r: number): number {
  return computePhaseRatio(dot(along, coefficients), across ? dot(across, coefficients) : 0, kh, r) - 1;
}

/** Fits to wider and narrower bands by bisection, and keeps the fit that stays within the tolerance furthest. */
export function widest<Result extends Fit>(
  { r, tolerance, angles }: Goal,
  fit: (band: number) => Result,
): Result {
  let best: { result: Result; reached: number } | undefined;
  lastPassing(0, Math.PI, HALVINGS, (band) => {
    const result = fit(band);
    const reached = bandWithin(result.coefficients, r, tolerance, angles);
    if (!best || reached > best.reached) best = { result, reached };
    return reached >= band;
  });
  return best!.result;
}
