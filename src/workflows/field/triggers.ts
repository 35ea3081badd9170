// Finds the shots whose recording did not begin when its header says, from the shots around them.
import { mean, median, min } from 'd3-array';
import { round } from '../../core/describe';
import { largestMagnitude } from '../../core/grid-values';
import { interpolate } from '../../core/scattered';
import type { Gather } from '../../io/segy/types';
import { measureLevel } from '../../signal/dead-traces';
import { findEnergyTime } from '../../signal/energy-time';
import { measureBand } from '../../signal/spectrum';
import { robustSpread } from '../start/numbers';
import { measureDistance } from './edit';

type Measure = 'onset' | 'bulk';

/** When the waves reach a shot's nearest traces, by rising offset. */
export interface Arrivals {
  offsets: number[];
  /** Seconds from the shot to each trace's onset, and to the bulk of its energy. */
  times: Record<Measure, number[]>;
  /** The strongest one, in seconds. */
  period: number;
}

/** A shot whose waves all come late, or with negative `seconds` early. */
export interface ShotDelay {
  key: readonly number[];
  seconds: number;
}

/** An onset exceeds this share of its trace's peak, and this many times the RMS of its quietest quarter. */
const ONSET = { share: 0.02, noise: 4 };
/** The bulk comes at the mean of the times by which these shares of the energy have. One alone jumps by cycles. */
const SHARES = [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6];
/** The traces of a shot that are timed, and those of them that two shots compare. The ground changes the nearest least. */
const TRACES = { timed: 24, least: 4, compared: 8 };
/** On each side. */
const NEAR_SHOTS = 5;
/** A shift counts beyond this share of a period, and beyond this many times its traces' scatter. */
const LEAST_SHIFT = { periods: 0.5, scatters: 2 };

/** The first strong sample of the waves around the peak. Noise that a period of quiet parts from them does not count. */
function findOnset(samples: Float32Array, period: number): number {
  const peak = largestMagnitude(samples);
  const quarter = Math.ceil(samples.length / 4);
  const noise = min([0, 1, 2, 3], (part) =>
    measureLevel(samples.subarray(part * quarter, (part + 1) * quarter)),
  )!;
  const threshold = Math.max(ONSET.share * peak, ONSET.noise * noise);
  let onset = samples.findIndex((value) => Math.abs(value) === peak);
  for (let at = onset; at >= 0 && onset - at <= period; at--)
    if (Math.abs(samples[at]) > threshold) onset = at;
  return onset;
}

/** @param traces Those of the gather that count. `correct` gives a trace's true delay from its header's. */
export function measureArrivals(
  { geometry, values, sampleCount, dt }: Gather,
  traces: readonly number[],
  correct: (delay: number) => number,
): Arrivals {
  const nearest = traces
    .map((trace) => ({ trace, offset: measureDistance(geometry[trace]) }))
    .sort((a, b) => a.offset - b.offset)
    .slice(0, TRACES.timed);
  const samples = nearest.map(({ trace }) => values.subarray(trace * sampleCount, (trace + 1) * sampleCount));
  const period = 1 / (median(samples, (own) => measureBand(own, sampleCount, dt)?.peak) ?? 0);
  const toTimes = (find: (own: Float32Array) => number): number[] =>
    nearest.map(({ trace }, at) => correct(geometry[trace].delay) + dt * find(samples[at]));
  return {
    period,
    offsets: nearest.map(({ offset }) => offset),
    times: {
      onset: toTimes((own) => findOnset(own, period / dt)),
      bulk: toTimes((own) => mean(SHARES, (share) => findEnergyTime(own, share))!),
    },
  };
}

/** How much later one shot's waves come than another's at the same offsets. A trigger moves onsets and bulk alike. */
function compare(own: Arrivals, other: Arrivals): { seconds: number; scatter: number } | undefined {
  const shared = [...own.offsets.keys()]
    .filter((at) => own.offsets[at] >= other.offsets[0] && own.offsets[at] <= other.offsets.at(-1)!)
    .slice(0, TRACES.compared);
  if (shared.length < TRACES.least) return undefined;
  const [onsets, bulks] = (['onset', 'bulk'] as const).map((measure) =>
    shared.map(
      (at) => own.times[measure][at] - interpolate(other.offsets, other.times[measure], own.offsets[at]),
    ),
  );
  const [onset, bulk] = [median(onsets)!, median(bulks)!];
  // Slow ground delays mostly the bulk, and noise moves only the onset, so only what both show counts.
  const seconds = median([0, onset, bulk])!;
  const scatter = Math.min(
    robustSpread(onsets.map((lag) => lag - onset)),
    robustSpread(bulks.map((lag) => lag - bulk)),
  );
  return { seconds, scatter };
}

/** The worst is taken out first, so that it casts no doubt on its neighbours. */
export function findShotDelays(
  shots: readonly { key: readonly number[]; arrivals: Arrivals }[],
): ShotDelay[] {
  const comparisons = shots.map(({ arrivals }, shot) =>
    shots.slice(Math.max(0, shot - NEAR_SHOTS), shot + NEAR_SHOTS + 1).flatMap((other) => {
      const found = other !== shots[shot] && compare(arrivals, other.arrivals);
      return found ? { ...found, key: other.key } : [];
    }),
  );
  const late = new Map<readonly number[], number>();
  const judge = (shot: number): number => {
    const all = comparisons[shot].filter(({ key }) => !late.has(key));
    const seconds = median(all, (own) => own.seconds)!;
    const least = Math.max(
      LEAST_SHIFT.periods * shots[shot].arrivals.period,
      LEAST_SHIFT.scatters * median(all, ({ scatter }) => scatter)!,
    );
    const agreeing = all.filter((own) => Math.sign(seconds) * own.seconds > least);
    return agreeing.length > Math.max(1, all.length / 2) ? seconds : 0;
  };
  const suspects = [...shots.keys()].map((shot) => [shot, Math.abs(judge(shot))]).sort((a, b) => b[1] - a[1]);
  for (const [shot, size] of suspects)
    if (size > 0 && judge(shot) !== 0) late.set(shots[shot].key, judge(shot));
  return shots.flatMap(({ key }) =>
    late.has(key) ? { key, seconds: Number(late.get(key)!.toPrecision(2)) } : [],
  );
}

/** @param given The delay that the shot has been corrected for already. */
export function describeShotDelay({ key, seconds }: ShotDelay, given: number = 0): string {
  return (
    `The waves of shot ${key.join('/')} come about ${round(1e3 * Math.abs(seconds), 2)} ms ${seconds > 0 ? 'later' : 'earlier'} ` +
    'than those of the shots around it, so its trigger may have been late or early. If its gather bears that out, set ' +
    `prepare.shotDelays to { ${key[0]}: ${round(given + seconds, 3)} }.`
  );
}
