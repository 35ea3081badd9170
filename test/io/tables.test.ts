// Tables as people type them, and as spreadsheets save them.
import * as csv from 'csv-parse/sync';
import { readAnyFile, readGeometry, readPoints, wavelets } from '../../src';
import { scratchFolder } from '../support/scratch';
import { chance, refusal } from './support';

jest.mock('csv-parse/sync', () => ({ parse: jest.fn(jest.requireActual('csv-parse/sync').parse) }));

const scratch = scratchFolder();
const bad = (words) => refusal('INVALID_FILE', words);
const points = (text: string) => readPoints(scratch.write('a.csv', text));
const lines = (count: number, line: (at: number) => string) =>
  Array.from({ length: count }, (_, at) => `${line(at)}\n`).join('');

describe('quotation marks', () => {
  const FOUR = [1, 3, 5, 7].map((x) => ({ x, z: x + 1 }));
  const layouts = [',', ';', '\t'].flatMap((delimiter) =>
    [0, 1, 2].map((place) => [delimiter, place] as const),
  );
  const table = (delimiter: string, place: number, notes: string[]) =>
    [
      ['x', 'z'].toSpliced(place, 0, 'note'),
      ...FOUR.map(({ x, z }, at) => [`${x}`, `${z}`].toSpliced(place, 0, notes[at])),
    ]
      .map((cells) => cells.join(delimiter))
      .join('\n');

  test.each([
    ['"5 pipe', 'a', '6" pipe', 'b'],
    ['"5 pipe', 'a', 'pipe of 6"', 'b'],
    ['"5 pipe', 'a', 'b', 'c'],
    ['a', '"', '"', 'b'],
    ['"', 'a', 'b', '"'],
    ['"5""', 'a', '"6""', 'b'],
    ['5"', '"old" gun', '6" or 7"', '"a ""b"""'],
    ['"two\nlines"', 'a', '"three\n\nlines, with 5 guns"', 'b'],
  ])('in the notes %j, %j, %j and %j swallow no row', async (...notes) => {
    for (const [delimiter, place] of layouts)
      expect(await points(table(delimiter, place, notes))).toEqual(FOUR);
  });

  test('between blanks swallow none either', async () => {
    expect(await points('x z note\n1 2 "\n3 4 "a b"\n5 6 5"\n7 8\n')).toEqual(FOUR);
  });

  test('anywhere in the notes give every row, or are refused', async () => {
    const { pick, whole } = chance(16);
    let read = 0;
    for (let turn = 0; turn < 150; turn++) {
      const notes = FOUR.map(() => Array.from({ length: whole(1, 4) }, () => pick([...'""5a '])).join(''));
      const [delimiter, place] = pick(layouts);
      const result = await points(table(delimiter, place, notes)).catch((error) => error);
      if (Array.isArray(result)) read++;
      expect(result).toMatchObject(Array.isArray(result) ? FOUR : bad('line'));
    }
    expect(read).toBeGreaterThan(135);
  });

  test('that may or may not enclose rows are refused, and lines are counted through a cell', async () => {
    await expect(points('x,z,note\n1,2,"see\n3,4\nand so on"\n5,6,a')).rejects.toMatchObject(
      bad('lines 2 and 4'),
    );
    await expect(points('x,z,note\n1,2,"two\nlines"\n3,,a')).rejects.toMatchObject(
      bad("line 4 has '' for z"),
    );
  });
});

describe('units of length', () => {
  test.each([
    'x (ft) z (ft)\n100\t10\n',
    '# x (ft) z (ft)\n100,10\n',
    '# x (ft), z (ft)\n100 10\n',
    'x ft z ft\n100 10\n',
    'x in feet z in feet\n100 10\n',
    'x z\n(ft) (ft)\n100 10\n',
    '# x z\n# ft ft\n100 10\n',
    'x,z\nft,ft\n100,10\nx,z\nft,ft\n',
    'x（ft）,z（ft）\n１００,10\n',
    'Depths in feet\nx (m),z (ft)\n30.48,10\n',
    'Ft Worth, 12 km long, dd/mm/yyyy, 3 km/s\nx,z\n30.48,3.048\n',
    `${lines(300, () => '# a remark; and another')}x,z\n30.48,3.048\n`,
  ])('case %# gives metres', async (text) => {
    expect(await points(text)).toEqual([{ x: expect.closeTo(30.48, 9), z: expect.closeTo(3.048, 9) }]);
  });

  test.each([
    ['All distances in feet\nx,z\n100,10\n', "line 1 mentions 'feet'"],
    ['x,z\n# units: km\n1,0.01\n', "line 2 mentions 'km'"],
    ['x,z,unit\n100,10,ft\n', "line 2 mentions 'ft'"],
    ['id x z\nft ft\n1 100 10\n', 'line 2 has 2 units, for 3 columns'],
    ['station no x z quality\n7 100 10 1\n', 'line 1 has 5 names, for rows of 4 cells'],
    ['x\t\tz\t\tquality\n1000.25\t10\t1\n', 'line 1 has 5 names, for rows of 3 cells'],
    ['id x z quality\n7 100 10 1\n200 10 1\n', 'line 3 has 3 cells, for 4 columns'],
    ['x,z\n1,2\n3,4\nEnd of line\n', "if 'End of line' is a remark"],
  ])('%j is refused: %s', (text, words) => expect(points(text)).rejects.toMatchObject(bad(words)));
});

test('shots whose thousands are grouped stay in order', async () => {
  const path = scratch.write('a.csv', 'shot;sx;sz;gx;gz\n1.000;2,5;0;0;0\n999;1,5;0;0;0\n');
  expect((await readGeometry(path)).sources.flat().map(({ x }) => x)).toEqual([1.5, 2.5]);
});

describe("a wavelet's times", () => {
  const SAMPLES = [0, 1, -2, 0.5, 0];
  /** Its samples are 0.05 of a unit apart. */
  const read = async (head: string, delimiter: string, dt: number) => {
    const rows = lines(5, (at) => `${(at / 20).toFixed(2)}${delimiter}${SAMPLES[at]}`);
    return (await wavelets.read(scratch.write('w.txt', `${head}\n${rows}`), { dt, length: 5 })).arraySync();
  };

  test.each([
    't (ms) p (Pa)',
    '# t (ms) p (Pa)',
    '# t (ms), p (Pa)',
    't ms p Pa',
    't / ms p / Pa',
    't (ms) p (bar m)',
    'Time (ms)  Far field (Pa)',
    't p\n(ms) (Pa)',
    't p\nms Pa',
    '# time in milliseconds\n# t p',
    'timeMs p',
    'time_ms_rel p',
    'time（ms） p',
  ])('are milliseconds under %j', async (head) => {
    for (const delimiter of [' ', '\t', ',', ';']) expect(await read(head, delimiter, 5e-5)).toEqual(SAMPLES);
  });

  test('may be nanoseconds, or seconds with no unit', async () => {
    expect(await read('t (ns),p', ',', 5e-11)).toEqual(SAMPLES);
    expect(await read('Sampled at 50 ms\nt,s', ',', 0.05)).toEqual(SAMPLES);
  });

  test.each([
    ['t,p', 5e-5, 'rise by 0.05, which may not be seconds'],
    ['t (min),p', 3, "unknown unit 'min'"],
    ['The first column is in ms\nt,p', 0.004, 'stands above them'],
  ])('under %j are in doubt', (head, dt, words) =>
    expect(read(head, ',', dt)).rejects.toMatchObject(bad(words)),
  );
});

test.each([
  ['amplitude\nabout 0\n1\n2\n', "line 2 has 'about 0'"],
  ['0.5x\n1\n2\n', "line 1 has '0.5x'"],
  ['amplitude\n1\n""\n2\n', 'line 3 has an empty cell'],
  ['t,near,far\n0,1,5\n1,2,6\n2,,7\n3,,8\n4,,9\n', "line 4 has '' for near"],
])('no sample of %j is lost in silence', (text, words) =>
  expect(readAnyFile(scratch.write('a', text))).rejects.toMatchObject(bad(words)),
);

describe('large tables', () => {
  const parse = jest.mocked(csv.parse);
  beforeEach(() => parse.mockClear());

  test('shared receivers stay shared, and are not copied for every shot beyond what a survey holds', async () => {
    const rows = lines(3000, (at) => `s,${at},${at},0\nr,,${at},5`);
    const shared = await readGeometry(scratch.write('a.csv', `kind,shot,x,z\n${rows}`));
    expect([shared.sources.length, shared.receivers.length]).toEqual([3000, 1]);
    await expect(
      readGeometry(scratch.write('a.csv', `kind,shot,x,z\n${rows}r,7,0,9\n`)),
    ).rejects.toMatchObject(bad("shot '7' has receivers of its own"));
  });

  test('a comment makes the parser object to a few rows, not to all', async () => {
    expect((await points(`# Line 7\nname,x,z\n${lines(5000, (at) => `"a",${at},0`)}`)).length).toBe(5000);
    const irregular = parse.mock.calls.flatMap(([text]) => {
      const widths = String(text)
        .split('\n')
        .map((line) => line.split(',').length);
      return widths.filter((width) => width !== widths[0]);
    });
    expect(irregular.length).toBeLessThan(600);
  });

  test('too many rows are refused before any is parsed', async () => {
    const path = scratch.write('w.csv', `"a"\n${'0\n'.repeat(5e6)}`);
    await expect(wavelets.read(path, { dt: 1, fileDt: 1 })).rejects.toMatchObject(
      bad('its 5000001 rows are over'),
    );
    expect(parse).not.toHaveBeenCalled();
  });
});
