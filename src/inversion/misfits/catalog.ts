// Misfits by name, for jobs.
import type tf = require('@tensorflow/tfjs');
import { requireOptions } from '../../core/schema/parse';
import { oneOf } from '../../core/validate';
import type { MisfitOptions, OptionsByName } from '../options/generated/misfits';
import { MISFIT_NAMES, MISFITS } from '../options/misfit';
import { compare } from './compare';
import type { MisfitName } from './measures';

export { MISFIT_NAMES, type MisfitName };

/**
 * A sum over samples or traces, without a unit, that is 0 where the data agree. Both data are `[…, time]`, in one
 * shape and unit. It is twice differentiable in `synthetic`; a derivative that it lacks throws.
 */
export type Misfit<Options = MisfitOptions> = (
  synthetic: tf.Tensor,
  observed: tf.Tensor,
  options?: Options,
) => tf.Scalar;

/** A misfit's name with its options. */
export type MisfitChoice = { [Name in MisfitName]: { kind: Name } & OptionsByName[Name] }[MisfitName];

/** The misfit of this name. Any other value is refused with the list of names. */
export function misfitNamed<Name extends MisfitName>(name: Name): Misfit<OptionsByName[Name]>;
export function misfitNamed(name: unknown): Misfit;
export function misfitNamed(name: unknown): Misfit {
  const known = oneOf('misfit', name, MISFIT_NAMES);
  return (synthetic, observed, options = {}) => compare(known, synthetic, observed, options);
}

/**
 * A misfit as the `loss` or a metric of `compile`, which passes the observed data first. It is the same sum, over the
 * whole batch. Give a `scale`, or each batch is measured in its own.
 *
 * @example
 * const loss = misfit.asLoss('huber', { scale: misfit.scaleOf(observed.p) });
 */
export function asLoss<Name extends MisfitName>(
  name: Name,
  options?: OptionsByName[Name],
): (observed: tf.Tensor, synthetic: tf.Tensor) => tf.Scalar {
  const measure = misfitNamed(name);
  if (options !== undefined) requireOptions(MISFITS.shape[name], options, 'options');
  const loss = (observed: tf.Tensor, synthetic: tf.Tensor): tf.Scalar =>
    measure(synthetic, observed, options);
  // A history lists a metric under its function's name.
  return Object.defineProperty(loss, 'name', { value: name });
}
