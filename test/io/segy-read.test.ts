import { readFileSync, truncateSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import * as accelerate from '../../src/io/accelerate';
import { ELEMENTS, decode, toDataView } from '../../src/io/elements';
import { readGrid } from '../../src/io/grid';
import { readNpy } from '../../src/io/npy';
import { openSegy, readGathers, readSegy } from '../../src/io/segy/file';
import { scratchFolder } from '../support/scratch';
import { describeShared, sharedPath } from '../support/shared';
import { chance, ramps, readsOrRefuses, refusal, segyBytes, type Patch } from './support';

const scratch = scratchFolder();
const read = (bytes, options = {}) => readSegy(scratch.write('a', bytes), options);
const valuesOf = (traces) => Float32Array.from(traces.flatMap(({ samples }) => samples));
const bad = (words) => refusal('INVALID_FILE', words);

async function gathersOf(bytes, options = {}) {
  const gathers = [];
  for await (const gather of readGathers(scratch.write('a', bytes), options)) gathers.push(gather);
  return gathers;
}

describeShared('files of other programs', () => {
  const listed = JSON.parse(readFileSync(sharedPath('data', 'segy', 'expected.json'), 'utf8'));

  test.each(Object.keys(listed))('%s', async (name) => {
    const { status, container, endian, format, ...expected } = listed[name];
    const reading = readSegy(sharedPath('data', 'segy', name));
    if (status === 'must-reject') return expect(reading).rejects.toMatchObject(bad('trace 3, at byte 10768'));
    const file = await reading;
    expect(file).toMatchObject({ container, endian, format, traceCount: expected.traces ?? 0 });
    if (status === 'no-traces') return;
    expect([file.sampleCount, file.dt]).toEqual([expected.samples, expected.dtUs / 1e6]);
    expect([...file.values.subarray(0, expected.firstSamples.length)]).toEqual(expected.firstSamples);
    const total = (term) => file.values.reduce((sum, value) => sum + term(value), 0);
    // Only integers beyond 2^24 are rounded in float32, each by up to 2^-24.
    const tolerance = [10, 12].includes(format) ? 2 ** -23 : 1e-12;
    expect(Math.abs(total(Number) - expected.sum)).toBeLessThanOrEqual(tolerance * total(Math.abs));
    expect(Math.abs(total((x) => x * x) - expected.sumSquares)).toBeLessThanOrEqual(
      tolerance * expected.sumSquares,
    );
    // The list gives the header's interval as signed.
    expect(file.headers[0]).toMatchObject({ ...expected.firstHeader, dt: expected.firstHeader.dt & 0xffff });
    expect(file.headers.at(-1)).toMatchObject({
      ...expected.lastHeader,
      dt: expected.lastHeader.dt & 0xffff,
    });
  });

  test("revision 2's extension and extended text are read", async () => {
    const path = (name) => sharedPath('data', 'segy', 'segyio', name);
    expect((await readSegy(path('rotated-small-rev2.sgy'))).headers[0].ecdpx).toBe(2100);
    const { extendedText, text } = await readSegy(path('stanzas-known-count.sgy'));
    expect(extendedText.map((block) => block.slice(0, 9))).toEqual(Array(3).fill('((SEGYIO:'));
    expect(text).toMatch(/^C 1 DATE/);
  });

  test.each([
    ['vp', 'vp', 'velocity', 'km/s'],
    ['vs', 'vs', 'velocity', 'km/s'],
    ['density', 'rho', 'density', 'g/cm3'],
  ])('every 8th sample of Marmousi2 %s is the 10 m model', async (original, name, quantity, unit) => {
    const path = (file) => sharedPath('data', 'models', 'marmousi2-10m', file);
    const grid = await readGrid(path(`${original}_marmousi-ii.segy.gz`), { quantity, every: 8 });
    const { shape, values } = await readNpy(path(`${name}.npy`));
    expect([grid.shape, grid.unit, grid.spacing]).toEqual([shape, unit, undefined]);
    const { abs } = Math;
    expect(values.findIndex((value, at) => !(abs(value - grid.values[at]) <= 0.01))).toBe(-1);
  });
});

describe('samples and text', () => {
  test('IBM floats are exact, unnormalised ones too', async () => {
    const bytes = segyBytes(ramps(1, 5), { binary: { 3225: ['Int16', 1] } });
    bytes.write('c276a000 41100000 43001000 45000001 00000000'.replaceAll(' ', ''), 3840, 'hex');
    expect([...(await read(bytes)).values]).toEqual([-118.625, 1, 1, 0.0625, 0]);
  });

  test('the addon decodes any bits just as TypeScript does', () => {
    const { whole } = chance(2);
    const view = toDataView(
      Uint8Array.from({ length: 4 * 9003 + 1 }, () => (whole(0, 9) ? whole(0, 255) : 0)),
    );
    const decoder = jest.spyOn(accelerate, 'accelerator');
    for (const element of [ELEMENTS.ibm32, ELEMENTS.float32]) {
      for (const endian of ['big', 'little'] as const) {
        const [native, plain] = [new Float32Array(9003), new Float32Array(9003)];
        decode(element, endian, view, 1, native);
        expect(decoder).not.toHaveLastReturnedWith(null);
        decoder.mockReturnValueOnce(null);
        decode(element, endian, view, 1, plain);
        expect(native.findIndex((value, at) => !Object.is(value, plain[at]))).toBe(-1);
      }
    }
    expect(decoder).toHaveBeenCalledTimes(8);
    decoder.mockRestore();
  });

  test('IEEE floats that are labelled IBM are reported, and can be named', async () => {
    const bytes = segyBytes([{ samples: [1, 2.1] }], { binary: { 3225: ['Int16', 1] } });
    expect((await read(bytes)).warnings).toEqual([expect.stringContaining('IEEE')]);
    expect((await read(bytes, { format: 5 })).values).toEqual(Float32Array.of(1, 2.1));
  });

  test('a text header may end its lines, and its control characters are dropped', async () => {
    const { text } = await read(segyBytes(ramps(1, 2), { text: 'C 1 one\r\nC 2 t\x1bwo\r\n' }));
    expect(text).toBe('C 1 one\nC 2 t wo');
  });

  test.each([8, 514, 2048, 40000])('SU of %d samples is recognised in both byte orders', async (length) => {
    for (const order of ['BE', 'LE']) {
      for (const count of [1, 62]) {
        const traces = ramps(length < 1000 ? count : 1, length);
        const file = await read(segyBytes(traces, { order }).subarray(3600));
        expect(file).toMatchObject({ container: 'su', sampleCount: length, dt: 0.002 });
        expect(file.values.at(-1)).toBe(traces.length + length - 1.5);
      }
    }
  });

  test('fields are read at other places', async () => {
    const bytes = segyBytes(ramps(1, 2, () => ({ 9: ['Int32', 7], 233: ['Float', 1.5] })));
    const { headers } = await read(bytes, { fields: { iline: 9, gun: { byte: 233, type: 'float32' } } });
    expect(headers[0]).toMatchObject({ iline: 7, gun: 1.5 });
    await expect(read(bytes, { fields: { iline: 238 } })).rejects.toMatchObject(
      refusal('INVALID_ARGUMENT', '1 to 237'),
    );
  });
});

describe('conflicting headers', () => {
  const traces = ramps(3, 10);
  const block = Buffer.alloc(3200, 'MORE TEXT ');
  test.each<[string, Patch, Buffer?]>([
    ['number of samples as 7; 10 is used', { 3221: ['UInt16', 7] }],
    // 3 traces of 10 samples are as long as 1 of 150, so the second header must decide.
    ['number of samples as 150; 10 is used', { 3221: ['UInt16', 150] }],
    ['textual headers as 30000; 0 is used', { 3505: ['Int16', 30000] }],
    ['textual headers as 0; 1 is used', {}, block],
    ['extensions as 2; 0 is used', { 3501: ['Int16', 0x200], 3507: ['Int16', 2] }],
    ['number of traces as 2; 3 is used', { 3501: ['Int16', 0x200], 3517: ['Int32', 2] }],
  ])('are settled and reported: %s', async (words, binary, between = Buffer.alloc(0)) => {
    const file = await read(segyBytes(traces, { binary, between }));
    expect(file.values).toEqual(valuesOf(traces));
    expect(file.warnings).toEqual([expect.stringContaining(words)]);
  });

  test.each([
    [40000, 40000, 0.04],
    [40000, 0, 0.04],
    [0, 50000, 0.05],
    [40000, 500, 0.0005],
    [500, 40000, 0.0005],
    [500, 250, 0.0005],
    [40000, 50000, 0],
  ])('intervals of %d and %d give %d s', async (binary, trace, dt) => {
    const one = ramps(1, 2, () => ({ 117: ['UInt16', trace] }));
    expect((await read(segyBytes(one, { binary: { 3217: ['UInt16', binary] } }))).dt).toBe(dt);
  });

  test('text after the traces is skipped', async () => {
    const bytes = segyBytes(traces, { binary: { 3501: ['Int16', 0x200], 3529: ['Int32', 1] } });
    expect(await read(Buffer.concat([bytes, block]))).toMatchObject({
      values: valuesOf(traces),
      warnings: [],
    });
  });

  test('a missing format is an error, and can be named', async () => {
    const bytes = segyBytes(traces, { binary: { 3225: ['Int16', 0] }, order: 'LE' });
    await expect(read(bytes)).rejects.toMatchObject(bad('Name the format'));
    expect((await read(bytes, { format: 5 })).values).toEqual(valuesOf(traces));
  });
});

describe('damage', () => {
  const traces = ramps(6, 10);
  const whole = segyBytes(traces);

  test('a trace of another length is named, and those before it are salvaged', async () => {
    const bytes = segyBytes([...traces.slice(0, 3), ...ramps(1, 13), ...traces.slice(3)]);
    await expect(read(bytes)).rejects.toMatchObject(bad('trace 3, at byte 4440, claims 13 samples'));
    expect((await read(bytes, { salvage: true })).values).toEqual(valuesOf(traces.slice(0, 3)));
  });

  test.each([115, 117])('one header that is wrong at byte %d is named, or read as dead', async (byte) => {
    const bytes = segyBytes(ramps(6, 10, (trace) => (trace === 2 ? { [byte]: ['UInt16', 99] } : {})));
    await expect(read(bytes)).rejects.toMatchObject(bad('trace 2, at byte 4160'));
    const file = await read(bytes, { salvage: true });
    expect(file.values).toEqual(valuesOf(traces).fill(0, 20, 30));
    expect([file.headers[2].trid, file.warnings.length]).toEqual([2, 1]);
  });

  test('a claim of more than the file holds is refused', async () => {
    const two: Patch = { 3501: ['Int16', 0x200] };
    const many = segyBytes(traces, { binary: { ...two, 3513: ['Int32', 2 ** 20] } });
    await expect(read(many)).rejects.toMatchObject(bad('trace 6, at byte 5280, is missing'));
    const unstated = ramps(2, 3, () => ({ 115: ['Int16', 0] }));
    const long = segyBytes(unstated, { binary: { ...two, 3221: ['Int16', 0], 3269: ['UInt32', 4e9] } });
    await expect(read(long)).rejects.toMatchObject(bad('trace 0, at byte 3600, is cut short'));
  });

  test('a cut gzip stream is refused, or salvaged', async () => {
    const packed = gzipSync(whole, { level: 0 }).subarray(0, -300);
    await expect(read(packed)).rejects.toMatchObject(bad('gzip'));
    expect((await read(packed, { salvage: true })).values).toEqual(valuesOf(traces.slice(0, 4)));
  });

  test('a file cut anywhere gives its whole traces or an error', async () => {
    for (let length = 0; length < whole.length; length += length < 3500 ? 499 : 20) {
      const count = (length - 3600) / 280;
      const file = await readsOrRefuses(read(whole.subarray(0, length)));
      expect(file?.traceCount).toBe(count >= 0 && Number.isInteger(count) ? count : undefined);
      if (count < 0) continue;
      const salvaged = await read(whole.subarray(0, length), { salvage: true });
      expect(salvaged.values).toEqual(valuesOf(traces.slice(0, Math.floor(count))));
    }
  });

  test('no damage to any header crashes, hangs or gives more than the file holds', async () => {
    const { whole: integer, pick } = chance(1);
    const revision2 = segyBytes(traces, { binary: { 3501: ['Int16', 0x200] } });
    const steps = (first, end) => Array.from({ length: (end - first) / 2 }, (_, at) => first + 2 * at);
    const cases = [
      [revision2, [0, ...steps(3200, 3300), ...steps(3500, 3532), ...steps(3600, 3840), 3994, 3996, 5114]],
      [whole.subarray(3600), [...steps(0, 240), 394, 396, 1514]],
    ];
    for (const [original, places] of cases) {
      for (const place of places) {
        const bytes = Buffer.from(original);
        bytes.writeUInt16BE(pick([0xffff, 0x8000, 0x7ff8, 1, integer(0, 0xffff)]), place);
        const gathers = await readsOrRefuses(gathersOf(bytes, { salvage: pick([false, true]) }));
        const count = (gathers ?? []).reduce((sum, { values }) => sum + values.length, 0);
        expect(count).toBeLessThan(bytes.length);
      }
    }
  });
});

describe('streaming', () => {
  test('windows come from a file larger than memory, which is refused whole', async () => {
    const path = scratch.write('a', segyBytes(ramps(2, 60000, () => ({ 115: ['Int16', 0] }))));
    const count = 2 ** 22;
    truncateSync(path, 3600 + count * 240240); // a sparse file of 1 TB, which takes no space
    const file = await openSegy(path);
    expect(file.traceCount).toBe(count);
    expect([...(await file.read({ traces: [0, 2], samples: [7, 9] })).values]).toEqual([7.5, 8.5, 8.5, 9.5]);
    expect((await file.read({ traces: [count - 1, count] })).indices).toEqual([count - 1]);
    await expect(file.read()).rejects.toMatchObject(refusal('OUT_OF_MEMORY', 'window'));
    await expect(file.read({ traces: [2, 1] })).rejects.toMatchObject(refusal('INVALID_ARGUMENT', 'traces'));
    await file.close();
    await expect(file.read({ traces: [0, 1] })).rejects.toMatchObject(refusal('FILE_ACCESS', 'closed'));
  });

  test('long traces over many reads come right in any order, and a damaged one as zeros', async () => {
    const traces = ramps(600, 2001, (trace) => (trace === 300 ? { 115: ['UInt16', 9] } : {}));
    const file = await openSegy(scratch.write('a', segyBytes(traces)), { salvage: true });
    for (const indices of [[...traces.keys()], [599, 3, 4, 4, 6, 300, 0]]) {
      const { values } = await file.gather({ indices });
      const expected = (at) =>
        indices[(at / 2001) | 0] === 300 ? 0 : indices[(at / 2001) | 0] + (at % 2001) + 0.5;
      expect([values.length, values.findIndex((value, at) => value !== expected(at))]).toEqual([
        2001 * indices.length,
        -1,
      ]);
    }
    await file.close();
  });

  test('shuffled shots of 3, 5 and 4 traces are grouped, and the cut last one is named', async () => {
    const shots = [30, 10, 20, 20, 30, 10, 20, 30, 20, 10, 20, 30];
    const traces = ramps(12, 4, (trace) => ({ 9: ['Int32', shots[trace]] }));
    const gathers = await gathersOf(gzipSync(segyBytes(traces)));
    expect(gathers.map(({ key, indices }) => [key, indices])).toEqual([
      [[10], [1, 5, 9]],
      [[20], [2, 3, 6, 8, 10]],
      [[30], [0, 4, 7, 11]],
    ]);
    for (const { indices, values } of gathers)
      expect(values).toEqual(valuesOf(indices.map((at) => traces[at])));
    const cut = segyBytes(traces).subarray(0, -5);
    await expect(gathersOf(cut)).rejects.toMatchObject(bad('trace 11, at byte 6416, is cut short'));
    expect((await gathersOf(cut, { salvage: true })).map(({ traceCount }) => traceCount)).toEqual([3, 5, 3]);
  });
});

describe('geometry', () => {
  // In feet: a source at (1000, 21466570), 20 below a surface at 400, and a receiver at (2500, 21466000, −100).
  const feet = { 73: 1000, 77: 21466570, 81: 2500, 85: 21466000, 45: 400, 49: 20, 41: -100 };
  const stored = (factor, scalar, more): Patch => ({
    ...Object.fromEntries(
      Object.entries(feet).map(([byte, value]) => [byte, ['Int32', Math.round(value * factor)]]),
    ),
    69: ['Int16', scalar],
    71: ['Int16', scalar],
    ...more,
  });
  const inFeet: Patch = { 3255: ['Int16', 2] };

  test.each<[string, Patch, Patch]>([
    ['feet', stored(1, 0, { 109: ['Int16', -20] }), inFeet],
    ['tens of feet', stored(0.1, 10, { 109: ['Int16', -2], 215: ['Int16', 10] }), inFeet],
    ['centimetres', stored(30.48, -100, { 109: ['Int16', -200], 215: ['Int16', -10] }), {}],
  ])('stored in %s is the same', async (_, header, binary) => {
    const [{ geometry }] = await gathersOf(segyBytes([{ header, samples: [1] }], { binary }));
    const near = (x, y, elevation) => ({
      x: expect.closeTo(x, 2),
      y: expect.closeTo(y, 2),
      elevation: expect.closeTo(elevation, 2),
    });
    expect(geometry).toEqual([
      { source: near(304.8, 6543010.536, 115.824), receiver: near(762, 6542836.8, -30.48), delay: -0.02 },
    ]);
  });

  test('groups by position whatever the scalar, and by several fields', async () => {
    const headers: Patch[] = [
      { 71: ['Int16', -10], 73: ['Int32', 50], 29: ['Int16', 11] },
      { 71: ['Int16', -100], 73: ['Int32', 500], 29: ['Int16', 11] },
      { 73: ['Int32', 5], 29: ['Int16', 1] },
    ];
    const bytes = segyBytes(ramps(3, 1, (trace) => headers[trace]));
    const gathers = await gathersOf(bytes, { by: ['sx', 'trid'] });
    expect(gathers.map(({ key, indices }) => `${key}: ${indices}`)).toEqual(['5,1: 2', '5,11: 0,1']);
    await expect(gathersOf(bytes, { by: 'shot' })).rejects.toMatchObject(refusal('INVALID_ARGUMENT', 'fldr'));
  });

  test('degrees are never taken as metres', async () => {
    const bytes = segyBytes(ramps(1, 1, () => ({ 89: ['Int16', 3] })));
    await expect(gathersOf(bytes)).rejects.toMatchObject(bad('longitude'));
    expect(await gathersOf(bytes, { lengthUnit: 'm' })).toHaveLength(1);
  });
});
