// What the propagate op needs to know of an equation. src/physics has the instances.
import { axesOf } from '../core/axes';
import { WaveError } from '../core/errors';
import { show } from '../core/validate';
import type { PARAMETERISATIONS } from '../native/engine';
import type { FieldInfo } from './types';

/** A point reads `weight × field`, or adds `weight × coefficient × amplitude` to it. */
export interface Coupling {
  field: string;
  /** One of the equation's coefficients, which hold the time step. Without one, the step itself. */
  coefficient?: string;
  weight: number;
}

export interface Medium {
  /** The engine's name for the equation. */
  equation: string;
  parameterisation: keyof typeof PARAMETERISATIONS;
  horizontalAxis?: boolean;
}

export interface Physics {
  name: string;
  fields: readonly FieldInfo[];
  /** From the parameters that a model has. Throws if they are not a valid set. */
  medium(keys: readonly string[], dims: number): Medium;
  /** How a source of a field, or of one component of a moment tensor such as `sxz`, enters the grid. */
  inject(field: string, context: { equation: string; dims: number; physical: boolean }): Coupling[];
  record(field: string, dims: number): Coupling[];
  /** Whether velocities and stresses are half a time step apart. */
  staggered: boolean;
}

/** Finds a field by its name or an alias. */
export function findField(
  physics: Physics,
  name: string,
  dims: number,
  role: 'source' | 'receiver',
): FieldInfo {
  const valid = physics.fields.filter((field) => field[role] && field.dimensions <= dims);
  const found = valid.find((field) => field.name === name || field.aliases.includes(name));
  if (found) return found;
  const names = valid.map(({ name, aliases }) =>
    aliases.length > 0 ? `${name} (${aliases.join(', ')})` : name,
  );
  throw new WaveError(
    'UNKNOWN_FIELD',
    `${physics.name} in ${dims}D (${axesOf(dims).join(', ')}) has no ${role} field ${show(name)}. ` +
      `Its ${role} fields are ${names.join(', ')}.`,
  );
}
