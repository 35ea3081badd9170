// Checks a program's options against their schema, and reports the first fault as a WaveError.
import type { z } from 'zod';
import type { WaveError } from '../errors';
import { invalid, isRecord, unknownKey } from '../validate';

/** The keys and indices that lead from the top of some options to a value. */
export type KeyPath = readonly PropertyKey[];

/** A path as `stages[1].band`. The empty one has the name of the whole. */
export function showPath(path: KeyPath, whole: string): string {
  const parts = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`));
  return parts.join('').replace(/^\./, '') || whole;
}

export function valueAt(top: unknown, path: KeyPath): unknown {
  return path.reduce<unknown>(
    (parent, key) => (Object.hasOwn(Object(parent), key) ? (Object(parent) as never)[key] : undefined),
    top,
  );
}

/** The entries of `given` that a section has, without those that are undefined. */
export function pickOptions<Given extends object, Section extends z.ZodObject>(
  { shape }: Section,
  given: Given,
): Pick<Given, keyof Given & keyof Section['shape']> {
  const entries = Object.entries(given).filter(([key, value]) => key in shape && value !== undefined);
  return Object.fromEntries(entries) as Given;
}

function explain(issue: z.core.$ZodIssue, given: unknown, whole: string): WaveError {
  const name = showPath(issue.path, whole);
  const value = valueAt(given, issue.path);
  if (issue.code !== 'unrecognized_keys') return invalid(name, issue.message, value);
  return isRecord(value)
    ? unknownKey(name, issue.keys[0], issue.message)
    : invalid(name, 'an object with named entries', value);
}

/** A copy of `top` in which the value at this path is undefined. */
function leaveOut(top: unknown, [key, ...rest]: KeyPath): unknown {
  if (key === undefined) return undefined;
  const copy = Array.isArray(top) ? [...top] : { ...(top as object) };
  return Object.assign(copy, { [key]: leaveOut(valueAt(top, [key]), rest) });
}

/**
 * Throws unless the options fit the schema.
 *
 * @param whole What a message calls the options as a whole, such as `config`.
 */
export function requireOptions(schema: z.ZodType, given: unknown, whole: string): void {
  const { error } = schema.safeParse(given);
  if (error) throw explain(error.issues[0], given, whole);
}

/** Like {@link requireOptions}, but an option that is `null` counts as left out. It returns a copy without those. */
export function parseOptions<Options>(schema: z.ZodType, given: Options, whole: string): Options {
  const { data, error } = schema.safeParse(given);
  if (!error) return data as Options;
  const [issue] = error.issues;
  const isNull = typeof issue.path.at(-1) === 'string' && valueAt(given, issue.path) === null;
  if (!isNull) throw explain(issue, given, whole);
  return parseOptions(schema, leaveOut(given, issue.path) as Options, whole);
}
