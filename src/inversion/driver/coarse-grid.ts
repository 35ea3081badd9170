// A job's model, config and survey on a coarser grid that spans the same ground.
import * as tf from '@tensorflow/tfjs';
import { listAxes } from '../../core/axes';
import { cellCount } from '../../core/grid-values';
import { withDefaults } from '../../core/schema/annotations';
import { linearOp } from '../../autodiff/linear-op';
import { floatValues } from '../../backend/tensor-values';
import { isQuality } from '../../models/quality';
import { moveGround } from '../../models/terrain';
import { BOUNDARY } from '../../propagator/config-schema';
import type { ElasticConfig } from '../../propagator/elastic';
import { mapFields } from '../../survey/shots';
import type { Points, Position, Survey } from '../../survey/types';
import type { GridGeometry } from '../gradient-processing';
import { findVacuum, readShear } from './free-cells';
import { toFiniteQuality, toLoss } from './losses';
import type { JobSetup } from './setup';
import type { NamedTensors } from './types';

/** A free surface needs 9 rows, and a point covers 8 cells. An axis keeps this many nodes, if it has them. */
export const FEWEST_NODES = 12;
/** An absorbing layer keeps this many cells, if it has them. */
const THINNEST_LAYER = 8;
const [SOLID, FLUID, VACUUM] = [0, 1, 2];

export function coarsenGrid({ shape, spacing }: GridGeometry, factor: number): GridGeometry {
  const nodes = shape.map((count) =>
    Math.max(Math.ceil((count - 1) / factor - 1e-9) + 1, Math.min(count, FEWEST_NODES)),
  );
  return {
    shape: nodes,
    spacing: spacing.map((step, k) => (nodes[k] > 1 ? (step * (shape[k] - 1)) / (nodes[k] - 1) : step)),
  };
}

/** Linear interpolation from the coarse nodes to the fine ones or, if `gather`, its transpose. */
function transfer(
  values: Float32Array,
  fine: readonly number[],
  coarse: readonly number[],
  gather: boolean,
): Float32Array {
  const shape = [...(gather ? fine : coarse)];
  return fine.reduce((from, count, axis) => {
    const [before, stride] = [shape[axis], cellCount(shape.slice(axis + 1))];
    const after = (shape[axis] = gather ? coarse[axis] : count);
    if (before === after) return from;
    const to = new Float32Array(cellCount(shape));
    for (let block = 0; block < from.length / (before * stride); block++) {
      for (let node = 0; node < count; node++) {
        const place = (node * (coarse[axis] - 1)) / (count - 1);
        const low = Math.min(Math.floor(place), coarse[axis] - 2);
        const share = place - low;
        const [own, pair] = [(block * count + node) * stride, (block * coarse[axis] + low) * stride];
        for (let i = 0; i < stride; i++) {
          if (gather) {
            to[pair + i] += (1 - share) * from[own + i];
            to[pair + stride + i] += share * from[own + i];
          } else to[own + i] = (1 - share) * from[pair + i] + share * from[pair + stride + i];
        }
      }
    }
    return to;
  }, values);
}

/** The fine cells of one kind of matter, and the factor that makes their mean at each coarse node of that kind. */
interface Matter {
  members: Float32Array;
  factors: Float32Array;
}

export class CoarseGrid {
  readonly grid: GridGeometry;
  private readonly matters: Matter[];

  constructor(
    private readonly setup: JobSetup,
    private readonly factor: number,
  ) {
    const { job, grid } = setup;
    this.grid = coarsenGrid(grid, factor);
    const [vacuum, shear] = [findVacuum(job), readShear(job.model)];
    const kinds = vacuum.map((empty, cell) => (empty ? VACUUM : shear?.[cell] === 0 ? FLUID : SOLID));
    const members = [SOLID, FLUID, VACUUM].map((kind) => Float32Array.from(kinds, (own) => +(own === kind)));
    const shares = members.map((flags) => transfer(flags, grid.shape, this.grid.shape, true));
    // A ground puts the surface in its place, so matter may reach above it.
    const votes = [1, 1, job.config.ground ? 1e-9 : 1];
    const chosen = shares[0].map((_, node) =>
      [FLUID, VACUUM].reduce(
        (best, kind) => (votes[kind] * shares[kind][node] > votes[best] * shares[best][node] ? kind : best),
        SOLID,
      ),
    );
    this.matters = members.flatMap((own, kind) => {
      const factors = shares[kind].map((share, node) => (chosen[node] === kind ? 1 / share : 0));
      return factors.some(Boolean) ? [{ members: own, factors }] : [];
    });
  }

  /** Means that never mix solid, fluid and vacuum. A gradient comes back by linear interpolation. */
  model(model: NamedTensors): NamedTensors {
    const [fine, coarse] = [this.setup.grid.shape, this.grid.shape];
    const weigh = (values: Float32Array, by: Float32Array): Float32Array =>
      values.map((value, at) => (by[at] === 0 ? 0 : value * by[at]));
    const across =
      (gather: boolean) =>
      (values: Float32Array): Float32Array =>
        this.matters
          .map(({ members, factors }) => {
            const [first, last] = gather ? [members, factors] : [factors, members];
            return weigh(transfer(weigh(values, first), fine, coarse, gather), last);
          })
          .reduce((sum, part) => sum.map((value, at) => value + part[at]));
    const average = (tensor: tf.Tensor): tf.Tensor => linearOp(tensor, coarse, across(true), across(false));
    return mapFields(model, (tensor, name) => {
      if (!isQuality(name)) return average(tensor);
      const lossless = floatValues(tensor).every((value) => value === Infinity);
      return lossless ? tf.fill([...coarse], Infinity) : toFiniteQuality(average(toLoss(tensor)));
    });
  }

  /** The keys of the job's config that depend on the grid. */
  config({ boundary = {}, surveyPad, ground, maxVelocity }: ElasticConfig): Partial<ElasticConfig> {
    const { factor, grid, setup } = this;
    const each = <Sides>(sides: Sides, convert: (cells: number) => number): Sides =>
      (Array.isArray(sides)
        ? sides.map((side) => each(side, convert))
        : typeof sides === 'number'
          ? convert(sides)
          : sides) as Sides;
    const width = each(withDefaults(BOUNDARY, boundary).width, (cells) =>
      Math.max(Math.ceil(cells / factor), Math.min(cells, THINNEST_LAYER)),
    );
    const [from, to] = [setup.grid, grid].map(({ shape, spacing }) => ({
      shape: [...shape],
      spacing: [...spacing],
      origin: shape.map(() => 0),
    }));
    return {
      spacing: grid.spacing,
      boundary: { ...boundary, width, alpha: undefined },
      surveyPad: each(surveyPad, (cells) => Math.ceil(cells / factor)),
      ground: ground && moveGround(ground, from, to),
      // Rounding may carry a mean past the greatest of its terms.
      maxVelocity: maxVelocity && maxVelocity * (1 + 1e-5),
      ...{ stencil: undefined, gradientMask: undefined, gradientInterval: 1, resample: undefined },
    };
  }

  /** Cells become the positions of their nodes, and a source in a cell keeps its strength. */
  survey({ sources, receivers }: Survey): Survey {
    const { shape, spacing } = this.setup.grid;
    const place = <Own extends Points>(points: Own): Own => {
      if (!points.cells) return points;
      const toPosition = (cell: readonly number[]): Position =>
        Object.fromEntries(listAxes(shape.length).map((axis, k) => [axis, cell[k] * spacing[k]])) as never;
      return { ...points, cells: undefined, positions: points.cells.map((list) => list.map(toPosition)) };
    };
    const volume = spacing.reduce((product, step) => product * step);
    return {
      sources: mapFields(sources, (source) =>
        source.cells ? { ...place(source), amplitudes: source.amplitudes.mul(volume) } : source,
      ),
      receivers: mapFields(receivers, place),
    };
  }
}
