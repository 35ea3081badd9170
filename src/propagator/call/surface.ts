// What becomes of a physical point's taps that would lie above a free surface.
import type { FieldSpec } from '../../physics/descriptions';
import { foldTaps, type Taps } from '../../signal/hicks';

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
function pivoted(taps: Taps, isSource: boolean): Taps {
  if (taps.first > 0) return taps;
  const folded = foldTaps(taps, 0, 'low', -1);
  const surface = taps.weights.reduce(
    (sum, weight, tap) => sum + Math.max(0, Math.min(2, 1 - taps.first - tap)) * weight,
    0,
  );
  const weights = new Float64Array(folded.first + folded.weights.length);
  weights.set(folded.weights, folded.first);
  // The surface's nodes have half a cell, so a source moves them twice as much.
  weights[0] = isSource ? 2 * surface : surface;
  return { first: 0, weights };
}

/** Continues a field on the nodes as f(−z) = f(z). */
function mirrored(taps: Taps, isSource: boolean): Taps {
  const { first, weights } = foldTaps(taps, 0, 'low', 1);
  return {
    first,
    weights: weights.map((weight, tap) => (isSource && first + tap === 0 ? 2 * weight : weight)),
  };
}

/** Moves the vertical taps that lie above a free surface below it. */
export function belowSurface(
  taps: Taps,
  field: FieldSpec,
  {
    isSource,
    isMoment,
    solid,
    exactImages,
  }: Record<'isSource' | 'isMoment' | 'solid' | 'exactImages', boolean>,
): Taps {
  // Images are exact in a fluid, where every field on the nodes vanishes at the surface.
  if (!solid) return field.half[0] ? foldTaps(taps, -0.5, 'low', field.parity) : foldTaps(taps, 0, 'low', -1);
  if (exactImages)
    return field.half[0] ? foldTaps(taps, -0.5, 'low', field.parity) : mirrored(taps, isSource);
  // In a solid, vz has a slope at the surface, which an even image would flatten.
  if (field.half[0]) return field.parity > 0 ? extrapolated(taps, 0) : foldTaps(taps, -0.5, 'low', -1);
  // A moment works against the strain, which does not vanish on the surface though szz is held at zero there.
  return isMoment && field.parity < 0 ? extrapolated(taps, 1) : pivoted(taps, isSource);
}
