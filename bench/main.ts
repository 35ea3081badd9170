import { Command, InvalidArgumentError, Option } from 'commander';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { scalar } from 'tfjs-wave';
import { compare, formatReport, type Runner } from './compare';
import { buildNullDevice, runOnNullDevice, runOurs, runPeer } from './runners';
import type { WorkloadJob, Workload } from './workload';

interface Options {
  peer?: string;
  unskipped?: boolean;
  isa?: string;
  ownConventions?: boolean;
  warm?: number;
  threads: number;
  boundary: WorkloadJob['boundary'];
  device: WorkloadJob['device'] | 'null';
  batch?: number;
  repeat: number;
  workloads?: string;
  inputs: string;
}

const ADFWI_ITERATION = 'adfwi-iteration';

function count(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number of at least 1.');
  return Number(text);
}

/** Shows each run on stderr as it ends. */
function logged(run: Runner): Runner {
  return (job) => {
    const result = run(job);
    console.error(`${job.name}: ${result.peer} took ${result.seconds} s`);
    return result;
  };
}

function readWorkloads(path: string, program: Command): Record<string, Workload> {
  try {
    return JSON.parse(readFileSync(path, 'utf8')) as Record<string, Workload>;
  } catch (error) {
    program.error(
      `error: cannot read ${path} (${(error as Error).message}). Name the file with --workloads.`,
    );
  }
}

function benchmark(chosen: string[], options: Options, program: Command): void {
  const { peer, threads, boundary, device, batch, repeat, warm } = options;
  const usual = device === 'cpu' ? 'bench/workloads.json' : 'bench/workloads-gpu.json';
  const workloads = readWorkloads(options.workloads ?? usual, program);
  const known = [...Object.keys(workloads), ...(device === 'null' ? [ADFWI_ITERATION] : [])];
  const unknown = chosen.find((name) => !known.includes(name));
  if (unknown !== undefined)
    program.error(`error: no workload is named ${unknown}. There are ${known.join(', ')}.`);
  const names = chosen.length > 0 ? chosen : known;

  if (device === 'null') {
    buildNullDevice();
    for (const name of names) {
      const job = { name, workload: workloads[name], threads, boundary, batch, inputs: options.inputs };
      console.log(JSON.stringify(runOnNullDevice(job)));
    }
    return;
  }

  try {
    // Once here, and not as a failure of every workload.
    scalar({ spacing: 1, dt: 1, device });
  } catch (error) {
    program.error(`error: ${(error as Error).message}`);
  }

  const runners: Runner[] = peer === undefined ? [runOurs] : [runOurs, (job) => runPeer(peer, job)];
  const variants = new Map<string, Runner>();
  if (options.unskipped)
    variants.set('without skipping', (job) => runOurs(job, { TFJS_WAVE_SKIP_QUIET: '0' }));
  if (options.isa) variants.set(`with ${options.isa}`, (job) => runOurs(job, { TFJS_WAVE_ISA: options.isa }));
  if (options.ownConventions)
    variants.set('with our conventions', (job) => runOurs({ ...job, ownConventions: true }));
  if (variants.size > 0 && peer === undefined)
    program.error(
      'error: --unskipped, --isa and --own-conventions compare with a peer, so they need --peer.',
    );
  runners.push(...variants.values());
  const outcomes = names.map((name) =>
    compare(
      { name, workload: workloads[name], threads, boundary, device, batch, warm },
      runners.map(logged),
      repeat,
    ),
  );
  console.log(formatReport(outcomes, [...variants.keys()]));
  for (const outcome of outcomes) {
    if (outcome.kind === 'measured') console.log(JSON.stringify(outcome.ours));
    if (outcome.kind === 'measured' ? outcome.fault : outcome.kind === 'failed') process.exitCode = 1;
  }
}

new Command('npm run bench --')
  .description('Time the speed workloads. Prints a table, and last one JSON line for each workload.')
  .argument('[workload...]', 'names from the workloads file (default: all)')
  .option('--peer <command>', 'also time another program, run as: COMMAND WORKLOAD THREADS')
  .option('--unskipped', 'also time ours with the quiet cells swept too')
  .option('--isa <set>', 'also time ours with this instruction set forced')
  .option('--own-conventions', "also time ours with its default conventions in place of Deepwave's")
  .option('--warm <count>', 'calls after the first in each run; the fastest is timed', count)
  .option('--threads <count>', 'threads, and shots in a batch', count, availableParallelism())
  .option('--boundary <kind>', 'our absorbing boundary', 'cpml')
  .addOption(
    new Option('--device <name>', 'where ours runs; null is a GPU that takes no time')
      .choices(['cpu', 'cuda', 'null'])
      .default('cpu'),
  )
  .option('--batch <count>', 'shots in one call of ours (default: the threads, or on a GPU all)', count)
  .option('--repeat <count>', 'runs of each workload; the median is reported', count, 1)
  .option(
    '--workloads <file>',
    'the workloads (default: bench/workloads.json, or for a GPU bench/workloads-gpu.json)',
  )
  .option('--inputs <folder>', `the folder of marmousi2-45m, for ${ADFWI_ITERATION}`, '../shared/data/models')
  .action(benchmark)
  .parse();
