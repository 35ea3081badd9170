// Models, traces and wavelets in MATLAB's files, HDF5, columns of text and raw floats.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readAnyFile, readGrid, readNpy, readSegy, wavelets, writeNpy, writeRaw } from '../../src';
import { refusal } from '../io/support';
import { describeShared, sharedPath } from '../support/shared';
import { runCommand } from './support-commands';
import { load, run as runJob, scratch } from './support-jobs';

const run = (line: string) => runCommand(scratch, line);
const bad = (words: string) => refusal('INVALID_FILE', words);
/** make.py, beside them, wrote them. */
const bytesOf = (name: string) => readFileSync(join(__dirname, '..', 'io', 'files', name));
const VP = { shape: [2, 3], values: Float32Array.of(1500, 1510, 1520, 2000, 2010, 2020) };
const TRACES = Float32Array.of(0, 1, 2, 3, 4, 5, 6, 7);

test.each(['level5.mat', 'level7.mat'])("%s has its structs, in MATLAB's order of axes", async (name) => {
  const content = await readAnyFile(scratch.write('a.mat', bytesOf(name)));
  const lists = Object.entries(content.arrays).map(([key, { shape, values }]) => [
    key,
    `${shape}: ${values}`,
  ]);
  expect(Object.fromEntries(lists)).toEqual({
    'site.vp': `2,3: ${VP.values}`,
    'shots(1).data': '4,2: 0,4,1,5,2,6,3,7',
    'shots(2).data': '4,2: 0,-4,-1,-5,-2,-6,-3,-7',
  });
  expect(content).toMatchObject({ texts: { 'site.name': 'Quarry' }, skipped: { spectrum: /complex/ } });
  await expect(readAnyFile(scratch.write('a.mat', bytesOf(name).subarray(0, -9)))).rejects.toMatchObject(
    bad('cut short'),
  );
});

test('traces from MATLAB need their axes, unless they become a plain array', async () => {
  const path = scratch.write('a.mat', bytesOf('level5.mat'));
  const convert = 'convert a.mat a.sgy --name=shots(1)/data --dt 0.002';
  await expect(run(convert)).rejects.toMatchObject(bad('Give its axes'));
  await run(`${convert} --axes time,trace`);
  expect(await readSegy(scratch.path('a.sgy'))).toMatchObject({ dt: 0.002, sampleCount: 4, values: TRACES });
  await run('convert a.mat a.npy --name vp');
  expect(await readNpy(scratch.path('a.npy'))).toEqual(VP);
  await expect(readGrid(path, { name: 'data' })).rejects.toMatchObject(bad('Give the whole name'));
  await expect(readGrid(path, { name: 'spectrum' })).rejects.toMatchObject(bad('is complex'));
});

test('squared slowness, stored as [x, z] in HDF5, becomes a velocity once its unit is named', async () => {
  const path = scratch.write('a.h5', bytesOf('model.h5'));
  await expect(readGrid(path, { quantity: 'velocity' })).rejects.toMatchObject(bad('Name the unit'));
  const { shape, values } = await readGrid(path, { axes: ['x', 'z'], unit: 's2/km2' });
  expect([shape, [...values]]).toEqual([VP.shape, [...VP.values].map((vp) => expect.closeTo(vp, 2))]);
});

test('a model that seems to be [x, z] is doubted', async () => {
  const values = Float32Array.from({ length: 200 }, (_, cell) => 1500 + 50 * (cell % 10));
  await writeNpy(scratch.path('a.npy'), { shape: [20, 10], values });
  const { warnings } = await readGrid(scratch.path('a.npy'), { quantity: 'velocity' });
  expect(warnings).toEqual([expect.stringContaining('Give its axes')]);
});

test.each([
  ['Velocities of line 7\n2 3\n1500 1510 1520\n2000 2010 2020\n', {}],
  ['1500;2000\n1510;2010\n1520,0;2020\n', { axes: ['x', 'z'] }],
  ['depth,0,10,20\n0,1500,1510,1520\n5,2000,2010,2020\n', {}],
  ['x z vp\n0 0 1500\n0 5 2000\n10 0 1510\n10 5 2010\n20 0 1520\n20 5 2020\n', {}],
])('%j is a model', async (text, options) => {
  expect(await readGrid(scratch.write('a.txt', text), options)).toMatchObject(VP);
});

test.each([
  ['0 0 1500\n0 5 2000\n10 0 1510\n10 5 2010\n', 'headings'],
  ['x z vp\n0 0 1500\n0 5 2000\n10 0 1510\n', 'cut short'],
  ['0 1500 1500\n5 1700 1800\n10 2000 2000\n', 'Name it z'],
])('%j is no model: %s', async (text, words) => {
  await expect(readGrid(scratch.write('a.txt', text))).rejects.toMatchObject(bad(words));
});

test('columns of text are traces, whose times give the interval and the delay', async () => {
  scratch.write('a.txt', 'Shot 3\ntime (ms);1;2\n-2;0;4\n0;1;5\n2;2;6\n4;3;7\n');
  await run('convert a.txt a.sgy');
  const { values, dt, headers } = await readSegy(scratch.path('a.sgy'));
  expect([values, dt, headers[1].delrt]).toEqual([TRACES, 0.002, -2]);
  expect(await run('plot a.txt --wiggle -o a.png')).toContain('Wrote');

  scratch.write('b.txt', '0 9 4\n2 -1 5\n4 2 -6\n6 3 7\n');
  await expect(run('convert b.txt b.sgy')).rejects.toMatchObject(bad('or set dt'));
  await run('convert b.txt b.npy --as traces');
  expect((await readNpy(scratch.path('b.npy'))).values).toEqual(Float32Array.of(9, -1, 2, 3, 4, 5, -6, 7));
});

test('a wavelet of raw floats is read as it is, and one of another type needs it named', async () => {
  const pulse = { shape: [9], values: [0, 1, 3, 6, 7.3, 6.1, 3.3, 1.1, 0] };
  const read = async (encoding = {}, options = {}) => {
    await writeRaw(scratch.path('a.bin'), pulse, encoding);
    return (await wavelets.read(scratch.path('a.bin'), { dt: 0.002, fileDt: 0.002, ...options })).arraySync();
  };
  const expected = pulse.values.map((value) => expect.closeTo(value, 5));
  expect(await read()).toEqual(expected);
  for (const raw of [{ type: 'float64' }, { endian: 'big' }]) {
    await expect(read(raw)).rejects.toMatchObject(bad('as raw'));
    expect(await read(raw, { raw })).toEqual(expected);
  }
});

test('a job file takes a model from text, and data with other axes', async () => {
  await runJob('model', [], { format: 'npy', output: scratch.path('data') });
  const data = await readNpy(scratch.path('data/data-p.npy'));
  await writeRaw(scratch.path('a.bin'), data, { order: 'F' });
  scratch.write('vp.txt', `${'2000 '.repeat(19)}2500\n`.repeat(40));
  const settings = [
    'model={ vp: { file: vp.txt, axes: [x, z] }, spacing: 20 }',
    'observed={ file: a.bin, raw: { shape: [160, 14, 3] }, axes: [time, receiver, shot] }',
  ];
  await load(settings, async ({ model, observed }) => {
    expect([model.shape, model.parameters.vp.values[19 * 40]]).toEqual([[20, 40], 2500]);
    expect((await observed([0, 1, 2])).p.dataSync()).toEqual(data.values);
  });
});

describeShared("other people's arrays", () => {
  test.each([
    ['field/ultrasound/contact_notch_aluminium.mat', 'time_data', [750, 2080], 19961.07],
    ['formats/overthrust_model.h5', 'm', [121, 401], 1839.301],
  ])('%s', async (path, name, expected, energy) => {
    const { shape, values } = await readGrid(sharedPath('data', path), { name });
    expect(shape).toEqual(expected);
    expect(values.reduce((sum, value) => sum + value ** 2, 0) / energy).toBeCloseTo(1, 6);
  });
});
