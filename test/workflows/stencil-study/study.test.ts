import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stencil, stencilStudy } from '../../../src';
import { createProgram } from '../../../src/cli/program';
import type { GridValues } from '../../../src/core/grid-values';
import { writeSegyGrid } from '../../../src/io/segy/write-grid';
import { homogeneous, buildMedium } from '../../../src/workflows/stencil-study/media';
import { runScheme, chooseTiming } from '../../../src/workflows/stencil-study/runs';
import { checkStudyOptions } from '../../../src/workflows/stencil-study/setting';
import { quietAndTidy, refusal } from '../../propagator/support';
import { scratchFolder } from '../../support/scratch';

quietAndTidy();
const { path: inScratch } = scratchFolder();
const small = (options = {}) => checkStudyOptions({ size: 'small', ...options });

async function command(...words: string[]) {
  jest.spyOn(console, 'log').mockImplementation(() => {});
  await createProgram().parseAsync(['stencils', '--size', 'small', ...words], { from: 'user' });
}

test('the command draws fourteen different figures and three animations, each set at its own r', () => {
  const output = inScratch('study');
  // Drawing is many times slower inside jest's sandbox.
  const words = [
    join(__dirname, '../../../dist/cli/main.js'),
    'stencils',
    '--size',
    'small',
    '--field',
    'vz',
  ];
  const { status, stderr } = spawnSync(process.execPath, [...words, '--output', output], {
    encoding: 'utf8',
  });
  expect(status).toBe(0);
  expect(stderr).not.toMatch(/designed for|cells per wavelength|aliased/);
  const filesOf = (ending: string) =>
    readdirSync(output).flatMap((name) =>
      name.endsWith(ending) ? readFileSync(join(output, name), 'latin1') : [],
    );
  expect(new Set(filesOf('.png').filter((bytes) => bytes.startsWith('\x89PNG'))).size).toBe(14);
  expect(new Set(filesOf('.gif').filter((bytes) => bytes.startsWith('GIF89a'))).size).toBe(3);
  // Four schemes in three models, and ten runs in the homogeneous one.
  expect(readdirSync(join(output, 'runs'))).toHaveLength(22);
});

test('a run is cached by its inputs, and made again if its file is damaged', async () => {
  const cache = inScratch('cache');
  const medium = homogeneous(small());
  const plan = { duration: 0.5, snapshots: [0.4], frames: 2 };
  const set = stencil.design({ method: 'taylor', order: 8 });
  const run = (changes = {}, given = medium, chosen = set) =>
    runScheme(chosen, given, plan, small({ cache, ...changes }));
  const first = await run();
  const path = join(cache, readdirSync(cache)[0]);
  const written = statSync(path).ino;
  const plain = (found) =>
    Object.values<GridValues>(found)
      .map(({ shape, values }) => shape + '/' + values.join())
      .join();
  expect(plain(await run())).toBe(plain(first));
  expect(statSync(path).ino).toBe(written);

  writeFileSync(path, readFileSync(path).subarray(0, 1000));
  expect(plain(await run())).toBe(plain(first));
  await run({ field: 'vz' });
  await run({}, { ...medium, vp: { ...medium.vp, values: medium.vp.values.with(7, 1499) } });
  await run({}, medium, stencil.design({ method: 'minimax', order: 8 }));
  expect(readdirSync(cache)).toHaveLength(4);
});

test('the models are those of the paper', async () => {
  const at = ({ vp }, z: number, x: number) => vp.values[(z / 50) * vp.shape[1] + x / 50];
  const [layered, ellipse, salt] = await Promise.all(
    (['layered', 'ellipse', 'salt'] as const).map((name) => buildMedium(name, small())),
  );
  expect([2450, 2600, 2900, 3100, 3400, 3550].map((z) => at(layered, z, 0))).toEqual([
    1500, 2000, 2500, 2000, 3000, 4500,
  ]);
  expect([2750, 2850].map((z) => at(ellipse, z, 4000) === 4500)).toEqual([false, true]);
  expect(salt.title).toMatch(/Generated.*not BP/);
});

test("the salt model is a window of BP's file, stretched in depth", async () => {
  const [rows, columns] = [51, 3300];
  const velocity = (z: number, x: number) => 1500 + 8 * z + (x - 33_000) / 10;
  const values = new Float32Array(rows * columns).map((_, cell) =>
    velocity((6.25 * (cell - (cell % columns))) / columns, 12.5 * (cell % columns)),
  );
  const salt = inScratch('bp.segy');
  await writeSegyGrid(salt, { shape: [rows, columns], values }, { spacing: [6.25, 12.5] });
  // prettier-ignore
  const setting = small({ salt, saltDepths: [[0, 0], [2000, 125], [8000, 312.5]] });
  const medium = await buildMedium('salt', setting);
  expect([medium.title, medium.vp.shape]).toEqual(['BP 2004 salt model', [161, 161]]);
  // The nearest sample is at most half a cell off, which is 25 m/s.
  expect(Math.abs(medium.vp.values[20 * 161 + 40] - velocity(62.5, 35_000))).toBeLessThan(25);
  expect(Math.abs(medium.vp.values[120 * 161 + 140] - velocity(250, 40_000))).toBeLessThan(25);
  // Like BP's, it reaches 4790 m/s, which is too fast for the usual step.
  expect(chooseTiming(medium, setting).step).toBeCloseTo(0.01 / 3, 12);
  await expect(command('--salt', salt, '--output', inScratch('unused'))).rejects.toThrow(
    /salt must be BP's.*1281 samples/,
  );
});

test('bad options are refused', async () => {
  refusal(() => stencilStudy({ field: 'vx' as never }), 'INVALID_ARGUMENT', /field must be one of 'p', 'vz'/);
  refusal(() => stencilStudy({ salt: 'x', saltDepths: [[0, 0]] }), 'INVALID_ARGUMENT', /from 0 to 8000/);
  await expect(stencilStudy().figure(15)).rejects.toThrow(/figure must be a whole number from 1 to 14/);
  await expect(command('--figures', '1,x')).rejects.toThrow(/--figures must be.*'x'/);
  await expect(command('--salt', inScratch('absent.segy'))).rejects.toThrow(/no such file/);
});
