// What becomes of a physical point's taps that would lie above a free surface.
import type { FieldSpec } from '../../physics/descriptions';
import { foldTaps, type Taps } from '../../signal/hicks';
import { oneSidedTaps } from './contacts';
import type { GridPoint } from './points';

/** Replaces each tap before `first` by the parabola through that cell and the next two. */
function extrapolated(taps: Taps, first: number): Taps {
  if (taps.first >= first) return taps;
  const weights = new Float64Array(Math.max(3, taps.first + taps.weights.length - first));
  taps.weights.forEach((weight, tap) => {
    const x = taps.first + tap - first;
    if (x >= 0) weights[x] += weight;
    else
      [((x - 1) * (x - 2)) / 2, x * (2 - x), (x * (x - 1)) / 2].forEach(
        (share, k) => (weights[k] += share * weight),
      );
  });
  return { first, weights };
}

/** Continues a field on the nodes as f(−z) = 2 f(0) − f(z), which keeps its slope. */
function pivoted(taps: Taps): Taps {
  if (taps.first > 0) return taps;
  const folded = foldTaps(taps, 0, 'low', -1);
  const surface = taps.weights.reduce(
    (sum, weight, tap) => sum + Math.max(0, Math.min(2, 1 - taps.first - tap)) * weight,
    0,
  );
  const weights = new Float64Array(folded.first + folded.weights.length);
  weights.set(folded.weights, folded.first);
  weights[0] = surface;
  return { first: 0, weights };
}

/** Moves the vertical taps that lie above a mirror below it. */
export function belowSurface(
  taps: Taps,
  field: FieldSpec,
  { isMoment, solid, exactImages }: Record<'isMoment' | 'solid' | 'exactImages', boolean>,
): Taps {
  // Images are exact in a fluid, where every field on the nodes vanishes at the surface.
  if (!solid) return field.half[0] ? foldTaps(taps, -0.5, 'low', field.parity) : foldTaps(taps, 0, 'low', -1);
  if (exactImages) return foldTaps(taps, field.half[0] ? -0.5 : 0, 'low', field.parity);
  // In a solid, vz has a slope at the surface, which an even image would flatten.
  if (field.half[0]) return field.parity > 0 ? extrapolated(taps, 0) : foldTaps(taps, -0.5, 'low', -1);
  // A moment works against the strain, which does not vanish on the surface though szz is held at zero there.
  return isMoment && field.parity < 0 ? extrapolated(taps, 1) : pivoted(taps);
}

/** No polynomial goes through more rows than a dipole's sinc has. */
const ROWS = 16;

/** With one-sided top rows or under a ground, a field has no image, and a polynomial takes the place of a sinc that would reach for it. */
export function underClosure(
  sinc: Taps,
  point: GridPoint,
  field: FieldSpec,
  { isMoment, solid, sloped }: Record<'isMoment' | 'solid' | 'sloped', boolean>,
): Taps {
  const [half] = field.half;
  const held = !sloped && field.parity < 0;
  const vanishes = held || (!solid && !field.half.includes(true));
  if (sinc.first > 0 || (sinc.first === 0 && (half || !vanishes))) return sinc;
  // A moment works against the strain, which does not vanish on the surface though szz is held at zero there.
  const skipped = isMoment && held && !half;
  const places = Array.from({ length: ROWS }, (_, row) => (skipped ? row + 1 : row));
  if (vanishes && half) places.unshift(-0.5);
  const taps = oneSidedTaps(places, point.index[0] - (half ? 0.5 : 0), point.dipole === 0);
  if (vanishes && !half && taps.first === 0) taps.weights[0] = 0;
  return taps;
}

/** The surface's nodes have half a cell, so a source moves them twice as much. */
export function onHalfCell({ first, weights }: Taps): Taps {
  return { first, weights: first === 0 ? weights.with(0, 2 * weights[0]) : weights };
}
