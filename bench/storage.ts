// What each storage strategy costs. Every run has a process of its own, so that its peak memory is its own.
import { Command, Option } from 'commander';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Storage } from 'tfjs-wave';
import type { Cost, Trial } from './storage-measure';
import { columns, row } from './table';
import type { Workload } from './workload';

const BUDGET = 500e6;
const STRATEGIES: Storage[] = [
  { kind: 'memory' },
  { kind: 'memory', compress: true },
  { kind: 'disk' },
  { kind: 'disk', compress: true },
  { kind: 'checkpoint' },
  { kind: 'recursive', checkpoints: 20 },
  { kind: 'boundary' },
  { kind: 'auto', bytes: BUDGET },
];
const BASE = {
  equation: 'scalar',
  spacing: 10,
  frequency: 15,
  accuracy: 4,
  pml: 20,
  gradient: ['v'],
} satisfies Partial<Workload>;
/** One step in each sample. */
const LARGE: Workload = { ...BASE, shape: [300, 300, 300], dt: 0.00075, nt: 1000, shots: 1 };
const SMALL: Workload = { ...BASE, shape: [60, 120], dt: 0.004, nt: 200, shots: 2 };

interface Options {
  only?: string;
  threads: string;
  table: string;
  budget: string[];
  workloads: string;
}

type Runner = (workload: Workload, storage: Storage, rest?: Partial<Trial>, flags?: string[]) => Cost;

const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(0);

function header(title: string, ...titles: string[]): void {
  console.log(`\n${title}\n`);
  columns(...titles);
}

/** Makes the command fail unless a target is met. */
function verdict(met: boolean): string {
  if (!met) process.exitCode = 1;
  return met ? 'yes' : 'NO';
}

const COLUMNS = ['Seconds', 'Growth MB', 'In one call', 'Plan MB', 'Plan within 10%'];

function costCells({ seconds, growth, firstGrowth, plan }: Cost): string[] {
  return [
    seconds.toFixed(2),
    megabytes(growth),
    megabytes(firstGrowth),
    megabytes(plan.bytes),
    verdict(Math.abs(plan.bytes / firstGrowth - 1) <= 0.1),
  ];
}

/** The relative L2 error, without `margin` cells at each edge. */
function gradientError(
  actual: Float32Array,
  expected: Float32Array,
  shape: number[],
  margin: number,
): string {
  let [error, size] = [0, 0];
  expected.forEach((value, cell) => {
    for (let axis = shape.length - 1, rest = cell; axis >= 0; rest = Math.floor(rest / shape[axis--])) {
      if (rest % shape[axis] < margin || rest % shape[axis] >= shape[axis] - margin) return;
    }
    error += (actual[cell] - value) ** 2;
    size += value ** 2;
  });
  const relative = Math.sqrt(error / size);
  return relative === 0 ? '0' : relative.toExponential(1);
}

function strategies(run: Runner, name: string, workload: Workload): void {
  header(`Each strategy on ${name}`, 'Storage', ...COLUMNS, 'Gradient error', 'Without edge cells');
  const folder = mkdtempSync(join(tmpdir(), 'tfjs-wave-'));
  try {
    let exact: Float32Array | undefined;
    for (const storage of STRATEGIES) {
      const file = join(folder, 'gradient');
      const cost = run(workload, storage, { file });
      const gradient = new Float32Array(Uint8Array.from(readFileSync(file)).buffer);
      exact ??= gradient;
      const label = Object.entries(storage).map(([key, value]) =>
        key === 'kind' ? value : `${key}: ${value}`,
      );
      row(
        label.join(', '),
        ...costCells(cost),
        ...[0, 1].map((margin) => gradientError(gradient, exact!, workload.shape, margin)),
      );
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function budget(run: Runner, workloads: [string, Workload][]): void {
  header(
    `A budget of ${megabytes(BUDGET)} MB`,
    'Workload',
    ...COLUMNS,
    'Unlimited s',
    'Its growth MB',
    'Within budget',
    'Within twice the time',
  );
  for (const [name, workload] of workloads) {
    const [free, held] = [run(workload, { kind: 'memory' }), run(workload, { kind: 'auto', bytes: BUDGET })];
    const targets = [held.growth <= BUDGET, held.seconds <= 2 * free.seconds];
    row(name, ...costCells(held), free.seconds.toFixed(2), megabytes(free.growth), ...targets.map(verdict));
  }
}

function large(run: Runner): void {
  header('A scalar gradient of 300³ cells', 'Steps', ...COLUMNS, 'Process MB', 'Within 4 GB');
  // The rest of the 4 GB is for Node, tfjs, the model and the sum of gradients.
  const cost = run(LARGE, { kind: 'auto', bytes: 3.6e9 });
  row(String(cost.plan.steps), ...costCells(cost), megabytes(cost.peak), verdict(cost.peak <= 4e9));
}

/** In its first 200 iterations V8 compiles the loop and sizes its heap. The next 200 are judged. */
function loop(run: Runner): void {
  const marks = [1, 50, 100, 200, 300, 400];
  header('Resident MB in a loop, after each number of iterations', 'Garbage', ...marks.map(String), 'Level');
  for (const [name, flags] of Object.entries({ 'left to V8': [], collected: ['--expose-gc'] })) {
    const { resident } = run(SMALL, { kind: 'auto' }, { iterations: 400 }, flags);
    const highest = (from: number, to: number): number => Math.max(...resident.slice(from, to));
    const level = verdict(highest(200, 400) <= 1.02 * highest(0, 200));
    row(name, ...marks.map((mark) => megabytes(resident[mark - 1])), level);
  }
}

function benchmark(options: Options, program: Command): void {
  const workloads = JSON.parse(readFileSync(options.workloads, 'utf8')) as Record<string, Workload>;
  const named = (name: string): [string, Workload] => [
    name,
    workloads[name] ?? program.error(`error: ${options.workloads} has no workload named ${name}.`),
  ];
  const threads = Number(options.threads);
  if (!Number.isInteger(threads) || threads < 1)
    program.error('error: --threads must be a whole number of at least 1.');
  const run: Runner = (workload, storage, rest, flags = []) => {
    const trial: Trial = { workload, storage, threads, iterations: 1, ...rest };
    const parameters = [...flags, join(__dirname, 'storage-measure.js'), JSON.stringify(trial)];
    return JSON.parse(execFileSync(process.execPath, parameters, { encoding: 'utf8' })) as Cost;
  };
  const parts = {
    table: () => strategies(run, ...named(options.table)),
    budget: () => budget(run, options.budget.map(named)),
    large: () => large(run),
    loop: () => loop(run),
  };
  for (const [name, part] of Object.entries(parts)) if (name === (options.only ?? name)) part();
}

new Command('npm run bench:storage --')
  .description('Measure the time, memory and error of the storage strategies. Fails if a target is missed.')
  .addOption(new Option('--only <part>', 'one part').choices(['table', 'budget', 'large', 'loop']))
  .option('--table <workload>', 'the workload for every strategy', 'acoustic2d-gradient')
  .option('--budget <workload...>', 'the workloads for the budget', [
    'scalar3d-gradient',
    'acoustic2d-gradient',
  ])
  .option('--threads <count>', 'threads, and shots in a batch', String(availableParallelism()))
  .option('--workloads <file>', 'the workloads', 'bench/workloads.json')
  .action(benchmark)
  .parse();
