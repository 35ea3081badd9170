import * as tf from '@tensorflow/tfjs';
import { cflCondition, readNpy, ricker } from '../../src';
import { describeShared, sharedPath } from '../support/shared';
import { EQUATIONS, expectBelow, mapValues, modelOf, peakOf, seeded } from './support';
import { stiffnessOf, voigt } from './support-anisotropy';
import { BOUNDED, DRAINED, growthOf, layer, spacing } from './support-stability';

beforeAll(() => {
  jest.spyOn(console, 'warn').mockImplementation(() => {});
});

describe('a density contrast of 1000:1', () => {
  const mixture = (share: number) => {
    const random = seeded(3);
    const light = Array.from({ length: 4096 }, () => random() < share);
    return (z, x, y = 0) => light[(z * 64 + x + 977 * y) % 4096];
  };
  const patterns = {
    layers: (z) => z < 6 || z === 12 || (z > 15 && z < 19),
    'one light cell': (z, x) => z === 11 && x === 12,
    'one heavy cell': (z, x) => z !== 11 || x !== 12,
    'a mixture': mixture(0.5),
  };
  const mediumOf = (equation: string, isLight) => ({
    vp: 3000,
    rho: (...cell) => (isLight(...cell) ? 2.5 : 2500),
    ...(equation === 'elastic' && { vs: 1700 }),
  });
  const cases = ['acoustic', 'elastic'].flatMap((equation) =>
    Object.keys(patterns).flatMap((pattern) =>
      [4, 8, 12].map((accuracy) => ({ equation, pattern, accuracy })),
    ),
  );

  test.each(cases)('$equation, $pattern, order $accuracy', ({ equation, pattern, accuracy }) => {
    expectBelow(
      growthOf(equation, [24, 28], mediumOf(equation, patterns[pattern]), { accuracy, ...layer() }),
      BOUNDED,
    );
  });

  test.each(['acoustic', 'elastic'])('%s, a mixture in a closed 3D box', (equation) => {
    const medium = mediumOf(equation, patterns['a mixture']);
    expectBelow(growthOf(equation, [10, 10, 16], medium, { accuracy: 6, ...layer({ width: 0 }) }), BOUNDED);
  });
});

const rock = { vp: 3000, vs: 1700, rho: 2200 };
const shale = { ...rock, epsilon: 0.25, delta: 0.1 };

describe('a free surface', () => {
  const media = [
    ['scalar', 'scalar', { vp: 3000 }],
    ['acoustic', 'acoustic', { vp: 3000, rho: 1000 }],
    ['rock', 'elastic', rock],
    ['soft soil', 'elastic', { ...rock, vs: 500 }],
    [
      'soil on rock',
      'elastic',
      { ...rock, vp: (z) => (z < 5 ? 1200 : 3000), vs: (z) => (z < 5 ? 500 : 1700) },
    ],
    [
      'water on rock',
      'elastic',
      { ...rock, vp: (z) => (z < 6 ? 1500 : 3000), vs: (z) => (z < 6 ? 0 : 1700) },
    ],
    ['VTI', 'elastic', shale],
    ['TTI', 'elastic', { ...shale, tilt: 0.6 }],
  ] as const;

  test.each(
    media.flatMap(([name, equation, medium]) =>
      [4, 12].map((accuracy) => ({ name, equation, medium, accuracy })),
    ),
  )('on $name, order $accuracy', ({ equation, medium, accuracy }) => {
    expectBelow(growthOf(equation, [24, 28], medium, { accuracy, ...layer({ freeSurface: true }) }), BOUNDED);
  });

  test.each(media.slice(0, 3))('on %s in 3D', (_, equation, medium) => {
    expectBelow(growthOf(equation, [8, 6, 6], medium, layer({ freeSurface: true, width: 5 })), BOUNDED);
  });
});

describe('topography under a vacuum', () => {
  const carved = (value: number) => (z, x) =>
    z < 6 + 4 * Math.sin(0.5 * x) || (z === 15 && x % 5 === 0) ? 0 : value;
  const [vp, vs, rho] = [carved(3000), carved(1700), carved(2200)];

  test.each(
    [4, 8].flatMap((accuracy) => [
      ['acoustic', accuracy, 'acoustic', { vp, rho }],
      ['elastic', accuracy, 'elastic', { vp, vs, rho }],
      ['TTI', accuracy, 'elastic', { ...shale, vp, vs, rho, tilt: 0.6 }],
    ]),
  )('%s, order %d', (_, accuracy, equation, medium) => {
    expectBelow(growthOf(equation, [24, 28], medium, { accuracy, ...layer() }), BOUNDED);
  });
});

describe('the boundary of an anisotropic medium', () => {
  const backward = { ...rock, epsilon: 0.05, delta: 0.3 };
  const crystal = (c11, c33, c55, c13) => ({
    c11: c11 * 1e9,
    c33: c33 * 1e9,
    c55: c55 * 1e9,
    c13: c13 * 1e9,
    rho: 4000,
  });
  const media = {
    'mild TTI': { ...rock, epsilon: 0.05, delta: 0.02, tilt: 0.4 },
    'elliptic TTI': { ...shale, delta: 0.25, tilt: Math.PI / 4 },
    'strong TTI': { ...rock, epsilon: 0.6, delta: -0.1, tilt: 0.5 },
    'TTI with slow shear waves': { ...shale, vs: 600, tilt: 0.6 },
    'TTI without shear': { ...shale, vs: 0, tilt: 0.6 },
    'VTI with delta above epsilon': backward,
    'the same, tilted': { rho: rock.rho, ...voigt(stiffnessOf(backward, [0.8, 0, 0.6])) },
    'a crystal with backward waves': crystal(4, 20, 2, 7.5),
    zinc: crystal(165, 62, 39.6, 50),
  };

  test.each(Object.keys(media).flatMap((name) => ['cpml', 'pml'].map((kind) => [name, kind])))(
    'drains %s with %s',
    (name, kind) => {
      expectBelow(growthOf('elastic', [24, 28], media[name], layer({ kind })), DRAINED);
    },
  );
});

describe('a waveguide that runs into the boundary', () => {
  const over = (rows: number, upper: object, lower: object) =>
    mapValues(rock, (_, key) => (z) => (z < rows ? upper : lower)[key]);
  const soil = { vp: 1500, vs: 500, rho: 1800 };
  const vacuum = { vp: 0, vs: 0, rho: 0 };
  const media = {
    'soft soil on rock': over(6, soil, rock),
    'weathered rock': over(6, { vp: 2900, vs: 900, rho: 2200 }, rock),
    'a slab on mud': over(6, rock, { vp: 600, vs: 200, rho: 1700 }),
    'a free plate': over(9, rock, vacuum),
  };

  test('boundary.sponge replaces the automatic choice', () => {
    const model = modelOf([24, 28], media['a free plate']);
    const leastTaper = (equation: string, medium: object, sponge?: number) => {
      const wave = EQUATIONS[equation]({ spacing, dt: 0.001, ...layer({ freeSurface: true, sponge }) });
      return Math.min(...wave.profiles(medium, {}, { length: 1 })[1].taper);
    };
    expect(leastTaper('elastic', model)).toBeLessThan(1);
    expect(leastTaper('elastic', model, 0.125)).toBe(leastTaper('elastic', model));
    expect(leastTaper('elastic', model, 0)).toBe(1);
    expect(leastTaper('scalar', modelOf([24, 28], { vp: 3000 }), 0.5)).toBeLessThan(1);
    expect(() => EQUATIONS.elastic({ spacing, dt: 1, ...layer({ kind: 'cerjan', sponge: 1 }) })).toThrow(
      /boundary.sponge/,
    );
  });

  // A low frequency leaves the CPML with little of the shift that would steady it.
  test.each(Object.keys(media))('drains from %s', (name) => {
    const config = layer({ width: 20, frequency: 3, freeSurface: true });
    expectBelow(growthOf('elastic', [24, 28], media[name], config), DRAINED);
  });
});

describeShared('an ordinary model keeps the usual step, and a plain CPML above and below', () => {
  test.each([4, 8])('Marmousi2 at order %d', async (accuracy) => {
    const [vp, vs, rho] = await Promise.all(
      ['vp', 'vs', 'rho'].map(async (name) => {
        const { values, shape } = await readNpy(sharedPath('data', 'models', 'marmousi2-20m', `${name}.npy`));
        return tf.tensor(values, shape);
      }),
    );
    // A long sample has hundreds of steps, so a step 1% shorter would show.
    const config = { spacing: [20, 20], dt: 0.5 };
    const amplitudes = ricker({ frequency: 0.2, length: 40, dt: config.dt });
    const survey = { sources: { p: { cells: [[[5, 5]]], amplitudes } } };
    const { stepRatio } = cflCondition({ ...config, maxVelocity: peakOf(vp.dataSync()) });
    for (const [equation, model] of Object.entries({
      scalar: { vp },
      acoustic: { vp, rho },
      elastic: { vp, vs, rho },
    })) {
      const wave = EQUATIONS[equation]({ ...config, accuracy });
      expect(wave.plan(model, survey).stepRatio).toBe(stepRatio);
      expect(Math.min(...wave.profiles(model, survey)[0].taper)).toBe(1);
    }
  });
});
