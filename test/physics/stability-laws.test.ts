// Stability with attenuation, with anisotropy in a fluid, and of sh.
import { expectBelow, mapValues, seeded } from './support';
import { BOUNDED, growthOf, layer } from './support-stability';

beforeAll(() => void jest.spyOn(console, 'warn').mockImplementation(() => {}));

/** A random value for each block of cells. */
function blocks(seed: number, size: number, low: number, high: number) {
  const random = seeded(seed);
  const values = Array.from({ length: 4096 }, () => low + (high - low) * random());
  return (...cell: number[]) =>
    values[cell.reduce((at, index) => 31 * at + Math.floor(index / size), 0) % 4096];
}

describe('random blocks of tilt in 3D, over 20,000 steps', () => {
  const medium = {
    ...{ vp: 3000, rho: 2200, epsilon: blocks(1, 3, 0.1, 0.4), delta: blocks(2, 3, -0.1, 0.1) },
    ...{ tilt: blocks(3, 3, -1.6, 1.6), azimuth: blocks(4, 3, -3.2, 3.2) },
  };

  test.each([
    ['in a closed box', [9, 9, 15], { width: 0 }],
    ['where two sides of the default boundary meet', [6, 6, 6], { width: [0, 20, 0, 0, 0, 20] }],
  ])('%s', (_, shape, boundary) =>
    expectBelow(growthOf('acoustic', shape, medium, layer(boundary), 20_000), BOUNDED),
  );
});

const fluid = { vp: 3000, rho: 2200 };
const rock = { ...fluid, vs: 1700 };
const anisotropy = { epsilon: 0.25, delta: 0.1 };

describe.each([
  ['acoustic with Q = 5', 'acoustic', { ...fluid, qp: 5 }],
  ['elastic with Q = 5', 'elastic', { ...rock, qp: 5, qs: 5 }],
  ['elastic with no loss in compression', 'elastic', { ...rock, qp: 5 * (3000 / 1700) ** 2, qs: 5 }],
  ['tilted elastic with Q', 'elastic', { ...rock, ...anisotropy, tilt: 0.6, qp: 200, qs: 100 }],
  ['acoustic VTI', 'acoustic', { ...fluid, ...anisotropy }],
  ['acoustic TTI', 'acoustic', { ...fluid, ...anisotropy, tilt: blocks(5, 4, -1.6, 1.6) }],
  ['elliptic acoustic TTI', 'acoustic', { ...fluid, epsilon: 0.25, delta: 0.25, tilt: 0.6 }],
  ['acoustic TTI with Q = 5', 'acoustic', { ...fluid, ...anisotropy, tilt: 0.6, qp: 5 }],
  ['sh', 'sh', { vs: 3000, rho: 2200 }],
  ['sh with Q = 5', 'sh', { vs: 3000, rho: 2200, qs: 5 }],
])('%s', (name, equation, medium: Record<string, unknown>) => {
  /** With its velocities and its density scaled in each cell. */
  const scaledBy = (speed: (z, x) => number, density: (z, x) => number) =>
    mapValues(medium, (value, key) => {
      const factor = { vp: speed, vs: speed, rho: density }[key];
      return factor ? (z, x) => value * factor(z, x) : value;
    });
  const mixture = blocks(6, 1, 0, 1);
  const ground = (z, x) => Number(z >= 6 + 4 * Math.sin(0.5 * x));

  const mixed = (contrast: number) =>
    scaledBy(
      () => 1,
      (z, x) => (mixture(z, x) < 0.5 ? 1 / contrast : 1),
    );
  const expectBounded = (varied: object, boundary = {}, accuracy = 4) =>
    expectBelow(growthOf(equation, [24, 28], varied, { accuracy, ...layer(boundary) }, 4000), BOUNDED);

  test('in a mixture of densities of 1000:1', () => expectBounded(mixed(1000)));

  test.each([
    [
      'a slow layer under a free surface',
      scaledBy(
        (z) => (z < 6 ? 0.4 : 1),
        () => 1,
      ),
      { freeSurface: true },
      8,
    ],
    ['topography under a vacuum', scaledBy(ground, ground), {}, 4],
  ])('in %s', (_, varied, boundary, accuracy) => expectBounded(varied, boundary, accuracy));
});

describe('the sponge of a tilted fluid, over 20,000 steps', () => {
  const expectBounded = (width: number) =>
    expectBelow(
      growthOf(
        'acoustic',
        [12, 12],
        { ...fluid, epsilon: 0.2, delta: 0.1, tilt: 0.6 },
        layer({ width }),
        20_000,
      ),
      BOUNDED,
    );

  test('of the default width', () => expectBounded(20));
  test('of five cells', () => expectBounded(5));
});
