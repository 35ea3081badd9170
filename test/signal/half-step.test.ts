import { halfStepLater } from '../../src/signal/half-step';
import { expectClose, expectTransposed } from './support';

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
