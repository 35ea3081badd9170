import { binomialSchedule, extraAdvances } from '../../src/core/schedule';

const known = new Map<string, number>();

/** The fewest untaped advances that reverse `segments` from a stored start, by trying every first checkpoint. */
function fewest(segments: number, checkpoints: number): number {
  if (segments === 1 || checkpoints === 0) return (segments * (segments - 1)) / 2;
  const key = `${segments} ${checkpoints}`;
  if (!known.has(key)) {
    const splits = Array.from({ length: segments - 1 }, (_, index) => index + 1);
    known.set(
      key,
      Math.min(...splits.map((at) => at + fewest(segments - at, checkpoints - 1) + fewest(at, checkpoints))),
    );
  }
  return known.get(key);
}

/** Carries out a schedule on a wavefield that is only a time, and notes every rule that it breaks. */
function follow(segments: number, checkpoints: number) {
  const slots = new Map([[-1, 0]]);
  const faults = [];
  let [time, taped, adjoint, advances] = [0, -1, segments, 0];
  for (const action of binomialSchedule(segments, checkpoints)) {
    let valid: boolean;
    if (action.kind === 'save') {
      valid = action.slot >= 0 && action.slot < checkpoints;
      slots.set(action.slot, time);
    } else if (action.kind === 'restore') {
      valid = slots.has(action.slot) && adjoint < segments;
      time = slots.get(action.slot);
    } else if (action.kind === 'adjoint') {
      valid = action.to === taped && action.to === --adjoint;
    } else {
      valid = action.kind === 'tape' ? action.to === time + 1 : action.to > time;
      if (action.kind === 'tape') taped = time;
      else advances += action.to - time;
      time = action.to;
    }
    if (!valid) faults.push(action);
  }
  return { segments, faults, adjoint, advances };
}

test.each([0, 1, 2, 3, 5, 8, 100])('the schedule for %i checkpoints is valid and optimal', (checkpoints) => {
  for (let segments = 1; segments <= 70; segments++) {
    const advances = fewest(segments, checkpoints);
    expect(follow(segments, checkpoints)).toEqual({ segments, faults: [], adjoint: 0, advances });
    expect(extraAdvances(segments, checkpoints)).toBe(advances);
  }
});

test('the count of advances holds for a long run', () => {
  expect(follow(20_000, 12)).toMatchObject({ faults: [], adjoint: 0, advances: extraAdvances(20_000, 12) });
});
