import * as tf from '@tensorflow/tfjs';
import { acoustic, elastic, fwi, ricker, scalar, selectData, surveys } from '../../src';
import type { Cluster } from '../../src/inversion/cluster';
import * as deliver from '../../src/inversion/driver/deliver';
import { StageObjective } from '../../src/inversion/driver/objective';
import * as report from '../../src/inversion/driver/report';
import { draw } from '../../src/inversion/driver/sampling';
import { Session } from '../../src/inversion/driver/session';
import { readJob } from '../../src/inversion/driver/setup';
import { StageRun } from '../../src/inversion/driver/stage-run';
import { relativeError, valuesOf } from '../support/compare';

// The grid is coarse, to be quick, and the propagators warn of that.
jest.spyOn(console, 'warn').mockImplementation(() => {});

export const [SHAPE, SPACING, DT, LENGTH, WATER_ROWS] = [[16, 24], 20, 0.002, 160, 2] as const;
export const CELLS = SHAPE[0] * SHAPE[1];

export const grid = (value: (z: number, x: number) => number) =>
  tf.tensor(
    Float32Array.from({ length: CELLS }, (_, cell) => value(Math.floor(cell / SHAPE[1]), cell % SHAPE[1])),
    [...SHAPE],
  );

export const blob = (z: number, x: number) => Math.exp(-((z - 8) ** 2 + (x - 12) ** 2) / 12);

/** Water over rock, with a blob that is faster by this share. */
export function modelOf(equation: string, strength: number) {
  const rock = (water: number, value: number) =>
    grid((z, x) => (z < WATER_ROWS ? water : value * (1 + strength * blob(z, x))));
  const vp = rock(1500, 2200);
  if (equation === 'scalar') return { vp };
  const rho = grid((z) => (z < WATER_ROWS ? 1000 : 2000));
  return equation === 'acoustic' ? { vp, rho } : { vp, vs: rock(0, 1300), rho };
}

export const wavelet = (peakTime = 0.07) => ricker({ frequency: 18, length: LENGTH, dt: DT, peakTime });

export function surveyOf(amplitudes: tf.Tensor = wavelet(), receiverFields = ['p']) {
  const line = (z: number) => Array.from({ length: 6 }, (_, i) => ({ x: 30 + 80 * i, z }));
  return surveys.create({
    sources: [50, 170, 290, 410].map((x) => [{ x, z: 20 }]),
    receivers: [[...line(20), ...line(280)]],
    wavelet: amplitudes,
    receiverFields,
  });
}

export const config = {
  ...{ spacing: SPACING, dt: DT, maxVelocity: 3000, threads: 1 },
  boundary: { width: 6, frequency: 18 },
};

export const waveOf = (equation: string) => ({ scalar, acoustic, elastic })[equation](config);

/** A job of four shots that finds the blob. */
export function jobOf(equation = 'scalar', fields = ['p']) {
  const [survey, truth] = [surveyOf(wavelet(), fields), modelOf(equation, 0.08)];
  const observed = waveOf(equation).forward(truth, survey).data;
  const model = modelOf(equation, 0);
  return {
    equation,
    config,
    model,
    survey,
    observed,
    truth,
    freeze: 'water',
    iterations: 3,
    batchSize: 4,
    progress: false,
  };
}

export const loaderOf =
  ({ survey, observed }, onRead = () => {}) =>
  async (shots) => {
    onRead(shots);
    return { data: selectData(survey, observed, shots) };
  };

/** The result, with a copy of vp at the start and after each iteration. */
export async function iteratesOf(job) {
  const iterates = [];
  const result = await fwi({ ...job, onIteration: (_, { vp }) => void iterates.push(valuesOf(vp).slice()) });
  return { ...result, iterates };
}

/** Within the enclosing block, jobs write their state and history alone. Pictures take longer than these jobs. */
export function withoutSnapshots() {
  let spies;
  beforeEach(() => {
    spies = [jest.spyOn(report, 'writeSnapshot'), jest.spyOn(deliver, 'writeResults')];
    for (const spy of spies) spy.mockResolvedValue();
  });
  afterEach(() => spies.forEach((spy) => spy.mockRestore()));
}

/** Ranks within this process. Each sum waits for them all. */
export function ranksOf(size: number): Cluster[] {
  let waiting = [];
  const sum = (values: Float64Array) =>
    new Promise<void>((resolve) => {
      waiting.push({ values, resolve });
      if (waiting.length < size) return;
      const total = values.map((_, i) => waiting.reduce((sum, each) => sum + each.values[i], 0));
      for (const each of waiting) {
        each.values.set(total);
        each.resolve();
      }
      waiting = [];
    });
  return Array.from({ length: size }, (_, rank) => ({ rank, size, sum, abort: jest.fn() }));
}

/** The first stage's objective, as the optimizer sees it. */
export async function objectiveOf(job, kind = 'fwi') {
  const session = new Session(readJob(kind, job), ranksOf(1)[0]);
  const [{ objective }, { point, history }]: [{ objective: StageObjective }] = await StageRun.begin(
    session,
    {},
    0,
  );
  const selection = draw(session.setup, objective.stage, 0);
  return {
    objective,
    point,
    record: history[0],
    selection,
  };
}

/** How far the Gauss-Newton product is from a central difference of gradients. They agree where the data fit. */
export async function curvatureError(job, along: (unknown: number) => number, kind = 'fwi') {
  const { objective, point, selection } = await objectiveOf(job, kind);
  const direction = point.x.map((_, i) => along(i));
  const at = (sign) =>
    objective.evaluate(
      point.x.map((x, i) => x + sign * direction[i]),
      selection,
    );
  const [up, down] = [await at(1), await at(-1)];
  const expected = up.gradient.map((value, i) => (value - down.gradient[i]) / 2);
  return relativeError(await objective.curvature(point.x, direction, selection), expected);
}

/** The last error over the first. */
export const fall = ({ history }, name = 'vp') => history.at(-1).error[name] / history[0].error[name];
