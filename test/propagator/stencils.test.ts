import * as tf from '@tensorflow/tfjs';
import { acoustic, elastic, ricker, scalar } from '../../src';
import { taylor, timeSpace } from '../../src/stencil/taylor';
import { dot, norm, relativeError } from '../support/compare';
import { expectNear, expectSame, gradientsOf, problem, quietAndTidy, random, refusal } from './support';
import { relativeDirection, slopeOf, tensorOf, type Medium } from './support';

quietAndTidy();

const setAt = (r: number, order = 12) => ({ coefficients: timeSpace(order, r), r });
const tableAt = (rs: number[], order = 12) => ({ sets: rs.map((r) => setAt(r, order)) });
// Cells of these problems have r from 0.22 to 0.26, so all three sets are in use.
const TABLE = {
  sets: [0.1, 0.4, 0.6].map((r, i) => ({ ...setAt(r), r: 0.23 + 0.012 * i })),
  step: 0.004 / 3,
};

test.each<[string, Medium, number, object]>([
  ['a set', 'acoustic', 1, { stencil: setAt(0.3) }],
  ['a set', 'acoustic', 2, { stencil: setAt(0.3) }],
  ['a set', 'acoustic', 3, { stencil: setAt(0.3, 8) }],
  ['a set', 'elastic', 2, { stencil: setAt(0.3, 16) }],
  ['a set', 'elastic', 3, { stencil: setAt(0.3, 8) }],
  ['a set', 'tti', 2, { stencil: setAt(0.3) }],
  ['order 40', 'acoustic', 1, { accuracy: 40 }],
  ['order 40', 'acoustic', 2, { accuracy: 40 }],
  ['a table', 'acoustic', 2, { stencil: TABLE }],
  ['a table in a sponge', 'acoustic', 2, { stencil: TABLE, boundary: { kind: 'cerjan' } }],
  ['a table under a free surface', 'acoustic', 2, { stencil: TABLE, boundary: { freeSurface: true } }],
])('with %s, the gradient of %s in %dD is the transpose of born', (_, medium, dims, config) => {
  const { wave, model, amplitudes, survey, surveyWith } = problem(medium, dims, {
    config,
    shape: dims === 2 ? [20, 18] : undefined,
  });
  const direction = relativeDirection(model, 3, 0.02);
  const { data, background } = wave.born(model, direction, survey);
  for (const [image, along] of [
    [data.p, direction],
    [background.p, { amplitudes }],
  ] as const) {
    const dy = image.div(norm(image)).add(random(image.shape, 5, 0.05));
    const forward = ({ amplitudes, ...point }) => wave.forward(point, surveyWith(amplitudes)).data.p;
    const gradients = gradientsOf(forward as never, { ...model, amplitudes }, dy);
    const back = Object.keys(along).reduce((sum, key) => sum + dot(along[key], gradients[key]), 0);
    // Each pass rounds to float32 some hundreds of times in a row.
    expect(Math.abs(dot(image, dy) - back) / (norm(image) * norm(dy))).toBeLessThan(1e-5);
  }
});

describe('a table', () => {
  const config = { spacing: 10, dt: 0.001, boundary: { width: 6, frequency: 40 }, maxVelocity: 4000 };
  const table = tableAt([0.15, 0.3, 0.4]);
  const amplitudes = ricker({ frequency: 40, length: 90, dt: config.dt });
  const surveyOf = (from: number[], to: number[]) => ({
    sources: { p: { cells: [[from]], amplitudes } },
    receivers: { p: { cells: [[to]] } },
  });
  const survey = surveyOf([9, 4], [14, 9]);
  const modelOf = (vp: (z: number, x: number) => number, shape = [24, 20]) => ({
    vp: tensorOf(shape, (cell) => vp(Math.floor(cell / shape[1]), cell % shape[1])),
    rho: tf.fill(shape, 1000),
  });
  const layers = modelOf((z, x) => (z + x / 3 < 13 ? 1500 : x < 8 ? 3000 : 4000));
  const traceOf = (changes: object, model, points = survey) =>
    acoustic({ ...config, ...changes }).forward(model, points).data.p;

  test.each([
    [1400, 0],
    [2200, 0],
    [2300, 1],
    [3900, 2],
  ])('gives cells of %d m/s set %d', (velocity, expected) => {
    const model = modelOf(() => velocity);
    const tabled = traceOf({ stencil: table }, model);
    const same = table.sets.map((stencil) => relativeError(tabled, traceOf({ stencil }, model)) < 1e-5);
    expect(same).toEqual(table.sets.map((_, index) => index === expected));
  });

  test('gives each region its own set', () => {
    // Nothing returns from the far half within the run.
    const model = modelOf((_, x) => (x < 70 ? 1500 : 3000), [24, 140]);
    for (const [x, stencil] of [
      [10, table.sets[0]],
      [125, table.sets[1]],
    ] as const) {
      const points = surveyOf([9, x], [12, x + 4]);
      const [tabled, single] = [table, stencil].map((each) => traceOf({ stencil: each }, model, points));
      expect(relativeError(tabled, single)).toBeLessThan(1e-5);
    }
  });

  test.each([false, true])('keeps reciprocity across its classes (free surface: %s)', (freeSurface) => {
    const changes = { stencil: table, boundary: { width: 0, freeSurface } };
    const [there, back] = [surveyOf([3, 4], [14, 9]), surveyOf([14, 9], [3, 4])].map((points) =>
      traceOf(changes, layers, points),
    );
    expect(relativeError(there, back)).toBeLessThan(1e-5);
  });

  test('has the slope that born gives, within its classes', () => {
    const wave = acoustic({ ...config, stencil: table, maxVelocity: 4100 });
    const direction = relativeDirection(layers, 8, 0.02);
    const slope = slopeOf((point) => wave.forward(point as never, survey).data, layers, direction);
    expectNear(wave.born(layers, direction, survey).data, slope, 1e-3);
  });

  test('gives one gradient for any threads and storage', () => {
    const options = { shape: [30, 40], config: { stencil: TABLE } };
    const { gradient, waveWith, shape } = problem('acoustic', 2, options);
    const expected = gradient();
    expectSame(gradient({ storage: { kind: 'checkpoint' } }, waveWith({ threads: 1 })), expected);
    // Running backwards loses the boundary's share of the edge cells, and rounds differently.
    const inner = ({ vp }) => ({ vp: vp.slice([1, 1], [shape[0] - 2, shape[1] - 2]) });
    expectNear(inner(gradient({ storage: { kind: 'boundary' } }) as never), inner(expected as never), 1e-4);
  });

  test("Taylor's coefficients, given as a set, are the engine's own", () => {
    for (const accuracy of [4, 40]) {
      const given = traceOf({ stencil: { coefficients: taylor(accuracy) } }, layers);
      expect(relativeError(given, traceOf({ accuracy }, layers))).toBeLessThan(1e-6);
    }
  });

  describe('and the plan', () => {
    const planOf = (changes: object, velocity: number) =>
      acoustic({ ...config, maxVelocity: undefined, ...changes }).plan(
        modelOf(() => velocity),
        survey,
      );
    const farWarnings = (...given: Parameters<typeof planOf>) =>
      planOf(...given).warnings.filter((warning) => warning.includes('designed'));

    test('follow the stencil with their step', () => {
      expect(planOf({ accuracy: 12 }, 4500).stepRatio).toBe(2);
      expect(planOf({ stencil: setAt(0.45) }, 4500).stepRatio).toBe(1);
      expect(planOf({ stencil: { ...table, step: 0.0004 } }, 1500).stepRatio).toBe(3);
      // Σ|a| is 2 here, so r must stay below 0.354.
      const steep = { coefficients: [1.75, -0.25] };
      expect([3200, 3600].map((v) => planOf({ stencil: steep, courant: 1 }, v).stepRatio)).toEqual([1, 2]);
    });

    test('warn of a set that is far from its Courant number', () => {
      expect(farWarnings({ stencil: setAt(0.25) }, 2400)).toEqual([]);
      expect(farWarnings({ stencil: { coefficients: taylor(12) } }, 1500)).toEqual([]);
      expect(farWarnings({ stencil: table }, 3000)).toEqual([]);
      expect(farWarnings({ stencil: setAt(0.25) }, 1500)).toEqual([
        expect.stringMatching(/designed for r = 0.25, but waves of 1500 m\/s run at r = 0.15/),
      ]);
      expect(farWarnings({ stencil: table }, 900)).toHaveLength(1);
    });

    test("count a table's arrays", () => {
      const extra = planOf({ stencil: table }, 1500).bytes - planOf({ stencil: setAt(0.15) }, 1500).bytes;
      expect(extra).toBeGreaterThan(6 * 4 * 36 * 32);
    });
  });
});

test('bad stencils are refused', () => {
  const refused = (create, changes: object, message: RegExp) =>
    refusal(() => create({ spacing: 10, dt: 0.001, ...changes }), 'INVALID_ARGUMENT', message);
  refused(acoustic, { stencil: [9 / 8, -1 / 24] }, /stencil must be an object, such as/);
  refused(acoustic, { stencil: null }, /stencil must be an object/);
  refused(acoustic, { stencil: { coefficients: [] } }, /a list of 1 to 20/);
  refused(acoustic, { stencil: { coefficients: [1, NaN] } }, /coefficients\[1\] must be a finite/);
  refused(acoustic, { stencil: { coefficients: [2 / 3, -1 / 12] } }, /staggered first derivative/);
  refused(acoustic, { stencil: setAt(0.2), accuracy: 4 }, /accuracy must be left out.*12/);
  refused(acoustic, { stencil: tableAt([0.3, 0.2]) }, /sets\[1\].r must be above/);
  refused(acoustic, { stencil: { sets: [setAt(0.1), setAt(0.2, 8)] } }, /6 numbers, like the first/);
  refused(elastic, { accuracy: 42 }, /even number from 2 to 40/);
  refused(scalar, { accuracy: 14 }, /even number from 2 to 12/);
  refused(scalar, { stencil: setAt(0.2) }, /not staggered/);
  for (const [medium, dims] of [
    ['elastic', 2],
    ['acoustic', 3],
  ] as const) {
    const { wave, model, survey } = problem(medium, dims, { config: { stencil: TABLE } });
    refusal(() => wave.forward(model, survey), 'INVALID_ARGUMENT', /only 2D acoustic takes a table/);
  }
});
