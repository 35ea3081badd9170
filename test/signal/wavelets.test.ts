import { ricker } from '../../src';
import { expectClose, expectRefusal, numbers } from './support';

test('a Ricker wavelet peaks at 1.5 periods, or at peakTime', () => {
  const options = { frequency: 10, length: 100, dt: 0.005 };
  expect(numbers(ricker(options)).indexOf(1)).toBe(30);
  expect(numbers(ricker({ ...options, peakTime: 0 })).indexOf(1)).toBe(0);
});

test('it crosses zero at θ² = ½ and is −3 exp(−2) at θ² = 2', () => {
  const wavelet = ricker({ frequency: 1e6, length: 3, dt: Math.SQRT1_2 / Math.PI / 1e6, peakTime: 0 });
  expectClose(wavelet, [1, 0, -3 * Math.exp(-2)]);
});

test.each([
  { frequency: 0 },
  { length: 1.5 },
  { length: 1e12 },
  { dt: NaN },
  { peakTime: Infinity },
  { freq: 3 },
])('%j is refused', (fault) => {
  const call = () => ricker({ frequency: 10, length: 10, dt: 0.01, ...fault });
  expectRefusal(call, 'INVALID_ARGUMENT', new RegExp(Object.keys(fault)[0]));
});
