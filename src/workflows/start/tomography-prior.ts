// The unknowns of a tomography: changes of log slowness on a coarse grid that hangs from the ground, so that smoothing
// follows the terrain. Its rows widen with depth, as what the rays resolve does.
import { dot } from '../../inversion/optimize/vectors';
import type { Layout } from './tomography-grid';

/** Rows are this far apart in log(1 + depth / the receivers' interval). */
const ROW_STEP = 0.15;

/**
 * The earth varies on every scale, and most on the widest. Each entry has the lengths over which the unknowns are alike,
 * in receiver intervals along the line and in rows down, and their relative standard deviation.
 */
const SCALES = [
  { along: 1, down: 1.5, size: 0.25 },
  { along: 4, down: 2, size: 0.5 },
  { along: 32, down: 3, size: 1 },
];

export class Unknowns {
  readonly count: number;
  private readonly rows: number;
  private readonly columns: number;
  /** By cell of the model: the unknown above it and to its left, and how far it lies from that, down and along. */
  private readonly corners: Int32Array;
  private readonly fractions: Float64Array;
  private readonly scales: { along: number; down: number; gain: number }[];

  constructor({ shape: [height, width], spacing: [spacing], ground, interval }: Layout) {
    const step = Math.max(interval, spacing);
    const rowAt = (depth: number): number => Math.log1p(Math.max(0, depth) / step) / ROW_STEP;
    this.rows = Math.floor(rowAt(height * spacing)) + 2;
    this.columns = Math.floor((width * spacing) / step) + 2;
    this.count = this.rows * this.columns;
    this.corners = new Int32Array(height * width);
    this.fractions = new Float64Array(2 * height * width);
    for (let cell = 0; cell < height * width; cell++) {
      const x = cell % width;
      const [row, column] = [rowAt(Math.floor(cell / width) * spacing - ground[x]), (x * spacing) / step];
      this.corners[cell] = Math.floor(row) * this.columns + Math.floor(column);
      this.fractions.set([row % 1, column % 1], 2 * cell);
    }
    this.scales = SCALES.map(({ along, down, size }) => {
      const spike = new Float64Array(this.count);
      spike[(this.rows >> 1) * this.columns + (this.columns >> 1)] = 1;
      this.smooth(spike, along, down);
      return { along, down, gain: size ** 2 / dot(spike, spike) };
    });
  }

  /** Interpolates the unknowns to the model's cells. */
  toCells(values: Float64Array): Float64Array {
    const { corners, fractions, columns } = this;
    return Float64Array.from(corners, (at, cell) => {
      const [down, along] = [fractions[2 * cell], fractions[2 * cell + 1]];
      const upper = values[at] + along * (values[at + 1] - values[at]);
      const lower = values[at + columns] + along * (values[at + columns + 1] - values[at + columns]);
      return upper + down * (lower - upper);
    });
  }

  /** The transpose, for one cell. */
  addFromCell(cell: number, value: number, sums: Float64Array): void {
    const at = this.corners[cell];
    const lower = value * this.fractions[2 * cell];
    const along = this.fractions[2 * cell + 1];
    sums[at] += (value - lower) * (1 - along);
    sums[at + 1] += (value - lower) * along;
    sums[at + this.columns] += lower * (1 - along);
    sums[at + this.columns + 1] += lower * along;
  }

  /** Multiplies by the covariance that the unknowns are expected to have. */
  covariance(values: Float64Array): Float64Array {
    const result = new Float64Array(this.count);
    for (const { along, down, gain } of this.scales) {
      const smoothed = values.slice();
      for (let pass = 0; pass < 2; pass++) this.smooth(smoothed, along, down);
      for (let at = 0; at < result.length; at++) result[at] += gain * smoothed[at];
    }
    return result;
  }

  private smooth(values: Float64Array, along: number, down: number): void {
    const { rows, columns } = this;
    for (let row = 0; row < rows; row++) smoothLine(values, row * columns, 1, columns, along);
    for (let column = 0; column < columns; column++) smoothLine(values, column, columns, rows, down);
  }
}

const { exp } = Math;

/** A two-sided exponential filter in place, with mirrored ends. It is symmetric, and keeps a constant. */
function smoothLine(
  values: Float64Array,
  first: number,
  stride: number,
  count: number,
  length: number,
): void {
  const keep = exp(-1 / length);
  const last = first + (count - 1) * stride;
  // The exact factors of 1 − c ∂², whose pivots settle from the first end on.
  const coupling = keep / (1 - keep) ** 2;
  const pivots = new Array<number>(count);
  pivots[0] = 1 / (1 + coupling);
  for (let k = 1, at = first + stride; k < count; k++, at += stride) {
    pivots[k] = 1 / (1 + (at < last ? 2 : 1) * coupling - coupling * coupling * pivots[k - 1]);
    values[at] += coupling * pivots[k - 1] * values[at - stride];
  }
  values[last] *= pivots[count - 1];
  for (let k = count - 2, at = last - stride; k >= 0; k--, at -= stride)
    values[at] = (values[at] + coupling * values[at + stride]) * pivots[k];
}
