import * as tf from '@tensorflow/tfjs';
import { hicks, type HicksOptions } from '../../src';
import { foldTaps, hicksAxis, type Taps } from '../../src/signal/hicks';
import {
  dot,
  expectClose,
  expectGradientTransposed,
  expectNoLeak,
  expectRefusal,
  noise,
  noiseTensor,
  numbers,
} from './support';

const read = ({ first, weights }: Taps, field: (index: number) => number) =>
  weights.reduce((sum, weight, tap) => sum + weight * field(first + tap), 0);

/** The window's worst errors at half-width 4, down to four cells per wavelength (see docs/signal.md). */
const [RIPPLE, DIPOLE_RIPPLE] = [5.3e-3, 2.9e-2];

describe('one axis', () => {
  const positions = numbers(noise(200)).map((value) => 50.1 * value);

  test.each([4, 5, 6, 7, 8, 9, 10])(
    'half-width %i reads a wave and minus its slope anywhere',
    (halfWidth) => {
      const wave = (index: number) => Math.sin(index + 0.3);
      const readings = (dipole: boolean) =>
        positions.map((at) => read(hicksAxis(at, { halfWidth, dipole }), wave));
      expectClose(readings(false), positions.map(wave), RIPPLE);
      expectClose(
        readings(true),
        positions.map((at) => -Math.cos(at + 0.3)),
        DIPOLE_RIPPLE,
      );
    },
  );

  test('half-width 1 is the bare sinc', () => {
    const { first, weights } = hicksAxis(-2.5, { halfWidth: 1 });
    expect(first).toBe(-3);
    expectClose(weights, [2 / Math.PI, 2 / Math.PI], 1e-15);
  });

  test('on a node a monopole is one tap, and a dipole is odd', () => {
    expect(hicksAxis(3 - 1e-6)).toEqual({ first: 3, weights: Float64Array.of(1) });
    const weights = numbers(hicksAxis(3, { dipole: true }).weights).slice(0, 7);
    expectClose(
      weights,
      weights.toReversed().map((weight) => -weight),
      1e-15,
    );
  });

  test.each([2, 2.5, -7, 12])('folding at %d keeps the reading of a field with that symmetry', (surface) => {
    const taps = hicksAxis(2.3);
    for (const side of ['low', 'high'] as const) {
      for (const parity of [1, -1] as const) {
        const field = (index: number) => (parity === 1 ? Math.cos : Math.sin)(0.7 * (index - surface));
        const folded = foldTaps(taps, surface, side, parity);
        expect(read(folded, field)).toBeCloseTo(read(taps, field), 14);
        const gap =
          side === 'low' ? folded.first - surface : surface - (folded.first + folded.weights.length - 1);
        expect(gap).toBeGreaterThanOrEqual(0);
      }
    }
  });

  test('a tap on the mirror vanishes for an odd field only', () => {
    expect(numbers(foldTaps(hicksAxis(0), 0, 'low', -1).weights)).toEqual([0]);
    expect(numbers(foldTaps(hicksAxis(0), 0, 'low', 1).weights)).toEqual([1]);
  });
});

describe('points', () => {
  /** What the points of one shot record from a static field. */
  function record(points: number[][], field: (cell: number[]) => number, options?: HicksOptions) {
    const { cells, gather } = hicks([points], options);
    return gather(tf.tensor(cells[0].map(field), [1, cells[0].length, 1]));
  }

  test.each([1, 2, 3])('monopoles and dipoles read a plane wave in %iD', (dimension) => {
    const wavenumbers = [0.9, -0.5, 0.7].slice(0, dimension);
    const point = [8.3, 9.5, 6.9].slice(0, dimension);
    const data = record([point, point], (cell) => Math.sin(dot(cell, wavenumbers)), {
      dipole: [[null, dimension - 1]],
    });
    const phase = dot(point, wavenumbers);
    expectClose(data, [Math.sin(phase), -wavenumbers[dimension - 1] * Math.cos(phase)], DIPOLE_RIPPLE, 1);
  });

  test.each([
    [[true, true], -0.5, 4.5],
    [[0, 4], 0, 4],
    [[-1, 5], -1, 5],
  ])('free surfaces %j mirror a standing wave in a model thinner than the window', (sides, low, high) => {
    const field = ([, x]: number[]) => Math.sin((Math.PI * (x - low)) / (high - low));
    const points = [0.2, 2.6, 3.9].map((x) => [0, x]);
    const options = { shape: [1, 5], halfWidth: 10, freeSurface: [false, false, ...sides] };
    expectClose(record(points, field, options), points.map(field), RIPPLE);
  });

  test('shots are ragged, cells are shared, and spreading is the transpose of gathering', () => {
    const { cells, spread, gather } = hicks([
      [
        [5.5, 6],
        [6.5, 6],
      ],
      [],
      [[3, 4]],
    ]);
    expect(cells.map((shot) => shot.length)).toEqual([9, 0, 1]);
    const [amplitudes, traces] = [noiseTensor([3, 2, 4]), noiseTensor([3, 9, 4], 2)];
    expect(numbers(spread(amplitudes)).slice(36, 72)).toEqual(Array(36).fill(0));
    expect(numbers(tf.grad(spread)(amplitudes, traces))).toEqual(numbers(gather(traces)));
    expectGradientTransposed(spread, amplitudes.shape);
    expectGradientTransposed(gather, traces.shape);
    expectNoLeak(() => tf.grad(spread)(amplitudes));
  });

  test('a single list serves every shot', () => {
    const { spread } = hicks([[[4.5]]], { halfWidth: 1 });
    expectClose(
      spread(tf.tensor([1, 2], [2, 1, 1])),
      [2, 2, 4, 4].map((value) => value / Math.PI),
    );
  });

  test('bad input is refused by name', () => {
    expectRefusal(() => hicks([[[1.5]]]), 'POINT_OUTSIDE_MODEL', /positions\[0\]\[0\]\[0\].*cell -2/);
    expectRefusal(() => hicks([[[8.5]]], { shape: [10] }), 'POINT_OUTSIDE_MODEL', /cell 10/);
    expectRefusal(
      () => hicks([[[1]]], { freeSurface: [2, false] }),
      'POINT_OUTSIDE_MODEL',
      /beyond the free/,
    );
    expectRefusal(() => hicks([[[5]]], { freeSurface: [false, true] }), 'INVALID_ARGUMENT', /shape is given/);
    expectRefusal(() => hicks([[[5]]], { freeSurface: [0.3, false] }), 'INVALID_ARGUMENT', /whole or half/);
    expectRefusal(() => hicks([[[5]]], { freeSurface: [5, 5] }), 'INVALID_ARGUMENT', /above the low/);
    expectRefusal(() => hicks([[[5]]], { halfWidth: 11 }), 'INVALID_ARGUMENT', /halfWidth.*1 to 10/);
    expectRefusal(() => hicks([[[5]]], { dipole: 1 }), 'INVALID_ARGUMENT', /dipole/);
    expectRefusal(() => hicks([[[5], [5, 5]]]), 'INVALID_ARGUMENT', /positions\[0\]\[1\]/);
    expectRefusal(() => hicks([[[NaN]]]), 'INVALID_ARGUMENT', /NaN/);
    expectRefusal(() => hicks([[[1e300]]]), 'INVALID_ARGUMENT', /1e\+300/);
    expectRefusal(() => hicks([[5, 5]] as never), 'INVALID_ARGUMENT', /list of indices/);
    expectRefusal(() => hicks([[[5]]]).spread(tf.ones([1, 2, 3])), 'INVALID_SHAPE', /\[shot, 1, time\]/);
  });
});
