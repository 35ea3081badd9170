// The survey and the inversion's settings. They follow from the starting model and the bands alone, and every
// constant here is a pure number, so a model of any scale gets the same treatment.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../../core/errors';
import { integer, invalid, positive } from '../../core/validate';
import type { Prior } from './problem';

export interface Design {
  /** The low-pass frequency of each stage, in Hz. */
  bands: number[];
  /** The Ricker wavelet's peak, in Hz. */
  frequency: number;
  dt: number;
  samples: number;
  /** The row of the sources and the receivers. */
  row: number;
  sourceColumns: number[];
  receiverColumns: number[];
  /** The shots of each batch. */
  batches: number[][];
  stepsPerBand: number;
  /** Adam's step at the start of a band, in m/s. */
  learningRate: number;
  /** The least and the greatest velocity that the inversion may reach. */
  bounds: [number, number];
}

/** Of the highest default band, in the slowest cell. */
const CELLS_PER_WAVELENGTH = 5;
const DEFAULT_BANDS = [0.3, 0.55, 1];
/** At 2.5 times its peak frequency, a Ricker wavelet has 3% of its peak amplitude. */
const TOP_BAND_OVER_PEAK = 2.5;
const SAMPLES_PER_PEAK_PERIOD = 8;
const SHOTS_PER_BATCH = 2;
const PASSES_PER_BAND = 4;
const LEAST_STEPS = 40;
const RELATIVE_LEARNING_RATE = 0.01;
/** How far velocities may leave the range of the starting model, as a factor. */
const HEADROOM = 1.25;

export function designInversion(prior: Prior, options: { bands?: unknown[]; steps?: unknown }): Design {
  const { start, spacing, waterRows } = prior;
  const [rows, columns] = start.shape;
  const [slowest, fastest, mean] = tf.tidy(() =>
    [start.min(), start.max(), start.mean()].map((statistic) => statistic.dataSync()[0]),
  );
  const finest = slowest / (CELLS_PER_WAVELENGTH * spacing);
  const bands = options.bands
    ? checkBands(options.bands, slowest, prior)
    : DEFAULT_BANDS.map((share) => Number((share * finest).toPrecision(2)));

  const frequency = bands[bands.length - 1] / TOP_BAND_OVER_PEAK;
  const dt = 1 / (SAMPLES_PER_PEAK_PERIOD * frequency);
  // Long enough for the whole wavelet to go from one top corner, by way of the bottom, to the other.
  const duration = (Math.hypot(columns, 2 * rows) * spacing) / mean + 3 / frequency;

  // One shot per peak wavelength, and two receivers per shortest wavelength.
  const wavelengthCells = slowest / (frequency * spacing);
  const batchCount = Math.ceil(columns / wavelengthCells / SHOTS_PER_BATCH);
  const receiverCount = Math.min(columns, Math.ceil((2 * TOP_BAND_OVER_PEAK * columns) / wavelengthCells));
  return {
    bands,
    frequency,
    dt,
    samples: Math.ceil(duration / dt),
    row: Math.min(1, waterRows),
    sourceColumns: spread(batchCount * SHOTS_PER_BATCH, columns),
    receiverColumns: spread(receiverCount, columns),
    batches: interleavedBatches(batchCount),
    stepsPerBand: integer('--steps', options.steps ?? Math.max(LEAST_STEPS, PASSES_PER_BAND * batchCount), 1),
    learningRate: RELATIVE_LEARNING_RATE * mean,
    bounds: [slowest / HEADROOM, fastest * HEADROOM],
  };
}

function checkBands(given: unknown[], slowest: number, { start, spacing }: Prior): number[] {
  const bands = given.map((band) => positive('Each of --bands', band));
  if (bands.some((band, index) => index > 0 && band <= bands[index - 1])) {
    throw invalid('--bands', 'in rising order', bands);
  }
  // From one wavelength across the model down to three cells, below which a wave is mostly grid dispersion.
  const [lowest, highest] = [Math.max(...start.shape), 3].map((cells) => slowest / (cells * spacing));
  if (bands[0] < lowest || bands[bands.length - 1] > highest) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      `--bands is ${bands.join(',')}, but at ${slowest} m/s and ${spacing} m this grid carries ` +
        `${lowest.toPrecision(3)} to ${highest.toPrecision(3)} Hz. ` +
        'Change the bands, or check that the model is in m/s and --spacing in metres.',
    );
  }
  return bands;
}

/** The middles of `count` equal parts of a row. */
function spread(count: number, columns: number): number[] {
  return Array.from({ length: count }, (_, index) => Math.floor(((index + 0.5) * columns) / count));
}

/** Each batch spans the line, and their golden-ratio order keeps successive ones apart. */
function interleavedBatches(count: number): number[][] {
  const place = (batch: number): number => ((batch * (Math.sqrt(5) - 1)) / 2) % 1;
  return Array.from({ length: count }, (_, batch) => batch)
    .sort((first, second) => place(first) - place(second))
    .map((batch) => Array.from({ length: SHOTS_PER_BATCH }, (_, index) => batch + index * count));
}
