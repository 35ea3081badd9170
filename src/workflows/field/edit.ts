// Finds the traces of a gather that must have no weight.
import { withDefaults } from '../../core/schema/annotations';
import { integer } from '../../core/validate';
import type { Gather } from '../../io/segy/types';
import type { EditOptions } from '../../inversion/options/generated/jobs';
import { EDIT } from '../../inversion/options/line';
import { median } from './geometry';
import type { EditReason } from './types';

/** The samples on each side with which a peak is compared, and the traces on each side. */
const NEIGHBOURS = 3;

/**
 * Gives the function from a gather to each trace's reason, or undefined for a live one.
 * @param isRecorded Whether a trace identification code is that of the line's component.
 */
export function createTraceEditor(
  options: EditOptions,
  traceCount: number,
  isRecorded: (code: number) => boolean,
): (gather: Gather) => (EditReason | undefined)[] {
  const { spike, traces = [] } = withDefaults(EDIT, options);
  const ratio = spike === false ? Infinity : spike;
  const listed = new Set(traces.map((trace, at) => integer(`edit.traces[${at}]`, trace, 1, traceCount)));
  const shots = new Set(options.shots);

  return (gather) => {
    const { sampleCount, values, headers, indices, key } = gather;
    const peaks: number[] = [];
    const reasons = indices.map((index, trace): EditReason | undefined => {
      if (listed.has(index + 1) || shots.has(key[0])) return 'listed';
      if (!isRecorded(headers[trace].trid)) return 'flagged';
      const samples = values.subarray(trace * sampleCount, (trace + 1) * sampleCount);
      if (!samples.every(Number.isFinite)) return 'non-finite';
      if (samples.every((value) => value === samples[0])) return 'zero';
      const { peak, around } = findPeak(samples);
      peaks[trace] = peak;
      return ratio < Infinity && peak > ratio * around ? 'spiky' : undefined;
    });
    const live = reasons.flatMap((reason, trace) => (reason ? [] : [trace]));
    for (const trace of loudTraces(gather, live, peaks, ratio)) reasons[trace] = 'loud';
    return reasons;
  };
}

/** The greatest magnitude, and the greatest beside it. A recorder's anti-alias filter keeps the two alike. */
function findPeak(samples: Float32Array): { peak: number; around: number } {
  let at = 0;
  for (let n = 1; n < samples.length; n++) if (Math.abs(samples[n]) > Math.abs(samples[at])) at = n;
  const beside = [
    ...samples.subarray(Math.max(0, at - NEIGHBOURS), at),
    ...samples.subarray(at + 1, at + 1 + NEIGHBOURS),
  ];
  return { peak: Math.abs(samples[at]), around: Math.max(...beside.map(Math.abs)) };
}

/** Those far stronger than the traces of like offset, by more than being nearer to the source can explain. */
function loudTraces({ geometry }: Gather, live: number[], peaks: number[], ratio: number): number[] {
  const traces = live
    .map((trace) => {
      const { source, receiver } = geometry[trace];
      const distance = Math.hypot(
        receiver.x - source.x,
        receiver.y - source.y,
        receiver.elevation - source.elevation,
      );
      // A source with its ghost is a dipole, whose direct wave falls with the square of the distance.
      return { trace, distance, sizes: [peaks[trace], peaks[trace] * distance ** 2] };
    })
    .sort((a, b) => a.distance - b.distance);
  return traces.flatMap(({ trace, sizes }, at) => {
    const others = [
      ...traces.slice(Math.max(0, at - NEIGHBOURS), at),
      ...traces.slice(at + 1, at + 1 + NEIGHBOURS),
    ];
    const loud = sizes.every((size, k) => size > ratio * median(others.map((other) => other.sizes[k])));
    return others.length >= NEIGHBOURS && loud ? [trace] : [];
  });
}
