import { WaveError } from '../core/errors';
import { between, integer, invalid, oneOf, onlyKeys, positive } from '../core/validate';
import { genetic, type Generation } from './genetic';
import { widest, type Fit, type Goal } from './goal';
import { leastSquares, minimax } from './least-squares';
import { ANGLES, bandWithin, courantLimit, type Angles } from './phase';
import { checkOrder, checkTolerance, isDerivative, MAX_SETS, type Stencil, type StencilTable } from './set';
import { taylor, timeSpace } from './taylor';

const METHODS = ['taylor', 'time-space', 'genetic', 'least-squares', 'minimax'] as const;
const SHARED_KEYS = ['method', 'order', 'angles', 'tolerance', 'seed'];
/** No set of order 4 or more is stable far beyond it, even in 1D. */
const MAX_R = 0.9;

/** How coefficients are found: the first two in closed form, and the others by optimisation. */
export type Method = 'taylor' | 'time-space' | 'genetic' | 'least-squares' | 'minimax';

/** The options of `design`. */
export interface DesignOptions {
  /** How the coefficients are found. */
  method: Method;
  /** Even, from 2 to 40. */
  order: number;
  /**
   * The Courant number v · step / h, whose time error the set is to cancel. Without it, or at 0, the design is for
   * space alone. `'time-space'` needs it, and `'taylor'` ignores it.
   */
  r?: number;
  /** The directions in which the error counts. Default `'axis'`. */
  angles?: Angles;
  /** The error in phase velocity, as a ratio. The three optimisers seek the widest band within it. Default 0.001. */
  tolerance?: number;
  /** A kh for the optimisers to fit up to instead, as closely as they can. */
  band?: number;
  /** For `'genetic'`. The same seed gives the same set. Default 1. */
  seed?: number;
}

/** A set of coefficients, with how it was made. A config takes it as its `stencil`. */
export interface Design extends Stencil {
  /** How the coefficients were found. */
  method: Method;
  /** Twice the number of coefficients. */
  order: number;
  /** The aₘ, innermost first. */
  coefficients: number[];
  /** The Courant number that it was designed for, or 0 for space alone. */
  r: number;
  /** The kh up to which it stays within the tolerance, at its `r` and angles. */
  band: number;
  /** For `'genetic'`: the costs of each generation, in the run that found it. */
  history?: Generation[];
}

function fitByMethod(method: Method, goal: Goal, seed: number, band?: number): Fit {
  if (method === 'taylor') return { coefficients: taylor(goal.order) };
  if (method === 'time-space') return { coefficients: timeSpace(goal.order, goal.r) };
  const fit = {
    genetic: (kh: number) => genetic(goal, kh, seed),
    'least-squares': (kh: number) => leastSquares(goal, kh),
    minimax: (kh: number) => minimax(goal, kh, band === undefined),
  }[method];
  return band === undefined ? widest(goal, fit) : fit(band);
}

/**
 * Designs the coefficients of a staggered first derivative, for the `stencil` of `acoustic` or `elastic`.
 *
 * @example
 * const set = stencil.design({ method: 'genetic', order: 12, r: (1500 * 0.001) / 10, seed: 1 });
 * const wave = acoustic({ spacing: 10, dt: 0.001, stencil: set });
 */
export function design(options: DesignOptions): Design {
  onlyKeys('options', options, [...SHARED_KEYS, 'r', 'band']);
  const method = oneOf('method', options.method, METHODS);
  if (method === 'time-space' && options.r === undefined)
    throw invalid('r', `the Courant number v · step / spacing for 'time-space'`, options.r);
  const given = between('r', options.r ?? 0, 0, MAX_R);
  const goal = {
    order: checkOrder('order', options.order),
    r: method === 'taylor' ? 0 : given,
    tolerance: checkTolerance(options.tolerance),
    angles: oneOf('angles', options.angles ?? 'axis', ANGLES),
  };
  const seed = integer('seed', options.seed ?? 1, 0, 2 ** 32 - 1);
  const band = options.band === undefined ? undefined : between('band', options.band, 0.01, Math.PI);
  const fit = fitByMethod(method, goal, seed, band);
  const { order, r, tolerance, angles } = goal;
  if (!isDerivative(fit.coefficients)) throw invalid('band', `narrow enough for order ${order} to fit`, band);
  return { method, order, r, ...fit, band: bandWithin(fit.coefficients, r, tolerance, angles) };
}

/** The options of `table`. */
export interface TableOptions extends Omit<DesignOptions, 'method' | 'r' | 'band'> {
  /** Any but `'taylor'`, which is the same at every velocity. Default `'genetic'`. */
  method?: Exclude<Method, 'taylor'>;
  /** The classes, in m/s: a list, or `count` of them evenly from the slowest to the fastest. At most 256. */
  velocities: readonly number[] | { from: number; to: number; count: number };
  /** Metres. Where the axes differ, the coarser. */
  spacing: number;
  /** The internal time step, in seconds. */
  step: number;
}

/** A set for each class of velocity. A config takes it as its `stencil`. */
export interface DesignedTable extends StencilTable {
  /** One for each of `velocities`. */
  sets: Design[];
  /** The internal step that it was designed for, in seconds. */
  step: number;
  /** Each set's, ascending, in m/s. */
  velocities: number[];
}

function readClasses(given: TableOptions['velocities']): number[] {
  if (Array.isArray(given)) {
    const classes = new Set(Array.from(given, (value, index) => positive(`velocities[${index}]`, value)));
    if (classes.size < 1 || classes.size > MAX_SETS)
      throw invalid('velocities', `1 to ${MAX_SETS} different velocities, or { from, to, count }`, given);
    return [...classes].sort((a, b) => a - b);
  }
  onlyKeys('velocities', given, ['from', 'to', 'count']);
  const range = given as Record<string, unknown>;
  const [from, to] = ['from', 'to'].map((key) => positive(`velocities.${key}`, range[key]));
  const count = integer('velocities.count', range.count, 2, MAX_SETS);
  return readClasses(Array.from({ length: count }, (_, index) => from + ((to - from) * index) / (count - 1)));
}

/**
 * Designs a set for each class of velocity, for the `stencil` of 2D `acoustic`. Each cell takes the nearest class.
 *
 * @example
 * const table = stencil.table({ order: 12, velocities: { from: 1500, to: 4500, count: 7 }, spacing: 10, step: 0.001 });
 */
export function table(options: TableOptions): DesignedTable {
  onlyKeys('options', options, [...SHARED_KEYS, 'velocities', 'spacing', 'step']);
  const { velocities: given, spacing, step, ...rest } = options;
  const method = oneOf('method', rest.method ?? 'genetic', METHODS.slice(1));
  const velocities = readClasses(given);
  const rs = velocities.map((velocity) => (velocity * positive('step', step)) / positive('spacing', spacing));
  const requireStable = (limit: number): void => {
    if (rs.at(-1)! <= limit) return;
    throw new WaveError(
      'INVALID_ARGUMENT',
      `step is ${step} s, which gives ${velocities.at(-1)} m/s a Courant number of ${Number(rs.at(-1)!.toPrecision(3))}, ` +
        `but such a table is stable only up to ${limit.toFixed(3)}. Shorten the step.`,
    );
  };
  requireStable(Math.SQRT1_2);
  const sets = rs.map((r) => design({ ...rest, method, r }));
  requireStable(Math.SQRT1_2 * courantLimit(sets));
  return { sets, step, velocities };
}
