// Kaiser-windowed sinc interpolation along one axis (Hicks 2002, Geophysics 67).
import { finite, flag, integer, invalid } from '../core/validate';
import { besselI0, type KaiserWindow } from './kaiser';

/** The Kaiser parameter β for half-widths 1 to 10. */
const BETAS = [0, 1.84, 3.04, 4.14, 5.26, 6.4, 7.51, 8.56, 9.56, 10.64];
/** A monopole within this many cells of a node is on it. It also keeps the dipole's formula finite there. */
const EPSILON = 1e-5;

/** Weights of the consecutive nodes `first`, `first + 1`, … of one axis. */
export interface Taps {
  first: number;
  weights: Float64Array;
}

/** Requires a half-width in cells, and supplies the default. */
export function checkHalfWidth(halfWidth: number = 4): number {
  return integer('halfWidth', halfWidth, 1, BETAS.length);
}

/**
 * The `2 * halfWidth` taps of a point, or a single one for a monopole on a node. They are not renormalised.
 *
 * A monopole samples δ(i − position), so Σ wᵢ uᵢ ≈ u(position). A dipole samples δ′(i − position), so
 * Σ wᵢ uᵢ ≈ −u′(position), per cell.
 *
 * @param position A fractional index, which may be negative.
 */
export function hicksAxis(position: number, options: { halfWidth?: number; dipole?: boolean } = {}): Taps {
  const halfWidth = checkHalfWidth(options.halfWidth);
  const dipole = options.dipole !== undefined && flag('dipole', options.dipole);
  return sincTaps(finite('position', position), { halfWidth, beta: BETAS[halfWidth - 1] }, dipole);
}

/** {@link hicksAxis} with any Kaiser window, and no checks. */
export function sincTaps(position: number, { halfWidth, beta }: KaiserWindow, dipole: boolean = false): Taps {
  const nearest = Math.round(position) + 0;
  if (!dipole && Math.abs(position - nearest) < EPSILON)
    return { first: nearest, weights: Float64Array.of(1) };

  const first = Math.floor(position) - halfWidth + 1;
  const peak = besselI0(beta * beta);
  // From one node to the next, sin πx and cos πx only change sign.
  const [sine, cosine] = [Math.sin(Math.PI * (nearest - position)), Math.cos(Math.PI * (nearest - position))];
  let sign = (nearest - first) % 2 === 0 ? 1 : -1;
  const weights = new Float64Array(2 * halfWidth);
  for (let tap = 0; tap < weights.length; tap++, sign = -sign) {
    const x = first + tap - position;
    const sinc = x === 0 ? 1 : (sign * sine) / (Math.PI * x);
    const window = besselI0(beta * beta * (1 - (x * x) / (halfWidth * halfWidth))) / peak;
    weights[tap] = window * (dipole ? ((sign * cosine - sinc) * x) / (x * x + EPSILON) : sinc);
  }
  return { first, weights };
}

/**
 * Moves the taps beyond a mirror onto their images.
 *
 * @param surface The mirror's index, whole or half.
 * @param side Which end of the axis the mirror closes: `'low'` removes the taps at lower indices.
 * @param parity The factor of an image: −1 for a field that is odd about the mirror, whose tap on the mirror
 *   then becomes zero, and 1 for an even one.
 */
export function foldTaps(taps: Taps, surface: number, side: 'low' | 'high', parity: 1 | -1): Taps {
  if (!Number.isInteger(2 * surface)) throw invalid('surface', 'a whole or half index', surface);
  const inwards = side === 'low' ? 1 : -1;
  const nodes = Array.from(taps.weights, (_, tap) => taps.first + tap);
  if (nodes.every((node) => (node - surface) * inwards > 0)) return taps;

  const images = nodes.map((node) => ((node - surface) * inwards < 0 ? 2 * surface - node : node));
  const first = Math.min(...images);
  const weights = new Float64Array(Math.max(...images) - first + 1);
  images.forEach((image, tap) => {
    if (image === surface && parity === -1) return;
    weights[image - first] += (image === nodes[tap] ? 1 : parity) * taps.weights[tap];
  });
  return { first, weights };
}
