// Units of a model's values, which no format here records.
import { oneOf } from '../core/validate';

/** What each unit is in SI. */
const UNITS = {
  velocity: {
    'm/s': 1,
    'km/s': 1000,
    'ft/s': 0.3048,
    'kft/s': 304.8,
    's/m': 1,
    's/km': 1000,
    's2/m2': 1,
    's2/km2': 1000,
  },
  density: { 'kg/m3': 1, 'g/cm3': 1000 },
} as const;

/** A slowness, or its square, is first raised to this power. */
const POWERS: Partial<Record<Unit, number>> = { 's/m': -1, 's/km': -1, 's2/m2': -0.5, 's2/km2': -0.5 };

/** No rock is this fast in km/s or this dense in g/cm³, and no model so slow or light throughout in SI. */
const LARGEST_IN_THOUSANDS = 25;
/** Faster than the upper mantle, but usual for salt in ft/s. */
const SUSPECT_VELOCITY = 9000;

/** What a model's values measure. */
export type Quantity = 'velocity' | 'density';
/** A unit that a file may be in: of velocity, of slowness or its square, or of density. */
export type Unit =
  'm/s' | 'km/s' | 'ft/s' | 'kft/s' | 's/m' | 's/km' | 's2/m2' | 's2/km2' | 'kg/m3' | 'g/cm3';

/** How a file's values become SI. */
export interface UnitOptions {
  /** What the values are. With it they are converted to SI, from km/s or g/cm³ if their size shows those. */
  quantity?: Quantity;
  /** The file's unit, in place of detecting it. Feet must be named. */
  unit?: Unit;
}

export function checkUnits({ quantity, unit }: UnitOptions): void {
  if (quantity !== undefined) oneOf('quantity', quantity, Object.keys(UNITS));
  const tables = quantity ? [UNITS[quantity]] : Object.values(UNITS);
  if (unit !== undefined) oneOf('unit', unit, tables.flatMap(Object.keys));
}

/** Converts values to SI in place. Gives the unit that they were in, and says what was assumed. */
export function convertToSi(
  values: Float32Array,
  { quantity, unit }: UnitOptions,
): { unit?: Unit; warnings: string[] } {
  const warnings = [];
  if (!unit) {
    let [least, most] = [Infinity, 0];
    for (let i = 0; i < values.length; i++) {
      if (values[i] < least) least = values[i];
      if (values[i] > most && values[i] < Infinity) most = values[i];
    }
    const small = most > 0 && most < LARGEST_IN_THOUSANDS;
    const largest = `The largest value is ${+most.toPrecision(4)}`;
    if (!quantity) {
      const doubt = `${largest}. If these are km/s or g/cm³, name the quantity or the unit to convert them.`;
      return { warnings: small && least >= 0 && most > 0.1 ? [doubt] : [] };
    }
    unit = Object.keys(UNITS[quantity])[small ? 1 : 0] as Unit;
    if (small) warnings.push(`${largest}, so the values are taken as ${unit} and converted to SI.`);
    if (quantity === 'velocity' && most > SUSPECT_VELOCITY) {
      warnings.push(`${largest}, which is taken as m/s. If it is ft/s, name the unit.`);
    }
  }
  const factor = { ...UNITS.velocity, ...UNITS.density }[unit];
  const power = POWERS[unit];
  if (power) for (let i = 0; i < values.length; i++) values[i] = factor * values[i] ** power;
  else if (factor !== 1) for (let i = 0; i < values.length; i++) values[i] *= factor;
  return { unit, warnings };
}
