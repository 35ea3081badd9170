// From subsurface offsets to angles (Sava and Fomel 2003, Geophysics 68): the image at an incidence γ is the sum over
// half-offsets h of I(h, z + h tan γ). The shifts are phases, in the Fourier transform along z.
import { analyse, countBins, fastPeriod, forInverse, synthesise } from '../../signal/spectral-map';
import { allocateTraces } from '../../signal/trace-map';
import { findNarrowest, isSigned } from './bins';

/** The share of an aperture, and of the wavenumbers that the half-offsets sample, that is tapered. */
const TAPERED = 1 / 3;

export interface Lags {
  /** In metres, evenly spaced. */
  halfOffsets: readonly number[];
  /** For each row, the half-offset in metres at which the sum has faded out. */
  apertures: readonly number[];
  /** Metres between rows. */
  spacing: number;
}

/** 1 for a small share, and 0 from 1 on. */
const fade = (share: number): number =>
  Math.sin((Math.PI / 2) * Math.min(Math.max((1 - share) / TAPERED, 0), 1)) ** 2;

const toSlope = (angle: number): number => Math.tan((angle * Math.PI) / 180);

/** `[half-offset, wavenumber]`: one part of the factors that shift each trace for an angle. */
function listShifts(
  { halfOffsets, apertures, spacing }: Lags,
  angle: number,
  period: number,
  part: (phase: number) => number,
): Float32Array {
  const [slope, count] = [toSlope(angle) / spacing, countBins(period)];
  const aliased = period / Math.abs(2 * slope * findNarrowest(halfOffsets));
  const gains = Float64Array.from({ length: count }, (_, k) => fade(k / aliased));
  const factors = allocateTraces(halfOffsets.length, count);
  halfOffsets.forEach((metres, lag) => {
    if (Math.abs(slope * metres) >= apertures.length) return;
    const step = (2 * Math.PI * slope * metres) / period;
    for (let k = 0; k < count; k++) factors[lag * count + k] = gains[k] * part(k * step);
  });
  return factors;
}

/** The sum of the spectra, each times its real factors. */
function sumSpectra(spectra: Float64Array, factors: Float32Array, count: number): Float64Array {
  const sum = new Float64Array(2 * count);
  for (let start = 0; start < factors.length; start += count) {
    for (let k = 0; k < count; k++) {
      const factor = factors[start + k];
      sum[2 * k] += factor * spectra[2 * (start + k)];
      sum[2 * k + 1] += factor * spectra[2 * (start + k) + 1];
    }
  }
  return sum;
}

function multiply(first: Float32Array, second: Float32Array): Float32Array {
  const products = new Float32Array(first.length);
  for (let at = 0; at < first.length; at++) products[at] = first[at] * second[at];
  return products;
}

/** From `[location, half-offset, z]` to `[location, angle, z]`, for angles in degrees. */
export function slantStack(lagged: Float32Array, lags: Lags, angles: readonly number[]): Float32Array {
  const { halfOffsets, apertures, spacing } = lags;
  const [length, gatherLength] = [apertures.length, apertures.length * halfOffsets.length];
  const [steepest, widest] = [angles, halfOffsets].map((all) => Math.max(-all[0], all.at(-1)!));
  const period = fastPeriod(length + Math.ceil(Math.min(length, (widest * toSlope(steepest)) / spacing)));
  const taper = Float32Array.from({ length: gatherLength }, (_, at) =>
    fade(Math.abs(halfOffsets[Math.floor(at / length)]) / apertures[at % length]),
  );
  // Between an angle and its opposite the sines cancel.
  const parts = isSigned(angles) ? [Math.cos, Math.sin] : [(phase: number): number => 2 * Math.cos(phase)];
  const shifts = angles.map((angle) => parts.map((part) => listShifts(lags, angle, period, part)));

  const [locations, count] = [lagged.length / gatherLength, countBins(period)];
  const gathers = allocateTraces(locations * angles.length, length);
  for (let location = 0; location < locations; location++) {
    const spectra = analyse(multiply(taper, lagged.subarray(location * gatherLength)), { length, period });
    const stacks = new Float64Array(angles.length * 2 * count);
    shifts.forEach((factors, angle) => {
      const [stack, turned] = factors.map((own) => sumSpectra(spectra, own, count));
      turned?.forEach((value, at) => (stack[at ^ 1] += at & 1 ? -value : value));
      stacks.set(stack, angle * 2 * count);
    });
    gathers.set(
      synthesise(forInverse(stacks, period), { length, period }),
      location * angles.length * length,
    );
  }
  return gathers;
}
