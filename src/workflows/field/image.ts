// A field job's image: its background, the wavelets that suit that, and the migration.
import tf = require('@tensorflow/tfjs');
import { join } from 'node:path';
import { create, update, type Model } from '../../models/model';
import { smoothBelow } from '../../models/operations';
import { madeFrom } from '../../inversion/driver/fingerprint';
import { freeCells } from '../../inversion/driver/free-cells';
import { planInversion } from '../../inversion/driver/plan';
import { fwi, lsrtm } from '../../inversion/driver/run';
import type { FwiResult } from '../../inversion/driver/results';
import type { IterationRecord } from '../../inversion/driver/types';
import type { FwiJob } from '../../inversion/options/generated/jobs';
import { imagedVelocity } from './options';
import { tensorsFor, type FieldSetup } from './setup';

/**
 * The wavelets that suit a model in the last stage's window. A stage of no iterations finds just those.
 *
 * @param changes To the inversion. The band defaults to the last stage's.
 */
export async function estimateWavelets(setup: FieldSetup, changes: Partial<FwiJob> = {}): Promise<FwiResult> {
  const { band, process } = setup.fwi.stages.at(-1)!;
  const result = await fwi({
    ...{ ...setup.fwi, band, ...changes, progress: false },
    // Nothing moves, so the gradient that comes with the estimate may as well be a plain one, of one shot.
    stages: [{ process, iterations: 0, shotsPerIteration: 1, tolerance: 0, gradient: {} }],
    wavelet: { ...setup.fwi.wavelet, update: 'stage', normalize: undefined },
  });
  setup.own([...Object.values(result.model), ...Object.values(result.wavelets ?? {})]);
  return result;
}

/** Frozen cells and fluids keep their values. Smoothing would give water a rigidity that no grid resolves. */
function smoothed(setup: FieldSetup, model: Model, sigma: number): Model {
  if (sigma === 0) return model;
  const { shape, water, parameters } = model;
  const values = Float32Array.from(freeCells(setup.fwi, model), (free, cell) =>
    Number(!free || water?.[cell] === 1 || parameters.vs?.values[cell] === 0),
  );
  return smoothBelow(update(model, {}, { water: { shape, values } }), { sigma });
}

export async function makeImage(
  setup: FieldSetup,
  model: Model,
): Promise<{ image: Model; imageHistory: IterationRecord[] } | 'interrupted' | undefined> {
  if (!setup.imaging) return undefined;
  const { smooth, stage } = setup.imaging;
  const background = tensorsFor(setup.fwi.equation, smoothed(setup, model, smooth));
  setup.own(Object.values(background));
  const { maxVelocity } = planInversion(setup.lsrtm(background), 'lsrtm');
  // The background is taken as it is, at the image's step. The image's own mute may remove the arrivals that tell most.
  const { wavelets, interrupted } = await estimateWavelets(setup, {
    ...{ model: background, band: stage.band, config: { ...setup.fwi.config, maxVelocity } },
    ...{ parameters: [imagedVelocity(setup.job)], density: undefined, regularizer: undefined },
  });
  if (interrupted) return 'interrupted';
  for (const wavelet of Object.values(wavelets!)) madeFrom({ estimate: setup.fwi.wavelet }, wavelet);
  const result = await lsrtm({
    ...setup.lsrtm(background, wavelets),
    output: join(setup.job.output, 'lsrtm'),
  });
  const image = create(result.image, { spacing: model.spacing, origin: model.origin, name: 'LSRTM image' });
  tf.dispose(result.image);
  return result.interrupted ? 'interrupted' : { image, imageHistory: result.history };
}
