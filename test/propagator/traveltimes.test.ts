import * as tf from '@tensorflow/tfjs';
import { range } from 'd3-array';
import { traveltimes, type Position, type TraveltimeOptions } from '../../src';
import { dot } from '../support/compare';
import { expectRefusal } from '../support/errors';

/** Values by the indices of z and x. */
function fill(shape: number[], valueAt: (z: number, x: number, cell: number) => number) {
  const size = shape.reduce((a, b) => a * b);
  const [layer, width] = [size / shape[0], shape.at(-1)];
  return tf.tensor(
    new Float32Array(size).map((_, at) => valueAt((at / layer) | 0, at % width, at)),
    shape,
  );
}

const surveyOf = (sources: Position[][], receivers: Position[][]) => ({
  sources: { p: { positions: sources } },
  receivers: { p: { positions: receivers } },
});
const apart = (a: Position, b: Position) => Math.hypot(a.z - b.z, (a.y ?? 0) - (b.y ?? 0), a.x - b.x);

function worstError(
  vp: tf.Tensor,
  source: Position,
  receivers: Position[],
  options: TraveltimeOptions,
  exact: (receiver: Position) => number,
) {
  const times = traveltimes({ vp }, surveyOf([[source]], [receivers]), options).dataSync();
  return Math.max(...receivers.map((receiver, k) => Math.abs(times[k] / exact(receiver) - 1)));
}

describe('times', () => {
  test.each([
    [[50, 120], [10, 10], { z: 0, x: 100 }],
    [[100, 80], [5, 15], { z: 13, x: 104.5 }],
    [[30, 25, 60], [10, 12, 20], { z: 13, y: 31, x: 104.5 }],
  ])('follow a linear gradient in %j cells of %j m', (shape, spacing, source: Position) => {
    const receivers = range(50).map((k) => ({
      z: (k % 2) * 4.1 * k,
      x: 3 + 17.3 * k,
      ...(source.y && { y: 5.5 * k }),
    }));
    const speed = ({ z }: Position) => 1500 + 1.5 * z;
    const exact = (receiver: Position) =>
      Math.acosh(1 + (1.5 * apart(source, receiver)) ** 2 / (2 * speed(source) * speed(receiver))) / 1.5;
    const vp = fill(shape, (z) => speed({ z: z * spacing[0] }));
    expect(worstError(vp, source, receivers, { spacing }, exact)).toBeLessThan(0.005);
  });

  test.each([[[46, 300]], [[46, 3, 300]]])('follow a direct and a head wave in %j cells', (shape) => {
    const point = (x: number) => ({ z: 0, x, ...(shape.length === 3 && { y: 1 }) });
    const exact = ({ x }: Position) =>
      Math.min(x / 1000, x / 2500 + 2 * 39.5 * Math.sqrt(1000 ** -2 - 2500 ** -2));
    const vp = fill(shape, (z) => (z < 40 ? 1000 : 2500));
    expect(worstError(vp, point(0), range(2.5, 299, 3).map(point), { spacing: 1 }, exact)).toBeLessThan(
      0.005,
    );
  });

  test.each([
    [0.3, 2],
    [1, 2],
    [0.5, 3],
  ])('go round a valley of slope %d in %dD, whatever the air holds', (slope, rank) => {
    const depth = (x: number) => 3.3 + slope * (60 - Math.abs(x - 60));
    const point = (x: number, y = 2) => ({ z: depth(x), x, ...(rank === 3 && { y }) });
    const [source, floor, line] = [point(10.4), point(60), range(121).map(depth)];
    const exact = (receiver: Position) =>
      (receiver.x < 60 ? apart(source, receiver) : apart(source, floor) + apart(floor, receiver)) / 1000;
    const vp = fill(rank === 3 ? [70, 5, 121] : [70, 121], (z, x) => (z < depth(x) - 1e-9 ? NaN : 1000));
    const options = { spacing: 1, ground: rank === 3 ? range(5).map(() => line) : line };
    expect(
      worstError(
        vp,
        source,
        range(0.7, 120, 3).map((x) => point(x)),
        options,
        exact,
      ),
    ).toBeLessThan(0.005);
  });

  test('come from the nearest source, and pad short shots with zeros', () => {
    const survey = {
      sources: {
        vz: {
          cells: [
            [
              [0, 0],
              [0, 10],
            ],
            [[0, 3]],
          ],
          amplitudes: tf.ones([5]),
        },
      },
      receivers: {
        vz: {
          cells: [
            [
              [0, 2],
              [0, 9],
            ],
            [[4, 0]],
          ],
        },
      },
    };
    const times = traveltimes({ vp: tf.fill([5, 11], 100) }, survey, { spacing: 10 });
    expect(times.arraySync()).toEqual(
      [
        [0.2, 0.1],
        [0.5, 0],
      ].map((row) => row.map(Math.fround)),
    );
  });
});

describe('the gradient', () => {
  test.each([[[24, 40]], [[14, 9, 40]]])(
    'matches finite differences in %j cells, and is zero in the air',
    (shape) => {
      const line = range(40).map((x) => 30 + 20 * Math.sin(x / 7));
      const point = (x: number, under: number) => ({
        x: 10 * x,
        z: line[x] + under,
        ...(shape.length === 3 && { y: 1.9 * x }),
      });
      const survey = surveyOf(
        [[point(3, 0)], [point(30, 44), point(9, 21)]],
        [range(0, 40, 3).map((x) => point(x, 0))],
      );
      const options = { spacing: 10, ground: shape.length === 3 ? range(9).map(() => line) : line };
      const weights = tf.randomUniform([2, 14], 0.2, 1, 'float32', 1);
      const run = (vp: tf.Tensor) => traveltimes({ vp }, survey, options);
      const vp = fill(shape, (z, x) => 1000 + 40 * z + 100 * Math.sin(x / 5 + z / 3));
      const gradient = tf.grad((model) => run(model).mul(weights).sum())(vp);
      for (const seed of [2, 3]) {
        const step = tf.randomUniform(shape, -0.2, 1, 'float32', seed);
        const difference = (dot(run(vp.add(step)), weights) - dot(run(vp.sub(step)), weights)) / 2;
        expect(dot(gradient, step) / difference).toBeCloseTo(1, 2);
      }
      // Times are homogeneous in the velocity.
      expect(dot(gradient, vp) / dot(run(vp), weights)).toBeCloseTo(-1, 5);
      expect(
        dot(
          gradient.abs(),
          fill(shape, (z, x) => Number(10 * z < line[x])),
        ),
      ).toBe(0);
    },
  );

  test('leaves no tensor, and refuses a second derivative', () => {
    const vp = tf.fill([5, 5], 100);
    const survey = surveyOf([[{ z: 0, x: 0 }]], [[{ z: 3, x: 4 }]]);
    const gradient = tf.grad((model) => traveltimes({ vp: model }, survey, { spacing: 1 }).sum());
    const before = tf.memory().numTensors;
    gradient(vp).dispose();
    expect(tf.memory().numTensors).toBe(before);
    expectRefusal(
      () => tf.grad((model) => gradient(model).sum())(vp),
      'UNSUPPORTED_DERIVATIVE',
      /no second derivative/,
    );
  });
});

test('refuses what has no traveltime', () => {
  const [vp, at] = [tf.fill([5, 3], 100), { z: 0, x: 0 }];
  const survey = surveyOf([[at]], [[{ z: 3, x: 2 }]]);
  const run =
    (model = vp, given: object = survey, ground?: number[]) =>
    () =>
      traveltimes({ vp: model }, given, { spacing: 1, ground });
  expectRefusal(
    run(fill([5, 3], (z) => z)),
    'INVALID_MODEL',
    /vp = 0 at cell \[0, 0\].*give the option ground/,
  );
  expectRefusal(run(tf.ones([5])), 'INVALID_SHAPE', /\[z, x\] or \[z, y, x\]/);
  expectRefusal(run(vp, survey, [2, 2, 2]), 'POINT_OUTSIDE_MODEL', /z = 0 m, but the ground is 2 m deep/);
  expectRefusal(run(vp, surveyOf([[at]], [[{ z: 0, x: 9 }]])), 'POINT_OUTSIDE_MODEL', /spans 0 to 2 m/);
  expectRefusal(
    run(vp, surveyOf([[at], [at]], [[at], [at], [at]])),
    'INVALID_SHAPE',
    /2 shots, but the survey has 3/,
  );
  expectRefusal(run(vp, surveyOf([[]], [[at]])), 'INVALID_ARGUMENT', /sources of shot 0/);
  const receivers = { ...survey.receivers, vz: { positions: [[at]] } };
  expectRefusal(run(vp, { ...survey, receivers }), 'INVALID_ARGUMENT', /different points/);
});
