// Storage where only a GPU has a choice. test/propagator/storage.test.ts covers what stays on the GPU.
import type { Storage } from '../../src';
import { measureMemory } from '../../src/backend/devices';
import { trimMemory } from '../../src/backend/resident';
import { expectNear, expectSame, maskOf, quietAndTidy, refusal, type Medium } from '../propagator/support';
import { MEMORY, USES } from '../propagator/support-storage';
import { leavesNothingBehind, onBoth, ROUNDING, standIn } from './support';

quietAndTidy();
leavesNothingBehind();

const KINDS: Storage[] = [
  { kind: 'memory' },
  { kind: 'memory', compress: true },
  { kind: 'disk' },
  { kind: 'disk', compress: true },
  { kind: 'checkpoint', interval: 5 },
  { kind: 'recursive', checkpoints: 3 },
  { kind: 'boundary' },
];
/** Neither 4 nor 100 divides the 23 frames. A missing wait shows only with late transfers, or only with early ones. */
const TRANSFERS = [
  { transferInterval: 1, eager: false },
  { transferInterval: 4, eager: false },
  { transferInterval: 4, eager: true },
  { transferInterval: 100, eager: false },
];
// Rows of 48 cells are whole packs everywhere, so the GPU compresses the same blocks as the CPU.
const setUp = (medium: Medium, options = {}, config = {}) =>
  onBoth(medium, 2, { shape: [12, 40], shots: 2, ...options, config: { gradientInterval: 1, ...config } });

describe.each<[Medium, string]>([
  ['scalar', 'gradient'],
  ['acoustic', 'born'],
])('the %s %s', (medium, use) => {
  test.each(KINDS)('with %j is the CPU’s, and has the same bits from the host', (storage) => {
    const base = setUp(medium);
    const onGpu = USES[use](base, storage, base.wave);
    // Rounding can tip a compressed value into its neighbouring code.
    expectNear(onGpu, USES[use](base, storage, base.cpu), 'compress' in storage ? 1e-2 : ROUNDING);
    for (const { transferInterval, eager } of TRANSFERS) {
      standIn().setMachine({ eager });
      standIn().takeCounts();
      expectSame(USES[use](base, { ...storage, location: 'host', transferInterval }, base.wave), onGpu);
      expect(standIn().takeCounts().transfers).toBeGreaterThan(0);
    }
  });
});

test.each(KINDS)('a mask works with %j on the host', (storage) => {
  const { waveWith, gradient, shape } = setUp('elastic', { length: 12 });
  const gradientMask = maskOf(shape, ([z, x]) => z > 1 && (z + x) % 5 > 1);
  const [onGpu, onCpu] = ['cuda', 'cpu'].map((device) =>
    gradient({ storage: { ...storage, location: 'host' } }, waveWith({ gradientMask, device })),
  );
  expectNear(onGpu, onCpu, 'compress' in storage ? 1e-2 : ROUNDING);
});

test('frames travel a transfer interval at a time, and leave the GPU nearly empty', () => {
  // With one step in a sample, the resampler's table, which outweighs so small a tape, is not counted.
  const { gradient } = setUp('scalar', { shots: 1, length: 96 }, { dt: 0.001 });
  // What the GPU's self-check leaves there is no part of this run.
  gradient();
  const countsOf = (storage: Storage) => (
    trimMemory(),
    standIn().takeCounts(),
    gradient({ storage }),
    standIn().takeCounts()
  );
  const [kept, single, eight] = [
    MEMORY,
    ...[1, 8].map((transferInterval) => ({ ...MEMORY, location: 'host' as const, transferInterval })),
  ].map(countsOf);
  expect([kept, single, eight].map(({ transfers }) => transfers)).toEqual([0, 2 * 96, 2 * 12]);
  expect(single.peakBytes).toBeLessThan(kept.peakBytes / 4);
});

test.each<Storage>([
  ...KINDS,
  { kind: 'checkpoint', interval: 2, location: 'host' },
  { kind: 'boundary', location: 'host' },
])('with %j the host waits no more often, and copies no more fields, in a longer run', (storage) => {
  const [short, long] = [12, 36].map((length) => {
    const { gradient } = setUp('scalar', { length });
    gradient({ storage });
    standIn().takeCounts();
    gradient({ storage });
    return standIn().takeCounts();
  });
  expect(long.waits).toBe(short.waits);
  // Only the traces grow: for 2 shots and 72 more steps, 4 receivers both ways and a source up to three times.
  const growth = long.bytesUp + long.bytesDown - short.bytesUp - short.bytesDown;
  expect(growth).toBeLessThanOrEqual(4 * 2 * 72 * (2 * 4 + 3));
});

test('so it is for migration, which sums the illumination on the GPU', () => {
  const [short, long] = [12, 36].map((length) => {
    const base = setUp('scalar', { length });
    standIn().takeCounts();
    USES.rtm(base, MEMORY, base.wave);
    return standIn().takeCounts().waits;
  });
  expect(long).toBe(short);
});

test.each<Storage>([...KINDS, ...KINDS.map((storage) => ({ ...storage, location: 'host' as const }))])(
  'with %j the GPU holds no more than the plan says',
  (storage) => {
    const { wave, model, survey, gradient } = setUp('acoustic');
    standIn().takeCounts();
    gradient({ storage });
    expect(standIn().takeCounts().peakBytes).toBeLessThan(wave.plan(model, survey, { storage }).bytes);
  },
);

test('auto budgets by the GPU’s free memory', () => {
  const { wave, model, survey, gradient } = setUp('acoustic', { length: 120 });
  const [expected, whole] = [gradient(), wave.plan(model, survey)];
  expect(whole.storage).toMatchObject({ kind: 'memory', concurrentShots: 2 });

  const gpuBytes = Math.round(0.6 * whole.bytes);
  wave.dispose();
  standIn().setMachine({ gpuBytes });
  standIn().takeCounts();
  expect(wave.plan(model, survey).storage.recomputation).toBeGreaterThan(0);
  expectSame(gradient(), expected);
  // The rest is left to TensorFlow.
  expect(standIn().takeCounts().peakBytes).toBeLessThan(0.6 * gpuBytes);

  refusal(() => gradient({ storage: MEMORY }), 'OUT_OF_MEMORY', /a GPU's free memory is/);
  expectSame(gradient({ storage: { ...MEMORY, location: 'host' } }), expected);
});

describe('when another program takes memory that seemed free', () => {
  const squeeze = (bytes: number) =>
    standIn().setMachine({ gpuBytes: 2 ** 26, hiddenBytes: 2 ** 26 - measureMemory(0).live - bytes });

  test('a call takes less, and gives the same bits', () => {
    const { wave, model, survey, gradient } = setUp('acoustic', { shots: 8, length: 120 });
    const [expected, { bytes }] = [gradient(), wave.plan(model, survey)];
    wave.dispose();
    squeeze(Math.round(0.4 * bytes));
    expect(wave.plan(model, survey).bytes).toBe(bytes);
    expectSame(gradient(), expected);
  });

  test('an error names the bytes if nothing fits, and the next call works', () => {
    const { wave, gradient } = setUp('acoustic');
    const expected = gradient();
    wave.dispose();
    squeeze(20_000);
    refusal(gradient, 'OUT_OF_MEMORY', /claiming \d+ bytes on .* 0, beside the \d+ in use/);
    standIn().setMachine();
    expectSame(gradient(), expected);
  });
});

test('a directory that cannot hold the tape is named', () => {
  const storage = { kind: 'disk', directory: __filename };
  refusal(() => setUp('scalar').gradient({ storage }), 'FILE_ACCESS', /storage\.directory/);
});
