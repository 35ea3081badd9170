// A first pass over a job's data and functions, so that a fault in the last stage does not wait for hours to show.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../../core/errors';
import { invalid } from '../../core/validate';
import { differentiated } from '../../autodiff/tape';
import { floatValues } from '../../backend/tensor-values';
import { getPointLists, mapFields } from '../../survey/shots';
import { rootMeanSquare } from '../../signal/trace-op';
import { differentiate, hessianProduct, inner, withoutTensors } from '../optimize/packing';
import { applyProcessing } from './comparison';
import { checkSurvey } from './equations';
import { digest, shortDigest } from './fingerprint';
import { StageObjective } from './objective';
import type { Batch, Session } from './session';
import { dryRun } from './setup';
import { conflict, withRenamedErrors } from './errors';
import type { StageSetup } from './stages';

/** Reads every shot once, and finds bad data or a point outside the model. It gives a digest of each shot. */
export async function checkShots(session: Session): Promise<Float64Array> {
  const { setup, observations } = session;
  const { job, survey } = setup;
  const wave = setup.wave();
  const batches = session.ownBatches([...setup.fitted, ...setup.heldOut]);
  const each = await session.total(batches, setup.shots, async (batch, digests) => {
    try {
      dryRun(wave, job.model, survey, batch);
    } catch (error) {
      // The propagator counts shots within its call, and with all of them it names the survey's own.
      checkSurvey(wave, job.model, survey);
      throw error;
    }
    (await observations.read(batch)).forEach((gathers, index) => {
      observations.checkFinite(batch[index], gathers);
      digests[batch[index]] = shortDigest(gathers);
    });
  });
  // Encoded shots must share their weights and dead traces.
  if (setup.stages.some(({ blends }) => blends > 0)) await session.withBatch(setup.fitted, 1, () => {});
  return each;
}

/** Runs a differentiation. Where tfjs lacks a gradient, it names only the op. */
function explainMissingGradient(name: string, remedy: string, action: () => unknown): void {
  try {
    withoutTensors(action);
  } catch (cause) {
    const [, op] = /gradient function not found for (\w+)/.exec(String(cause)) ?? [];
    if (!op) throw cause;
    const message = `${name} leads to the op ${op}, for which tfjs has no gradient. ${remedy}.`;
    throw new WaveError('UNSUPPORTED_DERIVATIVE', message, { cause });
  }
}

/** A function that leaves tfjs's tape would add nothing to the gradient, and the rest of that would look right. */
function tryGradient(name: string, inputs: tf.Tensor[], resultsOf: () => tf.Tensor[]): void {
  const loss = (): tf.Scalar => {
    const results = resultsOf();
    if (differentiated(results).includes(true)) return inner(results, results);
    throw conflict(
      `${name} has no gradient: its result does not come from its inputs by tfjs's ops`,
      'Compute it anew in each call, and without dataSync or arraySync',
    );
  };
  explainMissingGradient(name, 'Write it with other ops', () => differentiate(loss, inputs));
}

/** A misfit or regularizer knows its options without the name of the key that holds them. */
function withName<Result>(name: string, choices: unknown, action: () => Result): Result {
  const keys = [choices]
    .flat()
    .flatMap((choice) => (typeof choice === 'object' ? Object.keys(choice!) : []))
    .filter((key) => /^\w+$/.test(key));
  return keys.length > 0
    ? withRenamedErrors(new RegExp(`^(?=(${keys.join('|')})\\b)`), `${name}.`, action)
    : action();
}

function tryModel({ setup: { job }, unknowns }: Session): void {
  const { start, varying } = unknowns;
  const tensors = unknowns.tensors(start);
  const made = (names: string[]) => (): tf.Tensor[] => {
    const { model, losses } = unknowns.build(tensors);
    return names.map((name) => losses?.[name] ?? model[name]);
  };
  if (job.generator) {
    tryGradient('generator.model', tensors, made(varying));
    if (digest(made(varying)()) !== digest(made(varying)())) {
      throw conflict(
        'generator.model gives different results for the same variables',
        'Draw its random input once, outside it, and leave dropout off',
      );
    }
  }
  if (typeof job.density === 'function') tryGradient('density', tensors, made(['rho']));
}

function tryStage(session: Session, stage: StageSetup, batch: Batch): void {
  const { setup, unknowns } = session;
  const { given, nameOf, regularizer } = stage;
  const chain = (data: Batch['observed']): Batch['observed'] =>
    applyProcessing(setup, stage, batch, data, batch.survey());
  const observed = chain(batch.observed);
  const scales = setup.components.map(({ field }) => rootMeanSquare(floatValues(observed[field])) || 1);
  const objective = new StageObjective(session, stage, { sponge: 0, scales, wavelets: {} });
  const synthetic = mapFields(batch.observed, (traces) => traces.clone());
  const traces = Object.values(synthetic);
  const misfit = (): tf.Scalar => objective.misfit({ ...batch, observed, synthetic: chain(synthetic) });
  const trial = unknowns.realise(unknowns.start);
  const varying = unknowns.varying.map((name) => trial.losses?.[name] ?? trial.model[name]);

  if (given.process) tryGradient(nameOf('process'), traces, () => Object.values(chain(synthetic)));
  if (typeof given.misfit === 'function') tryGradient(nameOf('misfit'), traces, () => [misfit()]);
  else withName(nameOf('misfit'), given.misfit, misfit);
  const penalty = regularizer && withName(nameOf('regularizer'), given.regularizer, () => regularizer(trial));
  if (regularizer && penalty?.rank !== 0)
    throw invalid(`the result of ${nameOf('regularizer')}`, 'a scalar', penalty);
  if (typeof given.regularizer === 'function' && varying.length > 0)
    tryGradient(nameOf('regularizer'), varying, () => [regularizer!(trial)]);

  const { kind } = stage.optimizer;
  if (kind !== 'gauss-newton' && kind !== 'cgls') return;
  const twice = (name: string, action: () => unknown): void =>
    explainMissingGradient(
      `The second derivative of ${name}, which ${kind} needs,`,
      `Set ${nameOf('optimizer')} to 'lbfgs'`,
      action,
    );
  twice(`${nameOf('process')} and ${nameOf('misfit')}`, () => hessianProduct(misfit, traces, traces));
  if (regularizer)
    twice(nameOf('regularizer'), () => hessianProduct(() => regularizer(trial), varying, varying));
  twice(setup.job.generator ? 'generator.model' : 'density', () =>
    objective.pushForward(unknowns.start, unknowns.start),
  );
}

/** Calls and differentiates the job's functions, on made-up traces of a shot or a blend. It reads no data, and runs no wave. */
export function tryFunctions(session: Session): void {
  const { stages, fitted, survey, length } = session.setup;
  const countReceivers = (shot: number): Record<string, number> =>
    mapFields(
      survey.receivers,
      (points) => getPointLists(points)[shot % getPointLists(points).length].length,
    );
  const shot = fitted.find((each) => Object.values(countReceivers(each)).some(Boolean)) ?? fitted[0];
  const gathers = mapFields(countReceivers(shot), (count) => ({
    samples: new Float32Array(count * length).map((_, at) => Math.sin(1 + at)),
    weights: new Float32Array(count).fill(1),
  }));
  tf.tidy(() => tryModel(session));
  for (const stage of stages) {
    tf.tidy(() => {
      const batch =
        stage.blends > 0 ? session.createBatch(gathers, fitted, 1) : session.createBatch(gathers, [shot]);
      tryStage(session, stage, batch);
    });
  }
}
