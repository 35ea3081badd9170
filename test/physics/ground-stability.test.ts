import { expectBelow, seeded } from './support';
import { BOUNDED, DRAINED, growthOf, layer, spacing } from './support-stability';

beforeEach(() => jest.spyOn(console, 'warn').mockImplementation(() => {}));
afterEach(() => jest.restoreAllMocks());

/** Depths whose slope wanders up to the limit, with a kink at every node, and layers of soil over rock under them. */
function drawLand(seed: number, columns: number) {
  const random = seeded(seed);
  const between = (low: number, high: number) => low + (high - low) * random();
  let [depth, slope] = [0, between(-1, 1)];
  const walk = Array.from({ length: columns }, () => {
    slope = Math.min(Math.max(0.8 * slope + between(-0.5, 0.5), -1), 1);
    return (depth += slope);
  });
  const lift = random() - Math.min(...walk);
  const rows = walk.map((each) => each + lift);
  const layers = [
    { base: between(1, 4), vs: between(120, 300), ratio: between(1.6, 4), rho: between(1400, 1800) },
    { base: between(5, 9), vs: between(300, 700), ratio: between(1.6, 3), rho: between(1800, 2100) },
    { base: Infinity, vs: between(800, 1500), ratio: between(1.6, 2), rho: between(2200, 2700) },
  ];
  return { rows, at: (z: number, x: number) => layers.find(({ base }) => z - rows[x] < base) };
}

function growthUnder(equation: string, seed: number, config: object, steps: number) {
  const { rows, at } = drawLand(seed, 32);
  const [vs, rho, vp] = [
    (z, x) => at(z, x).vs,
    (z, x) => at(z, x).rho,
    (z, x) => at(z, x).vs * at(z, x).ratio,
  ];
  const medium = { scalar: { vp }, acoustic: { vp, rho }, elastic: { vp, vs, rho }, sh: { vs, rho } }[
    equation
  ];
  const ground = rows.map((row) => spacing * row);
  return growthOf(equation, [Math.ceil(Math.max(...rows)) + 16, 32], medium, { ground, ...config }, steps);
}

describe('a rough ground over layered soil stays bounded for 50,000 steps', () => {
  const cases = [
    ['elastic', 1, 4],
    ['elastic', 2, 4],
    ['elastic', 3, 6],
    ['scalar', 100, 4],
    ['acoustic', 101, 4],
    ['sh', 102, 4],
  ] as const;
  test.each(cases)('%s, seed %d, order %d', (equation, seed, accuracy) => {
    expectBelow(growthUnder(equation, seed, { accuracy, ...layer({ frequency: 5 }) }, 50_000), BOUNDED);
  });
});

test.each([4, 6, 8])(
  'the longest step is stable under a rough ground between rigid walls, at order %d',
  (accuracy) => {
    expectBelow(
      growthUnder('elastic', 50 + accuracy, { accuracy, courant: 1, boundary: { width: 0 } }, 3000),
      BOUNDED,
    );
  },
);

// At the longest step. The slope is left out for a flat surface, and the last number is dx over dz.
test.each([
  [4, 2, undefined, 1],
  [4, 1.2, undefined, 1],
  [4, 10, undefined, 1],
  [6, 1.8, undefined, 0.25],
  [8, 3, undefined, 0.25],
  [4, 1.2, 0, 1],
  [8, 4, 0, 1],
  [4, 10, 0.089, 1],
  [4, 2, 1, 1],
  [4, 4, -0.6, 1],
])(
  'no mode of the top rows grows at order %d, vp/vs = %d, a slope of %s and %d',
  (accuracy, ratio, slope, aspect) => {
    const medium = { vp: 300 * ratio, vs: 300, rho: 1800 };
    const ground =
      slope === undefined
        ? undefined
        : Array.from({ length: 12 }, (_, x) => spacing * (slope * x - Math.min(0, 11 * slope)));
    const config = {
      accuracy,
      ground,
      courant: 1,
      spacing: [spacing, aspect * spacing],
      ...layer({ freeSurface: true, frequency: 5 }),
    };
    expectBelow(growthOf('elastic', [30, 12], medium, config, 6000), DRAINED);
  },
);
