// What the pictures of traces share: reading them, and their axis of time.
import type { GridLike, GridValues } from '../core/grid-values';
import { finite, integer, positive } from '../core/validate';
import { timeUnit } from './axes';
import { readArray, readTitled, takeRow, type Entry, type Titled } from './titled';

/** The times of a trace's samples. */
export interface TimingOptions {
  /** Seconds between samples. */
  dt: number;
  /** The first sample's time, in seconds. Default 0. */
  startTime?: number;
}

export interface Timing {
  label: string;
  seconds(sample: number): number;
  /** In the unit of the label. */
  at(sample: number): number;
}

/** Each entry as `[trace, time]`. Of those that have a shot axis, one shot is taken. */
export function readGathers(noun: string, titled: Titled<GridLike>, shot: number = 0): Entry<GridValues>[] {
  return readTitled(noun, titled).map((entry) => {
    const { name, item } = entry;
    const grid = readArray(name, item, [1, 2, 3], '[time], [receiver, time] or [shot, receiver, time]');
    const [shots, count, length] = [1, 1, ...grid.shape].slice(-3);
    const index = grid.shape.length === 3 ? integer('shot', shot, 0, shots - 1) : 0;
    return { ...entry, item: takeRow({ shape: [shots, count, length], values: grid.values }, index) };
  });
}

export function readTiming(options: TimingOptions, entries: readonly Entry<GridValues>[]): Timing {
  const [dt, start] = [positive('dt', options.dt), finite('startTime', options.startTime ?? 0)];
  const unit = timeUnit(dt * Math.max(...entries.map(({ item }) => item.shape[1])));
  const seconds = (sample: number): number => start + sample * dt;
  return { label: `Time (${unit.name})`, seconds, at: (sample) => seconds(sample) / unit.seconds };
}
