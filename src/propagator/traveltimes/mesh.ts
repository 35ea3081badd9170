// The nodes that first arrivals may cross: those under the ground, and in each column the one just above it.
import { cellCount } from '../../core/grid-values';
import type { Ground } from '../../survey/ground';

/** Dead nodes around the model, so that a stencil needs no test of its bounds. */
const MARGIN = 2;
/** A ground that rounding has moved this far from a node, in cells, is on it. */
const ROUNDING = 1e-6;

/** A point, and the live nodes from which values are interpolated there. */
export interface Site {
  /** Fractional indices `[z, y, x]`. */
  index: number[];
  nodes: number[];
  weights: number[];
}

/** A 2D model is held as a 3D one with a single y. */
export class Mesh {
  readonly shape: number[];
  readonly spacing: number[];
  readonly margins: number[];
  readonly strides: number[];
  /** The axes that have more than one node. */
  readonly axes: number[];
  /** By node, the cell of the model whose velocity it has, or −1 for a dead node. */
  readonly cells: Int32Array;
  /** By column, the row of its first live node. */
  private readonly tops: Int32Array;

  constructor(
    shape: readonly number[],
    spacing: readonly number[],
    private readonly ground?: Ground,
  ) {
    this.shape = shape.length === 2 ? [shape[0], 1, shape[1]] : [...shape];
    this.spacing = shape.length === 2 ? [spacing[0], 1, spacing[1]] : [...spacing];
    this.axes = [0, 1, 2].filter((axis) => this.shape[axis] > 1);
    this.margins = this.shape.map((length) => (length > 1 ? MARGIN : 0));
    const padded = this.shape.map((length, axis) => length + 2 * this.margins[axis]);
    this.strides = [padded[1] * padded[2], padded[2], 1];
    this.cells = new Int32Array(cellCount(padded)).fill(-1);
    const [rows, lines, width] = this.shape;
    const columns = lines * width;
    const levels = Float64Array.from({ length: columns }, (_, at) => (ground?.depths[at] ?? 0) / spacing[0]);
    this.tops = Int32Array.from(levels, (level) => Math.floor(level + ROUNDING));
    const firstRock = Int32Array.from(levels, (level) => Math.ceil(level - ROUNDING));
    for (let z = 0; z < rows; z++) {
      for (let y = 0; y < lines; y++) {
        for (let x = 0, node = this.node(z, y, 0), column = y * width; x < width; x++, node++, column++) {
          if (z < this.tops[column]) continue;
          this.cells[node] = (z > firstRock[column] ? z : firstRock[column]) * columns + column;
        }
      }
    }
  }

  node(z: number, y: number, x: number): number {
    const { margins, strides } = this;
    return (z + margins[0]) * strides[0] + (y + margins[1]) * strides[1] + x + margins[2];
  }

  /** @param given Fractional indices along the model's own axes. */
  site(given: readonly number[]): Site {
    const index = given.length === 2 ? [given[0], 0, given[1]] : [...given];
    const [live, lowered]: [number, number][][] = [[], []];
    for (let corner = 0; corner < 8; corner++) {
      const [z, y, x] = index.map((place, axis) => Math.floor(place) + ((corner >> axis) & 1));
      const weight = [z, y, x].reduce((all, at, axis) => all * (1 - Math.abs(index[axis] - at)), 1);
      if (!(weight > 0)) continue;
      const top = this.tops[y * this.shape[2] + x];
      (z >= top ? live : lowered).push([this.node(Math.max(z, top), y, x), weight]);
    }
    const used = live.length > 0 ? live : lowered;
    const total = used.reduce((sum, [, weight]) => sum + weight, 0);
    return { index, nodes: used.map(([node]) => node), weights: used.map(([, weight]) => weight / total) };
  }

  /** 1 at the live nodes that have air above or beside them. */
  findExposed(): Uint8Array {
    const exposed = new Uint8Array(this.cells.length);
    if (!this.ground) return exposed;
    const [, lines, width] = this.shape;
    this.tops.forEach((top, column) => {
      const [y, x] = [Math.floor(column / width), column % width];
      const beside = [x > 0 && -1, x < width - 1 && 1, y > 0 && -width, y < lines - 1 && width];
      const last = Math.max(top, ...beside.map((step) => this.tops[column + Number(step)] - 1));
      for (let z = top; z <= last; z++) exposed[this.node(z, y, x)] = 1;
    });
    return exposed;
  }

  /** The ground's gentler slope on the two sides of a column, along y (1) or x (2). It is 0 on a crest or in a trough. */
  slope(y: number, x: number, axis: number): number {
    const [at, step] = axis === 1 ? [y, this.shape[2]] : [x, 1];
    const last = this.shape[axis] - 1;
    if (!this.ground || last === 0) return 0;
    const { depths } = this.ground;
    const column = y * this.shape[2] + x;
    const rise = (from: number): number => (depths[from + step] - depths[from]) / this.spacing[axis];
    const [before, after] = [rise(at > 0 ? column - step : column), rise(at < last ? column : column - step)];
    return before * after <= 0 ? 0 : Math.abs(before) < Math.abs(after) ? before : after;
  }
}
