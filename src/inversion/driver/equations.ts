// All that jobs know of the equations, read from their descriptors: names, model parameters and own config keys.
// A schema calls these functions inside `z.lazy`, so that importing the package does not load the engine.
import type tf = require('@tensorflow/tfjs');
import type { z } from 'zod';
import { option } from '../../core/schema/annotations';
import { choice, positive } from '../../core/schema/values';
import { listDescriptions, listOptions, listParameters, listPropagators } from '../../physics/descriptions';
import type { ParameterSpec } from '../../physics/descriptions';
import type { Propagator } from '../../propagator/propagator';
import type { AcousticModel } from '../../propagator/acoustic';
import type { ElasticConfig, ElasticModel } from '../../propagator/elastic';
import { propagator } from '../../propagator/create';
import type { Survey } from '../../survey/types';

type KeyOfAny<Union> = Union extends unknown ? keyof Union : never;
/** For the types of schemas. At run time they also take the parameters of equations that were added to the build. */
export type ParameterName = KeyOfAny<ElasticModel | AcousticModel>;
export type Wave = Propagator<Record<string, tf.Tensor>>;

const KIND_ORDER: ParameterSpec['kind'][] = [
  'velocity',
  'density',
  'anisotropy',
  'modulus',
  'quality',
  'other',
];

/** The model parameters of one equation, or of all. A job inverts them in this order, which saved runs rely on. */
export function parameterNames(equation?: string): ParameterName[] {
  // Within a kind, angles come last.
  const rank = ({ kind, unit }: ParameterSpec): number =>
    2 * KIND_ORDER.indexOf(kind) + Number(unit === 'rad');
  return listParameters(equation)
    .sort((a, b) => rank(a) - rank(b))
    .map(({ name }) => name as ParameterName);
}

/** The descriptor of a parameter that some equation takes. */
export function findParameter(name: string, equation?: string): ParameterSpec {
  return listParameters(equation).find((spec) => spec.name === name)!;
}

/** The least that a model needs. It is empty if the equation offers a choice, which its propagator explains. */
export function parametersNeededBy(equation: string): string[] {
  const sets = listDescriptions(equation)
    .flatMap(({ laws }) => laws)
    .map(({ parameters }) =>
      parameters.filter(({ presence }) => presence === 'required').map(({ name }) => name),
    )
    .filter((set) => set.length > 0);
  const common = parameterNames(equation).filter((name) => sets.every((set) => set.includes(name)));
  return sets.some((set) => set.length === common.length) ? common : [];
}

/** Those of a model's parameters that an equation knows. */
export function parametersTakenBy(equation: string, parameters: object): string[] {
  const known: string[] = parameterNames(equation);
  return Object.keys(parameters).filter((name) => known.includes(name));
}

/** The velocity of the fastest wave, if a model has it: `vp`, or else `vs`. */
export function leadingVelocity(model: object): 'vp' | 'vs' | undefined {
  return (['vp', 'vs'] as const).find((name) => name in model);
}

export function isAnisotropy(name: string): boolean {
  return findParameter(name).kind === 'anisotropy';
}

/** The field that an equation fires and records unless it is told otherwise. */
export function defaultField(equation: string): string {
  return listDescriptions(equation)[0].quantities[0].name;
}

/** Whether its cells can resist shear. */
export function isSolid(equation: string): boolean {
  return listDescriptions(equation).some(({ laws }) => laws.some(({ solid }) => solid));
}

/** Whether a survey can be moved to another grid. A solid's pressure source means another thing in a cell. */
export function canCoarsen({ equation, survey }: { equation: string; survey: Survey }): boolean {
  return !(isSolid(equation) && survey.sources?.p?.cells);
}

/** The built-in equation that suits a model with these parameters. */
export function chooseEquation(
  parameters: Record<string, unknown>,
): 'scalar' | 'acoustic' | 'elastic' | 'sh' {
  if (parameters.vs) return parameters.vp ? 'elastic' : 'sh';
  return parameters.rho ? 'acoustic' : 'scalar';
}

/** The config keys that only some equations take. A propagator refuses those of another equation. */
export function equationConfigOptions(): { symmetry: z.ZodType<ElasticConfig['symmetry']> } {
  const entries = listOptions().map(({ name, byDefault, words }) => {
    const takers = listPropagators().filter((each) => listOptions(each).some((own) => own.name === name));
    const about = `Only for ${takers.join(' and ')}. Default ${words[byDefault] ?? byDefault}.`;
    return [name, words.length > 0 ? option(choice(...words), about) : option(positive, about)];
  });
  return Object.fromEntries(entries) as ReturnType<typeof equationConfigOptions>;
}

export function createPropagator(equation: string, config: ElasticConfig): Wave {
  return propagator(equation, config);
}

/** Checks every shot's points in one call, unless its window would not fit in memory, and gives the warnings. */
export function checkSurvey(wave: Wave, model: Record<string, tf.Tensor>, survey: Survey): string[] {
  try {
    return wave.checkPoints(model, survey);
  } catch (error) {
    if (Object(error).code !== 'OUT_OF_MEMORY') throw error;
    return [];
  }
}
