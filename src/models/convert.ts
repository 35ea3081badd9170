// Conversions between the ways to describe an elastic medium. Each goes through the stiffness of a cell, in float64.
import { cellAt, showList } from '../core/axes';
import { WaveError } from '../core/errors';
import { cellCount } from '../core/grid-values';
import { checkModel, requireParameter, update, type Model } from './model';
import { fromThomsen, isotropic, computeThomsen, untilt, type Stiffness, type Thomsen } from './stiffness';

type Cell = Record<string, number>;

interface Form {
  required: readonly string[];
  /** Zero if left out. */
  optional: readonly string[];
  stiffness(cell: Cell): Stiffness;
}

const FORMS: readonly Form[] = [
  {
    required: ['vp', 'vs'],
    optional: ['epsilon', 'delta', 'gamma', 'tilt'],
    stiffness: (cell) => fromThomsen(cell as Thomsen & { rho: number }),
  },
  { required: ['lambda', 'mu'], optional: [], stiffness: ({ lambda, mu }) => isotropic(lambda, mu) },
  {
    required: ['c11', 'c13', 'c33', 'c55'],
    optional: ['c15', 'c35', 'c66'],
    stiffness: (cell) => ({ ...(cell as Stiffness), c66: cell.c66 || cell.c55 }),
  },
];

/** Moduli that differ by this share of c33 are equal: a hundred times float32's rounding. */
const TOLERANCE = 1e-5;

/** The model as `vp`, `vs` and `rho`. It must be isotropic. */
export function toVelocities(model: Model): Model {
  return convert(model, ['vp', 'vs'], (stiffness, rho) => computeThomsen(requireIsotropy(stiffness), rho));
}

/** The model as `lambda`, `mu` and `rho`. It must be isotropic. */
export function toLame(model: Model): Model {
  return convert(model, ['lambda', 'mu'], (stiffness) => {
    const { c13, c55 } = requireIsotropy(stiffness);
    return { lambda: c13, mu: c55 };
  });
}

/**
 * The model as `vp`, `vs`, `rho`, `epsilon` and `delta`, with `gamma` if it has `c66`, and `tilt` if it has `c15` or
 * `c35`. A tilt is only known to within 90°: the one that makes epsilon positive is taken.
 */
export function toThomsen(model: Model): Model {
  if (has(model, 'vp') && has(model, 'vs')) {
    return update(model, { epsilon: 0, delta: 0, ...model.parameters });
  }
  const tilted = has(model, 'c15', 'c35');
  const keys = ['vp', 'vs', 'epsilon', 'delta', ...(has(model, 'c66') ? ['gamma'] : [])];
  return convert(model, tilted ? [...keys, 'tilt'] : keys, (given, rho) => {
    const { stiffness, tilt } = tilted ? untilt(given, TOLERANCE) : { stiffness: given, tilt: 0 };
    if (Math.hypot(stiffness.c15, stiffness.c35) > 10 * TOLERANCE * stiffness.c33) {
      throw new Unconvertible('has no axis of symmetry, and so no Thomsen parameters. Keep its stiffness');
    }
    return { ...computeThomsen(stiffness, rho), tilt };
  });
}

/** The model as `c11`, `c13`, `c33`, `c55` and `rho`, with `c15` and `c35` if it has a `tilt`, and `c66` if a `gamma`. */
export function toStiffness(model: Model): Model {
  const keys = ['c11', 'c13', 'c33', 'c55'];
  if (has(model, 'tilt', 'c15', 'c35')) keys.push('c15', 'c35');
  if (has(model, 'gamma', 'c66')) keys.push('c66');
  return convert(model, keys, (stiffness) => stiffness);
}

/** Why one cell cannot be converted: the end of a sentence. `convert` adds which cell. */
class Unconvertible extends Error {}

function has(model: Model, ...keys: string[]): boolean {
  return keys.some((key) => key in checkModel('model', model).parameters);
}

function requireIsotropy(stiffness: Stiffness): Stiffness {
  const { c11, c13, c15, c33, c35, c55, c66 } = stiffness;
  if (Math.hypot(c11 - c33, c13 + 2 * c55 - c33, c66 - c55, c15, c35) > TOLERANCE * c33) {
    throw new Unconvertible('is anisotropic. Use models.toThomsen, whose vp and vs are those along the axis');
  }
  return stiffness;
}

function findForm(model: Model): Form {
  const forms = FORMS.filter(({ required }) => required.every((key) => key in model.parameters));
  if (forms.length === 1 && !(has(model, 'tilt', 'c15', 'c35') && has(model, 'gamma', 'c66')))
    return forms[0];
  throw new WaveError(
    'INVALID_MODEL',
    `The model has ${Object.keys(model.parameters).join(', ')}. A conversion needs rho and exactly one of: vp and vs; ` +
      'lambda and mu; c11, c13, c33 and c55. A tilt is for 2D, and so cannot go with gamma or c66.',
  );
}

/** Replaces the parameters of the model's own form by `keys`. The others, and their bounds, stay. */
function convert(model: Model, keys: string[], target: (stiffness: Stiffness, rho: number) => Cell): Model {
  const { shape } = checkModel('model', model);
  const form = findForm(model);
  const old = [...form.required, ...form.optional];
  const present = ['rho', ...old.filter((key) => key in model.parameters)];
  const inputs = present.map((key) => requireParameter(model, key).values);
  const outputs = keys.map(() => new Float32Array(cellCount(shape)));
  const cell: Cell = Object.fromEntries(['rho', ...old].map((key) => [key, 0]));
  for (let at = 0; at < inputs[0].length; at++) {
    for (let k = 0; k < present.length; k++) cell[present[k]] = inputs[k][at];
    try {
      const result = target(form.stiffness(cell), cell.rho);
      for (let k = 0; k < keys.length; k++) {
        outputs[k][at] = result[keys[k]];
        if (!Number.isFinite(outputs[k][at]))
          throw new Unconvertible('is no possible material. Check its units');
      }
    } catch (error) {
      if (!(error instanceof Unconvertible)) throw error;
      const held = present.map((key) => `${key} = ${Number(cell[key].toPrecision(7))}`).join(', ');
      throw new WaveError(
        'INVALID_MODEL',
        `Cell ${showList(cellAt(at, shape))}, with ${held}, ${error.message}.`,
      );
    }
  }
  return update(model, {
    ...Object.fromEntries(old.map((key) => [key, undefined])),
    ...Object.fromEntries(keys.map((key, k) => [key, { shape, values: outputs[k] }])),
  });
}
