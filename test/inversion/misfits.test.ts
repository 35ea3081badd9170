import * as tf from '@tensorflow/tfjs';
import { misfit, signal } from '../../src';
import { MISFIT_NAMES, misfitNamed, type MisfitName } from '../../src/inversion/misfits/catalog';
import {
  expectClose,
  expectNoLeak,
  expectRefusal,
  largest,
  noise,
  noiseTensor,
  numbers,
} from '../signal/support';
import { along, expectGradient, expectHessian, pulse, valueOf, type Loss } from './support-misfits';

const [LENGTH, dt] = [64, 0.004];
const shape = [2, 5, LENGTH];

/** Two arrivals in each trace, over a little noise. */
function gather(delay: number, seed: number): tf.Tensor {
  const traces = Array.from({ length: 10 }, (_, trace) => {
    const late = pulse(LENGTH, 44 - trace + delay / 2, 9);
    return pulse(LENGTH, 14 + trace + delay, 12).map((value, t) => (1 + trace / 5) * (value - 0.6 * late[t]));
  });
  return tf.tensor(traces.flat(), shape).add(noiseTensor(shape, seed, 0.05));
}
const [synthetic, observed] = [gather(2.3, 1).mul(0.8), gather(0, 2)];
/** Towards the observed data, so that no slope along it is small by chance. */
const direction = observed.sub(synthetic).add(noiseTensor(shape, 3, 0.3));
const windows = noiseTensor([5, LENGTH], 4, 0.4).add(1);

type Case = [MisfitName, object];
const defaults = MISFIT_NAMES.map((name): Case => [name, {}]);
const cases: Case[] = [
  ...defaults,
  ['l2', { normalize: true }],
  ['l2', { normalize: 'peak' }],
  ['hybrid', { normalize: true, threshold: 0.3 }],
  ['studentT', { threshold: 0.5, degrees: 4 }],
  ['envelope', { power: 2, normalize: 'peak' }],
  ['traveltime', { maxShift: 0.02 }],
  ['normalizedIntegration', { density: 'softplus' }],
  ['wasserstein', { density: 'softplus' }],
  ['sinkhorn', { density: 'softplus', blur: 0.014 }],
  ['graphSpace', { maxShift: 0.06, decimate: 2, normalize: true }],
  ['softDtw', { maxShift: 1, decimate: 2, smoothing: 0.3 }],
];

const COUNT = 16;
const PIECEWISE = ['l1', 'huber', 'graphSpace', 'wasserstein', 'adaptive'];
const ROBUST = ['huber', 'hybrid', 'studentT'];

test('the namespace has the misfits that can be looked up by name', () => {
  expect(MISFIT_NAMES).toHaveLength(COUNT);
  expect(Object.keys(misfit).sort()).toEqual([...MISFIT_NAMES, 'asLoss', 'scaleOf'].sort());
  for (const name of MISFIT_NAMES) {
    expect(valueOf(misfit[name](synthetic, observed))).toBe(valueOf(misfitNamed(name)(synthetic, observed)));
  }
  expectRefusal(() => misfitNamed('toString'), 'INVALID_ARGUMENT', /misfit must be one of 'l2'.*'toString'/);
});

describe.each(cases)('%s %j', (name, own) => {
  const measure = (s: tf.Tensor, o: tf.Tensor, options = {}) =>
    misfit[name](s, o, { dt, ...own, ...options });
  const loss: Loss = (x) => measure(x, observed, { weights: windows });

  test('its gradient and Hessian match finite differences', () => {
    expectGradient(loss, synthetic, direction);
    // These are smooth only piece by piece, so few samples move, lest one cross to another piece.
    const few = direction.mul(
      tf.tensor(
        noise(synthetic.size, 5).map((value) => Number(value > 0.9)),
        shape,
      ),
    );
    const pieces = PIECEWISE.includes(name);
    expectHessian(loss, synthetic, pieces ? few : direction);
  });

  test('it is zero and flat where the data agree', () => {
    const [size, slope] = [valueOf(loss(synthetic)), largest(tf.grad(loss)(synthetic))];
    expect(size).toBeGreaterThan(0);
    // Float64 rounding, which iterations and transforms raise.
    expect(Math.abs(valueOf(loss(observed)))).toBeLessThan(1e-10 * size);
    expect(largest(tf.grad(loss)(observed.clone()))).toBeLessThan(1e-8 * slope);
  });

  test('the unit cancels from the value, the gradient and the Hessian', () => {
    const results = (unit: number) => {
      const scaled: Loss = (x) => measure(x.mul(unit), observed.mul(unit));
      return [scaled, tf.grad(scaled), tf.grad(along(scaled, direction))].flatMap((of) =>
        numbers(of(synthetic)),
      );
    };
    // A power of two scales without rounding.
    const plain = results(1);
    for (const unit of [2 ** -45, 2 ** 45]) expect(results(unit)).toEqual(plain);
  });

  test('batches add up', () => {
    const scale = misfit.scaleOf(observed);
    const batches = tf.split(observed, 2);
    const summed: Loss = (x) =>
      tf.addN(tf.split(x, 2).map((part, at) => measure(part, batches[at], { scale })));
    const whole: Loss = (x) => measure(x, observed);
    expectClose(summed(synthetic), whole(synthetic));
    expect(numbers(tf.grad(summed)(synthetic))).toEqual(numbers(tf.grad(whole)(synthetic)));
  });

  test('one dead trace in ten gives the gradient of the survey without it', () => {
    const [s, o] = [synthetic, observed].map((data) => data.reshape([10, LENGTH]));
    const without = tf.valueAndGrad((x) => measure(x, o.slice(1)))(s.slice(1));
    const filled = (value: number) => tf.concat([tf.fill([1, LENGTH], value), o.slice(1)]);
    const weights = tf.ones([9, 1]).pad([
      [1, 0],
      [0, 0],
    ]);
    for (const [data, options] of [
      [filled(0), {}],
      [filled(NaN), { weights }],
      [filled(1e30), { weights }],
      [filled(1e-9), { deadBelow: 1e-6 }],
    ] as const) {
      const { value, grad } = tf.valueAndGrad((x) => measure(x, data, options))(s);
      expect(valueOf(value)).toBe(valueOf(without.value));
      expect(numbers(grad)).toEqual([...new Array(LENGTH).fill(0), ...numbers(without.grad)]);
    }
  });

  test('silent synthetic data, spikes and the shortest traces give finite results', () => {
    const spike = (at: number) => tf.oneHot([at], LENGTH).toFloat();
    const pairs = [1, 2, 3].map((length) => [noiseTensor([3, length], 1), noiseTensor([3, length], 2)]);
    for (const [s, o] of [[tf.zeros(shape), observed], [spike(0), spike(LENGTH - 1)], ...pairs]) {
      const of: Loss = (x) => measure(x, o);
      const results = [of(s), tf.grad(of)(s), tf.grad(along(of, tf.onesLike(s)))(s)];
      expect(results.flatMap(numbers).every(Number.isFinite)).toBe(true);
    }
    expect(valueOf(measure(tf.zeros(shape), observed))).toBeGreaterThan(0);
  });
});

describe.each(MISFIT_NAMES)('%s', (name) => {
  const measure = misfitNamed(name);
  const value = (s: tf.Tensor, o: tf.Tensor, options = {}) => valueOf(measure(s, o, options));

  test('with normalize, no gain of either trace matters', () => {
    const [first, second] = [5, 6].map((seed) => tf.pow(2, noiseTensor([2, 5, 1], seed, 40).round()));
    for (const normalize of [true, 'peak']) {
      expect(value(synthetic.mul(first), observed.mul(second), { normalize })).toBe(
        value(synthetic, observed, { normalize }),
      );
    }
  });

  test('a window hides what it mutes, and normalisation does not undo a weight', () => {
    const window = tf.ones([40]).pad([[0, LENGTH - 40]]);
    const options = { normalize: true, weights: window };
    const muted = value(synthetic.mul(window), observed.mul(window), { normalize: true });
    expect(value(synthetic, observed, options)).toBe(muted);
    const ratio = value(synthetic, observed, { ...options, weights: window.mul(2) }) / muted;
    if (ROBUST.includes(name)) expect(ratio).toBeGreaterThan(1.5);
    else expect(ratio).toBe(name === 'l1' ? 2 : 4);
  });

  test('a derivative that it lacks is refused, and nothing leaks', () => {
    const loss: Loss = (x) => measure(x, observed, { normalize: true, weights: windows });
    const third = () => tf.grad(along(along(loss, direction), direction))(synthetic);
    expectRefusal(third, 'UNSUPPORTED_DERIVATIVE', new RegExp(`misfit.${name} has no third`));
    const swapped = () => tf.grad((x) => measure(observed, x, { normalize: true, scale: 1 }))(synthetic);
    expectRefusal(swapped, 'UNSUPPORTED_DERIVATIVE', /synthetic data first/);
    for (const of of [loss, tf.grad(loss), tf.grad(along(loss, direction))])
      expectNoLeak(() => of(synthetic));
  });
});

test('second derivatives hold inside and outside other ops', () => {
  const loss: Loss = (x) => misfit.envelope(x.square(), observed).square();
  expectHessian(loss, synthetic, direction);
  const both: Loss = (x) => misfit.hybrid(x.square(), x.mul(observed), { scale: 0.5 });
  expectGradient(both, synthetic, direction);
  expectHessian(both, synthetic, direction);
});

test('normalize is signal.normalizeTraces, fused', () => {
  const fused: Loss = (x) => misfit.l2(x, observed, { normalize: true });
  const apart: Loss = (x) => misfit.l2(signal.normalizeTraces(x), signal.normalizeTraces(observed));
  // Apart, the normalised traces and their gradient are rounded to float32 too.
  expectClose(fused(synthetic), apart(synthetic), 1e-6);
  expectClose(tf.grad(fused)(synthetic), tf.grad(apart)(synthetic), 1e-6);
});

test('data of zeros have no weight, which is said once unless it is expected', () => {
  const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
  const zeros = tf.zeros(shape);
  expect(valueOf(misfit.wasserstein(synthetic, zeros, { keepDead: false }))).toBe(0);
  expect(warn).not.toHaveBeenCalled();
  expect(largest(tf.grad((x) => misfit.l2(x, zeros))(synthetic))).toBe(0);
  misfit.l1(synthetic, zeros);
  expect(warn.mock.calls).toEqual([[expect.stringContaining('keepDead')]]);
  warn.mockRestore();
});

test('bad options are refused by name', () => {
  const long = tf.ones([5000]);
  const refusals: [MisfitName, object, RegExp, tf.Tensor?][] = [
    ['huber', { delta: 1 }, /unknown key 'delta'.*threshold/],
    ['huber', { threshold: 0 }, /threshold/],
    ['studentT', { degrees: -1 }, /degrees/],
    ['l2', { normalize: 'max' }, /normalize.*'peak'/],
    ['l2', { dt: 0 }, /dt/],
    ['l2', { deadBelow: 2 }, /deadBelow/],
    ['l2', { keepDead: true, normalize: true }, /keepDead/],
    ['envelope', { keepDead: true }, /keepDead/],
    ['envelope', { power: 3 }, /power/],
    ['adaptive', { waterLevel: 0 }, /waterLevel/],
    ['envelopeCorrelation', { mix: 2 }, /mix/],
    ['traveltime', { maxShift: 0.1 }, /dt.*maxShift is in seconds/],
    ['traveltime', { maxShift: 0.001, dt }, /maxShift must be at least 0.004 s/],
    ['wasserstein', { density: 'abs' }, /density/],
    ['sinkhorn', { blur: 0.01, dt }, /blur must be at least 0.078125 s/, long],
    ['graphSpace', {}, /Raise decimate/, long],
    ['softDtw', { decimate: 1.5 }, /decimate/],
  ];
  for (const [name, options, message, data = observed] of refusals) {
    expectRefusal(() => misfit[name](data, data, options), 'INVALID_ARGUMENT', message);
  }
  const steep = () => tf.grad((x) => misfit.l2(x, observed, { scale: 1e-30 }))(synthetic);
  expectRefusal(steep, 'INVALID_ARGUMENT', /not finite in float32 on trace \[0, 0\]/);
});
