// Refuses sizes that would exhaust the process while a call was still being read.
import { WaveError } from '../core/errors';
import { cellCount } from '../core/grid-values';
import { showBytes, totalMemory } from '../platform/memory';
import type { Points, Survey } from './types';

const MAX_SHOTS = 100_000;
/** Each takes about a hundred bytes of V8's heap, which ends the process when it is full. */
const MAX_POINTS = 5_000_000;

function checkCount(name: string, count: number, what: string, most: number): void {
  if (count <= most) return;
  throw new WaveError(
    'OUT_OF_MEMORY',
    `${name} has ${count} ${what}, but one call takes at most ${most}. Run it in batches, with selectShots.`,
  );
}

export function checkShotCount(name: string, count: number): void {
  checkCount(name, count, 'shots', MAX_SHOTS);
}

export function checkPointCount(name: string, count: number): void {
  checkCount(name, count, 'points', MAX_POINTS);
}

/** Looks only at the lengths of lists. What is malformed is left for the reading to name. */
export function checkSurveySize(survey: Survey): void {
  let points = 0;
  for (const role of ['sources', 'receivers'] as const) {
    const byField: Record<string, Points | undefined> = survey?.[role] ?? {};
    for (const [key, given] of Object.entries(byField)) {
      const lists: unknown = given?.positions ?? given?.cells;
      if (!Array.isArray(lists)) continue;
      checkShotCount(`${role}.${key}`, lists.length);
      for (const list of lists) points += Array.isArray(list) ? list.length : 0;
    }
  }
  checkPointCount('survey', points);
}

/** The exact count of bytes comes later, and may visit every cell. No equation has fewer than three arrays. */
export function checkGridSize(padded: readonly number[]): void {
  const least = 3 * 4 * cellCount(padded);
  if (least <= totalMemory()) return;
  throw new WaveError(
    'OUT_OF_MEMORY',
    `The model with its boundary has ${padded.join(' × ')} cells, which need over ${showBytes(least)}, but there ` +
      `is ${showBytes(totalMemory())} of memory. Lower boundary.width, or set surveyPad.`,
  );
}
