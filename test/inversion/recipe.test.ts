import * as tf from '@tensorflow/tfjs';
import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { GENERATED } from '../../bench/inversions/generated';
import { createJob } from '../../bench/inversions/problem';
import { fwi, signal } from '../../src';
import { chooseRecipe } from '../../src/inversion/recipe/choose';
import { describeRecipe, usesRecipe } from '../../src/inversion/recipe/recipe';
import { describeReport, diagnose } from '../../src/inversion/recipe/trust';
import { relativeError, valuesOf } from '../support/compare';
import { scratchFolder } from '../support/scratch';
import {
  DT,
  fall,
  jobOf,
  modelOf,
  ranksOf,
  surveyOf,
  wavelet,
  waveOf,
  withoutSnapshots,
} from './support-driver';

const scratch = scratchFolder();
withoutSnapshots();
beforeAll(() => tf.enableProdMode());
const warned = () => jest.mocked(console.warn).mock.calls.join('\n');
beforeEach(() => jest.mocked(console.warn).mockClear());

const base = jobOf();
const { iterations, freeze, ...unnamed } = base;
const quick = { ...unnamed, recipe: 'auto', iterations: 3 };
const update = ({ model }) => valuesOf(model.vp).map((vp, cell) => vp - valuesOf(base.model.vp)[cell]);

test('the recipe is the default unless the job has one of its own', () => {
  const jobs = [{}, { freeze, heldOut: [1], wavelet: {}, coarsen: 1 }, { iterations, recipe: 'auto' }];
  expect(jobs.map(usesRecipe)).toEqual([true, true, true]);
  const keys =
    'stages iterations band optimizer gradient misfit process regularizer tolerance encode shotsPerIteration';
  for (const key of [...keys.split(' '), 'generator']) expect(usesRecipe({ [key]: {} })).toBe(false);
  expect([{ recipe: 'plain' }, { parameters: [] }].map(usesRecipe)).toEqual([false, false]);
  expect(() => usesRecipe({ recipe: 'auto', generator: {} })).toThrow(/has a generator/);
});

describe('its choices', () => {
  test('follow the data and the start, and never the truth', async () => {
    const recipe = await chooseRecipe(unnamed);
    expect(recipe.options).toMatchObject({ freeze: 'water', misfit: { kind: 'l2', normalize: true } });
    expect(recipe.options.wavelet).toBeUndefined();
    // 1500 m/s in four cells of 20 m, at the filter's skirt.
    expect(recipe.options.stages.at(-1).band).toEqual({ high: 15 });
    expect(await chooseRecipe({ ...unnamed, truth: modelOf('scalar', -0.2) })).toEqual(recipe);
    const uniform = await chooseRecipe({ ...unnamed, model: { vp: tf.fill(base.model.vp.shape, 1500) } });
    expect(uniform.options.freeze).toBeUndefined();
  });

  test('estimate a wavelet that is not the one that was fired', async () => {
    const observed = waveOf('scalar').forward(base.truth, surveyOf(wavelet(0.09))).data;
    expect((await chooseRecipe({ ...unnamed, observed })).options.wavelet).toMatchObject({ perShot: true });
  });

  test("give way to each of the job's keys", async () => {
    const own = {
      recipe: 'auto',
      band: { low: 5, high: 12 },
      gradient: { smooth: 20 },
      misfit: 'l1',
      tolerance: 0.1,
    };
    const { options } = await chooseRecipe({ ...unnamed, ...own });
    expect(options.stages.at(-1).band).toEqual(own.band);
    expect(Object.keys(options).sort()).toEqual(['freeze', 'iterations', 'stages', 'timeWeight']);
  });

  test('leave out the low frequencies where those are noise, and begin with envelopes where cycles are skipped', async () => {
    const job = createJob(GENERATED['far-start'](0.7));
    const { p } = job.observed;
    const swell = signal.lowPass(tf.randomNormal(p.shape, 0, 1, 'float32', 1), {
      dt: job.config.dt,
      frequency: 2,
    });
    const noisy = signal.normalizeTraces(p).add(signal.normalizeTraces(swell).mul(0.3));
    const [clean, cut] = [await chooseRecipe(job), await chooseRecipe({ ...job, observed: { p: noisy } })];
    expect([clean.options.stages[0].band.low, clean.options.stages[0].misfit.kind]).toEqual([
      undefined,
      'envelope',
    ]);
    expect(clean.options.stages.slice(0, 3).map(({ coarsen }) => coarsen > 1)).toEqual([false, false, true]);
    expect(cut.options.stages[0].band.low).toBeGreaterThan(2);
  });

  test('are YAML that gives the same model in a plain job', async () => {
    const tensors = tf.memory().numTensors;
    const automatic = await fwi(quick);
    expect(tf.memory().numTensors - tensors).toBe(1);
    const pasted = await fwi({ ...quick, ...parse(describeRecipe(automatic.recipe)), recipe: 'plain' });
    expect(valuesOf(pasted.model.vp)).toEqual(valuesOf(automatic.model.vp));
  });

  test('are the same on every rank', async () => {
    const [alone, ...ranks] = await Promise.all([
      fwi(quick),
      ...ranksOf(2).map((cluster) => fwi({ ...quick, cluster })),
    ]);
    for (const rank of ranks) {
      expect(rank.recipe).toEqual(alone.recipe);
      expect(relativeError(update(rank), update(alone))).toBeLessThan(1e-3);
    }
  });
});

describe('data in another unit', () => {
  const { p } = base.observed;
  const scaled = {
    unit: p.mul(1e9),
    peak: p.div(p.abs().max()),
    'peak of each trace': p.div(p.abs().max(2, true)),
  };

  test('give the same model', async () => {
    const expected = await fwi(quick);
    expect(fall(expected)).toBeLessThan(0.9);
    for (const traces of Object.values(scaled))
      expect(
        relativeError(update(await fwi({ ...quick, observed: { p: traces } })), update(expected)),
      ).toBeLessThan(1e-2);
    expect(warned()).not.toMatch(/unit/);
  });

  test('draw a warning from the plain recipe, unless it normalises them', async () => {
    const job = { ...base, iterations: 0 };
    await fwi(job);
    await fwi({ ...job, observed: { p: scaled.unit }, misfit: 'globalCorrelation' });
    expect(warned()).not.toMatch(/unit/);
    await fwi({ ...job, observed: { p: p.mul(1000) } });
    expect(warned()).toMatch(/is 1000 times as strong as the start's. If the data are in another unit/);
  });
});

describe('a saved run', () => {
  const stopAfter = (job, count: number) => {
    const controller = new AbortController();
    return fwi({
      ...job,
      signal: controller.signal,
      onIteration: () => void (--count === 0 && controller.abort()),
    });
  };

  test('resumes bit for bit, within and between coarse stages', async () => {
    const stages = [7, 12].map((high) => ({ band: { high }, coarsen: 1.4 }));
    const job = { ...quick, stages, heldOut: [1], shotsPerIteration: 2, redrawEvery: 2 };
    const [whole, output] = [await fwi(job), scratch.path('out')];
    for (const count of [2, 2, 2])
      expect((await stopAfter({ ...job, output }, count)).interrupted).toBe(true);
    const resumed = await fwi({ ...job, output });
    expect([resumed.history, resumed.report, valuesOf(resumed.model.vp)]).toEqual([
      whole.history,
      whole.report,
      valuesOf(whole.model.vp),
    ]);
    expect(JSON.parse(readFileSync(scratch.path('out', 'report.json'), 'utf8'))).toMatchObject(whole.report);
  });

  test('goes on by the recipe that it began with, and refuses the other', async () => {
    const [plain, automatic] = ['plain', 'auto'].map((name) => ({ ...unnamed, output: scratch.path(name) }));
    await stopAfter({ ...plain, recipe: 'plain' }, 2);
    const { recipe, history } = await stopAfter(plain, 1);
    expect([recipe, history.map(({ iteration }) => iteration)]).toEqual([undefined, [0, 1, 2]]);
    await stopAfter(automatic, 1);
    for (const job of [
      { ...plain, recipe: 'auto' },
      { ...automatic, recipe: 'plain' },
    ])
      await expect(fwi(job)).rejects.toThrow(/differs from this one in recipe/);
  });
});

describe('the report', () => {
  test('gives the fit, the skipped traces and the depth', async () => {
    const { report, recipe } = await fwi({ ...quick, heldOut: [1], iterations: 6 });
    expect(report).toMatchObject({ findings: [], skipped: recipe.options.stages.map(() => 0) });
    expect(report.fit.final).toBeLessThan(0.2 * report.fit.start);
    expect(report.heldOut.final).toBeLessThan(0.5 * report.heldOut.start);
    // Receivers lie at 280 m.
    expect(report.depth).toBeGreaterThanOrEqual(280);
  });

  test('is told in sentences, with the skipped traces of each stage', () => {
    const measures = { skipped: [0.4, 0.12, 0], fit: { start: 0.5, final: 0.1 }, depth: 281.4 };
    expect(describeReport({ ...measures, bounds: {}, findings: [] })).toEqual([
      'Cycle-skipped traces as each stage began: 40%, 12%, 0%.',
      'The unexplained share of the fitted traces went from 50% to 10%.',
      'No shots were held out, so nothing checks that fit.',
      'The data reach 281 m below the top row.',
      'No cell ended on a bound.',
    ]);
    expect(describeReport({ bounds: {}, findings: [] })).toEqual([]);
  });

  test('says that a job gained nothing, and blames skipped cycles', async () => {
    const late = signal.resample(base.observed.p, { dt: DT, newDt: DT, length: 160, startTime: 0.07 });
    const parameters = { vp: { bounds: [2199, 2201] } };
    const { report } = await fwi({
      ...quick,
      observed: { p: late },
      parameters,
      misfit: 'globalCorrelation',
      wavelet: { update: 'joint' },
      iterations: 0,
    });
    expect(report.skipped.at(-1)).toBeGreaterThan(0.9);
    expect(warned()).toMatch(/The job gained nothing. Up to \d+% of the traces were cycle-skipped/);
    const fit = { start: 0.4, final: 0.1 };
    expect(diagnose({ fit, heldOut: { start: 0.4, final: 0.5 } })[0]).toMatch(
      /nothing on the held-out shots/,
    );
  });

  test('counts the cells on a bound, and warns of one that the job did not set', async () => {
    const named = await fwi({ ...base, parameters: { vp: { bounds: [1400, 2210] } } });
    const count = valuesOf(named.model.vp).filter((vp) => vp === 2210).length;
    expect(count).toBeGreaterThan(0);
    expect(named.report).toEqual({
      bounds: { vp: { lower: 0, upper: count, limits: [1400, 2210] } },
      findings: [],
    });
    await fwi({ ...base, config: { ...base.config, maxVelocity: 2210 } });
    expect(warned()).toMatch(
      /Of the cells of vp, the job left \d+ on its upper bound, 2210. The job gave no bounds/,
    );
  });
});

test.each(['sea-floor', 'slow-layer', 'land'])(
  'a small and short version of the benchmark %s gains',
  async (name) => {
    const problem = GENERATED[name](0.4);
    const result = await fwi({
      ...createJob({ ...problem, config: { ...problem.config, threads: 1 } }),
      recipe: 'auto',
      iterations: 5,
    });
    expect(fall(result, Object.keys(problem.targets)[0])).toBeLessThan(0.95);
  },
);
