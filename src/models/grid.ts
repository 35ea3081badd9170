/** Where a model's nodes are. Axes are `[z]`, `[z, x]` or `[z, y, x]`, with z down. */
export interface Grid {
  /** Nodes along each axis. */
  shape: number[];
  /** Metres between nodes, by axis. */
  spacing: number[];
  /** The first node's coordinates in metres, by axis. A survey's positions count from that node. */
  origin: number[];
}
