// The work of `gradientAsync`: a loss on a call's data, and its gradient in every tensor of the model.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import type { Model as ModelValue } from '../core/model-value';
import { invalid } from '../core/validate';
import { shareTensor } from '../autodiff/tape';
import { findGradients } from '../autodiff/tasks';
import type { Work } from '../backend/work';
import type { Data } from '../survey/types';
import type { Models } from './call/model';

/** A tensor for each key of a model, or a list of such for a list of models. */
export type Gradients<Model> = Model extends readonly (infer Each)[]
  ? Gradients<Each>[]
  : Model extends ModelValue
    ? Record<string, tf.Tensor>
    : { [Key in keyof Model]: tf.Tensor };

/** What `gradientAsync` resolves to. Its tensors belong to the caller. */
export interface GradientResult<OfModel> {
  /** The loss. */
  value: tf.Scalar;
  /** The loss's gradient in each of the model's tensors, under the same keys. */
  gradients: OfModel;
}

/** It belongs inside work that runs apart. */
export function* findModelGradient(
  models: Models,
  simulate: (models: Models) => Work<{ data: Data }>,
  loss: (data: Data) => tf.Tensor,
): Work<GradientResult<unknown>> {
  // Tensors of its own, since the caller's may be disposed meanwhile, and one of them may serve several keys.
  const tensors = models.tensors.map((own) => own.map((tensor) => tensor && shareTensor(tensor)));
  const targets = tensors.flat().filter((tensor) => tensor !== undefined);
  function* evaluate(): Work<tf.Scalar> {
    const value = loss((yield* simulate({ ...models, tensors })).data);
    if (value instanceof tf.Tensor && value.rank === 0 && value.dtype === 'float32')
      return value as tf.Scalar;
    throw invalid('the result of loss', 'a float32 scalar', value);
  }
  const { value, gradients } = yield* findGradients(evaluate(), targets);
  if (gradients.includes(undefined)) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      "loss has no gradient: its result does not come from the data by tfjs's ops. Compute it without dataSync or arraySync.",
    );
  }
  const keys = models.parameters.filter((_, parameter) => tensors[0][parameter]);
  const named = tensors.map(() => Object.fromEntries(keys.map((key) => [key, gradients.shift()])));
  return { value, gradients: models.listed ? named : named[0] };
}
