// Jobs and images at the edges of a model: its windows, its air, and points that record nothing.
import * as tf from '@tensorflow/tfjs';
import { acoustic, elastic, fwi, lsrtm, ricker, scalar, selectShots, surveys } from '../../src';
import { run, load } from '../cli/support-jobs';
import { modelOf } from '../physics/support';
import { relativeError, valuesOf } from '../support/compare';
import { failure } from '../support/errors';

const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
beforeEach(() => warn.mockClear());
const warnings = () => warn.mock.calls.map(([text]) => text);

describe('an image of a flat bed', () => {
  const [shape, dt] = [[30, 70], 0.004];
  const config = { spacing: 20, dt, threads: 1, maxVelocity: 2500, boundary: { frequency: 8 } };
  const model = modelOf(shape, { vp: 2000 });
  const survey = surveys.fixedSpread({
    sources: { x: [700], z: 20 },
    receivers: { x: { from: 500, to: 900, step: 40 }, z: 20 },
    wavelet: ricker({ frequency: 8, length: 220, dt }),
  });
  const bed = modelOf(shape, { vp: (z) => (z === 20 ? 100 : 0) });
  const observed = scalar(config).born(model, bed, survey).data;
  const column = (image: tf.Tensor, x: number) => image.slice([10, x], [15, 1]);
  // The window is columns 22 to 48.
  const sides = [null, null, 3, 3];

  test("by RTM is, in a window's last column and in the model's, what a wider model has there", () => {
    const wide = scalar(config).rtm(model, survey, observed).image;
    const wave = scalar({ ...config, surveyPad: sides });
    const windowed = wave.rtm(model, survey, observed).image;
    const cropped = scalar(config).rtm({ vp: model.vp.slice([0, 0], [-1, 49]) }, survey, observed).image;
    for (const image of [windowed, cropped])
      expect(relativeError(column(image, 48), column(wide, 48))).toBeLessThan(0.02);
    // The gradient still has the boundary's share.
    const gradient = tf.grad((vp) => wave.forward({ vp }, survey).data.p)(model.vp, observed.p);
    expect(tf.norm(column(gradient, 48)).arraySync()).toBeGreaterThan(
      1.5 * tf.norm(column(wide, 48)).arraySync(),
    );
  });

  test("by LSRTM has no stripe in a window's last column", async () => {
    const job = { equation: 'scalar', model, survey, observed, iterations: 2, progress: false };
    const { image } = await lsrtm({ ...job, config: { ...config, surveyPad: sides } });
    const [last, before] = [48, 47].map((x) => tf.norm(column(image.vp, x)).arraySync() as number);
    expect(last / before).toBeCloseTo(1, 0.5);
  });

  test('is not cut off by a single surveyPad, whose window the plan shows', () => {
    const windowOf = (more: object) =>
      scalar({ ...config, surveyPad: 3, ...more }).plan(model, survey).window;
    const { data } = scalar({ ...config, surveyPad: 3 }).born(model, bed, survey);
    expect(tf.norm(data.p).arraySync()).toBeGreaterThan(0.5 * tf.norm(observed.p).arraySync());
    expect(windowOf({})).toEqual({ origin: [0, 22], shape: [30, 27] });
    expect(windowOf({ conventions: 'deepwave' })).toEqual({ origin: [0, 22], shape: [5, 27] });
  });
});

test("a job's Born data are those that lsrtm can fit, where its truth reaches the edge too", async () => {
  const set = [
    'observed.born=true',
    'truth.steps=[{ checkerboard: { size: 200, change: { vp: 0.05 }, form: square } }]',
  ];
  await load(set, async ({ config, model, truth, survey, observed }) => {
    const [vp, trueVp] = [model, truth].map(({ parameters, shape }) =>
      tf.tensor(parameters.vp.values, shape),
    );
    const { p } = await observed([0]);
    const { image } = scalar(config).rtm({ vp }, selectShots(survey, [0]), { p });
    // Only if migration is the transpose of what made them is ⟨change, image⟩ their energy.
    expect(tf.sum(trueVp.sub(vp).mul(image)).arraySync() / tf.sum(p.square()).arraySync()).toBeCloseTo(1, 3);
  });
});

describe('fwi', () => {
  const AIR = { vp: 340, vs: 0, rho: 1.2 };
  const VACUUM = { vp: 0, vs: 0, rho: 0 };
  const config = { spacing: 10, dt: 0.002, threads: 1, boundary: { width: 5, frequency: 15 } };

  function jobUnder(top, equation = 'elastic', { source = 40, receiver = 30, water = 0 } = {}) {
    const modelWith = (factor: number) => {
      const at = (z) =>
        z < 3 ? top : z < 3 + water ? { vp: 1500, rho: 1000 } : { vp: 2000 * factor, vs: 1200, rho: 2000 };
      const keys = equation === 'elastic' ? ['vp', 'vs', 'rho'] : ['vp', 'rho'];
      return modelOf([12, 16], Object.fromEntries(keys.map((key) => [key, (z) => at(z)[key] ?? 0])));
    };
    const surveyAt = (depth: number, last: number) =>
      surveys.create({
        sources: [[{ x: 30, z: 40 }], [{ x: 120, z: depth }]],
        receivers: [30, last].map((z) => [
          { x: 80, z: 60 },
          { x: 60, z },
        ]),
        wavelet: ricker({ frequency: 12, length: 130, dt: config.dt }),
        receiverFields: ['vz'],
      });
    const observed = { elastic, acoustic }[equation](config).forward(modelWith(1.05), surveyAt(40, 30)).data;
    const job = { equation, config, observed, model: modelWith(1), survey: surveyAt(source, receiver) };
    return { ...job, parameters: ['vp', 'rho'], iterations: 2, batchSize: 1, progress: false };
  }

  test('leaves air as it is, and inverts the ground as it does under a vacuum', async () => {
    const [job, ofVacuum] = [jobUnder(AIR), await fwi(jobUnder(VACUUM))];
    const { model } = await fwi(job);
    for (const key of ['vp', 'rho']) {
      expect(valuesOf(model[key].slice(0, 3))).toEqual(valuesOf(job.model[key].slice(0, 3)));
      const change = (result) => result[key].sub(job.model[key]).slice(3);
      expect(relativeError(change(model), change(ofVacuum.model))).toBeLessThan(1e-4);
    }
  });

  test('finds the water under air', async () => {
    const job = jobUnder(AIR, 'acoustic', { water: 2 });
    const { model } = await fwi({ ...job, freeze: 'water' });
    const changed = model.vp.sub(job.model.vp).abs().max(1).arraySync() as number[];
    expect(changed.findIndex((change) => change > 0)).toBe(5);
  });

  test("refuses a later shot's source in the air, and names its receiver there once", async () => {
    await expect(fwi(jobUnder(AIR, 'elastic', { source: 10 }))).rejects.toEqual(
      failure('SOURCE_IN_VACUUM', /Point \[1, 0\] of sources.p/),
    );
    await fwi(jobUnder(AIR, 'elastic', { receiver: 10 }));
    expect(warnings()).toEqual([
      expect.stringMatching(/receivers.vz at \[shot, point\] \[1, 1\] lie in a vacuum/),
    ]);
  });
});

describe('the command line', () => {
  const surveyOf = (sources: string, receivers: string) =>
    `survey={ kind: points, sources: ${sources}, receivers: ${receivers}, wavelet: { frequency: 8, length: 110 } }`;

  test.each([[[]], [['observed=', 'stages=']]])(
    'plans a window, and names dead receivers once, with %j',
    async (set) => {
      const survey = surveyOf(
        '[[{ x: 200, z: 20 }], [{ x: 400, z: 20 }]]',
        '[[{ x: 300, z: 0 }], [{ x: 500, z: 0 }]]',
      );
      const text = await run('plan', [
        survey,
        'config.boundary.freeSurface=true',
        'config.surveyPad=2',
        ...set,
      ]);
      expect(text.match(/receivers.p at .* lie on the free surface/g)).toEqual([
        expect.stringContaining('[0, 0], [1, 0]'),
      ]);
      expect(text).toMatch(/window +20 × 10 cells, from cell \[0, 8\]/);
    },
  );

  test('says that SEG-Y keeps only the first source of a shot', async () => {
    const survey = surveyOf('[[{ x: 200, z: 20 }, { x: 400, z: 20 }]]', '[[{ x: 300, z: 60 }]]');
    await run('model', [survey], { format: 'segy' });
    expect(warnings()).toEqual([expect.stringMatching(/only the first of each shot is written/)]);
  });
});
