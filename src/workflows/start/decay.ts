// Q from how fast surface waves fade along a spread.
import { median, quantile } from 'd3-array';
import { checkCurve } from './inputs';
import { robustSlope } from './numbers';
import { requireSpreads, transformSpread } from './spreads';
import type { DispersionCurve, Gather } from './types';

/** What `estimateQ` found. */
export interface Decay {
  /** The median over the frequencies. It is Infinity if a quarter of them show no loss, or if it would exceed 200. */
  q: number;
  /** Half of the frequencies give a Q within this range. */
  range: [number, number];
}

/** A greater Q takes less from a spread than its modes' beating and its geophones' coupling do. */
const GREATEST_Q = 200;
const MOST_TRACES = 48;

/**
 * The quality factor of the surface waves, which is close to `qs`. At each of the curve's frequencies, amplitude · √offset
 * falls as exp(−π f · offset / Q U), with U the group velocity. Scattering counts as loss. The sources must be points,
 * and the traces must have had no gain.
 */
export function estimateQ(gathers: readonly Gather[], curve: DispersionCurve): Decay {
  checkCurve(curve, 3);
  const { frequencies, velocities } = curve;
  const rates = frequencies.map((): number[] => []);
  for (const spread of requireSpreads(gathers)) {
    const spectraAt = transformSpread(spread);
    frequencies.forEach((frequency, row) => {
      const wavelength = velocities[row] / frequency;
      // Nearer than half a wavelength the wave has not formed, and far away it is lost in noise and other waves.
      const points = spectraAt(frequency)
        .spectra.map((parts, k) => [spread.traces[k].offset, Math.hypot(...parts)])
        .filter(([offset, size]) => offset > wavelength / 2 && offset < 12 * wavelength && size > 0)
        .map(([offset, size]) => [offset, Math.log(size * Math.sqrt(offset))])
        .filter((_, k, { length }) => k % Math.ceil(length / MOST_TRACES) === 0);
      if (points.length < 4) return;
      rates[row].push(-robustSlope(points)!);
    });
  }
  const losses = frequencies.map(
    (frequency, row) => (median(rates[row])! * groupVelocity(curve, row)) / (Math.PI * frequency),
  );
  const [most, usual, least] = [0.75, 0.5, 0.25].map((share) => quantile(losses, share) ?? 0);
  const toQ = (loss: number): number => (loss > 1 / GREATEST_Q ? 1 / loss : Infinity);
  return { q: least > 0 ? toQ(usual) : Infinity, range: [toQ(most), toQ(least)] };
}

/** Δf / Δ(f / c), over 15% of the frequency on each side. */
function groupVelocity({ frequencies, velocities }: DispersionCurve, row: number): number {
  const low = Math.min(
    Math.max(0, row - 1),
    frequencies.findIndex((other) => other >= frequencies[row] / 1.15),
  );
  const high = Math.max(
    Math.min(frequencies.length - 1, row + 1),
    frequencies.findLastIndex((other) => other <= frequencies[row] * 1.15),
  );
  return (
    (frequencies[high] - frequencies[low]) /
    (frequencies[high] / velocities[high] - frequencies[low] / velocities[low])
  );
}
