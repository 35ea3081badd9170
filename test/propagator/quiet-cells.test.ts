// Grids that the wave has crossed only in part, so that the cells ahead of it are exactly zero and are skipped.
import * as tf from '@tensorflow/tfjs';
import { expectNear, expectSame, gradientsOf, problem, quietAndTidy, refusal } from './support';

quietAndTidy();

const CASES = [
  ['scalar', 2, { accuracy: 8 }],
  ['scalar', 3, { accuracy: 6 }],
  ['acoustic', 2, { boundary: { freeSurface: true } }],
  ['elastic', 2, { boundary: { freeSurface: true } }],
  ['elastic', 3, {}],
  ['tti', 2, { boundary: { kind: 'cerjan' } }],
] as const;

/** It has one internal step in each sample. */
const setUp = (medium, dims: number, config = {}) =>
  problem(medium, dims, {
    shape: dims === 2 ? [120, 150] : [20, 70, 24],
    length: dims === 2 ? 70 : 44,
    config: { dt: 0.0012, ...config },
  });

function expectPartlyQuiet({ fields }) {
  const values = Object.values<tf.Tensor>(fields)[0].dataSync();
  const quiet = values.filter((value) => value === 0).length / values.length;
  expect(quiet).toBeGreaterThan(0.15);
  expect(quiet).toBeLessThan(0.95);
}

describe.each(CASES)('%s in %i D with %j', (medium, dims, config) => {
  test('skipping changes no bit, on any number of threads', () => {
    const { waveWith, model, survey, gradient } = setUp(medium, dims, config);
    const results = (threads: number) => {
      const wave = waveWith({ threads });
      const { data, state } = wave.forward(model, survey, { returnState: true });
      expectPartlyQuiet(state);
      return { ...state.fields, ...gradient({}, wave), data: data.p };
    };
    const skipped = [1, 3].map(results);
    jest.replaceProperty(process, 'env', { ...process.env, TFJS_WAVE_SKIP_QUIET: '0' });
    const swept = results(1);
    for (const each of skipped) expectSame(each, swept);
  });

  test('a run that is cut in the onset of its wavelet, or after its peak, goes on bit for bit', () => {
    const { wave, model, amplitudes, surveyWith } = setUp(medium, dims, config);
    const whole = wave.forward(model, surveyWith(amplitudes), { returnState: true }).state;
    for (const cut of [6, 41]) {
      const { state } = wave.forward(model, surveyWith(amplitudes.slice(0, cut)), { returnState: true });
      const rest = wave.forward(model, surveyWith(amplitudes.slice(cut)), { returnState: true, state });
      expectSame(rest.state.fields, whole.fields);
    }
  });
});

test.each([1, 1e-9, 3e6])('so does a run without sources, after a force of %d N', (force) => {
  const { wave, model, amplitudes } = setUp('elastic', 2);
  const receivers = { vz: { cells: [[[5, 70]]] } };
  const firing = (given) => ({
    sources: { vz: { cells: [[[3, 75]]], amplitudes: given.mul(force) } },
    receivers,
  });
  const whole = wave.forward(model, firing(amplitudes.pad([[0, 20]])), { returnState: true }).state;
  const { state } = wave.forward(model, firing(amplitudes), { returnState: true });
  const rest = wave.forward(model, { receivers }, { returnState: true, state, length: 20 }).state;
  expectPartlyQuiet(rest);
  // In SI units, the faintest ripples of the weakest force are too small for a float.
  (force < 1 ? (a, b) => expectNear(a, b, 1e-5) : expectSame)(rest.fields, whole.fields);
});

test("a state that has been scaled, or has other shots, does not go by its run's scales", () => {
  const { wave, model, survey } = setUp('scalar', 2);
  const { state } = wave.forward(model, survey, { returnState: true });
  const goOn = (changes: object) =>
    wave.forward(model, { receivers: survey.receivers }, { state: { ...state, ...changes }, length: 20 }).data
      .p;
  const expected = { p: goOn({}) };
  for (const factor of [1e-22, 1e22]) {
    const fields = Object.fromEntries(
      Object.entries<tf.Tensor>(state.fields).map(([name, field]) => [name, field.mul(factor)]),
    );
    expectNear({ p: goOn({ fields }).div(factor) }, expected, 1e-5);
  }
  expectNear({ p: goOn({ scales: [1, 2, 4] }) }, expected, 1e-5);
  refusal(() => goOn({ scales: 4 }), 'INVALID_ARGUMENT', /state.scales must be a list/);
  refusal(() => goOn({ scales: [-1] }), 'INVALID_ARGUMENT', /state.scales\[0\]/);
});

// The amplitude is at the low end of those that share a scale.
test.each(['scalar', 'elastic'] as const)(
  "a %s source that is 1e-10 of another in its shot keeps its data and gradient until the other's wave arrives",
  (medium) => {
    const { wave, model, amplitudes } = setUp(medium, 2);
    const [loud, faint] = [2e-5, 2e-15];
    const run = (strengths: number[]) => (point) =>
      wave
        .forward(point, {
          sources: {
            p: {
              cells: [
                [
                  [3, 5],
                  [115, 145],
                ],
              ],
              amplitudes: tf.stack(strengths.map((each) => amplitudes.mul(each))).expandDims(),
            },
          },
          receivers: { p: { cells: [[[110, 140]]] } },
        })
        .data.p.div(strengths[1]);
    const [both, alone] = [run([loud, faint]), run([0, 1])];
    const dy = alone(model);
    expectNear(
      { p: both(model), ...gradientsOf(both, model, dy) },
      { p: dy, ...gradientsOf(alone, model, dy) },
      1e-4,
    );
  },
);
