// The equations, as their descriptors in custom-ops/equations describe them. See custom-ops/core/description.h.
import { bindAddon } from '../backend/addon';

export interface ParameterSpec {
  name: string;
  unit: string;
  kind: 'density' | 'velocity' | 'modulus' | 'anisotropy' | 'quality' | 'other';
  sign: 'any' | 'notNegative' | 'positive';
  typical: number;
  /** Whether an inversion changes it by default. */
  inverted: boolean;
  /** Whether it is zero exactly where the cell is fluid. */
  shear: boolean;
  presence: 'required' | 'optional' | 'absent';
}

/** One set of parameters, in the engine's order. It has none in a dimension where it does not exist. */
export interface LawSpec {
  parameters: ParameterSpec[];
  solid: boolean;
}

/** A key of the config: one of `words`, of which the engine takes the index, or without any a positive number. */
export interface OptionSpec {
  name: string;
  byDefault: number;
  words: string[];
}

/** A point reads `weight × field`, or adds `weight × coefficient × amplitude` to it. */
export interface Coupling {
  field: number;
  weight: number;
  /** Or −1 for none. */
  coefficient: number;
}

/** What a survey can name. A role whose list of couplings is empty is not offered. */
export interface Quantity extends Record<'receiver' | 'source' | 'cellSource' | 'moment', Coupling[]> {
  name: string;
  aliases: string[];
  unit: string;
  /** One of the fields at whose place it lies. */
  field: number;
  /** Whether that lies half a time step before the others. */
  early: boolean;
}

export interface FieldSpec {
  name: string;
  /** By axis: whether it lies half a cell forward. */
  half: boolean[];
  /** How it continues above a free surface. */
  parity: 1 | -1;
  scratch: boolean;
}

/** One equation in one dimension. The arrays of a state are numbered through the fields and then the memories. */
export interface Description {
  name: string;
  dims: number;
  /** The name that users give. Several equations may share it. */
  propagator: string;
  laws: LawSpec[];
  options: OptionSpec[];
  quantities: Quantity[];
  fields: FieldSpec[];
  memories: string[];
  /** The fields that change alike when the default quantity does. Their adjoints add up to its own. */
  pressure: number[];
  staggered: boolean;
  reversible: boolean;
  /** Of relaxation. */
  mechanisms: number;
  /** Whether every field continues above a free surface as its parity says. */
  exactImages: boolean;
  tabled: boolean;
  /** Whether it can take one-sided differences under a free surface. */
  topRows: boolean;
  /** Whether it runs under a ground, and only there. */
  sloped: boolean;
  widestRadius: number;
}

const native = bindAddon<{
  listEquations(): string[];
  describe(equation: string, dims: number, mechanisms: number): Description | undefined;
}>();

let all: readonly Description[] | undefined;

/** Each equation in each of its dimensions, with no mechanism of relaxation, in the order of their registration; or only those of a propagator. */
export function listDescriptions(propagator?: string): readonly Description[] {
  all ??= native
    .listEquations()
    .flatMap((name) => [1, 2, 3].flatMap((dims) => native.describe(name, dims, 0) ?? []));
  return propagator === undefined ? all : all.filter((description) => description.propagator === propagator);
}

const lossy = new Map<string, Description>();

/** The same equation with the memory variables of so many mechanisms. */
export function withMechanisms({ name, dims }: Description, count: number): Description {
  const key = String([name, dims, count]);
  if (!lossy.has(key)) lossy.set(key, native.describe(name, dims, count)!);
  return lossy.get(key)!;
}

function firstOfEachName<Spec extends { name: string }>(specs: readonly Spec[]): Spec[] {
  return specs.filter(({ name }, index) => specs.findIndex((other) => other.name === name) === index);
}

export function listPropagators(): string[] {
  return [...new Set(listDescriptions().map(({ propagator }) => propagator))];
}

/** Every parameter that a model may have, for one propagator or for any. */
export function listParameters(propagator?: string): ParameterSpec[] {
  const specs = listDescriptions(propagator).flatMap(({ laws }) =>
    laws.flatMap(({ parameters }) => parameters),
  );
  const present = new Set(specs.flatMap(({ name, presence }) => (presence === 'absent' ? [] : [name])));
  return firstOfEachName(specs).filter(({ name }) => present.has(name));
}

/** The config's keys that belong to one propagator, or to any. */
export function listOptions(propagator?: string): OptionSpec[] {
  return firstOfEachName(listDescriptions(propagator).flatMap(({ options }) => options));
}
