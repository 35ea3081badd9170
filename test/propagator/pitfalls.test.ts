// Inputs that are known to mislead users of wave solvers, where no other test has the very case.
import * as tf from '@tensorflow/tfjs';
import { acoustic, elastic, ricker, scalar } from '../../src';
import { norm } from '../support/compare';
import { expectSame, gradientsOf, problem, quietAndTidy, refusal, tensorOf } from './support';

quietAndTidy();

test('1, 3 and 7 checkpoint segments give equal data and gradients, with a resampled wavelet', () => {
  const { wave, model, amplitudes, survey, surveyWith, dy } = problem('acoustic', 2, { length: 21 });
  expect(wave.plan(model, survey).stepRatio).toBeGreaterThan(1);
  const [whole, ...parted] = [21, 7, 3].map((interval) => {
    const options = { storage: { kind: 'checkpoint', interval } };
    let data: tf.Tensor;
    const run = ({ given, ...point }) =>
      (data = tf.keep(wave.forward(point, surveyWith(given), options).data.p));
    return { ...gradientsOf(run as never, { ...model, given: amplitudes }, dy), data };
  });
  for (const result of parted) expectSame(result, whole);
  expect(Object.values(whole).filter((tensor) => !(norm(tensor) > 0))).toEqual([]);
});

test('metres given as cells, and a flattened model, are errors with the value and the valid extent', () => {
  const wave = scalar({ spacing: 10, dt: 0.004 });
  const vp = tf.fill([30, 100], 2000);
  const run = (model: tf.Tensor, points: object) => () =>
    wave.forward({ vp: model }, { sources: { p: { ...points, amplitudes: tf.ones([9]) } } } as never);
  refusal(
    run(vp, { cells: [[[2, 950]]] }),
    'POINT_OUTSIDE_MODEL',
    /950.*\[0, 0\] to \[29, 99\].*give positions/,
  );
  refusal(
    run(vp.flatten(), { positions: [[{ z: 20, x: 950 }]] }),
    'INVALID_SHAPE',
    /950.*shape \[3000\].*[Rr]eshape/,
  );
  refusal(run(vp.flatten(), { cells: [[[2, 95]]] }), 'INVALID_SHAPE', /95.*shape \[3000\].*[Rr]eshape/);
});

test('water over slow shear waves has finite gradients, and a warning from the slowest wave', () => {
  const layered = (water: number, rock: number) => tensorOf([20, 20], (cell) => (cell < 200 ? water : rock));
  const model = { vp: layered(1500, 1800), vs: layered(0, 400), rho: layered(1000, 1800) };
  const survey = {
    sources: {
      p: { positions: [[{ z: 40, x: 60 }]], amplitudes: ricker({ frequency: 10, length: 100, dt: 0.004 }) },
    },
    receivers: { vz: { positions: [[{ z: 90, x: 130 }]] } },
  };
  const wave = elastic({ spacing: 10, dt: 0.004, boundary: { width: 6 } });
  const gradients = gradientsOf((point) => wave.forward(point as never, survey).data.vz, model);
  for (const gradient of Object.values(gradients)) expect(Math.log(norm(gradient))).toBeLessThan(Infinity);
  for (const gradient of Object.values(gradients)) expect(norm(gradient)).toBeGreaterThan(0);
  // The wavelet ends at 22 Hz, where a shear wave is 18 m long.
  expect(wave.plan(model, survey)).toMatchObject({
    cellsPerWavelength: expect.closeTo(1.8, 1),
    warnings: [expect.stringMatching(/400 m\/s/)],
  });
  expect(
    acoustic({ spacing: 10, dt: 0.004 }).plan({ vp: model.vp, rho: model.rho }, survey).warnings,
  ).toEqual([]);
});

test.each([1, 1000])(
  'order 32 stays bounded at the automatic step, with a density contrast of %i',
  (contrast) => {
    const model = {
      vp: tf.fill([24, 24], 3000),
      rho: tensorOf([24, 24], (cell) => (cell < 288 ? 2500 / contrast : 2500)),
    };
    const survey = {
      sources: { p: { cells: [[[13, 9]]], amplitudes: ricker({ frequency: 30, length: 200, dt: 0.004 }) } },
      receivers: { p: { cells: [[[15, 15]]] } },
    };
    const trace = acoustic({ spacing: 10, dt: 0.004, accuracy: 32, courant: 1 })
      .forward(model, survey)
      .data.p.dataSync();
    expect(norm(trace.subarray(150))).toBeLessThan(0.01 * norm(trace));
  },
);
