// fwi and lsrtm in every dimension and medium, and with a network for a model.
import * as tf from '@tensorflow/tfjs';
import { readdirSync } from 'node:fs';
import { acoustic, elastic, fwi, lsrtm, ricker, scalar, surveys } from '../../src';
import { cellAt } from '../../src/core/axes';
import { relativeError, valuesOf } from '../support/compare';
import { scratchFolder } from '../support/scratch';
import { curvatureError, fall, objectiveOf, ranksOf, withoutSnapshots } from './support-driver';

const scratch = scratchFolder();
const SOLID = { vp: 2200, vs: 1200, rho: 2000 };

/** A uniform start, and a truth whose first parameter is 5% greater in the middle. */
function jobIn(equation: string, shape: number[], values: Record<string, number>, options = {}) {
  const config = { spacing: 20, dt: 0.003, threads: 1, maxVelocity: 2800, ...options };
  config.boundary = { width: 3, frequency: 15, sponge: 0.125 };
  const model = Object.fromEntries(
    Object.entries(values).map(([name, value]) => [name, tf.fill(shape, value)]),
  );
  const [name] = Object.keys(values);
  const bump = new Float32Array(model[name].size).map((_, cell) =>
    Math.exp(-cellAt(cell, shape).reduce((sum, at, axis) => sum + (at - (shape[axis] - 1) / 2) ** 2, 0) / 6),
  );
  const change = tf.tensor(bump, shape).mul(0.05 * values[name]);
  const truth = { [name]: model[name].add(change) };
  const [depth, width] = [shape[0], shape.at(-1)].map((count) => 20 * (count - 1));
  const point = (z: number, x: number) => ({
    z: z * depth,
    ...(shape.length > 1 && { x: x * width }),
    ...(shape.length > 2 && { y: (1 - x) * width }),
  });
  const survey = surveys.create({
    sources: (shape.length > 2 ? [0.4] : [0.2, 0.8]).map((x) => [point(0.1, x)]),
    receivers: [[point(0.9, 0.1), point(0.9, 0.5), point(0.8, 0.9), point(0.2, 0.6)]],
    wavelet: ricker({ frequency: 15, length: shape.length > 2 ? 70 : 100, dt: config.dt }),
    receiverFields: [equation === 'elastic' ? 'vz' : 'p'],
  });
  const wave = { scalar, acoustic, elastic }[equation](config);
  const observed = wave.forward({ ...model, ...truth }, survey).data;
  const job = { equation, config, model, survey, observed, truth, iterations: 2, progress: false };
  return { job, name, change, wave };
}

test.each(
  [
    ['1D scalar', 'scalar', [14], { vp: 2200 }],
    ['1D acoustic', 'acoustic', [14], { vp: 2200, rho: 2000 }],
    ['1D elastic', 'elastic', [14], SOLID],
    ['3D scalar', 'scalar', [8, 6, 6], { vp: 2200 }],
    ['3D acoustic', 'acoustic', [8, 6, 6], { vp: 2200, rho: 2000 }],
    ['3D VTI', 'elastic', [8, 6, 6], { ...SOLID, epsilon: 0.1, delta: 0.05, gamma: 0.1 }],
    ['HTI', 'elastic', [12, 12], { epsilon: 0.1, ...SOLID }, { symmetry: 'hti' }],
    ['tilted', 'elastic', [12, 12], { ...SOLID, epsilon: 0.1, delta: 0.05, tilt: 0.3 }],
    [
      'general',
      'elastic',
      [12, 12],
      { c33: 1e10, c11: 1.1e10, c13: 4e9, c55: 3e9, c15: 2e8, c35: 1e8, rho: 2000 },
    ],
  ].map(([title, ...given]) => [title, given]),
)('both come nearer to the truth in a %s medium', async (_, given) => {
  const { job, name, change, wave } = jobIn(...given);
  const shared = { ...job, parameters: [name], gradient: { smooth: 20 } };
  const inverted = await fwi(shared);
  expect(inverted.history[2].misfit).toBeLessThan(0.3 * inverted.history[0].misfit);
  expect(fall(inverted, name)).toBeLessThan(0.9);

  const truth = { [name]: change };
  const imaging = wave.forImaging();
  const observed = imaging.born(job.model, truth, job.survey).data;
  const imaged = await lsrtm({ ...shared, observed, truth });
  const [field] = Object.keys(observed);
  const left =
    relativeError(imaging.born(job.model, imaged.image, job.survey).data[field], observed[field]) ** 2;
  // CGLS never measures its misfit, so this holds only if its products are right.
  expect(imaged.history[2].misfit / imaged.history[0].misfit).toBeCloseTo(left, 4);
  expect(fall(imaged, name)).toBeLessThan(0.9);
});

test.each([[[14]], [[8, 6, 6]]])('a model of shape %j is saved and drawn', async (shape) => {
  await fwi({ ...jobIn('scalar', shape, { vp: 2200 }).job, iterations: 0, output: scratch.path() });
  expect(readdirSync(scratch.path())).toEqual(expect.arrayContaining(['vp.npy', 'vp.png']));
});

test('a parameter that is undefined is left out', async () => {
  const { job } = jobIn('scalar', [14], { vp: 2200 });
  const { model } = await fwi({ ...job, model: { ...job.model, rho: undefined }, iterations: 0 });
  expect(Object.keys(model)).toEqual(['vp']);
});

test(`the sponge suits every shot's window`, async () => {
  const { job } = jobIn('elastic', [12, 30], SOLID);
  const delta = tf.fill([12, 10], 0.3).pad([[0, 0], [20, 0]]); // prettier-ignore
  const lists = [40, 520].map((x) => [{ x, z: 100 }]);
  const survey = surveys.create({
    sources: lists,
    receivers: lists,
    wavelet: job.survey.sources.p.amplitudes,
  });
  const config = { ...job.config, surveyPad: 3, boundary: { width: 3 } };
  const model = { ...job.model, delta };
  const needed = elastic(config).plan(model, survey).constants.sponges;
  expect(needed[3]).toBeGreaterThan(0);
  const { objective } = await objectiveOf({
    ...job,
    config,
    model,
    survey,
    observed: { p: tf.ones([2, 1, 100]) },
  });
  // The second shot's window lies wholly in the anisotropic part.
  expect(objective.constants.sponge).toEqual(new Array(4).fill(needed[3]));
});

describe('a network of tf.layers', () => {
  withoutSnapshots();
  const { job } = jobIn('scalar', [12, 12], { vp: 2200 });
  /** Its last layer starts from zero, so the seed changes only the hidden weights. */
  function generatorOf(kind: 'dense' | 'conv2d', seed = 1) {
    const [inputShape, first, last] = {
      dense: [[3], { units: 4 }, { units: 144 }],
      conv2d: [[12, 12, 1], ...[2, 1].map((filters) => ({ filters, kernelSize: 3, padding: 'same' }))],
    }[kind];
    const kernelInitializer = tf.initializers.glorotUniform({ seed });
    const network = tf.sequential({
      layers: [
        tf.layers[kind]({ ...first, inputShape, activation: 'tanh', kernelInitializer }),
        tf.layers.dropout({ rate: 0.5 }),
        tf.layers[kind]({ ...last, kernelInitializer: 'zeros' }),
      ],
    });
    const noise = tf.randomNormal([1, ...inputShape], 0, 1, 'float32', 1);
    return {
      variables: network.trainableWeights.map((weight) => weight.read()),
      model: () => ({ vp: job.model.vp.add(network.apply(noise).reshape([12, 12]).mul(100)) }),
    };
  }

  test.each([
    ['conv2d', { method: 'adam', learningRate: 0.02 }],
    ['dense', 'lbfgs'],
  ])('of %s layers is trained by %j, and resumes in a new network', async (kind, optimizer) => {
    const [whole, generator] = [{ ...job, optimizer, iterations: 3 }, generatorOf(kind)];
    const result = await fwi({ ...whole, generator });
    expect(result.history[3].misfit).toBeLessThan(0.6 * result.history[0].misfit);
    expect(fall(result)).toBeLessThan(0.9);
    expect(valuesOf(generator.model().vp)).toEqual(valuesOf(result.model.vp));

    const [saved, stop] = [{ ...whole, output: scratch.path() }, new AbortController()];
    const onIteration = ({ iteration }) => void (iteration === 1 && stop.abort());
    await fwi({ ...saved, generator: generatorOf(kind), signal: stop.signal, onIteration });
    const resumed = await fwi({ ...saved, generator: generatorOf(kind, 2) });
    expect(valuesOf(resumed.model.vp)).toEqual(valuesOf(result.model.vp));
  });

  test('has the Hessian for its curvature where the data fit', async () => {
    const observed = scalar(job.config).forward(job.model, job.survey).data;
    const fitted = { ...job, observed, generator: generatorOf('dense') };
    expect(await curvatureError(fitted, (i) => 0.01 * Math.sin(i / 9))).toBeLessThan(3e-3);
  });

  test('is refused if it is random, differs between ranks, or lacks the derivative that a later stage needs', async () => {
    const { variables, model } = generatorOf('dense');
    let seed = 0;
    const noisy = () => ({ vp: model().vp.add(tf.randomUniform([12, 12], 0, 1, 'float32', ++seed)) });
    await expect(fwi({ ...job, generator: { variables, model: noisy } })).rejects.toThrow(
      'different results',
    );
    const ranks = ranksOf(2).map((cluster) =>
      fwi({ ...job, cluster, generator: generatorOf('dense', 1 + cluster.rank) }),
    );
    await Promise.all(ranks.map((rank) => expect(rank).rejects.toThrow('other inputs')));
    const stages = [{}, { optimizer: 'gauss-newton' }];
    await expect(fwi({ ...job, stages, generator: generatorOf('conv2d') })).rejects.toMatchObject({
      code: 'UNSUPPORTED_DERIVATIVE',
      message: expect.stringMatching(/generator\.model.*Conv2DBackprop.*stages\[1\]\.optimizer to 'lbfgs'/),
    });
  });
});
