// No command replaces a file that it reads, and no job one that we did not write.
import * as tf from '@tensorflow/tfjs';
import { cpSync, existsSync, linkSync, lstatSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { fieldJob, fwi, loadModel, lsrtm, readNpy, writeNpy } from '../../src';
import { runJob, type JobCommand } from '../../src/cli/job/run';
import { jobOf, loaderOf } from '../inversion/support-driver';
import { failure } from '../support/errors';
import { command, contents, leftByRelease, run, saved, scratch } from './support-folders';

const JOINT = 'wavelet={ update: joint }';
const BRIEF = 'stages=[{ band: { high: 16 }, iterations: 0 }]';
const isRead = (name: string) =>
  failure('WOULD_OVERWRITE', RegExp(`out/${name}, which it reads.*another output`));
const isForeign = (name: string) => failure('WOULD_OVERWRITE', RegExp(`out/${name}, which no run.*Move`));
const stencils = (...words: string[]) =>
  command('stencils', '--size', 'small', '--figures', '1', '--output', scratch.path('out'), ...words);

/** Requires a refusal that leaves every file as it was, and makes none. */
async function expectUntouched(action: () => Promise<unknown>, error: unknown) {
  const before = contents();
  await expect(action()).rejects.toEqual(error);
  expect(contents()).toEqual(before);
}

/** Other names for a file in `out`. */
const ALIASES: Record<string, (name: string) => string> = {
  'its own name': (name) => scratch.path('out', name),
  'a path with ..': (name) => `${scratch.path('out')}/../out/${name}`,
  'a symbolic link': (name) => (
    symlinkSync(scratch.path('out', name), scratch.path('link')),
    scratch.path('link')
  ),
  'a hard link': (name) => (linkSync(scratch.path('out', name), scratch.path('link')), scratch.path('link')),
};

describe.each(Object.entries(ALIASES))('an input under %s is kept', (_, alias) => {
  test('by a field job whose raw gathers are named like its products', async () => {
    scratch.write('out/observed.sgy', readFileSync(saved('line.sgy')));
    const data = alias('observed.sgy');
    await expectUntouched(() => run('field', [`data=${data}`]), isRead('observed.sgy'));
    const model = await loadModel(saved('start-1.npz'));
    const job = { data, model, output: scratch.path('out'), stages: [{ band: { high: 16 } }] };
    await expectUntouched(() => fieldJob(job), isRead('observed.sgy'));
  });

  test.each<[JobCommand, string, string, (path: string) => string[]]>([
    ['model', 'job', 'data-p.sgy', (path) => [`observed=${path}`, 'survey.wavelet.length=']],
    ['rtm', 'job', 'illumination.npy', (path) => [`freeze={ mask: ${path} }`]],
    ['fwi', 'job', 'model.npz', (path) => [`model=${path}`]],
    ['fwi', 'job', 'models/stage1-0001-vp.npy', (path) => [`model.vp=${path}`]],
    ['lsrtm', 'lsrtm', 'image-vp.npy', (path) => [`freeze={ mask: ${path} }`]],
    ['field', 'field', 'model.npz', (path) => [`model=${path}`]],
    ['field', 'field', 'fwi/vp.npy', (path) => [`model.vp=${path}`]],
  ])('by %s, though a run wrote it: %s/%s', async (name, folder, file, changes) => {
    leftByRelease(folder);
    if (/illumination|image/.test(file)) await writeNpy(scratch.path('out', file), tf.zeros([8, 10]));
    const set = changes(alias(file));
    await expectUntouched(() => run(name, set), isRead(file));
  });

  test('if it is the job file', async () => {
    scratch.write('out/history.json', readFileSync(saved('job-1.yaml')));
    const job = alias('history.json');
    await expectUntouched(() => runJob('fwi', job, { output: scratch.path('out') }), isRead('history.json'));
  });

  test.each([
    'convert IN OUT --to npy',
    'plot IN -o OUT',
    'demo --model IN --spacing 20 --steps 1 --output OUT',
    'demo --model IN --spacing 20 --steps 1 --result OUT --output PICTURE',
    'demo --model TRUE --start IN --spacing 20 --steps 1 --result OUT --output PICTURE',
  ])('by %s', async (line) => {
    const [OUT, TRUE] = [scratch.write('out/a.png', ''), scratch.path('true.npy')];
    for (const path of [OUT, TRUE]) await writeNpy(path, tf.fill([30, 40], 2000));
    const paths = { IN: alias('a.png'), OUT, TRUE, PICTURE: scratch.path('demo.png') };
    await expectUntouched(
      () => command(...line.split(' ').map((word) => paths[word] ?? word)),
      failure('INVALID_ARGUMENT', /another file than the input/),
    );
  });
});

test('a file that a function reads the shots from is kept', async () => {
  const job = { ...jobOf(), iterations: 0, output: scratch.path('out') };
  await fwi(job);
  rmSync(scratch.path('out/state.bin'));
  const observed = async (shots) => (await readNpy(scratch.path('out/vp.npy')), loaderOf(job)(shots));
  await expectUntouched(() => fwi({ ...job, observed }), isRead('vp.npy'));
});

describe('a file that no run wrote', () => {
  test.each<[JobCommand, string]>([
    ['model', 'data-p.sgy'],
    ['model', 'data.png'],
    ['rtm', 'rtm-vp.npy'],
    ['fwi', 'vp.npy'],
    ['fwi', 'model.npz'],
    ['fwi', 'wavelet.png'],
    ['fwi', 'wavelet-p.npy'],
    ['fwi', 'models/stage2-0004-vp.png'],
    ['lsrtm', 'history.json'],
    ['field', 'predicted.sgy'],
    ['field', 'fwi/misfit.png'],
    ['field', 'lsrtm/image-vp.npy'],
  ])('is kept by %s: %s', async (name, file) => {
    scratch.write(`out/${file}`, 'mine');
    await expectUntouched(() => run(name, name === 'fwi' ? [JOINT] : []), isForeign(file));
  });

  test('is kept by the library, by the study, and by a field job that clears its image away', async () => {
    for (const name of ['misfit.png', 'figure-01.png', 'image.sgy']) scratch.write(`out/${name}`, 'mine');
    const job = { ...jobOf(), output: scratch.path('out') };
    for (const invert of [fwi, lsrtm]) await expectUntouched(() => invert(job), isForeign('misfit.png'));
    await expectUntouched(stencils, isForeign('figure-01.png'));
    await expectUntouched(() => run('field', ['lsrtm=false']), isForeign('image.sgy'));
  });

  test('is kept if it is one that the library saved for the user', async () => {
    scratch.write('out/model.npz', readFileSync(saved('start-1.npz')));
    await expectUntouched(() => run('fwi'), isForeign('model.npz'));
    await writeNpy(scratch.path('out/vp.npy'), tf.ones([8, 10]));
    await command('plot', scratch.path('out/vp.npy'), '-o', scratch.path('out/vp.png'));
    await expectUntouched(() => run('fwi'), isForeign('vp.npy'));
  });

  test("is kept if it has taken a product's place, or is a link that leads nowhere", async () => {
    await run('model');
    await run('model', ['survey.sources.x=30']);
    scratch.write('out/data-p.sgy', readFileSync(saved('line.sgy')));
    await expectUntouched(() => run('model'), isForeign('data-p.sgy'));
    symlinkSync('unmounted', scratch.path('out/rtm.png'));
    await expect(run('rtm')).rejects.toEqual(isForeign('rtm.png'));
    expect(lstatSync(scratch.path('out/rtm.png')).isSymbolicLink()).toBe(true);
  });

  test('is kept if it arrives while the job runs', async () => {
    const onIteration = () => void scratch.write('out/vp.npy', 'mine');
    const job = { ...jobOf(), iterations: 1, output: scratch.path('out') };
    await expect(fwi({ ...job, onIteration })).rejects.toEqual(isForeign('vp.npy'));
    expect(readFileSync(scratch.path('out/vp.npy'), 'utf8')).toBe('mine');
    rmSync(scratch.path('out/vp.npy'));
    expect((await fwi(job)).history).toHaveLength(2);
  });

  test('is no obstacle under a name that the job does not write, and the user may replace it', async () => {
    const own = scratch.write('out/rho.npy', 'mine');
    const onIteration = (_, { vp }) => writeNpy(own, vp);
    const { model } = await fwi({ ...jobOf(), iterations: 1, output: scratch.path('out'), onIteration });
    expect((await readNpy(own)).values).toEqual(model.vp.dataSync());
    await command('convert', own, scratch.write('copy.npy', 'old'));
    expect(readFileSync(scratch.path('copy.npy'))).toEqual(readFileSync(own));
  });
});

test('a copy of a folder is as much ours as the folder', async () => {
  await run('fwi', [BRIEF], { output: scratch.path('first') });
  cpSync(scratch.path('first'), scratch.path('out'), { recursive: true });
  rmSync(scratch.path('out/state.bin'));
  await run('fwi', ['stages=[{ iterations: 1 }]']);
  expect(JSON.parse(readFileSync(scratch.path('out/history.json'), 'utf8')).history).toHaveLength(2);
});

describe('a folder that release 0.1.0 left', () => {
  const isRedrawn = (name: string) => readFileSync(scratch.path('out', name)).length > 256;

  test('is written again by each command in turn', async () => {
    leftByRelease('job');
    await run('rtm');
    for (const format of ['segy', 'su', 'npy', 'npz']) await run('model', [], { format });
    await run('fwi', [JOINT]);
    expect(['rtm.png', 'data.png', 'wavelet.png'].filter(isRedrawn)).toHaveLength(3);
  });

  test.each<[string, RegExp, () => Promise<unknown>, string]>([
    ['job', /state\.bin/, () => run('fwi', [JOINT, BRIEF]), 'vp.png'],
    ['job', /^models/, () => run('fwi', [JOINT]), 'wavelet.png'],
    ['lsrtm', /state\.bin/, () => run('lsrtm', [BRIEF]), 'image-vp.png'],
    ['field', /state\.bin/, () => run('field', [BRIEF, 'lsrtm.iterations=0']), 'lsrtm/misfit.png'],
    ['stencils', /^runs/, stencils, 'figure-01.png'],
  ])('is written again without some of its files: %s, %s', async (folder, gone, again, picture) => {
    leftByRelease(folder, (name) => !gone.test(name));
    await again();
    expect(isRedrawn(picture)).toBe(true);
  });

  test('resumes if it was killed while it wrote the gathers', async () => {
    leftByRelease('field', (name) => !/predicted|report|qc/.test(name));
    await run('field', ['lsrtm=false']);
    expect(['report.json', 'image.sgy'].map((name) => existsSync(scratch.path('out', name)))).toEqual([
      true,
      false,
    ]);
  });

  test.each<[JobCommand, string, string]>([
    ['field', 'field', 'observed.sgy'],
    ['fwi', 'job', 'vp.npy'],
  ])("does not make the user's file ours: %s, %s/%s", async (name, folder, file) => {
    leftByRelease(folder);
    scratch.write(`out/${file}`, readFileSync(saved('line.sgy')));
    await expectUntouched(() => run(name), isForeign(file));
  });
});
