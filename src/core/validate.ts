import { inspect } from 'node:util';
import { WaveError } from './errors';

/** A short rendering of any value, for an error message. */
export function show(value: unknown): string {
  if (typeof value === 'object' && value !== null && 'shape' in value && 'dtype' in value) {
    return `a tensor of ${String(value.dtype)} with shape [${String(value.shape).replaceAll(',', ', ')}]`;
  }
  return inspect(value, { depth: 2, maxArrayLength: 8, maxStringLength: 60, breakLength: Infinity });
}

/** The error for an argument that is not what it must be. */
export function invalid(name: string, expected: string, value: unknown): WaveError {
  return new WaveError('INVALID_ARGUMENT', `${name} must be ${expected}, but is ${show(value)}.`);
}

/** The error for a tensor that is used after its disposal. */
export function disposed(name: string): WaveError {
  return new WaveError(
    'INVALID_ARGUMENT',
    `${name} has been disposed. Return it from tf.tidy, or tf.keep it.`,
  );
}

export function finite(name: string, value: unknown): number {
  if (typeof value !== 'number' || !Number.isFinite(value)) throw invalid(name, 'a finite number', value);
  return value;
}

export function positive(name: string, value: unknown): number {
  if (typeof value !== 'number' || !(value > 0 && value < Infinity)) {
    throw invalid(name, 'a positive number', value);
  }
  return value;
}

/** A finite number from `least` to `most`, inclusive. */
export function between(name: string, value: unknown, least: number, most: number = Infinity): number {
  if (typeof value !== 'number' || !Number.isFinite(value) || value < least || value > most) {
    throw invalid(name, `a number ${describeRange(least, most)}`, value);
  }
  return value;
}

/** A whole number from `least` to `most`, inclusive. */
export function integer(name: string, value: unknown, least: number, most: number = Infinity): number {
  if (typeof value !== 'number' || !Number.isSafeInteger(value) || value < least || value > most) {
    throw invalid(name, `a whole number ${describeRange(least, most)}`, value);
  }
  return value;
}

export function flag(name: string, value: unknown): boolean {
  if (typeof value !== 'boolean') throw invalid(name, 'true or false', value);
  return value;
}

export function oneOf<const T>(name: string, value: unknown, choices: readonly T[]): T {
  const found = choices.find((choice) => choice === value);
  if (found === undefined) throw invalid(name, `one of ${choices.map(show).join(', ')}`, value);
  return found;
}

/** Whether a value is an object that is neither a list nor a tensor. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !('dataId' in value);
}

/** Requires an object that is neither a list nor a tensor. */
export function record(name: string, value: unknown): asserts value is object {
  if (!isRecord(value)) throw invalid(name, 'an object with named entries', value);
}

/** Requires an object with no key but these, so that a misspelt option is never silently ignored. */
export function onlyKeys(name: string, value: unknown, keys: readonly string[]): void {
  record(name, value);
  const unknown = Object.keys(value).find((key) => !keys.includes(key));
  if (unknown !== undefined) throw unknownKey(name, unknown, keys.join(', '));
}

export function unknownKey(name: string, key: string, known: string): WaveError {
  return new WaveError(
    'INVALID_ARGUMENT',
    `${name} has the unknown key ${show(key)}. Its keys are ${known}.`,
  );
}

export function describeRange(least: number, most: number): string {
  return most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
}
