// Lamb's problem in 2D and 3D by integration over wavenumber: the response of an elastic half-space to a
// downward force on its surface. A complex frequency keeps the Rayleigh pole off the path.
import type { Clock } from './support';

const { PI, cos, sin, exp, hypot, sqrt, sign, max } = Math;

type Complex = [number, number];
const times = ([a, b]: Complex, [c, d]: Complex): Complex => [a * c - b * d, a * d + b * c];
const mix = (p: number, [a, b]: Complex, q: number, [c, d]: Complex): Complex => [
  p * a + q * c,
  p * b + q * d,
];
const scaled = (p: number, [a, b]: Complex): Complex => [p * a, p * b];
const inverse = ([a, b]: Complex): Complex => scaled(1 / (a * a + b * b), [a, -b]);
const exponential = ([a, b]: Complex): Complex => scaled(exp(a), [cos(b), sin(b)]);
const root = ([a, b]: Complex): Complex => [
  sqrt((hypot(a, b) + a) / 2),
  (sign(b) || 1) * sqrt((hypot(a, b) - a) / 2),
];
const ONE: Complex = [1, 0];

function bessel(order: number, x: number) {
  const count = 16 + Math.ceil(x);
  let sum = 0;
  for (let n = 0.5; n < count; n++) sum += cos((order * PI * n) / count - x * sin((PI * n) / count));
  return sum / count;
}

/**
 * The particle velocity down and away from the force, and the displacement's divergence, at an offset of a
 * wavelength or more.
 */
export function lamb(dims: number, { vp, vs, rho }, clock: Clock, offset: number, depth: number) {
  const { frequency, dt, length, peakTime = 1.5 / frequency } = clock;
  const period = 1.5 * length * dt;
  const [damping, rate] = [7 / period, PI * frequency];
  // The sum repeats the source at a distance from which nothing arrives in time, and fades out smoothly far
  // beyond the Rayleigh pole.
  const dk = PI / (offset + vp * period);
  const last = (30 * PI * frequency) / vs;
  const wavenumbers = Array.from({ length: Math.ceil(last / dk) }, (_, n) => {
    const k = (n + 0.5) * dk;
    const fade = cos((PI / 2) * max(0, (1.5 * k) / last - 0.5)) ** 4;
    const weight = (fade * dk * (dims === 2 ? 1 : k / 2)) / (PI * rho * vs * vs);
    const [even, odd] =
      dims === 2 ? [cos(k * offset), sin(k * offset)] : [bessel(0, k * offset), bessel(1, k * offset)];
    return { k, even: weight * even, odd: weight * odd };
  });

  const [down, away, dilatation] = [0, 1, 2].map(() => new Float64Array(length));
  for (let real = PI / period; real < 7 * rate; real += (2 * PI) / period) {
    const s: Complex = [damping, real];
    const s2 = times(s, s);
    let [z, r, d]: Complex[] = [0, 1, 2].map(() => [0, 0]);
    for (const { k, even, odd } of wavenumbers) {
      const [a, b] = [root(mix(k * k, ONE, vp ** -2, s2)), root(mix(k * k, ONE, vs ** -2, s2))];
      const [g, ab] = [mix(2 * k * k, ONE, vs ** -2, s2), times(a, b)];
      const pole = inverse(mix(1, times(g, g), -4 * k * k, ab));
      const p = times(times(g, pole), exponential(scaled(-depth, a)));
      const shear = times(pole, exponential(scaled(-depth, b)));
      z = mix(1, z, even, times(a, mix(1, p, -2 * k * k, shear)));
      r = mix(1, r, odd * k, mix(1, p, -2, times(ab, shear)));
      d = mix(1, d, -even / (vp * vp), times(s2, p));
    }
    const envelope = exponential(mix(0.25 / rate ** 2, s2, -peakTime, s));
    const spectrum = scaled(-sqrt(PI) / (rate ** 3 * period), times(s2, envelope));
    for (let n = 0; n < length; n++) {
      const phase = times(spectrum, exponential(scaled(n * dt, s)));
      down[n] += times(phase, times(s, z))[0];
      away[n] += times(phase, times(s, r))[0];
      dilatation[n] += times(phase, d)[0];
    }
  }
  return { down, away, dilatation };
}
