// Exact responses of uniform isotropic media to a Ricker wavelet, built from the scalar Green's function.
import { axesOf, type Axis, type Clock, type Point } from './support';

const { PI, abs, cosh, exp, hypot } = Math;

/** A trace for each pair of points. */
export type Response = (source: Point, receiver: Point) => Float64Array;

/** The wavelet's derivative of an order from −2 to 1. Below zero that is an integral. */
function wavelet({ frequency, peakTime = 1.5 / frequency }: Clock, order: number) {
  const rate = PI * frequency;
  const scale = rate ** order;
  const factor = [() => -0.5, (s) => s, (s) => 1 - 2 * s * s, (s) => s * (4 * s * s - 6)][order + 2];
  return (time: number) => {
    const s = rate * (time - peakTime);
    return abs(s) > 7 ? 0 : scale * factor(s) * exp(-s * s);
  };
}

const STEP = 0.02;
const STRETCHES = Array.from({ length: 300 }, (_, n) => cosh((n + 0.5) * STEP));

/** The solution of u_tt / c² − ∇²u = w δ, with w the wavelet's derivative of that order. */
export function potential(dims: number, speed: number, clock: Clock, order = 0): Response {
  const w = wavelet(clock, dims === 1 ? order - 1 : order);
  return (source, receiver) => {
    const distance = hypot(...axesOf(dims).map((axis) => receiver[axis] - source[axis]));
    const delay = distance / speed;
    return new Float64Array(clock.length).map((_, sample) => {
      const time = sample * clock.dt;
      if (dims === 1) return (speed / 2) * w(time - delay);
      if (dims === 3) return w(time - delay) / (4 * PI * distance);
      let sum = 0;
      for (let n = 0; delay * STRETCHES[n] < time + 1 / clock.frequency; n++)
        sum += w(time - delay * STRETCHES[n]);
      return (sum * STEP) / (2 * PI);
    });
  };
}

/** Σ weight · response */
export function combine(...terms: [number, Response][]): Response {
  return (source, receiver) =>
    terms
      .map(([weight, response]) => response(source, receiver).map((value) => weight * value))
      .reduce((sum, trace) => sum.map((value, n) => value + trace[n]));
}

/** Metres. It is under a thousandth of the tests' wavelengths, so a central difference errs by 1e-5. */
const NUDGE = 0.02;

/** The derivative in the position of the source or of the receiver. */
export function slope(end: 'source' | 'receiver', axis: Axis, response: Response): Response {
  const moved = (by: number): [number, Response] => {
    const move = (point: Point) => ({ ...point, [axis]: point[axis] + by });
    return [0.5 / by, (s, r) => (end === 'source' ? response(move(s), r) : response(s, move(r)))];
  };
  return combine(moved(NUDGE), moved(-NUDGE));
}

/** Adds the ghost of a pressure-release surface at z = 0. */
export function withGhost(response: Response): Response {
  return combine([1, response], [-1, (source, receiver) => response({ ...source, z: -source.z }, receiver)]);
}

/** A field of a fluid, for a volume rate (`p`) or a force (`vz`, …). */
export function fluid(dims: number, { vp, rho }, clock: Clock, from: string, to: string, ghost: boolean) {
  const order = 1 - [from, to].filter((field) => field !== 'p').length;
  let response = potential(dims, vp, clock, order);
  if (ghost) response = withGhost(response);
  if (from !== 'p') response = combine([1 / rho, slope('source', from[1] as Axis, response)]);
  if (to !== 'p') response = combine([-1 / rho, slope('receiver', to[1] as Axis, response)]);
  return combine([rho, response]);
}

/** Stokes's solution for a force along one axis: the displacement along another, or with order 1 the velocity. */
export function stokes(dims: number, { vp, vs, rho }, clock: Clock, from: Axis, to: Axis, order: number) {
  const [p, s] = [vp, vs].map((speed) => potential(dims, speed, clock, order - 2));
  const gradient = slope('receiver', from, slope('receiver', to, combine([1 / rho, p], [-1 / rho, s])));
  if (from !== to) return gradient;
  return combine([1, gradient], [1 / (rho * vs * vs), potential(dims, vs, clock, order)]);
}
