import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runJob } from '../../src/cli/job/run';
import { scratchFolder } from '../support/scratch';
import { describeShared, sharedPath } from '../support/shared';
import { withoutSnapshots } from './support-driver';

describeShared('the elastic Marmousi2 jobs, on a part of the model', () => {
  const scratch = scratchFolder();
  withoutSnapshots();

  const part = (steps: string) => ['model', 'truth'].map((role) => `${role}.steps=${steps}`);
  const survey = (left: number, length: number) => [
    `survey.sources.x={ from: ${left + 225}, to: ${left + 2025}, count: 4 }`,
    `survey.receivers.x={ from: ${left + 45}, to: ${left + 2205}, count: 25 }`,
    `survey.wavelet.length=${length}`,
  ];
  const coarse = [
    ...part('[{ crop: { x: [3600, 5850], z: [0, 1800] } }]'),
    ...survey(3600, 600),
    'config.dt=0.004',
    'config.maxVelocity=4700',
    'parameters.vp.bounds=[1400, 4700]',
    'config.gradientInterval=7',
  ];
  const iterations = (...counts: number[]) =>
    counts.map((count, stage) => `stages.${stage}.iterations=${count}`);

  test.each([
    // In its first iterations this recipe makes vs worse, on the whole model too.
    ['elastic-adfwi', ['vp'], [...coarse, 'iterations=8']],
    ['elastic', ['vp', 'vs'], [...coarse, ...iterations(6, 8, 0)]],
    [
      'elastic-1d',
      ['vp', 'vs'],
      [
        ...part(
          '[{ crop: { x: [4000, 6280], z: [0, 1400] } }, { resample: { spacing: 40, method: nearest } }]',
        ),
        ...[...survey(4000, 500), 'config.dt=0.0045', 'config.gradientInterval=6', ...iterations(0, 8, 8, 0)],
      ],
    ],
  ])('%s lowers the error of %j', async (name, keys, set) => {
    const options = {
      set: [...set, 'progress=false'],
      inputs: sharedPath('data', 'models'),
      output: scratch.path('out'),
    };
    await runJob('fwi', join(__dirname, '..', '..', 'examples', `marmousi2-${name}.yaml`), options);
    const { history } = JSON.parse(readFileSync(scratch.path('out', 'history.json'), 'utf8'));
    for (const key of keys) expect(history.at(-1).error[key]).toBeLessThan(0.99 * history[0].error[key]);
  });

  test('lossy data are inverted better with Q than without', async () => {
    const crop = '[{ crop: { x: [3600, 5850], z: [0, 1700] } }]';
    const set = [
      ...[`model.steps=${crop}`, `truth.steps=${crop}`, 'survey.wavelet.length=600', 'progress=false'],
      ...['survey.sources.x=[3800, 4700, 5600]', 'survey.receivers.x={ from: 3600, to: 5850, step: 90 }'],
      'stages=[{ iterations: 10 }]',
    ];
    const errors = [];
    for (const more of [[], ['model.layers=']]) {
      const output = scratch.path(`lossy${more.length}`);
      const options = { set: [...set, ...more], inputs: sharedPath('data', 'models'), output };
      await runJob('fwi', join(__dirname, '..', '..', 'examples', 'marmousi2-lossy.yaml'), options);
      const { history } = JSON.parse(readFileSync(join(output, 'history.json'), 'utf8'));
      errors.push(history.at(-1).error.vp / history[0].error.vp);
    }
    expect(errors[0]).toBeLessThan(Math.min(1, errors[1]));
  });
});
