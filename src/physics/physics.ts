// What a propagator's descriptors mean for its users: the models and the fields that it takes.
import { listAxes } from '../core/axes';
import { WaveError } from '../core/errors';
import { invalid, oneOf, positive, show } from '../core/validate';
import { listDescriptions, listOptions, type Description, type LawSpec, type Quantity } from './descriptions';
import type { FieldInfo } from './types';

/** The source whose components are those of the stresses. */
export const MOMENT = 'moment';

/** The receiver that is a channel of a fibre. Every equation with a velocity has it. */
export const STRAIN_RATE = 'strainRate';

export interface Physics {
  /** The propagator's. */
  name: string;
  fields: readonly FieldInfo[];
  /** Its own keys of the config, as the engine takes them. */
  options: Readonly<Record<string, number>>;
}

/** The equation and the law for one model. */
export interface EquationChoice {
  description: Description;
  law: number;
}

export function listVelocities({ quantities }: Description): Quantity[] {
  return quantities.filter(({ name, receiver }) => /^v[zyx]$/.test(name) && receiver.length > 0);
}

function listFields(descriptions: readonly Description[]): FieldInfo[] {
  const { quantities, fields, dims } = descriptions.reduce((most, each) =>
    each.dims > most.dims ? each : most,
  );
  const fewestDimensions = (name: string): number =>
    Math.min(
      ...descriptions
        .filter((each) => each.quantities.some((other) => other.name === name))
        .map((each) => each.dims),
    );
  const named = quantities.map(({ name, aliases, unit, field, source, receiver }, index): FieldInfo => ({
    ...{ name, aliases, unit },
    staggered: listAxes(dims).filter((_, axis) => fields[field].half[axis]),
    dimensions: fewestDimensions(name),
    source: source.length > 0,
    receiver: receiver.length > 0,
    default: index === 0,
  }));
  if (quantities.some(({ moment }) => moment.length > 0)) {
    const roles = { source: true, receiver: false, default: false };
    named.push({ name: MOMENT, aliases: [], unit: 'N·m/s', staggered: [], dimensions: 1, ...roles });
  }
  const moving = descriptions.filter((each) => listVelocities(each).length > 0);
  if (moving.length > 0) {
    const dimensions = Math.min(...moving.map((each) => each.dims));
    const roles = { source: false, receiver: true, default: false };
    named.push({ name: STRAIN_RATE, aliases: [], unit: '1/s', staggered: [], dimensions, ...roles });
  }
  return named.map((field) => Object.freeze(field));
}

export function readPhysics(name: string, config: object): Physics {
  const options = listOptions(name).map(({ name: key, byDefault, words }) => {
    const given = (config as Record<string, unknown>)[key] ?? undefined;
    if (given === undefined) return [key, byDefault] as const;
    return [key, words.length > 0 ? words.indexOf(oneOf(key, given, words)) : positive(key, given)] as const;
  });
  return { name, fields: listFields(listDescriptions(name)), options: Object.fromEntries(options) };
}

function listNames({ parameters }: LawSpec, wanted: 'required' | 'optional'): string[] {
  return parameters.filter(({ presence }) => presence === wanted).map(({ name }) => name);
}

function takes(law: LawSpec, keys: readonly string[]): boolean {
  const [required, optional] = [listNames(law, 'required'), listNames(law, 'optional')];
  return (
    law.parameters.length > 0 &&
    required.every((key) => keys.includes(key)) &&
    keys.every((key) => required.includes(key) || optional.includes(key))
  );
}

/** Such as "vp, vs and rho, with any of epsilon, delta", for each law that no other includes. */
function describeLaws(laws: readonly LawSpec[]): string[] {
  const all = (law: LawSpec): string[] => [...listNames(law, 'required'), ...listNames(law, 'optional')];
  const widest = laws.filter(
    (law) =>
      law.parameters.length > 0 &&
      !laws.some((other) => all(other).length > all(law).length && takes(other, all(law))),
  );
  const phrases = widest.map((law) => {
    const densityLast = (name: string): number =>
      Number(law.parameters.find((each) => each.name === name)!.kind === 'density');
    const required = listNames(law, 'required').sort((a, b) => densityLast(a) - densityLast(b));
    const optional = listNames(law, 'optional');
    const listed = [required.slice(0, -1).join(', '), required.at(-1)].filter(Boolean).join(' and ');
    return optional.length > 0 ? `${listed}, with any of ${optional.join(', ')}` : listed;
  });
  return [...new Set(phrases)];
}

/** Whether the config has a table of stencils, and a ground. */
export type Variant = Pick<Description, 'tabled' | 'sloped'>;

/** The first equation with a law for a model's keys. Throws if there is none. */
export function chooseLaw(
  { name }: Physics,
  keys: readonly string[],
  dims: number,
  { tabled, sloped }: Variant,
): EquationChoice {
  const here = listDescriptions(name).filter((description) => description.dims === dims);
  const fitting = here.flatMap((description) => {
    const law = description.laws.findIndex((each) => takes(each, keys));
    return law < 0 ? [] : [{ description, law }];
  });
  if (here.length === 0) throw new WaveError('INVALID_SHAPE', `${name} takes no ${dims}D model.`);
  if (fitting.length === 0) {
    const phrases = describeLaws(here.flatMap(({ laws }) => laws));
    throw phrases.length === 1
      ? invalid('the keys of model', `exactly ${phrases[0]}`, keys)
      : invalid(`the keys of a ${dims}D ${name} model`, phrases.join('; or '), keys);
  }
  // A ground says itself what it needs of the dimension and the stencil.
  const medium = fitting.find(({ description }) =>
    sloped ? description.sloped || dims === 1 : !description.sloped && description.tabled === tabled,
  );
  if (medium) return medium;
  if (sloped) {
    const phrases = describeLaws(here.flatMap((each) => (each.sloped ? each.laws : [])));
    throw new WaveError(
      'INVALID_ARGUMENT',
      `Under a ground, ${name} takes ${phrases.length > 0 ? `a model of ${phrases.join('; or ')}` : 'no model'}, but this one has ${show(keys)}. ` +
        'To keep those keys, leave ground out and make the cells above it a vacuum.',
    );
  }
  const takers = listDescriptions().flatMap((each) =>
    each.tabled ? [`${each.dims}D ${each.propagator}`] : [],
  );
  throw new WaveError(
    'INVALID_ARGUMENT',
    `stencil must be a single set, since only ${takers.join(', ')} takes a table, and only without loss or anisotropy, but is a table.`,
  );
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
    `${physics.name} in ${dims}D (${listAxes(dims).join(', ')}) has no ${role} field ${show(name)}. ` +
      `Its ${role} fields are ${names.join(', ')}.`,
  );
}
