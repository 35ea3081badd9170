import { reflections } from '../../bench/reflection';
import { elastic, ricker, scalar } from '../../src';
import { expectBelow, modelOf } from './support';

test.each(['scalar', 'acoustic', 'elastic'] as const)(
  'a 20-cell layer absorbs a %s wave at normal incidence',
  (equation) => {
    const kinds = ['cpml', 'pml', 'cerjan', 'sincos', 'damping'] as const;
    const [wall, cpml, pml, ...sponges] = reflections(equation, 0, [
      { width: 0 },
      ...kinds.map((kind) => ({ kind })),
    ]);
    // A wall checks the measure itself. It stands up to a cell farther off than the layer's edge.
    expect(wall).toBeCloseTo(1, 1);
    expectBelow(Math.max(cpml, pml), 3e-3);
    // A sponge is not matched, and one wavelength of it is thin.
    expectBelow(Math.max(...sponges), 0.1);
  },
);

describe.each([undefined, 'deepwave'] as const)(
  'with conventions %s, profiles follow their formulas',
  (conventions) => {
    const [velocity, step, frequency, reflection] = [2000, 0.001, 12, 1e-4];
    const [shape, spacing, width] = [
      [12, 15],
      [10, 8],
      [5, 9, 0, 7],
    ];
    // Deepwave damps every layer as if it were the thickest, which is 9 cells of 10 m.
    const rateOf = (thickness: number) =>
      (velocity * Math.log(1 / reflection)) / (conventions ? 90 : thickness);
    const pml = (q: number, rate: number, shift: number) => {
      const sigma = 1.5 * rate * q * q;
      const decay = Math.exp(-(sigma + shift) * step);
      return q > 0 ? { decay, gain: (sigma * (decay - 1)) / (sigma + shift) } : {};
    };

    test.each([
      ['cpml', {}, (q, rate) => pml(q, rate, Math.PI * frequency * (1 - q))],
      ['pml', {}, (q, rate) => pml(q, rate, 0)],
      ['cerjan', {}, (q) => ({ taper: Math.exp(-((0.3 * q) ** 2)) })],
      ['cerjan', { alpha: 0.02 }, (_, __, cells) => ({ taper: Math.exp(-((0.02 * cells) ** 2)) })],
      [
        'sincos',
        {},
        (q, rate) => ({
          taper: Math.exp((-rate * step * (1 - Math.cos((Math.PI * q) / 2))) / (2 - 4 / Math.PI)),
        }),
      ],
      ['damping', {}, (q, rate) => ({ taper: Math.exp(-1.5 * rate * q * q * step) })],
    ])('%s %j', (kind, extra, formula) => {
      const wave = scalar({
        spacing,
        dt: step,
        conventions,
        boundary: { kind, width, frequency, reflection, ...extra },
      });
      const profiles = wave.profiles(modelOf(shape, { vp: velocity }), {}, { length: 1 });
      expect(profiles.map(({ axis, position }) => [axis, position[0], position.at(-1)])).toEqual([
        ['z', -50, 200],
        ['x', 0, 168],
      ]);
      profiles.forEach((profile, k) =>
        profile.position.forEach((metres, node) => {
          const index = metres / spacing[k];
          const cells = Math.max(0, -index, index - (shape[k] - 1));
          const own = width[2 * k + Number(index >= 0)];
          const expected = {
            decay: 0,
            gain: 0,
            taper: 1,
            ...formula(cells / own, rateOf(own * spacing[k]), cells),
          };
          for (const key in expected) expect(profile[key][node]).toBeCloseTo(expected[key], 6);
        }),
      );
    });
  },
);

test.each([
  [4, 3],
  [10, 5],
  [20, 10],
  [40, 16],
])('a PML of %d cells aims for a reflection of 1e-%d', (width, decades) => {
  const decayWith = (boundary: object, config: object = {}) =>
    scalar({ spacing: 10, dt: 0.001, boundary: { width, ...boundary }, ...config }).profiles(
      modelOf([5], { vp: 2000 }),
      {},
      { length: 1 },
    )[0].decay;
  expect(decayWith({})).toEqual(decayWith({ reflection: 10 ** -decades }));
  expect(decayWith({}, { conventions: 'deepwave' })).toEqual(decayWith({ reflection: 1e-3 }));
});

describe('a PML gains a sponge only on the sides where waves run backwards into it', () => {
  const rock = { vp: 3000, vs: 1700, rho: 2200 };
  const soilOnRock = { ...rock, vs: (z) => (z < 5 ? 500 : 1700) };
  const where = (inside) => ({ ...rock, vs: (...cell) => (inside(...cell) ? 0 : 1700) });
  const SIDES = ['top', 'bottom', 'left', 'right'];

  test.each([
    ['uniform rock under a free surface', '', rock, true],
    ['ordinary VTI', '', { ...rock, epsilon: 0.2, delta: 0.1 }, false],
    ['TTI', 'top bottom left right', { ...rock, epsilon: 0.25, delta: -0.08, tilt: 0.5 }, false],
    ['water on rock', '', where((z) => z < 5), true],
    ['water on mud on rock', 'left right', { ...rock, vs: (z) => (z < 5 ? 0 : z < 8 ? 300 : 1700) }, true],
    ['soil on rock with no surface', '', soilOnRock, false],
    ['soil on rock under a free surface', 'left right', soilOnRock, true],
    ['a plate in a fluid', 'left right', where((z) => z < 5 || z > 9), false],
    ['a plate that reaches one side', 'right', where((z, x) => z < 5 || z > 9 || x < 2), false],
    ['an upright plate', 'top bottom', where((_, x) => x < 5 || x > 9), false],
    ['a plate that ends before the edge', '', where((z, x) => z < 5 || z > 9 || x < 2 || x > 17), false],
  ])('%s: %s', (_, expected, medium, freeSurface) => {
    const amplitudes = ricker({ frequency: 5, length: 400, dt: 0.001 });
    const [model, survey] = [
      modelOf([20, 20], medium),
      { sources: { vz: { cells: [[[7, 7]]], amplitudes } } },
    ];
    const config = { spacing: 10, dt: 0.001, boundary: { freeSurface } };
    const wave = elastic(config);
    const tapers = wave.profiles(model, survey).flatMap(({ taper }) => [taper[0], taper.at(-1)]);
    const { sponges } = wave.plan(model, survey).constants;
    expect(SIDES.filter((_, side) => tapers[side] < 1).join(' ')).toBe(expected);
    expect(SIDES.filter((_, side) => sponges[side] > 0).join(' ')).toBe(expected);
    expect(elastic({ ...config, conventions: 'deepwave' }).plan(model, survey).constants.sponge).toBe(0);
  });
});
