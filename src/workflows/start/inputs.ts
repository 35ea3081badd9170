// Checks gathers, picks and curves, and measures their layout.
import { types } from 'node:util';
import { median } from 'd3-array';
import { finite, invalid, onlyKeys, positive, record } from '../../core/validate';
import { findDeadTraces, measureLevel } from '../../signal/dead-traces';
import type { DispersionCurve, FirstBreak, Gather, Station } from './types';

export function distance(from: Station, to: Station): number {
  return Math.hypot(to.x - from.x, to.z - from.z);
}

/** The usual distance between neighbouring stations, or undefined if all coincide. */
export function stationInterval(stations: readonly Station[]): number | undefined {
  const sorted = stations.toSorted((a, b) => a.x - b.x || a.z - b.z);
  return median(sorted.slice(1).map((station, k) => distance(sorted[k], station) || NaN));
}

/** The items of each source, in the order in which the sources first appear. */
export function groupBySource<Item extends { source: Station }>(items: readonly Item[]): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = `${item.source.x} ${item.source.z}`;
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

export function traceOf({ values, receivers }: Gather, trace: number): Float32Array {
  const length = values.length / receivers.length;
  return values.subarray(trace * length, (trace + 1) * length);
}

/** A trace with its place in its gather. */
export interface Trace {
  number: number;
  offset: number;
  samples: Float32Array;
}

/** The live traces on each side of the source that has any, nearest first. */
export function splitSpread(gather: Gather): Trace[][] {
  const { source, receivers } = gather;
  const traces = receivers
    .map((receiver, number) => ({
      number,
      offset: distance(source, receiver),
      samples: traceOf(gather, number),
    }))
    .filter(({ offset }) => offset > 0)
    .sort((a, b) => a.offset - b.offset);
  const levels = traces.map(({ offset, samples }) => ({ offset, level: measureLevel(samples) }));
  const dead = findDeadTraces(levels);
  const live = traces.filter((_, at) => levels[at].level > 0 && !dead.has(levels[at]));
  return [false, true]
    .map((ahead) => live.filter(({ number }) => receivers[number].x >= source.x === ahead))
    .filter(({ length }) => length > 0);
}

function checkStation(name: string, station: Station): void {
  onlyKeys(name, station, ['x', 'z']);
  finite(`${name}.x`, station.x);
  finite(`${name}.z`, station.z);
}

function checkList(name: string, list: unknown, expected: string): void {
  if (!Array.isArray(list) || list.length === 0) throw invalid(name, `a list of ${expected}`, list);
}

export function checkGathers(gathers: readonly Gather[]): void {
  checkList('gathers', gathers, '{ source, receivers, values, dt }');
  for (const [shot, gather] of gathers.entries()) {
    const name = `gathers[${shot}]`;
    onlyKeys(name, gather, ['source', 'receivers', 'values', 'dt', 'startTime']);
    const { source, receivers, values, dt, startTime = 0 } = gather;
    checkStation(`${name}.source`, source);
    checkList(`${name}.receivers`, receivers, '{ x, z }');
    for (const [k, receiver] of receivers.entries()) checkStation(`${name}.receivers[${k}]`, receiver);
    positive(`${name}.dt`, dt);
    if (!types.isFloat32Array(values) || values.length === 0 || values.length % receivers.length !== 0)
      throw invalid(`${name}.values`, `a Float32Array of ${receivers.length} traces of one length`, values);
    const duration = (values.length / receivers.length) * dt;
    if (finite(`${name}.startTime`, startTime) <= -duration)
      throw invalid(
        `${name}.startTime`,
        `above ${-duration} s, so that the record outlasts the shot`,
        startTime,
      );
    const bad = values.findIndex((value) => value - value !== 0);
    if (bad >= 0) throw invalid(`${name}.values[${bad}]`, 'finite (set a dead trace to zero)', values[bad]);
  }
}

export function checkPicks(picks: readonly FirstBreak[]): void {
  checkList('picks', picks, '{ source, receiver, time }');
  for (const [k, pick] of picks.entries()) {
    onlyKeys(`picks[${k}]`, pick, ['source', 'receiver', 'time', 'error']);
    checkStation(`picks[${k}].source`, pick.source);
    checkStation(`picks[${k}].receiver`, pick.receiver);
    finite(`picks[${k}].time`, pick.time);
    if (pick.error !== undefined) positive(`picks[${k}].error`, pick.error);
  }
}

/** Requires a list of positive numbers, of this length if one is given. */
export function checkPositives(name: string, list: readonly number[], length?: number): void {
  if (!Array.isArray(list) || list.length !== (length ?? (list.length || 1)))
    throw invalid(name, `a list of ${length ?? 'some'} positive numbers`, list);
  for (const [k, value] of list.entries()) positive(`${name}[${k}]`, value);
}

export function checkCurve(curve: DispersionCurve, least: number): void {
  record('curve', curve);
  const { frequencies, velocities } = curve;
  if (!Array.isArray(frequencies) || frequencies.length < least)
    throw invalid('curve.frequencies', `a list of at least ${least} frequencies`, frequencies);
  checkPositives('curve.frequencies', frequencies);
  checkPositives('curve.velocities', velocities, frequencies.length);
  if (frequencies.some((frequency, k) => frequency <= frequencies[k - 1]))
    throw invalid('curve.frequencies', 'rising', frequencies);
}
