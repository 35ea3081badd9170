// A geophone that is not connected records only noise, far weaker than the waves on the others.

/** A trace of a gather. */
export interface TraceLevel {
  /** Metres from the source. */
  offset: number;
  /** The standard deviation of its samples. */
  level: number;
}

/** A dead trace has under this share of the amplitude of live ones. */
const DEAD = 0.03;
/** The live traces beside it with which it is compared, and the most of the whole gather. */
const [NEIGHBOURS, MOST_OTHERS] = [5, 60];

/** A direct wave may fall with the square of the offset, so a nearer trace may be that much stronger. */
function isFarWeaker(trace: TraceLevel, other: TraceLevel): boolean {
  const spreading = other.offset < trace.offset ? (other.offset / trace.offset) ** 2 : 1;
  return trace.level < DEAD * spreading * other.level;
}

/**
 * Those that are far weaker than most of the live traces on one side of them, so that a steady decay kills none and a
 * run of dead ones is found whole. They must be far weaker than a third of the gather too, since those might be loud.
 */
export function findDeadTraces<Trace extends TraceLevel>(traces: readonly Trace[]): Set<Trace> {
  const outwards = traces.toSorted((a, b) => a.offset - b.offset);
  const others = outwards.filter((_, at) => at % Math.ceil(traces.length / MOST_OTHERS) === 0);
  const exceeds = (trace: Trace, some: readonly Trace[], share: number): boolean =>
    some.filter((other) => isFarWeaker(trace, other)).length > share * some.length;
  const dead = new Set<Trace>();
  for (const order of [outwards, outwards.toReversed()]) {
    const live: Trace[] = [];
    for (const trace of order.filter((own) => !dead.has(own))) {
      if (exceeds(trace, live.slice(-NEIGHBOURS), 1 / 2) && exceeds(trace, others, 1 / 3)) dead.add(trace);
      else live.push(trace);
    }
  }
  return dead;
}

/** The standard deviation. */
export function measureLevel(samples: Float32Array): number {
  const mean = samples.reduce((sum, value) => sum + value, 0) / samples.length;
  return Math.sqrt(samples.reduce((sum, value) => sum + (value - mean) ** 2, 0) / samples.length);
}
