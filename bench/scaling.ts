// How the scalar propagator's speed changes with threads, size and shape. Quiet cells are swept too, so that a
// rate counts only work that was done.
import * as tf from '@tensorflow/tfjs';
import { cflCondition, ricker, scalar } from 'tfjs-wave';
import { columns, row } from './table';

const WIDTH = 20;
const ROUNDS = 7;

interface Problem {
  shape: number[];
  steps: number;
  threads?: number;
  shots?: number;
  /** Of the boundary. */
  width?: number;
}

/** Gives a function that runs the problem once, and returns its milliseconds. */
function createTimer({ shape, steps, threads = 1, shots = 1, width = WIDTH }: Problem): () => number {
  const [spacing, maxVelocity] = [shape.map(() => 10), 4500];
  const { step: dt } = cflCondition({ spacing, dt: 0.004, maxVelocity });
  const wave = scalar({ spacing, dt, threads, maxVelocity, boundary: { width, frequency: 15 } });
  const cells = Array.from({ length: shots }, () => [shape.map((length) => length >> 1)]);
  const model = { vp: tf.fill(shape, 3000) };
  const amplitudes = ricker({ frequency: 15, length: steps, dt });
  return () => {
    const began = performance.now();
    tf.dispose(
      wave.forward(model, { sources: { p: { cells, amplitudes } }, receivers: { p: { cells } } }).data,
    );
    return performance.now() - began;
  };
}

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The cell rate of `problem` over that of `base`. They run in turn, so that both meet the same noise. */
function compare(title: string, problem: Problem, base: Problem): void {
  const [ours, theirs] = [problem, base].map((each) => {
    const time = createTimer(each);
    const updates = each.shape.reduce(
      (count, length) => count * (length + 2 * (each.width ?? WIDTH)),
      each.steps,
    );
    return (): number => ((each.shots ?? 1) * updates) / time();
  });
  const ratio = median(Array.from({ length: ROUNDS }, () => ours() / theirs()));
  row(title, problem.shape.join(' × '), ratio.toFixed(2));
}

tf.enableProdMode();
const small = createTimer({ shape: [100, 100], steps: 300 });
const milliseconds = median(Array.from({ length: 101 }, small));

process.env.TFJS_WAVE_SKIP_QUIET = '0';
const [plane, cube] = [
  { shape: [400, 1300], steps: 1500 },
  { shape: [120, 120, 120], steps: 200 },
];
columns('Cell rate', 'Model', 'Ratio');
for (const base of [plane, cube]) {
  compare('two threads over one', { ...base, threads: 2 }, base);
  compare('the same with a shot each', { ...base, threads: 2, shots: 2 }, base);
}
const shapes = {
  'ten times the cells': [1265, 4111],
  'powers of two': [512, 1024],
  'powers of two with the boundary': [512 - 2 * WIDTH, 1024 - 2 * WIDTH],
  primes: [509, 1021],
  narrow: [8000, 24],
  shallow: [24, 8000],
};
for (const [title, shape] of Object.entries(shapes))
  compare(`${title}, over ${plane.shape.join(' × ')}`, { ...plane, shape }, plane);
// A narrow model is mostly boundary, whose cells cost more. Without one, only the shape is left to show.
const bare = { ...plane, width: 0 };
for (const title of ['narrow', 'shallow'] as const)
  compare(`${title}, both without a boundary`, { ...bare, shape: shapes[title] }, bare);
console.log(`100 × 100 cells and 300 steps: ${milliseconds.toFixed(1)} ms a call`);
