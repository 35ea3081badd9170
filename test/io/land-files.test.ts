// The files of a land survey: SEG-2, folders of records, SPS, counted lists and picks.
import { readFileSync } from 'node:fs';
import { openRecords, readGeometry, readPicks, readPoints, readSegy, writeSegy } from '../../src/io';
import { runCommand } from '../cli/support-commands';
import { scratchFolder } from '../support/scratch';
import { describeShared, sharedPath } from '../support/shared';
import { refusal } from './support';
import { seg2Bytes } from './support-seg2';

const scratch = scratchFolder();
const bad = (words: string) => refusal('INVALID_FILE', words);

async function readAll(paths, options = {}) {
  const file = await openRecords(paths, options);
  const { values, headers } = await file.read();
  const geometry = await file.geometry();
  await file.close();
  return { ...file, values: [...values], headers, geometry };
}

const PULSE = [0, 4, -2, 1];
/** A shot into receivers at 10 and 12 m. */
const shot = (source: number, samples = PULSE, strings = {}, options = {}) =>
  seg2Bytes(
    [10, 12].map((x) => ({
      strings: { SAMPLE_INTERVAL: 0.001, SOURCE_LOCATION: source, RECEIVER_LOCATION: x, ...strings },
      samples,
    })),
    options,
  );
const times = (factor: number) => PULSE.map((value) => value * factor);

describe('SEG-2', () => {
  test.each([1, 2, 4, 5].flatMap((format) => [true, false].map((little) => ({ format, little }))))(
    'format $format, little-endian $little, is descaled',
    async (options) => {
      const path = scratch.write(
        'a.txt',
        shot(0, [0, 4, -2, 300], { DESCALING_FACTOR: '2.5E-001' }, options),
      );
      expect(await readAll(path)).toMatchObject({ dt: 0.001, values: [0, 1, -0.5, 75, 0, 1, -0.5, 75] });
    },
  );

  test.each([true, false])("packed floats are in one's complement, little-endian %s", async (little) => {
    const path = scratch.write(
      'a.dat',
      shot(0, [0xf210, 5, 0xfffe, 0x7fff, 0xfffc], {}, { format: 3, little }),
    );
    expect((await readAll(path)).values.slice(0, 4)).toEqual([5, -2, 4 * 32767, -3 * 32768]);
  });

  test('geometry is in metres, and survives conversion to SEG-Y', async () => {
    const strings = { SOURCE_LOCATION: '100 50 10', DELAY: '-0,0015', REGISTRATION_DIRECTION: 'Z' };
    const path = scratch.write('a.dat', shot(0, PULSE, strings, { file: { UNITS: 'FEET' } }));
    await runCommand(scratch, 'convert a.dat a.sgy');
    for (const own of [path, scratch.path('a.sgy')]) {
      const { geometry, headers } = await readAll(own);
      expect(headers[1].trid).toBe(12);
      expect(geometry[1]).toEqual({
        source: { x: 30.48, y: 15.24, elevation: 3.048 },
        receiver: { x: 3.6576, y: 0, elevation: 0 },
        delay: -0.0015,
      });
    }
  });

  test('a delay of the wrong sign and station numbers are doubted, and a key settles each', async () => {
    const traces = [101, 102, 103].map((x) => ({
      strings: { SAMPLE_INTERVAL: 0.001, DELAY: 0.004, RECEIVER_LOCATION: x },
      samples: [0, 0, 0, 0, 0, 3, -3, 0],
    }));
    const path = scratch.write('a.dat', seg2Bytes(traces));
    expect((await readAll(path)).warnings).toEqual([
      expect.stringContaining('Give stationSpacing'),
      expect.stringContaining('Set delay to -0.004'),
    ]);
    const { warnings, geometry } = await readAll(path, { delay: -0.004, stationSpacing: 2.5 });
    expect([warnings, geometry[1].receiver.x, geometry[1].delay]).toEqual([[], 255, -0.004]);
  });

  test('a file that is cut anywhere is refused, and its whole traces can be salvaged', async () => {
    const whole = shot(0);
    for (let length = 4; length < whole.length; length += 17) {
      const path = scratch.write('a.dat', whole.subarray(0, length));
      await expect(readAll(path)).rejects.toMatchObject(bad('cut short'));
    }
    const path = scratch.write('a.dat', whole.subarray(0, -1));
    expect((await readAll(path, { salvage: true })).values).toEqual(PULSE);
  });
});

describe('a folder of records', () => {
  beforeEach(() => {
    scratch.write('line [1]/9.dat', shot(0));
    scratch.write('line [1]/10.dat', shot(0, times(3)));
    scratch.write('line [1]/11.dat', shot(20, times(5)));
    scratch.write('line [1]/notes.txt', 'Windy.\n');
  });
  const folder = () => scratch.path('line [1]');

  test('is one recording, whose repeated blows are averaged', async () => {
    for (const paths of [folder(), `${folder()}/*.dat`, [`${folder()}/9.dat`, `${folder()}/1?.dat`]]) {
      const { values, headers, warnings } = await readAll(paths);
      expect([values, warnings]).toEqual([[2, 2, 5, 5].flatMap(times), []]);
      expect(headers.map(({ fldr, nvs }) => [fldr, nvs]).join(' ')).toBe('1,2 1,2 3,1 3,1');
    }
    expect((await readAll(folder(), { stack: false })).values).toEqual([1, 1, 3, 3, 5, 5].flatMap(times));
  });

  test('subtracts a reversed blow, passes over a dead one, and keeps an unlike one apart', async () => {
    scratch.write('line [1]/12.dat', shot(20, times(-7)));
    scratch.write('line [1]/13.dat', shot(0, times(100), { TRACE_TYPE: 'DEAD' }));
    scratch.write('line [1]/14.dat', shot(20, [3, 0, 0, -1]));
    const { values, warnings } = await readAll(folder());
    expect(values).toEqual([...[2, 2, 6, 6].flatMap(times), 3, 0, 0, -1, 3, 0, 0, -1]);
    expect(warnings.join()).toMatch(/11.dat, 14.dat have the same positions.*subtracts 12.dat/);
  });

  test.each([
    ['half a period late', 20, 1, 'about 20 ms later'],
    ['a period early', -40, 1, 'about 40 ms earlier'],
    ['half a period early', -20, 1, 'about 20 ms earlier'],
    ['reversed', 0, -1, undefined],
    ['reversed and a little late', 3, -1, undefined],
  ])('tells a wrong trigger from the opposite polarity in a blow that is %s', async (_, lag, sign, doubt) => {
    const ring = (centre: number, factor: number) =>
      Array.from(
        { length: 400 },
        (_, at) => factor * Math.exp(-(((at - centre) / 50) ** 2)) * Math.sin((Math.PI * (at - centre)) / 20),
      );
    scratch.write('ringing/1.dat', shot(0, ring(200, 1)));
    scratch.write('ringing/2.dat', shot(0, ring(200 + lag, sign)));
    const { headers, warnings } = await readAll(scratch.path('ringing'));
    expect(headers.map(({ nvs }) => nvs)).toEqual(doubt ? [1, 1, 1, 1] : [2, 2]);
    expect(warnings[0]).toContain(doubt ?? 'subtracts 2.dat');
    const forced = await readAll(scratch.path('ringing'), { stack: true });
    expect(forced.warnings).toEqual([warnings[0]]);
  });

  test('may be of SU files, but of one format and one interval', async () => {
    for (const name of ['a', 'b'])
      await writeSegy(scratch.path(`line [1]/${name}.su`), { sampleCount: 4, dt: 0.002, values: PULSE });
    expect((await readAll(`${folder()}/*.su`)).headers.map(({ fldr }) => fldr)).toEqual([1, 2]);
    await expect(readAll(folder())).rejects.toMatchObject(bad('such as *.dat'));
    scratch.write('line [1]/12.dat', shot(0, PULSE, { SAMPLE_INTERVAL: 0.002 }));
    await expect(readAll(`${folder()}/*.dat`)).rejects.toMatchObject(bad('12.dat every 0.002 s'));
  });

  test('takes elevations from a profile, or all positions from a geometry', async () => {
    const profile = { file: scratch.write('a.txt', '0 100\n20 104\n'), headings: ['x', 'elevation'] };
    const raised = await readAll(folder(), { positions: profile });
    expect(raised.geometry[3]).toMatchObject({ source: { elevation: 104 }, receiver: { elevation: 102.4 } });
    const table = 'kind,x,z\nsource,1,0\nsource,2,0\nsource,3,0\nreceiver,7,1\nreceiver,8,2\n';
    const { geometry } = await readAll(folder(), { positions: scratch.write('a.csv', table) });
    expect(geometry.map(({ source, receiver }) => `${source.x}>${receiver.x}`).join()).toBe(
      '1>7,1>8,2>7,2>8,3>7,3>8',
    );
    const positions = scratch.write('a.csv', `${table}receiver,9,0\n`);
    await expect(readAll(folder(), { positions })).rejects.toMatchObject(bad('9.dat has 2 traces'));
  });

  test('goes through the commands, which never replace one of its files', async () => {
    for (const name of ['1.dat', '2.dat']) scratch.write(name, shot(0));
    expect(await runCommand(scratch, 'info *.dat')).toMatch(/2 files of SEG-2[^]*1 repeated blow/);
    await runCommand(scratch, 'convert *.dat a.sgy --no-stack');
    expect((await readSegy(scratch.path('a.sgy'))).traceCount).toBe(4);
    await expect(runCommand(scratch, 'convert *.dat 2.dat')).rejects.toThrow('another file than the input');
  });
});

describe('picks and counted lists', () => {
  const SGT =
    '3 # points\n#x\ty\n0\t10\n5 11\n10\t12.5\n3 # picks\n#g s t valid\n2 1 0.01 1\n3 1 0.02 1\n1 3 0.03 0\n0\n';
  const PICKS = {
    sources: [[{ x: 0, z: -10 }]],
    receivers: [[{ x: 5, z: -11 }, { x: 10, z: -12.5 }]], // prettier-ignore
    times: [[0.01, 0.02]],
  };

  test.each([
    SGT,
    SGT.replaceAll('.', ',').replaceAll('\n', '\r\n'),
    '3\n# x y z\n0 10 0\n5 11 0\n10 12.5 0\n2\n# s g t/ms\n1 2 10\n1 3 20\n',
    'Line 1\nsx;selev;gx;gelev;Time (ms)\n0;10;5;11;10\n0;10;7;11;\n0;10;10;12,5;20\n',
  ])('%j holds two picks, which convert to a table', async (text) => {
    expect(await readPicks(scratch.write('a.txt', text))).toMatchObject(PICKS);
    await runCommand(scratch, 'convert a.txt b.csv');
    expect(await readPicks(scratch.path('b.csv'))).toMatchObject(PICKS);
  });

  test.each([
    [SGT.slice(0, -13), 'counts 3 picks, but 2 follow'],
    [SGT.slice(0, 34), 'no picks follow'],
    [SGT.replace('2 1 0.01', '0 1 0.01'), 'numbered from 1 to 3'],
    [SGT.replaceAll('0.0', ''), 'set timeUnit'],
  ])('%j is refused: %s', async (text, words) => {
    await expect(readPicks(scratch.write('a.sgt', text))).rejects.toMatchObject(bad(words));
  });

  test("a geometry with the shots' times holds no picks", async () => {
    scratch.write('a.csv', 'sx,sz,gx,gz,time\n0,0,5,0,3600\n0,0,10,0,3600\n');
    expect(await runCommand(scratch, 'info a.csv')).toContain('Geometry: 1 shot');
  });

  test('a counted list needs its count, and names for its columns', async () => {
    const read = (text: string, options = {}) => readPoints(scratch.write('a.txt', text), options);
    const points = [{ x: 0, z: -10 }, { x: 5, z: -11 }]; // prettier-ignore
    expect(await read('2 # points\n#x y\n0 10\n5 11\n')).toEqual(points);
    expect(await read('2\n0 10\n5 11\n', { headings: ['x', 'elevation'] })).toEqual(points);
    await expect(read('2\n0 10\n5 11\n')).rejects.toMatchObject(bad('headings'));
    await expect(read('3\nx z\n0 10\n5 11\n')).rejects.toMatchObject(bad('counts 3 points, but 2 follow'));
  });
});

describe.each([
  {
    revision: '2.1',
    S: ['S      7.00    100.00  1E1     2.0             500010.0 4000000.0 101.5'],
    R: [1, 2, 3].map(
      (at) => `R      8.00    10${at}.00  1G1                     5000${at}5.0 4000020.0  99.0`,
    ),
    X: ['X    T1      1211      7.00    100.001    1    21      8.00    103.00    102.001'],
  },
  {
    revision: '0',
    S: ['SL7                   1001E1     2.0           500010.0 4000000.0 101.5'],
    R: [1, 2, 3].map(
      (at) => `RL8                   10${at}1G1                   5000${at}5.0 4000020.0  99.0`,
    ),
    X: ['X    T1  1211L7                   1001   1   21L8                   103     1021'],
  },
])('SPS of revision $revision', ({ S, R, X }) => {
  const write = (name: string, lines: string[]) => scratch.write(name, `${lines.join('\r\n')}\r\n`);
  const receiver = (x: number) => ({ x, y: 4000020, z: -99 });

  test('relates each record to its source and channels', async () => {
    write('a.sps', S);
    expect(await readPoints(write('a.RPS', R))).toEqual([500015, 500025, 500035].map(receiver));
    expect(await readGeometry(write('a.xps', X))).toEqual({
      shots: ['12'],
      sources: [[{ x: 500010, y: 4000000, z: -99.5 }]],
      receivers: [[500035, 500025].map(receiver)],
    });
    write('a.RPS', R.slice(0, 2));
    await expect(readGeometry(scratch.path('a.sps'))).rejects.toMatchObject(bad('point 103'));
    await expect(readPoints(write('a.RPS', [R[0], R[1].slice(0, -3)]))).rejects.toMatchObject(
      bad('cut short'),
    );
  });
});

describeShared('recorded files', () => {
  test('every SEG-2 file is read as ObsPy reads it', async () => {
    const files = JSON.parse(readFileSync(sharedPath('data', 'seg2.json'), 'utf8'));
    expect(Object.keys(files)).toHaveLength(41);
    for (const [name, { traces, samples, dt, delay, source, sumSquares }] of Object.entries<never>(files)) {
      const file = await readAll(sharedPath('data', name));
      expect(file).toMatchObject({ traceCount: traces, sampleCount: samples, dt, warnings: [] });
      expect(file.geometry[0]).toMatchObject({ delay: Number(delay), source: { x: Number(source) } });
      expect(file.values.reduce((sum, value) => sum + value ** 2, 0) / sumSquares).toBeCloseTo(1, 6);
    }
  });

  test('five blows at each of six positions stack to six shots', async () => {
    const file = await openRecords(sharedPath('data', 'field', 'wghs'));
    const sources = (await file.geometry()).flatMap(({ source }, trace) => (trace % 24 ? [] : source.x));
    expect([sources, file.stacked, file.warnings]).toEqual([[-5, -10, -20, 51, 56, 66], 24, []]);
  });

  test('the picks of Königssee', async () => {
    const { points, times } = await readPicks(sharedPath('data', 'field', 'koenigsee.sgt'));
    expect([points.length, points[0], times.flat().length, times[0][0]]).toEqual([
      63,
      { x: -4.5, z: -0.9 },
      714,
      0.00455,
    ]);
  });
});
