// What a schema knows of an option besides its range: its description, its default and its TypeScript type.
// `npm run api` writes the public option types and the JSON Schemas of job files from these.
import { z } from 'zod';

export interface Annotation {
  /** The public type that is written for the schema. An interface extends its `bases`. */
  declaration?: { name: string; description: string; bases: z.ZodObject[] };
  /** The parts of its TypeScript type, where the schema's own structure does not give that. */
  type?: (string | z.ZodType)[];
  /** Whether the option may differ between the runs of one job. */
  incidental?: boolean;
}

export const annotations = new WeakMap<z.core.$ZodType, Annotation>();

declare const HAS_DEFAULT: unique symbol;
export interface HasDefault {
  readonly [HAS_DEFAULT]: true;
}

type Unwrapped<Schema> = Schema extends z.ZodOptional<infer Inner> ? Unwrapped<Inner> : Schema;

type DefaultedKeys<Shape> = {
  [Key in keyof Shape]: Unwrapped<Shape[Key]> extends HasDefault ? Key : never;
}[keyof Shape];

/** Intersected with a section's public type, it makes the options that have a default present. */
export type Defaults<Section extends z.ZodObject> = Record<
  DefaultedKeys<Section['shape']>,
  NonNullable<unknown>
>;

function annotate<Schema extends z.ZodType>(copy: Schema, annotation: Annotation | undefined): Schema {
  if (annotation) annotations.set(copy, annotation);
  return copy;
}

/**
 * One option, with the description that editors show.
 *
 * Parsing does not fill in the default; {@link withDefaults} does. A saved run is recognised by the options that its
 * user gave, and a stage takes from the job those that it was not given.
 */
export function option<Schema extends z.ZodType>(schema: Schema, description: string): Schema;
export function option<Schema extends z.ZodType>(
  schema: Schema,
  description: string,
  fallback: z.output<Schema>,
): Schema & HasDefault;
export function option(schema: z.ZodType, description: string, fallback?: unknown): z.ZodType {
  const meta = fallback === undefined ? { description } : { description, default: fallback };
  return annotate(schema.meta(meta), annotations.get(schema));
}

/** Marks an option that changes a job's result by rounding at most, so that a job may resume with another value. */
export function incidental<Schema extends z.ZodType>(schema: Schema): Schema {
  return annotate(schema.clone(), { ...annotations.get(schema), incidental: true });
}

/** Gives a schema a public type of this name. */
export function declared<Schema extends z.ZodType>(
  name: string,
  description: string,
  schema: Schema,
  ...bases: z.ZodObject[]
): Schema {
  return annotate(schema.clone(), { ...annotations.get(schema), declaration: { name, description, bases } });
}

/** Spells out a schema's TypeScript type. A part that is a schema stands for its own type. */
export function typed<Schema extends z.ZodType>(schema: Schema, ...type: (string | z.ZodType)[]): Schema {
  return annotate(schema.clone(), { type });
}

/** The option that a section holds under a key, whether or not the key may be left out. */
export function unwrap(schema: z.core.$ZodType): z.ZodType {
  return schema instanceof z.ZodOptional ? unwrap(schema.unwrap()) : (schema as z.ZodType);
}

export function incidentalKeys({ shape }: z.ZodObject): string[] {
  return Object.keys(shape).filter((key) => annotations.get(unwrap(shape[key]))?.incidental);
}

const knownDefaults = new WeakMap<z.ZodObject, [string, unknown][]>();

function listDefaults(section: z.ZodObject): [string, unknown][] {
  let defaults = knownDefaults.get(section);
  if (!defaults) {
    defaults = Object.entries(section.shape)
      .map(([key, schema]): [string, unknown] => [key, unwrap(schema).meta()?.default])
      .filter(([, fallback]) => fallback !== undefined);
    knownDefaults.set(section, defaults);
  }
  return defaults;
}

/** A copy of some checked options, with the section's defaults for those that were left out. It goes one level deep. */
export function withDefaults<Section extends z.ZodObject, Given extends object>(
  section: Section,
  given: Given,
): Given & Defaults<Section> {
  const filled = { ...given } as Record<string, unknown>;
  for (const [key, fallback] of listDefaults(section)) filled[key] ??= fallback;
  return filled as Given & Defaults<Section>;
}
