// The fundamental Rayleigh mode of flat layers, by the fast delta matrix (Buchen and Ben-Hador 1996).
import { invalid, record } from '../../core/validate';
import { checkPositives } from './inputs';

const { abs, cos, exp, max, min, sin, sqrt } = Math;

/** Flat layers over a half-space, from the top down. */
export interface Layers {
  /** In metres. It has one entry fewer than the others, whose last is the half-space. */
  thicknesses: number[];
  /** In m/s. */
  vp: number[];
  /** In m/s. */
  vs: number[];
  /** In kg/m³. Default: the same in all. */
  rho?: number[];
}

/** The search for the slowest root steps by this ratio. */
const SEARCH_STEP = 1.005;

/** The phase velocity in m/s of the fundamental Rayleigh mode at each frequency in Hz, or NaN where it leaks into the half-space. */
export function rayleighVelocities(layers: Layers, frequencies: readonly number[]): number[] {
  record('layers', layers);
  const { thicknesses, vp, vs, rho } = layers;
  checkPositives('layers.vs', vs);
  checkPositives('layers.vp', vp, vs.length);
  checkPositives('layers.thicknesses', thicknesses, vs.length - 1);
  if (rho !== undefined) checkPositives('layers.rho', rho, vs.length);
  const unsound = vs.findIndex((velocity, k) => velocity > 0.866 * vp[k]);
  if (unsound >= 0)
    throw invalid(`layers.vs[${unsound}]`, `at most 0.866 of vp, ${vp[unsound]} m/s`, vs[unsound]);
  checkPositives('frequencies', frequencies);
  return frequencies.map((frequency) => findRoot(layers, frequency));
}

export function findRoot(layers: Layers, frequency: number): number {
  const fastest = layers.vs.at(-1)! * (1 - 1e-9);
  // No Rayleigh wave is slower than 0.69 of its vs, and a heavy lid slows it a little more.
  let low = (layers.rho ? 0.5 : 0.68) * min(...layers.vs);
  let below = secular(layers, frequency, low);
  while (low < fastest) {
    let high = min(low * SEARCH_STEP, fastest);
    const above = secular(layers, frequency, high);
    if (below * above <= 0) {
      while (high - low > 1e-9 * high) {
        const middle = (low + high) / 2;
        if (secular(layers, frequency, middle) * below > 0) low = middle;
        else high = middle;
      }
      return (low + high) / 2;
    }
    [low, below] = [high, above];
  }
  return NaN;
}

/** cosh(r·phase), sinh(r·phase) / r and r sinh(r·phase), and the factor by which they are scaled so as not to overflow. */
function hyperbolic(squared: number, phase: number): [number, number, number, number] {
  const r = max(sqrt(abs(squared)), 1e-7);
  if (squared < 0) return [cos(r * phase), sin(r * phase) / r, -r * sin(r * phase), 1];
  const scale = exp(-r * phase);
  const sinh = (1 - scale * scale) / 2;
  return [1 - sinh, sinh / r, r * sinh, scale];
}

/** Zero where a mode has this phase velocity. */
export function secular({ thicknesses, vp, vs, rho }: Layers, frequency: number, velocity: number): number {
  const wavenumber = (2 * Math.PI * frequency) / velocity;
  const t = 2 - (velocity / vs[0]) ** 2;
  let [x1, x2, x3, x4, x5] = [2 * t, -t * t, 0, 0, -4];
  for (let k = 0; k < thicknesses.length; k++) {
    const p = hyperbolic(1 - (velocity / vp[k]) ** 2, wavenumber * thicknesses[k]);
    const s = hyperbolic(1 - (velocity / vs[k]) ** 2, wavenumber * thicknesses[k]);
    const ratio = rho ? rho[k + 1] / rho[k] : 1;
    const eta = (2 * (vs[k] ** 2 - ratio * vs[k + 1] ** 2)) / velocity ** 2;
    const a = ratio + eta;
    const b = 1 - eta;
    const p1 = s[0] * x2 + s[2] * x3;
    const p2 = s[0] * x4 + s[2] * x5;
    const p3 = s[1] * x2 + s[0] * x3;
    const p4 = s[1] * x4 + s[0] * x5;
    const q1 = p[0] * p1 - p[2] * p2;
    const q2 = p[0] * p4 - p[1] * p3;
    const scaled = x1 * p[3] * s[3];
    const y1 = (a - 1) * scaled + a * q1;
    const y2 = a * scaled + (a - 1) * q2;
    x1 = (b - 1) * y1 + b * y2;
    x2 = a * y1 + (a - 1) * y2;
    x3 = ratio * (p[0] * p3 - p[2] * p4);
    x4 = ratio * (p[0] * p2 - p[1] * p1);
    x5 = (b - 1) * (b * scaled + (b - 1) * q1) + b * ((b - 1) * scaled + b * q2);
  }
  const [r, s] = [vp, vs].map((speeds) => sqrt(max(0, 1 - (velocity / speeds[thicknesses.length]) ** 2)));
  return x2 + s * x3 - r * (x4 + s * x5);
}
