// Finds the traces whose peaks the recorder's range has cut off.

/** A sound trace of a gather, with its greatest magnitude. */
export interface Peaked {
  samples: Float32Array;
  peak: number;
}

/** A flat top lies above this share of the peak, since a recorder's filter overshoots it. */
const OVERSHOOT = 0.85;
/**
 * Equal samples make a flat top, and so do more that ripple within a share of the peak, as after a filter or a stack.
 * Half their span further on, a round peak has fallen by 4 times that ripple, and a cut one by over `fall` times.
 */
const FLAT = { equal: 3, rippling: 5, ripple: 0.01, fall: 20 };
/** A peak within this share of the recorder's limit has reached it. */
const NEAR_LIMIT = 0.03;

/** The level of a top of at least `count` samples that stay within `ripple`, and between steep sides. */
function findFlatTop(
  { samples, peak }: Peaked,
  count: number,
  ripple: number,
  fall: number,
): number | undefined {
  for (let first = 0; first < samples.length; first++) {
    const [level, sign] = [Math.abs(samples[first]), Math.sign(samples[first])];
    if (level < OVERSHOOT * peak) continue;
    let [end, least, most] = [first, level, level];
    for (; end < samples.length; end++) {
      [least, most] = [Math.min(least, sign * samples[end]), Math.max(most, sign * samples[end])];
      if (most - least > ripple) break;
    }
    const reach = Math.ceil((end - first) / 2);
    const sides = [samples[first - reach], samples[end - 1 + reach]];
    if (end - first >= count && sides.every((side) => sign * side < level - fall)) return level;
  }
  return undefined;
}

/** The least step between samples. Whole numbers of a few counts repeat themselves on a round peak too. */
function findLeastStep(samples: Float32Array): number {
  let least = Infinity;
  for (let at = 1; at < samples.length; at++)
    least = Math.min(least, Math.abs(samples[at] - samples[at - 1]) || Infinity);
  return least;
}

function isCutOff(trace: Peaked): boolean {
  const { samples, peak } = trace;
  const [step, count] = [findLeastStep(samples), samples.filter((value) => Math.abs(value) === peak).length];
  // Coarse samples have only one or two on each peak that is cut.
  if (count > FLAT.equal && peak > FLAT.fall ** 2 * step && findFlatTop(trace, 2, 0, FLAT.fall * step))
    return true;
  return findFlatTop(trace, FLAT.equal, 0, FLAT.fall * step) !== undefined;
}

/** Those with a flat top, and those that reach the limit which the flat tops show. */
export function findClipped<Trace extends Peaked>(traces: readonly Trace[]): Trace[] {
  const greatest = traces.reduce((most, { peak }) => Math.max(most, peak), 0);
  // Two waves can add up to a top that is nearly flat, so that counts only at the limit, which no trace exceeds.
  const strongest = traces.filter(({ peak }) => peak >= OVERSHOOT * greatest);
  const levels = strongest.map((trace) => {
    const ripple = FLAT.ripple * trace.peak;
    return findFlatTop(trace, FLAT.rippling, ripple, FLAT.fall * ripple) ?? Infinity;
  });
  // Traces that were scaled to one peak show no limit.
  if (2 * strongest.length > traces.length) return traces.filter(isCutOff);
  const limit = levels.reduce((least, level) => Math.min(least, level), Infinity);
  return traces.filter((trace) => trace.peak >= (1 - NEAR_LIMIT) * limit || isCutOff(trace));
}
