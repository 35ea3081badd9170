// A batch of models gives each the data that it would have alone. Its shots run together, unless their models differ in
// the step or in the boundary's constants, as they do when no maxVelocity fixes those.
import type tf = require('@tensorflow/tfjs');
import { WaveError } from '../../core/errors';
import { joinRows, splitRows, type Groups } from '../../autodiff/rows';
import type { Work } from '../../backend/work';
import { bringInputs, prepareCall, type Call, type Tensors } from '../call/call';
import { selectModel } from '../call/model';
import { chooseStepping } from '../call/stepping';
import type { Survey } from '../../survey/types';
import { propagate } from './propagate';

/** The engine counts shots within its call. This gives the shot of a blow-up another name. */
export function* renameShots<Result>(work: Work<Result>, name: (shot: number) => string): Work<Result> {
  try {
    return yield* work;
  } catch (cause) {
    if (!(cause instanceof WaveError) || cause.code !== 'BLOW_UP') throw cause;
    const message = cause.message.replace(/shot (\d+)/, (_, shot) => name(Number(shot)));
    throw new WaveError(cause.code, message, { cause });
  }
}

/** The models that can share a run. A state has one set of constants and a callback sees every shot, so then all must. */
function groupModels(call: Call, count: number): Groups {
  const { settings, models, options, length, devices } = call;
  const all = Array.from({ length: count }, (_, model) => model);
  if (count === 1 || options.state || options.returnState || options.onStep || options.onAdjointStep)
    return [all];
  const [values, geometry] = [bringInputs(call, models.tensors[0]), { ...call.setup, airDensity: 0 }];
  const groups = new Map<string, number[]>();
  for (const model of all) {
    const alone = { device: devices[0], values: [selectModel(models, values, model)] };
    const { step, boundary, airDensity, closure } = chooseStepping(settings, geometry, models, alone, {
      length,
    }).setup;
    const key = JSON.stringify([step, boundary, airDensity, closure]);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)!.push(model);
  }
  return [...groups.values()];
}

function* joinOutputs(runs: readonly Work<tf.Tensor[]>[], groups: Groups): Work<tf.Tensor[]> {
  const outputs: tf.Tensor[][] = [];
  for (const run of runs) outputs.push(yield* run);
  return outputs[0].map((_, output) =>
    joinRows(
      outputs.map((ofGroup) => ofGroup[output]),
      groups,
    ),
  );
}

/** {@link propagate} for a call that may have a batch of models. It has read the survey by the time that it returns. */
export function propagateModels(call: Call, survey: Survey, tangents?: Tensors): Work<tf.Tensor[]> {
  const { models, physics, settings, warn, shotsPerModel } = call;
  const count = models.batch;
  if (count === undefined) return propagate(call, call.inputs, tangents);
  const groups = groupModels(call, count);
  const run = (own: Call, numbers: readonly number[], along?: Tensors): Work<tf.Tensor[]> =>
    renameShots(
      propagate(own, own.inputs, along),
      (shot) => `shot ${shot % shotsPerModel} of model ${numbers[Math.floor(shot / shotsPerModel)]}`,
    );
  if (groups.length === 1) return run(call, groups[0], tangents);

  const [parameters, directions] = [call.inputs, tangents ?? []].map((inputs) =>
    inputs.slice(0, call.firstAmplitudes).map((tensor) => tensor && splitRows(tensor, groups)),
  );
  const runs = groups.map((numbers, group) => {
    const share = { ...models, batch: numbers.length, tensors: [parameters.map((parts) => parts?.[group])] };
    const own = prepareCall({ physics, settings, warn }, call.scope, share, survey, call.options);
    const along = tangents?.map((tangent, input) => directions[input]?.[group] ?? tangent);
    return run({ ...own, portion: numbers.length / count }, numbers, along);
  });
  return joinOutputs(runs, groups);
}
