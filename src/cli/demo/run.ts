import tf = require('@tensorflow/tfjs');
import { checkOutputFile } from '../../platform/files';
import { writeNpy } from '../../io/npy';
import * as plot from '../../plot';
import { fittingRange } from '../../plot/color-scale';
import { designInversion, type Design } from './design';
import { invert, recordData } from './inversion';
import { loadProblem, type Prior, type ProblemOptions } from './problem';

interface DemoOptions extends ProblemOptions {
  bands?: unknown[];
  steps?: unknown;
  output: string;
  result?: string;
}

const short = (value: number): number => Number(value.toPrecision(3));

/** Simulates a survey over the true model, inverts its data, and reports how near the result comes. */
export async function runDemo(options: DemoOptions): Promise<void> {
  const began = performance.now();
  const { output, result } = options;
  const { truth, prior } = await loadProblem(options);
  const design = designInversion(prior, options);
  const inputs = [options.model, options.start].filter((path) => path !== undefined);
  await checkOutputFile('--output', output, inputs);
  if (result !== undefined) await checkOutputFile('--result', result, inputs);
  console.log(describeJob(prior, design));

  const observed = await recordData(truth, prior.spacing, design);
  const error = (vp: tf.Tensor): string => `${(100 * relativeError(vp, truth)).toFixed(2)}%`;
  const inverted = await invert(observed, prior, design, ({ band, vp, misfit }) => {
    const stage = band === undefined ? 'Start' : `After ${band} Hz`;
    console.log(`${stage.padEnd(16)} misfit ${misfit.toExponential(3)}   model error ${error(vp)}`);
  });

  if (result !== undefined) await writeNpy(result, inverted);
  const panels = {
    'True model': truth,
    [`Starting model, error ${error(prior.start)}`]: prior.start,
    [`Inverted model, error ${error(inverted)}`]: inverted,
  };
  const range = fittingRange(
    'viridis',
    [truth, prior.start].map((model) => model.dataSync<'float32'>()),
  );
  await plot.models(panels, { spacing: prior.spacing, range }).save(output);
  const seconds = ((performance.now() - began) / 1000).toFixed(1);
  console.log(`Wrote ${result === undefined ? output : `${output} and ${result}`} after ${seconds} s.`);
  tf.dispose([truth, prior.start, inverted, observed]);
}

/** ‖model − truth‖ / ‖truth‖ over every cell, the water included. */
function relativeError(model: tf.Tensor, truth: tf.Tensor): number {
  return tf.tidy(() => model.sub(truth).norm().div(truth.norm()).dataSync()[0]);
}

function describeJob({ start, spacing, waterRows }: Prior, design: Design): string {
  const { sourceColumns, receiverColumns, frequency, samples, dt, bands, stepsPerBand, batches } = design;
  return [
    `Model: ${start.shape.join(' × ')} cells of ${spacing} m, ${waterRows} rows of water.`,
    `Survey: ${sourceColumns.length} shots, ${receiverColumns.length} receivers, ` +
      `a ${short(frequency)} Hz Ricker wavelet, ${short(samples * dt)} s.`,
    `Inversion: bands of ${bands.join(', ')} Hz, each ${stepsPerBand} steps of ${batches[0].length} shots.`,
  ].join('\n');
}
