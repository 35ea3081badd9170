// A job's model, config and survey on a coarser grid that spans the same ground.
import tf = require('@tensorflow/tfjs');
import { listAxes } from '../../core/axes';
import { withDefaults } from '../../core/schema/annotations';
import { linearOp } from '../../autodiff/linear-op';
import { floatValues } from '../../backend/tensor-values';
import { isQuality } from '../../models/quality';
import { moveGround } from '../../models/terrain';
import { BOUNDARY } from '../../propagator/config-schema';
import type { ElasticConfig } from '../../propagator/elastic';
import { mapFields } from '../../survey/shots';
import type { Points, Position, Survey } from '../../survey/types';
import { countNodes, layOutAxes, transfer, type CoarseAxis } from './coarse-axes';
import { findVacuum, readShear } from './free-cells';
import { toFiniteQuality, toLoss } from './losses';
import type { JobSetup } from './setup';
import type { NamedTensors } from './types';

/** An absorbing layer keeps this many cells, if it has them. */
const THINNEST_LAYER = 8;
const [SOLID, FLUID, VACUUM] = [0, 1, 2];

/** Repeats the first and the last depths at the axes' outer nodes. */
function extendGround<Depths>(depths: Depths, [axis, ...others]: readonly CoarseAxis[]): Depths {
  if (!axis) return depths;
  const own = (depths as unknown[]).map((part) => extendGround(part, others));
  return [...own.slice(0, axis.outer[0]), ...own, ...own.slice(own.length - axis.outer[1])] as Depths;
}

/** The fine cells of one kind of matter, and the factor that makes their mean at each coarse node of that kind. */
interface Matter {
  /** Absent if all the cells are. */
  members?: Float32Array;
  factors: Float32Array;
}

function weigh(values: Float32Array, by?: Float32Array): Float32Array {
  if (!by) return values;
  const weighed = new Float32Array(values.length);
  for (let at = 0; at < by.length; at++) if (by[at] !== 0) weighed[at] = values[at] * by[at];
  return weighed;
}

export class CoarseGrid {
  private readonly axes: CoarseAxis[];
  private readonly spacing: number[];
  private readonly matters: Matter[];

  constructor(
    private readonly setup: JobSetup,
    private readonly factor: number,
  ) {
    const { job, grid } = setup;
    this.axes = layOutAxes(setup, factor);
    this.spacing = this.axes.map(({ fine, inner }, k) =>
      inner > 1 ? (grid.spacing[k] * (fine - 1)) / (inner - 1) : grid.spacing[k],
    );
    const [vacuum, shear] = [findVacuum(job), readShear(job.model)];
    const kinds = vacuum.map((empty, cell) => (empty ? VACUUM : shear?.[cell] === 0 ? FLUID : SOLID));
    const members = [SOLID, FLUID, VACUUM].map((kind) => Float32Array.from(kinds, (own) => +(own === kind)));
    const shares = members.map((flags) => transfer(flags, this.axes, true));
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
      return factors.some(Boolean) ? [{ members: own.includes(0) ? own : undefined, factors }] : [];
    });
  }

  /** Means that never mix solid, fluid and vacuum. A gradient comes back by linear interpolation. */
  model(model: NamedTensors): NamedTensors {
    const coarse = this.axes.map(countNodes);
    const across =
      (gather: boolean) =>
      (values: Float32Array): Float32Array =>
        this.matters
          .map(({ members, factors }) => {
            const [first, last] = gather ? [members, factors] : [factors, members];
            return weigh(transfer(weigh(values, first), this.axes, gather), last);
          })
          .reduce((sum, part) => sum.map((value, at) => value + part[at]));
    const average = (tensor: tf.Tensor): tf.Tensor => linearOp(tensor, coarse, across(true), across(false));
    return mapFields(model, (tensor, name) => {
      if (!isQuality(name)) return average(tensor);
      const lossless = floatValues(tensor).every((value) => value === Infinity);
      return lossless ? tf.fill(coarse, Infinity) : toFiniteQuality(average(toLoss(tensor)));
    });
  }

  /** The keys of the job's config that depend on the grid. */
  config({ boundary = {}, surveyPad, ground, maxVelocity }: ElasticConfig): Partial<ElasticConfig> {
    const { factor, axes, spacing, setup } = this;
    const each = <Sides>(sides: Sides, convert: (cells: number) => number): Sides =>
      (Array.isArray(sides)
        ? sides.map((side) => each(side, convert))
        : typeof sides === 'number'
          ? convert(sides)
          : sides) as Sides;
    const width = each(withDefaults(BOUNDARY, boundary).width, (cells) =>
      Math.max(Math.ceil(cells / factor), Math.min(cells, THINNEST_LAYER)),
    );
    const [from, to] = [setup.grid, { shape: axes.map(({ inner }) => inner), spacing }].map((grid) => ({
      shape: [...grid.shape],
      spacing: [...grid.spacing],
      origin: axes.map(() => 0),
    }));
    return {
      spacing,
      boundary: { ...boundary, width, alpha: undefined },
      surveyPad: each(surveyPad, (cells) => Math.ceil(cells / factor)),
      ground: ground && extendGround(moveGround(ground, from, to), axes.slice(1)),
      // Rounding may carry a mean past the greatest of its terms.
      maxVelocity: maxVelocity && maxVelocity * (1 + 1e-5),
      ...{ stencil: undefined, gradientMask: undefined, gradientInterval: 1, resample: undefined },
    };
  }

  /** Positions count from any outer node. Cells become the positions of their nodes, and a source in a cell keeps its strength. */
  survey({ sources, receivers }: Survey): Survey {
    const { shape, spacing } = this.setup.grid;
    const names = listAxes(shape.length);
    const toPosition = (metres: readonly number[]): Position =>
      Object.fromEntries(
        names.map((name, k) => [name, metres[k] + this.axes[k].outer[0] * this.spacing[k]]),
      ) as never;
    const place = <Own extends Points>(points: Own): Own => ({
      ...points,
      cells: undefined,
      positions: points.cells
        ? points.cells.map((list) => list.map((cell) => toPosition(cell.map((at, k) => at * spacing[k]))))
        : points.positions.map((list) =>
            list.map((point) => ({ ...point, ...toPosition(names.map((name) => point[name]!)) })),
          ),
    });
    const volume = spacing.reduce((product, step) => product * step);
    return {
      sources: mapFields(sources, (source) =>
        source.cells ? { ...place(source), amplitudes: source.amplitudes.mul(volume) } : place(source),
      ),
      receivers: mapFields(receivers, place),
    };
  }
}
