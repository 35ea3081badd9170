// Picks first breaks: a path through each side of a gather follows the first rise of energy, and each trace's onset is
// then placed near it.
import { median } from 'd3-array';
import { measureBand } from '../../signal/spectrum';
import { checkGathers, distance, traceOf } from './inputs';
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

interface Trace {
  number: number;
  offset: number;
  onsets: Onsets;
}

/**
 * Picks the first break of each trace. It leaves out traces that are dead or too noisy, and picks that disagree with
 * their neighbours. Times count from the shot, so a source that starts late makes them all late.
 */
export function pickFirstBreaks(gathers: readonly Gather[]): FirstBreak[] {
  checkGathers(gathers);
  return gathers.flatMap(pickGather);
}

function pickGather(gather: Gather): FirstBreak[] {
  const { source, receivers, dt, startTime = 0 } = gather;
  const period = measurePeriod(gather);
  if (period === undefined) return [];
  const step = Math.max(dt, period / STEPS_PER_PERIOD);
  const traces = receivers.flatMap((receiver, number): Trace[] => {
    const [offset, samples] = [distance(source, receiver), traceOf(gather, number)];
    if (offset === 0 || samples.every((value) => value === samples[0])) return [];
    return [{ number, offset, onsets: new Onsets(samples, dt, startTime, period) }];
  });
  const end = startTime + traceOf(gather, 0).length * dt;
  const times = new Map<number, number>();
  for (const ahead of [false, true]) {
    const side = traces.filter(({ number }) => receivers[number].x >= source.x === ahead);
    if (side.length === 0) continue;
    side.sort((a, b) => a.offset - b.offset);
    const latest = Math.min(end, side.at(-1)!.offset / SLOWEST + 2 * period);
    const path = followOnsets(side, Math.max(step, latest / MOST_STEPS), latest, period);
    const placed = side.map(({ onsets }, k) => onsets.place(path[k]));
    const kept: [offset: number, time: number][] = [];
    side.forEach(({ number, offset, onsets }, k) => {
      const time = onsets.confirm(expectedTime(side, placed, k));
      if (!continues(kept, offset, time, period)) return;
      times.set(number, time);
      kept.push([offset, time]);
    });
  }
  return receivers.flatMap((receiver, number) => (times.has(number) ? [{ source, receiver, time: times.get(number)! }] : []));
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
function followOnsets(side: readonly Trace[], step: number, latest: number, period: number): number[] {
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
    slopes = before.map((_, to) => Math.max(0, (1 - share) * before[origin[to]] + (gap && (share * (to - origin[to])) / gap)));
    totals = side[k].onsets.evidence(step, count).map((evidence, to) => evidence + best[to]);
    origins.push(origin);
  }
  const path = [totals.indexOf(Math.max(...totals))];
  for (const origin of origins.reverse()) path.unshift(origin[path[0]]);
  return path.map((at) => at * step);
}

/** Whether a pick carries on from those before it: no earlier than they are, and no slower than they have lately been. */
function continues(kept: readonly [offset: number, time: number][], offset: number, time: number, period: number): boolean {
  if (kept.length < 2) return time > 0;
  const recent = kept.slice(-3);
  const [lastOffset, lastTime] = recent.at(-1)!;
  const [farOffset, farTime] = kept.slice(0, -1).findLast(([at]) => at <= (1 - SLOPE_MEMORY) * lastOffset) ?? kept[0];
  const slope = lastOffset > farOffset ? Math.max(0, (lastTime - farTime) / (lastOffset - farOffset)) : lastTime / lastOffset;
  const latest = median(recent, ([at, then]) => then + slope * (offset - at))!;
  return time > median(recent, ([, then]) => then)! - period / 16 && time < latest + period / 4;
}

/** The median of a pick, and of the lines through pairs of its neighbours: on its left, across it and on its right. */
function expectedTime(side: readonly Trace[], times: readonly number[], k: number): number {
  const lines = [[-2, -1], [-1, 1], [1, 2], [-2, 2]].map(([first, second]) => {
    const [from, to] = [side[k + first], side[k + second]];
    if (!from || !to || from.offset === to.offset) return NaN;
    const share = (side[k].offset - from.offset) / (to.offset - from.offset);
    return times[k + first] + share * (times[k + second] - times[k + first]);
  });
  return lines.filter(Number.isFinite).length < 2 ? times[k] : median([times[k], ...lines])!;
}
