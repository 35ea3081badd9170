import { join } from 'node:path';
import { runJob } from '../../src/cli/job/run';
import { loadModel } from '../../src/models/store';
import { withoutSnapshots } from '../inversion/support-driver';
import { relativeError } from '../support/compare';
import { scratchFolder } from '../support/scratch';
import { describeShared, sharedPath } from '../support/shared';
import { standIn } from './support';

describeShared('a short version of the main job', () => {
  const scratch = scratchFolder();
  withoutSnapshots();

  async function invert(device: string, iterations: number) {
    const set = [
      ...['model', 'truth'].map((role) => `${role}.steps=[{ crop: { x: [3600, 5400], z: [0, 1350] } }]`),
      'survey.sources.x={ from: 3825, to: 5175, count: 3 }',
      'survey.receivers.x={ from: 3645, to: 5355, count: 20 }',
      'survey.wavelet.length=400',
      `config.device=${device}`,
      ...[0, 1, 2].map((stage) => `stages.${stage}.iterations=${stage < 2 ? iterations : 0}`),
      'progress=false',
    ];
    const output = scratch.path(`${device}-${iterations}`);
    const file = join(__dirname, '..', '..', 'examples', 'marmousi2-elastic.yaml');
    await runJob('fwi', file, { set, output, inputs: sharedPath('data', 'models') });
    return (await loadModel(join(output, 'model.npz'))).parameters;
  }

  test('gives the model that the CPU does', async () => {
    standIn().takeCounts();
    const [start, onCpu, onGpu] = [await invert('cpu', 0), await invert('cpu', 2), await invert('cuda', 2)];
    expect(standIn().takeCounts().graphs).toBeGreaterThan(0);
    for (const name of ['vp', 'vs']) {
      const change = (model) => model[name].values.map((value, cell) => value - start[name].values[cell]);
      expect(Math.max(...change(onCpu))).toBeGreaterThan(10);
      expect(relativeError(change(onGpu), change(onCpu))).toBeLessThan(1e-3);
    }
  });
});
