// The accuracy of the free surface, flat and sloping, at 20 cells in the shear wavelength of the peak frequency.
import { relativeError } from '../support/compare';
import { expectBelow, inDims, mapValues, shoot, worstError, type Experiment, type Point } from './support';
import { combine, fluid, potential, withGhost } from './support-analytic';
import { lamb } from './support-half-space';

const { PI, ceil, cos, cosh, hypot, sin, sinh, tan } = Math;
const [spacing, vs, rho, WAVELENGTH] = [1, 200, 1800, 20];
const clock = { frequency: vs / WAVELENGTH, dt: 0.0005, length: 1100 };
const solid = (ratio: number) => ({ vp: ratio * vs, vs, rho });

beforeEach(() => jest.spyOn(console, 'warn').mockImplementation(() => {}));
afterEach(() => jest.restoreAllMocks());

const turned = (vector: Point, angle: number, azimuth: number): Point => {
  const { z, y = 0, x = 0 } = vector;
  const level = x * cos(angle) - z * sin(angle);
  return {
    z: x * sin(angle) + z * cos(angle),
    y: level * sin(azimuth) + y * cos(azimuth),
    x: level * cos(azimuth) - y * sin(azimuth),
  };
};

/** A plane that falls at an angle, with a source on it. Points and directions are given in the plane's own frame. */
function slopeOf(degrees: number, { dims = 2, azimuth = 0, lift = 0.3, margin = 8 } = {}) {
  const angle = (degrees * PI) / 180;
  const turn = (vector: Point) => turned(vector, angle, azimuth);
  const far = turn({ z: 0, x: 2 * WAVELENGTH });
  const start = { y: margin + 0.2, x: margin + 0.4 };
  const sides = (dims === 2 ? [far.x] : [far.y, far.x]).map((metres) => ceil(metres) + 2 * margin);
  const fall = (y: number, x: number) => tan(angle) * (x * cos(azimuth) + y * sin(azimuth));
  const [highest, lowest] = [0, fall(dims === 2 ? 0 : sides[0], sides.at(-1))].sort((a, b) => a - b);
  const depthAt = (y: number, x: number) => lift + fall(y, x) - highest;
  const row = (y: number) => Array.from({ length: sides.at(-1) + 1 }, (_, x) => depthAt(y, x));
  const ground = dims === 2 ? row(0) : Array.from({ length: sides[0] + 1 }, (_, y) => row(y));
  const place = (point: Point) => {
    const { z, y, x } = turn(point);
    return inDims(dims, { z: z + depthAt(start.y, start.x), y: y + start.y, x: x + start.x });
  };
  return { turn, place, ground, extent: [lowest - highest + (dims === 2 ? 24 : 10), ...sides] };
}

/** Lamb's problem for a force along the plane's normal, in the plane's frame. */
function errorOnSlope(degrees: number, medium, options: Parameters<typeof slopeOf>[1] = {}, config = {}) {
  const { dims = 2 } = options;
  const { turn, place, ground, extent } = slopeOf(degrees, options);
  const own = dims === 2 ? clock : { ...clock, dt: 0.001, length: 480 };
  const [normal, along] = [turn({ z: 1 }), turn({ z: 0, x: 1 })];
  const axes = Object.keys(inDims(dims, normal));
  const depths = [0, 2.4];
  const source = place({ z: 0 });
  const data = shoot({
    ...{ equation: 'elastic', medium, extent, spacing, clock: own },
    config: { ground, boundary: { width: dims === 2 ? 20 : 10 }, ...config },
    source: axes.map((axis) => ({ field: `v${axis}`, at: source, scale: normal[axis] })),
    receivers: depths.map((z) => place({ z, x: 2 * WAVELENGTH })),
    fields: axes.map((axis) => `v${axis}`),
  });
  const exact = depths.map((z) => lamb(dims, medium, own, 2 * WAVELENGTH, z));
  const expected = mapValues(data, (_, [, axis]) =>
    exact.map(({ down, away }) => down.map((value, n) => value * normal[axis] + away[n] * along[axis])),
  );
  return worstError(data, expected);
}

test.each([
  [1.5, 4],
  [2, 4],
  [3, 4],
  [4, 4],
  [4, 6],
  [4, 8],
])('a flat surface is within 3%% at vp/vs = %d and order %d', (ratio, accuracy) => {
  const data = shoot({
    ...{ equation: 'elastic', medium: solid(ratio), extent: [30, 60], spacing, clock },
    config: { accuracy, boundary: { freeSurface: true } },
    source: { field: 'vz', at: { z: 0, x: 10.3 } },
    receivers: [{ z: 0, x: 10.3 + 2 * WAVELENGTH }],
    fields: ['vz', 'vx'],
  });
  const { down, away } = lamb(2, solid(ratio), clock, 2 * WAVELENGTH, 0);
  expectBelow(Math.max(relativeError(data.vz[0], down), relativeError(data.vx[0], away)), 0.03);
});

describe('a planar slope is within 4% of the turned flat solution', () => {
  test.each([
    [0, 2, 0.5, 4],
    [10, 3, 0.8, 4],
    [-20, 2, 0, 4],
    [30, 1.5, 0.3, 4],
    [30, 4, 0.6, 4],
    [-30, 4, 0.1, 4],
    [30, 2, 0.2, 6],
    [-30, 3, 0.9, 8],
    [35, 2, 0.4, 4],
  ])('at %d°, vp/vs = %d, %d cells under a node and order %d', (degrees, ratio, lift, accuracy) => {
    expectBelow(errorOnSlope(degrees, solid(ratio), { lift }, { accuracy }), 0.04);
  });

  test('with attenuation', () => {
    expectBelow(errorOnSlope(30, { ...solid(2), qp: 30, qs: 15 }), 0.04);
  });

  test('in 3D, falling along neither axis', () => {
    expectBelow(errorOnSlope(30, solid(1.8), { dims: 3, azimuth: 0.5, margin: 4 }), 0.04);
  });

  const { turn, place, ground, extent } = slopeOf(30);
  const [from, to] = [
    { z: 3.3, x: 0 },
    { z: 1.2, x: 2 * WAVELENGTH },
  ];
  const run = (equation: string, medium: object, field: string, changes: Partial<Experiment> = {}) =>
    shoot({
      ...{ equation, medium, extent, spacing, clock, config: { ground } },
      ...{ source: { field, at: place(from) }, receivers: [place(to)], fields: [field], ...changes },
    } as Experiment);

  test('for scalar', () => {
    const exact = combine([-1, withGhost(potential(2, vs, clock))]);
    expectBelow(worstError(run('scalar', { vp: vs }, 'p'), { p: [exact(from, to)] }), 0.04);
  });

  test.each(['acoustic', 'elastic'])('for a fluid in %s, with a geophone on the surface', (equation) => {
    const water = { vp: vs, rho };
    const medium = equation === 'elastic' ? { ...water, vs: 0 } : water;
    const top = { ...to, z: 0 };
    const data = run(equation, medium, 'p', { receivers: [to, top].map(place), fields: ['p', 'vz', 'vx'] });
    expectBelow(relativeError(data.p[0], fluid(2, water, clock, 'p', 'p', true)(from, to)), 0.04);
    expect(data.p[1].some(Boolean)).toBe(false);
    const down = fluid(2, water, clock, 'p', 'vz', true)(from, top);
    const along = (axis: string) => [down.map((value) => value * turn({ z: 1 })[axis])];
    expectBelow(worstError({ vz: [data.vz[1]], vx: [data.vx[1]] }, { vz: along('z'), vx: along('x') }), 0.04);
  });

  test('for sh, on the surface', () => {
    const ends = [from, to].map((point) => ({ ...point, z: 0 }));
    const changes = { source: { field: 'vy', at: place(ends[0]) }, receivers: [place(ends[1])] };
    const exact = combine([2 / (rho * vs * vs), potential(2, vs, clock, 1)])(ends[0], ends[1]);
    expectBelow(worstError(run('sh', { vs, rho }, 'vy', changes), { vy: [exact] }), 0.04);
  });

  // By reciprocity, the velocity at a force is the dilatation that the force causes at the explosion.
  test.each(['p', 'moment'])('for an explosion as %s, in the first row', (field) => {
    const [medium, depth] = [solid(2), 0.4];
    const bulk = rho * (medium.vp ** 2 - vs ** 2);
    const data = run('elastic', medium, field, {
      source: {
        field,
        at: place({ z: depth }),
        ...(field === 'moment' && { tensor: { zz: bulk, xx: bulk } }),
      },
      receivers: [place({ ...to, z: 0 })],
      fields: ['vz', 'vx'],
    });
    const normal = turn({ z: 1 });
    const down = data.vz[0].map((value, n) => value * normal.z + data.vx[0][n] * normal.x);
    const { dilatation } = lamb(2, medium, clock, 2 * WAVELENGTH, depth);
    expectBelow(
      relativeError(
        down,
        dilatation.map((value) => bulk * value),
      ),
      0.04,
    );
  });

  test('for a horizontal dipole', () => {
    const at = (shift: number) => ({ ...place(to), x: place(to).x + shift });
    const { p } = run('scalar', { vp: vs }, 'p', {
      receivers: [{ ...at(0), dipole: 'x' }, at(-0.2), at(0.2)],
    });
    expectBelow(
      relativeError(
        p[0],
        p[1].map((value, n) => (value - p[2][n]) / 0.4),
      ),
      0.01,
    );
  });
});

// X + iY = w − A sin w, with w = x + iy, maps a medium of the speed c₀ / |1 − A cos w| on to a uniform one.
// The curve Y = −1 is the surface, and there the mapped problem has an image.
test('a curved surface converges to the exact solution at second order or better', () => {
  const [A, unit, top, left] = [0.25, 10, -1.6, -3];
  const map = (x: number, y: number) => ({ x: x - A * sin(x) * cosh(y), z: y - A * cos(x) * sinh(y) + 1 });
  const surface = (x: number) => Array.from({ length: 60 }).reduce<number>((y) => y - map(x, y).z, -1);
  // The record ends before anything returns from where the model leaves the map.
  const own = { frequency: 20, dt: 0.0002, length: 880 };
  const ends = [
    [-0.7, -0.9],
    [0.9, -0.8],
  ];
  const [from, to] = ends.map(([x, y]) => mapValues(map(x, y), (value) => unit * value) as Point);
  const exact = combine([-1, withGhost(potential(2, vs, own))])(from, to);
  const [source, receiver] = ends.map(([x, y]) => ({ z: unit * (y - top), x: unit * (x - left) }));
  const errors = [1, 0.5, 0.25].map((step) => {
    const [x, y] = [left, top].map((first) => (node: number) => first + (node * step) / unit);
    const vp = (row: number, column: number) =>
      vs / hypot(1 - A * cos(x(column)) * cosh(y(row)), A * sin(x(column)) * sinh(y(row)));
    const ground = Array.from({ length: 60 / step + 1 }, (_, column) => unit * (surface(x(column)) - top));
    const { p } = shoot({
      ...{ equation: 'scalar', medium: { vp }, extent: [28, 60], spacing: step, clock: own },
      ...{ config: { ground }, source: { field: 'p', at: source }, receivers: [receiver], fields: ['p'] },
    });
    return relativeError(p[0], exact);
  });
  expectBelow(errors[1], 0.04);
  expectBelow(errors[1] / errors[0], 1 / 4);
  expectBelow(errors[2] / errors[1], 1 / 4);
});

test.each([
  ['elastic', 'vz', 'vx'],
  ['sh', 'vy', 'vy'],
])('%s is reciprocal over a layered hill', (equation, first, second) => {
  const depthAt = (x: number) => 9.3 - 9 * Math.exp(-(((x - 28) / 11) ** 2));
  const ground = Array.from({ length: 61 }, (_, x) => depthAt(x));
  const shear = (z: number) => (z < 12 ? vs : 2 * vs);
  const medium = {
    vs: shear,
    rho: (z) => rho + 10 * z,
    ...(equation === 'elastic' && { vp: (z) => 2 * shear(z) }),
  };
  const [a, b] = [19, 47].map((x) => ({ z: ground[x], x }));
  const trace = (field: string, at: Point, heard: string, receiver: Point) =>
    shoot({
      ...{ equation, medium, extent: [30, 60], spacing, clock, config: { ground } },
      ...{ source: { field, at }, receivers: [receiver], fields: [heard] },
    } as Experiment)[heard][0];
  expectBelow(relativeError(trace(first, a, second, b), trace(second, b, first, a)), 1e-3);
});
