import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { models, plot } from '../../src';
import { runJob } from '../../src/cli/job/run';
import { withoutSnapshots } from '../inversion/support-driver';
import { load, ROOT, run, scratch } from './support-jobs';

withoutSnapshots();
jest.spyOn(console, 'warn').mockImplementation(() => {});

const depthsOf = (points) => points.positions.flat().map(({ z }) => z);
const laid = (set: string[]) =>
  load(set, ({ config, survey }) => ({
    ground: config.ground as number[],
    sources: depthsOf(survey.sources.p),
    receivers: depthsOf(survey.receivers.p),
  }));
const near = (values: number[]) => values.map((value) => expect.closeTo(value, 6));
const TABLE = 'config.ground={ file: ground.csv, datum: 500 }';
beforeEach(() => scratch.write('ground.csv', 'x,elevation\n-100,505\n700,465\n'));

test('a table of elevations gives the ground, and points are put on it or under it', async () => {
  const { ground, sources, receivers } = await laid([TABLE, 'onGround={ sources: 30, receivers: 0 }']);
  expect(ground).toEqual(near(Array.from({ length: 40 }, (_, x) => Math.min(x, 35))));
  expect(sources).toEqual(near([32, 49.5, 65]));
  expect(receivers.slice(0, 3)).toEqual(near([0, 3, 6]));
  expect((await laid([TABLE, 'onGround={ sources: 30 }'])).receivers[0]).toBe(360);
});

test('the stations give the ground, and keep their depth under it when it is smoothed', async () => {
  const set = [
    'config.ground=survey',
    'survey.receivers={ x: [100, 310, 700], z: [10, 31, 5] }',
    'survey.sources.z=50',
  ];
  const plain = await laid(set);
  expect([0, 5, 10, 39].map((x) => plain.ground[x])).toEqual(near([10, 10, 20, 5]));
  expect(plain.sources[0]).toBeCloseTo(50);
  const smooth = await laid([...set, 'smoothGround=100']);
  expect(smooth.ground[15]).toBeLessThan(plain.ground[15] - 3);
  expect(smooth.receivers[0]).toBeCloseTo(smooth.ground[5]);
  expect(smooth.sources[0]).toBeCloseTo(smooth.ground[2] + 40);
});

test('a finer truth is modelled under the same ground', async () => {
  const set = [TABLE, 'onGround={ sources: 40, receivers: 30 }', 'truth={ from: model }'];
  const data = (more: string[]) => load([...set, ...more], async (job) => (await job.simulate([1])).p);
  const [own, finer] = [await data([]), await data(['truth.steps=[{ resample: { spacing: 10 } }]'])];
  expect(finer.sub(own).norm().div(own.norm()).arraySync()).toBeLessThan(0.2);
});

test.each([
  [['config.ground=ground.csv'], /config.ground.*rises to z = -500 m.*raise the datum/s],
  [[TABLE, 'survey.sources.z=10'], /above the ground/],
  [['onGround=true'], /onGround needs config.ground/],
  [['config.ground=[1, 2]'], /a depth for each of the model's columns/],
  [['config.ground=[1, -2]'], /config.ground/],
  [[TABLE, 'model.origin=[0, 5000]'], /points span x = -100 to 700 m, but the model 5000 to 5780 m/],
])('%j is refused', (set, message) => expect(run('plan', set)).rejects.toThrow(message));

describe('in 3D', () => {
  const model = models.create({ vp: 2000 }, { shape: [12, 9, 11], spacing: 10, origin: [-5, 1000, 2000] });
  const plane = (y: number, x: number) => 0.2 * (y - 1000) + 0.1 * (x - 2000);
  const through = (places: number[][]) =>
    models.ground(
      model,
      places.map(([y, x]) => ({ y, x, z: plane(y, x) })),
    ) as number[][];

  test.each([
    [
      'scattered points',
      [
        [990, 1990],
        [1100, 1985],
        [1095, 2110],
        [985, 2120],
        [1033, 2041],
        [1052, 2077],
      ],
    ],
    [
      'a regular map',
      Array.from({ length: 30 }, (_, n) => [1000 + 20 * (n % 5), 2000 + 20 * Math.floor(n / 5)]),
    ],
  ])('a plane through %s is met at every node', (_, places) => {
    const ground = through(places);
    expect(ground).toEqual(
      ground.map((row, y) => near(row.map((_, x) => 5 + plane(1000 + 10 * y, 2000 + 10 * x)))),
    );
    expect(plot.slices(model, { ground }).width).toBeGreaterThan(0);
  });

  test('points on one line give a ground that is level across it', () => {
    const ground = through([
      [1000, 2000],
      [1040, 2040],
      [1080, 2080],
    ]);
    expect([ground[2][2], ground[0][4], ground[4][0], ground[8][10]]).toEqual(near([11, 11, 11, 29]));
  });
});

test('the example recovers a soft body under a hill', async () => {
  const output = scratch.path('hill');
  const set = ['progress=false', 'stages.0.iterations=3', 'stages.1.iterations=3'];
  await runJob('fwi', join(ROOT, 'examples', 'hill.yaml'), { set, output });
  const { history } = JSON.parse(readFileSync(join(output, 'history.json'), 'utf8'));
  expect(history.at(-1).error.vs).toBeLessThan(0.4 * history[0].error.vs);
});
