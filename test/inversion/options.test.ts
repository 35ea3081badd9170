import { incidentalKeys } from '../../src/core/schema/annotations';
import { readJob } from '../../src/inversion/driver/setup';
import { FWI_JOB } from '../../src/inversion/options/job';
import { jobOf } from './support-driver';

const base = jobOf();

test("a stage takes its own option, else the job's, else the default", () => {
  const iterations = (options: object) =>
    readJob('fwi', { ...base, ...options, stages: [{ iterations: 3 }, {}] }).stages.map(
      (stage) => stage.iterations,
    );
  expect(iterations({ iterations: 7 })).toEqual([3, 7]);
  expect(iterations({ iterations: undefined })).toEqual([3, 20]);
});

test("null leaves an option out at any depth, and the caller's job is not changed", () => {
  const stages = Object.freeze([Object.freeze({ iterations: null })]);
  const given = Object.freeze({ ...base, seed: null, iterations: 4, stages });
  const setup = readJob('fwi', given as never);
  expect([setup.seed, setup.stages[0].iterations]).toEqual([0, 4]);
  expect(setup.given).toBe(given);
});

test.each([
  [
    { config: { ...base.config, boundary: { kind: 'cerjan', sponge: 1 } } },
    'config.boundary.sponge must be left out',
  ],
  [{ stages: [{ misfit: { kind: 'l2', scale: 2 } }] }, `stages[0].misfit has the unknown key 'scale'`],
  [{ optimizer: { method: 'sgd', learningRate: 1, momentum: 0.5 } }, 'optimizer.momentum must be left out'],
  [{ snapshotEvery: 1.5 }, 'snapshotEvery must be a whole number of at least 1, but is 1.5'],
  [{ gradient: base.model.vp }, 'gradient must be an object with named entries, but is a tensor'],
  [{ model: null }, 'model must be an object with named entries'],
])('a fault is named by its whole path, %#', (options, message) => {
  expect(() => readJob('fwi', { ...base, ...options } as never)).toThrow(message);
});

test('the options that a saved run ignores are those that earlier releases ignored, and those of its files', () => {
  expect(incidentalKeys(FWI_JOB).sort()).toEqual([
    'batchSize',
    'cluster',
    'onIteration',
    'output',
    'pictures',
    'progress',
    // The state keeps the recipe itself.
    'recipe',
    'segy',
    'signal',
    'snapshotEvery',
    'truth',
  ]);
});
