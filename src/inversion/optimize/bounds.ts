/** Rounds `[least, most]` to float32, so that rounding a value within them leaves it within. */
export function roundBounds([least, most]: readonly number[]): [number, number] {
  return [Math.fround(least), Math.fround(most)];
}
