// From a `Model`, which may hold any parameters, to the one that a job's equation runs.
import { blendDelta, type BlendDeltaOptions } from '../../models/blend-delta';
import { update, type Model } from '../../models/model';
import type { Survey } from '../../survey/types';
import { parametersTakenBy } from './equations';
import { conflict } from './errors';

export function withoutParameters(model: Model, keys: readonly string[]): Model {
  return keys.length > 0 ? update(model, Object.fromEntries(keys.map((key) => [key, undefined]))) : model;
}

/** The model with only the parameters that an equation knows. */
export function narrowModel(equation: string, model: Model): Model {
  const taken = parametersTakenBy(equation, model.parameters);
  const others = Object.keys(model.parameters).filter((key) => !taken.includes(key));
  return taken.length > 0 ? withoutParameters(model, others) : model;
}

/** Applies a job's option `blendDelta`, if it has one. */
export function blendForJob(
  equation: string,
  model: Model,
  survey: Survey,
  options?: BlendDeltaOptions,
): Model {
  if (!options) return model;
  if (equation === 'acoustic' && (model.parameters.epsilon || model.parameters.delta))
    return blendDelta(model, survey, options);
  throw conflict('blendDelta is for the acoustic equation, in a model with epsilon or delta', 'Leave it out');
}
