// How much two blows at one position resemble each other, and whether they do so at the same times.

/** The traces of two blows in pairs, each with a mean of 0 and a norm of 1, so that no loud channel decides. */
export type TracePairs = readonly (readonly Float64Array[])[];

/** A shift is sought on at most this many traces, within this many periods, and in steps of this share of one. */
const SEARCH = { traces: 24, periods: 2, step: 1 / 32 };

function standardise(samples: Float32Array): Float64Array {
  const values = new Float64Array(samples);
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const norm = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0));
  return values.map((value) => (value - mean) / norm);
}

/** A pair is left out if one of its traces is constant, or not finite. */
export function pairTraces(first: readonly Float32Array[], second: readonly Float32Array[]): TracePairs {
  return first
    .map((trace, at) => [trace, second[at]].map(standardise))
    .filter((pair) => pair.every(([value]) => Number.isFinite(value)));
}

/** The mean of the pairs' correlations, with each first trace `lag` samples earlier. */
export function correlate(pairs: TracePairs, lag: number = 0): number {
  let sum = 0;
  for (const [a, b] of pairs) {
    const end = a.length - Math.max(0, lag);
    for (let at = Math.max(0, -lag); at < end; at++) sum += a[at + lag] * b[at];
  }
  return sum / (pairs.length || 1);
}

/** In samples. A trace stops resembling itself after a quarter of it. */
function findPeriod(traces: readonly Float64Array[]): number {
  const selves = traces.map((trace) => [trace, trace]);
  let lag = 1;
  while (correlate(selves, lag) > 0) lag = Math.ceil(1.2 * lag);
  return 4 * lag;
}

/**
 * The samples by which the first blow is late, if the two match best beyond a change in their correlation's sign, and otherwise 0.
 * Without a shift, a blow that is half a period late looks like one that was struck the other way.
 *
 * @param least The correlation that counts as a match.
 */
export function findShift(all: TracePairs, least: number): number {
  const pairs = all.filter((_, at) => at % Math.ceil(all.length / SEARCH.traces) === 0);
  const period = findPeriod(pairs.map(([, second]) => second));
  const [step, unshifted] = [Math.ceil(SEARCH.step * period), correlate(pairs)];
  let best = { shift: 0, size: Math.max(Math.abs(unshifted), least) };
  for (const direction of [step, -step]) {
    let swung = false;
    for (let lag = direction; Math.abs(lag) <= SEARCH.periods * period; lag += direction) {
      const value = correlate(pairs, lag);
      swung ||= value * unshifted < 0;
      // Sound blows of unequal pitch may match best as reversed and shifted, so a shift counts only with the same sign.
      const size = swung ? value : Math.abs(value);
      if (size > best.size) best = { shift: swung ? lag : 0, size };
    }
  }
  return best.shift;
}
