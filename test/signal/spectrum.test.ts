import { ricker, wavelets } from '../../src';
import { measureBand } from '../../src/signal/spectrum';
import { numbers } from './support';

const [length, dt] = [1000, 0.004];
const wavelet = (frequency: number, scale = 1) =>
  Float32Array.from(numbers(ricker({ frequency, length, dt })), (value) => value * scale);

test("a Ricker wavelet's band is the analytic one, within a bin", () => {
  const bin = 1 / (2 * length * dt);
  const { peak, highest } = measureBand(wavelet(6.3), length, dt)!;
  expect(Math.abs(peak - 6.3)).toBeLessThan(bin);
  // The amplitude spectrum r² exp(1 − r²) is 0.1 at r = 2.2113.
  expect(Math.abs(highest - 2.2113 * 6.3)).toBeLessThan(bin);
});

test.each([1e-30, 1e30])('a scale of %d changes nothing', (scale) => {
  expect(measureBand(wavelet(6, scale), length, dt)).toEqual(measureBand(wavelet(6), length, dt));
});

test('powers add, so opposite traces do not cancel, and the band reaches past a gap', () => {
  const traces = Float32Array.of(...wavelet(4), ...wavelet(4, -1), ...wavelet(40, 5));
  const { peak, highest } = measureBand(traces, length, dt)!;
  expect(peak).toBe(4);
  expect(highest).toBeGreaterThan(60);
});

test('a spectrum that peaks at 0 Hz has a band too', () => {
  const bell = Float32Array.from(numbers(wavelets.gaussian({ frequency: 6, length, dt })));
  // The amplitude spectrum exp(−r²) is 0.1 at r = 1.5174.
  expect(measureBand(bell, length, dt)).toEqual({
    peak: 0,
    finePeak: 0,
    highest: expect.closeTo(1.5174 * 6, 0.6),
  });
  expect(measureBand(Float32Array.of(0, 1, 0, 0), 4, dt)).toEqual({
    peak: 0,
    finePeak: 0,
    highest: 0.5 / dt,
  });
});

test.each([[[]], [[0, 0, 0, 0]], [[1, NaN, 0, 0]], [[1, Infinity, 0, 0]]])('%j has no band', (values) => {
  expect(measureBand(Float32Array.from(values), 4, dt)).toBeUndefined();
});
