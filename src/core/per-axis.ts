import { invalid } from './validate';

/** Expands an option that is one number, or one per axis, and passes each number through `check`. */
export function perAxis(
  name: string,
  value: unknown,
  rank: number,
  check: (name: string, value: unknown) => number,
): number[] {
  if (!Array.isArray(value)) return new Array<number>(rank).fill(check(name, value));
  if (value.length !== rank) throw invalid(name, `a number, or one for each of the ${rank} axes`, value);
  return Array.from(value, (entry, axis) => check(`${name}[${axis}]`, entry));
}
