// What is written reads back as it was given, or is refused.
import { readFileSync } from 'node:fs';
import { readGrid } from '../../src/io/grid';
import { openSegy, readSegy } from '../../src/io/segy/file';
import { storableDelay } from '../../src/io/segy/geometry';
import { writeSegy } from '../../src/io/segy/write';
import { writeSegyGrid } from '../../src/io/segy/write-grid';
import { scratchFolder } from '../support/scratch';
import { ramps, refusal, segyBytes, type Patch } from './support';

const scratch = scratchFolder();
const refused = (words) => refusal('INVALID_ARGUMENT', words);

async function roundTrip(name, traces, options = {}) {
  await writeSegy(scratch.path(name), traces, options);
  const file = await openSegy(scratch.path(name));
  const gather = await file.gather({ indices: [...Array(file.traceCount).keys()] });
  await file.close();
  return gather;
}

/** Receivers at these x. Each trace's samples are its x. */
const shot = (xs: number[], dt: number, sampleCount = 2, delay = 0) => ({
  ...{ sampleCount, dt },
  values: Float32Array.from({ length: xs.length * sampleCount }, (_, at) => xs[Math.floor(at / sampleCount)]),
  geometry: xs.map((x) => ({
    source: { x: 0, y: 0, elevation: 0 },
    receiver: { x, y: 0, elevation: -x / 2 },
    delay,
  })),
});

describe('positions', () => {
  test.each([
    ['a small survey', [0.00003, 0.01234567], 0.004],
    ['a finely sampled one', [100.00003, 100.01234567], 4e-8],
  ])('of %s are exact', async (_, xs, dt) => {
    for (const endian of ['big', 'little']) {
      const back = await roundTrip('a.sgy', shot(xs, dt), { endian });
      expect(back).toMatchObject({ ...shot(xs, dt), revision: 2, warnings: [] });
      expect((await roundTrip('b.sgy', back)).geometry).toEqual(back.geometry);
    }
  });

  test('that SU would round are refused', async () => {
    await expect(roundTrip('a.su', shot([0.00003], 1e-6))).rejects.toMatchObject(refused('gx = 0.00003'));
  });

  test.each([
    [[1 / 3, 1000 / 3], 0.004],
    [[0.0002, 0.0002 + 0.1 + 0.2], 4e-8],
  ])('%j at %d s need no extension, which few programs read', async (xs, dt) => {
    await roundTrip('a.sgy', shot(xs, dt));
    expect(readFileSync(scratch.path('a.sgy'))).toHaveLength(3600 + 2 * 248);
  });

  test('are exact when only a late shot needs it, after megabytes in any order', async () => {
    const steps = Array.from({ length: 40 }, (_, at) => at / 5000);
    const shots = [steps, [0.00003], [0.0004]].map((xs) => shot(xs, 4e-8, 15000));
    const indices = [steps.map((_, at) => 2 + at), [1], [0]];
    const back = await roundTrip(
      'a.sgy',
      shots.map((own, at) => ({ ...own, indices: indices[at] })),
      { order: 'original' },
    );
    const expected = shot([0.0004, 0.00003, ...steps], 4e-8, 15000);
    expect(back.geometry.map(({ receiver }) => receiver.x)).toEqual(
      expected.geometry.map(({ receiver }) => receiver.x),
    );
    expect(Buffer.from(back.values.buffer).equals(Buffer.from(expected.values.buffer))).toBe(true);
  });
});

test('a delay of ultrasound is kept, or refused', async () => {
  expect((await roundTrip('a.sgy', shot([0], 4e-8, 2, 4e-7))).geometry[0].delay).toBeCloseTo(4e-7, 15);
  await expect(roundTrip('a.sgy', shot([0], 4e-8, 2, 4.4e-7))).rejects.toMatchObject(
    refused('delrt = 0.00044'),
  );
  expect([storableDelay(4.4e-7, 4e-8), storableDelay(0.429, 0.013)]).toEqual([5e-7, 0.429]);
});

describe('models', () => {
  const grid = { shape: [2, 5], values: Float32Array.from({ length: 10 }, (_, at) => 1500 + at) };

  test.each([
    ['a.su', [5, 12.5], [-1234567.89, 6543210.37]],
    ['a.su', [0.00003, 0.00003], [0, 0.00012]],
    ['a.sgy', [0.00003, 0.00003], [0, 0.00012]],
    ['a.sgy', [10 / 3, 50], [0, 6543210.123456789]],
  ])('%s keeps the spacing %j and the origin %j', async (name, spacing, origin) => {
    await writeSegyGrid(scratch.path(name), grid, { spacing, origin });
    expect(await readGrid(scratch.path(name))).toEqual({ ...grid, spacing, origin, warnings: [] });
  });

  test('an origin that SU cannot hold is refused', async () => {
    const writing = writeSegyGrid(scratch.path('a.su'), grid, { spacing: 0.01, origin: [0, 6543210.374] });
    await expect(writing).rejects.toMatchObject(refused('SU would move the origin'));
  });

  test('a part of an SU model does not get the origin of the whole', async () => {
    await writeSegyGrid(scratch.path('a.su'), grid, { spacing: 10 });
    const originOf = async (part) => {
      await writeSegy(scratch.path('b.su'), await readSegy(scratch.path('a.su'), part));
      return (await readGrid(scratch.path('b.su'))).origin;
    };
    expect([await originOf({ samples: [1, 2] }), await originOf({ traces: [2, 5] })]).toEqual([
      [10, 0],
      undefined,
    ]);
  });

  test('a volume keeps its shape in SU', async () => {
    await writeSegyGrid(scratch.path('a.su'), { ...grid, shape: [1, 2, 5] }, { spacing: 10 });
    expect(await readGrid(scratch.path('a.su'))).toMatchObject({ ...grid, shape: [1, 2, 5] });
  });
});

describe('the binary header', () => {
  test.each([
    [32767, 32767, 1],
    [32768, 2, 2],
    [2, 32768, 2],
  ])(
    'of %d µs and %d samples is of revision %d, since the first is signed',
    async (interval, length, revision) => {
      await roundTrip('a.sgy', shot([0], interval / 1e6, length));
      const bytes = readFileSync(scratch.path('a.sgy'));
      const precise = [bytes.readDoubleBE(3272), bytes.readInt32BE(3268)];
      expect([bytes[3500], ...precise]).toEqual(revision === 2 ? [2, interval, length] : [1, 0, 0]);
    },
  );

  const common: Patch = {
    3255: ['Int16', 1],
    3401: ['Int32', -77],
    3503: ['Int16', 1],
    3597: ['Float', 0.1],
  };
  test.each<Patch>([
    { 3501: ['Int16', 0x100], 3273: ['Int32', 123456], 3513: ['Int32', 9] },
    {
      ...{ 3501: ['Int16', 0x201], 3261: ['Int32', 70000], 3265: ['Int32', 3], 3269: ['Int32', 2] },
      ...{ 3273: ['Double', 2000], 3281: ['Double', 62.5], 3289: ['Int32', 80000], 3293: ['Int32', 48] },
      ...{ 3297: ['Int32', 0x01020304], 3509: ['Int16', 2], 3511: ['Int16', 4], 3517: ['Int32', 3] },
    } as Patch,
  ])('is kept byte for byte on a rewrite: %#', async (own) => {
    const bytes = segyBytes(ramps(3, 2), { binary: { ...common, ...own } });
    const path = scratch.write('a', bytes);
    await writeSegy(scratch.path('b'), await readSegy(path));
    expect(readFileSync(scratch.path('b')).subarray(3200)).toEqual(bytes.subarray(3200));
    // What no longer holds is not kept.
    const part = await roundTrip('b', await readSegy(path, { traces: [0, 2] }), { endian: 'little' });
    expect(part).toMatchObject({ dt: 0.002, traceCount: 2, revision: 2, warnings: [] });
  });
});
