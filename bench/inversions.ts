// Inverts problems of many kinds by the automatic recipe, and scores the results. It fails if one misses its target.
//
//   npm run bench:inversions -- [NAME…] [--size 1] [--threads N] [--models FOLDER] [--set JSON] [--pictures FOLDER] [--progress] [--race]
//
// --race runs each job again without coarse grids, and fails unless they halve its processor time to the same error.
// The land records run on one thread as `tfjs-wave init` sets them up. --keep FOLDER keeps their files.
import * as tf from '@tensorflow/tfjs';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { fwi, plot, type FwiJob } from 'tfjs-wave';
import { GENERATED } from './inversions/generated';
import { createJob, type Problem } from './inversions/problem';
import { PUBLISHED } from './inversions/published';
import { raceOwnGrid, timeLaps, type Lap } from './inversions/race';
import { RECORDED_JOBS, runRecorded } from './recorded';
import { columns, row } from './table';

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    size: { type: 'string', default: '1' },
    threads: { type: 'string' },
    models: { type: 'string', default: join(__dirname, '..', '..', '..', 'shared', 'data', 'models') },
    set: { type: 'string', default: '{}' },
    keep: { type: 'string' },
    pictures: { type: 'string' },
    race: { type: 'boolean', default: false },
    progress: { type: 'boolean', default: false },
  },
});

const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;

/** Whether every target was reached. */
async function run(name: string, problem: Problem): Promise<boolean> {
  const threads = options.threads === undefined ? undefined : Number(options.threads);
  const job: FwiJob = {
    ...createJob({ ...problem, config: { ...problem.config, threads } }),
    recipe: 'auto',
    progress: options.progress,
    ...JSON.parse(options.set),
  };
  const [[leading], laps] = [Object.keys(problem.targets), [] as Lap[]];
  const [before, began] = [process.cpuUsage(), performance.now()];
  const { model, history, report } = await fwi({ ...job, onIteration: timeLaps(laps, leading) });
  // An interrupted job has no report.
  if (!report) process.exit(130);
  const { user, system } = process.cpuUsage(before);
  const times = [(user + system) / 1e6, (performance.now() - began) / 1e3].map(
    (seconds) => `${seconds.toFixed(0)} s`,
  );
  let reached = true;
  for (const [key, asked] of Object.entries(problem.targets)) {
    const [start, final] = [history[0], history.at(-1)!].map(({ error }) => error![key]);
    const target = asked ?? 0.8 * start;
    reached &&= final <= target;
    const unexplained = report.fit ? percent(report.fit.final) : '';
    row(
      name,
      key,
      ...[start, final, target].map(percent),
      final <= target ? 'yes' : 'NO',
      unexplained,
      ...times,
    );
    if (options.pictures && model[key as 'vp']!.rank === 2) {
      const panels = { True: problem.truth[key], Start: problem.start[key], Inverted: model[key as 'vp']! };
      await plot
        .models(panels, { spacing: problem.config.spacing })
        .save(join(options.pictures, `${name}-${key}.png`));
    }
  }
  if (options.race) {
    const { error, coarse, own } = await raceOwnGrid(job, leading, laps);
    console.log(
      `${name} reaches ${percent(error)} in ${coarse.toFixed(0)} s with coarse grids, and in ${own.toFixed(0)} s without: ` +
        `a gain of ${(own / coarse).toFixed(1)}.`,
    );
    reached &&= own >= 2 * coarse;
  }
  tf.dispose([job.observed as tf.TensorContainer, model as tf.TensorContainer]);
  return reached;
}

async function main(): Promise<void> {
  const all = [...Object.keys(GENERATED), ...Object.keys(PUBLISHED), ...RECORDED_JOBS];
  const chosen = positionals.length > 0 ? positionals : all;
  const recorded = chosen.filter((name) => RECORDED_JOBS.includes(name.split(':')[0]));
  const unknown = positionals.find((name) => !all.includes(name) && !recorded.includes(name));
  if (unknown) throw new Error(`There is no job ${unknown}. Choose among ${all.join(', ')}.`);
  const hasModels = existsSync(options.models);
  if (!hasModels) console.error(`${options.models} is absent, so the published models are skipped.`);
  if (recorded.length < chosen.length)
    columns('Job', 'Of', 'Start', 'Result', 'Target', 'Reached', 'Unexplained', 'CPU', 'Wall');
  for (const name of chosen.filter((own) => !recorded.includes(own))) {
    if (name in PUBLISHED && !hasModels) continue;
    const problem = GENERATED[name]?.(Number(options.size)) ?? (await PUBLISHED[name](options.models));
    if (!(await run(name, problem))) process.exitCode = 1;
  }
  if (recorded.length > 0 && !(await runRecorded(recorded, options.keep))) process.exitCode = 1;
}

void main();
