import { halfStepLater } from '../../src/signal/half-step';
import { upsampling } from '../../src/signal/resample';
import { composeMaps, identityMap } from '../../src/signal/trace-map';
import { expectClose, expectRefusal, expectTransposed, noise } from './support';

test.each([1, 2, 3, 4, 5, 7, 8, 9, 10, 31])(
  '%i samples shift a polynomial exactly, with an exact transpose',
  (length) => {
    const polynomial = (t: number) =>
      [2, -3, 5, 1].slice(0, length).reduce((sum, factor) => sum * t + factor);
    const twice = (shift: number) =>
      new Float32Array(2 * length).map((_, n) => polynomial((n % length) + shift));
    expectClose(halfStepLater(length).apply(twice(0)), twice(0.5));
    expectTransposed(halfStepLater(length));
  },
);

test('composed maps apply in order and transpose in reverse', () => {
  const [first, second] = [upsampling(9, 2), halfStepLater(18)];
  const both = composeMaps(composeMaps(identityMap(9), first), second);
  expect(both.apply(noise(27))).toEqual(second.apply(first.apply(noise(27))));
  expect(both.transpose(new Float32Array(0))).toHaveLength(0);
  expectTransposed(both);
  expectRefusal(() => composeMaps(second, first), 'INVALID_SHAPE', /18 samples/);
});
