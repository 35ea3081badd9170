// The nodes of a coarser grid along each axis, and the interpolation between them and the job's own.
import { cellCount } from '../../core/grid-values';
import { withDefaults } from '../../core/schema/annotations';
import { perSide } from '../../propagator/call/config';
import { BOUNDARY } from '../../propagator/config-schema';
import type { JobSetup } from './setup';
import { readSpeeds } from './wavelengths';

/** A free surface needs 9 rows, and a point covers 8 cells. An axis keeps this many nodes, if it has them. */
export const FEWEST_NODES = 12;
/** The RMS share by which averaging may change the speed in an absorbing layer. */
const LAYER_CHANGE = 0.01;

export interface CoarseAxis {
  /** The job's own nodes. */
  fine: number;
  /** The coarse nodes that span the same length. */
  inner: number;
  /** 1 at each end where one more node lies outside the model, and otherwise 0. */
  outer: readonly number[];
}

export function countNodes({ inner, outer }: CoarseAxis): number {
  return outer[0] + inner + outer[1];
}

interface Link {
  fine: number;
  coarse: number;
  weight: number;
}

/** The weights of a linear interpolation. An edge that has an outer node also stands for its repeats as far as that. */
function listLinks(axis: CoarseAxis): Link[] {
  const { fine: count, inner, outer } = axis;
  const links: Link[] = [];
  const link = (fine: number, coarse: number, weight: number): void =>
    void links.push({ fine, coarse: outer[0] + coarse, weight });
  for (let node = 0; node < count; node++) {
    const place = (node * (inner - 1)) / (count - 1);
    const low = Math.min(Math.floor(place), inner - 2);
    link(node, low, 1 - (place - low));
    link(node, low + 1, place - low);
  }
  for (const end of [0, 1].filter((side) => outer[side])) {
    link(end * (count - 1), end * (inner - 1), ((count - 1) / (inner - 1) - 1) / 2);
    link(end * (count - 1), end ? inner : -1, 1);
  }
  return links;
}

/** Along one axis, whose nodes lie `stride` apart. */
function transferAlong(from: Float32Array, axis: CoarseAxis, stride: number, gather: boolean): Float32Array {
  const [before, after] = gather ? [axis.fine, countNodes(axis)] : [countNodes(axis), axis.fine];
  const to = new Float32Array((from.length / before) * after);
  for (const { fine, coarse, weight } of listLinks(axis)) {
    let target = (gather ? coarse : fine) * stride;
    for (let source = (gather ? fine : coarse) * stride; source < from.length; source += before * stride) {
      for (let i = 0; i < stride; i++) to[target + i] += weight * from[source + i];
      target += after * stride;
    }
  }
  return to;
}

/** Interpolates from the coarse nodes to the fine ones or, if `gather`, does the transpose. */
export function transfer(values: Float32Array, axes: readonly CoarseAxis[], gather: boolean): Float32Array {
  // The last axis is the slowest to work along, so it is taken while the others are coarse.
  const order = gather ? [...axes.keys()] : [...axes.keys()].reverse();
  return order.reduce((from, k) => {
    const stride = cellCount(axes.slice(k + 1).map(({ fine }) => fine));
    return axes[k].inner === axes[k].fine ? from : transferAlong(from, axes[k], stride, gather);
  }, values);
}

/** The RMS share by which the means of the coarse nodes at one end of an axis differ from the edge's own values. */
function measureEdgeChange(
  values: Float32Array,
  axes: readonly CoarseAxis[],
  k: number,
  end: number,
): number {
  const alone = axes.map((axis, own) => (own === k ? axis : { ...axis, inner: axis.fine }));
  const [sums, counts] = [values, values.map(() => 1)].map((each) => transfer(each, alone, true));
  const [{ fine, inner }, stride] = [axes[k], cellCount(axes.slice(k + 1).map((axis) => axis.fine))];
  const cells = values.length / fine;
  let sum = 0;
  for (let cell = 0; cell < cells; cell++) {
    const [edge, node] = [fine, inner].map(
      (nodes) => (Math.floor(cell / stride) * nodes + end * (nodes - 1)) * stride + (cell % stride),
    );
    sum += (sums[node] / counts[node] / values[edge] - 1) ** 2;
  }
  return Math.sqrt(sum / cells);
}

/**
 * An absorbing layer repeats the edge's cells, so a thin layer at the edge is a half-space to the waves. Where a mean
 * would change that half-space, an outer node keeps the edge's own values.
 */
export function layOutAxes(setup: JobSetup, factor: number): CoarseAxis[] {
  const { grid, job } = setup;
  const axes = grid.shape.map((fine) => ({
    fine,
    inner: Math.max(Math.ceil((fine - 1) / factor - 1e-9) + 1, Math.min(fine, FEWEST_NODES)),
    outer: [0, 0],
  }));
  const { width, freeSurface } = withDefaults(BOUNDARY, job.config.boundary ?? {});
  const widths = perSide('boundary.width', width, axes.length);
  if (freeSurface || job.config.ground) widths[0] = 0;
  const speeds = readSpeeds(setup, job.model);
  return axes.map((axis, k) => ({
    ...axis,
    outer: [0, 1].map((end) =>
      Number(widths[2 * k + end] > 0 && measureEdgeChange(speeds, axes, k, end) > LAYER_CHANGE),
    ),
  }));
}
