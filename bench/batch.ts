// A batch of 64 models of 70 × 70 cells, beside a loop over them in an earlier release. Each model has 70 receivers and
// 1,000 samples of a 15 Hz wavelet, with one shot and with five.
//
//   npm run bench:batch -- RELEASE [--shots N] [--threads N] [--models N]      RELEASE is a clone that has been built
import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { median } from 'd3-array';
import type * as Tfjs from '@tensorflow/tfjs';
import type * as Library from 'tfjs-wave';
import { columns, row } from './table';

const [CELLS, SPACING, DT, LENGTH] = [70, 10, 0.001, 1000];
const TASKS = ['data', 'gradient'] as const;

interface Job {
  folder: string;
  batch: boolean;
  threads: number;
  count: number;
  shots: number;
}

interface Figures {
  /** Of a first pass, which must get its memory from the system. The others are of a second, as in training. */
  firstSeconds: number;
  seconds: number;
  cpuSeconds: number;
  /** The sum of the squared results, which shows that both solve the same problem. */
  energy: number;
}
type Timing = Record<(typeof TASKS)[number], Figures>;

/** Four bent layers, which differ from model to model. */
function velocityAt(model: number, z: number, x: number): number {
  const depth = z + 6 * Math.sin(model + x / (9 + (model % 7)));
  const layer = Math.min(Math.max(Math.floor(depth / (14 + (model % 5))), 0), 3);
  return 1500 + 10 * (model % 64) + layer * (500 + 25 * (model % 11));
}

function time({ folder, batch, threads, count, shots }: Job): Timing {
  const load = createRequire(resolve(folder, 'package.json'));
  const tf = load('@tensorflow/tfjs') as typeof Tfjs;
  const { misfit, ricker, scalar } = load('./dist') as typeof Library;
  tf.enableProdMode();
  const wave = scalar({
    spacing: SPACING,
    dt: DT,
    maxVelocity: 4500,
    boundary: { frequency: 15 },
    device: 'cpu',
    threads,
  });
  const line = (points: number): Library.Position[] =>
    Array.from({ length: points }, (_, k) => ({
      z: SPACING,
      x: SPACING * Math.floor(((k + 0.5) * CELLS) / points),
    }));
  const amplitudes = ricker({ frequency: 15, length: LENGTH, dt: DT });
  const survey = {
    sources: { p: { positions: line(shots).map((point) => [point]), amplitudes } },
    receivers: { p: { positions: [line(CELLS)] } },
  };
  const values = new Float32Array(count * CELLS ** 2).map((_, at) =>
    velocityAt(Math.floor(at / CELLS ** 2), Math.floor(at / CELLS) % CELLS, at % CELLS),
  );
  const all = tf.tensor(values, [count, CELLS, CELLS]);
  const one = wave.forward({ vp: tf.fill([CELLS, CELLS], 2000) }, survey).data.p;
  const [observed, scale] = [batch ? tf.stack(new Array(count).fill(one)) : one, misfit.scaleOf(one)];
  const simulate = (vp: Tfjs.Tensor): Tfjs.Tensor =>
    wave.forward({ vp }, survey, batch ? { batch } : {}).data.p;
  const tasks = { data: simulate, gradient: tf.grad((vp) => misfit.l2(simulate(vp), observed, { scale })) };
  const inputs = batch ? [all] : tf.unstack(all);

  const measure = (task: (vp: Tfjs.Tensor) => Tfjs.Tensor): Omit<Figures, 'firstSeconds'> => {
    const [start, before] = [performance.now(), process.cpuUsage()];
    const results = inputs.map((vp) => tf.tidy(() => task(vp)));
    const [seconds, { user, system }] = [(performance.now() - start) / 1000, process.cpuUsage(before)];
    let energy = 0;
    for (const result of results) for (const value of result.dataSync()) energy += value * value;
    tf.dispose(results);
    return { seconds, cpuSeconds: (user + system) / 1e6, energy };
  };
  const twice = (task: typeof simulate): Figures => ({
    firstSeconds: measure(task).seconds,
    ...measure(task),
  });
  return { data: twice(tasks.data), gradient: twice(tasks.gradient) };
}

/** In a process of its own, since two releases cannot share one. */
function timeApart(job: Job): Timing {
  const parameters = [__filename, '--job', JSON.stringify(job)];
  return JSON.parse(execFileSync(process.execPath, parameters, { encoding: 'utf8' })) as Timing;
}

function takeMedians(runs: readonly Figures[]): Figures {
  const of = (key: keyof Figures): number => median(runs, (run) => run[key])!;
  return {
    firstSeconds: of('firstSeconds'),
    seconds: of('seconds'),
    cpuSeconds: of('cpuSeconds'),
    energy: of('energy'),
  };
}

function report(release: string, threads: number, count: number, shotCounts: readonly number[]): void {
  console.log(`${count} models on ${threads} threads, in seconds, as medians of three.`);
  columns(
    'Shots',
    'Task',
    "The release's loop",
    'The batch',
    'Times as fast',
    'In a first pass',
    'In CPU time',
  );
  for (const shots of shotCounts) {
    const rounds = [0, 1, 2].map(() => [
      timeApart({ folder: release, batch: false, threads, count, shots }),
      timeApart({ folder: '.', batch: true, threads, count, shots }),
    ]);
    for (const task of TASKS) {
      const [loop, batch] = [0, 1].map((side) => takeMedians(rounds.map((round) => round[side][task])));
      if (!(Math.abs(batch.energy / loop.energy - 1) < 1e-2))
        throw new Error(`The batch's ${task} has the energy ${batch.energy}, and the loop's ${loop.energy}.`);
      const ratios = (['seconds', 'firstSeconds', 'cpuSeconds'] as const).map(
        (key) => loop[key] / batch[key],
      );
      row(String(shots), task, ...[loop.seconds, batch.seconds, ...ratios].map((value) => value.toFixed(2)));
    }
  }
}

const text = { type: 'string' } as const;
const { values, positionals } = parseArgs({
  options: { job: text, shots: text, threads: text, models: text },
  allowPositionals: true,
});
const { job, shots, threads = availableParallelism(), models = 64 } = values;
if (job) console.log(JSON.stringify(time(JSON.parse(job) as Job)));
else if (positionals.length !== 1) throw new Error('Name the folder of a release that has been built.');
else report(resolve(positionals[0]), Number(threads), Number(models), shots ? [Number(shots)] : [1, 5]);
