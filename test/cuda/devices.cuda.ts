// Choosing a device, several GPUs, and what happens when a GPU fails.
import * as tf from '@tensorflow/tfjs';
import { diagnose } from '../../src/cli/doctor';
import { expectSame, problem, quietAndTidy, refusal } from '../propagator/support';
import { USES } from '../propagator/support-storage';
import { countDuring, leavesNothingBehind, measureHeld, onBoth, standIn } from './support';

quietAndTidy();
beforeEach(() => delete process.env.TFJS_WAVE_DEVICE);
leavesNothingBehind();

const launchesOf = (call: () => unknown): number[] => countDuring(call).launches.slice(0, 3);
const deviceWarnings = () => (console.warn as jest.Mock).mock.calls.flat().filter((text) => /CPU/.test(text));

describe('auto', () => {
  test('takes the first GPU, and checks it once', () => {
    const { wave, model, survey, gradient } = problem('scalar', 1);
    expect(launchesOf(() => wave.plan(model, survey))[0]).toBeGreaterThan(100);
    // Later plans only inspect the model.
    expect(launchesOf(() => expect(wave.plan(model, survey).cards).toEqual([0]))).toEqual([2, 0, 0]);
    expect(launchesOf(gradient).map(Boolean)).toEqual([true, false, false]);
    expect(deviceWarnings()).toEqual([]);
  });

  test.each([
    [{ driver: 0 }, /device is 'cuda', but there is no NVIDIA driver/],
    [{ gpus: 0 }, /device is 'cuda', but no CUDA-capable device/],
  ])('is the CPU, in silence, on a machine with %j', (machine, message) => {
    standIn().setMachine(machine);
    const { gradient, waveWith } = problem('scalar', 1);
    expect(launchesOf(gradient)).toEqual([0, 0, 0]);
    expect(deviceWarnings()).toEqual([]);
    refusal(() => waveWith({ device: 'cuda' }), 'DEVICE_UNAVAILABLE', message);
  });

  test('says that it uses the CPU because the driver is too old', () => {
    standIn().setMachine({ driver: 12040 });
    const { gradient, waveWith } = problem('scalar', 1);
    const message = /driver is too old: it serves CUDA 12\.4, and this build needs 13\.0/;
    expect(launchesOf(gradient)).toEqual([0, 0, 0]);
    expect(deviceWarnings()).toEqual([expect.stringMatching(message)]);
    refusal(() => waveWith({ device: 'cuda' }), 'DEVICE_UNAVAILABLE', message);
  });

  test('uses a GPU that has no memory pools', () => {
    standIn().setMachine({ gpus: 4 });
    const { gradient, waveWith } = problem('acoustic', 2, { shots: 2 });
    const expected = gradient();
    const { launches } = countDuring(() => expectSame(gradient({}, waveWith({ cards: [3] })), expected));
    expect([launches[3] > 0, deviceWarnings()]).toEqual([true, []]);
  });

  // A verdict lasts, so each case has an order of its own.
  test.each([
    ['skips its kernels', { dropLaunch: 9 }, 2, /GPU 0 differs from the CPU by .* 1D scalar/],
    ['has no code', { failLaunch: 0, launchError: 209 }, 6, /GPU 0 failed .* build --cuda/],
  ])('warns once and uses the CPU when a GPU %s', (_, machine, accuracy, message) => {
    standIn().setMachine(machine);
    const { gradient, waveWith } = problem('scalar', 1, { config: { accuracy } });
    expectSame(gradient(), gradient({}, waveWith({ device: 'cpu' })));
    expect(launchesOf(gradient)).toEqual([0, 0, 0]);
    expect(deviceWarnings()).toEqual([expect.stringMatching(message)]);
    refusal(() => gradient({}, waveWith({ device: 'cuda' })), 'DEVICE_ERROR', message);
  });

  test('comes back to a GPU that was full', () => {
    const { wave, model, survey } = problem('scalar', 1, { config: { accuracy: 8 } });
    standIn().setMachine({ failAllocation: 0 });
    expect(wave.plan(model, survey)).toMatchObject({
      cards: [],
      warnings: expect.arrayContaining([expect.stringMatching(/Using the CPU.*out of memory/)]),
    });
    standIn().setMachine();
    expect(wave.plan(model, survey).cards).toEqual([0]);
  });
});

describe('cards', () => {
  test('can be chosen, and must exist', () => {
    const { gradient, waveWith } = problem('scalar', 1, { config: { cards: [1] } });
    expect(launchesOf(gradient).map(Boolean)).toEqual([false, true, false]);
    refusal(
      () => waveWith({ cards: [0, 2] }),
      'DEVICE_UNAVAILABLE',
      /cards has 2.*0 \(Stand-in\), 1 \(Stand-in\)/,
    );
  });

  test.each([
    ['gradient', { kind: 'memory' }],
    ['born', { kind: 'disk', compress: true }],
    ['lsrtm', { kind: 'checkpoint', location: 'host' }],
    ['rtm', { kind: 'boundary' }],
  ] as const)('share the shots of a %s with %j, and change no bit', (use, storage) => {
    standIn().setMachine({ gpus: 3 });
    const base = onBoth('acoustic', 2, { shots: 5, length: 10 });
    const [several, expected] = [base.waveWith({ cards: 'all' }), USES[use](base, storage, base.wave)];
    expect(several.plan(base.model, base.survey)).toMatchObject({
      cards: [0, 1, 2],
      storage: { concurrentShots: 5 },
    });
    const launches = launchesOf(() => expectSame(USES[use](base, storage, several), expected));
    expect(launches.map(Boolean)).toEqual([true, true, true]);
  });

  test('run their shots in the same launches', () => {
    const [one, five] = [1, 5].map((shots) =>
      launchesOf(onBoth('acoustic', 2, { shots, length: 10 }).gradient),
    );
    // One more adds up the shots' shares of the gradient.
    expect(five).toEqual([one[0] + 1, ...one.slice(1)]);
  });

  test('keep memory between calls, until dispose', () => {
    const { wave, gradient } = onBoth('scalar', 1);
    tf.tidy(() => void gradient());
    expect(standIn().takeCounts().reservedBytes).toBeGreaterThan(0);
    standIn().setMachine({ gpus: 3 });
    wave.dispose();
    expect(standIn().takeCounts().reservedBytes).toBe(0);
  });
});

describe('a failure', () => {
  const storage = { kind: 'checkpoint', interval: 3, location: 'host' };

  test.each([
    ['failAllocation', 1, 'OUT_OF_MEMORY', /CUDA ran out of memory while (claiming|pinning)/],
    ['failLaunch', 7, 'DEVICE_ERROR', /CUDA failed while launching a (kernel|graph)/],
  ] as const)(
    'of any call (%s) is a WaveError, and leaves nothing behind',
    (fault, stride, code, message) => {
      const { gradient } = onBoth('scalar', 1, { length: 10 });
      const expected = gradient({ storage });
      const held = measureHeld();
      let calls = 0;
      for (let result; !result; calls += stride) {
        standIn().setMachine({ [fault]: calls });
        try {
          expectSame((result = tf.tidy(() => gradient({ storage }))), expected);
        } catch (error) {
          expect(error).toMatchObject({ name: 'WaveError', code, message: expect.stringMatching(message) });
          expect(measureHeld()).toEqual(held);
        }
      }
      expect(calls).toBeGreaterThan(20);
    },
  );

  test('to stay finite names the shot and the step', () => {
    const { wave, cpu, model, surveyWith } = onBoth('acoustic', 2, { shots: 2, config: { dt: 0.001 } });
    const survey = surveyWith(tf.stack([tf.ones([23]), tf.fill([23], 3e38)]));
    const message = /wavefield of shot 1 stopped being finite by step \d+ of 23/;
    for (const solver of [cpu, wave]) refusal(() => solver.forward(model, survey), 'BLOW_UP', message);
  });
});

describe('the doctor', () => {
  const examine = (machine: object) => {
    standIn().setMachine({ gpus: 1, ...machine });
    const lines: string[] = [];
    return { well: diagnose((line) => lines.push(line)), report: lines.join('\n') };
  };

  test('compares a GPU with the CPU', () => {
    const { well, report } = examine({});
    expect(report).toMatch(/GPU 0 +Stand-in, compute capability 7\.5/);
    expect([well, report.match(/: agrees/g).length]).toEqual([true, 40]);
  });

  test('finds one that does not work', () => {
    const { well, report } = examine({ dropLaunch: 0 });
    expect(report).toMatch(/elastic 3D: DIFFERS/);
    expect([well, /agrees/.test(report)]).toEqual([false, false]);
  });
});
