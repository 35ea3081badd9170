// What a set does to a plane wave. Nothing here checks its arguments.

// Bound once, since looking up a global costs more than these do in a sandbox such as jest's or a notebook's.
const { abs, asin, cos, max, PI, sin, sqrt } = Math;

/** Of the stability limit. Just inside the engine's own margin, so that `maxVelocity` alone fixes the step. */
export const USABLE_SHARE = 0.94;

/** The error has about one ripple for each coefficient. */
const SAMPLES_PER_COEFFICIENT = 96;

/** Whether waves travel along an axis of the grid, or in any direction of a plane. */
export type Angles = 'axis' | 'all';
export const ANGLES = ['axis', 'all'] as const;

/** Radians. The grid's symmetry repeats the first 45°. */
export function listAngles(angles: Angles, count: number = 9): number[] {
  return angles === 'axis' ? [0] : Array.from({ length: count }, (_, i) => (i * PI) / 4 / (count - 1));
}

/** S(q) = Σ aₘ sin((m − ½) q), which is q / 2 for an exact derivative. */
function symbol(coefficients: readonly number[], q: number): number {
  // sin((m + ½) q) follows from the two before it.
  const twiceCosine = 2 * cos(q);
  let sine = sin(q / 2);
  let before = -sine;
  let sum = 0;
  for (const a of coefficients) {
    sum += a * sine;
    const next = twiceCosine * sine - before;
    before = sine;
    sine = next;
  }
  return sum;
}

/** δ for a wave with these symbols along the two axes. NaN where leapfrog is unstable; r = 0 is exact time. */
export function computePhaseRatio(along: number, across: number, kh: number, r: number): number {
  const length = sqrt(along * along + across * across);
  return (2 / kh) * (r === 0 ? length : asin(r * length) / r);
}

/** δ: numerical over true phase velocity. */
export function phaseRatio(coefficients: readonly number[], kh: number, r: number, angle: number): number {
  const k = max(kh, 1e-9);
  return computePhaseRatio(symbol(coefficients, k * cos(angle)), symbol(coefficients, k * sin(angle)), k, r);
}

/** The largest x from `low` to `high` that passes, where `low` does and the ones that pass come first. */
export function lastPassing(
  low: number,
  high: number,
  halvings: number,
  passes: (x: number) => boolean,
): number {
  for (let i = 0; i < halvings; i++) {
    const middle = (low + high) / 2;
    if (passes(middle)) low = middle;
    else high = middle;
  }
  return low;
}

/** The kh up to which |δ − 1| never exceeds the tolerance. */
export function bandWithin(
  coefficients: readonly number[],
  r: number,
  tolerance: number,
  angles: Angles,
): number {
  const samples = SAMPLES_PER_COEFFICIENT * (coefficients.length + 2);
  const directions = listAngles(angles);
  const passes = (kh: number): boolean =>
    directions.every((angle) => abs(phaseRatio(coefficients, kh, r, angle) - 1) <= tolerance);
  for (let i = 0; i <= samples; i++) {
    const kh = (PI * i) / samples;
    if (!passes(kh)) return i === 0 ? 0 : lastPassing(kh - PI / samples, kh, 20, passes);
  }
  return PI;
}

/** The largest stable r · √dimensions, for one set or for any arrangement of a table's. */
export function courantLimit(sets: readonly { coefficients: readonly number[] }[]): number {
  const largest = sets[0].coefficients.map((_, m) => max(...sets.map((set) => abs(set.coefficients[m]))));
  return 1 / largest.reduce((sum, a) => sum + a);
}
