// Misfits by name, for jobs.
import type * as tf from '@tensorflow/tfjs';
import { oneOf } from '../../core/validate';
import type { MisfitOptions, OptionsByName } from '../options/generated/misfits';
import { MISFIT_NAMES } from '../options/misfit';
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
