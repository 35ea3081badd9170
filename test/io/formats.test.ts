import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { zipSync, unzipSync } from 'fflate';
import { readAnyFile } from '../../src/io/any-file';
import { ELEMENTS } from '../../src/io/elements';
import { writeGeometry } from '../../src/io/geometry-csv';
import { readGeometry, readPoints } from '../../src/io/positions';
import { readGrid } from '../../src/io/grid';
import { identifyFile } from '../../src/io/identify';
import { readNpy, writeNpy } from '../../src/io/npy';
import { readNpz, writeNpz } from '../../src/io/npz';
import { readRaw, writeRaw } from '../../src/io/raw';
import { scratchFolder } from '../support/scratch';
import { chance, ramps, readsOrRefuses, refusal, segyBytes } from './support';

const scratch = scratchFolder();
const bad = (words) => refusal('INVALID_FILE', words);
const TYPES = [...new Set(Object.values(ELEMENTS).map(({ array }) => array))];

function randomArray({ uniform, whole }, Type, leastLength = 0) {
  const shape = Array.from({ length: whole(0, 3) }, () => whole(leastLength, 5));
  const length = shape.reduce((a, b) => a * b, 1);
  return { shape, values: Type.from({ length }, () => (uniform() - 0.5) * 1e11) };
}

describe('.npy and .npz', () => {
  test.each([false, true])(
    'round-trip random arrays, numbers and text (compressed: %s)',
    async (compress) => {
      const random = chance(+compress);
      for (let turn = 0; turn < 5; turn++) {
        const arrays = Object.fromEntries(TYPES.map((Type) => [`é ${Type.name}`, randomArray(random, Type)]));
        const texts = { json: '{"a": "ü😀"}', empty: '' };
        await writeNpz(scratch.path('a.npz'), { ...arrays, ...texts, northing: 6543210.37 }, { compress });
        const northing = { shape: [], values: Float64Array.of(6543210.37) };
        expect(await readNpz(scratch.path('a.npz'), { exact: true })).toEqual({
          arrays: { ...arrays, northing },
          texts,
        });
        const one = random.pick(Object.values(arrays));
        const path = scratch.path(compress ? 'a.npy.gz' : 'a.npy');
        await writeNpy(path, one);
        expect(await readNpy(path, { exact: true })).toEqual(one);
      }
    },
  );

  test('another zip library reads ours, and we read its', async () => {
    const array = { shape: [300000], values: Float32Array.from({ length: 300000 }, (_, at) => at % 7) };
    await writeNpz(scratch.path('a.npz'), { vp: array, other: 1 }, { compress: true });
    const files = unzipSync(readFileSync(scratch.path('a.npz')));
    const path = scratch.write('b.npz', zipSync({ ...files, 'folder/': new Uint8Array(0) }));
    const { arrays } = await readNpz(path, { names: ['vp'] });
    expect(Object.keys(arrays)).toEqual(['vp']);
    expect(arrays.vp.values.findIndex((value, at) => value !== at % 7)).toBe(-1);
    await expect(readNpz(path, { names: ['vs'] })).rejects.toMatchObject(bad('Its entries are vp, other'));
  });

  test('any name comes back as it was written', async () => {
    const texts = { ' padded ': 'a', '../up': 'b', '/root': 'c', 'back\\slash': 'd', '': 'e' };
    await writeNpz(scratch.path('a.npz'), texts);
    expect((await readNpz(scratch.path('a.npz'))).texts).toEqual(texts);
  });

  test('equal content gives equal bytes, whenever it is written', async () => {
    await writeNpz(scratch.path('a.npz'), { dt: 0.004 });
    jest.useFakeTimers({ now: new Date('2001-02-03'), advanceTimers: true });
    await writeNpz(scratch.path('b.npz'), { dt: 0.004 }).finally(() => jest.useRealTimers());
    expect(readFileSync(scratch.path('b.npz'))).toEqual(readFileSync(scratch.path('a.npz')));
  });

  test.each([false, true])(
    'an archive damaged at any byte is refused or unchanged (compressed: %s)',
    async (compress) => {
      const { whole } = chance(5);
      const arrays = { a: { shape: [3], values: Float32Array.of(1, 2, 3) } };
      await writeNpz(scratch.path('a.npz'), arrays, { compress });
      const original = readFileSync(scratch.path('a.npz'));
      for (let at = 0; at < original.length; at++) {
        const bytes = Buffer.from(original);
        bytes[at] ^= whole(1, 255);
        const read = await readsOrRefuses(readNpz(scratch.write('b', bytes)));
        if (read) expect(read.arrays).toEqual(arrays);
        if (at % 16 === 0)
          await expect(readNpz(scratch.write('b', original.subarray(0, at)))).rejects.toMatchObject(bad('b'));
      }
    },
  );

  test('no damage to a .npy header crashes', async () => {
    const { pick } = chance(6);
    await writeNpy(scratch.path('a.npy'), { shape: [2, 3], values: [1, 2, 3, 4, 5, 6] });
    for (let at = 0; at < 72; at++) {
      const bytes = readFileSync(scratch.path('a.npy'));
      bytes[at] = pick([0, 255, ...Buffer.from('09,(-U')]);
      expect(
        (await readsOrRefuses(readNpy(scratch.write('b', bytes))))?.values.length ?? 0,
      ).toBeLessThanOrEqual(6);
    }
  });
});

describe('raw files', () => {
  test('a plain list is not rounded to float32 on its way to a wider type', async () => {
    const path = scratch.path('a.bin');
    await writeRaw(path, { shape: [1], values: [0.1] }, { type: 'float64' });
    expect(readFileSync(path).readDoubleLE()).toBe(0.1);
    await writeRaw(path, { shape: [1], values: [2 ** 24 + 1] }, { type: 'int32' });
    expect(readFileSync(path).readInt32LE()).toBe(2 ** 24 + 1);
  });

  test('round-trip random arrays in each encoding', async () => {
    const random = chance(7);
    for (const Type of [...TYPES, ...TYPES]) {
      const array = randomArray(random, Type, 1);
      const type = Type.name.replace('Array', '').toLowerCase();
      const encoding = { type, endian: random.pick(['big', 'little']), order: random.pick(['C', 'F']) };
      await writeRaw(scratch.path('a'), array, encoding);
      const back = await readRaw(scratch.path('a'), { shape: array.shape, ...encoding });
      expect(back).toEqual({ shape: array.shape, values: Float32Array.from(array.values) });
    }
  });

  test('a model stored trace by trace comes out as [z, x]', async () => {
    const path = scratch.write(
      'a',
      Buffer.from('ffff 0001 0002 0003 0004 0005 0006'.replaceAll(' ', ''), 'hex'),
    );
    const raw = { shape: [2, 3], type: 'int16', endian: 'big', order: 'F', offset: 2 };
    expect([...(await readRaw(path, raw)).values]).toEqual([1, 3, 5, 2, 4, 6]);
    await expect(readRaw(path, { ...raw, shape: [2, 2] })).rejects.toMatchObject(bad('are 6 of int16'));
    await expect(writeRaw(path, { shape: [1], values: [300] }, { type: 'uint8' })).rejects.toMatchObject(
      refusal('INVALID_ARGUMENT', '300'),
    );
  });
});

describe('readGrid', () => {
  test('cuts a window, converts its unit and resamples it', async () => {
    const path = scratch.path('a.npz');
    await writeNpz(path, { vp: { shape: [2, 4], values: [1, 2, 3, 4, 5, 6, 7, 8] }, dx: 10 });
    const options = { name: 'vp', quantity: 'velocity', window: { x: [1, 4] }, every: [1, 2], resample: 10 };
    expect(await readGrid(path, { ...options, spacing: 10, origin: [0, 100] })).toMatchObject({
      shape: [2, 3],
      values: Float32Array.of(2000, 3000, 4000, 6000, 7000, 8000),
      spacing: [10, 10],
      origin: [0, 110],
      unit: 'km/s',
    });
    await expect(readGrid(path, options)).rejects.toMatchObject(refusal('INVALID_ARGUMENT', 'spacing'));
    await expect(readGrid(path)).rejects.toMatchObject(bad('vp, dx'));
  });
});

describe('tables', () => {
  test('a dump of SEG-Y headers is read only if its scalars change nothing', async () => {
    const dump = (scalar) => scratch.write('a.csv', `fldr,scalco,sx,sz,gx,gz\n1,${scalar},12550,5,20000,5\n`);
    await expect(readGeometry(dump(-100))).rejects.toMatchObject(bad('line 2 has -100 for scalco'));
    expect((await readGeometry(dump(1))).sources).toEqual([[{ x: 12550, z: 5 }]]);
  });

  const point = [{ x: 1, z: 2 }];
  test.each([
    [{ sources: [point, []] }, 'sources must be'],
    [{ sources: [] }, 'sources must be'],
    [{ shots: ['7', '007'] }, 'shots must be'],
    [{ shots: ['a', 'a '] }, 'shots must be'],
    [{ shots: ['a', 'b', 'b'] }, 'shots must be'],
  ])('a geometry that would come back as another is not written: %j', async (change, words) => {
    const geometry = { sources: [point, point], receivers: [point], ...change };
    await expect(writeGeometry(scratch.path('a.csv'), geometry)).rejects.toMatchObject(
      refusal('INVALID_ARGUMENT', words),
    );
  });

  const readColumns = async (path) => (await readAnyFile(path)).table;
  const points = (text, options) => readPoints(scratch.write('a.csv', text), options);
  const geometry = (text) => readGeometry(scratch.write('a.csv', text));

  test.each([
    'x,z\n1250.5,10\n-3,0.25\n',
    '\ufeffLine 7, shot in 2024\r\n\r\nX;Depth;Note\r\n1250,5;10;"a;b"\r\n;;\r\n-3;0,25;\r\n',
    'sep=;\nz;x\n10;1.250,5\n0,25;−3',
    'x,z\r"1,250.5",10\r-3,.25\r',
    'x, z\n"1250,5", 10\n-3, "0,25"\n',
    '# a 5" gun\n# x z\n 1.2505e+03   1.0D1\n-3.0 0.250\n',
    'x [m]  z [m]\n1250,5 10\n-3 0,25\n',
    'id\tEasting (km)\tz_cm\n1\t1.2505\t1000\n2\t-0.003\t25\n',
    'x,elevation\nkm,m\n1.2505,-10\nx,elevation\n-0.003,-0.25\n',
    Buffer.from('\ufeffx\tz\r\n1 250,5\t10\r\n-3\t0,250\r\n', 'utf16le'),
    Buffer.from('Küste\nx;z\n1250,5;10\n-3;0,25\n', 'latin1'),
  ])('%j holds two points', async (text) => {
    const near = (x, z) => ({ x: expect.closeTo(x, 9), z: expect.closeTo(z, 9) });
    expect(await points(text)).toEqual([near(1250.5, 10), near(-3, 0.25)]);
    expect(await identifyFile(scratch.path('a.csv'))).toMatchObject({ name: 'csv' });
  });

  test('elevations of 120 and −30 m are 80 and 230 m below a datum of 200', async () => {
    expect((await points('x,elev\n0,120\n0,-30', { datum: 200 })).map(({ z }) => z)).toEqual([80, 230]);
  });

  test.each([
    ['x;z\n1,250;10\n', 'may be 1250 or 1.25'],
    ['x;z\n1.250;10\n', 'may be 1.25 or 1250'],
    ['x,z\n1,2\n1,5,2,5\n', 'line 3 has 4 cells'],
    ['x,z\n1,2\n\n3,\n', "line 4 has '' for z"],
    ['x,z\n1,NaN\n', "'NaN' for z"],
    ['x,z\n1,1e999\n', "'1e999' for z"],
    ['x,z\n#DIV/0!,2\n3,4\n', "line 2 has '#DIV/0!'"],
    ['x,z\n1\t2,3\n4,5\n6,7', "'1 2' for x"],
    ['x,y\n1,2\n', 'Add one named z'],
    ['x (deg),z\n1,2\n', "unit 'deg'"],
    ['x,easting,z\n1,2,3\n', 'both'],
    ['1,2\n3,4\n', 'no row names the columns'],
    ['x,z\n', 'no rows follow'],
    ['x,z\n"1,2\n', 'line 2'],
    ['PK\x03\x04', 'export it as CSV'],
  ])('%j is refused: %s', async (text, words) => {
    await expect(points(text)).rejects.toMatchObject(bad(words));
  });

  test('a doubtful decimal mark can be named', async () => {
    expect(await points('x;z\n1,250;10\n', { decimal: ',' })).toEqual([{ x: 1.25, z: 10 }]);
    expect(await points('x;z\n1,250;10\n', { decimal: '.' })).toEqual([{ x: 1250, z: 10 }]);
  });

  test('rows of traces and rows of points give the same shots', async () => {
    const at = (...xs) => xs.map((x) => ({ x, z: 5 }));
    const expected = { shots: ['2', '10'], sources: [at(0), at(50)], receivers: [at(7), at(8, 9)] };
    expect(await geometry('FFID,Source X,sz,gx,rec_z\n10,50,5,8,5\n2,0,5,7,5\n10.0,50,5,9,5')).toEqual(
      expected,
    );
    expect(await geometry('Type,Shot,x,z\nR,10,8,5\nS,10,50,5\nsource,2,0,5\nrec,2,7,5\nR,10,9,5')).toEqual(
      expected,
    );
    const shared = { shots: ['1', '2'], sources: expected.sources, receivers: [at(7)] };
    expect(await geometry('kind,x,z\nsource,0,5\nsource,50,5\nreceiver,7,5')).toEqual(shared);
    await expect(geometry('shot,sx,sz,gx,gz\n1,0,5,7,5\n1,1,5,7,5')).rejects.toMatchObject(
      bad('line 3 moves'),
    );
    await expect(geometry('kind,shot,x,z\ns,1,0,5\nr,2,7,5')).rejects.toMatchObject(
      bad("shot '2' has no source"),
    );
  });

  test('random geometry round-trips exactly, and no damage to it crashes', async () => {
    const { uniform, whole, pick } = chance(8);
    for (let turn = 0; turn < 40; turn++) {
      const [count, solid] = [whole(2, 4), pick([false, true])];
      const length = () => pick([(uniform() - 0.5) * 10 ** whole(-8, 8), whole(1001, 9999) / 1000]);
      const list = () =>
        Array.from({ length: whole(1, 3) }, () => ({
          x: length(),
          ...(solid && { y: length() }),
          z: length(),
        }));
      const shots = ['a', 'b; "c"', 'd,e', 'é'].slice(0, count);
      const written = { shots, sources: shots.map(list), receivers: pick([shots, [0]]).map(list) };
      await writeGeometry(scratch.path('a.csv'), written);
      expect(await readGeometry(scratch.path('a.csv'))).toEqual(written);
      const bytes = readFileSync(scratch.path('a.csv'));
      bytes[whole(0, 30)] = pick([...Buffer.from('\0\n",;#(')]);
      await readsOrRefuses(geometry(bytes));
    }
  });

  test.each([
    [
      'A wavelet\nTime;Amplitude\n0;1,5\n0,004;-2\n',
      ['Time', 'Amplitude'],
      [
        [0, 0.004],
        [1.5, -2],
      ],
    ],
    [
      '0,1\n2,3\n',
      ['', ''],
      [
        [0, 2],
        [1, 3],
      ],
    ],
    [
      't,a\n0,1\n2,3\n',
      ['t', 'a'],
      [
        [0, 2],
        [1, 3],
      ],
    ],
    ['amplitude\n0,5\n-1,25\n', ['amplitude'], [[0.5, -1.25]]],
    [
      't,note,a\n0,x,1\n2,y,3\n',
      ['t', 'a'],
      [
        [0, 2],
        [1, 3],
      ],
    ],
    ['Recorded at 30 Hz\n1.5\n2\n', [''], [[1.5, 2]]],
    ['1.5\n\n2\n', [''], [[1.5, 2]]],
  ])('%j is a table of numbers', async (text, names, columns) => {
    expect(await readColumns(scratch.write('a', text))).toEqual({
      names,
      columns: columns.map((list) => Float64Array.from(list)),
    });
  });

  test.each([
    't,a\n#N/A,1\n1,2\n2,3',
    't,a\n0,\n1,2\n2,3',
    't,a\n0,\n1,',
    'a\nn/a\n1\n2',
    't,a\n0,1x\n1,2\n2,3',
  ])('the first row of %j is not taken for a title', async (text) =>
    expect(readColumns(scratch.write('a', text))).rejects.toMatchObject(bad('line 2')),
  );
});

test('any file is read by its content, whatever its name', async () => {
  const array = { shape: [1], values: [1] };
  await Promise.all([writeNpy(scratch.path('npy'), array), writeNpz(scratch.path('npz'), { array })]);
  const segy = segyBytes(ramps(2, 3));
  const files = [
    [readFileSync(scratch.path('npy')), 'array'],
    [readFileSync(scratch.path('npz')), 'archive'],
    [gzipSync(segy), 'traces'],
    [segy.subarray(3600), 'traces'],
    ['sx,sz,gx,gz\n1,2,3,4', 'geometry'],
    ['x,z\n1,2', 'points'],
    ['1\n2', 'columns'],
  ];
  for (const [bytes, kind] of files)
    expect((await readAnyFile(scratch.write('a.sgy', bytes))).kind).toBe(kind);
  const raw = scratch.write('a.bin', Buffer.from(new Float32Array(50000).fill(1500).buffer));
  await expect(readAnyFile(raw)).rejects.toMatchObject(bad('give their shape'));
});
