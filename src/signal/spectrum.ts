import { checkPeriod, fastPeriod, longestPeriod, summedPower } from './spectral-map';

/** Short traces are padded to this many samples, so that their bins are not coarse. */
const LEAST_PERIOD = 1024;
/** The power at 10% of the peak's amplitude. */
const EDGE_POWER = 0.01;
/** Powers this close count as equal, so that float32 rounding does not pick the peak of a flat spectrum. */
const TIE = 1e-6;

/** The frequencies that describe a signal, in Hz. */
export interface Band {
  /** Where the power is greatest. */
  peak: number;
  /** The same between the transform's bins, to three digits, so that it hardly depends on the traces' length. */
  finePeak: number;
  /** From where on the amplitude stays below 10% of the peak's; the Nyquist frequency if it never does. */
  highest: number;
}

/**
 * The band of the traces' summed power spectrum. It does not depend on the amplitudes' scale.
 *
 * @param traces Traces of `length` samples, back to back.
 * @param dt Seconds between samples.
 * @returns Undefined if there is no signal, or a sample is not finite.
 */
export function measureBand(traces: Float32Array, length: number, dt: number): Band | undefined {
  if (traces.length === 0) return undefined;
  checkPeriod(length, 'Use shorter traces.');
  const period = fastPeriod(Math.min(Math.max(2 * length, LEAST_PERIOD), longestPeriod()));
  const power = summedPower(traces, { length, period });
  const greatest = power.reduce((most, value) => Math.max(most, value));
  if (!(greatest > 0 && greatest < Infinity)) return undefined;
  const peak = power.findIndex((value) => value >= greatest * (1 - TIE));
  const highest = Math.min(power.findLastIndex((value) => value >= greatest * EDGE_POWER) + 1, period / 2);
  const finePeak = Number(((peak + vertex(power, peak)) / (period * dt)).toPrecision(3));
  return { peak: peak / (period * dt), finePeak, highest: highest / (period * dt) };
}

/** Where the parabola through a greatest bin and its neighbours peaks, in bins from it. */
function vertex(power: ArrayLike<number>, bin: number): number {
  const [before, at, after] = [power[bin - 1], power[bin], power[bin + 1]];
  const shift = (after - before) / (2 * (2 * at - before - after));
  return Math.abs(shift) <= 1 ? shift : 0;
}
