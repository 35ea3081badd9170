// The speed of the waves that a survey mostly records, which sets the wavelength in each cell.
import { cellCount } from '../../core/grid-values';
import { floatValues } from '../../backend/tensor-values';
import { checkSurvey } from '../../models/survey-points';
import { readShear } from './free-cells';
import type { JobSetup } from './setup';
import type { NamedTensors } from './types';

/** `[shot][point][axis]` in metres, for each field. One list serves all shots. */
export function locatePoints(
  { survey, grid }: JobSetup,
  role: 'sources' | 'receivers',
): Record<string, number[][][]> {
  const inMetres = (lists: number[][][]): number[][][] =>
    lists.map((list) => list.map((cell) => cell.map((index, k) => index * grid.spacing[k])));
  const groups = checkSurvey(survey).groups.filter((group) => group.role === role);
  return Object.fromEntries(
    groups.map(({ field, physical, lists }) => [field, physical ? lists : inMetres(lists)]),
  );
}

/** Whether a solid holds most of the sources, which then send shear and surface waves. */
export function firesShear(setup: JobSetup): boolean {
  const shear = readShear(setup.job.model);
  if (!shear) return false;
  const { shape, spacing } = setup.grid;
  const points = Object.values(locatePoints(setup, 'sources')).flat(2);
  const inSolid = points.filter((point) => {
    // A source on the ground may be nearest to a node above it.
    const nodes = point.map((at, k) => Math.min(Math.max(Math.ceil(at / spacing[k]), 0), shape[k] - 1));
    return shear[nodes.reduce((cell, node, k) => cell * shape[k] + node, 0)] > 0;
  });
  return 2 * inSolid.length > points.length;
}

/** m/s in each cell: of shear waves where a solid holds the sources, and otherwise of P waves. */
export function readSpeeds(setup: JobSetup, model: NamedTensors): Float32Array {
  const { vp, vs, rho, lambda, mu, c33, c55 } = Object.fromEntries(
    Object.entries(model).map(([name, tensor]) => [name, floatValues(tensor)]),
  ) as Record<string, Float32Array | undefined>;
  const shear = firesShear(setup);
  const from = (modulus: number | undefined, cell: number): number =>
    Math.sqrt(modulus! / (rho?.[cell] ?? NaN)) || 0;
  return new Float32Array(cellCount(setup.grid.shape)).map((_, cell) => {
    const slow = shear ? (vs?.[cell] ?? from((mu ?? c55)?.[cell], cell)) : 0;
    const fast = vp?.[cell] ?? from(c33?.[cell] ?? (lambda && mu && lambda[cell] + 2 * mu[cell]), cell);
    return slow || fast || setup.velocity;
  });
}
