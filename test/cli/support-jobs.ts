import * as tf from '@tensorflow/tfjs';
import { join } from 'node:path';
import { JobDocument } from '../../src/cli/job/document';
import { withJob, type LoadedJob } from '../../src/cli/job/load-job';
import { runJob, type JobCommand } from '../../src/cli/job/run';
import { jobSchema } from '../../src/cli/job/schema/job';
import { scratchFolder } from '../support/scratch';

export const ROOT = join(__dirname, '..', '..');
export const scratch = scratchFolder();
beforeAll(() => tf.enableProdMode());

export const BASE = `version: 2
equation: scalar
config: { dt: 0.004, boundary: { width: 8 } }
model:
  shape: [20, 40]
  spacing: 20
  layers: [{ top: 0, vp: 2000 }]
truth: { from: model, steps: [{ anomaly: { radius: 60, change: { vp: 0.08 } } }] }
survey:
  sources: { x: { from: 40, to: 740, count: 3 }, z: 20 }
  receivers: { x: { from: 0, to: 780, step: 60 }, z: 360 }
  wavelet: { frequency: 8, length: 160 }
observed: { from: truth }
progress: false
stages:
  - { band: { high: 8 }, iterations: 1 }
  - iterations: 1
`;

export async function run(
  command: JobCommand,
  set: string[] = [],
  options = {},
  text: string | Buffer = BASE,
) {
  const { lines } = await runJob(command, scratch.write('job.yaml', text), { set, ...options });
  return lines.join('\n');
}

export async function load<Result>(set: string[], use: (job: LoadedJob) => Result | Promise<Result>) {
  const document = await JobDocument.read(scratch.write('job.yaml', BASE), { set });
  return withJob(document, document.parse(jobSchema), async (job) => use(job));
}
