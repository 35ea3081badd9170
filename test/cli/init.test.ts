import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { readFileSync, readdirSync } from 'node:fs';
import { parse } from 'yaml';
import { loadModel } from '../../src';
import { runInit } from '../../src/cli/init/command';
import { runJob } from '../../src/cli/job/run';
import { refusal } from '../io/support';
import { seg2Bytes } from '../io/support-seg2';
import { describeShared, sharedPath } from '../support/shared';
import { runCommand } from './support-commands';
import { ROOT, scratch } from './support-jobs';

const run = (line: string) => runCommand(scratch, line);
const readJob = () => parse(readFileSync(scratch.path('job.yaml'), 'utf8'));

const RECEIVERS = Array.from({ length: 12 }, (_, channel) => 5 + 5 * channel);
const SOURCES = [0, 32.5, 65];
const VELOCITY = 800;

/** One direct wave, with picks. The geophone at 55 m is not connected. */
function writeLine(elevation: (x: number) => number) {
  const time = (sx: number, gx: number) => Math.hypot(gx - sx, elevation(gx) - elevation(sx)) / VELOCITY;
  SOURCES.forEach((sx, shot) => {
    const traces = RECEIVERS.map((gx) => ({
      strings: { SAMPLE_INTERVAL: 0.001, SOURCE_LOCATION: sx, RECEIVER_LOCATION: gx },
      samples: Array.from({ length: 200 }, (_, sample) => {
        const phase = (Math.PI * 40 * (sample / 1000 - time(sx, gx) - 0.025)) ** 2;
        return gx === 55 ? 1e-7 * Math.sin(sample) : ((1 - 2 * phase) * Math.exp(-phase)) / Math.abs(gx - sx);
      }),
    }));
    scratch.write(`a: #b.line/${shot + 1}.dat`, seg2Bytes(traces));
  });
  const rows = SOURCES.flatMap((sx) =>
    RECEIVERS.map((gx) => [sx, elevation(sx), gx, elevation(gx), time(sx, gx)]),
  );
  scratch.write('a: #b.line/picks.csv', `sx,selev,gx,gelev,time\n${rows.join('\n')}\n`);
  scratch.write('a: #b.line/log.txt', 'Dry and calm.\n');
}

async function init(output = 'job.yaml') {
  const printed = jest.spyOn(console, 'log').mockImplementation(() => undefined);
  await runInit([scratch.path('a: #b.line')], { output: scratch.path(output) });
  const text = printed.mock.calls.join('\n');
  printed.mockRestore();
  return text;
}

test('first arrivals alone give an acoustic job over their velocity, which can be planned', async () => {
  writeLine((x) => 100 + x / 20);
  expect(await init()).toMatch(
    /elevations are from\s+picks.csv[^]*equation is acoustic[^]*Not used: log.txt/,
  );
  expect(readJob()).toMatchObject({
    data: scratch.path('a: #b.line'),
    equation: 'acoustic',
    geometry: { datum: 103.25 },
    config: { ground: 'survey' },
    recipe: 'auto',
    heldOut: [2],
  });
  const { parameters, shape, spacing, origin } = await loadModel(scratch.path('job.start/model.npz'));
  expect([origin[1] < 0, origin[1] + (shape[1] - 1) * spacing[1] > 65]).toEqual([true, true]);
  const top = parameters.vp.values.subarray(0, 2 * shape[1]);
  expect(Math.max(...top.map((vp) => Math.abs(vp / VELOCITY - 1)))).toBeLessThan(0.05);
  expect(readdirSync(scratch.path('job.start'))).toEqual(
    expect.arrayContaining(['gathers.png', 'layout.png']),
  );
  const { lines } = await runJob('plan', scratch.path('job.yaml'));
  expect(lines).toEqual(
    expect.arrayContaining(['Traces: 33 live, 3 edited (3 dead)', 'Shots: 2 fitted, 1 held out']),
  );

  scratch.write('job.start/model.npz', 'edited');
  await expect(init()).rejects.toMatchObject(refusal('WOULD_OVERWRITE', 'model.npz'));
});

test('what cannot become a job is refused', async () => {
  writeLine(() => 0);
  await expect(init('a: #b.line/1.dat')).rejects.toThrow('named .yaml');
  scratch.write('a: #b.line/picks.csv', 'sx,sz,gx,gz,time\n1000,0,1005,0,0.01\n');
  await expect(init()).rejects.toThrow('Only 0 of the 1 picks');
  scratch.write('picks.csv', 'sx,sz,gx,gz,time\n0,0,5,0,0.01\n');
  await expect(run('init picks.csv -o job.yaml')).rejects.toThrow('tfjs-wave tomography');
});

describeShared('a line with surface waves', () => {
  test('gives an elastic job on a grid that suits its band', async () => {
    // The starting model's loops take five times as long inside jest.
    const words = [
      'init',
      sharedPath('data', 'field', 'layered'),
      '--no-profile',
      '--output',
      scratch.path('job.yaml'),
    ];
    execFileSync(process.execPath, [join(ROOT, 'dist', 'cli', 'main.js'), ...words]);
    expect(readJob()).toMatchObject({ equation: 'elastic', components: { source: 'vz', receiver: 'vz' } });
    const { parameters, spacing } = await loadModel(scratch.path('job.start/model.npz'));
    // The top layer has 80 m/s, and its shortest wave has eight cells.
    expect(parameters.vs.values[0] / 80).toBeCloseTo(1, 1);
    expect(80 / readJob().stages.at(-1).band.high / spacing[0]).toBeCloseTo(8, 0);
  });
});
