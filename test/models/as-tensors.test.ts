// A `Model` stands wherever its tensors may.
import * as tf from '@tensorflow/tfjs';
import { fwi, lsrtm, minimize, models, regularizer, scalar, surveys, traveltimes } from '../../src';
import { config, jobOf } from '../inversion/support-driver';
import { valuesOf } from '../support/compare';

const job = { ...jobOf(), iterations: 1 };
const { survey, observed } = job;
// The scalar equation has no use for the density.
const [start, truth] = [job.model, job.truth].map(({ vp }) =>
  models.create({ vp, rho: 1000 }, { spacing: 20 }),
);
const wave = scalar(config);
const values = (result) =>
  tf.tensor_util.getTensorsInContainer(result).map((tensor) => [...valuesOf(tensor)]);

test.each([
  ['forward', (model) => wave.forward(model, survey)],
  ['forward, for each shot', (model, other) => wave.forward([model, other, job.model, model], survey)],
  ['born', (model, other) => wave.born(model, other, survey)],
  ['rtm', (model) => wave.rtm(model, survey, observed)],
  ['gaussNewton', (model) => wave.gaussNewton(model, job.truth, survey)],
  ['plan', (model) => tf.scalar(wave.plan(model, survey).bytes)],
  ['traveltimes', (model) => traveltimes(model, survey, { spacing: 20 })],
  [
    'a regularizer',
    (model, other) => regularizer.totalVariation(model, { reference: other, weight: { vp: 1 } }),
  ],
  [
    'a gradient in the wavelet',
    (model) =>
      tf.grad((amplitudes) => {
        const sources = { p: { ...survey.sources.p, amplitudes } };
        return wave
          .forward(model, { ...survey, sources })
          .data.p.square()
          .sum();
      })(survey.sources.p.amplitudes),
  ],
])('%s gives the same, and leaves no tensor behind', (_, call) => {
  const expected = values(call(job.model, job.truth));
  const before = tf.memory().numTensors;
  const result = call(start, truth);
  expect(values(result)).toEqual(expected);
  tf.dispose(result);
  expect(tf.memory().numTensors).toBe(before);
});

test.each([fwi, lsrtm])('so does a driver', async (invert) => {
  const prior = (reference) =>
    invert === fwi && { regularizer: { kind: 'tikhonov', weight: 1e-4, reference } };
  const expected = await invert({ ...job, ...prior(job.truth) });
  const before = tf.memory().numTensors;
  const { history, model, image } = await invert({ ...job, ...prior(truth), model: start, truth });
  expect([history, values(model ?? image)]).toEqual([
    expected.history,
    values(expected.model ?? expected.image),
  ]);
  tf.dispose([model, image]);
  expect(tf.memory().numTensors).toBe(before);
});

test("a driver freezes the model's own water", async () => {
  const { model } = await fwi({ ...job, model: models.update(start, {}, { water: { depth: 100 } }) });
  const moved = valuesOf(model.vp).findIndex((value, cell) => value !== start.parameters.vp.values[cell]);
  expect(Math.floor(moved / 24)).toBe(5);
});

test('minimize starts from a model', async () => {
  const model = models.create({ vp: 2 }, { shape: [1], spacing: 1 });
  const { variables } = await minimize(({ vp }) => vp.sub(5).square().sum(), model);
  expect(valuesOf(variables.vp)[0]).toBeCloseTo(5, 4);
});

test('a model is refused with another spacing, or a survey that counts from elsewhere', async () => {
  const [placed, part] = [surveys.place(survey, start), models.crop(start, { x: [20, 460] })];
  expect(() => wave.forward(part, placed)).toThrow(/counts from \[0, 0\] m, but model starts at \[0, 20\] m/);
  await expect(fwi({ ...job, model: part, survey: placed })).rejects.toThrow(/surveys.place/);
  expect(() => wave.forward(models.update(start, {}, { spacing: 10 }), survey)).toThrow(
    /spacing must be that of model, \[10, 10\]/,
  );
  expect(() => wave.forward(models.update(start, { vp: undefined }), survey)).toThrow(/some of vp/);
});
