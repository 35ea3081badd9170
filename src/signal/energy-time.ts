/** The sample by which a share of a trace's energy has come, or 0 if it has none. */
export function findEnergyTime(samples: Float32Array, share: number): number {
  let left = share * samples.reduce((sum, value) => sum + value * value, 0);
  return Math.max(
    0,
    samples.findIndex((value) => (left -= value * value) <= 0),
  );
}
