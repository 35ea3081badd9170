// A job that has a `Model` in place of tensors.
import tf = require('@tensorflow/tfjs');
import { frameOf, isModel, type Model } from '../../core/model-value';
import { isRecord } from '../../core/validate';
import { checkModel } from '../../models/model';
import { asTensors } from '../../survey/model-tensors';
import { listPropagators } from '../../physics/descriptions';
import { mapFields } from '../../survey/shots';
import type { FwiJob, InversionJob, LsrtmJob } from '../options/generated/jobs';
import { parameterNames } from './equations';
import { listInverted } from './parameters';
import type { NamedTensors, WithModels } from './types';

/** What a model holds for an inversion: the bounds that the job leaves out, and the water that it freezes. */
function takeConstraints(job: FwiJob, { bounds, water, shape }: Model, linear: boolean): Partial<FwiJob> {
  const frozen = job.freeze === 'water' && water && { freeze: tf.tensor(water.slice(), shape, 'bool') };
  const inverted = listInverted(job);
  // The bounds of a model do not hold for its perturbation.
  if (linear || !inverted.some(([name]) => Object.hasOwn(bounds, name))) return { ...frozen };
  const parameters = mapFields(Object.fromEntries(inverted), (own, name) =>
    isRecord(own) ? { ...own, bounds: own.bounds ?? bounds[name] } : own,
  );
  return { ...frozen, parameters: parameters as FwiJob['parameters'] };
}

/** Runs the job with tensors for its models. Those are disposed when it ends. */
export async function withTensors<Result>(
  kind: 'fwi' | 'lsrtm',
  given: WithModels<InversionJob>,
  run: (job: FwiJob & LsrtmJob) => Promise<Result>,
): Promise<Result> {
  const job = given as FwiJob;
  // A job that is malformed is left for its schema to explain.
  if (
    !isRecord(given) ||
    ![given.model, given.truth].some(isModel) ||
    !listPropagators().includes(given.equation)
  )
    return run(job);
  const [start, linear] = [given.model, kind === 'lsrtm'];
  const made = tf.tidy(() => {
    const use = { names: parameterNames(job.equation), spacing: job.config?.spacing, survey: job.survey };
    const model = isModel(start) ? asTensors('model', checkModel('model', start), use) : undefined;
    const plain = { ...job, model: model ?? job.model ?? {}, parameters: job.parameters ?? undefined };
    const names = linear ? listInverted(plain).map(([name]) => name) : Object.keys(plain.model);
    const truth = isModel(given.truth) ? asTensors('truth', given.truth, { ...use, names }) : undefined;
    const own = isModel(start) ? takeConstraints(plain, start, linear) : {};
    return { ...own, ...(model && { model }), ...(truth && { truth }) } as NamedTensors;
  });
  const survey = isModel(start) && isRecord(job.survey) ? { ...job.survey, ...frameOf(start) } : job.survey;
  try {
    return await run({ ...job, ...made, survey });
  } finally {
    tf.dispose(made);
  }
}
