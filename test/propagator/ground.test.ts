// Derivatives, storage, frames and refusals under a ground. test/physics has its accuracy.
import * as tf from '@tensorflow/tfjs';
import { acoustic, elastic, scalar, surveys } from '../../src';
import { dot, norm } from '../support/compare';
import { expectNear, expectSame, mapValues, masked, maskOf, problem, quietAndTidy, refusal } from './support';
import { relativeDirection, slopeOf, type Medium, type Tensors } from './support';
import { roughGround } from './support-ground';
import { EXACT, MEMORY, USES } from './support-storage';

quietAndTidy();

function underGround(
  medium: Medium,
  dims: number,
  config: object = {},
  shape = dims === 2 ? [15, 18] : [10, 5, 6],
) {
  const ground = roughGround(shape);
  const base = problem(medium, dims, { shape, shots: 2, config: { ground, ...config } });
  const isBelow = ([z, ...column]: number[]) =>
    10 * z >= column.reduce((list, at) => list[at], ground as never);
  return { ...base, ground, below: maskOf(shape, isBelow) };
}

test.each<[Medium, number, number]>([
  ['scalar', 2, 4],
  ['scalar', 3, 6],
  ['acoustic', 2, 8],
  ['elastic', 2, 4],
  ['vti', 3, 4],
  ['lossy acoustic', 3, 4],
  ['lossy elastic', 2, 6],
  ['lossy sh', 2, 4],
])(
  '%s in %d D at order %d: born is the finite difference, and the gradient its transpose',
  (medium, dims, accuracy) => {
    const boundary = { sponge: 0.25 };
    const { wave, model, survey, field, dy, gradient, below } = underGround(medium, dims, {
      accuracy,
      boundary,
    });
    const direction = relativeDirection(model, 70, 0.02);
    const slope = wave.born(model, direction, survey).data;
    expectNear(
      slope,
      slopeOf((point) => wave.forward(point, survey).data, model, direction),
      1e-3,
    );
    const gradients = gradient();
    const back = Object.keys(model).reduce((sum, key) => sum + dot(direction[key], gradients[key]), 0);
    expect(Math.abs(dot(slope[field], dy) - back) / (norm(slope[field]) * norm(dy))).toBeLessThan(1e-5);
    expectSame(gradients, masked(gradients, below));
  },
);

describe.each<Medium>(['scalar', 'elastic'])('%s', (medium) => {
  test('ignores the cells above the ground, whatever they hold', () => {
    const { wave, model, survey, below } = underGround(medium, 2);
    const spoilt = mapValues(model, (tensor) => tf.where(below, tensor, tf.fill(tensor.shape, NaN)));
    expectSame(wave.forward(spoilt, survey).data, wave.forward(model, survey).data);
  });

  test('has the same gradient from every exact storage, and nearly the same from its boundary', () => {
    const base = underGround(medium, 2, {}, [24, 26]);
    const use = (storage) => USES.gradient(base, storage, base.wave);
    const expected = use(MEMORY);
    for (const storage of EXACT) expectSame(use(storage), expected);
    // Boundary storage leaves out the layer's share, which falls to the edge cells and those that the shift repeats.
    const inner = maskOf(base.shape, ([z, x]) => z < 22 && x > 0 && x < 25);
    expectNear(masked({ vp: use({ kind: 'boundary' }).vp }, inner), masked({ vp: expected.vp }, inner), 1e-3);
  });

  test("takes a mask on the model's own cells", () => {
    const { gradient, waveWith, shape } = underGround(medium, 2);
    const gradientMask = maskOf(shape, ([z, x]) => (z + x) % 5 === 0);
    expectNear(gradient({}, waveWith({ gradientMask })), masked(gradient(), gradientMask), 1e-6);
  });
});

test('a level ground on a row gives the gradient of the model cut there', () => {
  const { model, amplitudes, config, dy } = problem('scalar', 2, { shape: [16, 18] });
  const gradientOf = (vp: tf.Tensor, rows: number, changes: object) => {
    const at = (x: number) => ({ z: 10 * (rows + 5), x });
    const survey = {
      sources: { p: { positions: [[at(44)]], amplitudes } },
      receivers: { p: { positions: [[11, 66, 99, 154].map(at)] } },
    };
    return tf.grad(
      (given) => scalar({ ...config, ...changes } as never).forward({ vp: given }, survey).data.p,
    )(vp, dy);
  };
  const vp = tf.concat([model.vp.slice(0, 10), tf.fill([6, 18], 2000)]);
  const whole = gradientOf(vp, 2, { ground: new Array(18).fill(20) });
  const cut = gradientOf(tf.concat([vp.slice(2), vp.slice(14)]), 0, {
    boundary: { ...config.boundary, freeSurface: true },
  });
  expectNear({ vp: whole.slice(2, 12) }, { vp: cut.slice(0, 12) }, 1e-5);
});

test("callbacks and the illumination show the waves on the model's grid", () => {
  const { wave, model, survey, below, dy } = underGround(
    'scalar',
    2,
    { dt: 0.001, gradientInterval: 1 },
    [24, 18],
  );
  const seen: tf.Tensor[] = [];
  const { p } = wave.forward(model, survey, { onStep: (view) => seen.push(tf.keep(view.field())) }).data;
  const fields = tf.stack(seen, 3);
  // The third receiver is at the cell [5, 9], and the picture interpolates linearly.
  expectNear(
    { p: fields.slice([0, 5, 9, 0], [2, 1, 1, -1]).flatten() },
    { p: p.slice([0, 2], [2, 1]).flatten() },
    0.2,
  );
  const energy = fields.square().sum([0, 3]);
  const { sourceIllumination: lit } = wave.rtm(model, survey, { p: dy });
  expectSame({ energy }, masked({ energy }, below));
  expectNear({ lit: lit.div(lit.max()) }, { lit: energy.div(energy.max()) }, 1e-3);
  tf.dispose(seen);
});

test('a window keeps every row, and the ground of its own columns', () => {
  const { model, amplitudes, waveWith, wave } = underGround('elastic', 2, { dt: 0.002 }, [15, 60]);
  const survey = {
    sources: { vz: { cells: [[[3, 40]]], amplitudes } },
    receivers: { vz: { cells: [[[3, 42]]] } },
  };
  const windowed = waveWith({ surveyPad: 12 });
  expect(windowed.plan(model, survey).window).toEqual({ origin: [0, 28], shape: [15, 27] });
  expectNear(windowed.forward(model, survey).data, wave.forward(model, survey).data, 1e-3);
});

describe('refuses', () => {
  const { model, amplitudes } = problem('elastic', 2, { shape: [12, 6] });
  const ground = [12, 14, 17, 20, 20, 20];
  const run =
    (
      config: object,
      at: object = { z: 30, x: 10 },
      field = 'vz',
      given: Tensors = model,
      create: never = elastic as never,
    ) =>
    () =>
      (create as typeof elastic)({ spacing: 10, dt: 0.002, ground, ...config }).forward(given as never, {
        sources: { [field]: { positions: [[at as never]], amplitudes } },
      });

  test.each<[string, () => unknown, string, RegExp]>([
    [
      'a cliff',
      run({ ground: ground.with(4, 32) }),
      'INVALID_ARGUMENT',
      /50\.2° from x = 30 m.*limit is 45°\. Smooth it/,
    ],
    [
      'a point in the air',
      run({}, { z: 15, x: 20 }),
      'POINT_OUTSIDE_MODEL',
      /Point \[0, 0\] of sources.vz is at z = 15 m, x = 20 m, above the ground, which is at z = 17 m/,
    ],
    [
      'an explosion on it',
      run({}, { z: 17, x: 20 }, 'p'),
      'SOURCE_ON_FREE_SURFACE',
      /deeper than the ground/,
    ],
    [
      'elevations',
      run({ ground: ground.map((depth) => -depth) }),
      'INVALID_ARGUMENT',
      /ground\[0\] is -12 m.*subtract each elevation/,
    ],
    [
      'a ground under the model',
      run({ ground: ground.map((depth) => depth + 95) }),
      'INVALID_ARGUMENT',
      /112 m deep at x = 20 m/,
    ],
    ['too few depths', run({ ground: [1, 2] }), 'INVALID_SHAPE', /columns, \[6\], but has \[2\]/],
    ['a depth that is no number', run({ ground: ground.with(2, NaN) }), 'INVALID_ARGUMENT', /ground\[2\]/],
    ['order 2', run({ accuracy: 2 }), 'INVALID_ARGUMENT', /accuracy of 4, 6 or 8, but it is 2/],
    ['a shallow model', run({ accuracy: 8 }), 'INVALID_SHAPE', /13 rows or more, but it has 12/],
    [
      'a tilt',
      run({}, undefined, 'vz', { ...model, tilt: model.vp }),
      'INVALID_ARGUMENT',
      /Under a ground, elastic takes/,
    ],
    [
      'acoustic anisotropy',
      run({}, undefined, 'vz', { vp: model.vp, rho: model.rho, epsilon: model.vp }, acoustic as never),
      'INVALID_ARGUMENT',
      /takes a model of vp and rho/,
    ],
  ])('%s', (_, call, code, message) => void refusal(call, code as never, message));

  test('nothing that onGround has placed', () => {
    const points = { positions: [[0, 13, 24.5, 37, 50].map((x) => ({ z: 0, x }))] };
    const placed = surveys.onGround(
      { sources: { vz: { ...points, amplitudes } }, receivers: { vz: points } },
      { spacing: 10, ground },
    );
    const depths = placed.receivers.vz.positions[0].map(({ z }) => z);
    expect([depths[0], depths[4]]).toEqual([12, 20]);
    expect(
      norm(elastic({ spacing: 10, dt: 0.002, ground }).forward(model as never, placed).data.vz),
    ).toBeGreaterThan(0);
  });
});
