// The derivative of one source's times with respect to the slowness. A node's τ depends on its own slowness and on
// nodes that were known before it, so one pass in that order applies the derivative, and one against it the transpose.
import type { Mesh, Site } from './mesh';

/** A list of nodes with a weight each. */
class Terms {
  length = 0;
  nodes = new Int32Array(256);
  weights = new Float64Array(256);

  push(node: number, weight: number): void {
    const { nodes, weights, length } = this;
    if (length === nodes.length) {
      (this.nodes = new Int32Array(2 * length)).set(nodes);
      (this.weights = new Float64Array(2 * length)).set(weights);
    }
    this.nodes[length] = node;
    this.weights[this.length++] = weight;
  }
}

export class Sensitivity {
  /** From the last node to the first: its parents, and then the node itself, as its complement. */
  private readonly terms = new Terms();

  /** @param distances From the source to each receiver. */
  constructor(
    private readonly mesh: Mesh,
    private readonly source: Site,
    private readonly receivers: readonly Site[],
    private readonly distances: readonly number[],
  ) {}

  /** @param weight The derivative of the next node's τ by this one's. */
  addParent(node: number, weight: number): void {
    this.terms.push(node, weight);
  }

  /** Closes a list of parents. `weight` is the derivative of the node's τ by its slowness. */
  addNode(node: number, weight: number): void {
    this.terms.push(~node, weight);
  }

  /**
   * The change of each receiver's time.
   *
   * @param change Of the slowness, by cell of the model.
   * @param work A value for each node of the mesh, which is overwritten.
   */
  apply(change: Float64Array, work: Float64Array): number[] {
    const { source } = this;
    const { cells } = this.mesh;
    const { nodes, weights, length } = this.terms;
    const own = source.nodes.reduce((sum, node, k) => sum + source.weights[k] * change[cells[node]], 0);
    for (const node of source.nodes) work[node] = (own + change[cells[node]]) / 2;
    for (let at = length - 1; at >= 0;) {
      const node = ~nodes[at];
      let sum = weights[at] * change[cells[node]];
      for (at--; at >= 0 && nodes[at] >= 0; at--) sum += weights[at] * work[nodes[at]];
      work[node] = sum;
    }
    return this.receivers.map(
      (site, receiver) =>
        this.distances[receiver] * site.nodes.reduce((sum, node, k) => sum + site.weights[k] * work[node], 0),
    );
  }

  /** Adds the gradient of Σ upstream · time, by the slowness of each cell, to `gradient`. */
  addTransposed(upstream: ArrayLike<number>, gradient: Float64Array, work: Float64Array): void {
    const { source } = this;
    const { cells } = this.mesh;
    const { nodes, weights, length } = this.terms;
    work.fill(0);
    this.receivers.forEach((site, receiver) => {
      const scale = upstream[receiver] * this.distances[receiver];
      site.nodes.forEach((node, k) => (work[node] += scale * site.weights[k]));
    });
    for (let at = 0; at < length; at++) {
      let end = at;
      while (nodes[end] >= 0) end++;
      const node = ~nodes[end];
      const value = work[node];
      for (; at < end; at++) work[nodes[at]] += weights[at] * value;
      gradient[cells[node]] += weights[end] * value;
    }
    const total = source.nodes.reduce((sum, node) => sum + work[node], 0);
    source.nodes.forEach(
      (node, k) => (gradient[cells[node]] += (work[node] + source.weights[k] * total) / 2),
    );
  }
}
