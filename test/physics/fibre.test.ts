// What a fibre records: against plane waves, which a state starts, and against geophones.
import * as tf from '@tensorflow/tfjs';
import { acoustic, elastic, ricker, scalar, surveys } from 'tfjs-wave';
import { combine, expectNear, gradientsOf, problem, quietAndTidy } from '../propagator/support';
import { relativeDirection, slopeOf } from '../propagator/support';
import { dot, norm, relativeError } from '../support/compare';
import { expectRefusal } from '../support/errors';
import { axesOf, expectBelow, inDims, modelOf } from './support';

quietAndTidy();

const { PI, sin, cos } = Math;
const ROCK = { vp: 3000, vs: 1700, rho: 2200 };
const [MU, LAMBDA] = [ROCK.rho * ROCK.vs ** 2, ROCK.rho * (ROCK.vp ** 2 - 2 * ROCK.vs ** 2)];
const inner = (a, b) => ['z', 'y', 'x'].reduce((sum, axis) => sum + (a[axis] ?? 0) * (b[axis] ?? 0), 0);
const towards = (degrees: number) => ({ x: cos((degrees * PI) / 180), z: sin((degrees * PI) / 180) });
const along = (from, t, metres: number) => ({ x: from.x + metres * t.x, z: from.z + metres * t.z });
const traceOf = (data: tf.Tensor, channel: number) => data.slice([0, channel], [1, 1]);

describe('in a plane wave', () => {
  const [spacing, dt, length] = [10, 0.0004, 64];

  /** The worst error among channels, for v = a sin ω(t − n·x/c). The record ends before the model's edges are heard. */
  function planeError({ dims = 2, fluid = false, n, a = n, wavelength = 120, gauge, channels }) {
    const [axes, size] = [axesOf(dims), dims > 2 ? 44 : 64];
    const c = a === n ? ROCK.vp : ROCK.vs;
    const omega = (2 * PI * c) / wavelength;
    const phase = (time: number, at) => omega * (time - inner(n, at) / c);
    const wave =
      (amplitude: number, time: number, staggered: string) =>
      (_, ...cell) => {
        let distance = 0;
        for (let k = 0; k < dims; k++)
          distance += n[axes[k]] * spacing * (cell[k] + (staggered.includes(axes[k]) ? 0.5 : 0));
        return amplitude * sin(omega * (time - distance / c));
      };
    const fields = fluid ? { p: wave(ROCK.rho * c, 0, '') } : {};
    for (const i of axes) {
      fields[`v${i}`] = wave(a[i], -dt / 2, i);
      for (const j of axes.filter((other) => !fluid && other >= i)) {
        const stress = (i === j ? LAMBDA * inner(a, n) : 0) + MU * (a[i] * n[j] + a[j] * n[i]);
        fields[`s${i}${j}`] = wave(-stress / c, 0, i === j ? '' : i + j);
      }
    }
    const shape = axes.map(() => size);
    const middle = (spacing * (size - 1)) / 2;
    const positions = channels.map((channel, k) => ({
      ...inDims(dims, { z: middle + 1.3 * k, y: middle - 2.2, x: middle - 0.9 * k }),
      ...channel,
    }));
    const { data } = (fluid ? acoustic : elastic)({
      spacing,
      dt,
      accuracy: 8,
      boundary: { width: 0 },
    }).forward(
      modelOf(shape, fluid ? { vp: ROCK.vp, rho: ROCK.rho } : ROCK),
      { receivers: { strainRate: { positions: [positions], gauge } } },
      { length, state: { fields: modelOf([1, ...shape], fields) } },
    );
    const errors = positions.map((position, k) => {
      const { direction, winding = 0 } = position;
      const [at, nt] = [a, n].map(
        (vector) => inner(vector, direction) / Math.sqrt(inner(direction, direction)),
      );
      const share = cos(winding) ** 2 * at * nt + 0.5 * sin(winding) ** 2 * (inner(a, n) - at * nt);
      const q = (omega * gauge * nt) / (2 * c);
      const expected = Array.from(
        { length },
        (_, i) => (-(omega / c) * cos(phase(i * dt, position)) * share * sin(q)) / q,
      );
      // The wave is cut off at both ends of the record, which the half-step shift feels.
      return relativeError(traceOf(data.strainRate, k).dataSync().slice(12, -12), expected.slice(12, -12));
    });
    return Math.max(...errors);
  }

  const fan = [0, 33, 50, 90, 135, 170].map((degrees) => ({ direction: towards(degrees) }));
  const P = { n: towards(20) };
  const S = { ...P, a: towards(110) };

  test.each([
    ['P', 90, P],
    ['S', 90, S],
    ['P', 170, P],
    ['acoustic', 90, { ...P, fluid: true }],
    ['long P', 11, { ...P, wavelength: 3000 }],
    ['long P', 41, { ...P, wavelength: 3000 }],
    ['S', 11, S],
    ['long S', 0.5, { ...S, wavelength: 3000 }],
  ])('a straight fibre has its response to %s, with a gauge of %d m', (_, gauge, wave) => {
    expectBelow(planeError({ ...wave, gauge, channels: fan }), 0.01);
  });

  test('a direction may have any length, and components that the model lacks', () => {
    const channels = [{ direction: { x: -3, y: 4, z: 1 } }, { direction: { y: 1, z: 2 }, winding: 0.6 }];
    expectBelow(planeError({ ...P, gauge: 90, channels }), 0.01);
    expectBelow(planeError({ dims: 1, n: { z: 1 }, gauge: 90, channels }), 0.01);
  });

  test.each([
    ['P', undefined],
    ['S', { x: 2 / 3, y: 1 / 3, z: -2 / 3 }],
  ])('straight and helical cables in 3D have their response to %s', (_, a) => {
    const directions = [{ x: 1 }, { z: 1 }, { x: 1, y: -2, z: 3 }];
    const channels = directions.flatMap((direction) =>
      [0, 0.5, 1.3].map((winding) => ({ direction, winding })),
    );
    expectBelow(planeError({ dims: 3, n: { x: 1 / 3, y: 2 / 3, z: 2 / 3 }, a, gauge: 80, channels }), 0.01);
  });
});

const clock = { frequency: 10, dt: 0.001, length: 330 };
const config = { spacing: 10, dt: clock.dt, boundary: { width: 10 } };

/** A shot whose receivers are given by field. */
function shotIn(model, changes = {}, source = { z: 60, x: 110 }, field = 'vz') {
  const wave = elastic({ ...config, ...changes });
  const sources = { [field]: { positions: [[source]], amplitudes: ricker(clock) } };
  const record = (receivers) => wave.forward(model, { sources, receivers }).data;
  const fibre = (channels, gauge: number) =>
    record({ strainRate: { positions: [channels], gauge } }).strainRate;
  /** The same as a straight channel along x. */
  const pair = ({ x, z }, gauge: number) => {
    const { vx } = record({
      vx: { positions: [[x - gauge / 2, x + gauge / 2].map((end) => ({ x: end, z }))] },
    });
    return combine([1 / gauge, traceOf(vx, 1)], [-1 / gauge, traceOf(vx, 0)]);
  };
  return { fibre, pair };
}

test.each([
  [150, 0],
  [150, 0.7],
  [30, 0],
])('a bent channel of %d m is the mean of its straight pieces, with a winding of %d', (gauge, winding) => {
  const { fibre } = shotIn(modelOf([36, 44], ROCK));
  const legs = [0, 70, 150].map((degrees, k) => ({
    direction: towards(degrees),
    metres: gauge * [0.28, 0.32, 0.4][k],
  }));
  const path = legs.reduce(
    (points, leg) => [...points, along(points.at(-1), leg.direction, leg.metres)],
    [{ x: 280, z: 180 }],
  );
  const { receivers } = surveys.fibre({
    ...{ sources: { x: 0, z: 0 }, wavelet: ricker(clock) },
    ...{ receivers: { path, spacing: 10 }, gauge, winding },
  });
  const pieces = legs.map(({ direction, metres }, k): [number, tf.Tensor] => [
    metres / gauge,
    fibre([{ ...along(path[k], direction, metres / 2), direction, winding }], metres),
  ]);
  expectBelow(relativeError(fibre(receivers.strainRate.positions[0], gauge), combine(...pieces)), 1e-4);
});

// The vertical strain in the surface's own row converges slowly, and the limits are those that the manual gives.
test.each([
  [10, 0.05],
  [5, 0.02],
])(
  'on a free surface with cells of %d m, a fibre is two geophones, and a helix feels no traction',
  (spacing, limit) => {
    const model = modelOf([200 / spacing, 400 / spacing], ROCK);
    const { fibre, pair } = shotIn(model, { spacing, boundary: { width: 10, freeSurface: true } });
    const channel = { x: 303, z: 0, direction: { x: 1 } };
    const straight = fibre([channel], 45);
    expectBelow(relativeError(straight, pair(channel, 45)), 0.002);
    // With σzz = 0, the trace of the strain is 2μ / (λ + 2μ) of its part along x.
    const share = cos(0.6) ** 2 + 0.5 * sin(0.6) ** 2 * ((2 * MU) / (LAMBDA + 2 * MU) - 1);
    expectBelow(relativeError(fibre([{ ...channel, winding: 0.6 }], 45), combine([share, straight])), limit);
  },
);

test('on the sea floor, and in the cell above it, a fibre moves with the ground', () => {
  const water = { vp: 1500, vs: 0, rho: 1000 };
  const layered = (key: string) => (row: number) => (row < 15 ? water : ROCK)[key];
  const model = modelOf([30, 44], { vp: layered('vp'), vs: layered('vs'), rho: layered('rho') });
  const { fibre, pair } = shotIn(model, {}, { x: 110, z: 95 }, 'p');
  const at = (z: number) => ({ x: 280, z, direction: { x: 1 } });
  const ground = pair(at(145), 45);
  expectBelow(relativeError(fibre([at(145)], 45), ground), 0.002);
  // The water slips over the floor, and moves quite differently.
  expect(relativeError(pair(at(144), 45), ground)).toBeGreaterThan(1);
  expectBelow(relativeError(fibre([at(144)], 45), ground), 0.1);
  expectBelow(relativeError(fibre([at(140)], 45), pair(at(140), 45)), 0.002);
});

test.each([
  ['acoustic', 1, false],
  ['elastic', 2, true],
  ['tti', 2, false],
  ['elastic', 3, false],
] as const)(
  'in %s %dD, born is the slope of its data, and the gradient is the transpose',
  (medium, dims, holes) => {
    const { wave, model, survey } = problem(medium, dims, {
      holes,
      config: { boundary: { freeSurface: holes } },
    });
    const middle = inDims(dims, { z: 42, y: 31, x: 47 });
    const channels = [
      { ...middle, direction: { z: 1, x: 2 } },
      { ...middle, direction: { z: 1, y: -2, x: 2 }, winding: 0.5 },
      { ...middle, direction: { x: 1 }, bends: [{ at: 5, direction: { z: -1 } }] },
    ];
    const fibre = { ...survey, receivers: { strainRate: { positions: [channels], gauge: 50 } } };
    const dataAt = (point) => wave.forward(point, fibre).data;
    const direction = relativeDirection(model, 70, 0.02);
    const slope = wave.born(model, direction, fibre).data;
    expectNear(slope, slopeOf(dataAt, model, direction), 1e-3);
    const dy = slope.strainRate.div(norm(slope.strainRate));
    const gradients = gradientsOf((point) => dataAt(point).strainRate, model, dy);
    const back = Object.keys(model).reduce((sum, key) => sum + dot(direction[key], gradients[key]), 0);
    expectBelow(Math.abs(back / dot(slope.strainRate, dy) - 1), 1e-5);
  },
);

test('a window holds whole gauges, and kept points are not taken for those of another fibre', () => {
  const model = modelOf([30, 70], ROCK);
  const channel = { x: 400, z: 100, direction: { x: 1 } };
  const [whole, cut] = [{}, { surveyPad: 8 }].map((changes) => shotIn(model, changes).fibre);
  const first = whole([channel], 400);
  expectBelow(relativeError(cut([channel], 400), first), 0.01);
  const bends = [{ at: 100, direction: { x: 1, z: 1 } }];
  const others = [{ direction: { x: 3, z: 1 } }, { direction: { x: 1, y: 1 } }, { winding: 0.5 }, { bends }];
  for (const data of [
    whole([channel], 300),
    ...others.map((other) => whole([{ ...channel, ...other }], 400)),
  ])
    expect(relativeError(data, first)).toBeGreaterThan(0.05);
});

test('channels that can record nothing give zeros and a warning', () => {
  const warn = jest.spyOn(console, 'warn');
  const hollow = (key: string) => (row: number) => (row < 3 ? 0 : ROCK[key]);
  const ground = modelOf([14, 20], { vp: hollow('vp'), vs: hollow('vs'), rho: hollow('rho') });
  const water = modelOf([14, 20], { vp: 1500, vs: 0, rho: 1000 });
  for (const [model, freeSurface, channel, message] of [
    [ground, false, { z: 30, direction: { z: 1 } }, /have a gauge that reaches into a vacuum/],
    [ground, false, { z: 70, direction: { y: 1 } }, /a direction in which these waves strain nothing/],
    [water, true, { z: 0, direction: { x: 1 } }, /lie on the free surface/],
  ] as const) {
    warn.mockClear();
    const { fibre } = shotIn(model, { boundary: { width: 4, freeSurface } });
    const data = fibre(
      [
        { x: 60, z: 70, direction: { x: 1 } },
        { x: 60, ...channel },
      ],
      40,
    );
    expect([0, 1].map((k) => Math.sign(norm(traceOf(data, k))))).toEqual([1, 0]);
    expect(String(warn.mock.calls)).toMatch(message);
    expect(String(warn.mock.calls)).toMatch(/receivers.strainRate at \[shot, point\] \[0, 1\] /);
  }
});

test('a fibre that is not fully described, or leaves the model, is refused', () => {
  const channel = { x: 50, z: 50, direction: { x: 1 } };
  const run =
    (receivers, options = {}) =>
    () =>
      elastic(config).forward(modelOf([11, 11], ROCK), { receivers }, { length: 2, ...options });
  const fibre = (changes, gauge = 20) => ({
    strainRate: { positions: [[{ ...channel, ...changes }]], gauge },
  });
  const bend = { at: 2, direction: { z: 1 } };
  for (const [receivers, message] of [
    [{ strainRate: { positions: [[channel]] } }, /strainRate.gauge must be the metres of cable/],
    [fibre({}, 0), /gauge must be .*positive/],
    [{ strainRate: { cells: [[[1, 1]]], gauge: 20 } }, /has cells.*Give positions/],
    [fibre({ direction: undefined }), /\[0\]\[0\].direction must be a vector along the cable/],
    [fibre({ direction: { x: 0 } }), /direction must be .*not zero/],
    [fibre({ direction: { x: NaN } }), /direction.x must be a finite number/],
    [fibre({ dipole: 'z' }), /unknown key 'dipole'/],
    [fibre({ winding: 30 }), /winding must be .*radians/],
    [fibre({ bends: [bend, bend] }), /bends\[1\].at must be more than/],
    [{ vz: { positions: [[channel]] } }, /unknown key 'direction'/],
    [{ vz: { positions: [[{ x: 5, z: 5 }]], gauge: 20 } }, /unknown key 'gauge'/],
  ] as const)
    expectRefusal(run(receivers), 'INVALID_ARGUMENT', message);
  expectRefusal(
    run(fibre({ x: 95 })),
    'POINT_OUTSIDE_MODEL',
    /The gauge of .*\[0\]\[0\] .* x is 105 m.*shorten gauge/,
  );
  expectRefusal(run(fibre({ z: 95, bends: [bend] })), 'POINT_OUTSIDE_MODEL', /z is 103 m/);
  expectRefusal(
    () => scalar(config).forward(modelOf([11, 11], { vp: 2000 }), { receivers: fibre({}) }, { length: 2 }),
    'UNKNOWN_FIELD',
    /no receiver field 'strainRate'/,
  );
});
