// What the equations' tables of fields have in common.
import type { Axis } from '../core/axes';
import { invalid } from '../core/validate';
import type { Coupling } from '../ops/physics';
import type { FieldInfo } from '../ops/types';

function dimensionsFor(axes: string): number {
  return axes.includes('y') ? 3 : axes.includes('x') ? 2 : 1;
}

export function field(name: string, unit: string, rest: Partial<FieldInfo> = {}): FieldInfo {
  return Object.freeze({
    name,
    aliases: [],
    unit,
    staggered: [],
    dimensions: 1,
    source: true,
    receiver: true,
    default: false,
    ...rest,
  });
}

export const PRESSURE = field('p', 'Pa', { aliases: ['pressure'], default: true });

export const VELOCITIES = (['z', 'y', 'x'] as const).map((axis) =>
  field(`v${axis}`, 'm/s', { staggered: [axis], dimensions: dimensionsFor(axis) }),
);

export const STRESSES = ['zz', 'yy', 'xx', 'yz', 'xz', 'xy'].map((pair) => {
  const [first, second] = [...pair] as Axis[];
  return field(`s${pair}`, 'Pa', {
    aliases: first === second ? [`t${pair}`] : [`t${pair}`, `s${second}${first}`, `t${second}${first}`],
    staggered: first === second ? [] : [second, first],
    dimensions: dimensionsFor(pair),
    source: false,
  });
});

/** Whether `keys` are all of `required` and any of `optional`. */
export function hasKeys(
  keys: readonly string[],
  required: readonly string[],
  optional: readonly string[] = [],
): boolean {
  return (
    required.every((key) => keys.includes(key)) &&
    keys.every((key) => required.includes(key) || optional.includes(key))
  );
}

export function requireKeys(keys: readonly string[], required: readonly string[]): void {
  if (!hasKeys(keys, required)) throw invalid('the keys of model', `exactly ${required.join(' and ')}`, keys);
}

/** A force moves a velocity through the buoyancy at its place. */
export function force(velocity: string): Coupling {
  return { field: velocity, coefficient: `b${velocity.slice(1)}`, weight: 1 };
}
