// Picks first breaks: a path through each side of a gather follows the first rise of energy, and each trace's onset is
// then placed near it.
import { median, transpose } from 'd3-array';
import { measureBand } from '../../signal/spectrum';
import { checkGathers, distance, splitSpread, traceOf, type Trace } from './inputs';
import { interpolate } from '../../core/scattered';
import { robustSlope } from './numbers';
import { Onsets } from './onsets';
import type { FirstBreak, Gather } from './types';

/** The path moves in steps of a period over this. */
const STEPS_PER_PERIOD = 16;
/** No first arrival is slower, in m/s. */
const SLOWEST = 50;
const MOST_STEPS = 2000;
/** What a path pays for each period by which it runs back, or slower than it has come. */
const JUMP_COST = 20;
/** A recent slope is that of this last share of the offset. */
const SLOPE_MEMORY = 0.3;
const NEIGHBOURS = 3;
/** In traces. */
const LONGEST_GAP = 3;
/** A shot is left out if its times are this many times those of the shots around it, at the same offsets. */
const [LATER, NEAR_SHOTS] = [2.5, 8];

type Point = [offset: number, time: number];

interface Examined extends Trace {
  onsets: Onsets;
}

/**
 * Picks the first break of each trace. It leaves out traces that are dead or too noisy, and picks that disagree with
 * their neighbours. Times count from the shot, so a source that starts late makes them all late.
 */
export function pickFirstBreaks(gathers: readonly Gather[]): FirstBreak[] {
  checkGathers(gathers);
  const shots = gathers.map(pickGather);
  return shots.filter((own) => !isLaterWave(own, shots)).flat();
}

/** Where noise hides a shot's first arrival, its ground roll is picked, which takes far longer than other shots' picks. */
function isLaterWave(own: readonly FirstBreak[], shots: readonly (readonly FirstBreak[])[]): boolean {
  const graph = (picks: readonly FirstBreak[]): number[][] =>
    picks.map(({ source, receiver, time }) => [distance(source, receiver), time]).sort(([a], [b]) => a - b);
  const [mine, index] = [graph(own), shots.indexOf(own)];
  const ratios = shots.slice(Math.max(0, index - NEAR_SHOTS), index + NEAR_SHOTS + 1).map((other) => {
    if (other === own || other.length === 0) return NaN;
    const [offsets, times] = transpose(graph(other)) as number[][];
    return median(mine, ([offset, time]) =>
      offset < offsets[0] || offset > offsets.at(-1)! ? NaN : time / interpolate(offsets, times, offset),
    );
  });
  return median(ratios)! > LATER;
}

function pickGather(gather: Gather): FirstBreak[] {
  const { source, receivers, dt, startTime = 0 } = gather;
  const period = measurePeriod(gather);
  if (period === undefined) return [];
  const step = Math.max(dt, period / STEPS_PER_PERIOD);
  const end = startTime + traceOf(gather, 0).length * dt;
  const times = new Map<number, number>();
  for (const traces of splitSpread(gather)) {
    const side = traces.map((trace) => ({
      ...trace,
      onsets: new Onsets(trace.samples, dt, startTime, period),
    }));
    const latest = Math.min(end, side.at(-1)!.offset / SLOWEST + 2 * period);
    const path = followOnsets(side, Math.max(step, latest / MOST_STEPS), latest, period);
    const placed = side.map(({ onsets }, k) => onsets.place(path[k]));
    const shifts = placed.map((time, k) => time - path[k]);
    const kept: Point[] = [];
    let missed = 0;
    for (const [k, { number, offset, onsets }] of side.entries()) {
      // Noise moves single onsets. The path, shifted as the neighbours are, shows where they belong.
      const expected = path[k] + median(shifts.slice(Math.max(0, k - NEIGHBOURS), k + NEIGHBOURS + 1))!;
      const time = placed[k];
      const agrees = Math.abs(time - expected) < period / (onsets.isClearAt(time) ? 4 : 8);
      if (time > 0 && agrees && onsets.breaksAt(time) && time < extrapolate(kept, offset) + period / 3) {
        times.set(number, time);
        kept.push([offset, time]);
      }
      missed = onsets.breaksAt(path[k]) ? 0 : missed + 1;
      // What a path finds again after losing the first arrival is usually a later one.
      if (missed > LONGEST_GAP) break;
    }
  }
  return receivers.flatMap((receiver, number) =>
    times.has(number) ? [{ source, receiver, time: times.get(number)! }] : [],
  );
}

/** The usual period of the traces' slopes, in which drift and ground roll count for less. */
function measurePeriod(gather: Gather): number | undefined {
  return median(gather.receivers, (_, number) => {
    const samples = traceOf(gather, number);
    const slopes = samples.map((value, at) => value - samples[at > 0 ? at - 1 : 0]);
    const peak = measureBand(slopes, slopes.length, gather.dt)?.finePeak;
    return peak ? 1 / peak : undefined;
  });
}

/**
 * By dynamic programming, the times with the most evidence that rise with the offset, and ever more slowly. Each path
 * carries its recent slope, so that where the first arrival fades it pays for stepping on to a later one.
 */
function followOnsets(side: readonly Examined[], step: number, latest: number, period: number): number[] {
  const count = Math.max(1, Math.ceil(latest / step));
  const [cost, reach] = [(JUMP_COST * step) / period, Math.ceil(period / step)];
  const origins: Int32Array[] = [];
  let totals = side[0].onsets.evidence(step, count);
  let slopes = totals.map((_, at) => at / side[0].offset);
  for (let k = 1; k < side.length; k++) {
    const gap = side[k].offset - side[k - 1].offset;
    const [best, origin] = [new Float64Array(count).fill(-Infinity), new Int32Array(count)];
    for (let from = 0; from < count; from++) {
      const ahead = from + slopes[from] * gap;
      for (let to = from > reach ? from - reach : 0; to < count && to <= ahead + 2 * reach; to++) {
        const total = totals[from] - cost * (to < from ? from - to : to > ahead ? to - ahead : 0);
        if (total <= best[to]) continue;
        best[to] = total;
        origin[to] = from;
      }
    }
    const before = slopes;
    const share = Math.min(1, gap / (SLOPE_MEMORY * side[k].offset));
    slopes = before.map((_, to) =>
      Math.max(0, (1 - share) * before[origin[to]] + (gap && (share * (to - origin[to])) / gap)),
    );
    totals = side[k].onsets.evidence(step, count).map((evidence, to) => evidence + best[to]);
    origins.push(origin);
  }
  const path = [totals.indexOf(Math.max(...totals))];
  for (const origin of origins.reverse()) path.unshift(origin[path[0]]);
  return path.map((at) => at * step);
}

/** The time on a robust line through the last picks. First arrivals get faster with offset, so one comes no later. */
function extrapolate(kept: readonly Point[], offset: number): number {
  const recent = kept.slice(-6);
  const slope = robustSlope(recent);
  if (recent.length < 3 || slope === undefined) return Infinity;
  return median(recent.slice(-3), ([x, time]) => time + Math.max(0, slope) * (offset - x))!;
}
