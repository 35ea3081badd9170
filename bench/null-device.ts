// The host's share of a GPU's work: one warm call on the runtime of null-device/, which only counts. As a program, it
// takes the job as JSON and prints the result as JSON. TFJS_WAVE_CUDA_ADDON must name that runtime's addon.
/* eslint-disable @typescript-eslint/no-require-imports -- an addon, and parts of the package that it does not export */
import * as tf from '@tensorflow/tfjs';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fwi, propagator, type FwiJob } from 'tfjs-wave';
import type * as Invert from '../dist/cli/job/commands/invert';
import type * as Document from '../dist/cli/job/document';
import type * as LoadJob from '../dist/cli/job/load-job';
import type * as Schema from '../dist/cli/job/schema/job';
import { WorkloadRun } from './measure';
import type { HostCost, WorkloadJob } from './workload';

type Cost = Omit<HostCost, 'workload'>;

/** See null-device/null-device.h. */
const Mode = { run: 0, rehearse: 1, count: 2 };
const runtime = require(process.env.TFJS_WAVE_CUDA_ADDON!) as {
  setMode(mode: number): void;
  takeCounts(): Omit<Cost, 'seconds'>;
};

/** Of which the median is reported. */
const TIMED_CALLS = 5;

/** Gives a function that ends the measurement. */
function startMeasuring(): () => Cost {
  runtime.takeCounts();
  const began = performance.now();
  return () => ({
    seconds: Number(((performance.now() - began) / 1000).toFixed(5)),
    ...runtime.takeCounts(),
  });
}

/** Each call has a new model, as in an inversion. The survey and the observed data stay the same. */
function measureWorkload(job: WorkloadJob): Cost[] {
  const run = new WorkloadRun({ ...job, device: 'cuda' });
  const call = (mode: number): Cost =>
    tf.tidy(() => {
      const inputs = run.createInputs();
      if (mode === Mode.run) run.checkGpu(inputs);
      runtime.setMode(mode === Mode.run ? Mode.rehearse : mode);
      const end = startMeasuring();
      const { gradients } = run.runShots(inputs, (data) => data.dataSync().length);
      for (const gradient of gradients) gradient.dataSync();
      return end();
    });
  [Mode.run, Mode.rehearse].forEach(call);
  return Array.from({ length: TIMED_CALLS }, () => call(Mode.count));
}

/** The iterations after the first, each with the saving of its state. */
async function measureIterations(job: FwiJob, mode: number): Promise<Cost[]> {
  const output = mkdtempSync(join(tmpdir(), 'null-device-'));
  const costs: Cost[] = [];
  let end: (() => Cost) | undefined;
  const onIteration = (): void => {
    if (end) costs.push(end());
    end = startMeasuring();
  };
  runtime.setMode(mode);
  try {
    await fwi({ ...job, output, onIteration, iterations: TIMED_CALLS + 2, progress: false });
  } finally {
    rmSync(output, { recursive: true });
  }
  // The last one also ends the job, and draws its pictures.
  return costs.slice(1, -1);
}

async function measureAdfwi(inputs: string): Promise<Cost[]> {
  const load = (path: string): unknown => require(resolve('dist/cli/job', path));
  const { JobDocument } = load('document') as typeof Document;
  const { jobSchema } = load('schema/job') as typeof Schema;
  const { withJob, truthOnGrid } = load('load-job') as typeof LoadJob;
  const { buildFwiJob } = load('commands/invert') as typeof Invert;

  const document = await JobDocument.read('examples/marmousi2-elastic-adfwi.yaml', { inputs });
  return withJob(document, document.parse(jobSchema), async (loaded) => {
    const known = Object.entries(truthOnGrid(loaded)!.parameters);
    const truth = Object.fromEntries(
      known.map(([name, { values, shape }]) => [name, tf.tensor(values, [...shape])]),
    );
    const job = { ...(await buildFwiJob(loaded)), truth };
    propagator<object>(job.equation, job.config).plan(job.model, {}, { length: 1 });
    runtime.setMode(Mode.rehearse);
    tf.dispose(await loaded.observed!(Array.from({ length: loaded.shots }, (_, shot) => shot)));
    await measureIterations(job, Mode.rehearse);
    return measureIterations(job, Mode.count);
  });
}

async function main(job: WorkloadJob & { inputs: string }): Promise<void> {
  tf.enableProdMode();
  const costs = job.workload ? measureWorkload(job) : await measureAdfwi(job.inputs);
  const median = costs.sort((a, b) => a.seconds - b.seconds)[costs.length >> 1];
  console.log(JSON.stringify({ workload: job.name, ...median }));
}

void main(JSON.parse(process.argv[2]) as WorkloadJob & { inputs: string });
