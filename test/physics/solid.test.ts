import { combine, slope, stokes, type Response } from './support-analytic';
import { axesOf, expectBelow, inDims, shoot, worstError, type Axis, type Experiment } from './support';

const medium = { vp: 3000, vs: 1800, rho: 2200 };
const mu = medium.rho * medium.vs ** 2;
const lambda = medium.rho * medium.vp ** 2 - 2 * mu;
const clock = { frequency: 15, dt: 0.0008, length: 340 };
/** The promise of `positions`: any grid that resolves the wave, with no fitted scale or shift. */
const TOLERANCE = 0.015;
const GRIDS = [
  { spacing: [8, 8, 8], accuracy: 4 },
  { spacing: [11, 13, 12], accuracy: 8 },
];
const cases = [2, 3].flatMap((dims) => GRIDS.map((grid) => ({ dims, ...grid })));

describe.each(cases)('$dims D at order $accuracy', ({ dims, spacing, accuracy }) => {
  const axes = axesOf(dims);
  const at = inDims(dims, { z: 41.7, y: 33.3, x: 42.1 });
  const receivers = [
    { z: 151.3, y: 81.7, x: 133.9 },
    { z: 23.4, y: 62.2, x: 167.5 },
  ].map((point) => inDims(dims, point));
  const run = (source: Experiment['source'], fields: string[]) =>
    shoot({
      equation: 'elastic',
      extent: Object.values(inDims(dims, { z: 180, y: 110, x: 190 })),
      spacing: spacing.slice(0, dims),
      config: { accuracy, boundary: { width: dims === 3 ? 10 : 20 } },
      ...{ medium, clock, source, receivers, fields },
    });
  const errorOf = (data, responses: [string, Response][]) =>
    worstError(
      data,
      Object.fromEntries(
        responses.map(([field, response]) => [field, receivers.map((r) => response(at, r))]),
      ),
    );
  const velocities = axes.map((axis) => `v${axis}`);
  const displacement = (from: Axis, to: Axis) => stokes(dims, medium, clock, from, to, 0);

  /** The amplitudes are the moment's rate, so the velocity follows the displacement's formula. */
  const ofMoment = (tensor: object): [string, Response][] => {
    const couples = Object.entries(tensor).flatMap(([[k, l], size]) =>
      [...new Set([k + l, l + k])].map(([force, arm]) => ({ force, arm, size })),
    );
    return axes.map((to) => [
      `v${to}`,
      combine(
        ...couples.map(({ force, arm, size }) => [size, slope('source', arm, displacement(force, to))]),
      ),
    ]);
  };
  const isotropic = (size: number) => Object.fromEntries(axes.map((axis) => [axis + axis, size]));

  test.each(dims === 2 ? axes : (['y'] as const))(
    'a force along %s: velocities, stresses and pressure',
    (from) => {
      const strain = (k: Axis, l: Axis) => slope('receiver', k, displacement(from, l));
      const dilatation = combine(...axes.map((k): [number, Response] => [1, strain(k, k)]));
      const stresses = axes.flatMap((k, n) =>
        axes.slice(n).map((l): [string, Response] => {
          const shear = combine([mu, strain(k, l)], [mu, strain(l, k)]);
          return [`s${l}${k}`, k === l ? combine([1, shear], [lambda, dilatation]) : shear];
        }),
      );
      const data = run({ field: `v${from}`, at }, ['p', ...velocities, ...stresses.map(([name]) => name)]);
      const moving = axes.map((to): [string, Response] => [
        `v${to}`,
        stokes(dims, medium, clock, from, to, 1),
      ]);
      expectBelow(errorOf(data, moving), TOLERANCE);
      expectBelow(errorOf(data, stresses), TOLERANCE);
      expectBelow(errorOf(data, [['p', combine([-(lambda + (2 * mu) / dims), dilatation])]]), TOLERANCE);
    },
  );

  test('a volume rate is the isotropic moment rate (λ + 2μ/d) q', () => {
    const expected = ofMoment(isotropic(lambda + (2 * mu) / dims));
    expectBelow(errorOf(run({ field: 'p', at }, velocities), expected), TOLERANCE);
  });

  test.each([
    ['an explosion', isotropic(1e9)],
    ['a double couple', dims === 2 ? { xz: 1e9 } : { xz: 1e9, yz: -6e8, xy: 8e8, yy: 5e8, zz: -5e8 }],
  ])('%s as a moment', (_, tensor) => {
    expectBelow(errorOf(run({ field: 'moment', at, tensor }, velocities), ofMoment(tensor)), TOLERANCE);
  });

  if (dims === 2) {
    test('a dipole of forces is minus a moment', () => {
      const data = run({ field: 'vz', at: { ...at, dipole: 'x' } }, velocities);
      const moved = (to: Axis) =>
        combine([-1, slope('source', 'x', stokes(dims, medium, clock, 'z', to, 1))]);
      expectBelow(
        errorOf(
          data,
          axes.map((to) => [`v${to}`, moved(to)]),
        ),
        TOLERANCE,
      );
    });
  }
});
