// From subsurface offsets to angles (Sava and Fomel 2003, Geophysics 68): the image at an incidence γ is the sum over
// half-offsets h of I(h, z + h tan γ).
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
const fade = (share: number): number => Math.sin((Math.PI / 2) * Math.min(Math.max((1 - share) / TAPERED, 0), 1)) ** 2;

/** `[half-offset, wavenumber, 2]`: the factors that shift each trace, or both ways for angles of both signs. */
function listShifts({ halfOffsets, apertures, spacing }: Lags, angle: number, period: number, signed: boolean): Float64Array {
  const [slope, count] = [Math.tan((angle * Math.PI) / 180) / spacing, countBins(period)];
  const aliased = period / Math.abs(2 * slope * findNarrowest(halfOffsets));
  const gains = Float64Array.from({ length: count }, (_, k) => fade(k / aliased));
  const factors = new Float64Array(2 * halfOffsets.length * count);
  halfOffsets.forEach((metres, lag) => {
    if (Math.abs(slope * metres) >= apertures.length) return;
    for (let k = 0, at = 2 * lag * count; k < count; k++, at += 2) {
      const phase = (2 * Math.PI * k * slope * metres) / period;
      factors[at] = gains[k] * (signed ? 1 : 2) * Math.cos(phase);
      factors[at + 1] = signed ? gains[k] * Math.sin(phase) : 0;
    }
  });
  return factors;
}

/** From `[location, half-offset, z]` to `[location, angle, z]`, for angles in degrees. */
export function slantStack(lagged: Float32Array, lags: Lags, angles: readonly number[]): Float32Array {
  const { halfOffsets, apertures, spacing } = lags;
  const [length, gatherLength] = [apertures.length, apertures.length * halfOffsets.length];
  const [steepest, widest] = [angles, halfOffsets].map((all) => Math.max(-all[0], all.at(-1)!));
  const longestShift = Math.min(length, (widest * Math.tan((steepest * Math.PI) / 180)) / spacing);
  const framing = { length, period: fastPeriod(length + Math.ceil(longestShift)) };
  const numbers = 2 * countBins(framing.period);
  const taper = Float32Array.from({ length: gatherLength }, (_, at) =>
    fade(Math.abs(halfOffsets[Math.floor(at / length)]) / apertures[at % length]),
  );
  const shifts = angles.map((angle) => listShifts(lags, angle, framing.period, isSigned(angles)));

  const locations = lagged.length / gatherLength;
  const [gathers, tapered] = [allocateTraces(locations * angles.length, length), new Float32Array(gatherLength)];
  for (let location = 0; location < locations; location++) {
    for (let at = 0; at < gatherLength; at++) tapered[at] = taper[at] * lagged[location * gatherLength + at];
    const [spectra, stacks] = [analyse(tapered, framing), new Float64Array(angles.length * numbers)];
    shifts.forEach((factors, angle) => addShifted(spectra, factors, stacks.subarray(angle * numbers, (angle + 1) * numbers)));
    gathers.set(synthesise(forInverse(stacks, framing.period), framing), location * angles.length * length);
  }
  return gathers;
}

function addShifted(spectra: Float64Array, factors: Float64Array, stack: Float64Array): void {
  for (let start = 0; start < spectra.length; start += stack.length) {
    for (let k = 0, at = start; k < stack.length; k += 2, at += 2) {
      stack[k] += spectra[at] * factors[at] - spectra[at + 1] * factors[at + 1];
      stack[k + 1] += spectra[at] * factors[at + 1] + spectra[at + 1] * factors[at];
    }
  }
}
