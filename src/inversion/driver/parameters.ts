// Which parameters are inverted, within what bounds, and in what unit of step.
import { cellAt, showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { withDefaults } from '../../core/schema/annotations';
import { invalid, oneOf, positive } from '../../core/validate';
import type { ParameterSpec } from '../../physics/descriptions';
import { floatValues } from '../../backend/tensor-values';
import { isQuality, lossOf } from '../../models/quality';
import { roundBounds } from '../optimize/bounds';
import type { FwiJob, ParameterOptions } from '../options/generated/jobs';
import type { GradientOptions } from '../options/generated/methods';
import { PARAMETER } from '../options/job';
import { findParameter, isAnisotropy, isSolid, leadingVelocity, parameterNames } from './equations';
import { conflict } from './errors';
import { readShear } from './free-cells';
import { LEAST_LOSS } from './losses';
import type { NamedTensors } from './types';

/** The unknown of a quality factor is 1 / Q. */
export interface Parameter {
  name: string;
  /** 1 where it may change. */
  free: Uint8Array;
  /** In its own unit. */
  bounds: [number, number];
  /** The unknown's bounds, which float32 holds exactly. */
  least: number;
  most: number;
  /** The change that counts as 1 m/s. */
  scale: number;
  /** Its change with each m/s of a step in the leading velocity. */
  follows: number;
  gradient?: GradientOptions;
}

/** By kind: default bounds reach this factor beyond the start's extremes, unless the parameter can have either sign. */
const LEEWAY = { velocity: 1.5, density: 1.5, modulus: 2.25, anisotropy: 10, other: 10 };
/** The mechanisms of any band reach the least Q. By default it stays at the usual one, unless it starts lower. */
const LOWEST_Q = { least: 4, usual: 5 };
/** A fluid's stiffness has the root of 1 + 2δ. */
const LEAST_FLUID_DELTA = -0.499;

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

/** The mean velocity of the fastest wave in the free cells, roughly, if the model has one of the usual sets of parameters. */
export function typicalVelocity(model: NamedTensors, free: Uint8Array): number | undefined {
  const mean = (name: string): number => statistics(floatValues(model[name]), free).mean;
  const leading = leadingVelocity(model);
  if (leading) return mean(leading);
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
  if (spec.kind === 'anisotropy' || spec.kind === 'quality') return 1 / velocity;
  if (spec.kind === 'modulus' && 'rho' in model) return 2 * mean('rho') * velocity;
  return (mean(spec.name) || spec.typical) / velocity;
}

export function listInverted({ equation, parameters, model }: FwiJob): [string, ParameterOptions][] {
  if (parameters === undefined) {
    return parameterNames(equation)
      .filter((name) => name in model && findParameter(name, equation).inverted)
      .map((name) => [name, {}]);
  }
  if (Array.isArray(parameters)) return [...new Set<string>(parameters)].map((name) => [name, {}]);
  return Object.entries(parameters);
}

/** Those of a job's free cells in which a parameter may change. */
function findFree(
  job: FwiJob,
  spec: ParameterSpec,
  cells: Uint8Array,
  held: (name: string) => boolean,
): Uint8Array {
  const { name } = spec;
  // A fluid stays one: at no rigidity, the gradient in a shear velocity vanishes.
  const shear = spec.shear || name === 'qs' ? readShear(job.model) : undefined;
  const solid = cells.map((flag, cell) => (shear?.[cell] === 0 ? 0 : flag));
  if (!solid.includes(1))
    throw invalid('parameters', `without ${name}, since every free cell is fluid`, name);
  if (name !== 'qs' || !held('qp') || job.model.qp.rank === 1) return solid;
  const qp = floatValues(job.model.qp);
  const lossy = solid.map((flag, cell) => (lossOf(qp[cell]) > LEAST_LOSS ? flag : 0));
  if (lossy.includes(1)) return lossy;
  throw conflict(
    'qs cannot fall while qp is held at Infinity, since such a solid would gain energy',
    'Invert qp too, or give it a finite value',
  );
}

function defaultBounds(
  { kind, sign }: ParameterSpec,
  start: { least: number; most: number },
  fastest?: number,
): number[] {
  if (kind === 'quality') return [start.least < LOWEST_Q.usual ? LOWEST_Q.least : LOWEST_Q.usual, Infinity];
  return sign === 'any'
    ? [-Infinity, Infinity]
    : [start.least / LEEWAY[kind], fastest ?? start.most * LEEWAY[kind]];
}

/** From a parameter's bounds to those of its unknown, within what the equation takes. */
function boundUnknown(name: string, [least, most]: number[], equation: string): [number, number] {
  if (name === 'delta' && !isSolid(equation)) return roundBounds([Math.max(least, LEAST_FLUID_DELTA), most]);
  if (!isQuality(name)) return [least, most];
  if (least >= LOWEST_Q.least) return roundBounds([1 / most, 1 / least]);
  const expected = `no lower than ${LOWEST_Q.least}, the least Q that the mechanisms reach`;
  throw invalid(`parameters.${name}.bounds`, expected, [least, most]);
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
  const leading = leadingVelocity(model);
  const isInverted = (name?: string): boolean => entries.some(([other]) => other === name);
  const held = (name: string): boolean => !linear && name in model && !isInverted(name);
  return entries.map(([name, options]) => {
    oneOf('each of parameters', name, Object.keys(model));
    const spec = findParameter(name, job.equation);
    const where = `parameters.${name}`;
    const free = findFree(job, spec, cells, held);
    const values = linear ? new Float32Array(free.length) : floatValues(model[name]);
    const fastest = (name === leading && config.maxVelocity) || undefined;
    const usual = linear ? [-Infinity, Infinity] : defaultBounds(spec, statistics(values, free), fastest);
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
    if (follows !== 0 && (name === leading || job.generator || !isInverted(leading)))
      throw invalid(
        `${where}.follows`,
        `left out unless ${leading ?? 'vp'} is another inverted parameter, with no generator`,
        follows,
      );
    const ends = linear ? [least, most] : boundUnknown(name, [least, most], job.equation);
    return {
      name,
      free,
      bounds: [least, most],
      least: ends[0],
      most: ends[1],
      scale,
      follows,
      gradient: options.gradient,
    };
  });
}

/**
 * The fastest wave for which the step must allow. It is exact for isotropic velocities. Otherwise it leaves room,
 * and a line search backs away from a model that is faster still.
 */
export function fastestAllowed({ model }: FwiJob, parameters: readonly Parameter[], atStart: number): number {
  const leading = leadingVelocity(model);
  if (!leading) return atStart * (parameters.length > 0 ? LEEWAY.velocity : 1);
  const bounded = parameters.find(({ name }) => name === leading);
  if (bounded?.most === Infinity)
    throw invalid(`parameters.${leading}.bounds`, 'finite above', [bounded.least, bounded.most]);
  const highest = floatValues(model[leading]).reduce((most, value) => Math.max(most, value), 0);
  const anisotropy = parameters.some(({ name }) => isAnisotropy(name)) ? 1.25 : 1;
  const ratio = Object.keys(model).some(isAnisotropy) ? atStart / highest : 1;
  return Math.max(atStart, Math.max(bounded?.most ?? 0, highest) * ratio * anisotropy);
}
