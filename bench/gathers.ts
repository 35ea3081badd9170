// What image gathers add to a plain `rtm`. With `--cpu` it counts the process's CPU time, on one thread.
import * as tf from '@tensorflow/tfjs';
import { availableParallelism } from 'node:os';
import { propagator, ricker, surveys, type RtmOptions } from 'tfjs-wave';
import { columns, row } from './table';

const onOneThread = process.argv.includes('--cpu');
const threads = onOneThread ? 1 : availableParallelism();
const [ROWS, COLUMNS, SPACING, DT, LENGTH, ROUNDS] = [150, 400, 10, 0.004, 500, 3];
const SHOTS = 2 * threads;

const every = (step: number, from: number, to: number): number[] =>
  Array.from({ length: Math.floor((to - from) / step) + 1 }, (_, at) => from + at * step);
const WIDTH = (COLUMNS - 1) * SPACING;
const X = every(10 * SPACING, 0, WIDTH);
const GATHERS = {
  subsurface: { kind: 'subsurface', x: X, bins: every(SPACING, -200, 200) },
  angle: { kind: 'angle', x: X, bins: every(2, 0, 50) },
  offset: { kind: 'offset', x: X, bins: every(200, 100, 1500) },
} as const;

function now(): number {
  const { user, system } = process.cpuUsage();
  return onOneThread ? (user + system) / 1e6 : performance.now() / 1000;
}

/** The median seconds of each, taken in turn after one round that is not counted. */
function time(runs: (() => unknown)[]): number[] {
  const rounds = every(1, 0, ROUNDS).map(() =>
    runs.map((run) => {
      const start = now();
      tf.tidy(() => void run());
      return now() - start;
    }),
  );
  return runs.map(
    (_, at) =>
      rounds
        .slice(1)
        .map((round) => round[at])
        .sort((a, b) => a - b)[ROUNDS >> 1],
  );
}

function measure(equation: 'scalar' | 'acoustic'): void {
  const wave = propagator(equation, { spacing: SPACING, dt: DT, accuracy: 8, threads });
  const vp = tf.linspace(1500, 3500, ROWS).reshape([ROWS, 1]).tile([1, COLUMNS]);
  const model = equation === 'scalar' ? { vp } : { vp, rho: tf.fill(vp.shape, 2000) };
  const survey = surveys.streamer({
    sources: { x: { from: 1700, to: WIDTH - 100, count: SHOTS }, z: 10 },
    receivers: { offset: every(20, -1580, -20), z: 10 },
    wavelet: ricker({ frequency: 15, length: LENGTH, dt: DT }),
  });
  const { data } = wave.forward(model as never, survey);
  const migrate = (options: RtmOptions) => () => wave.rtm(model as never, survey, data, options);
  const simulate = (given: tf.Tensor): tf.Tensor =>
    wave.forward({ ...model, vp: given } as never, survey).data.p;

  // An adjoint run is what a gradient takes after its forward run has been stored.
  const adjoints: number[] = [];
  const differentiate = (): void => {
    let stored = 0;
    tf.grad((given) => {
      const traces = simulate(given);
      stored = now();
      return traces;
    })(vp, data.p);
    adjoints.push(now() - stored);
  };
  const [plain, subsurface, angle, offset] = time([
    migrate({}),
    ...Object.values(GATHERS).map((gathers) => migrate({ gathers })),
    differentiate,
  ]);
  const adjoint = adjoints.slice(1).sort((a, b) => a - b)[ROUNDS >> 1];
  const perBin = (offset - plain) / GATHERS.offset.bins.length / adjoint;
  row(
    equation,
    ...[plain, adjoint, subsurface / plain, angle / plain, perBin].map((value) => value.toFixed(2)),
  );
}

columns(
  'Equation',
  'Plain rtm (s)',
  'Adjoint run (s)',
  'Subsurface / plain',
  'Angle / plain',
  'Adjoint runs a bin',
);
measure('scalar');
measure('acoustic');
