import * as tf from '@tensorflow/tfjs';
import { misfit, ricker } from '../../src';
import { dot, norm, relativeError } from '../support/compare';
import { expectNear, expectSame, flat, gradientsOf, problem, quietAndTidy, random } from './support';
import { relativeDirection, shotOf, slopeOf, type Tensors } from './support';

quietAndTidy();

/** Float32 sums of a few hundred terms, in another order. */
const ROUNDING = 1e-5;

describe('surveys', () => {
  const setUp = () => {
    const base = problem('acoustic', 2);
    const run = (cells, amplitudes: tf.Tensor, receivers = base.survey.receivers.p.cells) =>
      base.wave.forward(base.model, {
        sources: { p: { cells, amplitudes } },
        receivers: { p: { cells: receivers } },
      }).data.p;
    return { ...base, run };
  };
  const [A, B, C] = [[2, 3], [6, 11], [12, 17]]; // prettier-ignore

  test.each([[[23]], [[3, 23]], [[1, 2, 23]], [[3, 1, 23]], [[3, 2, 23]]])(
    'amplitudes of shape %j act, and get gradients, as if broadcast',
    (shape) => {
      const { run } = setUp();
      const cells = [[A, B], [B, C], [C, C]]; // prettier-ignore
      const given = { amplitudes: random(shape, 1) };
      const direct = ({ amplitudes }: Tensors) => run(cells, amplitudes);
      const broadcast = ({ amplitudes }: Tensors) =>
        run(cells, (shape.length === 2 ? amplitudes.expandDims(1) : amplitudes).add(tf.zeros([3, 2, 23])));
      expectSame({ data: direct(given) }, { data: broadcast(given) });
      const dy = direct(given);
      const gradients = gradientsOf(direct, given, dy);
      expectNear(gradients, gradientsOf(broadcast, given, dy), ROUNDING);
      expect(Math.abs(dot(gradients.amplitudes, given.amplitudes) / dot(dy, dy) - 1)).toBeLessThan(ROUNDING);
    },
  );

  test('ragged and empty lists give each shot its own traces, and zeros for padding', () => {
    const { run } = setUp();
    const [sources, receivers] = [[[A], [], [B, C], [C]], [[B, C], [A], [A], []]]; // prettier-ignore
    const amplitudes = random([4, 2, 23], 1);
    const data = run(sources, amplitudes, receivers);
    const gradient = tf.grad((given) => run(sources, given, receivers))(amplitudes, random(data.shape, 2));
    const live = (traces: tf.Tensor) => tf.any(traces.notEqual(0), 2).arraySync();
    expect(live(data)).toEqual([[1, 1], [0, 0], [1, 0], [0, 0]]); // prettier-ignore
    expect(live(gradient)).toEqual([[1, 0], [0, 0], [1, 1], [0, 0]]); // prettier-ignore
    expectSame({ p: data.slice([2, 0], [1, 1]) }, { p: run([[B, C]], shotOf(amplitudes, 2), [[A]]) });
  });

  test('coinciding sources add, and coinciding receivers agree', () => {
    const { run } = setUp();
    const amplitudes = random([1, 2, 23], 1);
    const [first, second] = tf.split(run([[A, A]], amplitudes, [[B, B]]), 2, 1);
    expectSame({ first }, { first: second });
    expect(relativeError(first, run([[A]], amplitudes.sum(1), [[B]]))).toBeLessThan(ROUNDING);
  });
});

describe.each(['scalar', 'acoustic', 'elastic'] as const)('awkward cases of %s', (medium) => {
  test.each([
    ['one cell in 1D', { shape: [1] }],
    ['one cell in 2D', { shape: [1, 1] }],
    ['one cell in 3D', { shape: [1, 1, 1] }],
    ['one column', { shape: [9, 1] }],
    ['no boundary', { shape: [5, 6], config: { boundary: { width: 0 } } }],
    ['order 12 on a model narrower than its stencil', { shape: [3, 4], config: { accuracy: 12 } }],
    ['one sample', { shape: [5, 6], length: 1 }],
  ])('%s', (_, options) => {
    const { wave, model, amplitudes } = problem(medium, options.shape.length, { length: 6, ...options });
    const cells = [[options.shape.map(() => 0)]];
    const survey = {
      sources: { p: { cells, amplitudes: random(amplitudes.shape, 4) } },
      receivers: { p: { cells } },
    };
    const direction = relativeDirection(model, 1, 0.02);
    const run = (point: Tensors) => wave.forward(point, survey).data;
    const { data } = wave.born(model, direction, survey);
    expectNear(data, slopeOf(run, model, direction), 1e-3);
    const gradients = gradientsOf((point) => run(point).p, model, data.p);
    expect(Math.abs(dot(flat(gradients), flat(direction)) / norm(data.p) ** 2 - 1)).toBeLessThan(ROUNDING);
  });

  test('no source gives zeros, and a zero gradient', () => {
    const { wave, model, survey, dy } = problem(medium, 2);
    for (const sources of [undefined, { p: { ...survey.sources.p, cells: [[]] } }]) {
      const run = (point: Tensors) => wave.forward(point, { ...survey, sources }, { length: 23 }).data.p;
      expect([run(model).shape, norm(run(model))]).toEqual([[1, 4, 23], 0]);
      expect(norm(flat(gradientsOf(run, model, dy)))).toBe(0);
    }
  });

  test('no receiver gives the same state, and the same gradient from it', () => {
    const { wave, model, survey } = problem(medium, 2);
    const results = (receivers) => {
      const run = (point: Tensors) =>
        Object.values<tf.Tensor>(
          wave.forward(point, { ...survey, receivers }, { returnState: true }).state.fields,
        )[0];
      return { field: run(model), ...gradientsOf(run, model, run(model)) };
    };
    for (const none of [undefined, { p: { cells: [[]] } }])
      expectSame(results(none), results(survey.receivers));
  });
});

test.each([2, 3])('plain Adam on misfit.l2 lowers the misfit in %i D', (dims) => {
  const { waveWith, shape, surveyWith } = problem('scalar', dims, { shots: 2 });
  const wave = waveWith({ gradientInterval: 1 });
  const survey = surveyWith(ricker({ frequency: 25, length: 40, dt: 0.004 }));
  const observed = wave.forward({ vp: tf.fill(shape, 2100) }, survey).data.p;
  const [vp, adam] = [tf.variable(tf.fill(shape, 2000)), tf.train.adam(10)];
  const loss = () => misfit.l2(wave.forward({ vp }, survey).data.p, observed);
  const losses = Array.from({ length: 30 }, () => adam.minimize(loss, true, [vp]).dataSync()[0]);
  // Adam moves 10 m/s a step, so it has had time to cover the 100 m/s and to settle.
  expect(losses.at(-1)).toBeLessThan(0.1 * losses[0]);
});

test('the default gradientInterval is close to exact for a band-limited loss on the data', () => {
  const { waveWith, model, surveyWith } = problem('acoustic', 2, { config: { boundary: { width: 12 } } });
  const survey = surveyWith(ricker({ frequency: 25, length: 120, dt: 0.004 }));
  const [sampled, exact] = [1, 'step'].map((gradientInterval) => {
    const run = (point: Tensors) => waveWith({ gradientInterval }).forward(point, survey).data.p;
    return gradientsOf(run, model, run(model));
  });
  // The product of two wavefields is sampled above its Nyquist rate, so only the record's ends alias.
  expectNear(sampled, exact, 1e-4);
});
