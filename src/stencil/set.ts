// Sets of staggered coefficients and tables of them, as users hold them.
import { between, finite, invalid, onlyKeys, positive, record } from '../core/validate';

const MAX_ORDER = 40;
export const MAX_SETS = 256;
/** How far a set's derivative of a straight line may be from the truth. Beyond it, the set is of another kind. */
const LOOSEST_SLOPE = 0.1;

/** du/dx = (1/h) Σ aₘ (u[x + (m − ½)h] − u[x − (m − ½)h]), for m = 1 … order / 2. */
export interface Stencil {
  /** The aₘ. */
  coefficients: readonly number[];
  /** The Courant number v · step / h at which it cancels the time step's error. Zero or absent for space alone. */
  r?: number;
}

/** Each cell takes the set whose `r` is nearest its own Courant number. */
export interface StencilTable {
  /** Of one order, by ascending `r`. */
  sets: readonly Stencil[];
  /** The internal step that it was designed for, in seconds. A propagator takes no longer one. */
  step?: number;
}

export function checkOrder(name: string, order: unknown, most: number = MAX_ORDER): number {
  if (typeof order !== 'number' || order % 2 !== 0 || order < 2 || order > most) {
    throw invalid(name, `an even number from 2 to ${most}`, order);
  }
  return order;
}

export function checkTolerance(tolerance: unknown): number {
  return between('tolerance', tolerance ?? 1e-3, 1e-6, 0.05);
}

/** Σ (2m − 1) aₘ: what a set makes of a straight line whose slope is 1. */
export function computeSlope(coefficients: readonly number[]): number {
  return coefficients.reduce((sum, a, m) => sum + (2 * m + 1) * a, 0);
}

export function isDerivative(coefficients: readonly number[]): boolean {
  return Math.abs(computeSlope(coefficients) - 1) <= LOOSEST_SLOPE;
}

/** Returns a copy, without what a design says of itself. */
export function checkStencil(name: string, stencil: unknown): Required<Stencil> {
  if (Array.isArray(stencil))
    throw invalid(name, 'an object, such as { coefficients: [9 / 8, -1 / 24] }', stencil);
  onlyKeys(name, stencil, ['coefficients', 'r', 'method', 'order', 'band', 'history']);
  const { coefficients: given, r = 0 } = stencil as Stencil;
  const isList = Array.isArray(given) || ArrayBuffer.isView(given);
  if (!isList || !(given.length >= 1 && given.length <= MAX_ORDER / 2)) {
    throw invalid(`${name}.coefficients`, `a list of 1 to ${MAX_ORDER / 2} numbers`, given);
  }
  const coefficients = Array.from(given, (value, m) => finite(`${name}.coefficients[${m}]`, value));
  if (!isDerivative(coefficients)) {
    throw invalid(
      `${name}.coefficients`,
      `those of a staggered first derivative, innermost first, with Σ (2m − 1) aₘ near 1 (not ${Number(computeSlope(coefficients).toPrecision(4))})`,
      given,
    );
  }
  return { coefficients, r: between(`${name}.r`, r, 0, 1) };
}

/** A single set counts as a table of one. */
export function checkSets(name: string, given: unknown): { sets: Required<Stencil>[]; step?: number } {
  if (!Array.isArray(given)) record(name, given);
  if (!('sets' in given)) return { sets: [checkStencil(name, given)] };
  onlyKeys(name, given, ['sets', 'step', 'velocities']);
  const table = given as StencilTable;
  if (!Array.isArray(table.sets) || table.sets.length < 1 || table.sets.length > MAX_SETS) {
    throw invalid(`${name}.sets`, `a list of 1 to ${MAX_SETS} sets`, table.sets);
  }
  const sets = Array.from(table.sets, (set, index) => checkStencil(`${name}.sets[${index}]`, set));
  sets.forEach(({ coefficients, r }, index) => {
    const [set, { length }] = [`${name}.sets[${index}]`, sets[0].coefficients];
    if (coefficients.length !== length)
      throw invalid(`${set}.coefficients`, `${length} numbers, like the first set's`, coefficients);
    if (index > 0 && r <= sets[index - 1].r)
      throw invalid(`${set}.r`, `above the ${sets[index - 1].r} of the set before`, r);
  });
  return { sets, step: table.step === undefined ? undefined : positive(`${name}.step`, table.step) };
}
