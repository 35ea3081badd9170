// Which parameters are inverted, within what bounds, and in what unit of step.
import { cellAt, showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { withDefaults } from '../../core/schema/annotations';
import { invalid, oneOf, positive } from '../../core/validate';
import type { ParameterSpec } from '../../physics/descriptions';
import { floatValues } from '../../backend/tensor-values';
import { roundBounds } from '../optimize/bounds';
import type { FwiJob, ParameterOptions } from '../options/generated/jobs';
import type { GradientOptions } from '../options/generated/methods';
import { PARAMETER } from '../options/job';
import { findParameter, parameterNames } from './equations';
import { readShear } from './free-cells';
import type { NamedTensors } from './types';

export interface Parameter {
  name: string;
  /** 1 where it may change. */
  free: Uint8Array;
  /** Bounds that float32 holds exactly. */
  least: number;
  most: number;
  /** The change that counts as 1 m/s. */
  scale: number;
  /** Its change with each m/s of a step in vp. */
  follows: number;
  gradient?: GradientOptions;
}

/** By kind: default bounds reach this factor beyond the start's extremes, unless the parameter can have either sign. */
const LEEWAY = { velocity: 1.5, density: 1.5, modulus: 2.25, anisotropy: 10, quality: 10, other: 10 };

/** Of the free cells. */
function statistics(values: Float32Array, free: Uint8Array): { least: number; most: number; mean: number } {
  let [least, most, sum, count] = [Infinity, -Infinity, 0, 0];
  values.forEach((value, cell) => {
    if (!free[cell]) return;
    [least, most] = [Math.min(least, value), Math.max(most, value)];
    sum += Math.abs(value);
    count++;
  });
  return { least, most, mean: sum / count };
}

/** The mean P velocity of the free cells, roughly, if the model has one of the usual sets of parameters. */
export function typicalVelocity(model: NamedTensors, free: Uint8Array): number | undefined {
  const mean = (name: string): number => statistics(floatValues(model[name]), free).mean;
  if ('vp' in model) return mean('vp');
  if ('c33' in model) return Math.sqrt(mean('c33') / mean('rho'));
  return 'lambda' in model ? Math.sqrt((mean('lambda') + 2 * mean('mu')) / mean('rho')) : undefined;
}

/** The change that is to its parameter about what 1 m/s is to the velocity. */
function defaultStepScale(
  spec: ParameterSpec,
  model: NamedTensors,
  free: Uint8Array,
  velocity: number,
): number {
  const mean = (name: string): number => statistics(floatValues(model[name]), free).mean;
  if (spec.kind === 'velocity') return 1;
  if (spec.kind === 'anisotropy') return 1 / velocity;
  if (spec.kind === 'modulus' && 'rho' in model) return 2 * mean('rho') * velocity;
  return (mean(spec.name) || spec.typical) / velocity;
}

function listInverted({ equation, parameters, model }: FwiJob): [string, ParameterOptions][] {
  if (parameters === undefined) {
    return parameterNames(equation)
      .filter((name) => name in model && findParameter(name, equation).inverted)
      .map((name) => [name, {}]);
  }
  if (Array.isArray(parameters)) return [...new Set<string>(parameters)].map((name) => [name, {}]);
  return Object.entries(parameters);
}

/** @param linear Whether the unknowns are perturbations of the model, which start from zero. */
export function readParameters(
  job: FwiJob,
  linear: boolean,
  cells: Uint8Array,
  velocity: number,
): Parameter[] {
  const { model, config } = job;
  const entries = listInverted(job);
  return entries.map(([name, options]) => {
    oneOf('each of parameters', name, Object.keys(model));
    const spec = findParameter(name, job.equation);
    const where = `parameters.${name}`;
    // A fluid stays one: at no rigidity, the gradient in a shear velocity vanishes.
    const shear = spec.shear ? readShear(model) : undefined;
    const free = cells.map((flag, cell) => (shear?.[cell] === 0 ? 0 : flag));
    if (!free.includes(1))
      throw invalid('parameters', `without ${name}, since every free cell is fluid`, name);

    const values = linear ? new Float32Array(free.length) : floatValues(model[name]);
    const start = statistics(values, free);
    const leeway = linear || spec.sign === 'any' ? undefined : LEEWAY[spec.kind];
    const fastest = (name === 'vp' && config.maxVelocity) || undefined;
    const usual = leeway ? [start.least / leeway, fastest ?? start.most * leeway] : [-Infinity, Infinity];
    const [least, most] = roundBounds(options.bounds ?? usual);
    const outside = values.findIndex((value, cell) => free[cell] > 0 && (value < least || value > most));
    if (linear && outside >= 0)
      throw invalid(
        `${where}.bounds`,
        'those of the image, which is a change and starts from 0',
        options.bounds,
      );
    if (outside >= 0) {
      throw new WaveError(
        'INVALID_MODEL',
        `${name} starts from ${Number(values[outside].toPrecision(7))} at cell ${showList(cellAt(outside, model[name].shape))}, ` +
          `outside ${where}.bounds, ${showList(options.bounds ?? usual)}. Widen them, clip the start, or freeze the cell.`,
      );
    }
    if (!linear && fastest && most > Math.fround(fastest))
      throw invalid(`${where}.bounds`, `no higher than config.maxVelocity, ${fastest}`, options.bounds);
    const scale = positive(`${where}.scale`, options.scale ?? defaultStepScale(spec, model, free, velocity));
    const { follows } = withDefaults(PARAMETER, options);
    if (follows !== 0 && (name === 'vp' || job.generator || !entries.some(([other]) => other === 'vp')))
      throw invalid(
        `${where}.follows`,
        'left out unless vp is another inverted parameter, with no generator',
        follows,
      );
    return { name, free, least, most, scale, follows, gradient: options.gradient };
  });
}

/**
 * The fastest wave for which the step must allow. It is exact for isotropic velocities. Otherwise it leaves room,
 * and a line search backs away from a model that is faster still.
 */
export function fastestAllowed(
  { equation, model }: FwiJob,
  parameters: readonly Parameter[],
  atStart: number,
): number {
  const vp = parameters.find(({ name }) => name === 'vp');
  if (vp?.most === Infinity) throw invalid('parameters.vp.bounds', 'finite above', [vp.least, vp.most]);
  if (!('vp' in model)) return atStart * (parameters.length > 0 ? LEEWAY.velocity : 1);
  const highest = floatValues(model.vp).reduce((most, value) => Math.max(most, value), 0);
  const isAnisotropy = (name: string): boolean => findParameter(name, equation).kind === 'anisotropy';
  const anisotropy = parameters.some(({ name }) => isAnisotropy(name)) ? 1.25 : 1;
  const ratio = Object.keys(model).some(isAnisotropy) ? atStart / highest : 1;
  return Math.max(atStart, Math.max(vp?.most ?? 0, highest) * ratio * anisotropy);
}
