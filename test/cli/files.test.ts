import * as tf from '@tensorflow/tfjs';
import { existsSync, readFileSync } from 'node:fs';
import { readGeometry, readGrid, readNpy, readNpz, readSegy, writeNpy } from '../../src/io';
import { create } from '../../src/models/model';
import { recording } from '../../src/models/recording';
import { loadModel, save } from '../../src/models/store';
import { ramps, refusal, segyBytes } from '../io/support';
import { scratchFolder } from '../support/scratch';
import { runCommand } from './support-commands';

const scratch = scratchFolder();

const run = (line: string) => runCommand(scratch, line);

const line = () =>
  segyBytes(
    ramps(4, 3, (trace) => ({
      9: ['Int32', 7 + (trace % 2)],
      41: ['Int32', -5],
      71: ['Int16', -100],
      73: ['Int32', 50000037 + 100 * (trace % 2)],
      81: ['Int32', 50000000 + 1250 * trace],
    })),
    { text: 'C 1 A \x1b[2J LINE' },
  );
const vp = { shape: [2, 3], values: Float32Array.of(1500, 1500, 1500, 2000, 2500, 3000) };

describe('info', () => {
  test('describes traces, their gathers and their geometry', async () => {
    scratch.write('a.sgy', line());
    const text = await run('info a.sgy --text');
    const expected = [
      'Traces: 4, each 3 samples of 2 ms',
      'values 0.5 to 5.5',
      'gathers 2 by fldr, of 2 traces',
      'sources x 500000.37 to 500001.37 m',
      'receivers x 500000 to 500037.5 m, y 0 m, elevation -5 m',
      'header sx 50000037 to 50000137',
      'C 1 A [2J LINE',
    ];
    for (const words of expected) expect(text.replace(/ +/g, ' ')).toContain(words);
  });

  test('describes the other formats, and goes on after a bad file', async () => {
    await writeNpy(scratch.path('a.npy'), vp);
    await save(scratch.path('a.npz'), create({ vp }, { spacing: 10 }));
    scratch.write('a.csv', 'kind;x;z\nsource;1,5;2\nreceiver;3;4');
    scratch.write('a.bin', Buffer.from(vp.values.buffer));
    const text = await run('info a.bin a.npy a.npz a.csv');
    expect(process.exitCode).toBe(1);
    process.exitCode = undefined;
    for (const words of ['--shape', '[2, 3], 1500 to 3000', '2 × 3 nodes', 'x 1.5 m, z 2 m'])
      expect(text).toContain(words);
    expect(await run('info a.bin --shape 3,2')).toContain('[3, 2], 1500 to 3000');
  });
});

describe('convert', () => {
  test('keeps traces through SU and IBM floats', async () => {
    scratch.write('a.sgy', line());
    await run('convert a.sgy b.su.gz --to-endian little');
    await run('convert b.su.gz c.segy --to-type ibm32');
    const [{ values, headers }, after] = await Promise.all(
      ['a.sgy', 'c.segy'].map((name) => readSegy(scratch.path(name))),
    );
    expect(after).toMatchObject({ format: 1, dt: 0.002, values, headers });
  });

  test('exports traces, headers and geometry', async () => {
    scratch.write('a.sgy', line());
    await run('convert a.sgy a.npy --traces 1:3');
    expect([...(await readNpy(scratch.path('a.npy'))).values]).toEqual([1.5, 2.5, 3.5, 2.5, 3.5, 4.5]);
    await run('convert a.sgy a.npz');
    const { arrays } = await readNpz(scratch.path('a.npz'), { exact: true });
    expect([arrays.source.values[3], ...arrays['header.fldr'].values]).toEqual([500001.37, 7, 8, 7, 8]);
    await run('convert a.sgy a.csv');
    const { shots, receivers } = await readGeometry(scratch.path('a.csv'));
    expect([shots, receivers[1][1]]).toEqual([['7', '8'], { x: 500037.5, y: 0, z: 5 }]);
  });

  test('takes a model in km/s through every format', async () => {
    scratch.write('a.bin', Buffer.from(Float32Array.of(9, 9, 1.5, 2, 1.5, 2.5, 1.5, 3).buffer));
    const printed = await run(
      'convert a.bin a.npz --shape 2,4 --order F --parameter vp --spacing 5,10 --window x=1:4',
    );
    expect(printed).toContain('taken as km/s');
    await run('convert a.npz a.sgy');
    await run('convert a.sgy a.su');
    await run('convert a.su b.npz --parameter vp');
    expect(await loadModel(scratch.path('b.npz'))).toMatchObject({
      parameters: { vp },
      spacing: [5, 10],
      origin: [0, 10],
    });
    await run('convert a.sgy a.npy');
    expect(await readGrid(scratch.path('a.npy'))).toMatchObject(vp);
    expect(await run('info a.su')).toContain('spacing 5, 10 m');
  });

  test('cuts every part of a saved model', async () => {
    await save(scratch.path('a.npz'), create({ vp, rho: 1000 }, { spacing: 10, water: { velocity: 1500 } }));
    await run('convert a.npz b.npz --window x=1:3 --resample 10,5');
    const { parameters, water, origin } = await loadModel(scratch.path('b.npz'));
    expect([...parameters.vp.values.slice(3), ...water, ...origin]).toEqual([
      2500, 2750, 3000, 1, 1, 1, 0, 0, 0, 0, 10,
    ]);
    await expect(run('convert a.npz a.npy')).rejects.toMatchObject(
      refusal('INVALID_ARGUMENT', "'vp', 'rho'"),
    );
  });

  test('writes a recording with its positions and without its padding', async () => {
    const at = (...xs) => xs.map((x) => ({ x, z: 5 }));
    const survey = {
      sources: { p: { positions: [at(0), at(50)], amplitudes: tf.ones([2]) } },
      receivers: { p: { positions: [at(7), at(8, 9)] } },
    };
    const data = { p: tf.range(0, 8).reshape([2, 2, 2]) };
    await save(scratch.path('a.npz'), recording({ dt: 0.004, data, survey }));
    await run('convert a.npz a.sgy');
    expect([...(await readSegy(scratch.path('a.sgy'))).values]).toEqual([0, 1, 4, 5, 6, 7]);
    await run('convert a.sgy a.csv');
    expect((await readGeometry(scratch.path('a.csv'))).receivers.flat().map(({ x }) => x)).toEqual([7, 8, 9]);
    await run('convert a.npz b.csv');
    expect((await readGeometry(scratch.path('b.csv'))).sources).toEqual(survey.sources.p.positions);
  });

  test.each([
    ['a.npy b.sgy', '--spacing if it is a model, or --dt'],
    ['a.npy b.npz --spacing 10', '--parameter'],
    ['a.npy b.npy --dt 0.004', '--dt would have no effect'],
    ['a.npy b.xyz', '--to'],
    ['a.npy b.npy --window x=1:9', 'window.x'],
    ['a.npy a.npy --every 2', 'another file'],
  ])('refuses %s', async (words, message) => {
    await writeNpy(scratch.path('a.npy'), vp);
    const before = readFileSync(scratch.path('a.npy'));
    await expect(run(`convert ${words}`)).rejects.toMatchObject(refusal('INVALID_ARGUMENT', message));
    expect(['b.sgy', 'b.npz', 'b.npy'].filter((name) => existsSync(scratch.path(name)))).toEqual([]);
    expect(readFileSync(scratch.path('a.npy'))).toEqual(before);
  });
});
