import * as tf from '@tensorflow/tfjs';
import chroma from 'chroma-js';
import { readFileSync } from 'node:fs';
import * as plot from '../../src/plot';
import { colorScale, fittingRange, fittingScale } from '../../src/plot/color-scale';
import { scratchFolder } from '../support/scratch';
import { colorFinder, textsOf } from './support';

const scratch = scratchFolder();

const [VIRIDIS_LOW, VIRIDIS_HIGH, MAGENTA] = [
  [68, 1, 84],
  [253, 231, 37],
  [255, 0, 255],
];

test('models lie side by side on one scale, with the first row on top', async () => {
  const figure = plot.models(
    { Left: tf.tensor([[1], [2]]), Right: { shape: [2, 1], values: [NaN, 3] } },
    { spacing: [1, 2] },
  );
  const [low, high, missing] = [VIRIDIS_LOW, VIRIDIS_HIGH, MAGENTA].map(await colorFinder(figure));
  // On separate scales the 2 would be yellow as well, and yellow twice as common as the others.
  expect(high.count / missing.count).toBeCloseTo(1, 2);
  expect(low.count / missing.count).toBeCloseTo(1, 2);
  expect(low.x).toBeLessThan(figure.width / 2);
  expect(high.x).toBeGreaterThan(figure.width / 2);
  expect(high.y - low.y).toBeGreaterThan(figure.height / 3);
});

test('a cell is drawn at its physical place on the axes', async () => {
  const model = tf.buffer([21, 51]);
  model.set(NaN, 16, 30);
  const draw = () => plot.models({ Model: model.toTensor() }, { spacing: [25, 20], label: 'Density' });
  const texts = textsOf(draw);
  const cell = (await colorFinder(draw()))(MAGENTA);
  const depthTick = texts.find(({ text }) => text === '400');
  const distanceTick = texts.findLast(({ text }) => text === '600');
  expect(Math.abs(cell.y - depthTick.y)).toBeLessThan(2);
  expect(Math.abs(cell.x - distanceTick.x)).toBeLessThan(2);
  expect(texts.map(({ text }) => text)).toEqual(expect.arrayContaining(['Model', 'Depth (m)', 'Density']));
});

test.each([
  [1000, 'km'],
  [1e-3, 'mm'],
])('at a spacing of %d m the axes are in %s', (spacing, unit) => {
  const texts = textsOf(() => plot.models({ Model: tf.ones([5, 9]) }, { spacing }));
  expect(texts.map(({ text }) => text)).toContain(`Distance (${unit})`);
});

test('a default range has some width, and is centred for a signed map', () => {
  const range = (map, ...values) => fittingRange(map, [Float32Array.from(values)]);
  expect(range('seismic', -1, 4, Infinity)).toEqual([-4, 4]);
  expect(range('gray', 2000, 2000)).toEqual([1900, 2100]);
  expect(range('gray', 0)).toEqual([-1, 1]);
  expect(range('gray', NaN)).toEqual([-1, 1]);
});

test.each(['viridis', 'magma', 'gray'] as const)('%s brightens evenly, and so draws no false edge', (map) => {
  const scale = colorScale(map, [0, 16]);
  const lightness = Array.from({ length: 17 }, (_, at) => chroma([...scale.color(at)] as never).get('lab.l'));
  const steps = lightness.slice(1).map((value, at) => value - lightness[at]);
  expect(Math.min(...steps)).toBeGreaterThan(0);
  // A missing stop doubles a step.
  expect(Math.max(...steps) / ((lightness[16] - lightness[0]) / 16)).toBeLessThan(1.5);
});

test('a figure is saved as its PNG', async () => {
  const figure = plot.models({ Model: tf.ones([1, 1]) }, { spacing: 1 });
  await figure.save(scratch.path('a.png'));
  expect(readFileSync(scratch.path('a.png')).equals(figure.png)).toBe(true);
});

test('bad input is named', () => {
  const flat = tf.ones([2, 3]);
  const draw = (models, options) => () => plot.models(models, { spacing: 1, ...options });
  expect(draw({})).toThrow(/at least one model/);
  expect(draw({ A: flat, B: tf.ones([3, 2]) })).toThrow(/models\['B'\] has the shape \[ 3, 2 \]/);
  expect(draw({ A: tf.ones([2, 2, 2]) })).toThrow(/slice/);
  expect(draw({ A: flat }, { spacing: undefined })).toThrow(/spacing must be a positive number/);
  expect(draw({ A: flat }, { range: [2, 1] })).toThrow(/range/);
  expect(draw({ A: flat }, { colorMap: 'jet' })).toThrow(/one of 'viridis'/);
});

describe('an image', () => {
  const values = Float32Array.from({ length: 100 }, (_, at) => (at < 99 ? at - 20 : 1000));

  test('has colours that are centred on zero, and end at its clip', () => {
    expect(fittingScale({ clip: 99 }, [values])).toMatchObject({ colorMap: 'seismic', range: [-1000, 1000] });
    expect(fittingScale({ clip: 98 }, [values]).range).toEqual([-78, 78]);
    expect(fittingScale({ colorMap: 'gray' }, [values]).range).toEqual([-1000, 1000]);
    const draw = (options) => plot.models({ shape: [10, 10], values }, { spacing: 10, ...options }).png;
    expect(draw({ clip: 98 }).equals(draw({ range: [-78, 78] }))).toBe(true);
  });

  test('has its eastings and northings written out on its axes', () => {
    const place = { spacing: 100, origin: [0, 6543000, 512000] };
    const drawn = textsOf(() => plot.slices({ shape: [4, 5, 5], values }, place)).map(({ text }) => text);
    expect(drawn).toEqual(expect.arrayContaining(['6543200', '512200', 'y (m)', 'x (m)']));
  });
});
