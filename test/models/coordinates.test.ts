// What is done at an origin of zero is done alike in map coordinates.
import * as tf from '@tensorflow/tfjs';
import { encodeShots, models, plot, recording, selectShots, summary, surveys } from '../../src';
import { placeIn } from '../../src/workflows/field/geometry';

const EAST = 6543210.37;
/** As a person would type it. */
const east = (metres: number) => Number((EAST + metres).toFixed(6));
const wavelet = tf.ones([4]);
const receiversOf = (survey) => survey.receivers.p.positions;
const STEPS = [0.0003, 0.1, 0.3, 3.33, 12.192];
const cases = STEPS.flatMap((step) => Array.from({ length: 30 }, (_, at) => [step, at + 1]));

test('a span keeps its last point, and gains none', () => {
  const count = (from, to, step) =>
    receiversOf(
      surveys.fixedSpread({ sources: { x: 0, z: 0 }, receivers: { x: { from, to, step }, z: 0 }, wavelet }),
    )[0].length;
  for (const [step, steps] of cases) {
    expect(count(EAST, east(steps * step), step)).toBe(steps + 1);
    expect(count(east(steps * step), EAST, step)).toBe(steps + 1);
    expect(count(EAST, east((steps - 0.01) * step), step)).toBe(steps);
  }
});

test('a crop, the water and a slice keep the nodes at their ends', () => {
  for (const [spacing, nodes] of cases) {
    const water = { depth: east(nodes * spacing) };
    const model = models.create({ vp: 1500 }, { shape: [40, 40], spacing, origin: [EAST, EAST], water });
    expect(models.crop(model, { x: [east(nodes * spacing), east((nodes + 5) * spacing)] }).shape).toEqual([
      40, 6,
    ]);
    expect(model.water.indexOf(0)).toBe(40 * nodes);
  }
  const cube = models.create({ vp: 1500 }, { shape: [2, 2, 9], spacing: 0.3, origin: [0, 0, EAST] });
  for (const first of [1, 2, 3, 4]) {
    const part = models.crop(cube, { x: [east(0.3 * first), east(2.4)] });
    expect(plot.slices(part, { at: { x: east(0.3 * first) } }).width).toBeGreaterThan(0);
  }
});

test.each(['box', 'ellipse'] as const)('a %s covers the same nodes', (form) => {
  const body = (origin: number, x: number) => {
    const model = models.create({ vp: 1500 }, { shape: [21, 60], spacing: 0.3, origin: [0, origin] });
    return models.anomaly(model, { form, centre: { x }, radius: 1.5, change: { vp: 1 } }).parameters.vp;
  };
  for (let node = 10; node < 30; node++) expect(body(EAST, east(node * 0.3))).toEqual(body(0, node * 0.3));
});

test('a patch keeps the receivers at the end of its reach', () => {
  for (const [step, steps] of cases) {
    const mesh = (x) => ({ x, y: 0, z: 0 });
    const xs = Array.from({ length: 70 }, (_, at) => east(at * step));
    const survey = surveys.patch({
      sources: mesh(xs[33]),
      receivers: mesh(xs),
      reach: { x: steps * step },
      wavelet,
    });
    expect(receiversOf(survey)[0].length).toBe(2 * steps + 1);
  }
});

test("a streamer keeps the receivers on the model's sides", () => {
  for (const [spacing, node] of cases) {
    const within = models.create({ vp: 1500 }, { shape: [2, 32], spacing, origin: [0, EAST] });
    const sources = { x: east(node * spacing) - EAST, z: 0 };
    const offset = { from: -40 * spacing, to: 40 * spacing, step: spacing };
    expect(
      receiversOf(surveys.streamer({ sources, receivers: { offset, z: 0 }, within, wavelet }))[0].length,
    ).toBe(32);
  }
});

test('a field line is not drawn in to the edge from cells away', () => {
  const grid = { shape: [10, 10], spacing: [0.001, 0.001], origin: [0, 0] };
  const line = (x) => [{ source: { x: 0, z: 0 }, receivers: [{ x, z: 0 }] }] as never;
  expect(() => placeIn(grid, line(0.02))).toThrow(/but the model spans/);
  expect(placeIn(grid, line(0.0091))({ x: 0.0091, z: 0 } as never).x).toBeCloseTo(0.009, 12);
});

describe('a placed survey', () => {
  const model = models.create({ vp: 1500 }, { shape: [11, 41], spacing: 10, origin: [0, 1000] });
  const part = models.crop(model, { z: [20, 100], x: [1100, 1300] });
  const given = surveys.fixedSpread({
    sources: { x: [1100, 1150], z: 20 },
    receivers: { x: [1200, 1300], z: 50 },
    wavelet,
  });
  const placed = surveys.place(given, part);

  test('counts from the first node, and moves on to another model', () => {
    expect(placed.origin).toEqual([20, 1100]);
    expect(receiversOf(placed)[0][0]).toEqual({ x: 100, z: 30 });
    expect(receiversOf(surveys.place(placed, model))[0][0]).toEqual({ x: 200, z: 50 });
    expect(() => surveys.place(given, models.crop(model, { x: [1000, 1250] }))).toThrow(
      /receivers.p.positions\[0\]\[1\].x is 1300 m, but the model spans 1000 to 1250 m/,
    );
    expect(() => surveys.place({ ...given, origin: [0] }, model)).toThrow(
      /origin must be metres along each of the 2/,
    );
  });

  test('of cells moves by whole cells', () => {
    const cells = { receivers: { p: { cells: [[[3, 15]]] } } };
    expect(surveys.place({ ...cells, origin: model.origin }, part).receivers.p.cells).toEqual([[[1, 5]]]);
    expect(surveys.place(cells, part).receivers.p.cells).toEqual([[[3, 15]]]);
    expect(() => surveys.place({ ...cells, origin: [0, 1005] }, part)).toThrow(/at a node of the model/);
  });

  test('is described and drawn in coordinates', () => {
    const data = { p: tf.range(0, 16).reshape([2, 2, 4]) };
    expect(summary(placed)).toBe(summary(given));
    expect(summary(selectShots(placed, [1]))).toBe(summary(selectShots(given, [1])));
    expect(encodeShots(placed, data, { seed: 0 }).survey.origin).toEqual(placed.origin);
    const pairs = [
      [plot.survey(placed, model), plot.survey(surveys.place(given, model), model)],
      [plot.survey(placed, part.parameters.vp, { spacing: 10, parameter: 'vp' }), plot.survey(placed, part)],
      [placed, given].map((survey) => plot.recording(recording({ dt: 0.1, data, survey }))),
    ];
    expect(pairs.map(([one, other]) => one.png.equals(other.png))).toEqual([true, true, true]);
  });
});
