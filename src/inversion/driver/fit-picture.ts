// One shot's observed, predicted and residual gathers, as a stage compares them.
import tf = require('@tensorflow/tfjs');
import { floatValues } from '../../backend/tensor-values';
import { locateSurvey } from '../../models/survey-points';
import { withoutWarnings } from '../../platform/warnings';
import { compose, gathers, type Figure } from '../../plot';
import { clippedRange } from '../../plot/color-scale';
import { positionsAlong } from '../../plot/gathers';
import { getPointLists, mapFields } from '../../survey/shots';
import type { StageComparison } from './comparison';
import { comparesAmplitudes } from './data-unit';
import { readPictures } from './pictures';
import type { JobSetup } from './setup';
import type { Trial } from './trial';
import { matchEachShot } from './wavelets';

/** What is fitted to the observed traces before they are compared: nothing, one factor, or each trace's RMS. */
type Scaling = 'none' | 'shot' | 'trace';

const TITLES: Record<Scaling, string> = {
  none: 'Predicted',
  shot: 'Predicted, scaled',
  trace: 'Predicted, each trace scaled',
};

/** `[receiver, time]`. */
export type Fit = Record<'observed' | 'predicted' | 'residual', Float32Array>;

const dot = (one: Float32Array, other: Float32Array): number =>
  one.reduce((sum, value, at) => sum + value * other[at], 0);

function scaleTo(
  observed: Float32Array,
  synthetic: Float32Array,
  length: number,
  scaling: Scaling,
): Float32Array {
  if (scaling === 'none') return synthetic;
  const [scaled, size] = [
    new Float32Array(synthetic.length),
    scaling === 'trace' ? length : synthetic.length,
  ];
  for (let first = 0; first < scaled.length; first += size) {
    const [given, own] = [observed, synthetic].map((values) => values.subarray(first, first + size));
    const energy = dot(own, own);
    const factor = scaling === 'trace' ? Math.sqrt(dot(given, given) / energy) : dot(given, own) / energy;
    if (energy > 0)
      scaled.set(
        own.map((value) => factor * value),
        first,
      );
  }
  return scaled;
}

function chooseShot({ job, fitted, survey }: JobSetup): number {
  const lists = Object.values(mapFields(survey.receivers, getPointLists));
  const recorded = fitted.filter((shot) => lists.some((own) => own[shot % own.length].length > 0));
  return job.pictures?.shot ?? recorded[recorded.length >> 1] ?? fitted[0];
}

/** By field. An image's data are the scattered ones, so a background that the job subtracts is taken off both. */
export async function computeFit(
  comparison: StageComparison,
  trial: Trial,
  shot: number,
  scaling: Scaling,
): Promise<Record<string, Fit>> {
  const { session, setup } = comparison;
  const { wavelet, subtractBackground } = setup.job;
  let fits!: Record<string, Fit>;
  await session.withBatch([shot], undefined, function* (batch) {
    const plain = yield* comparison.compare(trial, batch);
    const isMatched = wavelet?.update === 'objective' && wavelet.perShot;
    const { observed, synthetic } = isMatched ? matchEachShot(comparison, plain, wavelet) : plain;
    const blank = (): Trial => ({ ...trial, model: mapFields(trial.model, (image) => tf.zerosLike(image)) });
    const background = subtractBackground ? (yield* comparison.compare(blank(), batch)).synthetic : undefined;
    fits = mapFields(observed, (_, field) => {
      const under = background && floatValues(background[field]);
      const [given, own] = [observed, synthetic].map((data) =>
        floatValues(data[field]).map((value, at) => value - (under?.[at] ?? 0)),
      );
      const predicted = scaleTo(given, own, setup.length, scaling);
      return { observed: given, predicted, residual: given.map((value, at) => value - predicted[at]) };
    });
  });
  return fits;
}

/**
 * A row for each field, on the scale of its observed data. There is none for a shot without receivers.
 *
 * @param scaling By default, traces are scaled if the stage's misfit ignores their amplitudes.
 */
export async function drawFit(
  comparison: StageComparison,
  trial: Trial,
  scaling: Scaling = comparesAmplitudes(comparison.stage) ? 'none' : 'trace',
): Promise<Figure | undefined> {
  const { setup } = comparison;
  const shot = chooseShot(setup);
  const { groups } = locateSurvey({ ...setup.job.survey, receivers: setup.survey.receivers });
  const recorded = groups.filter(
    ({ role, lists }) => role === 'receivers' && lists[shot % lists.length].length > 0,
  );
  if (recorded.length === 0) return undefined;
  const fits = await withoutWarnings(() => computeFit(comparison, trial, shot, scaling));
  const rows = recorded.map(({ field, physical, lists }) => {
    const [{ observed, predicted, residual }, points] = [fits[field], lists[shot % lists.length]];
    const titled = { [`Observed ${field}`]: observed, [TITLES[scaling]]: predicted, Residual: residual };
    return gathers(
      mapFields(titled, (values) => ({ shape: [points.length, setup.length], values })),
      {
        ...(physical && points.length > 1 && positionsAlong(points)),
        ...{ dt: setup.job.config.dt, width: 360, height: 400 },
        range: clippedRange(readPictures(setup).clip, [observed]),
      },
    );
  });
  const less = setup.job.subtractBackground ? ", less the background's data" : '';
  return compose(rows, { title: `Shot ${shot}${less}` });
}
