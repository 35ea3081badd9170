// Which parameters are inverted, within what bounds, and in what unit of step.
import { cellAt, showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { withDefaults } from '../../core/schema/annotations';
import { invalid, oneOf, positive } from '../../core/validate';
import { floatValues } from '../../native/tensor-values';
import { roundBounds } from '../optimize/bounds';
import type { FwiJob, ParameterOptions } from '../options/generated/jobs';
import type { GradientOptions } from '../options/generated/methods';
import { PARAMETER } from '../options/job';
import { SHEAR, readShear } from './free-cells';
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

const VELOCITIES = ['vp', 'vs'];
const UNITLESS = ['epsilon', 'delta', 'gamma', 'tilt'];
/** Default bounds reach this factor beyond the start's extremes. The other parameters can have either sign. */
const LEEWAY: Record<string, number> = {
  vp: 1.5,
  vs: 1.5,
  rho: 1.5,
  mu: 2.25,
  c11: 2.25,
  c33: 2.25,
  c55: 2.25,
};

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

/** The mean P velocity of the free cells, roughly. */
export function typicalVelocity(model: NamedTensors, free: Uint8Array): number {
  const mean = (name: string): number => statistics(floatValues(model[name]), free).mean;
  if ('vp' in model) return mean('vp');
  return Math.sqrt(('c33' in model ? mean('c33') : mean('lambda') + 2 * mean('mu')) / mean('rho'));
}

function defaultStepScale(name: string, model: NamedTensors, free: Uint8Array, velocity: number): number {
  if (VELOCITIES.includes(name)) return 1;
  if (UNITLESS.includes(name)) return 1 / velocity;
  const density = statistics(floatValues(model.rho), free).mean;
  return name === 'rho' ? density / velocity : 2 * density * velocity;
}

function listParameters({ parameters, model }: FwiJob): [string, ParameterOptions][] {
  if (parameters === undefined) {
    const usual = [VELOCITIES, ['lambda', 'mu'], ['c11', 'c13', 'c33', 'c55']].find(
      ([first]) => first in model,
    )!;
    return usual.filter((name) => name in model).map((name) => [name, {}]);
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
  const entries = listParameters(job);
  return entries.map(([name, options]) => {
    oneOf('each of parameters', name, Object.keys(model));
    const where = `parameters.${name}`;
    // A fluid stays one: at no rigidity, the gradient in a shear velocity vanishes.
    const shear = SHEAR.includes(name) ? readShear(model) : undefined;
    const free = cells.map((flag, cell) => (shear?.[cell] === 0 ? 0 : flag));
    if (!free.includes(1))
      throw invalid('parameters', `without ${name}, since every free cell is fluid`, name);

    const values = linear ? new Float32Array(free.length) : floatValues(model[name]);
    const start = statistics(values, free);
    const leeway = linear ? undefined : LEEWAY[name];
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
    const scale = positive(`${where}.scale`, options.scale ?? defaultStepScale(name, model, free, velocity));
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
  model: NamedTensors,
  parameters: readonly Parameter[],
  atStart: number,
): number {
  const vp = parameters.find(({ name }) => name === 'vp');
  if (vp?.most === Infinity) throw invalid('parameters.vp.bounds', 'finite above', [vp.least, vp.most]);
  if (!('vp' in model)) return atStart * (parameters.length > 0 ? LEEWAY.vp : 1);
  const highest = floatValues(model.vp).reduce((most, value) => Math.max(most, value), 0);
  const anisotropy = parameters.some(({ name }) => UNITLESS.includes(name)) ? 1.25 : 1;
  const ratio = UNITLESS.some((name) => name in model) ? atStart / highest : 1;
  return Math.max(atStart, Math.max(vp?.most ?? 0, highest) * ratio * anisotropy);
}
