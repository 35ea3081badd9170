// Fits standard linear solids to a Q that is constant over a band. custom-ops/core/relaxation.h has the model.
import { cholesky } from '../core/cholesky';

export const MOST_MECHANISMS = 5;
/** Without a count, the fewest from here on are taken that keep Q within the tolerance. */
const USUAL_MECHANISMS = 3;
export const Q_TOLERANCE = 0.05;
/** The weights are exact without loss and at this 1 / Q, and the fit is judged up to it. */
export const STRONG_LOSS = 0.1;
/** Every mechanism must still take energy at this 1 / Q. */
const STRONGEST_LOSS = 0.25;
const FREQUENCIES = 41;

/** In a cell where 1 / Q is y, its weight is y · linear + y² · quadratic. */
export interface Mechanism {
  /** Of relaxation, in seconds. */
  time: number;
  linear: number;
  quadratic: number;
}

export interface Fit {
  mechanisms: Mechanism[];
  /** The largest relative error of Q in the band, for any Q of 10 or more. */
  error: number;
}

/** The real and the imaginary part of iωt / (1 + iωt). */
function respond(frequency: number, time: number): [number, number] {
  const x = 2 * Math.PI * frequency * time;
  return [(x * x) / (1 + x * x), x / (1 + x * x)];
}

/** The Q that the mechanisms give at a frequency, over the `1 / loss` that is asked for. */
export function relativeQuality(mechanisms: readonly Mechanism[], loss: number, frequency: number): number {
  let [real, imaginary] = [1, 0];
  for (const { time, linear, quadratic } of mechanisms) {
    const [a, b] = respond(frequency, time);
    real += loss * (linear + loss * quadratic) * a;
    imaginary += (linear + loss * quadratic) * b;
  }
  return real / imaginary;
}

function listFrequencies([low, high]: readonly number[]): number[] {
  return Array.from({ length: FREQUENCIES }, (_, k) => low * (high / low) ** (k / (FREQUENCIES - 1)));
}

/** The largest relative error of Q in a band, at these values of 1 / Q. */
export function measureError(
  mechanisms: readonly Mechanism[],
  band: readonly number[],
  losses: readonly number[],
): number {
  const errors = listFrequencies(band).flatMap((frequency) =>
    losses.map((loss) => Math.abs(relativeQuality(mechanisms, loss, frequency) - 1)),
  );
  return Math.max(...errors);
}

/** The weights over the loss, by least squares. */
function fitWeights(times: readonly number[], frequencies: readonly number[], loss: number): Float64Array {
  const normal = times.map((_, l) => new Float64Array(l + 1));
  const sums = new Float64Array(times.length);
  for (const frequency of frequencies) {
    const row = times.map((time) => respond(frequency, time)).map(([a, b]) => b - loss * a);
    row.forEach((value, l) => {
      sums[l] += value;
      for (let other = 0; other <= l; other++) normal[l][other] += value * row[other];
    });
  }
  return cholesky(normal)(sums);
}

/** @param ratio Between neighbouring times, which are centred on the band. */
function fitSpread(band: readonly number[], count: number, ratio: number): Fit {
  const frequencies = listFrequencies(band);
  const centre = 1 / (2 * Math.PI * frequencies[(FREQUENCIES - 1) / 2]);
  const times = Array.from({ length: count }, (_, l) => centre * ratio ** ((count - 1) / 2 - l));
  const [weak, strong] = [0, STRONG_LOSS].map((loss) => fitWeights(times, frequencies, loss));
  const mechanisms = times.map((time, l) => ({
    time,
    linear: weak[l],
    quadratic: (strong[l] - weak[l]) / STRONG_LOSS,
  }));
  if (!mechanisms.every(({ linear, quadratic }) => linear > 0 && linear + STRONGEST_LOSS * quadratic > 0))
    return { mechanisms, error: Infinity };
  return { mechanisms, error: measureError(mechanisms, band, [0, STRONG_LOSS / 2, STRONG_LOSS]) };
}

function fitCount(band: readonly number[], count: number): Fit {
  // Times that lie too close need weights of both signs, and those that lie too far leave gaps.
  const widest = Math.max(band[1] / band[0], 30);
  return Array.from({ length: 24 }, (_, k) => fitSpread(band, count, 2 * (widest / 2) ** (k / 23))).reduce(
    (best, fit) => (fit.error < best.error ? fit : best),
  );
}

let last: { key: string; fit: Fit } | undefined;

/** @param band In Hz. */
export function fitMechanisms(band: readonly number[], count?: number): Fit {
  const key = String([band, count]);
  if (last?.key === key) return last.fit;
  let fit = fitCount(band, count ?? USUAL_MECHANISMS);
  while (count === undefined && fit.error > Q_TOLERANCE && fit.mechanisms.length < MOST_MECHANISMS)
    fit = fitCount(band, fit.mechanisms.length + 1);
  return (last = { key, fit }).fit;
}
