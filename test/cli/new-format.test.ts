// A new format is one file, and one line in the table of formats.
import { existsSync, readFileSync } from 'node:fs';
import { loadModel, models, readAnyFile, readNpy, readSegy, save, wavelets, writeNpy } from '../../src';
import { FILE_FORMATS } from '../../src/io/formats';
import type { FileFormat } from '../../src/io/formats/format';
import { refusal } from '../io/support';
import { asciiGridFormat } from '../io/support-ascii-grid';
import { runCommand } from './support-commands';
import { load, run as runJob, scratch } from './support-jobs';

(FILE_FORMATS as FileFormat[]).unshift(asciiGridFormat);

const run = (line: string) => runCommand(scratch, line);
const bytes = (name: string) => readFileSync(scratch.path(name));
const vp = { shape: [2, 3], values: Float32Array.of(1500, 1500, 1500, 2000, 2500, 3000) };
const MODEL =
  'ASCII GRID\n{"shape":[2,3],"spacing":[5,10],"origin":[0,100]}\n1500 1500 1500 2000 2500 3000\n';
const TRACE = 'ASCII GRID\n{"shape":[4],"dt":0.002}\n0 1 -1 0\n';

beforeEach(() => {
  scratch.write('model.agr', MODEL);
  scratch.write('trace.agr', TRACE);
});

test('info describes it, whatever its name', async () => {
  scratch.write('model.csv', MODEL);
  expect(await run('info model.csv')).toContain(
    'ASCII grid, 1 kB\nArray: [2, 3], 1500 to 3000, spacing 5, 10 m, origin 0, 100 m',
  );
  expect(await run('info trace.agr')).toContain('sample interval 0.002 s');
});

test('convert reads and writes it as a model, traces and an array', async () => {
  await run('convert model.agr a.npz --parameter vp');
  const model = await loadModel(scratch.path('a.npz'));
  expect(model).toMatchObject({ parameters: { vp }, spacing: [5, 10], origin: [0, 100] });
  await run('convert model.agr a.sgy');
  await run('convert a.sgy b.agr');
  expect(bytes('b.agr').toString()).toBe(MODEL);

  await run('convert trace.agr a.su');
  expect(await readSegy(scratch.path('a.su'))).toMatchObject({
    dt: 0.002,
    values: Float32Array.of(0, 1, -1, 0),
  });

  await writeNpy(scratch.path('a.npy'), vp);
  await run('convert a.npy a.txt.gz --to ascii-grid');
  expect(await readAnyFile(scratch.path('a.txt.gz'))).toEqual({ kind: 'array', array: vp });
});

test('convert refuses what it cannot store, and suggests it for what it can', async () => {
  scratch.write('a.csv', 'sx,sz,gx,gz\n1,2,3,4\n');
  await expect(run('convert a.csv c.agr')).rejects.toMatchObject(refusal('INVALID_ARGUMENT', '.npz or .csv'));
  await expect(run('convert model.agr c.agr --compress')).rejects.toMatchObject(
    refusal('INVALID_ARGUMENT', '--compress would have no effect'),
  );
  expect(existsSync(scratch.path('c.agr'))).toBe(false);
  await expect(run('convert model.agr c.csv')).rejects.toMatchObject(refusal('INVALID_ARGUMENT', '.agr'));
});

test('plot draws it as it draws the same model in another format', async () => {
  await run('plot model.agr -o new.png');
  await save(scratch.path('model.agr'), models.create({ value: vp }, { spacing: [5, 10], origin: [0, 100] }));
  await run('plot model.agr -o saved.png');
  expect(bytes('new.png').equals(bytes('saved.png'))).toBe(true);
});

test('a wavelet is read from it at its own sample interval', async () => {
  const wavelet = await wavelets.read(scratch.path('trace.agr'), { dt: 0.002 });
  expect(wavelet.arraySync()).toEqual([0, 1, -1, 0].map((value) => expect.closeTo(value, 6)));
});

test('a job file takes its model and its observed data from it', async () => {
  await runJob('model', [], { format: 'npy', output: scratch.path('data') });
  await run('convert data/data-p.npy observed.agr');
  const values = Float32Array.from({ length: 800 }, (_, cell) => 2000 + cell / 4);
  await writeNpy(scratch.path('start.npy'), { shape: [20, 40], values });
  await run('convert start.npy start.agr --spacing 20');

  const settings = ['model={ vp: start.agr }', 'observed=observed.agr'];
  expect(await load(settings, (job) => job.model)).toMatchObject({
    spacing: [20, 20],
    parameters: { vp: { values } },
  });
  await runJob('rtm', settings, { output: scratch.path('new') });
  await runJob('rtm', ['model={ vp: start.npy, spacing: 20 }', 'observed=data/data-p.npy'], {
    output: scratch.path('old'),
  });
  const image = await readNpy(scratch.path('new/rtm-vp.npy'));
  expect(image.values.some((value) => value !== 0)).toBe(true);
  expect(image).toEqual(await readNpy(scratch.path('old/rtm-vp.npy')));
});
