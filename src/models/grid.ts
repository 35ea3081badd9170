import { perAxis } from '../core/per-axis';
import { finite, invalid } from '../core/validate';

/** Where a model's nodes are. Axes are `[z]`, `[z, x]` or `[z, y, x]`, with z down. */
export interface Grid {
  /** Nodes along each axis. */
  shape: number[];
  /** Metres between nodes, by axis. */
  spacing: number[];
  /** The first node's coordinates in metres, by axis. A survey's positions count from that node. */
  origin: number[];
}

export function readOrigin(origin: readonly number[], axes: number): number[] {
  if (Array.isArray(origin) && origin.length === axes) return perAxis('origin', origin, axes, finite);
  throw invalid('origin', `metres along each of the ${axes} axes`, origin);
}
