import * as tf from '@tensorflow/tfjs';
import { encodeShots, selectData, selectShots } from '../../src';
import {
  combine,
  expectNear,
  expectSame,
  gradientsOf,
  mapValues,
  problem,
  quietAndTidy,
} from '../propagator/support';
import { random, refusal, type Tensors } from '../propagator/support';

quietAndTidy();

/** Float32 sums, in another order. */
const ROUNDING = 1e-5;
const at = (...xs: number[]) => xs.map((x) => ({ z: 0.4 * x, x }));

/** Three shots, with ragged, shared and empty lists, and every shape of amplitudes. */
function setUp(ragged: boolean) {
  const { wave, model } = problem('elastic', 2);
  const tensors = {
    ...{ force: random([3, 2, 16], 1), volume: random([16], 2, 1e-9), moment: random([3, 16], 3) },
    ...{ zz: random([3], 4), xz: random([3, 2], 5) },
  };
  const surveyOf = ({ force, volume, moment, zz, xz }: Tensors) => ({
    sources: {
      vz: { positions: [at(30), at(50, 70), []], amplitudes: force },
      p: { positions: [at(90, 100)], amplitudes: volume },
      moment: { positions: [at(20), at(60), at(110, 120)], amplitudes: moment, tensor: { zz, xz, xx: 0.5 } },
    },
    receivers: {
      vx: {
        positions: ragged ? [at(40), at(40, 80, 130), at(10, 20)] : [at(40, 80), at(40, 80), at(40, 80)],
      },
      p: { cells: [[[4, 4]]] },
    },
  });
  return {
    tensors,
    surveyOf,
    survey: surveyOf(tensors),
    record: (survey) => wave.forward(model, survey).data,
  };
}

test.each([[[1]], [[0]], [[2, 0]], [[2, 2, 1, 0]]])(
  'shots %j record what they did among the others',
  (indices) => {
    const { survey, surveyOf, tensors, record } = setUp(true);
    const data = record(survey);
    const selected = selectData(survey, data, indices);
    expectSame(
      selected,
      mapValues(data, (traces: tf.Tensor, key) => traces.gather(indices).slice(0, selected[key].shape)),
    );
    expectSame(record(selectShots(survey, indices)), selected);

    const dy = random(selected.vx.shape, 9);
    const before = gradientsOf((given) => record(selectShots(surveyOf(given), indices)).vx, tensors, dy);
    const after = gradientsOf(
      (given) => selectData(survey, record(surveyOf(given)), indices).vx,
      tensors,
      dy,
    );
    expectNear(before, after, ROUNDING);
  },
);

test('a single shot can be repeated, and disposing the selection spares the original', () => {
  const { wave, model, survey } = problem('scalar', 2);
  const count = tf.memory().numTensors;
  const twice = selectShots(survey, [0, 0]);
  const { p } = wave.forward(model, twice).data;
  expect(p.shape[0]).toBe(2);
  tf.dispose([twice, p] as tf.TensorContainer);
  expect(tf.memory().numTensors).toBe(count);
  expect(survey.sources.p.amplitudes.isDisposed).toBe(false);
});

test('the super-shot records the signed sum of the shots', () => {
  const { survey, record } = setUp(false);
  const data = record(survey);
  const encoded = encodeShots(survey, data, { seed: 1 });
  expect(new Set(encoded.signs)).toEqual(new Set([1, -1]));
  const sums = mapValues(data, (traces: tf.Tensor) =>
    combine(...encoded.signs.map((sign, shot): [number, tf.Tensor] => [sign, traces.slice(shot, 1)])),
  );
  expectNear(encoded.data, sums, ROUNDING);
  expectNear(record(encoded.survey), sums, ROUNDING);
});

test('signs repeat with the seed, and are uncorrelated over seeds', () => {
  const { survey } = problem('scalar', 2, { shots: 4 });
  const signsOf = (seed: number) => encodeShots(survey, {}, { seed }).signs;
  expect(signsOf(0)).toEqual(signsOf(0));
  const draws = Array.from({ length: 400 }, (_, seed) => [1, ...signsOf(seed)]);
  for (let first = 0; first < 5; first++) {
    for (let second = 0; second < first; second++) {
      // Four standard deviations of a sum of 400 signs.
      expect(Math.abs(draws.reduce((sum, signs) => sum + signs[first] * signs[second], 0))).toBeLessThan(80);
    }
  }
});

test('bad input is refused', () => {
  const { survey, record } = setUp(true);
  const data = record(survey);
  refusal(() => selectShots(survey, [0, 3]), 'INVALID_ARGUMENT', /indices\[1\] .* from 0 to 2/);
  refusal(() => selectShots(survey, []), 'INVALID_ARGUMENT', /a list of shots/);
  refusal(
    () => selectShots({ receivers: { p: { cells: 3 } } } as never, [0]),
    'INVALID_ARGUMENT',
    /receivers\.p/,
  );
  refusal(() => selectData(survey, { p: data.p.slice(0, 2) }, [0]), 'INVALID_SHAPE', /data\.p has 2 shots/);
  refusal(() => selectData(survey, { p: data.vx }, [0]), 'INVALID_SHAPE', /\[shot, 1, time\]/);
  refusal(() => selectData(survey, { vz: data.p }, [0]), 'INVALID_ARGUMENT', /keys of data/);
  refusal(() => encodeShots(survey, data, { seed: 1 }), 'INVALID_ARGUMENT', /different receivers\.vx/);
  refusal(() => encodeShots(survey, data, {} as never), 'INVALID_ARGUMENT', /seed/);
});
