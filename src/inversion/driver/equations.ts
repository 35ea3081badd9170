// All that jobs know of the equations: their names, their model parameters and their own config keys.
// A schema calls these functions inside `z.lazy`, so that importing the package calls none of them.
import type * as tf from '@tensorflow/tfjs';
import type { z } from 'zod';
import { option } from '../../core/schema/annotations';
import { choice } from '../../core/schema/values';
import type { Propagator } from '../../ops/propagator';
import { acoustic } from '../../physics/acoustic';
import { elastic, type ElasticConfig } from '../../physics/elastic';
import { scalar } from '../../physics/scalar';

const PROPAGATORS = { scalar, acoustic, elastic };

// prettier-ignore
const PARAMETERS = [
  'vp', 'vs', 'rho', 'epsilon', 'delta', 'gamma', 'tilt', 'lambda', 'mu', 'c11', 'c13', 'c15', 'c33', 'c35', 'c55',
] as const;

export type EquationName = keyof typeof PROPAGATORS;
export type ParameterName = (typeof PARAMETERS)[number];
export type Wave = Propagator<Record<string, tf.Tensor>>;

export function equationNames(): EquationName[] {
  return Object.keys(PROPAGATORS) as EquationName[];
}

/** The model parameters of all equations. A job file's parameters are inverted in this order. */
export function parameterNames(): readonly ParameterName[] {
  return PARAMETERS;
}

/** The parameters that an equation takes from a model that has more, or undefined if it takes all. */
export function parametersTakenBy(equation: EquationName): string[] | undefined {
  return { scalar: ['vp'], acoustic: ['vp', 'rho'], elastic: undefined }[equation];
}

/** The equation that suits a model with these parameters. */
export function chooseEquation(parameters: Partial<Record<ParameterName, unknown>>): EquationName {
  return parameters.vs ? 'elastic' : parameters.rho ? 'acoustic' : 'scalar';
}

/** The config keys that only some equations take. A propagator refuses those of another equation. */
export function equationConfigOptions(): { symmetry: z.ZodType<ElasticConfig['symmetry']> } {
  return {
    symmetry: option(
      choice('vti', 'hti'),
      "For `elastic`: the axis of symmetry before any tilt, which is z for `'vti'` (the default) and x for `'hti'`.",
    ),
  };
}

export function createPropagator(equation: EquationName, config: ElasticConfig): Wave {
  return PROPAGATORS[equation](config) as Propagator<unknown> as Wave;
}
