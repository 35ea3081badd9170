import * as tf from '@tensorflow/tfjs';
import { minimize, processGradient } from '../../src';
import { readSchedule } from '../../src/inversion/optimize/train';
import { dot, relativeError, valuesOf } from '../support/compare';

const random = (shape, seed) => tf.randomNormal(shape, 0, 1, 'float32', seed);

describe('minimize', () => {
  const rosenbrock = ({ x, y }) => y.sub(x.mul(x)).square().mul(100).add(tf.sub(1, x).square());
  const start = { x: tf.scalar(-1.2), y: tf.scalar(1) };
  const [matrix, solution] = [random([12, 5], 1), random([5, 1], 2)];
  const squares = ({ x }) => matrix.matMul(x.sub(solution)).square().sum().div(2);
  const zeros = { x: tf.zeros([5, 1]) };

  test.each(['lbfgs', 'cg'])('%s follows the valley of Rosenbrock, always downhill', async (optimizer) => {
    const { variables, values } = await minimize(rosenbrock, start, { optimizer, iterations: 60 });
    expect(valuesOf(variables.x)[0]).toBeCloseTo(1, 3);
    expect(values.every((value, i) => i === 0 || value < values[i - 1])).toBe(true);
  });

  test.each([
    'lbfgs',
    'cg',
    'gauss-newton',
    { method: 'adam', learningRate: 0.2, schedule: { kind: 'cosine' } },
  ])('%j finds the minimum on a bound, and never looks outside', async (optimizer) => {
    const seen = [];
    const loss = ({ x }) => (seen.push(...valuesOf(x)), squares({ x }));
    const { variables } = await minimize(loss, zeros, {
      optimizer,
      iterations: 120,
      bounds: { x: [-0.25, 0.25] },
    });
    expect(Math.max(...seen.map(Math.abs))).toBe(0.25);
    // The conditions of Karush, Kuhn and Tucker.
    const gradient = valuesOf(tf.grad((x) => squares({ x }))(variables.x));
    valuesOf(variables.x).forEach((x, i) =>
      Math.abs(x) === 0.25
        ? expect(x * gradient[i]).toBeLessThan(0)
        : expect(Math.abs(gradient[i])).toBeLessThan(0.02),
    );
  });

  test('cgls takes the iterates of the textbook, and ends after as many as there are unknowns', async () => {
    const iterates = [];
    await minimize(squares, zeros, {
      optimizer: 'cgls',
      iterations: 5,
      onIteration: ({ variables }) => void iterates.push(valuesOf(variables.x)),
    });
    let [x, residual] = [zeros.x, matrix.matMul(solution)];
    let normal = matrix.matMul(residual, true);
    let direction = normal;
    for (const iterate of iterates) {
      const [image, norm] = [matrix.matMul(direction), dot(normal, normal)];
      x = x.add(direction.mul(norm / dot(image, image)));
      residual = residual.sub(image.mul(norm / dot(image, image)));
      normal = matrix.matMul(residual, true);
      direction = normal.add(direction.mul(dot(normal, normal) / norm));
      expect(relativeError(iterate, x)).toBeLessThan(1e-4);
    }
    expect(relativeError(iterates[4], solution)).toBeLessThan(1e-4);
  });

  test.each(['lbfgs', 'cg', 'cgls'])(
    '%s needs at most two steps with a perfect preconditioner',
    async (optimizer) => {
      const curvatures = tf.tensor([1, 1e2, 1e4]);
      const loss = ({ x }) => x.sub(1).square().mul(curvatures).sum();
      const options = { optimizer, iterations: 2, precondition: ({ x }) => ({ x: x.div(curvatures) }) };
      const { variables } = await minimize(loss, { x: tf.zeros([3]) }, options);
      expect(relativeError(variables.x, [1, 1, 1])).toBeLessThan(1e-5);
    },
  );

  test.each([
    ['sgd', () => tf.train.sgd(0.02)],
    ['momentum', () => tf.train.momentum(0.02, 0.9)],
    ['adam', () => tf.train.adam(0.02)],
    ['adamax', () => tf.train.adamax(0.02)],
    ['adagrad', () => tf.train.adagrad(0.02)],
    ['rmsprop', () => tf.train.rmsprop(0.02)],
  ])(`%s takes the steps of tfjs's own loop, and leaves no tensor`, async (method, make) => {
    const [x, own] = [tf.variable(zeros.x.clone()), make()];
    for (let i = 0; i < 6; i++) own.minimize(() => squares({ x }), false, [x]);
    const before = tf.memory().numTensors;
    const { variables } = await minimize(squares, zeros, {
      optimizer: { method, learningRate: 0.02 },
      iterations: 6,
    });
    expect(tf.memory().numTensors).toBe(before + 1);
    expect(relativeError(variables.x, x)).toBeLessThan(1e-5);
  });

  test('a schedule scales the steps, even those of sgd', async () => {
    const optimizer = { method: () => tf.train.sgd(1), schedule: { kind: 'step', every: 2, factor: 0.5 } };
    const { values } = await minimize(({ x }) => x.neg(), { x: tf.scalar(0) }, { optimizer, iterations: 5 });
    expect(values.slice(1)).toEqual([-1, -2, -2.5, -3, -3.25]);
    const cosine = readSchedule({ kind: 'cosine', floor: 0.2, warmUp: 3 }, 10);
    expect([0, 5, 10].map((iteration) => Number(cosine(iteration).toFixed(12)))).toEqual([0.25, 0.6, 0.2]);
  });

  test('says why it stopped', async () => {
    const wrong = tf.customGrad((x) => ({ value: x.square(), gradFunc: (upstream) => upstream.neg() }));
    const one = { x: tf.scalar(1) };
    expect((await minimize(({ x }) => wrong(x), one)).reason).toBe('line-search');
    expect((await minimize(({ x }) => x.mul(2), one, { bounds: { x: [0, 2] } })).reason).toBe('stationary');
    expect((await minimize(squares, zeros, { tolerance: 1 })).reason).toBe('tolerance');
    expect((await minimize(squares, zeros, { iterations: 1 })).reason).toBe('iterations');
  });

  test.each([
    [{ optimizer: 'newton' }, 'optimizer must be one of'],
    [{ optimizer: { method: 'lbfgs', learningRate: 1 } }, `unknown key 'learningRate'`],
    [{ optimizer: { method: 'sgd', learningRate: 1e30 } }, 'the loss must be finite'],
    [{ optimizer: { method: () => 3 } }, 'a tf.train optimizer'],
    [{ bounds: { x: [1, 0] } }, 'bounds.x must be [least, most]'],
    [{ bounds: { x: [0, 1] }, optimizer: 'cgls' }, 'more than cgls can keep'],
    [{ precondition: () => ({}) }, `x of precondition's result`],
  ])('refuses %j', (options, message) => expect(minimize(squares, zeros, options)).rejects.toThrow(message));
});

describe('processGradient', () => {
  const column = (options) =>
    Array.from(valuesOf(processGradient(tf.ones([6]), { spacing: 10, ...options })), (value) =>
      Number(value.toFixed(4)),
    );

  test.each([
    [{ mask: tf.tensor([0, 1, 1, 0, 1, 1], [6], 'bool') }, [0, 1, 1, 0, 1, 1]],
    [{ mute: { depth: 20 } }, [0, 0, 1, 1, 1, 1]],
    [{ spacing: 0.7, mute: { depth: 2.1 } }, [0, 0, 0, 1, 1, 1]],
    [{ mute: { depth: 10, taper: 30 } }, [0, 0, 0.25, 0.75, 1, 1]],
    [{ mute: { depth: 20, kind: 'land' } }, [0, 0.6838, 0.99, 1, 1, 1]],
    [{ depthPower: 1, mask: tf.fill([6], 6) }, [1, 2, 3, 4, 5, 6]],
    [{ mask: tf.tensor([1, 2, 4, 8, 0, 0]), normalize: true }, [0.125, 0.25, 0.5, 1, 0, 0]],
    [
      { sourceIllumination: tf.tensor([8, 6, 2, 0, 0, 0]), illumination: { stabilizer: 0.25 } },
      [0.8, 1, 2, 4, 4, 4],
    ],
  ])('weights each cell: case %#', (options, expected) => expect(column(options)).toEqual(expected));

  test('smooths in metres along each axis, at any magnitude', () => {
    const spike = tf
      .oneHot(20 * 41 + 20, 41 * 41)
      .reshape([41, 41])
      .toFloat()
      .mul(1e-30);
    const result = processGradient(spike, { spacing: [10, 5], smooth: [20, 20] }).mul(1e30);
    const squares = tf.range(-20, 21).square();
    expect(dot(result.sum(1), squares)).toBeCloseTo(4, 1);
    expect(dot(result.sum(0), squares)).toBeCloseTo(16, 1);
  });

  test('is symmetric and positive, and smooths nothing into muted cells', () => {
    const options = {
      spacing: 10,
      smooth: 15,
      mute: { depth: 20, taper: 20 },
      sourceIllumination: random([8, 5, 4], 3).abs(),
    };
    const [a, b] = [1, 2].map((seed) => random([8, 5, 4], seed));
    const [pa, pb] = [a, b].map((each) => processGradient(each, options));
    expect(dot(pa, b) / dot(a, pb)).toBeCloseTo(1, 4);
    expect(dot(pa, a)).toBeGreaterThan(0);
    expect(valuesOf(pa).findIndex((value) => value !== 0)).toBe(3 * 20);
  });

  test.each([
    [{ mask: tf.ones([5]) }, `must have the model's shape [6]`],
    [{ mask: tf.fill([6], -1) }, 'at least 0'],
    [{ illumination: true }, 'sourceIllumination must be'],
    [{ sigma: 2 }, `unknown key 'sigma'`],
  ])('refuses case %#', (options, message) => expect(() => column(options)).toThrow(message));
});
