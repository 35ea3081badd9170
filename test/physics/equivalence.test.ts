// Different statements of one problem, which must agree but for rounding.
import { axesOf, expectBelow, inDims, mapValues, shoot, worstError, type Experiment } from './support';
import { stiffnessOf, voigt } from './support-anisotropy';

/** Float32 rounding, grown over a few hundred steps. */
const ROUNDING = 2e-5;

const wavy =
  (mean: number, phase: number) =>
  (z, a = 0, b = 0) =>
    mean * (1 + 0.15 * Math.sin(0.4 * z + 0.3 * a + 0.5 * b + phase));
const [vp, vs, rho] = [wavy(3000, 0), wavy(1500, 1), wavy(2000, 2)];

function experiment(
  dims: number,
  freeSurface: boolean,
  changes: Partial<Experiment>,
  config = {},
): Experiment {
  return {
    equation: 'elastic',
    medium: { vp, vs, rho },
    extent: [170, 90, 90].slice(0, dims),
    spacing: [10, 9, 8].slice(0, dims),
    clock: { frequency: 15, dt: 0.002, length: 110 },
    config: { maxVelocity: 4500, boundary: { freeSurface, width: 6 }, ...config },
    source: { field: 'p', at: inDims(dims, { z: 13.3, y: 31.2, x: 24.6 }) },
    receivers: [0, 4.4, 93.1].map((z) => inDims(dims, { z: z + 2, y: 45.5, x: 51.7 })),
    fields: ['p', ...axesOf(dims).map((axis) => `v${axis}`)],
    ...changes,
  };
}

function differenceOf(first: Experiment, second: Experiment) {
  const [a, b] = [shoot(first), shoot(second)];
  return Math.max(worstError(a, b, ['p']), worstError(a, b, first.fields.slice(1)));
}

describe.each([false, true])('with freeSurface %s', (freeSurface) => {
  test.each(
    [1, 2, 3].flatMap((dims) => ['p', 'vz', 'vx'].slice(0, dims + 1).map((field) => [dims, field] as const)),
  )('elastic with vs = 0 equals acoustic in %dD, from %s', (dims, field) => {
    const source = { ...experiment(dims, freeSurface, {}).source, field };
    const solid = experiment(dims, freeSurface, { source, medium: { vp, vs: 0, rho } });
    expectBelow(differenceOf(solid, { ...solid, equation: 'acoustic', medium: { vp, rho } }), ROUNDING);
  });

  test('in a fluid, an isotropic moment is a volume rate times the bulk modulus', () => {
    const volume = experiment(2, freeSurface, { medium: { vp: 2000, vs: 0, rho: 1000 } });
    const source = { ...volume.source, field: 'moment', tensor: { zz: 4e9, xx: 4e9 } };
    expectBelow(differenceOf({ ...volume, source }, volume), ROUNDING);
  });

  const mu = (...cell) => rho(...cell) * vs(...cell) ** 2;
  const lambda = (...cell) => rho(...cell) * vp(...cell) ** 2 - 2 * mu(...cell);
  const shale = { vp, vs, rho, epsilon: wavy(0.2, 3), delta: wavy(0.1, 4) };
  const tilt = wavy(0.6, 5);
  const stiffness = (medium: object, angle: (...cell) => number = () => 0) => {
    const at = (cell: number[]) => {
      const axis = [Math.cos(angle(...cell)), 0, Math.sin(angle(...cell))];
      return voigt(
        stiffnessOf(
          mapValues(medium, (value) => value(...cell)),
          axis,
        ),
      );
    };
    return {
      rho,
      ...mapValues(
        at([0, 0]),
        (_, key) =>
          (...cell) =>
            at(cell)[key],
      ),
    };
  };
  const { c11, c13, c33, c55 } = stiffness(shale);

  test.each(
    [
      ['Lamé equals velocities in 1D', 1, { lambda, mu, rho }, { vp, vs, rho }],
      ['Lamé equals velocities in 2D', 2, { lambda, mu, rho }, { vp, vs, rho }],
      ['Lamé equals velocities in 3D', 3, { lambda, mu, rho }, { vp, vs, rho }],
      ['zero Thomsen parameters equal velocities in 3D', 3, { vp, vs, rho, gamma: 0 }, { vp, vs, rho }],
      ['the stiffness equals velocities', 2, stiffness({ vp, vs, rho }), { vp, vs, rho }],
      ['the stiffness equals VTI', 2, { c11, c13, c33, c55, rho }, shale],
      ['zero tilt equals VTI', 2, { ...shale, tilt: 0 }, shale],
      ['a tilt of π/2 equals HTI', 2, { ...shale, tilt: Math.PI / 2 }, shale, 'hti'],
      ['TTI equals the rotated stiffness', 2, { ...shale, tilt }, stiffness(shale, tilt)],
    ].map(([name, dims, first, second, symmetry]) => ({ name, dims, first, second, symmetry })),
  )('$name', ({ dims, first, second, symmetry }) => {
    // The surface of a solid that may be tilted is a mirror, as that of any other is with a given stencil.
    const stencil = 'tilt' in first || 'c15' in first ? { coefficients: [9 / 8, -1 / 24] } : undefined;
    const other = experiment(dims, freeSurface, { medium: second }, { symmetry, stencil });
    expectBelow(differenceOf(experiment(dims, freeSurface, { medium: first }), other), ROUNDING);
  });
});

describe('a job scaled from seismic to ultrasound gives the same traces', () => {
  const [metres, seconds] = [3e-5, 1.7e-5];
  const faster =
    (speed) =>
    (...cell) =>
      (speed(...cell) * metres) / seconds;
  const moved = (point) => mapValues(point, (value) => value * metres);
  const media = { scalar: { vp }, acoustic: { vp, rho }, elastic: { vp, vs, rho } };
  const jobs = Object.keys(media).flatMap((equation) =>
    ['cpml', 'pml', 'cerjan', 'sincos', 'damping'].map((kind) => [equation, kind]),
  );

  test.each(jobs)('%s with %s', (equation, kind) => {
    const changes = { equation, medium: media[equation], fields: ['p'], config: { boundary: { kind } } };
    const large = experiment(2, false, { ...changes, extent: [175, 95] });
    const small = {
      ...large,
      medium: mapValues(large.medium, (value, key) => (key === 'rho' ? value : faster(value))),
      extent: large.extent.map((length) => length * metres),
      spacing: large.spacing.map((length) => length * metres),
      clock: { ...large.clock, frequency: large.clock.frequency / seconds, dt: large.clock.dt * seconds },
      source: { field: 'p', at: moved(large.source.at) },
      receivers: large.receivers.map(moved),
    };
    // In 2D the scalar response has no unit, and that to a volume rate is a density over a time.
    const unit = equation === 'scalar' ? 1 : seconds;
    const p = shoot(small).p.map((trace) => trace.map((value) => value * unit));
    expectBelow(worstError({ p }, shoot(large)), ROUNDING);
  });
});

describe('swapping source and receiver leaves the trace alone', () => {
  const tilted = { vp, vs, rho, epsilon: 0.2, delta: 0.1, tilt: wavy(0.6, 5) };
  const jobs = [
    ...[1, 2, 3].flatMap((dims) => [
      { name: 'scalar', dims, medium: { vp }, pairs: ['p p'] },
      { name: 'acoustic', dims, medium: { vp, rho }, pairs: ['p p', 'p vz', 'vz vx'].slice(0, dims + 1) },
      { name: 'elastic', dims, medium: { vp, vs, rho }, pairs: ['p p', 'p vz', 'vz vx'].slice(0, dims + 1) },
    ]),
    { name: 'tilted', dims: 2, medium: tilted, pairs: ['p p', 'p vz', 'vz vx'] },
  ].flatMap((job) => [false, true].map((freeSurface) => ({ ...job, freeSurface })));

  test.each(jobs)(
    '$name in $dims D, freeSurface $freeSurface',
    ({ name, dims, medium, pairs, freeSurface }) => {
      const equation = name === 'tilted' ? 'elastic' : name;
      // Clear of the layers, inside which a point is stretched; but within reach of the free surface.
      const depth = freeSurface ? 0 : 40;
      const a = inDims(dims, { z: depth + 3.3, y: 41.2, x: 36.6 });
      const b = inDims(dims, { z: depth + 24.4, y: 49.5, x: 51.7 });
      // A staggered step is short, since a half step's interpolation errs as its fourth power. Tilted media interpolate
      // between cells that a boundary damps differently, so they are exactly reciprocal only in a closed box.
      // The scalar PML is symmetric only as far as its profile is smooth, so it must not be too thin.
      const clock = {
        frequency: 15,
        ...(name === 'scalar' ? { dt: 0.002, length: 100 } : { dt: 0.0008, length: 250 }),
      };
      const config = { boundary: { freeSurface, width: { tilted: 0, scalar: 12 }[name] ?? 4 } };
      const trace = (from, at, to, receiver) =>
        shoot(
          experiment(dims, freeSurface, {
            equation,
            medium,
            clock,
            config,
            source: { field: from, at },
            receivers: [receiver],
            fields: [to],
          }),
        )[to][0];
      const errors = pairs.map((pair) => {
        const [from, to] = pair.split(' ');
        const sign = (from === 'p') === (to === 'p') ? 1 : -1;
        return worstError(
          { v: [trace(from, a, to, b)] },
          { v: [trace(to, b, from, a).map((v) => sign * v)] },
        );
      });
      expectBelow(Math.max(...errors), ROUNDING);
    },
  );
});
