import { addon, callNative } from '../../src/backend/addon';
import { fastPeriod, type Framing, spectralMap, summedPower } from '../../src/signal/spectral-map';
import { expectClose, expectRefusal, expectTransposed, naiveBin, naiveSynthesis, noise } from './support';

const whole = (length: number): Framing => ({ length, period: length });
const gainsFor = (period: number) => Float64Array.from(noise(2 * (Math.floor(period / 2) + 1), 7));

function expectDefinition(input: Framing, gains: Float64Array, output: Framing) {
  const trace = noise(input.length);
  const windowed = Array.from(trace, (value, n) => value * (input.window?.[n] ?? 1));
  const bins = Array.from({ length: gains.length / 2 }, (_, k) => {
    const [re, im] = naiveBin(windowed, k, input.period);
    return [re * gains[2 * k] - im * gains[2 * k + 1], re * gains[2 * k + 1] + im * gains[2 * k]];
  });
  const expected = naiveSynthesis(bins, output.period, output.length);
  const map = spectralMap(input, gains, output);
  expectClose(
    map.apply(trace),
    expected.map((value, n) => value * (output.window?.[n] ?? 1)),
  );
  expectTransposed(map);
}

test('every length up to 140 follows the definition, through more plans than the cache holds', () => {
  for (let length = 1; length <= 140; length++)
    expectDefinition(whole(length), gainsFor(length), whole(length));
});

test.each([
  [1, 5],
  [2, 6],
  [67, 201],
  [201, 67],
  [343, 49],
  [211, 223],
  [1024, 256],
  [1001, 143],
  [4489, 67],
])('period %i to period %i follows the definition, with padding, cropping and windows', (from, to) => {
  const framing = (period: number): Framing => {
    const length = Math.ceil(0.8 * period);
    return { length, period, window: Float64Array.from(noise(length, period)) };
  };
  expectDefinition(framing(from), gainsFor(Math.min(from, to)), framing(to));
});

test.each([1000, 997])(
  'a trace of %i samples is bitwise independent of its neighbours and of threads',
  (length) => {
    const map = spectralMap(whole(length), gainsFor(length), whole(3 * length));
    const traces = noise(203 * length)
      .fill(0, length, 2 * length)
      .fill(NaN, 2 * length, 3 * length);
    const before = traces.slice();
    const bytes = (values: Float32Array) => Buffer.from(values.slice().buffer);
    const together = map.apply(traces, 1);
    const resultOf = (trace: number) =>
      bytes(together.subarray(3 * length * trace, 3 * length * (trace + 1)));
    for (const threads of [2, 7])
      expect(bytes(map.apply(traces, threads)).equals(bytes(together))).toBe(true);
    for (const trace of [0, 3, 101, 202]) {
      const alone = map.apply(traces.subarray(trace * length, (trace + 1) * length));
      expect(bytes(alone).equals(resultOf(trace))).toBe(true);
    }
    expect(resultOf(1).every((byte) => byte === 0)).toBe(true);
    expect(bytes(traces).equals(bytes(before))).toBe(true);
  },
);

test('no traces give no traces, and part of a trace is refused', () => {
  const map = spectralMap(whole(4), gainsFor(4), whole(8));
  expect(map.apply(new Float32Array(0))).toHaveLength(0);
  expectRefusal(() => map.apply(new Float32Array(6)), 'INVALID_SHAPE', /whole traces of 4/);
});

test('the summed power counts each trace once', () => {
  const traces = noise(5 * 9);
  const expected = Array.from({ length: 8 }, (_, k) =>
    [0, 9, 18, 27, 36].reduce(
      (sum, at) => sum + Math.hypot(...naiveBin(traces.subarray(at, at + 9), k, 14)) ** 2,
      0,
    ),
  );
  // Both sides work in float64.
  expectClose(summedPower(traces, { length: 9, period: 14 }), expected, 1e-14);
});

test('a fast period is the next even number without a prime factor above 5', () => {
  expect([1, 7, 15, 1000, 1001, 1081].map(fastPeriod)).toEqual([2, 8, 16, 1000, 1024, 1152]);
});

test('the addon refuses any one argument that is wrong', () => {
  const { filterTraces } = addon<{ filterTraces(...values: unknown[]): void }>();
  const valid = [noise(8), 4, 4, undefined, gainsFor(4), new Float32Array(16), 8, 8, undefined, 1];
  expect(() => filterTraces(...valid)).not.toThrow();
  const wrong = [
    null,
    'text',
    {},
    NaN,
    -1,
    0,
    2.5,
    2 ** 31,
    new Float32Array(3),
    new Float64Array(7),
    new Float64Array(40),
  ];
  for (let at = 0; at < valid.length; at++) {
    for (const value of wrong) {
      const values = (valid as unknown[]).with(at, value);
      expectRefusal(() => callNative(() => filterTraces(...values)), 'INVALID_ARGUMENT', /engine requires/);
    }
  }
});
