import { perAxis } from '../core/per-axis';
import { finite, invalid } from '../core/validate';

export type { Grid } from '../core/model-value';

export function readOrigin(origin: readonly number[], axes: number): number[] {
  if (Array.isArray(origin) && origin.length === axes) return perAxis('origin', origin, axes, finite);
  throw invalid('origin', `metres along each of the ${axes} axes`, origin);
}
