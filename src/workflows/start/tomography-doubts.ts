// Reasons to doubt a tomography's picks.
import { median, transpose } from 'd3-array';
import { round } from '../../core/describe';
import { rootMeanSquare } from '../../signal/trace-op';
import { groupBySource } from './inputs';
import { interpolate } from '../../core/scattered';
import { robustSpread } from './numbers';
import type { FirstBreak } from './types';

/** A shot is compared with this many on each side of it. */
const PARTNERS = 10;

export function listDoubts(
  picks: readonly FirstBreak[],
  residuals: readonly number[],
  skipped: number,
): string[] {
  const doubts = skipped > 0 ? [`Picks with no offset or no positive time were left out: ${skipped}.`] : [];
  const usual = median(picks, ({ time }) => time)!;
  const shots = groupBySource(picks).sort(([a], [b]) => a.source.x - b.source.x);
  if (shots.length === 1)
    doubts.push('With one shot, changes along the line cannot be told from changes with depth.');
  measureDelays(shots).forEach((delay, shot) => {
    if (!(Math.abs(delay) > Math.max(4 * robustSpread(residuals), 0.05 * usual))) return;
    doubts.push(
      `The picks of the shot at x = ${round(shots[shot][0].source.x)} m are ${round(1e3 * Math.abs(delay), 2)} ms ` +
        `${delay > 0 ? 'later' : 'earlier'} than those that run the other way. Check its trigger, its position and its depth.`,
    );
  });
  const share = rootMeanSquare(residuals) / usual;
  if (share > 0.1)
    doubts.push(
      `The model misses the picks by ${round(100 * share, 2)}% of their usual time. Check them and the geometry.`,
    );
  return doubts;
}

/**
 * By how much each shot is late, or NaN. The residuals would not show it, since a slow cell under the shot absorbs it, but
 * the time from one shot to another must equal the time back.
 */
function measureDelays(shots: readonly FirstBreak[][]): number[] {
  const places = shots.map(([{ source }]) => source.x);
  const timesAt = shots.map((shot, own) => {
    const sides = [-1, 1].map((way) => {
      const points = shot
        .map(({ receiver, time }) => [receiver.x, time])
        .filter(([x]) => way * (x - places[own]) > 0);
      return transpose(points.sort(([a], [b]) => a - b)) as number[][];
    });
    return (x: number): number => {
      const [xs = [], times] = sides[Number(x > places[own])];
      return x >= xs[0] && x <= xs.at(-1)! ? interpolate(xs, times, x) : NaN;
    };
  });
  return places.map((x, own) => {
    const first = Math.max(0, own - PARTNERS);
    const delays = places
      .slice(first, own + PARTNERS + 1)
      .map((other, k) => timesAt[own](other) - timesAt[first + k](x))
      .filter(Number.isFinite);
    return delays.length >= 3 ? median(delays)! : NaN;
  });
}
