import * as tf from '@tensorflow/tfjs';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fwi, lsrtm, misfit, readNpy, ricker, signal } from '../../src';
import * as native from '../../src/backend/engine';
import { Propagator } from '../../src/propagator/propagator';
import { compareShots } from '../../src/inversion/driver/compare-shots';
import { planInversion } from '../../src/inversion/driver/plan';
import * as report from '../../src/inversion/driver/report';
import { relativeError, valuesOf } from '../support/compare';
import { scratchFolder } from '../support/scratch';
import {
  blob,
  config,
  curvatureError,
  DT,
  fall,
  grid,
  jobOf,
  loaderOf,
  modelOf,
  objectiveOf,
  ranksOf,
  surveyOf,
  wavelet,
  waveOf,
  withoutSnapshots,
} from './support-driver';

const scratch = scratchFolder();
const base = jobOf();

const outcome = ({ model, image, wavelets = {}, history, reasons }) =>
  JSON.stringify([
    Object.values({ ...model, ...image, ...wavelets }).map((tensor) => [...valuesOf(tensor)]),
    history,
    reasons,
  ]);

describe('a job resumes', () => {
  withoutSnapshots();
  const adam = { method: 'adam', learningRate: 5, schedule: { kind: 'step', every: 2, factor: 0.5 } };
  test.each([
    [
      'L-BFGS and CG with estimated wavelets',
      fwi,
      {
        wavelet: { update: 'stage', perShot: true },
        heldOut: [2],
        gradient: { illumination: true, normalize: true },
        stages: [{ band: { high: 15 } }, { optimizer: 'cg' }],
      },
    ],
    [
      'random shots with a joint wavelet',
      fwi,
      {
        wavelet: { update: 'joint' },
        shotsPerIteration: 2,
        stages: [{ optimizer: adam, encode: true }, { optimizer: { method: () => tf.train.adamax(5) } }, {}],
      },
    ],
    [
      'CGLS',
      lsrtm,
      { subtractBackground: true, truth: undefined, regularizer: { kind: 'tikhonov', weight: 1e-6 } },
    ],
  ])('bit for bit, wherever it fails: %s', async (_, invert, options) => {
    const job = { ...base, ...options, batchSize: 2 };
    const expected = outcome(await invert(job));
    // Each run is ended by its loader, and one that saves nothing new is followed by a longer one.
    let [failures, allowed, saved, result] = [0, 1, ''];
    while (!result) {
      let reads = 0;
      const observed = loaderOf(job, () => {
        if (reads++ === allowed) throw new Error('killed');
      });
      result = await invert({ ...job, observed, output: scratch.path('out') }).catch((error) => {
        expect(error.message).toBe('killed');
        failures++;
      });
      const history = existsSync(scratch.path('out/history.json'))
        ? readFileSync(scratch.path('out/history.json'), 'utf8')
        : '';
      if (history === saved) allowed += 3;
      saved = history;
    }
    expect(failures).toBeGreaterThan(4);
    expect(outcome(result)).toBe(expected);
  });

  test('on other ranks, after one of them was asked to stop', async () => {
    const [job, controller] = [{ ...base, output: scratch.path('out') }, new AbortController()];
    const onIteration = ({ iteration }) => void (iteration === 1 && controller.abort());
    const own = [{}, { signal: controller.signal, onIteration }];
    const results = await Promise.all(
      ranksOf(2).map((cluster, rank) => fwi({ ...job, cluster, ...own[rank] })),
    );
    expect(results.map(({ interrupted, history }) => [interrupted, history.length])).toEqual([
      [true, 2],
      [true, 2],
    ]);
    const { history } = await fwi(job);
    expect(history.slice(0, 2)).toEqual(results[0].history);
    expect(history).toHaveLength(4);
  });

  test('only with the same inputs, and a sound state', async () => {
    let factor = 1;
    const job = {
      ...base,
      iterations: 1,
      output: scratch.path('out'),
      process: (traces) => traces.mul(factor),
    };
    const expected = outcome(await fwi(job));
    const state = readFileSync(scratch.path('out/state.bin'));
    const nudged = valuesOf(base.observed.p).slice();
    nudged[7000] += 1e-3;
    for (const [key, value] of Object.entries({
      observed: { p: tf.tensor(nudged, base.observed.p.shape) },
      weights: { p: tf.fill([4, 12], 2) },
      model: base.truth,
      survey: surveyOf(wavelet(0.08)),
      config: { ...config, accuracy: 6 },
      band: { high: 20 },
      process: (traces) => traces,
    })) {
      await expect(fwi({ ...job, [key]: value })).rejects.toMatchObject({
        code: 'INPUTS_CHANGED',
        message: expect.stringMatching(`differs from this one in .*${key}`),
      });
    }
    await expect(fwi({ ...job, model: { vp: tf.variable(base.truth.vp) } })).rejects.toThrow(/in model\./);
    factor = 2;
    await expect(fwi(job)).rejects.toThrow('what one of its functions returns');
    factor = 1;
    expect(
      outcome(
        await fwi({
          ...job,
          model: { vp: tf.variable(base.model.vp) },
          batchSize: 1,
          config: { ...config, threads: 2, storage: { kind: 'checkpoint' } },
        }),
      ),
    ).toBe(expected);
    expect(readFileSync(scratch.path('out/state.bin')).equals(state)).toBe(true);

    const [header, future] = [state.subarray(0, state.indexOf('\n') + 1), Buffer.of(0xff, 99)];
    for (const [content, fault] of [
      [state.subarray(0, -1), 'is damaged'],
      ['', 'is not the state'],
      [
        state.toString('latin1').replace('format 2', 'format 3'),
        'is of format 3, and this release reads formats up to 2. Upgrade',
      ],
      [Buffer.concat([header, createHash('sha256').update(future).digest(), future]), 'cannot read it'],
    ]) {
      writeFileSync(scratch.path('out/state.bin'), content);
      await expect(fwi(job)).rejects.toMatchObject({
        code: 'INVALID_FILE',
        message: expect.stringContaining(fault),
      });
    }
  });
});

test.each(['plain', 'auto'])(
  'Ctrl-C ends a job in the midst of a long shot, with the %s recipe',
  async (recipe) => {
    const length = 200_000;
    const survey = {
      sources: { p: { cells: [[[9, 9]]], amplitudes: ricker({ frequency: 18, length, dt: config.dt }) } },
      receivers: { p: { cells: [[[9, 20]]] } },
    };
    const { forwardWork } = Propagator.prototype;
    const spy = jest.spyOn(Propagator.prototype, 'forwardWork').mockImplementation(function (...given) {
      setTimeout(() => process.emit('SIGINT'), 5);
      return forwardWork.apply(this, given);
    });
    // The shot would take minutes, and the timer could not fire if it blocked.
    const result = await fwi({
      ...{ equation: 'scalar', config, survey, recipe, progress: false },
      model: { vp: tf.fill([900, 900], 2000) },
      observed: { p: survey.sources.p.amplitudes.reshape([1, 1, length]) },
    } as never);
    expect([result.interrupted, result.history, spy.mock.calls.length]).toEqual([true, [], 1]);
    spy.mockRestore();
  },
);

test('no pass of a driver blocks', async () => {
  const blocking = jest.spyOn(native, 'runSpans');
  const stages = [
    { band: { high: 8 }, coarsen: 1.5, precondition: {}, nodalBelow: 0.01 },
    { optimizer: 'gauss-newton', gradient: { illumination: true } },
  ];
  await fwi({ ...base, iterations: 1, stages, heldOut: [1], wavelet: { update: 'stage' } } as never);
  await lsrtm({ ...base, truth: undefined, iterations: 1 } as never);
  expect(blocking).not.toHaveBeenCalled();
  waveOf('scalar').forward(base.model, base.survey);
  expect(blocking).toHaveBeenCalled();
  blocking.mockRestore();
});

test('Ctrl-C ends a job between batches with its last whole iteration, from which it resumes', async () => {
  const job = { ...base, batchSize: 1, output: scratch.path('out') };
  const listeners = process.listenerCount('SIGINT');
  let left = Infinity;
  const observed = loaderOf(job, () => --left === 0 && process.emit('SIGINT'));
  const stopped = await fwi({
    ...job,
    observed,
    onIteration: ({ iteration }) => void (left = iteration === 1 ? 2 : left),
  });
  expect([left, stopped.interrupted, stopped.reasons, stopped.history.length]).toEqual([
    0,
    true,
    ['interrupted'],
    2,
  ]);
  expect(process.listenerCount('SIGINT')).toBe(listeners);
  expect([...(await readNpy(scratch.path('out/vp.npy'))).values]).toEqual([...valuesOf(stopped.model.vp)]);
  const snapshots = jest.spyOn(report, 'writeSnapshot').mockResolvedValue();
  expect(outcome(await fwi(job))).toBe(outcome(await fwi({ ...job, output: undefined })));
  snapshots.mockRestore();
});

test('SIGTERM stops a job, and for 30 s no further one ends the process', async () => {
  jest.useFakeTimers({ doNotFake: ['setImmediate', 'nextTick'] });
  // Without a listener, the signal is fatal.
  const listeners = () => process.listenerCount('SIGTERM');
  const [before, during] = [listeners(), []];
  function onIteration() {
    during.push(process.emit('SIGTERM'), process.emit('SIGTERM'));
  }
  try {
    const { interrupted } = await fwi({ ...base, onIteration });
    expect([interrupted, during, listeners()]).toEqual([true, [true, true], before + 1]);
    jest.advanceTimersByTime(30_000);
    expect(listeners()).toBe(before);
  } finally {
    jest.useRealTimers();
  }
  expect((await fwi({ ...base, iterations: 0 })).interrupted).toBe(false);
});

test('a job shows its progress, and keeps its history, models and pictures', async () => {
  const write = jest.spyOn(process.stderr, 'write').mockImplementation(() => true);
  const { history } = await fwi({ ...base, progress: true, output: scratch.path('a/b'), snapshotEvery: 2 });
  const lines = write.mock.calls.map(([line]) => String(line)).filter((line) => line.startsWith('Stage'));
  write.mockRestore();
  expect(lines[3]).toMatch(/^Stage 1\/1, iteration 3\/3: misfit \S+; vp error \S+%, SSIM \S+\n$/);
  expect(lines[4]).toBe('Stage 1 ended: it took all its iterations.\n');
  expect(JSON.parse(readFileSync(scratch.path('a/b/history.json'), 'utf8'))).toEqual({
    format: 1,
    reasons: ['iterations'],
    history,
  });
  expect(readdirSync(scratch.path('a/b'))).toEqual([
    '.tfjs-wave',
    'fit.png',
    'history.json',
    'misfit.png',
    'models',
    'state.bin',
    'update-vp.png',
    'vp.npy',
    'vp.npz',
    'vp.png',
  ]);
  expect(readdirSync(scratch.path('a/b/models'))).toEqual(
    ['0000', '0002', '0003'].flatMap((at) => [`stage1-${at}-vp.npy`, `stage1-${at}-vp.png`]),
  );
});

test(`a rank's failure aborts the cluster`, async () => {
  const [cluster] = ranksOf(1);
  const failure = new Error('unreadable');
  await expect(fwi({ ...base, cluster, observed: () => Promise.reject(failure) })).rejects.toBe(failure);
  expect(cluster.abort).toHaveBeenCalledWith(failure);
});

describe('lsrtm', () => {
  const energy = (data) => valuesOf(misfit.l2(data, tf.zerosLike(data), { scale: 1, keepDead: true }))[0];
  test.each(['scalar', 'elastic'])(
    'reports the true misfit of its %s image, which falls',
    async (equation) => {
      const { model, survey, truth: full, ...rest } = jobOf(equation);
      const [wave, truth] = [waveOf(equation).forImaging(), { vp: full.vp.sub(model.vp) }];
      const observed = wave.born(model, truth, survey).data;
      const result = await lsrtm({
        ...rest,
        model,
        survey,
        observed,
        truth,
        iterations: 5,
        gradient: { illumination: true },
      });
      const left = energy(wave.born(model, result.image, survey).data.p.sub(observed.p)) / energy(observed.p);
      expect(left).toBeLessThan(0.1);
      expect(result.history[5].misfit / result.history[0].misfit).toBeCloseTo(left, 4);
      expect(fall(result)).toBeLessThan(0.9);
    },
  );

  test('reports the true misfit when weak traces count as dead', async () => {
    const observed = { p: waveOf('scalar').born(base.model, { vp: grid(blob) }, base.survey).data.p };
    const job = { ...base, observed, truth: undefined, misfit: { kind: 'l2', deadBelow: 0.5 } };
    const { image, history } = await lsrtm(job);
    const { objective, selection } = await objectiveOf(job, 'lsrtm');
    const measured = await objective.measure(Float64Array.from(valuesOf(image.vp)), selection);
    expect(history[3].misfit / measured).toBeCloseTo(1, 3);
  });

  test('has the Hessian for its curvature where normalised traces fit', async () => {
    const observed = waveOf('scalar').forward(base.model, base.survey).data;
    const misfit = { kind: 'l2', normalize: true };
    const job = {
      ...base,
      observed,
      misfit,
      truth: undefined,
      subtractBackground: true,
      optimizer: 'gauss-newton',
    };
    const direction = valuesOf(grid((z, x) => (z < 2 ? 0 : 5 * blob(z, x))));
    expect(await curvatureError(job, (i) => direction[i], 'lsrtm')).toBeLessThan(3e-3);
  });

  test('subtracts the background from whole data', async () => {
    const background = waveOf('scalar').forward(base.model, base.survey).data.p;
    const job = { ...base, truth: undefined };
    const [whole, scattered] = [
      await lsrtm({ ...job, subtractBackground: true }),
      await lsrtm({ ...job, observed: { p: base.observed.p.sub(background) } }),
    ];
    expect(relativeError(whole.image.vp, scattered.image.vp)).toBeLessThan(1e-4);
  });
});

test('a job is planned at the step of its bounds, and its shots are compared as it sees them', async () => {
  const job = {
    ...base,
    config: { ...config, maxVelocity: undefined },
    parameters: { vp: { bounds: [2000, 6000] } },
  };
  expect(planInversion(job)).toMatchObject({ maxVelocity: 6000, stepRatio: 2, shots: 4 });
  const { synthetic, observed } = await compareShots({ ...base, band: { high: 10 } }, [2], {
    model: modelOf('scalar', 0.08),
  });
  expect(valuesOf(synthetic.p)).toEqual(valuesOf(observed.p));
  expect(relativeError(observed.p, signal.bandPass(base.observed.p.slice(2, 1), { dt: DT, high: 10 }))).toBe(
    0,
  );
});
