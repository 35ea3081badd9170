// The layer, its loss, and saving a loop of one's own.
import * as tf from '@tensorflow/tfjs';
import { layers, misfit, restoreTraining, saveTraining, stencil, writeNpz } from '../../src';
import { expectSame, gradientsOf, maskOf, problem, random, refusal } from '../propagator/support';
import { failure } from '../support/errors';
import { scratchFolder } from '../support/scratch';

jest.spyOn(console, 'warn').mockImplementation(() => {});
const scratch = scratchFolder();
const seeded = (seed: number) => ({
  kernelInitializer: tf.initializers.randomNormal({ stddev: 0.01, seed }),
});

describe('layers.propagate', () => {
  test('gives the data and gradients of forward, with the parameters in the order given', () => {
    const { wave, config, model, survey } = problem('acoustic', 2, { shots: 2 });
    const both = { ...survey, receivers: { ...survey.receivers, vz: survey.receivers.p } };
    const layer = layers.propagate({
      equation: 'acoustic',
      config,
      survey: both,
      parameters: ['rho', 'vp'],
      field: 'vz',
    });
    expect((layer.apply(tf.input({ shape: [13, 18, 2] })) as tf.SymbolicTensor).shape).toEqual([
      null,
      2,
      4,
      23,
    ]);
    const input = tf.stack([1, 1.05].map((factor) => tf.stack([model.rho, model.vp.mul(factor)], 2)));
    const byLoop = ({ input }: Record<string, tf.Tensor>) =>
      tf.stack(
        tf
          .unstack(input)
          .map((each) => tf.unstack(each, 2))
          .map(([rho, vp]) => wave.forward({ vp, rho }, both).data.vz),
      );
    const byLayer = ({ input }: Record<string, tf.Tensor>) => layer.apply(input) as tf.Tensor;
    const dy = random([2, 2, 4, 23], 1);
    expectSame(
      { data: byLayer({ input }), ...gradientsOf(byLayer, { input }, dy) },
      { data: byLoop({ input }), ...gradientsOf(byLoop, { input }, dy) },
    );
  });

  test.each(['fit', 'fitDataset'])(
    '%s trains a network on the data alone, and leaks nothing',
    async (method) => {
      const { wave, config, survey } = problem('scalar', 1, { length: 40 });
      const speeds = [1920, 1960, 2040, 2080];
      const data = wave.forward({ vp: tf.tensor(speeds, [4, 1]).tile([1, 24]) }, survey, { batch: true }).data
        .p;
      const encoder = tf.sequential({
        layers: [
          tf.layers.dense({ inputShape: [4], units: 1, useBias: false, kernelInitializer: 'zeros' }),
          tf.layers.rescaling({ scale: 100, offset: 2000 }),
        ],
      });
      const network = tf.sequential({
        layers: [
          encoder,
          tf.layers.repeatVector({ n: 24 }),
          layers.propagate({ equation: 'scalar', config, survey }),
        ],
      });
      const loss = misfit.asLoss('l2', { scale: misfit.scaleOf(data) });
      network.compile({ optimizer: tf.train.adam(0.1, 0.5), loss, metrics: [misfit.asLoss('l1')] });
      const xs = tf.eye(4);
      const batches = [0, 2].map((first) => ({ xs: xs.slice(first, 2), ys: data.slice(first, 2) }));
      const dataset = tf.data.generator(() =>
        batches.map(({ xs, ys }) => ({ xs: xs.clone(), ys: ys.clone() })).values(),
      );
      const train = (options: { epochs: number; callbacks: object }) =>
        method === 'fit'
          ? network.fit(xs, data, { ...options, batchSize: 2, shuffle: false, verbose: 0 })
          : network.fitDataset(dataset, { ...options, verbose: 0 });
      const counts: number[] = [];
      const { history } = await train({
        epochs: 21,
        callbacks: { onBatchEnd: () => void counts.push(tf.memory().numTensors) },
      });
      // tfjs keeps an epoch's figures as tensors until the end.
      expect(counts.at(-1)! - counts[3]).toBeLessThanOrEqual(19 * Object.keys(history).length);
      expect(Object.keys(history)).toEqual(['loss', 'l1']);
      (encoder.predict(xs) as tf.Tensor)
        .dataSync()
        .forEach((vp, k) => expect(Math.abs(vp - speeds[k])).toBeLessThan(5));
    },
  );

  test.each([
    [
      'a mask and a ground',
      { gradientMask: maskOf([13, 18], ([z]) => z > 4), ground: new Float64Array(18).fill(5) },
    ],
    [
      'a stencil and a folder',
      {
        stencil: stencil.design({ method: 'taylor', order: 6 }),
        storage: { kind: 'disk', directory: 'My_dir' },
      },
    ],
  ])('a saved network loads with the same data and options: %s', async (_, own) => {
    const base = problem('elastic', 2);
    const config = { ...base.config, ...own };
    const amplitudes = base.amplitudes.clone();
    const survey = {
      sources: {
        moment: { positions: [[{ z: 40, x: 50 }]], amplitudes, tensor: { xz: tf.variable(tf.scalar(1e9)) } },
      },
      receivers: { strainRate: { positions: [[{ z: 60, x: 90, direction: { x: 1 } }]], gauge: 30 } },
    };
    const parameters = ['vp', 'vs', 'rho'];
    const layer = layers.propagate({ equation: 'elastic', config, survey, parameters, name: 'My_waves' });
    const network = tf.sequential({
      layers: [tf.layers.dense({ inputShape: [13, 18, 3], units: 3 }), layer],
    });
    network.setWeights([tf.eye(3).mul(1.02), tf.ones([3])]);
    const input = tf
      .stack(
        parameters.map((name) => base.model[name]),
        2,
      )
      .expandDims(0);
    amplitudes.dispose();
    const first = network.predict(input) as tf.Tensor;
    survey.sources.moment.tensor.xz.assign(tf.scalar(2e9));
    await network.save(layers.folder(scratch.path('new', 'network')));
    const again = await tf.loadLayersModel(layers.folder(scratch.path('new', 'network')));
    expectSame({ data: again.predict(input) as tf.Tensor }, { data: first.mul(2) });
    expect(again.layers[1].getConfig()).toEqual(layer.getConfig());
  });

  test('bad options, inputs and folders are refused', async () => {
    const { config, survey } = problem('scalar', 2);
    const make = (changes: object) => () =>
      layers.propagate({ equation: 'scalar', config, survey, ...changes });
    refusal(make({ equation: 'sound' }), 'INVALID_ARGUMENT', /equation must be one of/);
    refusal(make({ parameters: ['vs'] }), 'INVALID_ARGUMENT', /parameters must be a list of some of vp/);
    refusal(make({ equation: 'elastic' }), 'INVALID_ARGUMENT', /parameters must be/);
    refusal(make({ field: 'vz' }), 'INVALID_ARGUMENT', /field must be one of 'p'/);
    refusal(make({ survey: { receivers: survey.receivers } }), 'INVALID_ARGUMENT', /at least one source/);
    refusal(make({ feild: 'p' }), 'INVALID_ARGUMENT', /unknown key 'feild'/);
    refusal(
      () => make({})().apply(tf.ones([2, 13, 18])),
      'INVALID_SHAPE',
      /\[batch, z, x, 1\], whose last axis holds vp/,
    );
    refusal(() => misfit.asLoss('l3' as never), 'INVALID_ARGUMENT', /misfit must be one of/);
    refusal(() => misfit.asLoss('l2', { scale: -1 }), 'INVALID_ARGUMENT', /scale/);
    const load = () => tf.loadLayersModel(layers.folder(scratch.path()));
    await expect(load()).rejects.toEqual(failure('FILE_ACCESS', /model.json/));
    scratch.write('model.json', '{');
    await expect(load()).rejects.toEqual(failure('INVALID_FILE', /does not describe a network/));
  });
});

test('asLoss takes the observed data first', () => {
  const [synthetic, observed] = [random([2, 1, 3, 30], 1), random([2, 1, 3, 30], 2, 5)];
  expectSame(
    { value: misfit.asLoss('huber', { threshold: 0.5 })(observed, synthetic) },
    { value: misfit.huber(synthetic, observed, { threshold: 0.5 }) },
  );
});

describe('saveTraining and restoreTraining', () => {
  const [xs, ys] = [random([5, 3], 1), random([5, 2], 2)];
  function build(optimizer: tf.Optimizer, seed: number, units = 2) {
    const network = tf.sequential({
      layers: [tf.layers.dense({ inputShape: [3], units, ...seeded(seed) }), tf.layers.batchNormalization()],
    });
    const variables = {
      gain: tf.variable(random([2], seed)),
      counts: [tf.variable(tf.scalar(2 ** 30 + seed, 'int32'), false)],
    };
    return { network, variables, optimizer, step: 0, history: [] as number[] };
  }
  type Loop = ReturnType<typeof build>;
  function advance(loop: Loop, until: number) {
    const { network, variables, optimizer, history } = loop;
    const loss = () =>
      (network.apply(xs, { training: true }) as tf.Tensor)
        .mul(variables.gain)
        .sub(ys)
        .square()
        .sum<tf.Scalar>();
    for (; loop.step < until; loop.step++) {
      history.push(optimizer.minimize(loss, true)!.dataSync()[0]);
      if ('setLearningRate' in optimizer)
        (optimizer as tf.SGDOptimizer).setLearningRate(0.01 / (2 + loop.step));
      else optimizer['learningRate'] *= 0.9;
    }
    return loop;
  }
  const read = ({ network, variables: { gain, counts }, optimizer, history }: Loop) => ({
    values: [...network.getWeights(), gain, ...counts].map((tensor) => tensor.arraySync()),
    ...{ history: [...history], iterations: optimizer.iterations },
  });

  test.each(['sgd', 'momentum', 'adagrad', 'adadelta', 'adam', 'adamax', 'rmsprop'])(
    'a loop with %s goes on as if it had never stopped',
    async (name) => {
      const make = (seed: number) =>
        build(name === 'momentum' ? tf.train.momentum(0.01, 0.9) : tf.train[name](0.01), seed);
      const whole = advance(make(1), 3);
      const saving = saveTraining(scratch.path('loop.npz'), whole);
      const expected = read(advance(whole, 6));
      await saving;
      expect(read(advance(await restoreTraining(scratch.path('loop.npz'), make(2)), 6))).toEqual(expected);
      const { numTensors } = tf.memory();
      const back = await restoreTraining(scratch.path('loop.npz'), whole);
      expect(tf.memory().numTensors).toBe(numTensors);
      expect(read(advance(back, 6))).toEqual(expected);
    },
  );

  test('a compiled network brings its optimizer', async () => {
    const [first, second] = [1, 2].map((seed) => build(tf.train.adam(0.05), seed));
    for (const { network, optimizer } of [first, second])
      network.compile({ optimizer, loss: 'meanSquaredError' });
    const fit = ({ network }: Loop) => network.fit(xs, ys, { epochs: 2, shuffle: false, verbose: 0 });
    await fit(first);
    await saveTraining(scratch.path('loop.npz'), { network: first.network });
    await restoreTraining(scratch.path('loop.npz'), { network: second.network });
    expect((await fit(second)).history).toEqual((await fit(first)).history);
  });

  test('what does not fit is refused, and then nothing has changed', async () => {
    const path = scratch.path('loop.npz');
    await saveTraining(path, advance(build(tf.train.adam(0.01), 1), 1));
    const other = build(tf.train.rmsprop(0.01), 2);
    const before = read(other);
    const refuses = (running: Promise<unknown>, code: string, message: RegExp) =>
      expect(running).rejects.toEqual(failure(code, message));
    await refuses(
      restoreTraining(path, other),
      'INPUTS_CHANGED',
      /optimizer\/class is Adam there, and RMSProp here/,
    );
    await refuses(
      restoreTraining(path, { network: other.network, epoch: 0 }),
      'INPUTS_CHANGED',
      /no values\/epoch/,
    );
    expect(read(other)).toEqual(before);
    await refuses(
      restoreTraining(path, build(tf.train.adam(), 1, 4)),
      'INPUTS_CHANGED',
      /\[3, 2\] there, and \[3, 4\] here/,
    );
    await refuses(saveTraining(path, { xs }), 'INVALID_ARGUMENT', /xs must be a tf.variable/);
    await refuses(saveTraining(path, { read }), 'INVALID_ARGUMENT', /read must be plain data/);
    await refuses(saveTraining(path, other.network), 'INVALID_ARGUMENT', /names each part/);
    await writeNpz(path, { step: 1 });
    await refuses(restoreTraining(path, { step: 0 }), 'INVALID_FILE', /not written by saveTraining/);
  });
});
