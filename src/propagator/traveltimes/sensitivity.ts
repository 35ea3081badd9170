// The derivative of one source's times with respect to the slowness. A node's τ depends on its own slowness and on
// nodes that were known before it, so one pass against that order gives a gradient.
import type { Mesh, Site } from './mesh';

export class Sensitivity {
  /** From the last node to the first: each node, and after it its parents, with the derivative of its τ by each. */
  private nodes = new Int32Array(1024);
  private weights = new Float64Array(1024);
  /** At a node's own place, the number of its parents. */
  private counts = new Uint8Array(1024);
  private length = 0;
  private latest = 0;

  /** @param distances From the source to each receiver. */
  constructor(
    private readonly mesh: Mesh,
    private readonly source: Site,
    private readonly receivers: readonly Site[],
    private readonly distances: readonly number[],
  ) {}

  /** @param weight The derivative of the node's τ by its own slowness. */
  addNode(node: number, weight: number): void {
    // A node has at most six parents.
    if (this.length + 7 > this.nodes.length) this.grow();
    this.latest = this.length;
    this.nodes[this.length] = node;
    this.weights[this.length++] = weight;
  }

  /** @param weight The derivative of the latest node's τ by this one's. */
  addParent(node: number, weight: number): void {
    this.counts[this.latest]++;
    this.nodes[this.length] = node;
    this.weights[this.length++] = weight;
  }

  /**
   * Adds the gradient of Σ upstream · time, by the slowness of each cell, to `gradient`.
   *
   * @param work A value for each node of the mesh, which is overwritten.
   */
  addGradient(upstream: ArrayLike<number>, gradient: Float64Array, work: Float64Array): void {
    const { source } = this;
    const { cells } = this.mesh;
    const { nodes, weights, counts, length } = this;
    work.fill(0);
    this.receivers.forEach((site, receiver) => {
      const scale = upstream[receiver] * this.distances[receiver];
      site.nodes.forEach((node, k) => (work[node] += scale * site.weights[k]));
    });
    for (let at = 0; at < length; at += counts[at] + 1) {
      const value = work[nodes[at]];
      if (value === 0) continue;
      gradient[cells[nodes[at]]] += weights[at] * value;
      for (let parent = at + counts[at]; parent > at; parent--)
        work[nodes[parent]] += weights[parent] * value;
    }
    const total = source.nodes.reduce((sum, node) => sum + work[node], 0);
    source.nodes.forEach(
      (node, k) => (gradient[cells[node]] += (work[node] + source.weights[k] * total) / 2),
    );
  }

  private grow(): void {
    const { nodes, weights, counts } = this;
    (this.nodes = new Int32Array(2 * nodes.length)).set(nodes);
    (this.weights = new Float64Array(2 * nodes.length)).set(weights);
    (this.counts = new Uint8Array(2 * nodes.length)).set(counts);
  }
}
