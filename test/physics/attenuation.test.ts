import { fitMechanisms, relativeQuality } from '../../src/physics/attenuation';
import { taylor } from '../../src/stencil/taylor';
import { axesOf, expectBelow, inDims, mapValues, shoot, worstError } from './support';
import type { Axis, Experiment, Point } from './support';
import { combine, slope, withGhost, type Response } from './support-analytic';
import { lamb } from './support-half-space';
import { inverse, lossyPotential, mix, ONE, scaled, slowness, times, toTrace } from './support-spectra';
import { wavenumberOf, type Complex } from './support-spectra';

const clock = { frequency: 15, peakTime: 0.08, dt: 0.001, length: 400 };
/** At two wavelengths, with every key of `attenuation` left to its default. */
const TOLERANCE = 0.03;

/** Two points that lie a distance from another, off the grid's axes. */
const around = (dims: number, at: Point, distance: number) =>
  [
    { z: 6, y: 2, x: 7 },
    { z: 1, y: 1.5, x: 9 },
  ].map((towards) => {
    const length = Math.hypot(...axesOf(dims).map((axis) => towards[axis]));
    return mapValues(at, (metres, axis) => metres + (distance * towards[axis]) / length) as Point;
  });

function errorOf(experiment: Omit<Experiment, 'fields' | 'clock'>, ...groups: Record<string, Response>[]) {
  const data = shoot({ ...experiment, clock, fields: groups.flatMap(Object.keys) });
  const tracesOf = (response: Response) =>
    experiment.receivers.map((point) => toTrace(clock, response(experiment.source.at, point)));
  return Math.max(...groups.map((group) => worstError(data, mapValues(group, tracesOf))));
}

/** A model that holds a source and its receivers, four cells from the edges. */
function layOut(dims: number, distance: number, spacing: number, boundary = {}) {
  const at = inDims(dims, { z: 4.2 * spacing, y: 4.3 * spacing, x: 4.6 * spacing });
  const receivers = around(dims, at, distance);
  const extent = axesOf(dims).map((axis) => Math.max(...receivers.map((point) => point[axis])) + 4 * spacing);
  const config = { accuracy: 8, boundary: { width: dims === 3 ? 8 : 20, ...boundary } };
  return { at, grid: { receivers, extent, spacing, config } };
}

const byAxis = (dims: number, response: (axis: Axis) => Response) =>
  Object.fromEntries(axesOf(dims).map((axis) => [`v${axis}`, response(axis)]));

describe.each([2, 3])('a lossy fluid in %i D', (dims) => {
  const [vp, rho] = [2000, 1800];
  const cases = (dims === 2 ? [10, 30, 200] : [10, 200]).flatMap((qp) => [
    { qp, field: 'p', freeSurface: false },
    { qp, field: 'vz', freeSurface: qp === 10 },
  ]);

  test.each(cases)('Q = $qp, from $field, ghost $freeSurface', ({ qp, field, freeSurface }) => {
    const { at, grid } = layOut(dims, (2 * vp) / clock.frequency, 14, { freeSurface });
    const pressure = (factor: (s: Complex) => Complex) => {
      const direct = lossyPotential(dims, [vp, qp], clock, factor);
      if (field !== 'p') return slope('source', 'z', freeSurface ? withGhost(direct) : direct);
      return combine([rho, lossyPotential(dims, [vp, qp], clock, (s) => times(s, factor(s)))]);
    };
    const velocities = byAxis(dims, (axis) =>
      combine([-1 / rho, slope('receiver', axis, pressure(inverse))]),
    );
    const experiment = {
      ...grid,
      equation: 'acoustic',
      medium: { vp, rho, qp },
      source: { field, at },
    } as const;
    expectBelow(errorOf(experiment, { p: pressure(() => ONE) }, velocities), TOLERANCE);
  });
});

describe.each([
  { dims: 2, qp: 10, qs: 20 },
  { dims: 2, qp: 18, qs: 10 },
  { dims: 2, qp: 200, qs: 120 },
  { dims: 3, qp: 16, qs: 10 },
  { dims: 3, qp: 130, qs: 200 },
])('a lossy solid in $dims D with qp = $qp and qs = $qs', ({ dims, qp, qs }) => {
  const [vp, vs, rho] = [3000, 1800, 2200];
  const [ofP, ofS] = [
    [vp, qp],
    [vs, qs],
  ];
  const modulus = ([speed, quality]: number[], s: Complex) => {
    const each = slowness(speed, quality, clock, s);
    return scaled(rho, inverse(times(each, each)));
  };
  /** Stokes's solution, times a factor. */
  const displacement = (from: Axis, to: Axis, factor: (s: Complex) => Complex = () => ONE) => {
    const [p, shear] = [ofP, ofS].map((wave) =>
      lossyPotential(dims, wave, clock, (s) => times(factor(s), inverse(scaled(rho, times(s, s))))),
    );
    const gradient = slope('receiver', from, slope('receiver', to, combine([1, p], [-1, shear])));
    const own = lossyPotential(dims, ofS, clock, (s) => times(factor(s), inverse(modulus(ofS, s))));
    return combine([1, gradient], [Number(from === to), own]);
  };
  /** Two wavelengths of the source's stronger wave away. */
  const expectMatch = (speed: number, source: { field: string; tensor?: object }, ...groups) => {
    const { at, grid } = layOut(dims, (2 * speed) / clock.frequency, speed / 130);
    const medium = { vp, vs, rho, qp, qs };
    expectBelow(
      errorOf({ ...grid, equation: 'elastic', medium, source: { ...source, at } }, ...groups),
      TOLERANCE,
    );
  };

  test('a force', () =>
    expectMatch(
      vs,
      { field: 'vz' },
      byAxis(dims, (to) => displacement('z', to, (s) => s)),
    ));

  test('a moment', () => {
    const moving = (to: Axis) =>
      combine(
        ...['xz', 'zx', 'zz'].map(([force, arm]): [number, Response] => [
          1e9,
          slope('source', arm as Axis, displacement(force as Axis, to)),
        ]),
      );
    expectMatch(vs, { field: 'moment', tensor: { xz: 1e9, zz: 1e9 } }, byAxis(dims, moving));
  });

  test('a volume rate, which meets the complex bulk modulus', () => {
    const bulk = (s: Complex) => mix(1, modulus(ofP, s), 2 / dims - 2, modulus(ofS, s));
    const share = (s: Complex) => times(bulk(s), inverse(modulus(ofP, s)));
    const potential = lossyPotential(dims, ofP, clock, share);
    const p = lossyPotential(dims, ofP, clock, (s) => scaled(rho, times(s, times(share(s), share(s)))));
    jest.spyOn(console, 'warn').mockImplementationOnce(() => {}); // Of shear waves, which it does not make.
    expectMatch(
      vp,
      { field: 'p' },
      { p },
      byAxis(dims, (to) => slope('source', to, potential)),
    );
  });
});

describe('a plane wave keeps its Q over a tenfold band, and has its velocity at the reference frequency', () => {
  const [vp, distance, dt] = [2000, 100, 0.0004];
  const attenuation = { frequency: 20, band: [4, 40] };

  test.each([10, 30, 200].flatMap((qp) => [['acoustic', qp] as const, ['elastic', qp] as const]))(
    '%s, Q = %d',
    (equation, qp) => {
      const { vz } = shoot({
        ...{ equation, extent: [260], spacing: 4, clock: { frequency: 18, dt, length: 4000 } },
        medium: { vp, rho: 1800, qp, ...(equation === 'elastic' && { vs: 1000, qs: 77 }) },
        config: { attenuation, accuracy: 8, boundary: { width: 60 } },
        source: { field: 'vz', at: { z: 40 } },
        receivers: [{ z: 100 }, { z: 100 + distance }],
        fields: ['vz'],
      });
      const errors = [4, 5, 7, 10, 14, 20, 28, 34, 40].map((hertz) => {
        const k = wavenumberOf(vz, dt, hertz, distance, vp);
        const [real, imaginary] = times(k, k);
        return Math.abs(-real / imaginary / qp - 1);
      });
      expectBelow(Math.max(...errors), 0.05);
      const [k] = wavenumberOf(vz, dt, attenuation.frequency, distance, vp);
      // The leapfrog alone errs by 1e-4 here.
      expect(Math.abs((2 * Math.PI * attenuation.frequency) / k / vp - 1)).toBeLessThan(3e-4);
    },
  );
});

test.each([
  [1, 1.5],
  [2, 10],
  [3, 10],
  [3, 100],
  [4, 300],
  [5, 1000],
])('%d mechanisms keep every Q from 10 within 5%% over a band of 1 to %d', (count, high) => {
  const { mechanisms, error } = fitMechanisms([1, high], count);
  const errors = [10, 14, 20, 50, 200, 1e4].flatMap((quality) =>
    Array.from({ length: 98 }, (_, k) =>
      Math.abs(relativeQuality(mechanisms, 1 / quality, high ** (k / 97)) - 1),
    ),
  );
  expectBelow(Math.max(...errors), 0.05);
  // The warning quotes this.
  expect(error / Math.max(...errors)).toBeCloseTo(1, 1);
});

test.each([
  { qp: 20, qs: 10 },
  { qp: 10, qs: 40 },
])('Rayleigh waves on a half-space with qp = $qp and qs = $qs', (loss) => {
  const medium = { vp: 3000, vs: 1730, rho: 2200, ...loss };
  const [depths, fine] = [[0, 20], { ...clock, dt: 0.0004, length: 800 }];
  const data = shoot({
    ...{ equation: 'elastic', medium, extent: [150, 260], spacing: 2, clock: fine },
    config: { boundary: { freeSurface: true } },
    source: { field: 'vz', at: { z: 0, x: 13.1 } },
    receivers: depths.map((z) => ({ z, x: 228.1 })),
    fields: ['vz', 'vx'],
  });
  const exact = depths.map((depth) => lamb(2, medium, fine, 215, depth));
  const expected = { vz: exact.map(({ down }) => down), vx: exact.map(({ away }) => away) };
  expectBelow(Math.max(...['vz', 'vx'].map((field) => worstError(data, expected, [field]))), TOLERANCE);
});

describe('in other laws', () => {
  const rock = { vp: 3000, vs: 1700, rho: 2200 };
  const shale = { ...rock, epsilon: 0.2, delta: 0.1 };
  const run = (equation, medium: object, changes = {}) => {
    const field = equation === 'sh' ? 'vy' : 'vz';
    const { at, grid } = layOut(2, 200, 12, { freeSurface: true });
    // The layer's strength would otherwise follow each law's own estimate of the fastest wave.
    const config = { ...grid.config, maxVelocity: 4000, ...changes };
    return shoot({ ...grid, config, equation, medium, clock, source: { field, at }, fields: [field] });
  };

  test.each([
    ['acoustic', { vp: 2000, rho: 1000 }, ['qp']],
    ['acoustic', { vp: 2000, rho: 1000, epsilon: 0.2, delta: 0.1, tilt: 0.5 }, ['qp']],
    ['elastic', rock, ['qp', 'qs']],
    ['elastic', { ...shale, tilt: 0.5 }, ['qp', 'qs']],
    ['sh', { vs: 1700, rho: 2200 }, ['qs']],
  ])('an infinite Q is no loss for %s with %j', (equation, medium, keys) => {
    const infinite = Object.fromEntries(keys.map((key) => [key, Infinity]));
    expectBelow(worstError(run(equation, { ...medium, ...infinite }), run(equation, medium)), 1e-5);
  });

  const [mu, c33] = [rock.vs, rock.vp].map((speed) => rock.rho * speed ** 2);
  const stiffness = { c11: c33, c13: c33 - 2 * mu, c33, c55: mu, rho: rock.rho };
  test.each([
    ["Lamé's", { lambda: c33 - 2 * mu, mu, rho: rock.rho }],
    ["Thomsen's", { ...rock, epsilon: 0, delta: 0 }],
    ["Thomsen's, tilted", { ...rock, tilt: 0.5 }],
    ['the stiffness', stiffness],
    ['the full stiffness', { ...stiffness, c15: 0, c35: 0 }],
  ])('an isotropic solid loses the same in %s', (_, medium) => {
    const loss = { qp: 18, qs: 10 };
    // The surface of a solid that may be tilted is a mirror, as that of any other is with a given stencil.
    const mirror = ('tilt' in medium || 'c15' in medium) && { stencil: { coefficients: taylor(8) } };
    expectBelow(
      worstError(run('elastic', { ...medium, ...loss }), run('elastic', { ...rock, ...loss }, mirror)),
      1e-5,
    );
  });

  test.each([
    ['elastic without shear', 'elastic', { vs: 0, qs: 0 }],
    ['acoustic VTI', 'acoustic', { epsilon: 0 }],
    ['acoustic TTI', 'acoustic', { tilt: 0.5 }],
  ])('an isotropic fluid loses the same in %s', (_, equation, keys) => {
    const fluid = { vp: 2000, rho: 1000, qp: 10 };
    expectBelow(worstError(run(equation, { ...fluid, ...keys }), run('acoustic', fluid)), 1e-5);
  });
});
