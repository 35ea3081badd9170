// Finds the traces of a gather that must have no weight.
import { group } from 'd3-array';
import { largestMagnitude } from '../../core/grid-values';
import { withDefaults } from '../../core/schema/annotations';
import { integer } from '../../core/validate';
import type { Gather, TraceGeometry } from '../../io/segy/types';
import type { EditOptions } from '../../inversion/options/generated/jobs';
import { EDIT } from '../../inversion/options/line';
import { findDeadTraces, measureLevel } from '../../signal/dead-traces';
import { findClipped } from './clipping';
import { median } from './geometry';
import type { EditReason } from './types';

/** The samples on each side with which a peak is compared, and the traces on each side. */
const NEIGHBOURS = 3;

/** A trace that is not faulty in itself. */
interface Candidate {
  trace: number;
  samples: Float32Array;
  /** Metres from the source. */
  offset: number;
  peak: number;
  level: number;
}

/** Gives each trace's reason, or undefined for a live one. `dead` has the traces that are known to be. */
export type TraceEditor = (gather: Gather, dead?: ReadonlySet<number>) => (EditReason | undefined)[];

/** @param componentOf Which of the line's components a trace identification code is of, or −1. */
export function createTraceEditor(
  options: EditOptions,
  traceCount: number,
  componentOf: (code: number) => number,
): TraceEditor {
  const { spike, dead, clipped, traces = [] } = withDefaults(EDIT, options);
  const ratio = spike === false ? Infinity : spike;
  const listed = new Set(traces.map((trace, at) => integer(`edit.traces[${at}]`, trace, 1, traceCount)));
  const shots = new Set(options.shots);
  // Each test sees only the traces that those before it have kept, so that dead ones make no neighbour loud.
  const tests: [EditReason, (live: Candidate[]) => Iterable<Candidate>][] = [
    ['dead', (live) => (dead ? findDeadTraces(live) : [])],
    ['spiky', (live) => live.filter(({ samples }) => isSpiky(samples, ratio))],
    ['loud', (live) => findLoud(live, ratio)],
    ['clipped', (live) => (clipped ? findClipped(live) : [])],
  ];

  return ({ sampleCount, values, headers, indices, key, geometry }, knownDead) => {
    const candidates: Candidate[] = [];
    const reasons = indices.map((index, trace): EditReason | undefined => {
      if (listed.has(index + 1) || shots.has(key[0])) return 'listed';
      if (componentOf(headers[trace].trid) < 0) return 'flagged';
      const samples = values.subarray(trace * sampleCount, (trace + 1) * sampleCount);
      if (!samples.every(Number.isFinite)) return 'non-finite';
      if (samples.every((value) => value === samples[0])) return 'zero';
      if (knownDead?.has(trace)) return 'dead';
      const [offset, peak] = [measureDistance(geometry[trace]), largestMagnitude(samples)];
      return void candidates.push({ trace, samples, offset, peak, level: measureLevel(samples) });
    });
    for (const own of group(candidates, ({ trace }) => componentOf(headers[trace].trid)).values())
      for (const [reason, find] of tests)
        for (const { trace } of find(own.filter(({ trace }) => !reasons[trace]))) reasons[trace] = reason;
    return reasons;
  };
}

/** Metres from a trace's source to its receiver. */
export function measureDistance({ source, receiver }: TraceGeometry): number {
  return Math.hypot(receiver.x - source.x, receiver.y - source.y, receiver.elevation - source.elevation);
}

/** A dead geophone passes for live where the waves are weak. Gives, for each shot, its live traces on one that is mostly dead. */
export function findDeadStations(
  shots: readonly { stations: string[]; reasons: ReturnType<TraceEditor> }[],
): Set<number>[] {
  const dead = new Map<string, number>();
  const live = new Map<string, number>();
  for (const { stations, reasons } of shots) {
    stations.forEach((station, trace) => {
      const counts = reasons[trace] === 'dead' ? dead : reasons[trace] ? undefined : live;
      counts?.set(station, (counts.get(station) ?? 0) + 1);
    });
  }
  const isDead = (station: string): boolean => (dead.get(station) ?? 0) > live.get(station)!;
  return shots.map(
    ({ stations, reasons }) =>
      new Set([...stations.keys()].filter((trace) => !reasons[trace] && isDead(stations[trace]))),
  );
}

/** A recorder's anti-alias filter keeps the greatest magnitude like those beside it. */
function isSpiky(samples: Float32Array, ratio: number): boolean {
  let at = 0;
  for (let n = 1; n < samples.length; n++) if (Math.abs(samples[n]) > Math.abs(samples[at])) at = n;
  const beside = [
    ...samples.subarray(Math.max(0, at - NEIGHBOURS), at),
    ...samples.subarray(at + 1, at + 1 + NEIGHBOURS),
  ];
  return ratio < Infinity && Math.abs(samples[at]) > ratio * Math.max(...beside.map(Math.abs));
}

/** Those far stronger than the traces of like offset, by more than being nearer to the source can explain. */
function findLoud(live: readonly Candidate[], ratio: number): Candidate[] {
  // A source with its ghost is a dipole, whose direct wave falls with the square of the distance.
  const sizes = [({ peak }: Candidate) => peak, ({ peak, offset }: Candidate) => peak * offset ** 2];
  return live
    .toSorted((a, b) => a.offset - b.offset)
    .filter((trace, at, all) => {
      const others = [
        ...all.slice(Math.max(0, at - NEIGHBOURS), at),
        ...all.slice(at + 1, at + 1 + NEIGHBOURS),
      ];
      return (
        others.length >= NEIGHBOURS && sizes.every((size) => size(trace) > ratio * median(others.map(size)))
      );
    });
}
