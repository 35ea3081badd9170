// Files whose headers are unusual or wrong. Each is read right, or refused with the option that settles it.
import { readFileSync } from 'node:fs';
import { readGrid } from '../../src/io/grid';
import { readGathers, readSegy } from '../../src/io/segy/file';
import { writeSegy } from '../../src/io/segy/write';
import { scratchFolder } from '../support/scratch';
import { describeShared, sharedPath } from '../support/shared';
import { chance, ramps, refusal, segyBytes, type Patch } from './support';

const scratch = scratchFolder();
const read = (bytes, options = {}) => readSegy(scratch.write('a', bytes), options);
const valuesOf = (traces) => Float32Array.from(traces.flatMap(({ samples }) => samples));
const bad = (words) => refusal('INVALID_FILE', words);
const SECOND: Patch = { 3501: ['Int16', 0x200] };

const firstGather = async (path, options = {}) => {
  for await (const gather of readGathers(path, options)) return gather;
};

async function rewritten(traces, name = 'b.sgy', options = {}) {
  await writeSegy(scratch.path(name), traces, options);
  return readSegy(scratch.path(name));
}

/** Noise under a decaying envelope. */
function recorded(count: number, length: number, size = 1) {
  const { uniform } = chance(length);
  return Array.from({ length: count }, () => ({
    samples: Array.from({ length }, (_, at) =>
      Math.fround(size * (uniform() - 0.5) * Math.exp((-5 * at) / length)),
    ),
  }));
}

describe('weighting factors', () => {
  /** Two traces of the 16-bit integers 8 and −24. */
  function integers(factors: number[]) {
    const binary: Patch = { 3221: ['Int16', 2], 3225: ['Int16', 3] };
    const bytes = segyBytes(
      ramps(2, 1, (trace) => ({ 115: ['Int16', 2], 169: ['Int16', factors[trace]] })),
      { binary },
    );
    for (const at of [3840, 4084]) bytes.write('0008ffe8', at, 'hex');
    return bytes;
  }

  test('scale integer samples once, however they are rewritten', async () => {
    const file = await read(integers([3, 1]));
    expect([...file.values]).toEqual([1, -3, 4, -12]);
    expect([...(await readGrid(scratch.path('a'))).values]).toEqual([1, 4, -3, -12]);
    const floats = await rewritten(file);
    expect([floats.values, floats.headers[0].trwf, floats.warnings]).toEqual([file.values, 0, []]);
    await rewritten(file, 'b.sgy', { format: 3 });
    expect(readFileSync(scratch.path('b.sgy')).subarray(3600)).toEqual(integers([3, 1]).subarray(3600));
  });

  test('scale floats only on request, and an absurd one is refused', async () => {
    const floats = segyBytes(ramps(1, 2, () => ({ 169: ['Int16', 1] })));
    const file = await read(floats);
    expect([...file.values, ...file.warnings]).toEqual([0.5, 1.5, expect.stringContaining('Set weighting')]);
    expect([...(await read(floats, { weighting: true })).values]).toEqual([0.25, 0.75]);
    await expect(read(integers([0, 16448]))).rejects.toMatchObject(bad('Set weighting to false'));
    expect([...(await read(integers([0, 16448]), { weighting: false })).values]).toEqual([8, -24, 8, -24]);
  });
});

describe('layouts', () => {
  const withLayout = (xml: string, header: Patch) =>
    segyBytes(
      ramps(2, 3, () => header),
      {
        binary: { ...SECOND, 3505: ['Int16', 1] },
        between: Buffer.from(
          `((SEG:Layout:text/xml))\n<segy-layout name="a">${xml}</segy-layout>`.padEnd(3200),
        ),
      },
    );

  test('move fields and change their types, and a rewrite puts them back', async () => {
    const xml = `<entry name="sht_x" byte="1" type="ieee64"/><!-- <entry name="ffid" byte="1" type="int4"/> -->
      <entry type='coor4' byte='73' name='rec_x' /><entry name="gun" byte="41" type="int4"/>`;
    const header: Patch = { 1: ['Double', 12.5], 41: ['Int32', 9], 71: ['Int16', -10], 73: ['Int32', 75] };
    const gather = await firstGather(scratch.write('a', withLayout(xml, header)));
    const expected = {
      source: { x: 12.5, y: 0, elevation: 0 },
      receiver: { x: 7.5, y: 0, elevation: 0 },
      delay: 0,
    };
    expect(gather.geometry).toEqual([expected, expected]);
    expect((await rewritten(gather)).extendedText).toEqual([]);
    expect((await firstGather(scratch.path('b.sgy'))).geometry).toEqual(gather.geometry);
  });

  test('that cannot be followed are refused, unless fields is given', async () => {
    const bytes = withLayout('<entry name="rec_x" byte="239" type="coor4"/>', { 1: ['Int32', 4] });
    await expect(read(bytes)).rejects.toMatchObject(bad("gives rec_x the byte '239'"));
    expect((await read(bytes, { fields: { gx: 1 } })).headers[0].gx).toBe(4);
  });
});

describeShared('files of other programs', () => {
  test('a layout that shifts every field is followed', async () => {
    const file = await readSegy(sharedPath('data', 'formats', 'mapping-shifted.sgy'));
    const numbers = ({ headers }) =>
      headers.map(({ iline, xline, offset, gelev }) => `${iline} ${xline} ${offset} ${gelev}`);
    expect(numbers(file)).toEqual([1, 2, 3].flatMap((line) => [`${line} 20 1 0`, `${line} 21 1 0`]));
    expect(numbers(await rewritten(file))).toEqual(numbers(file));
  });

  test('depths stored as elevations are read as depths on request', async () => {
    const path = sharedPath('data', 'formats', 'unit_test_shot_records_2.segy');
    const [{ source, receiver }] = (await firstGather(path, { vertical: 'depth' })).geometry;
    expect([source.elevation, receiver.elevation]).toEqual([-20, -50]);
  });
});

describe('a number of samples that the file contradicts', () => {
  const stating = (traces, count: number, order = 'BE', format = 5) => {
    const length = 240 + 4 * traces[0].samples.length;
    const short = traces.map((trace, at) => ({
      samples: [],
      header: { 1: ['Int32', at + 1], 115: ['UInt16', count], ...trace.header },
    }));
    const headers = segyBytes(short, { order, binary: { 3221: ['UInt16', count], 3225: ['Int16', format] } });
    const bytes = Buffer.concat([headers.subarray(0, 3600)], 3600 + traces.length * length);
    traces.forEach(({ samples }, trace) => {
      headers.copy(bytes, 3600 + trace * length, 3600 + 240 * trace, 3840 + 240 * trace);
      samples.forEach((value, at) => bytes[`writeFloat${order}`](value, 3840 + trace * length + 4 * at));
    });
    return bytes;
  };
  const long = ramps(3, 70000);
  const differs = ({ values }, traces) => {
    const expected = valuesOf(traces);
    return values.length !== expected.length || expected.some((value, at) => value !== values[at]);
  };

  test.each([3, 1])('is read where it overflowed, in %d traces of SEG-Y and SU', async (count) => {
    const traces = long.slice(0, count);
    for (const bytes of [stating(traces, 4464), stating(traces, 4464, 'LE').subarray(3600)]) {
      const file = await read(bytes);
      expect([file.sampleCount, differs(file, traces)]).toEqual([70000, false]);
      expect(file.warnings).toContainEqual(expect.stringContaining('as 4464; 70000 is used'));
    }
  });

  test('is read where it overflowed in a file that is also cut', async () => {
    expect(
      differs(await read(stating(long, 4464).subarray(0, -9), { salvage: true }), long.slice(0, 2)),
    ).toBe(false);
  });

  // Three traces of 10 samples are as long as one of 150.
  test.each([7, 13, 150])('is refused at %d with the right one, in a salvage too', async (count) => {
    const traces = ramps(3, 10);
    for (const salvage of [false, true])
      await expect(read(stating(traces, count), { salvage })).rejects.toMatchObject(
        bad('the sampleCount as 10'),
      );
    expect((await read(stating(traces, count), { sampleCount: 10 })).values).toEqual(valuesOf(traces));
  });

  test('is refused where the trace headers give neither count nor interval', async () => {
    const traces = recorded(5, 300).map((trace) => ({
      ...trace,
      header: { 115: ['Int16', 0], 117: ['Int16', 0] },
    }));
    const bytes = stating(traces, 200);
    await expect(read(bytes, { salvage: true })).rejects.toMatchObject(bad('the sampleCount as 300'));
    await expect(read(bytes.subarray(0, -7), { salvage: true })).rejects.toMatchObject(
      bad('right sampleCount'),
    );
  });

  test.each([
    [3, 4],
    [3, 1],
    [6, 4],
  ])('names the format where %d has the wrong width, in %d traces', async (format, count) => {
    const bytes = stating(ramps(count, 100), 100, 'BE', format);
    await expect(read(bytes, { salvage: true })).rejects.toMatchObject(bad('5 (float32)'));
    expect((await read(bytes, { format: 5 })).values).toEqual(valuesOf(ramps(count, 100)));
  });
});

describe('samples that contradict their headers', () => {
  const constant = [{ samples: [1500, 1500, 2000] }];

  test.each([
    ['noise', recorded(3, 50)],
    ['faint noise', recorded(3, 50, 1e-34)],
    ['round numbers', constant],
  ])('%s in the other byte order are read, and in their own stay', async (_, traces) => {
    for (const order of ['LE', 'BE']) {
      const bytes = segyBytes(traces, { order }).subarray(3600);
      expect(await read(bytes)).toMatchObject({ values: valuesOf(traces), warnings: [] });
      const length = bytes.length / traces.length;
      for (let at = 0; at < bytes.length; at += length) bytes.subarray(at + 240, at + length).swap32();
      const file = await read(bytes);
      expect(file).toMatchObject({
        values: valuesOf(traces),
        warnings: [expect.stringContaining('its samples are')],
      });
      const named = await read(bytes, { endian: file.endian, sampleEndian: file.sampleEndian });
      expect(named).toMatchObject({ values: file.values, warnings: [] });
    }
  });

  test('subnormal numbers, as before a simulated wave arrives, are not taken for swapped ones', async () => {
    const traces = [{ samples: Array.from({ length: 30 }, (_, at) => at * 2 ** -149) }];
    expect(await read(segyBytes(traces))).toMatchObject({ values: valuesOf(traces), warnings: [] });
  });

  test.each([1e-6, 1, 3e4])('IEEE floats of size %d that are labelled IBM are read', async (size) => {
    const traces = recorded(4, 200, size);
    const file = await read(segyBytes(traces, { binary: { 3225: ['Int16', 1] } }));
    expect(file).toMatchObject({ format: 5, values: valuesOf(traces) });
  });

  test('true IBM floats stay so when they are not normalised', async () => {
    await writeSegy(
      scratch.path('b'),
      { sampleCount: 200, dt: 0.004, values: valuesOf(recorded(4, 200)) },
      { format: 1 },
    );
    const bytes = readFileSync(scratch.path('b'));
    const { values } = await read(bytes);
    // One in ten gets a leading zero digit, which costs it its last digit.
    for (let at = 3840; at < bytes.length; at += 40) {
      if ((at - 3600) % 1040 < 240) continue;
      bytes[at]++;
      bytes.writeUIntBE(bytes.readUIntBE(at + 1, 3) >> 4, at + 1, 3);
    }
    const file = await read(bytes);
    expect([file.format, file.warnings]).toEqual([1, [expect.stringContaining('not normalised')]]);
    expect(Math.max(...values.map((value, at) => Math.abs(file.values[at] / value - 1)))).toBeLessThan(
      2 ** -16,
    );
  });

  test('integers that are labelled floats are refused', async () => {
    const bytes = segyBytes(ramps(1, 40));
    for (let at = 0; at < 40; at++) bytes.writeInt32BE(100 * at - 2000, 3840 + 4 * at);
    await expect(read(bytes)).rejects.toMatchObject(bad('Name the format'));
    expect((await read(bytes, { format: 2 })).values[1]).toBe(-1900);
  });
});

describe('intervals', () => {
  test.each([0x20, 0x40])("revision 2's fields are unset when they are blanks of code %d", async (blank) => {
    const bytes = segyBytes(ramps(3, 5), { binary: SECOND }).fill(blank, 3260, 3300).fill(blank, 3506, 3600);
    expect(await read(bytes)).toMatchObject({ dt: 0.002, values: valuesOf(ramps(3, 5)), warnings: [] });
  });

  test.each<[Patch, number[], number, number?]>([
    [{ 3217: ['Int16', 500] }, [250, 250], 0.0005, 0.00025],
    [{ 3217: ['Int16', 500] }, [250, 500], 0.0005],
    [{ ...SECOND, 3273: ['Double', 500] }, [2000, 2000], 0.0005, 0.002],
    [{ ...SECOND, 3273: ['Double', 1999.5] }, [2000, 2000], 0.0019995],
  ])(
    '%j with %j in the traces gives %d s, and says if that is in doubt',
    async (binary, stated, dt, otherDt = undefined) => {
      const bytes = segyBytes(
        ramps(2, 2, (trace) => ({ 117: ['Int16', stated[trace]] })),
        { binary },
      );
      const file = await read(bytes);
      expect([file.dt, file.otherDt]).toEqual([dt, otherDt]);
      expect((await read(bytes, { dt })).otherDt).toBeUndefined();
    },
  );
});

describe("SU's own fields", () => {
  const su = (header: Patch) =>
    segyBytes(
      ramps(2, 3, () => header),
      { order: 'LE' },
    ).subarray(3600);

  test("are not SEG-Y's, and survive a change of byte order and of position", async () => {
    const header: Patch = {
      109: ['Int16', 100],
      181: ['Float', 0.25],
      189: ['Float', 12.5],
      201: ['Float', 3],
      215: ['Int16', 10],
    };
    const gather = await firstGather(scratch.write('a', su(header)));
    const own = { d1: 0.25, d2: 12.5, unscale: 3, unass2: 10, cdpx: 0, iline: 0 };
    expect(gather.geometry[0].delay).toBe(0.1);
    expect(gather.headers[0]).toMatchObject(own);
    const geometry = gather.geometry.map((old) => ({ ...old, receiver: { x: 5, y: 0, elevation: 0 } }));
    expect((await rewritten({ ...gather, geometry }, 'b.su')).headers[1]).toMatchObject(own);
    await rewritten(gather);
    expect(readFileSync(scratch.path('b.sgy')).subarray(3780, 3840)).toEqual(Buffer.alloc(60));
  });

  test("get none of SEG-Y's numbers, which still come back", async () => {
    const numbers = { cdpx: 5000, iline: 111, xline: 875 };
    const file = await read(
      segyBytes(
        ramps(1, 3, () => ({
          181: ['Int32', 5000],
          189: ['Int32', 111],
          193: ['Int32', 875],
          197: ['Int32', 7],
        })),
      ),
    );
    const back = await rewritten(file, 'b.su');
    expect(readFileSync(scratch.path('b.su')).subarray(180, 220)).toEqual(Buffer.alloc(40));
    expect((await rewritten(await rewritten(back, 'c.su', { endian: 'little' }))).headers[0]).toMatchObject(
      numbers,
    );
  });

  test("may still hold SEG-Y's numbers, which stay where they are", async () => {
    const bytes = su({ 189: ['Int32', 111], 193: ['Int32', 875] });
    const file = await read(bytes);
    expect(file.headers[0]).toMatchObject({ iline: 111, xline: 875, d2: 0, f2: 0 });
    await rewritten(file, 'b.su', { endian: 'little' });
    expect(readFileSync(scratch.path('b.su'))).toEqual(bytes);
  });
});

describe('a model that is no box', () => {
  const model = (points: number[][], bytes = [189, 193]) => {
    const header = (trace) =>
      Object.fromEntries(bytes.map((byte, axis) => [byte, ['Int32', points[trace][axis]]]));
    return readGrid(scratch.write('a', segyBytes(ramps(points.length, 2, header))));
  };
  const diamond = (lengths: number[]) =>
    lengths.flatMap((length, line) =>
      Array.from({ length }, (_, at) => [line + 1, 5 + at - (length - 1) / 2]),
    );

  test.each([[[1, 3, 5, 3, 1]], [[1, 3, 1]]])('with lines of %j traces is refused', async (lengths) => {
    await expect(model(diamond(lengths))).rejects.toMatchObject(bad('no regular grid'));
    await expect(model(diamond(lengths), [193, 189])).rejects.toMatchObject(bad('no regular grid'));
  });

  test('is refused where only its positions show a volume, and read where it is a crooked line', async () => {
    await expect(model(diamond([3, 3]), [181, 185])).rejects.toMatchObject(bad('cdpx and cdpy'));
    const crooked = [1, 2, 2, 3, 3, 2, 1].map((line, at) => [line, at]);
    expect((await model(crooked)).shape).toEqual([2, 7]);
  });
});
