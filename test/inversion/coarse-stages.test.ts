// The stage options that the automatic recipe is made of.
import * as tf from '@tensorflow/tfjs';
import { fill } from '../../bench/inversions/problem';
import { fwi, lsrtm, propagator, ricker, signal, surveys } from '../../src';
import { CoarseGrid } from '../../src/inversion/driver/coarse-grid';
import { CoarseWave } from '../../src/inversion/driver/coarse-wave';
import { readJob } from '../../src/inversion/driver/setup';
import { localSmoothing } from '../../src/inversion/driver/local-smoothing';
import { ShotStore } from '../../src/inversion/driver/shot-store';
import { dot } from '../../src/inversion/optimize/vectors';
import { relativeError, valuesOf } from '../support/compare';
import { blob, config, grid, jobOf, loaderOf, modelOf, objectiveOf, SHAPE, wavelet } from './support-driver';
import { runBlocking } from '../../src/backend/work';

const band = { high: 9 };

function jobFor(equation: string, model: object, truth: object, survey) {
  const observed = propagator(equation, config).forward(truth, survey).data;
  return { equation, config, model, survey, observed, progress: false };
}

function inCells() {
  const sources = { p: { cells: [[[3, 5]], [[3, 17]]], amplitudes: wavelet() } };
  const survey = { sources, receivers: { p: { cells: [[2, 8, 14, 20].map((x) => [13, x])] } } };
  return jobFor('scalar', modelOf('scalar', 0), modelOf('scalar', 0.08), survey);
}

/** The shared job's sources lie half a cell from its sea floor, which no coarser grid resolves. */
function buried(equation: string) {
  const survey = surveys.create({
    sources: [110, 350].map((x) => [{ x, z: 100 }]),
    receivers: [[70, 190, 270, 390].map((x) => ({ x, z: 240 }))],
    wavelet: wavelet(),
  });
  return jobFor(equation, modelOf(equation, 0), modelOf(equation, 0.08), survey);
}

function inRock() {
  const rock = (share: number) => {
    const vp = grid((z, x) => 2200 * (1 + share * blob(z, x)));
    return { vp, vs: vp.mul(0.6), rho: grid(() => 2000) };
  };
  return jobFor('elastic', rock(0), rock(0.08), buried('scalar').survey);
}

function withLoss() {
  const job = buried('acoustic');
  const qp = grid((z) => (z < 2 ? Infinity : 30));
  return { ...job, model: { ...job.model, qp }, parameters: ['vp', 'qp'] };
}

describe('a coarse stage', () => {
  test.each([
    ['more shots at once', {}, {}, 2],
    ['as many as batchSize', { batchSize: 1 }, {}, 1],
    ['no more than a storage was planned for', {}, { storage: { kind: 'memory' } }, 1],
  ])('takes %s, and for Gauss-Newton products those of the own grid', async (_, keys, settings, expected) => {
    const job = buried('scalar');
    let sizes: number[] = [];
    const { objective, point, selection } = await objectiveOf({
      ...job,
      ...keys,
      config: { ...config, ...settings, threads: 1, device: 'cpu' },
      observed: loaderOf(job, (shots) => sizes.push(shots.length)),
      band,
      coarsen: 1.5,
    });
    sizes = [];
    await objective.evaluate(point.x, selection);
    expect(Math.max(...sizes)).toBe(expected);
    sizes = [];
    await objective.curvature(point.x, point.gradient, selection);
    expect(sizes).toEqual([1, 1]);
  });

  test.each([
    ['scalar', () => jobOf()],
    ['a survey of cells', inCells],
    ['lossy acoustic', withLoss],
    ['elastic', inRock],
  ])("begins with the own grid's misfit, and has an exact gradient like that grid's: %s", async (_, make) => {
    const job = { ...make(), band, timeWeight: 1 };
    const fine = await objectiveOf(job);
    const { objective, point, selection } = await objectiveOf({ ...job, coarsen: 1.4 });
    expect(point.value / fine.point.value).toBeCloseTo(1, 3);
    const direction = point.x.map(
      (_, at) =>
        20 * blob(Math.floor(at / SHAPE[1]) % SHAPE[0], at % SHAPE[1]) * Number(point.gradient[at] !== 0),
    );
    const [up, down] = [1, -1].map((sign) => point.x.map((x, at) => x + sign * direction[at]));
    const slope = ((await objective.measure(up, selection)) - (await objective.measure(down, selection))) / 2;
    expect(Math.abs(dot(point.gradient, direction) / slope - 1)).toBeLessThan(0.01);
    expect(Math.abs(dot(fine.point.gradient, direction) / slope - 1)).toBeLessThan(0.2);
  });

  test("changes the model on its own grid, and leaves the water's cells alone", async () => {
    const job = jobOf();
    const { model, history } = await fwi({ ...job, band, coarsen: 2, precondition: {} });
    expect([...valuesOf(model.vp).subarray(0, 2 * SHAPE[1])]).toEqual(Array(2 * SHAPE[1]).fill(1500));
    expect(history.at(-1).error.vp).toBeLessThan(0.9 * history[0].error.vp);
  });

  describe('beside a thin layer at an absorbing edge', () => {
    const skin = (isEdge: (z: number, x: number) => boolean) =>
      fill([24, 90], 1, (z, x) => (isEdge(z, x) ? 1700 : 2200));
    const jobUnder = (vp: tf.Tensor, z: number, more = {}) => {
      const survey = surveys.create({
        sources: [[{ x: 100, z }]],
        receivers: [[900, 1300, 1700].map((x) => ({ x, z }))],
        wavelet: ricker({ frequency: 5, length: 200, dt: 0.008 }),
      });
      const own = { ...config, dt: 0.008, boundary: { width: 12, frequency: 5 }, ...more };
      return {
        equation: 'scalar',
        config: own,
        model: { vp },
        survey,
        observed: { p: tf.ones([1, 3, 200]) },
      };
    };

    test.each([
      ['top', 0, 20],
      ['bottom', 23, 440],
    ])('keeps the half-space that the layer stands for: %s', (_, row, z) => {
      const setup = readJob(
        'fwi',
        jobUnder(
          skin((own) => own === row),
          z,
        ),
      );
      const { model, survey } = setup.job;
      const [fine, coarse] = [
        setup.wave().forward(model, survey).data,
        runBlocking(new CoarseWave(setup, 2, 6).forward(model, survey)).data,
      ].map(({ p }) => valuesOf(signal.lowPass(p, { dt: 0.008, frequency: 6 })));
      expect(relativeError(coarse, fine)).toBeLessThan(0.1);
    });

    test('adds a node only there, and moves the points and the ground with it', () => {
      const ground = Array.from({ length: 90 }, (_, x) => x / 4);
      const setup = readJob(
        'fwi',
        jobUnder(
          skin((z, x) => z === 0 || x === 0),
          100,
          { ground },
        ),
      );
      const coarse = new CoarseGrid(setup, 2);
      const { vp } = coarse.model(setup.job.model);
      const step = (89 * 20) / 45;
      expect(vp.shape).toEqual([13, 47]);
      expect(vp.arraySync()[6][0]).toBeCloseTo(1700, 2);
      expect(coarse.survey(setup.survey).sources.p.positions).toEqual([[{ x: 100 + step, z: 100 }]]);
      const depths = coarse.config(setup.job.config).ground;
      expect([depths.length, depths[0], depths[1]]).toEqual([47, 0, 0]);
      expect(depths[11]).toBeCloseTo((10 * step) / 80, 3);
    });
  });

  test('never mixes water with rock', () => {
    const setup = readJob('fwi', jobOf('elastic'));
    const { vp, vs } = new CoarseGrid(setup, 1.4).model(setup.job.model);
    const pairs = [...valuesOf(vp)].map((value, cell) => [value, valuesOf(vs)[cell]].map(Math.round).join());
    expect([...new Set(pairs)]).toEqual(['1500,0', '2200,1300']);
  });

  test('keeps its corrections in a file once they outgrow their room', () => {
    const store = new ShotStore(12);
    [
      [1, 2, 3],
      [4, 5],
      [6, 7, 8],
    ].forEach((values, shot) => store.write(shot, 'p', Float32Array.from(values)));
    const read = (shot: number, count: number) => {
      const into = new Float32Array(count);
      store.read(shot, 'p', into);
      return [...into];
    };
    expect([read(0, 2), read(1, 3), read(2, 3)]).toEqual([
      [1, 2],
      [4, 5, 0],
      [6, 7, 8],
    ]);
    store.clear();
    expect(store.has(1)).toBe(false);
  });
});

describe('the local smoothing', () => {
  const [shape, free] = [[9, 101], new Uint8Array(909).fill(1)];
  const spike = (cell: number) => new Float64Array(909).fill(1, cell, cell + 1);

  test('has the width that it is given', () => {
    const kernel = localSmoothing(
      shape,
      free,
      (_, axis) => 4 * axis,
      () => 1,
    )(spike(454));
    expect(kernel.reduce((sum, value, cell) => sum + value * (cell - 454) ** 2, 0)).toBeCloseTo(16, 3);
  });

  test("is symmetric, and spreads an edge's sum over the cells that it stands for", () => {
    const extent = (cell: number, axis: number) => (axis === 0 && cell >= 808 ? 6 : 1);
    const blur = localSmoothing(shape, free, (cell) => 1 + cell / 400, extent);
    expect(blur(spike(810))[505 + 4] / blur(spike(505 + 4))[810]).toBeCloseTo(1, 10);
    for (const value of blur(new Float64Array(909).map((_, cell) => extent(cell, 0))))
      expect(value).toBeCloseTo(1, 10);
  });
});

test('patience goes back to the model that fitted the held-out shot best', async () => {
  const job = jobOf();
  // That shot was recorded over a blob that is a third as strong.
  const weak = propagator('scalar', config).forward(modelOf('scalar', 0.025), job.survey).data.p;
  const observed = { p: tf.concat([job.observed.p.slice(0, 3), weak.slice(3)]) };
  const options = {
    ...job,
    observed,
    heldOut: [3],
    optimizer: { method: 'adam', learningRate: 4 },
    iterations: 30,
  };
  const { history, reasons, model } = await fwi({ ...options, patience: 2 });
  const best = history.at(-3);
  expect(reasons).toEqual(['held-out']);
  expect(history.at(-1).heldOut).toBe(Math.min(...history.map(({ heldOut }) => heldOut)));
  expect(valuesOf(model.vp)).toEqual(
    valuesOf((await fwi({ ...options, iterations: best.iteration })).model.vp),
  );
});

test('stall ends a stage once five iterations have gained little', async () => {
  const { history, reasons } = await fwi({ ...jobOf(), iterations: 30, stall: 0.9 });
  expect([reasons, history.length]).toEqual([['stalled'], 6]);
});

test('nodalBelow leaves out the trace that a symmetric start keeps silent', async () => {
  const survey = surveys.create({
    sources: [[{ x: 230, z: 100 }]],
    receivers: [[150, 190, 230, 270, 310].map((x) => ({ x, z: 260 }))],
    wavelet: wavelet(),
    receiverFields: ['vx'],
  });
  const job = jobFor('acoustic', modelOf('acoustic', 0), modelOf('acoustic', 0.08), survey);
  const { objective } = await objectiveOf({ ...job, nodalBelow: 0.03 });
  expect(objective.constants.nodal).toEqual({ vx: [[2]] });
});

test.each([
  [fwi, { coarsen: 2 }, /coarsen goes by the highest frequency. Give band.high/],
  [fwi, { band, coarsen: 0.5 }, /coarsen must be/],
  [fwi, { band, precondition: {}, gradient: { smooth: 20 } }, /precondition cannot be used with gradient/],
  [fwi, { band, precondition: { smooth: [1, 1, 1] } }, /precondition.smooth/],
  [fwi, { wavelet: { update: 'stage', normalize: true } }, /wavelet.normalize is for/],
  [
    fwi,
    { stall: 0.1, shotsPerIteration: 1, optimizer: { method: 'adam', learningRate: 1 } },
    /stall cannot judge/,
  ],
  [lsrtm, { band, coarsen: 2 }, /coarsen is for fwi alone/],
])('%p refuses %j', async (run, options, message) => {
  await expect(run({ ...jobOf(), ...options })).rejects.toThrow(message);
});
