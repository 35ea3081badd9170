// An output folder has one job at a time.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fwi, lsrtm } from '../../src';
import * as store from '../../src/models/store';
import { jobOf, ranksOf } from '../inversion/support-driver';
import { failure } from '../support/errors';
import { command, contents, run, saved, scratch } from './support-folders';

const IN_USE = failure('OUTPUT_IN_USE', /Another job is writing to .*Wait/);
const history = (folder: string) => readFileSync(scratch.path(folder, 'history.json'), 'utf8');

test('every kind of job is refused while one runs, by any name of the folder, and may run after it', async () => {
  const job = { ...jobOf(), iterations: 0, output: scratch.path('out') };
  symlinkSync('out', scratch.path('link'));
  const others = [
    () => fwi(job),
    () => lsrtm({ ...job, output: scratch.path('link') }),
    ...(['model', 'rtm', 'fwi', 'lsrtm', 'field'] as const).map((name) => () => run(name)),
    () => command('stencils', '--size', 'small', '--figures', '1', '--output', job.output),
  ];
  const onIteration = jest.fn(async () => {
    const before = contents();
    for (const other of others) await expect(other()).rejects.toEqual(IN_USE);
    expect(contents()).toEqual(before);
  });
  await fwi({ ...job, onIteration });
  expect(onIteration).toHaveBeenCalledTimes(1);
  expect((await run('rtm')).lines.at(-1)).toMatch(/^Wrote/);
});

test('of two jobs that start together, one runs', async () => {
  const results = await Promise.allSettled([run('model'), run('model')]);
  expect(results.filter(({ status }) => status === 'rejected')).toEqual([
    { status: 'rejected', reason: IN_USE },
  ]);
});

test.each(['fwi', 'field'] as const)('%s holds the folder until its last file is written', async (name) => {
  const { save } = store;
  const saves = jest.spyOn(store, 'save').mockImplementation(async (...given) => {
    await expect(run('model')).rejects.toEqual(IN_USE);
    return save(...given);
  });
  await run(name, [
    'stages=[{ band: { high: 16 }, iterations: 0 }]',
    ...(name === 'field' ? ['lsrtm=false'] : []),
  ]);
  expect(saves.mock.calls.map(([path]) => basename(path))).toEqual(['vp.npz', 'model.npz']);
  saves.mockRestore();
});

test('the ranks of a job share the folder, and keep another job out', async () => {
  const job = { ...jobOf(), iterations: 1, output: scratch.path('out') };
  const onIteration = ({ iteration }) => iteration > 0 || expect(fwi(job)).rejects.toEqual(IN_USE);
  const results = await Promise.all(ranksOf(2).map((cluster) => fwi({ ...job, cluster, onIteration })));
  expect(results.map(({ history }) => history.length)).toEqual([2, 2]);
});

test('a process holds the folder while it is too busy to answer, and not once it is killed', async () => {
  const script = `
    process.stderr.write = (line) => {
      if (!line.startsWith('Stage 2/2, iteration 2')) return;
      require('node:fs').writeSync(1, 'busy');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100_000);
    };
    const [runner, job, output] = process.argv.slice(1);
    require(runner).runJob('fwi', job, { output, set: ['progress=true'] });`;
  const words = [join(__dirname, '../../dist/cli/job/run.js'), saved('job-1.yaml'), scratch.path('out')];
  const child = spawn(process.execPath, ['-e', script, ...words], { stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(child, 'exit');
  try {
    await Promise.race([once(child.stdout, 'data'), ended]);
    await expect(run('fwi')).rejects.toEqual(IN_USE);
  } finally {
    child.kill('SIGKILL');
    await ended;
  }
  expect(JSON.parse(history('out')).history).toHaveLength(4);
  await run('fwi');
  await run('fwi', [], { output: scratch.path('whole') });
  expect(history('out')).toBe(history('whole'));
});

test('on a file system without locks, a job runs with a warning', async () => {
  const tryLock = jest.spyOn(jest.requireActual('fs-native-extensions'), 'tryLock').mockImplementation(() => {
    throw Object.assign(new Error('function not implemented'), { code: 'ENOSYS' });
  });
  const { lines } = await run('model').finally(() => tryLock.mockRestore());
  expect(lines.at(-1)).toMatch(/^Wrote/);
  expect(console.warn).toHaveBeenCalledWith(expect.stringMatching(/out has no locks/));
});
