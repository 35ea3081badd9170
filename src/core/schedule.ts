// The order in which a gradient advances, stores and goes back. Pure arithmetic: it knows no equation.

export type Action =
  /** Moves the forward wavefield on. `tape` also records, for the adjoint that follows, what it passes. */
  | { kind: 'advance' | 'tape' | 'adjoint'; to: number }
  | { kind: 'save'; slot: number }
  /** Slot −1 is the start of the run, which costs no memory. */
  | { kind: 'restore'; slot: number };

/** C(slots + repeats, slots): the most segments that can be reversed if none is advanced over more often. */
function reach(slots: number, repeats: number): number {
  if (repeats < 0) return 0;
  let count = 1;
  for (let i = 1; i <= Math.min(slots, repeats); i++) count = (count * (Math.max(slots, repeats) + i)) / i;
  return Math.round(count);
}

function repeatsFor(segments: number, slots: number): number {
  if (slots === 1) return segments - 1;
  let repeats = 0;
  while (reach(slots, repeats) < segments) repeats++;
  return repeats;
}

/** How many segments {@link binomialSchedule} advances over without taping them. */
export function extraAdvances(segments: number, checkpoints: number): number {
  const repeats = repeatsFor(segments, checkpoints + 1);
  return repeats * segments - reach(checkpoints + 2, repeats - 1);
}

/**
 * Reverses `segments` segments with a tape for one of them and `checkpoints` saved states, recomputing the
 * least possible (Griewank's binomial rule). `to` counts segments. The actions before the first `adjoint` pass
 * once through the whole run.
 */
export function* binomialSchedule(segments: number, checkpoints: number): Generator<Action, void> {
  const saved = [0]; // where the start and each slot in use stand
  for (let end = segments, at = 0; end > 0; end--) {
    if (end < segments) {
      while (saved.at(-1)! >= end) saved.pop();
      at = saved.at(-1)!;
      yield { kind: 'restore', slot: saved.length - 2 };
    }
    while (end - at > 1) {
      const slots = checkpoints + 2 - saved.length; // the one at `at` included
      const repeats = repeatsFor(end - at, slots);
      at +=
        slots === 1
          ? end - at - 1
          : Math.min(reach(slots, repeats - 1), end - at - reach(slots - 1, repeats - 1));
      yield { kind: 'advance', to: at };
      if (end - at > 1) yield { kind: 'save', slot: saved.push(at) - 2 };
    }
    yield { kind: 'tape', to: end };
    yield { kind: 'adjoint', to: end - 1 };
  }
}
