import tf = require('@tensorflow/tfjs');
import { WaveError } from '../../core/errors';
import { integer, invalid, positive, show } from '../../core/validate';
import { readNpy } from '../../io/npy';
import { layered } from '../../models/layered';
import { smooth } from '../../models/smooth';

/** The command line's description of a problem, not yet checked. */
export interface ProblemOptions {
  model?: string;
  start?: string;
  spacing?: unknown;
  waterRows?: unknown;
}

/** All that the inversion may know. */
export interface Prior {
  start: tf.Tensor2D;
  spacing: number;
  waterRows: number;
}

const GENERATED = {
  model: { shape: [60, 136], velocities: [1800, 3400], water: { rows: 5, velocity: 1500 } },
  spacing: 20,
} as const;

/** A default start is the truth under a Gaussian whose standard deviation is this share of the rock's depth. */
const START_SMOOTHING = 0.1;
const LEAST_CELLS = 8;

export async function loadProblem(options: ProblemOptions): Promise<{ truth: tf.Tensor2D; prior: Prior }> {
  const isGenerated = options.model === undefined;
  const spacing = positive(
    '--spacing',
    options.spacing ?? (isGenerated ? GENERATED.spacing : missingSpacing()),
  );
  if (isGenerated && options.start !== undefined) {
    throw new WaveError('INVALID_ARGUMENT', `--start ${options.start} needs --model, which makes the data.`);
  }
  const truth =
    options.model === undefined ? layered(GENERATED.model) : await readModel('--model', options.model);
  const defaultWaterRows = isGenerated ? GENERATED.model.water.rows : 0;
  const waterRows = integer('--water-rows', options.waterRows ?? defaultWaterRows, 0, truth.shape[0] - 1);
  const start =
    options.start === undefined ? smoothRock(truth, waterRows) : await readModel('--start', options.start);
  if (!tf.util.arraysEqual(start.shape, truth.shape)) {
    throw new WaveError(
      'INVALID_SHAPE',
      `--start has the shape ${show(start.shape)} and --model ${show(truth.shape)}. Put both on one grid.`,
    );
  }
  return { truth, prior: { start, spacing, waterRows } };
}

function missingSpacing(): never {
  throw new WaveError('INVALID_ARGUMENT', '--model needs --spacing, the metres between its nodes.');
}

async function readModel(option: string, path: string): Promise<tf.Tensor2D> {
  if (path === '') throw invalid(option, 'the name of a .npy file', path);
  const { shape, values } = await readNpy(path);
  if (shape.length !== 2 || Math.min(...shape) < LEAST_CELLS) {
    throw new WaveError(
      'INVALID_SHAPE',
      `${option} ${path} has the shape ${show(shape)}. Give a [z, x] model of at least ${LEAST_CELLS} cells each way.`,
    );
  }
  const bad = values.findIndex((velocity) => !(velocity > 0 && velocity < Infinity));
  if (bad >= 0) {
    const cell = [Math.floor(bad / shape[1]), bad % shape[1]];
    throw new WaveError(
      'INVALID_MODEL',
      `${option} ${path} holds ${values[bad]} at cell ${show(cell)}. Every velocity must be a positive number of m/s.`,
    );
  }
  return tf.tensor2d(values, [shape[0], shape[1]]);
}

function smoothRock(model: tf.Tensor2D, waterRows: number): tf.Tensor2D {
  return tf.tidy(() => {
    const rock = model.slice(waterRows);
    return tf.concat([model.slice(0, waterRows), smooth(rock, { sigma: START_SMOOTHING * rock.shape[0] })]);
  });
}
