// Gauss-Newton on Σ huber(weight · residual) + damping · changeᵀ C⁻¹ change, with C the unknowns' covariance, and the
// choice of that damping by generalised cross-validation (Golub, Heath and Wahba 1979).
import tf = require('@tensorflow/tfjs');
import { dot, plus, times } from '../../inversion/optimize/vectors';
import { rootMeanSquare } from '../../signal/trace-op';
import { robustSpread } from './numbers';
import type { Rays, Row } from './tomography-rays';

export interface Fit {
  change: Float64Array;
  /** C⁻¹ change, which is carried along so that C is never inverted. */
  roughness: Float64Array;
  predicted: number[];
  damping: number;
}

/** Residuals beyond this many robust standard deviations count linearly. */
const OUTLYING = 3;
/** Plain cross-validation smooths too little now and then, which counting each degree of freedom as this many prevents. */
const CAUTION = 1.4;
const DAMPING_RATIO = 3;
const MOST_LEVELS = 14;
const PROBES = 4;
const MOST_INNER_STEPS = 200;

export class Fitter {
  /** @param weights By pick. One of weight zero is held out. */
  constructor(
    private readonly rays: Rays,
    private readonly observed: readonly number[],
    private readonly weights: readonly number[],
  ) {}

  /** Lowers the damping from where the start hardly changes, and keeps the fit that should predict best. */
  chooseDamping(): Fit {
    const zeros = new Float64Array(this.rays.unknowns.count);
    let fit: Fit = { change: zeros, roughness: zeros, predicted: this.rays.times(zeros), damping: 0 };
    const count = this.weights.filter((weight) => weight > 0).length;
    fit.damping = count * rootMeanSquare(this.residuals(fit)) ** 2;
    let best = { fit, score: Infinity, level: 0 };
    for (let level = 0; level < MOST_LEVELS && level <= best.level + 2 && fit.damping > 0; level++) {
      let rows: Row[];
      ({ fit, rows } = this.improve({ ...fit, damping: fit.damping / DAMPING_RATIO }, 2));
      const squares = this.robustSquares(fit);
      const misfit = squares.reduce(
        (sum, square, k) => sum + square * (this.observed[k] - fit.predicted[k]) ** 2,
        0,
      );
      const spare = count - CAUTION * this.countFreedom(rows, squares, fit.damping);
      const score = spare > 0 ? misfit / spare ** 2 : Infinity;
      if (score < best.score || level === 0) best = { fit, score, level };
    }
    return best.fit;
  }

  /** Takes steps until they gain little. `rows` are from before the last. */
  improve(start: Fit, most: number): { fit: Fit; rows: Row[] } {
    let [fit, rows] = [start, [] as Row[]];
    for (let step = 0; step < most; step++) {
      const from = fit;
      rows = this.rays.linearise(from.change).rows;
      const squares = this.robustSquares(from);
      const measure = ({ predicted, change, roughness }: Fit): number =>
        squares.reduce((sum, square, k) => sum + square * (this.observed[k] - predicted[k]) ** 2, 0) +
        from.damping * dot(change, roughness);
      const pull = this.transpose(rows, (k) => squares[k] * (this.observed[k] - from.predicted[k]));
      const towards = this.solve(rows, squares, from.damping, plus(pull, -from.damping, from.roughness));
      // No slowness changes by more than a factor of e in one step.
      const longest = Math.min(
        1,
        1 / towards.change.reduce((top, value) => Math.max(top, Math.abs(value)), 0),
      );
      for (let length = longest; length > longest / 20 && fit === from; length /= 2) {
        const change = plus(from.change, length, towards.change);
        const roughness = plus(from.roughness, length, towards.roughness);
        const trial = { ...from, change, roughness, predicted: this.rays.times(change) };
        if (measure(trial) < measure(from)) fit = trial;
      }
      if (measure(fit) > 0.99 * measure(from)) break;
    }
    return { fit, rows };
  }

  /** Weighted, of the picks that are fitted. */
  private residuals({ predicted }: Fit): number[] {
    return this.weights.flatMap((weight, k) =>
      weight > 0 ? [weight * (this.observed[k] - predicted[k])] : [],
    );
  }

  /** The squared weights that make least squares follow Huber's misfit near this fit. */
  private robustSquares(fit: Fit): number[] {
    const limit = OUTLYING * robustSpread(this.residuals(fit));
    return this.weights.map((weight, k) => {
      const size = weight * Math.abs(this.observed[k] - fit.predicted[k]);
      return weight ** 2 * (size > limit && limit > 0 ? limit / size : 1);
    });
  }

  /** The trace of the map from picks to predictions, estimated from the same random signs each time. */
  private countFreedom(rows: readonly Row[], squares: readonly number[], damping: number): number {
    const draws = tf.tidy(() => tf.randomUniform([PROBES * rows.length], -1, 1, 'float32', 1).dataSync());
    let sum = 0;
    for (let probe = 0; probe < PROBES; probe++) {
      const pull = this.transpose(
        rows,
        (k) => Math.sign(draws[probe * rows.length + k]) * Math.sqrt(squares[k]),
      );
      sum += dot(pull, this.solve(rows, squares, damping, pull).change);
    }
    return sum / PROBES;
  }

  private transpose(rows: readonly Row[], weightOf: (pick: number) => number): Float64Array {
    const sums = new Float64Array(this.rays.unknowns.count);
    rows.forEach(({ unknowns, values }, pick) => {
      const weight = weightOf(pick);
      for (let k = 0; weight !== 0 && k < values.length; k++) sums[unknowns[k]] += weight * values[k];
    });
    return sums;
  }

  /** Solves (Jᵀ W J + damping C⁻¹) change = pull by conjugate gradients, with C as the preconditioner. */
  private solve(
    rows: readonly Row[],
    squares: readonly number[],
    damping: number,
    pull: Float64Array,
  ): Pick<Fit, 'change' | 'roughness'> {
    const { unknowns } = this.rays;
    let [change, roughness] = [times(0, pull), times(0, pull)];
    let [residual, dual, direction] = [pull, pull, unknowns.covariance(pull)];
    let size = dot(residual, direction);
    let gained = 0;
    // size / damping bounds what is left to gain.
    for (let step = 0; step < MOST_INNER_STEPS && size > 0.02 * damping * gained; step++) {
      const product = plus(
        this.transpose(rows, (k) => squares[k] && squares[k] * applyRow(rows[k], direction)),
        damping,
        dual,
      );
      const length = size / dot(direction, product);
      gained += length * size;
      [change, roughness] = [plus(change, length, direction), plus(roughness, length, dual)];
      residual = plus(residual, -length, product);
      const smoothed = unknowns.covariance(residual);
      const ratio = dot(residual, smoothed) / size;
      [direction, dual] = [plus(smoothed, ratio, direction), plus(residual, ratio, dual)];
      size *= ratio;
    }
    return { change, roughness };
  }
}

function applyRow({ unknowns, values }: Row, vector: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < values.length; k++) sum += values[k] * vector[unknowns[k]];
  return sum;
}
