// Unphysical cells, and the options of `attenuation`.
import * as tf from '@tensorflow/tfjs';
import { acoustic, elastic, ricker, sh } from '../../src';
import { expectRefusal } from '../support/errors';
import { expectSame, mapValues, quietAndTidy, tensorOf } from './support';

quietAndTidy();

const config = { spacing: 5, dt: 0.001 };
const fluid = { vp: 2000, rho: 1000, qp: 50 };
const solid = { vp: 2000, vs: 1000, rho: 2000, qp: 50, qs: 30 };
const shale = { vp: 2000, rho: 1000, epsilon: 0.2, delta: 0.1 };
const shear = { vs: 1000, rho: 2000, qs: 30 };

/** A uniform model, but for the changes in its cell [2, 3], or [2, 0, 3]. */
function modelOf(medium: Record<string, number>, changes = {}, dims = 2) {
  const shape = dims === 2 ? [5, 6] : [5, 1, 6];
  return mapValues(medium, (value, key) =>
    tensorOf(shape, (cell) => (cell === 15 ? (changes[key] ?? value) : value)),
  );
}

function surveyOf(field = 'p', clock = { frequency: 15, dt: config.dt, length: 200 }) {
  const cells = [[[1, 1]]];
  return { sources: { [field]: { cells, amplitudes: ricker(clock) } }, receivers: { [field]: { cells } } };
}

const planOf = (create, model, changes = {}) =>
  create({ ...config, ...changes }).plan(model, {}, { length: 1 });

describe('an unphysical cell is named', () => {
  test.each(
    [
      [acoustic, fluid, { qp: 0 }, /must be positive wherever its wave exists/],
      [acoustic, fluid, { qp: -20 }, /qp cannot be negative/],
      [acoustic, fluid, { qp: NaN }, /must be finite/],
      [acoustic, fluid, { qp: -Infinity }, /must be finite/],
      [acoustic, fluid, { qp: 0.9 }, /Q is too low/],
      [acoustic, { ...shale, qp: 50 }, { qp: 0 }, /must be positive/],
      [acoustic, shale, { delta: 0.21 }, /epsilon ≥ delta/],
      [acoustic, shale, { delta: -0.5 }, /delta > −0.5/],
      [acoustic, { ...shale, tilt: 1 }, { epsilon: 0 }, /epsilon ≥ delta/],
      [acoustic, { ...shale, tilt: 1 }, { tilt: Infinity }, /must be finite/],
      [acoustic, { vp: 2000, rho: 1000, delta: 0 }, { delta: 0.1 }, /epsilon ≥ delta/],
      [elastic, solid, { qp: 0 }, /must be positive/],
      [elastic, solid, { qs: 0 }, /must be positive/],
      [elastic, solid, { qs: 0.9 }, /Q is too low/],
      [elastic, solid, { qp: 121 }, /gain energy.*at least vs² \/ qs/],
      [elastic, solid, { qp: Infinity }, /gain energy/],
      [elastic, { ...solid, tilt: 1 }, { qs: 12 }, /gain energy/],
      [elastic, solid, { vs: 1700, qp: 6, qs: 500 }, /would not stay positive at low frequencies/],
      [sh, shear, { qs: 0 }, /must be positive/],
      [sh, shear, { qs: 0.9 }, /Q is too low/],
      [sh, shear, { vs: -1 }, /cannot be negative/],
    ].map(([create, medium, changes, remedy]) => ({ create, medium, changes, remedy })),
  )('$changes in $medium', ({ create, medium, changes, remedy }) => {
    const [[key, value]] = Object.entries(changes);
    const message = new RegExp(`${key} = ${value}\\b.* at cell \\[2, 3\\]\\. .*${remedy.source}`);
    expectRefusal(() => planOf(create, modelOf(medium, changes)), 'INVALID_MODEL', message);
  });

  test('3D leaves compression less room than 2D', () => {
    expect(planOf(elastic, modelOf(solid, { qp: 120 })).warnings).toEqual([]);
    expect(planOf(elastic, modelOf(solid, { qp: 90 }, 3)).warnings).toEqual([]);
    expectRefusal(
      () => planOf(elastic, modelOf(solid, { qp: 91 }, 3)),
      'INVALID_MODEL',
      /\[2, 0, 3\].*4\/3 of/,
    );
  });
});

test.each([
  ['water', elastic, solid, { vs: 0 }, ['qs']],
  ['a vacuum in a solid', elastic, solid, { vp: 0, vs: 0, rho: 0 }, ['qp', 'qs']],
  ['a vacuum in a fluid', acoustic, fluid, { vp: 0, rho: 0 }, ['qp']],
  ['water in sh', sh, shear, { vs: 0 }, ['qs']],
])('the Q of a wave that %s lacks has no effect, and may be zero', (_, create, medium, cell, keys) => {
  const survey = surveyOf(create === sh ? 'vy' : 'p');
  const [zero, some] = [0, 7].map((quality) => {
    const changes = { ...cell, ...Object.fromEntries(keys.map((key) => [key, quality])) };
    return create(config).forward(modelOf(medium, changes), survey).data;
  });
  expectSame(zero, some);
});

test.each([
  [elastic, { vp: 2000, vs: 1000, rho: 2000, qp: 50 }, 2, 'INVALID_ARGUMENT', /qp and qs|qs and rho/],
  [acoustic, { ...shale, azimuth: 1 }, 2, 'INVALID_ARGUMENT', /any of epsilon, delta, tilt, qp/],
  [sh, shear, 3, 'INVALID_SHAPE', /sh takes no 3D model/],
] as const)(
  'a model with the wrong keys or dimensions is refused (%#)',
  (create, medium, dims, code, message) =>
    expectRefusal(() => planOf(create, modelOf(medium, {}, dims)), code, message),
);

describe('attenuation', () => {
  const planWith = (attenuation?: object, survey = surveyOf(), dt = config.dt) =>
    acoustic({ ...config, dt, attenuation }).plan(modelOf(fluid), survey);

  test.each([
    [{ frequency: 0 }, /attenuation.frequency/],
    [{ frequency: Infinity }, /attenuation.frequency/],
    [{ band: 20 }, /attenuation.band/],
    [{ band: [] }, /attenuation.band/],
    [{ band: [5] }, /attenuation.band must be \[low, high\]/],
    [{ band: [5, 10, 20] }, /attenuation.band must be \[low, high\]/],
    [{ band: [0, 20] }, /attenuation.band/],
    [{ band: [20, 5] }, /high above low/],
    [{ band: [1e-3, 1e4] }, /a factor of at most/],
    [{ mechanisms: 0 }, /attenuation.mechanisms/],
    [{ mechanisms: 2.5 }, /attenuation.mechanisms/],
    [{ mechanisms: 6 }, /attenuation.mechanisms.* 5/],
    [{ q: 20 }, /attenuation.*q/],
  ])('%j is refused', (given, message) => expectRefusal(() => planWith(given), 'INVALID_ARGUMENT', message));

  test.each([
    [0.001, 400],
    [0.0005, 700],
    [0.004, 300],
  ])("the defaults are the wavelet's own, at dt = %d with %d samples", (dt, length) => {
    const { constants } = planWith(undefined, surveyOf('p', { frequency: 15, dt, length }), dt);
    expect(constants.attenuation).toEqual({ frequency: 15, band: [3.75, 37.5], mechanisms: 3 });
  });

  test('the default band reaches the reference frequency, with as many mechanisms as that takes', () => {
    const { constants, warnings } = planWith({ frequency: 2000 });
    expect(constants.attenuation).toEqual({
      frequency: 2000,
      band: [3.75, 2000],
      mechanisms: expect.any(Number),
    });
    expect(constants.attenuation.mechanisms).toBeGreaterThan(3);
    expect(warnings).toEqual([]);
  });

  test.each([1, 2, 3, 4, 5])('%d mechanisms serve a narrow band', (mechanisms) =>
    expect(planWith({ band: [14, 16], mechanisms }).warnings).toEqual([]),
  );

  test.each([
    [
      { mechanisms: 1 },
      /^Q errs by up to \d+% over \[3.75, 37.5\] Hz with 1 mechanism. Raise attenuation.mechanisms/,
    ],
    [{ band: [0.01, 5000] }, /with 5 mechanisms. Narrow attenuation.band/],
  ])('%j cannot hold Q, and draws a warning', (given, message) => {
    expect(planWith(given).warnings).toEqual([expect.stringMatching(message)]);
    acoustic({ ...config, attenuation: given }).forward(modelOf(fluid), surveyOf());
    expect(console.warn).toHaveBeenCalledWith(expect.stringMatching(/Q errs/));
  });

  test('a Q below those that the mechanisms hold draws a warning', () => {
    const warningsAt = (qp: number) => acoustic(config).plan(modelOf({ ...fluid, qp }), surveyOf()).warnings;
    expect(warningsAt(8)).toEqual([]);
    expect(warningsAt(2)).toEqual([expect.stringMatching(/lowest Q, 2, is missed by up to \d\d%/)]);
  });

  test('it means nothing to a lossless model', () => {
    const lossless = modelOf({ vp: 2000, rho: 1000 });
    const { constants, warnings } = acoustic({ ...config, attenuation: { mechanisms: 1 } }).plan(
      lossless,
      surveyOf(),
    );
    expect([constants.attenuation, warnings]).toEqual([undefined, []]);
  });

  test('maxVelocity bounds the given velocity, and the step allows for the unrelaxed one', () => {
    const model = modelOf({ ...fluid, qp: 5 });
    // Without loss this would be one stable step a sample.
    const near = { dt: 0.0014, courant: 0.8, maxVelocity: 2000 };
    expect(planOf(acoustic, { ...model, qp: tf.fill([5, 6], Infinity) }, near).stepRatio).toBe(1);
    expect(planOf(acoustic, model, near).stepRatio).toBe(2);
    expectRefusal(
      () => planOf(acoustic, model, { maxVelocity: 1999 }),
      'VELOCITY_ABOVE_MAXIMUM',
      /reach 2000 m/,
    );
  });
});
