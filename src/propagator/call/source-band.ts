// The frequencies in a call's amplitudes. A wavelet that the record cuts off goes on beyond it, so a cut is no jump.
import { floatValues } from '../../backend/tensor-values';
import { measureBand, type Band } from '../../signal/spectrum';
import type { SourceChannel } from './survey';

/** A source is still firing while it has this share of its channel's peak. */
const FIRING = 0.01;
/** For a Ricker wavelet: its peak and highest frequencies, over the one that its fourth differences give. */
const RICKER = { peak: 0.72, highest: 1.6 };
/** With fewer samples in a period, resampling may not carry a wavelet over a cut to within 1%. */
const FEWEST_SAMPLES = 17;

export interface SourceBand extends Band {
  /** Roughly the peak frequency of the sources that are firing at the last sample, or 0. */
  atEnd: number;
}

function firesAt(traces: Float32Array, length: number, sample: number): boolean {
  let [peak, there] = [0, 0];
  for (let at = 0; at < traces.length; at++) peak = Math.max(peak, Math.abs(traces[at]));
  for (let at = sample; at < traces.length; at += length) there = Math.max(there, Math.abs(traces[at]));
  return there > FIRING * peak;
}

/** In cycles a sample: the sinusoid whose fourth differences are as strong as theirs. It needs no whole period. */
function measureRoughness(traces: Float32Array, length: number, continued: boolean): number {
  let [power, roughness] = [0, 0];
  for (let start = 0; start < traces.length; start += length) {
    const at = (sample: number): number => (sample < 0 ? 0 : traces[start + sample]);
    for (let n = continued ? 4 : 0; n < length; n++) {
      power += at(n) ** 2;
      roughness += (at(n) - 4 * at(n - 1) + 6 * at(n - 2) - 4 * at(n - 3) + at(n - 4)) ** 2;
    }
  }
  return Math.asin(Math.min((roughness / power) ** (1 / 8) / 2, 1)) / Math.PI || 0;
}

function measureChannel(traces: Float32Array, length: number, dt: number, continued: boolean): SourceBand[] {
  const band = measureBand(traces, length, dt);
  if (!band) return [];
  const frequency = firesAt(traces, length, length - 1)
    ? measureRoughness(traces, length, continued) / dt
    : 0;
  const highest = frequency > 0 ? Math.min(band.highest, RICKER.highest * frequency) : band.highest;
  // The call in which a wavelet began has judged it.
  const judged = continued && firesAt(traces, length, 0);
  return [{ ...band, highest: judged ? 0 : highest, atEnd: RICKER.peak * frequency }];
}

/** The highest of each frequency among the channels. */
export function bandOfSources(
  sources: readonly SourceChannel[],
  dt: number,
  continued: boolean,
): SourceBand | undefined {
  const bands = sources.flatMap(({ amplitudes }) =>
    measureChannel(floatValues(amplitudes), amplitudes.shape[2], dt, continued),
  );
  const most = (key: keyof SourceBand): number => Math.max(...bands.map((band) => band[key]));
  return bands.length > 0
    ? { peak: most('peak'), finePeak: most('finePeak'), highest: most('highest'), atEnd: most('atEnd') }
    : undefined;
}

/** For a call that resamples its amplitudes, and whose state is to be continued. */
export function cutWarnings(band: SourceBand | undefined, dt: number): string[] {
  if (!band || band.atEnd * dt * FEWEST_SAMPLES <= 1) return [];
  return [
    `A source is still firing at the last sample, with about ${Math.floor(1 / (band.atEnd * dt))} samples in a period. ` +
      'A run that continues from this state may differ from a single run by over 1%. End the call after the wavelet, ' +
      'or shorten dt.',
  ];
}
