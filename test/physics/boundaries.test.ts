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

describe('profiles follow their formulas', () => {
  const [velocity, step, frequency, reflection] = [2000, 0.001, 12, 1e-4];
  const [shape, spacing, width] = [
    [12, 15],
    [10, 8],
    [5, 9, 0, 7],
  ];
  // The thickest layer is 9 cells of 10 m.
  const rate = (velocity * Math.log(1 / reflection)) / 90;
  const pml = (q: number, shift: number) => {
    const sigma = 1.5 * rate * q * q;
    const decay = Math.exp(-(sigma + shift) * step);
    return q > 0 ? { decay, gain: (sigma * (decay - 1)) / (sigma + shift) } : {};
  };

  test.each([
    ['cpml', {}, (q) => pml(q, Math.PI * frequency * (1 - q))],
    ['pml', {}, (q) => pml(q, 0)],
    ['cerjan', {}, (q) => ({ taper: Math.exp(-((0.3 * q) ** 2)) })],
    ['cerjan', { alpha: 0.02 }, (_, cells) => ({ taper: Math.exp(-((0.02 * cells) ** 2)) })],
    [
      'sincos',
      {},
      (q) => ({ taper: Math.exp((-rate * step * (1 - Math.cos((Math.PI * q) / 2))) / (2 - 4 / Math.PI)) }),
    ],
    ['damping', {}, (q) => ({ taper: Math.exp(-1.5 * rate * q * q * step) })],
  ])('%s %j', (kind, extra, formula) => {
    const wave = scalar({ spacing, dt: step, boundary: { kind, width, frequency, reflection, ...extra } });
    const profiles = wave.profiles(modelOf(shape, { vp: velocity }), {}, { length: 1 });
    expect(profiles.map(({ axis, position }) => [axis, position[0], position.at(-1)])).toEqual([
      ['z', -50, 200],
      ['x', 0, 168],
    ]);
    profiles.forEach((profile, k) =>
      profile.position.forEach((metres, node) => {
        const index = metres / spacing[k];
        const cells = Math.max(0, -index, index - (shape[k] - 1));
        const expected = {
          decay: 0,
          gain: 0,
          taper: 1,
          ...formula(cells / width[2 * k + Number(index >= 0)], cells),
        };
        for (const key in expected) expect(profile[key][node]).toBeCloseTo(expected[key], 6);
      }),
    );
  });
});

describe('a PML gains a sponge only where waves run backwards into it', () => {
  const rock = { vp: 3000, vs: 1700, rho: 2200 };
  const soilOnRock = { ...rock, vs: (z) => (z < 5 ? 500 : 1700) };
  const where = (inside) => ({ ...rock, vs: (...cell) => (inside(...cell) ? 0 : 1700) });

  test.each([
    ['uniform rock under a free surface', false, rock, true],
    ['ordinary VTI', false, { ...rock, epsilon: 0.2, delta: 0.1 }, false],
    ['TTI', true, { ...rock, epsilon: 0.25, delta: -0.08, tilt: 0.5 }, false],
    ['water on rock', false, where((z) => z < 5), true],
    ['soil on rock with no surface', false, soilOnRock, false],
    ['soil on rock under a free surface', true, soilOnRock, true],
    ['a plate in a fluid', true, where((z) => z < 5 || z > 9), false],
    ['an upright plate', true, where((_, x) => x < 5 || x > 9), false],
    ['a plate that ends before the edge', false, where((z, x) => z < 5 || z > 9 || x < 2 || x > 17), false],
  ])('%s: %s', (_, expected, medium, freeSurface) => {
    const amplitudes = ricker({ frequency: 5, length: 400, dt: 0.001 });
    const wave = elastic({ spacing: 10, dt: 0.001, boundary: { freeSurface } });
    const [, { taper }] = wave.profiles(modelOf([20, 20], medium), {
      sources: { vz: { cells: [[[7, 7]]], amplitudes } },
    });
    expect(taper[0] < 1).toBe(expected);
  });
});
