import * as tf from '@tensorflow/tfjs';
import { openLine, signal, type LineOptions } from '../../../src';
import { quietAndTidy } from '../../propagator/support';
import { noise } from '../../signal/support';
import { norm, relativeError, valuesOf } from '../../support/compare';
import { scratchFolder } from '../../support/scratch';
import { describeShared, sharedPath } from '../../support/shared';
import { DT, writeByHand, type Trace } from './support';

quietAndTidy();
const scratch = scratchFolder();

const [LENGTH, VELOCITY] = [200, 250];
const pulse = (centre: number, size = 1, frequency = 12) =>
  Float32Array.from({ length: LENGTH }, (_, n) => {
    const squared = (Math.PI * frequency * (n * DT - centre)) ** 2;
    return size * (1 - 2 * squared) * Math.exp(-squared);
  });
const hiss = (seed: number, size: number) => Float32Array.from(noise(LENGTH, seed), (value) => size * value);

/** Shots off the end of 16 geophones. */
const spread = (sources = [0], delay: (shot: number) => number = () => 0): Trace[] =>
  sources.flatMap((x, shot) =>
    Array.from({ length: 16 }, (_, channel) => {
      const offset = 5 + 5 * channel - x;
      const samples = pulse(0.15 + offset / VELOCITY + delay(shot), 1 / offset);
      return { shot: shot + 1, source: [x, 0, 0], receiver: [x + offset, 0, 0], samples };
    }),
  );

async function open(given: Trace[] | string, options: LineOptions = {}) {
  const path = typeof given === 'string' ? given : writeByHand(scratch.path('line.sgy'), given);
  const line = await openLine(path, options);
  const { data } = await line.load([...line.shots.keys()]);
  await line.close();
  return { line, data: data.p, edits: line.edits.map(({ trace, reason }) => `${trace} ${reason}`) };
}

describe('dead traces', () => {
  test.each([[[1, 2, 3]], [[6, 7, 8, 9, 10, 11]], [[14, 15, 16]], [[2, 3, 5, 6]]])(
    'at channels %j are found, and make no live one loud',
    async (channels) => {
      const traces = spread();
      for (const channel of channels) traces[channel - 1].samples = hiss(channel, 1e-5);
      expect((await open(traces)).edits).toEqual(channels.map((channel) => `${channel} dead`));
      expect(String((await open(traces, { edit: { dead: false } })).edits)).not.toContain('dead');
    },
  );

  test('are not made by a loud nearest trace, or by a steady loss', async () => {
    const traces = spread();
    traces[0].samples = pulse(0.17, 1e3);
    expect((await open(traces)).edits).toEqual(['1 loud']);
    const lossy = spread().map((trace, at) => ({ ...trace, samples: pulse(0.2, 2 ** -at) }));
    expect((await open(lossy)).edits).toEqual([]);
  });

  test('include a geophone that passes for live in a weak shot', async () => {
    const traces = spread([0, -5, -10]);
    for (const shot of [0, 1, 2]) traces[16 * shot + 9].samples = hiss(shot + 1, shot < 2 ? 1e-5 : 2e-3);
    expect((await open(traces)).edits).toEqual(['10 dead', '26 dead', '42 dead']);
  });
});

describe('clipped traces', () => {
  const cut = (samples: ArrayLike<number>, limit: number) =>
    Float32Array.from(samples, (value) => Math.max(-limit, Math.min(limit, value)));

  test('are found under one limit, with or without a ripple, or under their own', async () => {
    const exact = spread().map((trace) => ({ ...trace, samples: cut(trace.samples, 0.06) }));
    expect((await open(exact)).edits).toEqual(['1 clipped', '2 clipped', '3 clipped']);
    const rippling = exact.map((trace, at) => {
      const ripple = hiss(at + 1, 1e-4);
      return { ...trace, samples: trace.samples.map((value, n) => value + ripple[n]) };
    });
    expect((await open(rippling)).edits).toEqual(['1 clipped', '2 clipped', '3 clipped']);
    expect((await open(exact, { edit: { clipped: false } })).edits).toEqual([]);
    const one = spread();
    one[9].samples = cut(one[9].samples, 0.01);
    expect((await open(one)).edits).toEqual(['10 clipped']);
  });

  test('are not round peaks of many samples, of few counts, or scaled to one height', async () => {
    for (const make of [() => pulse(0.4, 1, 2), () => pulse(0.4, 20, 2).map(Math.round)])
      expect((await open(spread().map((trace) => ({ ...trace, samples: make() })))).edits).toEqual([]);
  });
});

test.each([0.06, -0.06])(
  'a shot that is %d s late is named, and its delay takes that off',
  async (seconds) => {
    const sources = [0, -5, -10, -15];
    const sound = await open(spread(sources));
    const late = spread(sources, (shot) => (shot === 1 ? seconds : 0));
    expect(sound.line.warnings).toEqual([]);
    expect((await open(late)).line.warnings).toEqual([
      expect.stringMatching(`shot 2 come about 60 ms .* trigger .* prepare.shotDelays to { 2: ${seconds} }`),
    ]);
    const mended = await open(late, { prepare: { shotDelays: { 2: seconds } } });
    expect(mended.line.warnings).toEqual([]);
    expect(relativeError(mended.data, sound.data)).toBeLessThan(1e-4);
    await expect(open(late, { prepare: { shotDelays: { 9: 0.1 } } })).rejects.toThrow('run from 1 to 4');
  },
);

describe('the 3D-to-2D correction', () => {
  test("of direct waves raises no noise at the shot's time, and leaves the wave as it was", () => {
    const [wave, crosstalk] = [pulse(0.6), pulse(0.012, 0.3, 60)];
    const correct = (samples: Float32Array, more = {}) =>
      valuesOf(signal.toLineSource(tf.tensor1d(samples), { dt: DT, offsets: 150, ...more }));
    const noisy = wave.map((value, n) => value + crosstalk[n]);
    expect(norm(correct(noisy).slice(0, 9))).toBe(0);
    expect(norm(correct(noisy, { maxVelocity: 1e6 }).slice(0, 9))).toBeGreaterThan(0.1 * norm(correct(wave)));
    expect(relativeError(correct(wave), correct(wave, { maxVelocity: 1e6 }))).toBeLessThan(1e-5);
  });

  test('refuses the options of two kinds of wave', async () => {
    const both = { dt: DT, offsets: 1, maxVelocity: 1, phaseVelocity: 1 };
    expect(() => signal.toLineSource(tf.ones([8]), both)).toThrow('maxVelocity and phaseVelocity');
    await expect(open(spread(), { prepare: { maxVelocity: 900 } })).rejects.toThrow("correction is 'direct'");
  });
});

describeShared('recorded lines', () => {
  test("the dead and clipped channels of a refraction line's last shot are edited, and no others", async () => {
    const { edits } = await open(sharedPath('data', 'field', 'refraction', '10.dat'));
    expect(edits).toEqual(['21 clipped', '22 dead', '23 dead', '24 dead']);
  });

  test("a sound line keeps every trace, and its far ones gain no energy at the shot's time", async () => {
    const prepare = { correction: 'direct', dt: 0.004 } as const;
    const { line, data, edits } = await open(sharedPath('data', 'field', 'wghs'), { prepare });
    expect([...edits, ...line.warnings]).toEqual([]);
    const shares = line.shots.map(({ source }, shot) => {
      const far = data.slice([shot, source.x < 0 ? 18 : 0], [1, 6]);
      return (norm(far.slice([0, 0, 0], [1, 6, 7])) / norm(far)) ** 2;
    });
    // The raw traces have up to 6% there.
    expect(Math.max(...shares)).toBeLessThan(0.06);
  });
});
