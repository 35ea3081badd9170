import { combine, fluid, potential, slope, withGhost, type Response } from './support-analytic';
import { axesOf, expectBelow, inDims, shoot, worstError, type Experiment } from './support';

const medium = { vp: 2000, rho: 1800 };
// The step is short, so that the leapfrog's own dispersion does not use up the tolerance.
const clock = { frequency: 15, dt: 0.0005, length: 600 };
/** The promise of `positions`: any grid that resolves the wave, with no fitted scale or shift. */
const TOLERANCE = 0.015;
const GRIDS = [
  { spacing: [8, 8, 8], accuracy: 4 },
  { spacing: [11, 13, 12], accuracy: 8 },
];
const RECEIVERS = [
  { z: 171.3, y: 91.7, x: 203.9 },
  { z: 13.4, y: 22.2, x: 187.5 },
  { z: 2.9, y: 105.1, x: 141.3 },
];
const cases = [1, 2, 3].flatMap((dims) => GRIDS.map((grid) => ({ dims, ...grid })));

describe.each(cases)('$dims D at order $accuracy', ({ dims, spacing, accuracy }) => {
  const deep = inDims(dims, { z: 61.7, y: 33.3, x: 42.1 });
  const shallow = { ...deep, z: 0.3 * spacing[0] };
  const velocities = axesOf(dims).map((axis) => `v${axis}`);
  const receivers = RECEIVERS.map((point) => inDims(dims, point)).slice(0, dims === 1 ? 1 : 3);
  const run = (freeSurface: boolean, changes: Partial<Experiment>) =>
    shoot({
      extent: Object.values(inDims(dims, { z: 200, y: 130, x: 230 })),
      spacing: spacing.slice(0, dims),
      config: { accuracy, boundary: { freeSurface, width: dims === 3 ? 12 : 20 } },
      ...{ clock, receivers, ...changes },
    } as Experiment);
  const scalarError = (freeSurface: boolean, at, response: Response, points = receivers) => {
    const source = { field: 'p', at };
    const changes = { medium: { vp: medium.vp }, source, receivers: points, fields: ['p'] };
    const data = run(freeSurface, { equation: 'scalar', ...changes });
    return worstError(data, { p: points.map((receiver) => response(at, receiver)) });
  };
  const direct = combine([-1, potential(dims, medium.vp, clock)]);

  test('scalar, unbounded', () => expectBelow(scalarError(false, deep, direct), TOLERANCE));

  test.each([deep, shallow])('scalar, with the ghost of a source $z m deep', (at) => {
    expectBelow(scalarError(true, at, withGhost(direct)), TOLERANCE);
  });

  test('scalar, from a dipole on the free surface', () => {
    const expected = combine([-1, slope('source', 'z', withGhost(direct))]);
    expectBelow(scalarError(true, { ...deep, z: 0, dipole: 'z' }, expected), TOLERANCE);
  });

  test('scalar, from a dipole to a dipole', () => {
    const dipole = axesOf(dims).at(-1);
    const points = receivers.map((point) => ({ ...point, dipole: 'z' as const }));
    const expected = slope('receiver', 'z', slope('source', dipole, withGhost(direct)));
    expectBelow(scalarError(true, { ...deep, dipole }, expected, points), TOLERANCE);
  });

  test.each([
    { field: 'p', at: deep, ghost: false },
    { field: velocities.at(-1), at: deep, ghost: false },
    { field: 'p', at: deep, ghost: true },
    { field: 'p', at: shallow, ghost: true },
    { field: 'vz', at: { ...deep, z: 0 }, ghost: true },
    { field: velocities.at(-1), at: shallow, ghost: true },
  ])('acoustic, from $field $at.z m deep, ghost $ghost', ({ field, at, ghost }) => {
    const fields = ['p', ...velocities];
    const data = run(ghost, { equation: 'acoustic', medium, source: { field, at }, fields });
    const traces = (to) => receivers.map((point) => fluid(dims, medium, clock, field, to, ghost)(at, point));
    const expected = Object.fromEntries(fields.map((to) => [to, traces(to)]));
    expectBelow(
      Math.max(worstError(data, expected, ['p']), worstError(data, expected, velocities)),
      TOLERANCE,
    );
  });
});
