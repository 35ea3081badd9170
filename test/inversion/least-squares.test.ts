import { fitLeastSquares } from '../../src/inversion/optimize/least-squares';

const TIMES = Array.from({ length: 20 }, (_, n) => n / 4);
const curve = ([size, rate, level]: Iterable<number>) =>
  TIMES.map((t) => Math.exp(size - rate * t) + 1e-3 * level);

const fit = (truth: number[], bounds: [number, number][], prior = 0) => {
  const observed = curve(truth);
  const findResiduals = (x) => Float64Array.from(curve(x), (value, n) => value - observed[n]);
  return [
    ...fitLeastSquares({ findResiduals, bounds, prior, nudge: 1e-6, stride: 0.5 }, new Float64Array(3)),
  ];
};
const near = (values: number[], digits: number) => values.map((value) => expect.closeTo(value, digits));
const FREE: [number, number] = [-1, 1];

test('unknowns are found whose effects differ a thousandfold', () =>
  expect(fit([0.4, 0.7, -0.6], [FREE, FREE, FREE])).toEqual(near([0.4, 0.7, -0.6], 3)));

test('a prior keeps the one that is hardly felt near zero', () =>
  expect(fit([0.4, 0.7, -0.6], [FREE, FREE, FREE], 1e-3)).toEqual(near([0.4, 0.7, 0], 1.5)));

test('beside an unknown on its bound, and one that is held, the other is the best there is', () => {
  const [size, ...rest] = fit([0.4, 0.7, 0], [FREE, [0, 0.3], [0, 0]]);
  expect(rest).toEqual([0.3, 0]);
  const sum = (rate: number) => TIMES.reduce((total, t) => total + Math.exp(-rate * t), 0);
  expect(size).toBeCloseTo(0.4 + Math.log(sum(1) / sum(0.6)), 2);
});
