import * as tf from '@tensorflow/tfjs';
import { listInstructionSets } from '../../src/backend/devices';
import { dot, norm } from '../support/compare';
import { combine, EQUATIONS, expectNear, expectSame, gradientsOf, mapValues, problem } from './support';
import {
  flat,
  quietAndTidy,
  random,
  shotOf,
  relativeDirection,
  slopeOf,
  withFixedSponge,
  type Tensors,
} from './support';

quietAndTidy();

/** One internal step in each sample, so that nothing is resampled. */
const FINE = { dt: 0.0012 };
/** Two orders of float32 sums of a few hundred terms. */
const ROUNDING = 1e-5;

describe.each(EQUATIONS)('%s in %i D', (medium, dims) => {
  const small = dims === 3 ? [7, 4, 5] : undefined;

  test.each([{}, { kind: 'cerjan' }, { freeSurface: true }])(
    'gradients reach and leave the state, with %j',
    (boundary) => {
      const { wave, model, survey } = withFixedSponge(
        problem(medium, dims, {
          shape: small,
          shots: 2,
          length: 8,
          config: { boundary: { width: 2, ...boundary } },
        }),
      );
      const { state } = wave.forward(model, survey, { returnState: true });
      // Noise also where the run never writes, and one field that both shots share.
      const noiseLike = (seed: number) =>
        mapValues(state.fields, (field, _, i) =>
          random(field.shape, seed + i, norm(field) / field.size ** 0.5),
        );
      const initial = mapValues(noiseLike(1), (field, _, index) => (index ? field : shotOf(field, 0)));
      const run = (point: Tensors, fields: Tensors, given = survey) => {
        const result = wave.forward(point, given, {
          state: { ...state, fields },
          returnState: true,
          length: 8,
        });
        return { data: result.data.p, ...result.state.fields } as Tensors;
      };
      const quiet = { receivers: survey.receivers } as typeof survey;
      const direction = relativeDirection(model, 5);
      const born = wave.born(model, direction, survey, {
        state: { ...state, fields: initial },
        returnState: true,
      });
      const images = [run(model, initial, quiet), { data: born.data.p, ...born.state.scattered }];

      // The cotangent resembles both images, and weighs every output alike.
      const dy = mapValues(images[0], (image, key) => {
        const terms = images.map((each): [number, tf.Tensor] => [1 / (norm(each[key]) || 1), each[key]]);
        return tf.tensor(new Float32Array(combine(...terms)), image.shape);
      });
      const part = (point: Tensors, like: Tensors) => mapValues(like, (_, name) => point[name]);
      const outputs = (point: Tensors) => flat(run(part(point, model), part(point, initial)));
      const gradients = gradientsOf(outputs, { ...model, ...initial }, flat(dy));
      [initial, direction].forEach((along, index) => {
        const ratio = dot(flat(along), flat(part(gradients, along))) / dot(flat(images[index]), flat(dy));
        expect(Math.abs(ratio - 1)).toBeLessThan(ROUNDING);
      });
      // Rounding of 1e-6, over a step of a hundredth.
      const slope = slopeOf((point) => run(point, initial), model, relativeDirection(model, 5, 0.02));
      const scaled = mapValues(images[1], (image: tf.Tensor) => combine([0.02, image]));
      expectNear(scaled, slope, 1e-3);
    },
  );

  test.each([null, 2])('a run in two halves equals the whole, with surveyPad %s', (surveyPad) => {
    const { wave, model, amplitudes, surveyWith, dy } = problem(medium, dims, {
      ...{ shape: dims === 3 ? [8, 3, 4] : undefined, shots: 2, length: 61 },
      config: { ...FINE, surveyPad },
    });
    const direction = relativeDirection(model, 3);
    const pieces = [amplitudes.slice(0, 27), amplitudes.slice(27)].map(surveyWith);
    const inHalves = (run) => {
      const first = run(pieces[0], { returnState: true });
      const second = run(pieces[1], { returnState: true, state: first.state });
      return { ...second.state.fields, data: tf.concat([first.data.p, second.data.p], 2) };
    };
    const atOnce = (run) => {
      const { data, state } = run(surveyWith(amplitudes), { returnState: true });
      expect(state.origin.some((index) => index > 0)).toBe(surveyPad !== null && dims > 1);
      return { ...state.fields, data: data.p };
    };
    const forward = (point) => (survey, options) => wave.forward(point, survey, options);
    const born = (point) => (survey, options) => wave.born(point, direction, survey, options);
    for (const method of [forward, born]) {
      expectSame(inHalves(method(model)), atOnce(method(model)));
      const [halves, whole] = [inHalves, atOnce].map((way) =>
        gradientsOf((point) => way(method(point)).data, model, dy),
      );
      expectNear(halves, whole, ROUNDING);
    }
  });

  test('each shot can have its own model', () => {
    const { wave, model, survey, dy } = problem(medium, dims, { shape: small, shots: 3 });
    const speeds = Object.fromEntries([0.9, 1, 0.95].map((factor, shot) => [shot, model.vp.mul(factor)]));
    const run = (point: Tensors) =>
      wave.forward(
        Object.values(point).map((vp) => ({ ...model, vp })),
        survey,
      ).data.p;
    const [data, gradients] = [run(speeds), gradientsOf(run, speeds, dy)];
    for (const shot of [0, 1, 2]) {
      const own = {
        ...survey,
        sources: { p: { ...survey.sources.p, cells: [survey.sources.p.cells[shot]] } },
      };
      const alone = ({ vp }: Tensors) => wave.forward({ ...model, vp }, own).data.p;
      const point = { vp: speeds[shot] };
      expectSame(
        { data: shotOf(data, shot), vp: gradients[shot] },
        { data: alone(point), ...gradientsOf(alone, point, shotOf(dy, shot)) },
      );
    }
  });

  test('results are the same for any thread count, and within rounding for each instruction set', () => {
    const shape = [[300], [70, 90], [16, 5, 18]][dims - 1];
    const { waveWith, model, surveyWith, amplitudes, dy } = problem(medium, dims, {
      shape,
      shots: 3,
      length: 14,
    });
    const results = (threads: number) => {
      const wave = waveWith({ threads });
      let data: tf.Tensor;
      const run = ({ amplitudes: given, ...point }: Tensors) => {
        const result = wave.forward(point, surveyWith(given)).data.p;
        data = tf.keep(result.clone());
        return result;
      };
      return { ...gradientsOf(run, { ...model, amplitudes }, dy), data };
    };
    const expected = results(1);
    for (const threads of [2, 7]) expectSame(results(threads), expected);
    for (const set of listInstructionSets()) {
      jest.replaceProperty(process, 'env', { ...process.env, TFJS_WAVE_ISA: set });
      expectNear(results(2), expected, ROUNDING);
    }
  });
});

test.each(['scalar', 'elastic'] as const)(
  'a thread that leaves a silent %s shot for the other changes no bit',
  (medium) => {
    // Small tiles leave room in the grid for a second thread.
    jest.replaceProperty(process, 'env', { ...process.env, TFJS_WAVE_TILE: '3,8,64' });
    const { waveWith, model, amplitudes, surveyWith, dy } = problem(medium, 2, {
      shape: [90, 100],
      shots: 2,
      length: 90,
    });
    const survey = surveyWith(tf.stack([tf.zerosLike(amplitudes), amplitudes]));
    const [alone, helped] = [1, 2].map((threads) => {
      const run = (at: Tensors) => waveWith({ threads }).forward(at, survey).data.p;
      return { ...gradientsOf(run, model, dy), data: run(model) };
    });
    expectSame(helped, alone);
  },
);
