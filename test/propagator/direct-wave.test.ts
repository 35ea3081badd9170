import * as tf from '@tensorflow/tfjs';
import { acoustic, ricker, scalar, signal, surveys } from '../../src';
import { norm, relativeError } from '../support/compare';
import { expectNear, gradientsOf, quietAndTidy, random, refusal, tensorOf } from './support';

quietAndTidy();

const [SHAPE, DT] = [[40, 50], 0.004];
const survey = surveys.fixedSpread({
  sources: { x: [100, 305], z: 15 },
  receivers: { x: { from: 20, to: 470, step: 50 }, z: 25 },
  wavelet: ricker({ frequency: 20, length: 130, dt: DT }),
});
const layers = (water: number, rock: number, from = 30) =>
  tensorOf(SHAPE, (cell) => (cell < from * SHAPE[1] ? water : rock));
const config = { spacing: 10, dt: DT, boundary: { width: 10, freeSurface: true } };
/** The sea floor's reflection arrives later. */
const early = (traces: tf.Tensor) => traces.slice([0, 0, 0], [-1, -1, 80]);

test.each([scalar, acoustic])("%p: the direct wave goes, which the water's own step cannot do", (create) => {
  const wave = create(config);
  const [model, water] = [30, 40].map((from) => ({
    vp: layers(1500, 4500, from),
    ...(create === acoustic && { rho: layers(1000, 2500, from) }),
  })) as never[];
  const { data } = wave.forward(model, survey);
  const { p } = wave.removeDirectWave(model, survey, data);
  const naive = data.p.sub(wave.forward(water, survey).data.p);
  expect(norm(early(p))).toBeLessThan(1e-4 * norm(early(data.p)));
  expect(norm(early(naive))).toBeGreaterThan(1e-2 * norm(early(data.p)));
  expect(norm(p)).toBeGreaterThan(0.1 * norm(data.p));
});

describe('in water over rock', () => {
  const wave = scalar(config);
  const setUp = () => {
    const model = { vp: layers(1500, 1600) };
    const { p } = wave.forward(model, survey).data;
    return {
      model,
      p,
      remove: (given: tf.Tensor, options = {}) =>
        wave.removeDirectWave(model, survey, { p: given }, options).p,
    };
  };

  test('a depth under the reflector removes its reflection too', () => {
    const { p, remove } = setUp();
    expect(norm(remove(p, { depth: 300 }))).toBe(0);
    expect(relativeError(remove(p, { depth: 290 }), remove(p))).toBe(0);
    refusal(() => remove(p, { depth: 400 }), 'INVALID_ARGUMENT', /depth must be a number from 0 to 390/);
    refusal(() => remove(early(p)), 'INVALID_SHAPE', /data.p must be/);
  });

  test('a dead trace stays dead, and the derivative in the others is 1', () => {
    const { p, remove } = setUp();
    const live = tensorOf([2, 10, 1], (trace) => Number(trace !== 3));
    expectNear({ p: remove(p.mul(live)) }, { p: remove(p).mul(live) }, 1e-7);
    const dy = random(p.shape, 1);
    expectNear(
      gradientsOf(({ given }) => remove(given), { given: p }, dy),
      { given: dy },
      1e-7,
    );
  });

  test('match finds a source of another strength and band', () => {
    const { p, remove } = setUp();
    const other = (traces: tf.Tensor) =>
      signal.lowPass(traces, { dt: DT, frequency: 35, order: 2 }).mul(-700);
    expect(norm(early(remove(other(p), { match: true })))).toBeLessThan(0.02 * norm(early(other(p))));
  });
});
