// The f-k filter, AGC and noise.
import * as tf from '@tensorflow/tfjs';
import { signal } from '../../src';
import { gradientsOf, quietAndTidy, random, refusal, slopeOf, tensorOf } from '../propagator/support';
import { dot, norm, relativeError } from '../support/compare';

quietAndTidy();

const [DT, LENGTH] = [0.004, 256];

describe('fkFilter', () => {
  const X = Array.from({ length: 64 }, (_, trace) => 5 * trace);
  /** A 20 Hz pulse that passes the line's middle at a velocity, and fades towards its ends. */
  const wave = (velocity: number, places = X) =>
    tensorOf([1, places.length, LENGTH], (at) => {
      const x = places[Math.floor(at / LENGTH)] - 157.5;
      const time = (at % LENGTH) * DT - 0.5 - x / velocity;
      return Math.exp(-((x / 70) ** 2) - (time / 0.06) ** 2) * Math.cos(2 * Math.PI * 20 * time);
    });
  const filter = (traces: tf.Tensor, options: object) => signal.fkFilter(traces, { dt: DT, ...options });

  test.each([
    [{ minVelocity: 800 }, [5000, -4000], [400, -400]],
    [{ maxVelocity: 800 }, [400, -400], [5000, -4000]],
    [{ direction: 'forward' }, [600], [-600]],
    [{ direction: 'backward', maxVelocity: 900 }, [-400], [400, -5000]],
  ])('%j keeps %j m/s and removes %j m/s', (options, kept, removed) => {
    const [wanted, others] = [kept, removed].map((all) => tf.addN(all.map((velocity) => wave(velocity))));
    expect(relativeError(filter(wanted.add(others), { spacing: 5, ...options }), wanted)).toBeLessThan(0.01);
  });

  test('it halves a wave at its limit', () => {
    const half = filter(wave(400), { spacing: 5, minVelocity: 400, taper: 1 });
    expect(dot(half, wave(400)) / norm(wave(400)) ** 2).toBeCloseTo(0.5, 1.7);
  });

  test('each cable is filtered by itself, a gap counts as dead traces, and padding stays zero', () => {
    const options = { minVelocity: 800, direction: 'forward' };
    const kept = [...X.keys()].filter((trace) => trace < 30 || trace > 32);
    const cable = (y: number, traces: number[]) =>
      traces.map((trace) => ({ x: 3 * trace, y: y + 4 * trace, z: 7 }));
    const [first, second] = [1, 2].map((seed) => random([1, 64, LENGTH], seed));
    const live = tensorOf([64, 1], (trace) => Number(kept.includes(trace)));
    const positions = [[...cable(0, kept), ...cable(50, [...X.keys()])]];
    const join = (one: tf.Tensor, other: tf.Tensor) =>
      tf.concat([one.gather(kept, 1), other, tf.zeros([1, 2, LENGTH])], 1);
    const expected = join(
      ...([first.mul(live), second].map((each) => filter(each, { spacing: 5, ...options })) as [
        tf.Tensor,
        tf.Tensor,
      ]),
    );
    expect(relativeError(filter(join(first, second), { positions, ...options }), expected)).toBeLessThan(
      1e-6,
    );
  });

  test('its gradient is its transpose', () => {
    const [x, y] = [1, 2].map((seed) => random([2, 9, 31], seed));
    const positions = [[0, 1, 2, 4, 5, 6, 7, 8, 9].map((z) => ({ z })), [5, 4, 3, 2].map((x) => ({ x }))];
    const apply = (traces: tf.Tensor) =>
      filter(traces, { positions, minVelocity: 300, direction: 'backward' });
    expect(dot(tf.grad(apply)(x, y), x) / dot(apply(x), y)).toBeCloseTo(1, 5);
  });

  test.each([
    [{ spacing: 5 }, /minVelocity must be given, unless/],
    [{ minVelocity: 1 }, /spacing must be given in metres, or else positions/],
    [{ spacing: 5, minVelocity: 9, maxVelocity: 8 }, /maxVelocity must be above minVelocity/],
    [{ positions: [[], []], minVelocity: 1 }, /positions must be 1 or 1 lists/],
    [
      { positions: [[0, 10, 20, 30, 36, 50].map((x) => ({ x }))], minVelocity: 1 },
      /begins at positions\[0\]\[4\] has 1/,
    ],
    [{ positions: [new Array(6).fill({ x: 0 })], minVelocity: 1 }, /evenly spaced lines/],
  ])('it refuses %j', (options, message) => {
    refusal(() => filter(tf.ones([1, 6, 8]), options), 'INVALID_ARGUMENT', message);
  });
});

describe('agc', () => {
  test('it divides by the RMS of each window, in any unit, and leaves a dead trace dead', () => {
    const values = Array.from(random([40], 3).dataSync(), (value, n) => value * 0.9 ** n);
    const mean = (part: number[]) => part.reduce((sum, value) => sum + value * value, 0) / part.length;
    const expected = values.map(
      (value, n) => value / Math.sqrt(mean(values.slice(Math.max(0, n - 5), n + 6)) + 0.01 * mean(values)),
    );
    const traces = tf.tensor([1, 1e-30, 1e30, 0].map((unit) => values.map((value) => unit * value)));
    const result = signal.agc(traces, { dt: DT, window: 10 * DT, floor: 0.1 });
    expect(
      relativeError(result, tf.tensor([expected, expected, expected, values.map(() => 0)])),
    ).toBeLessThan(1e-6);
  });

  test('its gradient includes the change of the gain', () => {
    const [x, direction, dy] = [1, 2, 3].map((seed) => random([3, 50], seed, seed === 2 ? 0.02 : 1));
    const apply = (point) => signal.agc(point.x, { dt: DT, window: 0.05 });
    const { slope } = slopeOf((point) => ({ slope: apply(point) }), { x }, { x: direction });
    expect(dot(gradientsOf(apply, { x }, dy).x, direction) / dot(slope, dy)).toBeCloseTo(1, 3);
    expect(norm(gradientsOf(apply, { x: tf.zerosLike(x) }, dy).x)).toBe(0);
  });

  test('it refuses a window within a sample', () => {
    refusal(
      () => signal.agc(tf.ones([9]), { dt: DT, window: DT }),
      'INVALID_ARGUMENT',
      /window must be a number of at least 0.008/,
    );
  });
});

describe('addNoise', () => {
  /** The second shot is far weaker, and its last trace is padding. */
  const clean = () =>
    random([2, 20, LENGTH], 1).mul(tensorOf([2, 20, 1], (trace) => (trace < 20 ? 1 : trace < 39 ? 1e-9 : 0)));
  const noiseOf = (traces: tf.Tensor, options: object) =>
    signal.addNoise(traces, { snr: 4, ...options }).sub(traces);

  test("it has each shot's ratio, is Gaussian, and spares padding", () => {
    const [signals, noises] = [clean(), noiseOf(clean(), {})].map((all) => tf.unstack(all));
    for (const shot of [0, 1]) expect(norm(signals[shot]) / norm(noises[shot])).toBeCloseTo(4, 4);
    expect(norm(noises[1].slice(19))).toBe(0);
    const kurtosis = noises[0].pow(4).mean().div(noises[0].square().mean().square());
    expect(Math.abs((kurtosis.arraySync() as number) - 3)).toBeLessThan(0.25);
  });

  test("it follows from the seed and the shot's number alone", () => {
    const all = noiseOf(clean(), { seed: 0 });
    expect(relativeError(noiseOf(clean().slice(1), { shots: [1] }), all.slice(1))).toBe(0);
    for (const other of [{ seed: 1 }, { shots: [2, 1] }])
      expect(relativeError(noiseOf(clean(), other), all)).toBeGreaterThan(1.3);
  });

  test('it keeps to its band', () => {
    const noise = noiseOf(clean().slice(0, 1), { dt: DT, band: { low: 20, high: 40 } });
    const share = (band: object) => norm(signal.bandPass(noise, { dt: DT, ...band })) / norm(noise);
    expect(share({ low: 10, high: 60 })).toBeGreaterThan(0.98);
    expect(norm(clean().slice(0, 1)) / norm(noise)).toBeCloseTo(4, 4);
    refusal(() => noiseOf(clean(), { band: { high: 9 } }), 'INVALID_ARGUMENT', /dt must be a positive/);
    refusal(() => noiseOf(clean(), { shots: [0] }), 'INVALID_ARGUMENT', /shots must be a list of 2/);
  });
});
