// Exact responses by frequency, where a constant Q only makes the speeds complex. Time goes as exp(s t).
import type { Response } from './support-analytic';
import { axesOf, type Clock } from './support';

const { PI, atan, atan2, cos, sin, exp, hypot, log, sqrt, sign } = Math;

export type Complex = [number, number];
export const times = ([a, b]: Complex, [c, d]: Complex): Complex => [a * c - b * d, a * d + b * c];
export const mix = (p: number, [a, b]: Complex, q: number, [c, d]: Complex): Complex => [
  p * a + q * c,
  p * b + q * d,
];
export const scaled = (p: number, [a, b]: Complex): Complex => [p * a, p * b];
export const inverse = ([a, b]: Complex): Complex => scaled(1 / (a * a + b * b), [a, -b]);
export const exponential = ([a, b]: Complex): Complex => scaled(exp(a), [cos(b), sin(b)]);
export const root = ([a, b]: Complex): Complex => [
  sqrt((hypot(a, b) + a) / 2),
  (sign(b) || 1) * sqrt((hypot(a, b) - a) / 2),
];
export const ONE: Complex = [1, 0];

export type Medium = { vp?: number; vs?: number; rho: number; qp?: number; qs?: number };

/** The values of s in the wavelet's band. Their real part damps what would wrap around the period. */
export function frequenciesOf({ frequency, dt, length }: Clock) {
  const period = 1.5 * length * dt;
  const frequencies = Array.from({ length: Math.round(3.5 * frequency * period) }, (_, n): Complex => [
    7 / period,
    (PI * (2 * n + 1)) / period,
  ]);
  return { period, frequencies };
}

/** The response to the wavelet, from a transfer function's real and imaginary parts at each of those in turn. */
export function toTrace(clock: Clock, spectrum: ArrayLike<number>) {
  const { frequency, dt, length, peakTime = 1.5 / frequency } = clock;
  const [{ period, frequencies }, rate] = [frequenciesOf(clock), PI * frequency];
  const trace = new Float64Array(length);
  frequencies.forEach((s, k) => {
    const s2 = times(s, s);
    const envelope = exponential(mix(0.25 / rate ** 2, s2, -peakTime, s));
    const wavelet = scaled(-sqrt(PI) / (rate ** 3 * period), times(s2, envelope));
    const turn = exponential(scaled(dt, s));
    let value = times(wavelet, [spectrum[2 * k], spectrum[2 * k + 1]]);
    for (let n = 0; n < length; n++, value = times(value, turn)) trace[n] += value[0];
  });
  return trace;
}

/** Kjartansson's, for a wave that has this phase velocity at the wavelet's peak frequency. */
export function slowness(speed: number, quality = Infinity, { frequency }: Clock, [a, b]: Complex): Complex {
  const gamma = atan(1 / quality) / PI;
  const power = exponential(scaled(-gamma, [log(hypot(a, b) / (2 * PI * frequency)), atan2(b, a)]));
  return scaled(1 / (speed * cos((PI * gamma) / 2)), power);
}

/** exp(z) K₀(z), as the integral of exp(−u²) / √(2z + u²) over all u. */
function scaledBessel(z: Complex) {
  const step = 0.2;
  let sum: Complex = [0, 0];
  for (let u = step / 2; u < 5; u += step)
    sum = mix(1, sum, 2 * step * exp(-u * u), inverse(root(mix(2, z, u * u, ONE))));
  return sum;
}

/** `factor(s)` times the solution of (s / c)² u − ∇²u = δ, in 2D or 3D, as a spectrum for `toTrace`. */
export function lossyPotential(
  dims: number,
  [speed, quality]: number[],
  clock: Clock,
  factor: (s: Complex) => Complex,
): Response {
  const { frequencies } = frequenciesOf(clock);
  const terms = frequencies.map((s) => [times(s, slowness(speed, quality, clock, s)), factor(s)]);
  return (source, receiver) => {
    const distance = hypot(...axesOf(dims).map((axis) => receiver[axis] - source[axis]));
    const spectrum = new Float64Array(2 * terms.length);
    terms.forEach(([wavenumber, size], k) => {
      const z = scaled(distance, wavenumber);
      const spreading = dims === 2 ? scaled(2, scaledBessel(z)) : scaled(1 / distance, ONE);
      spectrum.set(scaled(1 / (4 * PI), times(times(size, spreading), exponential(scaled(-1, z)))), 2 * k);
    });
    return spectrum;
  };
}

/** A trace's Fourier transform at one frequency. */
export function transformAt(trace: ArrayLike<number>, dt: number, hertz: number) {
  let sum: Complex = [0, 0];
  for (let n = 0; n < trace.length; n++)
    sum = mix(1, sum, trace[n], exponential([0, -2 * PI * hertz * n * dt]));
  return sum;
}

/**
 * The complex wavenumber k of a wave exp(−ikx), from two traces that are a distance apart. Whole cycles are counted
 * from a speed that is right to within half of one.
 */
export function wavenumberOf(
  traces: ArrayLike<number>[],
  dt: number,
  hertz: number,
  distance: number,
  speed: number,
): Complex {
  const [near, far] = traces.map((trace) => transformAt(trace, dt, hertz));
  const rough = (2 * PI * hertz) / speed;
  const [a, b] = times(times(far, inverse(near)), exponential([0, rough * distance]));
  return [rough - atan2(b, a) / distance, log(hypot(a, b)) / distance];
}
