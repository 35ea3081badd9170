// The one-sided spreads of some gathers, with their spectra, from which surface waves are measured.
import { median, pairs } from 'd3-array';
import { WaveError } from '../../core/errors';
import { analyse, checkPeriod, countBins, fastPeriod } from '../../signal/spectral-map';
import { checkGathers, splitSpread, type Trace } from './inputs';
import type { Gather } from './types';

export const LEAST_TRACES = 6;

/** The traces begin at the shot, or after it. */
export interface Spread {
  traces: Trace[];
  dt: number;
  /** Seconds from the shot to their first sample. */
  start: number;
  /** Metres between receivers, and from the first to the last. */
  interval: number;
  length: number;
}

export function findSpreads(gathers: readonly Gather[]): Spread[] {
  return gathers.flatMap((gather) => {
    const { dt, startTime = 0 } = gather;
    const skipped = Math.max(0, Math.floor(-startTime / dt));
    return splitSpread(gather).flatMap((side) => {
      const interval = median(pairs(side, (a, b) => b.offset - a.offset || NaN));
      if (!interval || side.length < LEAST_TRACES) return [];
      const traces = side.map((trace) => ({ ...trace, samples: trace.samples.subarray(skipped) }));
      return [
        {
          traces,
          dt,
          start: startTime + skipped * dt,
          interval,
          length: side.at(-1)!.offset - side[0].offset,
        },
      ];
    });
  });
}

export function requireSpreads(gathers: readonly Gather[]): Spread[] {
  checkGathers(gathers);
  const spreads = findSpreads(gathers);
  if (spreads.length > 0) return spreads;
  throw new WaveError(
    'INVALID_ARGUMENT',
    `None of the ${gathers.length} gathers has ${LEAST_TRACES} live traces at different offsets on one side of its source, ` +
      'which surface waves need. Check the positions of the receivers.',
  );
}

export function packTraces(traces: readonly Trace[]): Float32Array {
  const { length } = traces[0].samples;
  const packed = new Float32Array(traces.length * length);
  traces.forEach(({ samples }, k) => packed.set(samples, k * length));
  return packed;
}

/** Gives the traces' spectra at the bin nearest to a frequency, with that bin's own; none above the Nyquist frequency. */
export function transformSpread({
  traces,
  dt,
}: Spread): (frequency: number) => { frequency: number; spectra: [real: number, imaginary: number][] } {
  const { length } = traces[0].samples;
  checkPeriod(4 * length, 'Use shorter traces.');
  const period = fastPeriod(4 * length);
  const [all, bins] = [analyse(packTraces(traces), { length, period }), countBins(period)];
  return (frequency) => {
    const bin = Math.max(1, Math.round(frequency * period * dt));
    const spectra = (bin < bins ? traces : []).map((_, k): [number, number] => [
      all[2 * (k * bins + bin)],
      all[2 * (k * bins + bin) + 1],
    ]);
    return { frequency: bin / (period * dt), spectra };
  };
}
