// What the commands share: where they run, and what they report.
import { holdOutput } from '../../../platform/output/folder';
import type { Cluster } from '../../../inversion/cluster';

export interface Destination {
  /** The folder for results. Rank 0 alone writes to it. */
  output: string;
  cluster: Cluster;
}

export interface CommandResult {
  /** For the user to read. */
  lines: string[];
  interrupted?: boolean;
}

/** Runs `work` on every rank, while rank 0 holds the folder in order to write these files. */
export function withOutputHeld(
  { output, cluster }: Destination,
  names: readonly string[],
  work: () => Promise<CommandResult>,
): Promise<CommandResult> {
  return holdOutput(cluster.rank === 0 ? { folder: output, names } : undefined, work);
}

export function percent(share: number): string {
  return `${Number((100 * share).toPrecision(3))}%`;
}

/** Pearson's coefficient over the cells where `free` is not zero. It is 0 if either is constant there. */
export function correlation(first: Float32Array, second: Float32Array, free: Uint8Array): number {
  const [a, b] = [first, second].map((values) => {
    const kept = new Float64Array(values.filter((_, cell) => free[cell]));
    const mean = kept.reduce((sum, value) => sum + value, 0) / kept.length;
    return kept.map((value) => value - mean);
  });
  const dot = (x: Float64Array, y: Float64Array): number =>
    x.reduce((sum, value, at) => sum + value * y[at], 0);
  return dot(a, b) / (Math.sqrt(dot(a, a)) * Math.sqrt(dot(b, b))) || 0;
}
