// Fast marching on the factored eikonal equation, with T = r τ and r the distance from the source (Treister and Haber
// 2016). Along each axis the upwind derivative of T is a τ − b, of second order where two nodes are known.
import { Front } from './front';
import type { Mesh, Site } from './mesh';
import { Sensitivity } from './sensitivity';

// A hot loop looks `Math` up slowly in a sandbox.
const { abs, sqrt } = Math;

/** A stencil has three bits for each axis. */
const [USED, FROM_AHEAD, SECOND_ORDER] = [1, 2, 4];
/** The state of a node. It is 1 for an open one that the air touches. */
const [OPEN, CLOSED] = [0, 2];

/** Marches from one source after another through one model, and reuses its arrays. */
export class Marcher {
  private readonly slowness: Float64Array;
  /** T and τ of each node, side by side. T is infinite until the node is known. */
  private readonly field: Float64Array;
  private readonly stencils: Uint16Array;
  private readonly blank: Uint8Array;
  private readonly states: Uint8Array;
  /** The nodes as they became known. The first are the source's own. */
  private readonly order: Int32Array;
  private count = 0;
  private readonly front: Front;
  private source!: Site;
  /** These are by axis. `offset` is the metres from the source to the node at hand. */
  private readonly offset = new Float64Array(3);
  private readonly spacing: Float64Array;
  private readonly perMetre: Float64Array;
  private readonly strides: Int32Array;
  private readonly axes: Int32Array;
  private readonly a = new Float64Array(3);
  private readonly b = new Float64Array(3);
  private readonly floors = new Float64Array(3);

  constructor(private readonly mesh: Mesh) {
    const { length } = mesh.cells;
    this.slowness = new Float64Array(length);
    this.field = new Float64Array(2 * length);
    this.stencils = new Uint16Array(length);
    this.states = new Uint8Array(length);
    this.order = new Int32Array(length);
    this.front = new Front(length);
    this.blank = mesh.findExposed();
    for (let node = 0; node < length; node++) if (mesh.cells[node] < 0) this.blank[node] = CLOSED;
    this.spacing = Float64Array.from(mesh.spacing);
    this.perMetre = this.spacing.map((metres) => 1 / metres);
    this.strides = Int32Array.from(mesh.strides);
    this.axes = Int32Array.from(mesh.axes);
  }

  /** @param velocities By cell of the model. Those above the ground are not read. */
  setModel(velocities: ArrayLike<number>): void {
    const { cells } = this.mesh;
    for (let node = 0; node < cells.length; node++)
      if (cells[node] >= 0) this.slowness[node] = 1 / velocities[cells[node]];
  }

  march(source: Site): void {
    const { field, front, slowness, states } = this;
    this.source = source;
    this.count = 0;
    field.fill(Infinity);
    states.set(this.blank);
    const own = source.nodes.reduce((sum, node, k) => sum + source.weights[k] * slowness[node], 0);
    for (const node of source.nodes) {
      field[2 * node + 1] = (own + slowness[node]) / 2;
      this.accept(node);
    }
    for (const node of source.nodes) {
      this.moveTo(node);
      this.updateNeighbours(node);
    }
    while (front.size > 0) {
      const node = front.take();
      this.accept(node);
      this.updateNeighbours(node);
    }
  }

  /** Seconds from the last source. */
  timeAt(site: Site): number {
    const tau = site.nodes.reduce((sum, node, k) => sum + site.weights[k] * this.field[2 * node + 1], 0);
    return this.distanceTo(site) * tau;
  }

  /** The derivative of the last march's times at these receivers. */
  linearise(receivers: readonly Site[]): Sensitivity {
    const { field, order, stencils, source, axes, a, b, offset, perMetre, strides } = this;
    const distances = receivers.map((site) => this.distanceTo(site));
    const result = new Sensitivity(this.mesh, source, receivers, distances);
    // Only the nodes that lead to a receiver are kept, which are found from the last to the first.
    const needed = new Uint8Array(stencils.length);
    for (const { nodes } of receivers) for (const node of nodes) needed[node] = 1;
    for (let step = this.count - 1; step >= source.nodes.length; step--) {
      const node = order[step];
      if (needed[node] === 0) continue;
      const r = this.moveTo(node);
      let [slope, squares] = [0, 0];
      for (let k = 0; k < axes.length; k++) {
        const axis = axes[k];
        const bits = (stencils[node] >> (3 * axis)) & 7;
        if (bits === 0) continue;
        this.setTerm(node, axis, bits, r, offset[axis] / r);
        const derivative = a[axis] * field[2 * node + 1] - b[axis];
        slope += derivative * a[axis];
        squares += derivative * derivative;
      }
      result.addNode(node, squares / (this.slowness[node] * slope));
      for (let k = 0; k < axes.length; k++) {
        const axis = axes[k];
        const bits = (stencils[node] >> (3 * axis)) & 7;
        if (bits === 0) continue;
        const upwind = bits & FROM_AHEAD ? strides[axis] : -strides[axis];
        const share = ((a[axis] * field[2 * node + 1] - b[axis]) * r * perMetre[axis]) / slope;
        result.addParent(node + upwind, bits & SECOND_ORDER ? 2 * share : share);
        needed[node + upwind] = 1;
        if (!(bits & SECOND_ORDER)) continue;
        result.addParent(node + 2 * upwind, -share / 2);
        needed[node + 2 * upwind] = 1;
      }
    }
    return result;
  }

  private distanceTo({ index }: Site): number {
    return Math.hypot(...index.map((at, axis) => (at - this.source.index[axis]) * this.spacing[axis]));
  }

  /** Sets `offset`, and gives its length. */
  private moveTo(node: number): number {
    const { offset, spacing, strides } = this;
    const { index } = this.source;
    const { margins } = this.mesh;
    const z = (node / strides[0]) | 0;
    const rest = node - z * strides[0];
    const y = (rest / strides[1]) | 0;
    offset[0] = (z - margins[0] - index[0]) * spacing[0];
    offset[1] = (y - margins[1] - index[1]) * spacing[1];
    offset[2] = (rest - y * strides[1] - margins[2] - index[2]) * spacing[2];
    return sqrt(offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2]);
  }

  private accept(node: number): void {
    this.field[2 * node] = this.moveTo(node) * this.field[2 * node + 1];
    this.states[node] = CLOSED;
    this.order[this.count++] = node;
  }

  private updateNeighbours(node: number): void {
    const { axes, offset, spacing, states, strides } = this;
    for (let k = 0; k < axes.length; k++) {
      const axis = axes[k];
      const here = offset[axis];
      for (let side = -1; side <= 1; side += 2) {
        const next = node + side * strides[axis];
        if (states[next] === CLOSED) continue;
        offset[axis] = here + side * spacing[axis];
        this.update(next);
      }
      offset[axis] = here;
    }
  }

  /** @param cosine Of the straight ray with the axis. */
  private setTerm(node: number, axis: number, bits: number, r: number, cosine: number): void {
    const upwind = bits & FROM_AHEAD ? this.strides[axis] : -this.strides[axis];
    const cells = r * this.perMetre[axis];
    const near = this.field[2 * (node + upwind) + 1];
    const second = (bits & SECOND_ORDER) !== 0;
    this.a[axis] = (bits & FROM_AHEAD ? -cosine : cosine) + (second ? 1.5 * cells : cells);
    this.b[axis] = cells * (second ? 2 * near - 0.5 * this.field[2 * (node + 2 * upwind) + 1] : near);
  }

  /**
   * Solves Σ max(a τ − b, floor)² = s² at a node. A floor stands in for an upwind node that cannot exist: in the row
   * nearest to the source, and where it would be in the air.
   */
  private update(node: number): void {
    const { a, b, axes, field, floors, offset, strides } = this;
    const r = sqrt(offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2]);
    const inverse = 1 / r;
    const s = this.slowness[node];
    let stencil = 0;
    for (let k = 0; k < axes.length; k++) {
      const axis = axes[k];
      const stride = 2 * strides[axis];
      const cosine = offset[axis] * inverse;
      floors[axis] = abs(offset[axis]) <= 0.500001 * this.spacing[axis] ? abs(cosine) * s : 0;
      const behind = field[2 * node - stride];
      const ahead = field[2 * node + stride];
      let bits = USED;
      if (ahead < behind)
        bits |= field[2 * (node + stride)] <= ahead ? FROM_AHEAD | SECOND_ORDER : FROM_AHEAD;
      else if (behind === Infinity) continue;
      else if (field[2 * (node - stride)] <= behind) bits |= SECOND_ORDER;
      this.setTerm(node, axis, bits, r, cosine);
      // Beside a source in much slower rock, second order would extrapolate τ below zero.
      if (b[axis] <= 0) this.setTerm(node, axis, (bits &= ~SECOND_ORDER), r, cosine);
      if (a[axis] > 0) stencil |= bits << (3 * axis);
    }
    if (this.states[node] !== OPEN) this.followGround(node, s);
    while (stencil !== 0) {
      let square = 0;
      let linear = 0;
      let constant = -s * s;
      // The term that needs the greatest τ to rise above its floor is the first to go.
      let weakest = -1;
      let top = 0;
      let bottom = 1;
      for (let k = 0; k < axes.length; k++) {
        const axis = axes[k];
        if ((stencil >> (3 * axis)) & USED) {
          square += a[axis] * a[axis];
          linear += a[axis] * b[axis];
          constant += b[axis] * b[axis];
          if ((b[axis] + floors[axis]) * bottom < top * a[axis]) continue;
          weakest = axis;
          top = b[axis] + floors[axis];
          bottom = a[axis];
        } else constant += floors[axis] * floors[axis];
      }
      const tau = (linear + sqrt(linear * linear - square * constant)) / square;
      const others = stencil & ~(7 << (3 * weakest));
      if (others !== 0 && !(tau * bottom >= top)) stencil = others;
      else if (!(tau * bottom > b[weakest] * (1 + 1e-9))) {
        // The floors alone have used up the slowness.
        if (floors[0] + floors[1] + floors[2] === 0) return;
        floors.fill(0);
      } else {
        if (!this.front.offer(node, r * tau)) return;
        field[2 * node + 1] = tau;
        this.stencils[node] = stencil;
        return;
      }
    }
  }

  /** Raises the floors to those of the straight ray, or where that would come out of the air, of one along the ground. */
  private followGround(node: number, s: number): void {
    const { mesh, offset, floors, strides } = this;
    const place = [0, 1, 2].map((axis) =>
      Math.round(this.source.index[axis] + offset[axis] * this.perMetre[axis]),
    );
    const normal = [1, -mesh.slope(place[1], place[2], 1), -mesh.slope(place[1], place[2], 2)];
    const dot = (first: ArrayLike<number>, second: ArrayLike<number>): number =>
      first[0] * second[0] + first[1] * second[1] + first[2] * second[2];
    const entering = Math.max(0, dot(offset, normal)) / dot(normal, normal);
    const ray = normal.map((part, axis) => offset[axis] - entering * part);
    const length = sqrt(dot(ray, ray));
    for (const axis of mesh.axes) {
      const side = Math.sign(ray[axis]);
      if (side === 0 || mesh.cells[node - side * strides[axis]] >= 0) continue;
      floors[axis] = (s * abs(ray[axis])) / length;
    }
  }
}
