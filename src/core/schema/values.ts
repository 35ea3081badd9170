// The parts from which options' schemas are made. Each message says what a value must be, and completes "NAME must be …".
/* eslint-disable @typescript-eslint/explicit-module-boundary-types -- a schema's type is inferred from its parts */
import { z } from 'zod';
import { describeRange, isRecord, show } from '../validate';
import { typed } from './annotations';

export const number = z.number('a finite number');
export const positive = z.number('a positive number').positive('a positive number');
export const notNegative = between(0);
export const flag = z.boolean('true or false');
export const text = z.string('text').min(1, 'text');
export const path = pathTo('a file');
export const interval = z.tuple([number, number], 'a list of two numbers, [least, most]');

/** A finite number from `least` to `most`, inclusive. */
export function between(least: number, most: number = Infinity) {
  const expected = `a number ${describeRange(least, most)}`;
  const schema = z.number(expected).min(least, expected);
  return most === Infinity ? schema : schema.max(most, expected);
}

/** A whole number from `least` to `most`, inclusive. */
export function whole(least: number, most: number = Infinity) {
  const expected = `a whole number ${describeRange(least, most)}`;
  const schema = z.int(expected).min(least, expected);
  return most === Infinity ? schema : schema.max(most, expected);
}

export function pathTo(what: 'a file' | 'a folder') {
  const expected = `the name of ${what}`;
  return z.string(expected).regex(/^[^\0]+$/, expected);
}

export function choice<const Values extends readonly (string | number | boolean)[]>(...values: Values) {
  return z.literal<Values>(values, `one of ${values.map(show).join(', ')}`);
}

export function list<Item extends z.ZodType>(item: Item) {
  return z.array(item, 'a list').min(1, 'a list with at least one entry');
}

export function named<Value extends z.ZodType>(value: Value) {
  return z.record(z.string(), value, 'a mapping of names to values');
}

/** A mapping with no other keys than these. The message of an unknown key is the list of those known. */
export function section<Required extends z.ZodRawShape, Optional extends z.ZodRawShape>(
  required: Required,
  optional: Optional,
) {
  const shape = { ...required, ...z.object(optional).partial().shape };
  const keys = Object.keys(shape).join(', ');
  return z.strictObject(shape, {
    error: ({ code }) => (code === 'unrecognized_keys' ? keys : `a mapping with keys from ${keys}`),
  });
}

/** A mapping whose keys may all be left out. */
export function options<Shape extends z.ZodRawShape>(shape: Shape) {
  return section({}, shape);
}

/** A shape, or any other object, without these keys. */
export function omit<Entries extends object, Key extends keyof Entries>(
  entries: Entries,
  ...keys: Key[]
): Omit<Entries, Key> {
  const kept = Object.entries(entries).filter(([key]) => !keys.includes(key as Key));
  return Object.fromEntries(kept) as Omit<Entries, Key>;
}

/** Sections that differ in the value of one key. */
export function variants<const Forms extends readonly [z.ZodObject, ...z.ZodObject[]]>(
  key: string,
  forms: Forms,
) {
  const names = forms.flatMap((form) => [...(form.shape[key] as z.ZodType)._zod.values!]).filter(Boolean);
  return z.discriminatedUnion(key, forms, {
    error: ({ code }) =>
      code === 'invalid_union' ? `one of ${names.map(show).join(', ')}` : `a mapping with the key ${key}`,
  });
}

/** Adds a rule that relates one key of a section to the others. It is tested once each key is valid by itself. */
export function withRule<Schema extends z.ZodObject>(
  schema: Schema,
  key: keyof Schema['shape'],
  expected: string,
  holds: (given: z.output<Schema>) => boolean,
): Schema {
  return schema.refine(holds, { path: [key], error: expected, when: ({ issues }) => issues.length === 0 });
}

/**
 * A union whose value picks the form that it is meant to have. A fault is then reported for that form alone, where a
 * plain union would report that none fits.
 */
export function picked<const Forms extends readonly z.ZodType[]>(
  forms: Forms,
  pick: (value: unknown) => z.ZodType,
): z.ZodType<z.output<Forms[number]>> {
  return z.preprocess((value, context) => {
    for (const issue of pick(value).safeParse(value).error?.issues ?? [])
      context.issues.push({ ...issue, input: value } as never);
    return value;
  }, z.union(forms));
}

type Form = 'string' | 'number' | 'boolean' | 'list' | 'mapping' | 'function' | 'tensor';

function classify(value: unknown): string {
  if (value === null) return 'null';
  if (Array.isArray(value)) return 'list';
  if (typeof value !== 'object') return typeof value;
  return isRecord(value) ? 'mapping' : 'tensor';
}

/** Alternatives by the value's type. */
export function either<Forms extends Partial<Record<Form, z.ZodType>>>(expected: string, forms: Forms) {
  const refusal = z.never(expected);
  const alternatives = Object.values(forms) as Extract<Forms[keyof Forms], z.ZodType>[];
  return picked(alternatives, (value) => forms[classify(value) as Form] ?? refusal);
}

/** Two forms of a mapping: the one that has this key, and the one that lacks it. */
export function byKey<With extends z.ZodType, Without extends z.ZodType>(
  key: string,
  withKey: With,
  withoutKey: Without,
) {
  return picked([withKey, withoutKey], (value) => (Object.hasOwn(Object(value), key) ? withKey : withoutKey));
}

/** A mapping with exactly one of these keys, as a step in a list is. */
export function step<Shape extends z.ZodRawShape>(shape: Shape) {
  const expected = `a mapping with one key, from ${Object.keys(shape).join(', ')}`;
  return options(shape)
    .refine((given) => Object.keys(given).length === 1, {
      error: expected,
      when: ({ issues }) => issues.length === 0,
    })
    .meta({ minProperties: 1, maxProperties: 1 });
}

/** One number, or a list of them such as one for each axis. */
export function oneOrEach<Item extends z.ZodType>(item: Item) {
  const each = list(item);
  return picked([item, each], (value) => (Array.isArray(value) ? each : item));
}

/**
 * A value that only a program can give, and that passes through as it is.
 *
 * @param type Its TypeScript type.
 */
export function programValue(type: string, expected: string, accepts: (value: unknown) => boolean) {
  return typed(z.custom<never>(accepts, expected), type);
}

export const anyFunction = z.custom<never>((value) => typeof value === 'function', 'a function');

/** A function of this TypeScript type. */
export function callback(type: string) {
  return typed(anyFunction, type);
}

/** An object whose entries are checked where they are used, as those of a survey are. */
export function namedEntries(type: string) {
  return programValue(type, 'an object with named entries', isRecord);
}

/** Its shape and values are checked where they are used. */
export const tensor = programValue('tf.Tensor', 'a tensor', (value) => classify(value) === 'tensor');
