// Removes the direct wave from data, by modelling it in the top of the model alone.
import tf = require('@tensorflow/tfjs');
import { between, flag, invalid, onlyKeys } from '../../core/validate';
import type { Work } from '../../backend/work';
import { viewTensor } from '../../backend/device-tensors';
import { sumSquares } from '../../backend/kernels';
import { matchWavelet } from '../../signal/estimate-wavelet';
import { scaleSamples } from '../../signal/per-trace';
import type { Data, GivenData, Survey } from '../../survey/types';
import { nameData, prepareCall, type Call } from '../call/call';
import { checkData } from '../rtm';
import { propagate } from '../run/propagate';

/** The options of `removeDirectWave`. */
export interface DirectWaveOptions {
  /**
   * Metres under the first row. The direct wave is what the model gives if its row at this depth goes on for ever.
   * Default: the depth of the call's deepest source or receiver.
   */
  depth?: number;
  /** Filters each shot's modelled wave to fit its data first, for a source of unknown strength and phase. */
  match?: boolean;
}

/** The last row of the model that is kept. It lies under all of a ground. */
function chooseLastRow(call: Call, depth: number | undefined): number {
  const { models, setup, sources, receivers } = call;
  const [[rows], [spacing]] = [models.shape, setup.spacing];
  const lowest = (setup.ground?.reduce((most, metres) => Math.max(most, metres)) ?? 0) / spacing;
  if (depth !== undefined)
    return Math.ceil(between('depth', depth, lowest * spacing, (rows - 1) * spacing) / spacing - 1e-6);
  // Under a ground, the points' depths count from it.
  let deepest = 0;
  for (const { lists } of [...sources, ...receivers])
    for (const list of lists) for (const { index } of list) deepest = Math.max(deepest, index[0]);
  return Math.min(rows - 1, Math.ceil(lowest + deepest - 1e-6));
}

/**
 * The top of a model is slower than the whole, and left to itself would take a longer step and another boundary. Its
 * waves would then differ from the whole model's by their dispersion.
 */
function* modelDirectWave(call: Call, survey: Survey, lastRow: number): Work<Data> {
  const { physics, warn, scope, models, setup, attenuation } = call;
  const { velocity, frequency, spongeShares } = setup.boundary;
  const settings = {
    ...call.settings,
    maxVelocity: velocity,
    longestStep: setup.step,
    boundary: { ...call.settings.boundary, frequency, sponge: spongeShares },
    attenuation: attenuation ?? {},
  };
  const extend = (tensor: tf.Tensor): tf.Tensor =>
    tf.concat([
      tensor.slice(0, lastRow),
      ...new Array<tf.Tensor>(models.shape[0] - lastRow).fill(tensor.slice(lastRow, 1)),
    ]);
  const tensors = models.tensors.map((model) => model.map((tensor) => tensor && extend(tensor)));
  const top = prepareCall({ physics, settings, warn }, scope, { ...models, tensors }, survey, {});
  return nameData(top, yield* propagate(top, top.inputs));
}

/** Makes tensors, so it belongs inside `tf.tidy`. */
export function* subtractDirectWave(
  call: Call,
  survey: Survey,
  data: GivenData,
  options: DirectWaveOptions,
): Work<Data> {
  onlyKeys('options', options, ['depth', 'match']);
  const match = flag('match', options.match ?? false);
  if (call.sources.length === 0) throw invalid('survey.sources', 'at least one source field', survey.sources);
  checkData(call, data);
  const direct = yield* modelDirectWave(call, survey, chooseLastRow(call, options.depth));
  const remainders = Object.entries(data).map(([field, traces]) => {
    if (traces.size === 0) return [field, traces.clone()];
    // A dead trace holds no direct wave, and stays dead.
    const byTrace = sumSquares(viewTensor(traces), call.length).map(Math.sign);
    const modelled = scaleSamples(direct[field], { byTrace });
    return [field, traces.sub(match ? matchWavelet(modelled, traces, { perShot: true }) : modelled)];
  });
  return Object.fromEntries(remainders) as Data;
}
