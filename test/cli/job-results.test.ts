import * as tf from '@tensorflow/tfjs';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readNpy, writeNpy } from 'tfjs-wave';
import { correlation } from '../../src/cli/job/commands/outcome';
import { runJob, type JobCommand } from '../../src/cli/job/run';
import * as fit from '../../src/inversion/driver/fit-picture';
import * as pictures from '../../src/inversion/driver/pictures';
import { loadModel } from '../../src/models/store';
import { Propagator } from '../../src/propagator/propagator';
import { relativeError } from '../support/compare';
import { ROOT, run, scratch } from './support-jobs';
import { drawPlaceholder } from '../support/figure';

// The driver's own tests look at its pictures, which take longer than these jobs.
beforeAll(() => {
  const placeholder = drawPlaceholder();
  for (const name of ['drawModel', 'drawChange', 'drawHistory'] as const)
    jest.spyOn(pictures, name).mockReturnValue(placeholder);
  jest.spyOn(fit, 'drawFit').mockResolvedValue(undefined);
});

const array = async (...path: string[]) => (await readNpy(scratch.path(...path))).values;
const history = (folder = 'job.out') =>
  JSON.parse(readFileSync(scratch.path(folder, 'history.json'), 'utf8')).history;

describe('results', () => {
  test('fwi lowers the error, resumes, and refuses a changed job', async () => {
    const set = [
      'stages.1.iterations=3',
      'stages.0.process=[{ gain: { timePower: 1 } }]',
      'process=[{ mute: { maxOffset: 700 } }]',
    ];
    const report = await run('fwi', set);
    const records = history();
    expect(records.at(-1).error.vp).toBeLessThan(0.85 * records[0].error.vp);
    expect((await loadModel(scratch.path('job.out', 'model.npz'))).parameters.vp.values).toEqual(
      await array('job.out', 'vp.npy'),
    );
    expect(await run('fwi', set)).toBe(report);
    // Another processor would model the data with other last bits.
    const { forwardWork } = Propagator.prototype;
    const other = jest.spyOn(Propagator.prototype, 'forwardWork').mockImplementation(function* (...given) {
      return { data: { p: (yield* forwardWork.apply(this, given)).data.p.mul(1 + 2e-7) } };
    });
    expect(await run('fwi', set).finally(() => other.mockRestore())).toBe(report);
    // The second changes no trace, and the third is of a stage that has ended.
    for (const [change, key] of [
      ['process.0.mute.maxOffset=400', 'process'],
      ['process.0.mute.maxOffset=700.5', 'process'],
      ['stages.0.process=[{ gain: { timePower: 2 } }]', 'stages'],
      ['stages.0.iterations=4', 'stages'],
      ['survey.wavelet.frequency=7', 'survey'],
      ['truth.steps.0.anomaly.radius=61', 'observed'],
    ])
      await expect(run('fwi', [...set, change])).rejects.toThrow(
        new RegExp(`differs from this one in .*${key}`),
      );
  });

  test.each(['fwi', 'lsrtm'] as const)('%s goes on when its iterations are raised', async (command) => {
    const set = ['stages=', `observed.born=${command === 'lsrtm'}`];
    await run(command, [...set, 'iterations=1']);
    const first = history();
    await run(command, [...set, 'iterations=2']);
    expect(history()).toEqual([...first, expect.objectContaining({ iteration: 2 })]);
  });

  test('a job that gains its truth when it is run again reports what it can', async () => {
    const set = ['observed=job.out/data-p.npy', 'stages=[{ iterations: 1 }, { iterations: 1 }]'];
    await run('model', [], { format: 'npy' });
    const stop = jest.spyOn(process.stderr, 'write').mockImplementation((line) => {
      if (String(line).startsWith('Stage 1 ended')) process.emit('SIGINT');
      return true;
    });
    await run('fwi', [...set, 'truth=', 'progress=true']).finally(() => stop.mockRestore());
    expect(history()).toHaveLength(2);
    expect(await run('fwi', set)).toMatch(/The error of vp is \S+%/);
  });

  test('modelled data bring no warning of frequencies that no stage fits', async () => {
    const [set, warn] = [
      ['survey.wavelet.frequency=20', 'stages=[{ band: { high: 8 }, iterations: 0 }]'],
      jest.spyOn(console, 'warn'),
    ];
    warn.mockImplementation(() => {});
    await run('fwi', set);
    expect(warn).not.toHaveBeenCalled();
    await run('rtm', set);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('cells per wavelength')]]);
    warn.mockRestore();
  });

  test('an elastic job fits two components from two files', async () => {
    const set = [
      'equation=elastic', 'model.vs=1200', 'model.rho=2000', 'survey.sourceField=moment', 'survey.tensor={ xx: 1, zz: 1 }',
      'survey.wavelet={ kind: integratedRicker, frequency: 5, length: 160 }', 'stages=[{ iterations: 2, misfit: { kind: huber, normalize: peak } }]',
    ]; // prettier-ignore
    set.push('observed={ vx: job.out/data-vx.sgy, vz: job.out/data-vz.sgy }', 'parameters=[vp]');
    await run('model', set);
    await run('fwi', set);
    expect(history().at(-1).misfit).toBeLessThan(0.5 * history()[0].misfit);
  });

  test('a mute by offset and a weight of 0 both remove their traces from an image', async () => {
    const set = ['observed.born=true', 'survey.sources.x=40'];
    await writeNpy(
      scratch.path('weights.npy'),
      tf.tensor([Array.from({ length: 14 }, (_, at) => Number(at < 6))]),
    );
    const [images, warn] = [[], jest.spyOn(console, 'warn')];
    for (const change of [
      'survey.receivers.x.to=300',
      'process=[{ mute: { maxOffset: 290 } }]',
      'weights={ p: weights.npy }',
      'seed=0',
    ]) {
      await run('rtm', [...set, change]);
      images.push(await array('job.out', 'rtm-vp.npy'));
    }
    expect(warn).not.toHaveBeenCalled();
    // Only the order of float32 sums differs.
    for (const image of images.slice(1, 3)) expect(relativeError(image, images[0])).toBeLessThan(1e-5);
    expect(relativeError(images[3], images[0])).toBeGreaterThan(0.1);
  });
});

describe('the documented runs, on a small model', () => {
  const SMALL = [
    'truth={ shape: [30, 50], spacing: 25, faulted: { velocities: [1800, 2800], water: { rows: 4, velocity: 1500 } } }',
    ...[
      'config.maxVelocity=3400',
      'config.boundary={ width: 10 }',
      'survey.wavelet.length=260',
      'progress=false',
    ],
    ...['survey.sources.x=[200, 600, 1000]', 'survey.receivers.x={ from: 0, to: 1225, step: 25 }'],
  ];
  async function example(command: JobCommand, name: string) {
    const options = {
      set: name === 'wavelet' ? SMALL : [...SMALL, 'iterations=5'],
      output: scratch.path('job.out'),
    };
    return (await runJob(command, join(ROOT, 'examples', `marmousi2-${name}.yaml`), options)).lines.join(
      '\n',
    );
  }

  test("LSRTM removes 90% of the Born data's energy", async () => {
    await example('lsrtm', 'lsrtm');
    const [first, last] = [history()[0], history().at(-1)];
    expect(last.misfit).toBeLessThan(0.1 * first.misfit);
    expect(last.error.vp).toBeLessThan(0.9 * first.error.vp);
  });

  test('on fully modelled data, it is nearer the true perturbation than RTM is', async () => {
    const correlationIn = (report: string) => Number(/correlation of (\S+)/.exec(report)![1]);
    const rtm = correlationIn(await example('rtm', 'lsrtm-full'));
    expect(rtm).toBeGreaterThan(0);
    expect(correlationIn(await example('lsrtm', 'lsrtm-full'))).toBeGreaterThan(rtm);
  });

  test('a delayed, rotated wavelet is found within 1%', async () => {
    const report = await example('fwi', 'wavelet');
    // The rotated Ricker, from its spectrum f² exp(−f²/f₀²) alone.
    const truth = new Float32Array(260).map((_, n) => {
      let sum = 0;
      for (let f = 0.05; f < 30; f += 0.1)
        sum +=
          (f / 7) ** 2 *
          Math.exp(-((f / 7) ** 2)) *
          Math.cos(2 * Math.PI * f * (0.004 * n - 0.36) + Math.PI / 3);
      return (sum * 0.1 * 4) / (7 * Math.sqrt(Math.PI));
    });
    const error = relativeError(await array('job.out', 'wavelet-p.npy'), truth);
    expect(error).toBeLessThan(0.01);
    expect(Number(/wavelet went from \S+ to (\S+)%/.exec(report)![1])).toBeCloseTo(100 * error, 1);
  });
});

test("an image's correlation leaves out frozen cells, and ignores its scale and level", () => {
  const [truth, free] = [Float32Array.of(9, 1, 2, 3), Uint8Array.of(0, 1, 1, 1)];
  expect(correlation(Float32Array.of(0, 12, 14, 16), truth, free)).toBeCloseTo(1, 12);
  expect(correlation(Float32Array.of(0, 3, 1, 2), truth, free)).toBeCloseTo(-0.5, 12);
});
