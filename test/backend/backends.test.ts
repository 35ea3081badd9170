// What the library does about tfjs's other backends. .ci/check-tensorflow runs it on the real tfjs-node-gpu.
import util from 'node:util';
import * as tf from '@tensorflow/tfjs';
import { ricker, scalar } from '../../src';

const GROWTH = 'TF_FORCE_GPU_ALLOW_GROWTH';
let warn: jest.SpyInstance;

beforeEach(() => {
  warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
});
afterEach(() => jest.restoreAllMocks());

/** Loads the module afresh, with this setting, after TensorFlow has or has not been loaded. */
function load(growth: string | undefined, backend: object | null = null) {
  if (growth === undefined) delete process.env[GROWTH];
  else process.env[GROWTH] = growth;
  jest.isolateModules(() => {
    jest.doMock('@tensorflow/tfjs', () => ({ findBackend: () => backend }));
    jest.requireActual('../../src/backend/tensorflow');
  });
}

test('TensorFlow is told to leave room on the card, unless the user says otherwise', () => {
  load(undefined);
  expect(process.env[GROWTH]).toBe('true');
  load('false', { isUsingGpuDevice: true });
  expect(process.env[GROWTH]).toBe('false');
  load(undefined, { isUsingGpuDevice: false });
  expect(warn).not.toHaveBeenCalled();
});

test('a TensorFlow that has taken the card already brings a warning', () => {
  load(undefined, { isUsingGpuDevice: true });
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/Import tfjs-wave before.*GROWTH=true/)]]);
});

test('the functions that tfjs-node needs are put back where Node lacks them', () => {
  const legacy = util as unknown as Record<string, (value: unknown) => boolean>;
  delete legacy.isArray;
  delete legacy.isNullOrUndefined;
  load('true');
  expect([null, undefined, 0, ''].map(legacy.isNullOrUndefined)).toEqual([true, true, false, false]);
  expect([[], new Float32Array(1)].map(legacy.isArray)).toEqual([true, false]);
});

test('a propagator warns once on the wasm backend, and not on others', async () => {
  const run = (wave: ReturnType<typeof scalar>) =>
    wave.forward(
      { vp: tf.tensor(new Array(20).fill(2000)) },
      { sources: { p: { cells: [[[5]]], amplitudes: ricker({ frequency: 5, length: 200, dt: 0.004 }) } } },
    );
  const wasmWarnings = () => warn.mock.calls.filter(([message]) => /tfjs-wave:.*wasm/.test(message));
  const wave = scalar({ spacing: 10, dt: 0.004 });
  run(wave);
  expect(wasmWarnings()).toEqual([]);

  const before = tf.getBackend();
  tf.registerBackend('wasm', tf.findBackendFactory('cpu'));
  tf.copyRegisteredKernels('cpu', 'wasm');
  await tf.setBackend('wasm');
  run(wave);
  run(wave);
  await tf.setBackend(before);
  expect(wasmWarnings()).toHaveLength(1);
});
