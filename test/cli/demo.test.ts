import * as tf from '@tensorflow/tfjs';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createProgram } from '../../src/cli/program';
import { readNpy, writeNpy } from '../../src/io/npy';
import { layered } from '../../src/models/layered';
import { scratchFolder } from '../support/scratch';

const scratch = scratchFolder();
const truth = layered({
  shape: [24, 48],
  velocities: [1800, 2600],
  layers: 4,
  faults: 1,
  water: { rows: 3, velocity: 1500 },
});

let printed;
beforeEach(async () => {
  printed = [];
  jest.spyOn(console, 'log').mockImplementation((line) => printed.push(line));
  jest.spyOn(process.stderr, 'write').mockImplementation(() => true);
  await writeNpy(scratch.path('true.npy'), truth);
});
afterEach(() => jest.restoreAllMocks());

/** The words of a command, in which a file's name stands for its path in the scratch folder. */
const words = (line) =>
  `demo --output out.png ${line}`
    .split(' ')
    .map((word) => (/\.(npy|png)$/.test(word) ? scratch.path(word) : word));
const demo = (line) => createProgram().parseAsync(words(line), { from: 'user' });

test('it lowers the misfit and the model error, keeps the water, and leaks no tensor', async () => {
  const before = tf.memory().numTensors;
  await demo('--model true.npy --spacing 20 --water-rows 3 --bands 7,14 --steps 15 --result result.npy');
  expect(tf.memory().numTensors).toBe(before);

  const stages = [...printed.join('\n').matchAll(/misfit (\S+) +model error (\S+)%/g)];
  const [misfits, errors] = [1, 2].map((group) => stages.map((stage) => Number(stage[group])));
  expect(stages).toHaveLength(3);
  expect(misfits[2]).toBeLessThan(0.3 * misfits[0]);
  expect(errors[2]).toBeLessThan(0.9 * errors[0]);

  const { shape, values } = await readNpy(scratch.path('result.npy'));
  const error = tf.tensor(values, shape).sub(truth).norm().div(truth.norm()).arraySync();
  expect(100 * error).toBeCloseTo(errors[2], 1);
  expect(new Set(values.subarray(0, 3 * 48))).toEqual(new Set([1500]));
  expect(readFileSync(scratch.path('out.png')).toString('latin1', 1, 4)).toBe('PNG');
});

test('it runs without water, at ultrasound scale', async () => {
  await demo('--model true.npy --spacing 0.0002 --steps 1');
  expect(printed.join('\n')).toMatch(/After 1600000 Hz +misfit \d/);
});

test.each([
  ['--model true.npy', /needs --spacing/],
  ['--model true.npy --spacing twenty', /--spacing must be a positive number, but is 'twenty'/],
  ['--model absent.npy --spacing 20', /absent.npy: there is no such file/],
  ['--start true.npy', /needs --model/],
  ['--model true.npy --spacing 20 --start other.npy', /--start has the shape \[ 10, 12 \]/],
  ['--model cube.npy --spacing 20', /\[z, x\]/],
  ['--model hole.npy --spacing 20', /holds NaN at cell \[ 1, 3 \]/],
  ['--model true.npy --spacing 20 --water-rows 24', /--water-rows .* 0 to 23/],
  ['--model other.npy --spacing 20 --bands 3,5', /model is in m\/s/],
  ['--bands 3,,5', /--bands/],
  ['--output absent/out.png', /Cannot write/],
])('%s is refused before any work', async (line, message) => {
  await writeNpy(scratch.path('other.npy'), tf.fill([10, 12], 1.5));
  await writeNpy(scratch.path('cube.npy'), tf.ones([9, 9, 9]));
  await writeNpy(scratch.path('hole.npy'), { shape: [10, 10], values: Array(100).fill(2000).with(13, NaN) });
  await expect(demo(line)).rejects.toMatchObject({
    name: 'WaveError',
    message: expect.stringMatching(message),
  });
  expect(printed).toEqual([]);
});

test('Ctrl-C ends an inversion, and leaves no picture', async () => {
  const root = join(__dirname, '..', '..');
  const program = ['dist/cli/main.js'];
  const child = spawn(
    process.execPath,
    [...program, ...words('--model true.npy --spacing 20 --steps 5000')],
    { cwd: root },
  );
  child.stderr.on('data', (text) => String(text).includes('Up to') && child.kill('SIGINT'));
  expect(await once(child, 'exit')).toEqual([null, 'SIGINT']);
  expect(existsSync(scratch.path('out.png'))).toBe(false);
});
