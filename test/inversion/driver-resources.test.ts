// What a job holds in memory, and what it warns of.
import * as tf from '@tensorflow/tfjs';
import { fwi, lsrtm, surveys } from '../../src';
import { planInversion, showWarnings } from '../../src/inversion/driver/plan';
import { CPU, measureMemory } from '../../src/backend/devices';
import { config, jobOf, ranksOf, wavelet, waveOf } from './support-driver';

const base = jobOf();

describe('memory does not grow with the number of shots', () => {
  const receivers = base.survey.receivers.p.positions;
  const gather = base.observed.p.slice(0, 1);

  /** The most bytes of tensors and of the engine, and the most tensors that a read finds alive. */
  async function peaksOf(invert, options, shots: number) {
    const sources = Array.from({ length: shots }, (_, shot) => [{ x: 50 + 10 * shot, z: 20 }]);
    const survey = surveys.create({ sources, receivers, wavelet: wavelet() });
    const [before, { live }] = [tf.memory(), measureMemory(CPU, true)];
    let held = 0;
    const observed = ({ length }) => {
      held = Math.max(held, tf.memory().numTensors - before.numTensors);
      return { data: { p: gather.tile([length, 1, 1]) } };
    };
    const { state } = tf.engine();
    let [now, tensors] = [state.numBytes, 0];
    // tfjs counts each tensor's bytes here, as it makes it.
    Object.defineProperty(state, 'numBytes', {
      get: () => now,
      set: (bytes) => void (tensors = Math.max(tensors, (now = bytes) - before.numBytes)),
    });
    try {
      await invert({ ...base, ...options, survey, observed, truth: undefined, batchSize: 2, iterations: 1 });
    } finally {
      Object.defineProperty(state, 'numBytes', { value: now, writable: true });
    }
    return { tensors, held, engine: measureMemory().peak - live };
  }

  const optimizer = { method: 'adam', learningRate: 1 };
  test.each([
    [
      'fwi',
      fwi,
      { optimizer, gradient: { illumination: true }, wavelet: { update: 'stage' }, band: { high: 20 } },
    ],
    ['lsrtm', lsrtm, {}],
  ])('in %s', async (_, invert, options) => {
    const few = await peaksOf(invert, options, 4);
    expect(Math.min(few.tensors, few.engine)).toBeGreaterThan(2 * 4 * gather.size);
    expect(await peaksOf(invert, options, 12)).toEqual(few);
  });
});

test('a rank speaks for itself only if its warnings differ from those of rank 0', async () => {
  const warn = jest.spyOn(console, 'warn').mockClear();
  const own = [['coarse'], ['coarse'], ['no GPU']];
  await Promise.all(ranksOf(3).map((cluster) => showWarnings(cluster, own[cluster.rank])));
  expect(warn.mock.calls.flat()).toEqual(['tfjs-wave: coarse', 'tfjs-wave: rank 2: no GPU']);
});

describe('dispersion', () => {
  const warn = jest.spyOn(console, 'warn');
  beforeEach(() => warn.mockClear());
  const stagesOf = (...highs) => highs.map((high) => ({ band: { high }, iterations: 0 }));

  test('is warned of once in a job, by one rank, for the highest band', async () => {
    const job = { ...base, stages: stagesOf(25, 30, 5) };
    await Promise.all(ranksOf(2).map((cluster) => fwi({ ...job, cluster })));
    expect(warn).toHaveBeenCalledTimes(1);
    const hertz = Number(/at 1500 m\/s and (\S+) Hz/.exec(warn.mock.calls[0][0])[1]);
    // Where the Ricker's spectrum times the filter's is down to a tenth of its peak.
    const warped = (f) => Math.tan(Math.PI * f * config.dt);
    const amplitudes = Array.from({ length: 600 }, (_, k) => k / 10).map(
      (f) => (f ** 2 * Math.exp(-((f / 18) ** 2))) / (1 + (warped(f) / warped(30)) ** 12),
    );
    const expected = amplitudes.findLastIndex((value) => value > Math.max(...amplitudes) / 10) / 10;
    expect(Math.abs(hertz - expected)).toBeLessThan(0.6);
    expect(planInversion(job).cellsPerWavelength).toBeCloseTo(1500 / hertz / config.spacing, 2);
  });

  test('is not warned of in bands that the grid resolves, though the wavelet has higher ones', async () => {
    await fwi({ ...base, stages: stagesOf(2, 8) });
    expect(warn).not.toHaveBeenCalled();
    await fwi({
      ...base,
      stages: stagesOf(8),
      onIteration: () => void waveOf('scalar').forward(base.model, base.survey),
    });
    expect(warn).toHaveBeenCalledTimes(1);
  });
});
