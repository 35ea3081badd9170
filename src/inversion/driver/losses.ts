// Between the propagator's quality factors and the drivers' unknown, the loss 1 / Q.
import tf = require('@tensorflow/tfjs');
import { fusedOp } from '../../autodiff/fused-op';
import { isQuality, lossOf } from '../../models/quality';
import { mapFields } from '../../survey/shots';
import type { Survey } from '../../survey/types';
import type { Wave } from './equations';
import type { NamedTensors } from './types';

/** No derivative in Q is left at Infinity. It is taken at this loss, which float32 cannot tell from none. */
export const LEAST_LOSS = 1e-8;

/** Applies a function whose derivative is that of 1 / x: minus the square of its result. */
function likeReciprocal(tensor: tf.Tensor, reciprocal: (value: number) => number): tf.Tensor {
  const gradient = (upstream: tf.Tensor, [given]: tf.Tensor[]): tf.Tensor =>
    upstream.mul(likeReciprocal(given, reciprocal).square()).neg();
  return fusedOp([{ tensor, gradient }], tensor.shape, ([values]) => values.map(reciprocal));
}

export function toLoss(quality: tf.Tensor): tf.Tensor {
  return likeReciprocal(quality, lossOf);
}

export function toFiniteQuality(loss: tf.Tensor): tf.Tensor {
  return likeReciprocal(loss, (value) => 1 / Math.max(value, LEAST_LOSS));
}

/** The tensors, with 1 / Q in place of each Q. */
export function inLosses(model: NamedTensors): NamedTensors {
  return mapFields(model, (tensor, name) => (isQuality(name) ? toLoss(tensor) : tensor));
}

/** The model with these losses, and differentiable in them. Its other Q becomes finite too, lest a solid gain energy. */
export function withLosses(model: NamedTensors, losses: NamedTensors = {}): NamedTensors {
  if (Object.keys(losses).length === 0) return model;
  return mapFields(model, (tensor, name) =>
    isQuality(name) ? toFiniteQuality(losses[name] ?? toLoss(tensor)) : tensor,
  );
}

/** Born's data for a change whose quality factors are changes of 1 / Q. */
export function scatter(
  wave: Wave,
  model: NamedTensors,
  change: NamedTensors,
  survey: Survey,
): ReturnType<Wave['bornWork']> {
  const lossy = Object.keys(change).filter(isQuality);
  const background = withLosses(model, Object.fromEntries(lossy.map((name) => [name, toLoss(model[name])])));
  const perturbation = mapFields(change, (tensor, name) =>
    isQuality(name) ? tensor.mul(background[name].square().neg()) : tensor,
  );
  return wave.bornWork(background, perturbation, survey);
}
