import tf = require('@tensorflow/tfjs');
import { integer, invalid, onlyKeys, positive } from '../core/validate';
import type { ModelOptions } from './model';

/** The options of `faulted`. */
export interface FaultedOptions extends Pick<ModelOptions, 'spacing' | 'origin' | 'bounds' | 'name'> {
  /** `[z, x]`, in cells. */
  shape: readonly number[];
  /** The velocities of the first and the last layer, in m/s. The others scatter about the line between them. */
  velocities: readonly [number, number];
  /** Rows of water on top, and its velocity in m/s. Default: none. */
  water?: { rows: number; velocity: number };
  /** The number of layers of rock. Default 8. */
  layers?: number;
  /** The number of faults. Default 2. */
  faults?: number;
  /** The same seed gives the same model. Default: 1. */
  seed?: number;
}

/** A number drawn evenly between two others. */
type Draw = (low: number, high: number) => number;

/** The strata's depth at a point. Distance runs from 0 to 1 across the model, and depth from 0 to 1 down the rock. */
type Structure = (distance: number, depth: number) => number;

type LayeredOptions = Omit<FaultedOptions, 'spacing' | 'origin' | 'bounds' | 'name'>;

export const LAYERED_OPTIONS = ['shape', 'velocities', 'water', 'layers', 'faults', 'seed'];
const MOST_CELLS = 2 ** 28;

/** Generates a `[z, x]` velocity model of gently folded layers, cut by dipping normal faults. */
export function layered(options: LayeredOptions): tf.Tensor2D {
  const { rows, columns, velocities, water, layers, faults, seed } = checkOptions(options);
  const draw = seededDraws(seed, 2 * layers + 3 * faults + 2);
  const strata = drawStrata(draw, layers, velocities);
  const structure = drawStructure(draw, faults);

  const values = new Float32Array(rows * columns).fill(water.velocity, 0, water.rows * columns);
  for (let row = water.rows; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      const level = structure((column + 0.5) / columns, (row - water.rows + 0.5) / (rows - water.rows));
      values[row * columns + column] = (strata.findLast(({ top }) => top <= level) ?? strata[0]).velocity;
    }
  }
  return tf.tensor2d(values, [rows, columns]);
}

function seededDraws(seed: number, count: number): Draw {
  const fractions = tf.tidy(() => tf.randomUniform([count], 0, 1, 'float32', seed).dataSync());
  let next = 0;
  return (low, high) => low + (high - low) * fractions[next++];
}

function drawStrata(
  draw: Draw,
  count: number,
  [first, last]: readonly number[],
): { top: number; velocity: number }[] {
  return Array.from({ length: count }, (_, layer) => {
    // Fast and slow layers alternate about the trend, so that some are slower than the one above.
    const scatter = layer === 0 || layer === count - 1 ? 0 : (-1) ** (layer + 1) * draw(0.7, 1.2);
    return {
      top: (layer + draw(-0.2, 0.2)) / count,
      velocity: first + ((last - first) * (layer + scatter)) / Math.max(1, count - 1),
    };
  });
}

function drawStructure(draw: Draw, faultCount: number): Structure {
  const fold = { cycles: draw(0.8, 1.4), phase: draw(0, 1) };
  // Neighbouring faults dip in opposite directions, which makes grabens and horsts.
  const faults = Array.from({ length: faultCount }, (_, index) => ({
    distance: (index + 1 + draw(-0.2, 0.2)) / (faultCount + 1),
    lean: ((-1) ** index * draw(0.3, 0.5)) / (faultCount + 1),
    drop: draw(0.06, 0.1),
  }));
  return (distance, depth) => {
    let level = depth + (0.02 + 0.04 * depth) * Math.sin(2 * Math.PI * (fold.cycles * distance + fold.phase));
    for (const { distance: middle, lean, drop } of faults) {
      const inHangingWall = (distance - middle - lean * (depth - 0.5)) * lean > 0;
      level += inHangingWall ? -drop / 2 : drop / 2;
    }
    return level;
  };
}

function checkOptions(
  options: LayeredOptions,
): Required<Omit<LayeredOptions, 'shape'>> & { rows: number; columns: number } {
  onlyKeys('options', options, LAYERED_OPTIONS);
  const { shape, velocities, water, layers = 8, faults = 2, seed = 1 } = options;
  if (!Array.isArray(shape) || shape.length !== 2) throw invalid('shape', '[z, x]', shape);
  const rows = integer('shape[0]', shape[0], 1, MOST_CELLS);
  const columns = integer('shape[1]', shape[1], 1, Math.floor(MOST_CELLS / rows));
  if (!Array.isArray(velocities) || velocities.length !== 2)
    throw invalid('velocities', '[first, last]', velocities);
  velocities.forEach((velocity, index) => positive(`velocities[${index}]`, velocity));
  if (water !== undefined) {
    onlyKeys('water', water, ['rows', 'velocity']);
    integer('water.rows', water.rows, 0, rows - 1);
    positive('water.velocity', water.velocity);
  }
  return {
    rows,
    columns,
    velocities,
    water: water ?? { rows: 0, velocity: 0 },
    layers: integer('layers', layers, 1, 1000),
    faults: integer('faults', faults, 0, 100),
    seed: integer('seed', seed, 1),
  };
}
