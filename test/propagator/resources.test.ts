import * as tf from '@tensorflow/tfjs';
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { misfit, type Storage } from '../../src';
import { measureMemory } from '../../src/backend/devices';
import { scratchFolder } from '../support/scratch';
import { expectSame, gradientsOf, innerProduct, nativePeak, problem, quietAndTidy, refusal } from './support';
import type { Tensors } from './support';

quietAndTidy();
const folder = scratchFolder();

/** Tensors, the engine's bytes, and open files. */
const held = () => ({
  tensors: tf.memory().numTensors,
  buffers: tf.memory().numDataBuffers,
  native: measureMemory().live,
  files: existsSync('/dev/fd') ? readdirSync('/dev/fd').length : 0,
});

function stop(): never {
  throw new Error('stop');
}

test('nothing is stored unless a model gradient is taken', () => {
  const { wave, model, survey, surveyWith, amplitudes, gradient, dy } = problem('acoustic', 2, {
    length: 200,
  });
  const data = (given = amplitudes) => wave.forward(model, surveyWith(given)).data.p;
  const variable = tf.variable(model.vp, false);
  const peaks = [
    () => data(),
    () => wave.born(model, model, survey),
    () => tf.grad(data)(amplitudes, dy),
    () => tf.grad((factor) => data().mul(factor))(tf.scalar(1)),
    () => tf.grad((given) => wave.forward({ ...model, vp: variable }, surveyWith(given)).data.p)(amplitudes),
  ].map(nativePeak);
  // The tape of 600 steps is over a hundred times a wavefield.
  expect(Math.max(...peaks)).toBeLessThan(nativePeak(gradient) / 30);
});

describe.each(['memory', 'disk', 'checkpoint', 'boundary'])('with storage %s', (kind) => {
  const setUp = () => {
    const storage = { kind, ...(kind === 'disk' && { directory: folder.path() }) } as Storage;
    const base = problem('acoustic', 2, { shots: 3, length: 12, config: { storage } });
    const data = (at: Tensors, options = {}) => base.wave.forward(at, base.survey, options).data.p;
    return { ...base, data, loss: (at: Tensors) => misfit.l2(data(at), base.dy) };
  };
  const throwsGoingBack = tf.customGrad((x: tf.Tensor) => ({ value: x.clone(), gradFunc: stop }));
  const atSample = (sample: number) => (view) => view.field('p') && view.step === sample && stop();

  type Use = (base: ReturnType<typeof setUp>, at: Tensors) => tf.Tensor;
  const returning: Record<string, Use> = {
    'the gradient is taken': ({ loss }, at) => loss(at),
    'an output is unused': ({ data }, at) => data(at) && at.vp.sum().add(at.rho.sum()),
    'the state is unused': ({ data }, at) => data(at, { returnState: true }),
    'born is differentiated': ({ wave, survey }, at) => wave.born(at, at, survey).data.p,
    'a Hessian is taken': ({ loss, model }, at) => innerProduct(gradientsOf(loss, at), model),
  };
  const throwing: Record<string, Use> = {
    'the loss': ({ data }, at) => data(at) && stop(),
    'a later op, going back': ({ data }, at) => throwsGoingBack(data(at)),
    'an earlier op, going back': ({ data }, at) => data({ ...at, vp: throwsGoingBack(at.vp) }),
    'an inner loss': ({ data }, at) => gradientsOf((inner) => data(inner) && stop(), at).vp,
    'an outer loss': ({ loss }, at) => gradientsOf(loss, at) && stop(),
    onStep: ({ data }, at) => data(at, { onStep: atSample(7) }),
    onAdjointStep: ({ data }, at) => data(at, { onAdjointStep: atSample(5) }),
  };

  test.each(Object.keys(returning))('nothing leaks when %s', (name) => {
    const base = setUp();
    const before = held();
    tf.dispose(gradientsOf((at) => returning[name](base, at), base.model));
    expect(held()).toEqual(before);
  });

  test.each(Object.keys(throwing))('nothing leaks when %s throws, and the next run is sound', (name) => {
    const base = setUp();
    const expected = base.gradient();
    const before = held();
    expect(() => gradientsOf((at) => throwing[name](base, at), base.model)).toThrow(/^stop$/);
    expect(held()).toEqual(before);
    expect(readdirSync(folder.path())).toEqual([]);
    expectSame(base.gradient(), expected);
  });

  test('the other methods leave only their results', () => {
    const { wave, model, survey, dy } = setUp();
    const before = held();
    tf.dispose([
      wave.forward(model, survey, { returnState: true }),
      wave.born(model, model, survey, { returnState: true }),
      wave.rtm(model, survey, { p: dy }),
      wave.gaussNewton(model, model, survey),
    ]);
    wave.plan(model, survey);
    for (const callback of ['onStep', 'onAdjointStep'])
      expect(() => wave.rtm(model, survey, { p: dy }, { [callback]: atSample(5) })).toThrow(/^stop$/);
    expect(held()).toEqual(before);
  });
});

test('200 iterations reuse their buffers, and dispose frees them', () => {
  const { wave, model, survey, dy } = problem('scalar', 2, { shots: 3, length: 10 });
  const [vp, sgd] = [tf.variable(model.vp), tf.train.sgd(1e-3)];
  const iterate = () => sgd.minimize(() => misfit.l2(wave.forward({ vp }, survey).data.p, dy), false, [vp]);
  wave.dispose();
  iterate();
  const before = { ...held(), cached: measureMemory().cached };
  for (let iteration = 0; iteration < 200; iteration++) iterate();
  expect({ ...held(), cached: measureMemory().cached }).toEqual(before);
  expect(before.cached).toBeGreaterThan(0);
  wave.dispose();
  expect(measureMemory().cached).toBe(0);
});

describe('the disk', () => {
  /** Takes a gradient in a process of its own, after a shell command. */
  function inChild(prelude: string, options: string) {
    const script = `
      const tf = require('@tensorflow/tfjs'), fs = require('node:fs'), { ricker, scalar } = require('./dist');
      const cells = [[[5, 5]]], amplitudes = ricker({ frequency: 10, length: 300, dt: 0.002 });
      const survey = { sources: { p: { cells, amplitudes } }, receivers: { p: { cells } } };
      const wave = scalar({ spacing: 10, dt: 0.002, storage: { kind: 'disk', directory: process.argv[1] } });
      try {
        tf.grad((vp) => wave.forward({ vp }, survey, ${options}).data.p)(tf.fill([40, 40], 2000));
      } catch (error) {
        console.log(error.code, error.message);
      }`;
    const node = [process.execPath, '-e', script, folder.path()];
    return spawnSync('sh', ['-c', `${prelude} exec "$@"`, 'sh', ...node], {
      cwd: join(__dirname, '..', '..'),
      encoding: 'utf8',
    });
  }

  test('gives a clear error when it is full', () => {
    // A limit on the size of files stands for a small disk.
    expect(inChild('ulimit -f 1000;', '{}').stdout).toMatch(/DISK_FULL .* has no room for a tape of \d+ MiB/);
    expect(readdirSync(folder.path())).toEqual([]);
  });

  test('holds no file after a kill', () => {
    const killed = inChild(
      '',
      `{ onStep: ({ step }) => step === 200 && process.kill(process.pid, 'SIGKILL') }`,
    );
    expect(killed.signal).toBe('SIGKILL');
    expect(readdirSync(folder.path())).toEqual([]);
  });

  test('names a directory that does not exist', () => {
    const storage = { kind: 'disk', directory: folder.path('absent') };
    refusal(() => problem('scalar', 2).gradient({ storage }), 'FILE_ACCESS', /absent' cannot hold the tape/);
  });
});
