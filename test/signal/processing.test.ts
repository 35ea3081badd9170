import * as tf from '@tensorflow/tfjs';
import { ricker, signal } from '../../src';
import { waveletFromSums, waveletSums } from '../../src/signal/estimate-wavelet';
import {
  dot,
  expectClose,
  expectGradientTransposed,
  expectNoLeak,
  expectRefusal,
  largest,
  naiveBin,
  noiseTensor,
  numbers,
} from './support';

const dt = 0.004;
const sampled = (length: number, at: (time: number) => number, step = dt) =>
  tf.tensor1d(Array.from({ length }, (_, n) => at(n * step)));
const pulse = (time: number, frequency = 10) => {
  const squared = (Math.PI * frequency * time) ** 2;
  return (1 - 2 * squared) * Math.exp(-squared);
};
const offsets = [[100, -300, 500], [200]];

test.each<[string, (x: tf.Tensor) => tf.Tensor]>([
  ['rfft', (x) => signal.rfft(x, { length: 53 })],
  ['irfft, even', (x) => signal.irfft(x.reshape([6, 19, 2]), 36)],
  ['irfft, odd', (x) => signal.irfft(x.reshape([6, 19, 2]), 37)],
  ['hilbert', (x) => signal.hilbert(x)],
  ['bandPass', (x) => signal.bandPass(x, { dt, low: 10, high: 40 })],
  ['mute', (x) => signal.mute(x, { dt, offsets, before: { velocity: 9000 }, after: 0.14 })],
  ['gain', (x) => signal.gain(x, { dt, offsets, timePower: 2, offsetPower: 0.5 })],
  ['resample, coarser', (x) => signal.resample(x, { dt, newDt: 0.007, startTime: 0.01 })],
  ['resample, finer', (x) => signal.resample(x, { dt, newDt: 0.003 })],
  ['toLineSource', (x) => signal.toLineSource(x, { dt, offsets })],
])('the gradient of %s is its transpose, and nothing leaks', (_, op) => {
  const traces = noiseTensor([2, 3, 38]);
  expectGradientTransposed(op, traces.shape);
  expectNoLeak(() => tf.grad(op)(traces));
});

test.each([1, 2, 30, 67, 101])('the FFT of %i samples is the DFT, and has an inverse', (length) => {
  const traces = noiseTensor([5, length]);
  const spectrum = signal.rfft(traces);
  const bins = Array.from({ length: Math.floor(length / 2) + 1 }, (_, k) => k);
  expect(spectrum.shape).toEqual([5, bins.length, 2]);
  const rows = traces.arraySync() as number[][];
  expectClose(
    spectrum,
    rows.flatMap((row) => bins.flatMap((k) => naiveBin(row, k, length))),
  );
  expectClose(signal.irfft(spectrum, length), traces);
});

test('the Hilbert transform turns a cosine into a sine, and does not wrap round', () => {
  const packet = (wave: (angle: number) => number) =>
    sampled(500, (time) => Math.exp(-(((time - 1) / 0.2) ** 2)) * wave(100 * time));
  expectClose(signal.hilbert(packet(Math.cos)), packet(Math.sin));
  const trace = noiseTensor([41]);
  expectClose(signal.hilbert(trace), numbers(signal.hilbert(trace.pad([[0, 5000]]))).slice(0, 41));
});

test('a mute keeps a tapered window along its lines, and a range of offsets', () => {
  const muted = signal.mute(tf.ones([2, 3, 9]), {
    dt: 0.125,
    offsets: [[0, -250, 900], [125]],
    before: { time: 0.125, velocity: 1000 },
    after: [[1], [0.75]],
    taper: 0.25,
    maxOffset: 800,
  });
  const [first, second] = muted.arraySync() as number[][][];
  expectClose(first[0], [0, 0, 0.5, 1, 1, 1, 1, 0.5, 0]);
  expectClose(first[1], [0, 0, 0, 0, 0.5, 1, 1, 0.5, 0]);
  expect(largest(first[2])).toBe(0);
  expectClose(second[0], [0, 0, 0, 0.5, 1, 0.5, 0, 0, 0]);
});

test('a mute without a taper removes the samples on its cuts, however their times round', () => {
  const window = { dt: 0.1, taper: 0, before: 0.3, after: 0.7 };
  const kept = [0, 0, 0, 0, 1, 1, 1, 0, 0];
  expect(numbers(signal.mute(tf.ones([9]), window))).toEqual(kept);
  const inFloat32 = { ...window, before: tf.scalar(0.7), after: tf.scalar(1.1) };
  expect(numbers(signal.mute(tf.ones([13]), inFloat32)).slice(4)).toEqual(kept);
});

test('a gain is a power of time and of offset', () => {
  const options = { dt: 0.5, timePower: 2, offsets: [-4000, 1000], offsetPower: 0.5 };
  expectClose(signal.gain(tf.ones([2, 3]), options), [0, 0.5, 2, 0, 0.25, 1]);
  expectClose(signal.gain(tf.ones([4]), { dt: 0.5, timePower: 1, delay: 0.75 }), [0, 0, 0.25, 0.75]);
});

describe('resampling at any ratio', () => {
  test.each([0.0013, 0.004, 0.00731])('to %d s keeps the band, and honours a delay', (newDt) => {
    const wave = (time: number) => Math.cos((0.8 * Math.PI * time) / Math.max(dt, newDt));
    const given = sampled(500, (time) => wave(time + 0.0105));
    const result = numbers(signal.resample(given, { dt, newDt, startTime: 0.0105 }));
    expect(result.length).toBe(Math.floor((499 * dt + 0.0105) / newDt) + 1);
    const middle = (values: number[]) => values.slice(values.length / 4, -values.length / 4);
    expectClose(middle(result), middle(numbers(sampled(result.length, wave, newDt))), 2e-4);
  });

  test.each([1, 1.02, 1.5])('removes %d times the new Nyquist frequency', (share) => {
    const given = sampled(500, (time) => Math.cos((share * Math.PI * time) / 0.007));
    expect(largest(numbers(signal.resample(given, { dt, newDt: 0.007 })).slice(30, -30))).toBeLessThan(1e-4);
  });

  test('a late spike leaves early samples at zero', () => {
    const result = numbers(signal.resample(tf.oneHot(498, 500).toFloat(), { dt, newDt: 0.0057 }));
    expect(largest(result.slice(0, -27))).toBe(0);
    expect(largest(result)).toBeGreaterThan(0.3);
  });

  test('the same interval copies', () => {
    const result = signal.resample(tf.tensor([1, 2, 3]), { dt, newDt: dt, startTime: 2 * dt, length: 6 });
    expect(numbers(result)).toEqual([0, 0, 1, 2, 3, 0]);
  });
});

describe('the 3D-to-2D correction', () => {
  const [velocity, delay] = [2000, 0.15];
  /** The relative error against the 2D Green's function, integrated along t = (r / v) cosh u. */
  const errorAt = (r: number, kind: object) => {
    const point = sampled(700, (time) => pulse(time - delay - r / velocity) / (4 * Math.PI * r));
    const line = sampled(700, (time) => {
      let sum = 0;
      for (let u = 0.001; u < 4; u += 0.002) sum += pulse(time - delay - (r / velocity) * Math.cosh(u));
      return (sum * 0.002) / (2 * Math.PI);
    });
    const miss = signal.toLineSource(point, { dt, delay, ...kind } as never).sub(line);
    return Math.sqrt(dot(miss, miss) / dot(line, line));
  };

  // A wavelength is 200 m. The far-field form errs in proportion to the wavelength over the distance.
  test.each(['velocity', 'offsets'])('with %s, makes the analytic 3D trace the 2D one', (key) => {
    const errors = [800, 4000].map((r) => errorAt(r, { [key]: key === 'velocity' ? velocity : -r }));
    expect(errors[0]).toBeLessThan(0.04);
    expect(errors[1]).toBeLessThan(0.008);
  });

  test("with a surface wave's velocity, does so too", () => {
    expect(errorAt(800, { offsets: 800, phaseVelocity: velocity })).toBeLessThan(0.04);
    expect(errorAt(4000, { offsets: -4000, phaseVelocity: velocity })).toBeLessThan(0.008);
  });

  test('the long tail does not wrap round', () => {
    const late = sampled(300, (time) => Math.exp(-(((time - 1.05) / 0.03) ** 2)));
    const result = numbers(signal.toLineSource(late, { dt, velocity }));
    expect(largest(result.slice(0, 200))).toBeLessThan(1e-5 * largest(result));
  });
});

describe('wavelet estimation', () => {
  const length = 300;
  const guess = ricker({ frequency: 10, length, dt, peakTime: 0.3 });
  const later = ricker({ frequency: 10, length, dt, peakTime: 0.32 });
  const truth = later.mul(0.5).add(signal.hilbert(later).mul(Math.sin(Math.PI / 3)));
  /** Three shots of four traces, each with two arrivals. */
  const record = (wavelet: tf.Tensor, gains = [1, 1, 1]) => {
    const w = numbers(wavelet);
    const trace = (gain: number, lag: number) =>
      w.map((_, n) => gain * ((w[n - lag] ?? 0) - 0.4 * (w[n - 2 * lag - 9] ?? 0)));
    return tf.tensor(
      gains.map((gain, shot) => [0, 1, 2, 3].map((receiver) => trace(gain, 3 * shot + 11 * receiver))),
    );
  };
  const synthetic = record(guess);

  // The damping removes the weakest frequencies: about 0.3% of this wavelet by default, and a tenth of that at 1e-6.
  test.each([1, 1e-20, 1e20])('recovers a 60° rotation, a 20 ms delay and gains, in units of %d', (unit) => {
    const gains = [1, -0.01, 30].map((gain) => gain * unit);
    const observed = record(truth, gains);
    const options = { perShot: true, damping: 1e-6 };
    const estimates = signal.estimateWavelet(synthetic, observed, guess, options).unstack();
    estimates.forEach((estimate, shot) => expectClose(estimate, truth.mul(gains[shot]), 5e-4));
    expectClose(signal.matchWavelet(synthetic.mul(unit), observed, options), observed, 5e-4);
  });

  test('a shared estimate ignores dead and unweighted traces, and adds up over batches', () => {
    const values = record(truth).arraySync() as number[][][];
    values[0][1].fill(0);
    values[2][3].fill(NaN);
    const observed = tf.tensor(values);
    const weights = [1, 2, 1, 0];
    const estimate = signal.estimateWavelet(synthetic, observed, guess, { weights });
    expectClose(estimate, truth, 3e-3);
    const [a, b] = [[0], [1, 2]].map((shots) =>
      waveletSums(synthetic.gather(shots), observed.gather(shots), weights),
    );
    expectClose(
      waveletFromSums(
        a.map((sum, k) => sum + b[k]),
        guess,
      ),
      estimate,
      1e-5,
    );
    expectRefusal(() => signal.matchWavelet(synthetic, observed), 'INVALID_ARGUMENT', /observed\[2, 3, 0\]/);
  });

  test.each([false, true])(
    'with perShot %s, two derivatives match differences, even with a dead shot',
    (perShot) => {
      const [x, direction] = [1, 2].map((seed) => noiseTensor([3, 4, 20], seed));
      const observed = noiseTensor([3, 4, 20], 3).mul(tf.tensor([1, 0, 2], [3, 1, 1]));
      const loss = (s: tf.Tensor) =>
        signal.matchWavelet(s, observed, { perShot, damping: 0.1 }).sub(observed).square().sum();
      const slope = (s: tf.Tensor) => tf.grad(loss)(s).mul(direction).sum();
      // Central differences at this step are good to about 1e-3 in float32.
      const difference = (f: typeof slope) =>
        f(x.add(direction.mul(0.01)))
          .sub(f(x.sub(direction.mul(0.01))))
          .div(0.02);
      expectClose(slope(x), difference(loss), 3e-3);
      expectClose(tf.grad(slope)(x).mul(direction).sum(), difference(slope), 3e-3);
      expectNoLeak(() => tf.grad(loss)(x));
    },
  );
});

const ones = tf.ones([2, 3, 8]);
const disposed = tf.ones([3]);
disposed.dispose();
test.each<[() => unknown, RegExp]>([
  [() => signal.rfft(ones, { length: 7 }), /length must be a whole number of at least 8/],
  [() => signal.bandPass(ones, { dt, low: 9, high: 3 }), /high must be above low \(9 Hz\)/],
  [() => signal.bandPass(ones, { dt, low: 200 }), /low must be below the Nyquist/],
  [() => signal.mute(ones, { dt, before: { velocity: 1500 } }), /offsets must be given.*before.velocity/],
  [() => signal.mute(ones, { dt, after: [[0, NaN, 1]] }), /after\[0\]\[1\] must be a finite/],
  [() => signal.mute(ones, { dt, before: disposed }), /before has been disposed/],
  [() => signal.resample(ones, { dt: 4000, newDt: 0.002 }), /are in seconds/],
  [() => signal.toLineSource(ones, { dt } as never), /either velocity.*neither/],
  [() => signal.matchWavelet(ones, ones, { damping: 0 }), /damping must/],
])('bad argument %# is refused', (call, message) => expectRefusal(call, 'INVALID_ARGUMENT', message));

test.each<[() => unknown, RegExp]>([
  [() => signal.irfft(tf.ones([4, 2]), 8), /\[…, 5, 2\]/],
  [() => signal.mute(ones, { dt, before: [1, 2] }), /one value for each trace, \[2, 3\]/],
  [() => signal.estimateWavelet(ones, ones, tf.ones([7])), /wavelet must have the shape \[8\] or \[2, 8\]/],
])('bad shape %# is refused', (call, message) => expectRefusal(call, 'INVALID_SHAPE', message));
