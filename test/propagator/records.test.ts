// Records whose samples are resampled to a shorter internal step, and the warnings about their wavelets.
import * as tf from '@tensorflow/tfjs';
import { acoustic, models, ricker, scalar, selectShots, surveys, wavelets } from '../../src';
import { expectBelow, peakOf } from '../physics/support';
import { gradientsOf, expectNear, quietAndTidy } from './support';

quietAndTidy();

const dt = 0.004;

/** The README's survey, with one shot. */
function setUp(equation: string, frequency = 8, config: object = {}) {
  const { vp } = models.tensors(
    models.faulted({ shape: [40, 80], spacing: 20, velocities: [1800, 2800] }),
    'vp',
  );
  const model = equation === 'scalar' ? { vp } : { vp, rho: tf.fill(vp.shape, 2000) };
  const wave = { scalar, acoustic }[equation]({ spacing: 20, dt, maxVelocity: 3500, threads: 1, ...config });
  const wavelet = ricker({ frequency, length: 350, dt });
  const surveyOf = (from: number, to = 350) =>
    selectShots(
      surveys.fixedSpread({
        sources: { x: [200, 600, 1000, 1400], z: 20 },
        receivers: { x: { from: 0, to: 1560, step: 40 }, z: 20 },
        wavelet: wavelet.slice(from, to - from),
      }),
      [0],
    );
  const whole: number[][] = wave.forward(model, surveyOf(0)).data.p.arraySync()[0];
  /** The largest difference from the start of the whole record, as a share of that trace's peak. */
  const errorOf = (traces: tf.Tensor) =>
    Math.max(
      ...traces
        .arraySync()[0]
        .map((trace, r) => peakOf(trace.map((value, n) => value - whole[r][n])) / peakOf(whole[r])),
    );
  return { wave, model, surveyOf, errorOf };
}

describe.each(['scalar', 'acoustic'])('%s', (equation) => {
  test('a record is the start of a longer one', () => {
    const { wave, model, surveyOf, errorOf } = setUp(equation);
    expect(wave.plan(model, surveyOf(0)).stepRatio).toBe(2);
    for (const length of [200, 120, 47, 20])
      expectBelow(errorOf(wave.forward(model, surveyOf(0, length)).data.p), 0.01);
  });

  test('a run that is continued equals one run, also within the wavelet, and gives no warning', () => {
    const { wave, model, surveyOf, errorOf } = setUp(equation);
    for (const cut of [200, 120, 60, 47, 44, 35]) {
      const { data, state } = wave.forward(model, surveyOf(0, cut), { returnState: true });
      const rest = wave.forward(model, surveyOf(cut), { state }).data.p;
      expectBelow(errorOf(tf.concat([data.p, rest], 2)), 0.01);
    }
    expect(console.warn).not.toHaveBeenCalled();
  });
});

test("the end of a record wraps round only under Deepwave's conventions, and not with a taper", () => {
  const startOf = (config: object) => {
    const { wave, model, surveyOf, errorOf } = setUp('scalar', 8, config);
    return errorOf(wave.forward(model, surveyOf(0, 200)).data.p.slice([0, 0, 0], [-1, -1, 5]));
  };
  expect(startOf({ conventions: 'deepwave' })).toBeGreaterThan(0.1);
  expectBelow(startOf({ resample: { frequencyTaper: 0.2 } }), 0.01);
});

test('a gradient with a term for each sample is nearly exact for a record that ends in an arrival', () => {
  const [sampled, exact] = [1, 'step'].map((gradientInterval) => {
    const { wave, model, surveyOf } = setUp('scalar', 8, { gradientInterval });
    return gradientsOf((point) => wave.forward(point, surveyOf(0, 200)).data.p.square().sum(), model);
  });
  expectNear(sampled, exact, 1e-3);
});

describe('warnings', () => {
  function warningsOf(amplitudes: tf.Tensor, spacing: number, options = {}) {
    const survey = { sources: { p: { positions: [[{ z: 4 * spacing }]], amplitudes } } };
    return scalar({ spacing, dt }).plan({ vp: tf.fill([10], 2000) }, survey, options).warnings;
  }
  const of = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));
  const pulse = (from: number, to: number) =>
    tf.tensor(Array.from({ length: 200 }, (_, sample) => Number(sample >= from && sample < to)));
  const bell = (frequency: number) => wavelets.gaussian({ frequency, length: 200, dt });

  test.each([
    ['a gaussian', () => bell(30), of(/cells per wavelength/)],
    ['a box', () => pulse(10, 20), of(/cells per wavelength/, /may be aliased/)],
    ['a spike', () => pulse(10, 11), of(/cells per wavelength/, /may be aliased/)],
    ['a gaussian that the grid can carry', () => bell(5), []],
  ])('of dispersion are right for %s, whose spectrum peaks at 0 Hz', (_, amplitudes, expected) => {
    expect(warningsOf(amplitudes(), 20)).toEqual(expected);
  });

  test('say that a Ricker wavelet above the Nyquist frequency is aliased, however fine the grid', () => {
    const amplitudes = ricker({ frequency: 150, length: 200, dt });
    expect(console.warn).toHaveBeenCalledWith(expect.stringMatching(/150 Hz is aliased .* 125 Hz/));
    expect(warningsOf(amplitudes, 1)).toEqual(of(/may be aliased/));
  });

  test('say when a state cuts a wavelet that has too few samples to be continued', () => {
    const [coarse, smooth] = [25, 10].map((frequency) => ricker({ frequency, length: 100, dt }));
    const continued = { returnState: true };
    for (const cut of [12, 15, 18, 21])
      expect(warningsOf(coarse.slice(0, cut), 5, continued)).toEqual(of(/still firing at the last sample/));
    expect(warningsOf(coarse, 5, continued)).toEqual([]);
    expect(warningsOf(coarse.slice(0, 15), 5)).toEqual([]);
    expect(warningsOf(smooth.slice(0, 38), 5, continued)).toEqual([]);
    // At one step a sample, nothing is resampled.
    expect(warningsOf(coarse.slice(0, 15), 14, continued)).toEqual(of(/cells per wavelength/));
  });
});
