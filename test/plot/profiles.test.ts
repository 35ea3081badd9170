import * as tf from '@tensorflow/tfjs';
import { plot, scalar } from '../../src';
import { colorFinder, textsOf } from './support';

const profilesOf = (boundary: object, shape = [30, 40]) =>
  scalar({ spacing: 10, dt: 0.001, boundary }).profiles({ vp: tf.fill(shape, 2000) }, {}, { length: 1 });
const wordsOf = (given) => textsOf(() => plot.profiles(given)).map(({ text }) => text);

test('there is a row for each axis, and a column for each quantity in use', () => {
  const titles = (given) => wordsOf(given).filter((text) => /PML|Sponge|\(m\)/.test(text));
  expect(titles(profilesOf({ kind: 'cerjan' }))).toEqual(['z (m)', 'Sponge taper', 'x (m)', 'Sponge taper']);
  expect(titles(profilesOf({}, [30]))).toEqual(['z (m)', 'PML decay A', 'z (m)', 'PML gain C']);
  expect(wordsOf({ One: profilesOf({}), Two: profilesOf({ width: 0 }) })).toEqual(
    expect.arrayContaining(['One', 'Two']),
  );
});

test('a curve is drawn at its place on the axes', async () => {
  const [position, flat] = [Float64Array.of(0, 100, 200), new Float32Array(3)];
  const given = [{ axis: 'z', position, decay: flat, gain: flat, taper: Float32Array.of(0.5, 0.5, 0.5) }];
  const texts = textsOf(() => plot.profiles(given));
  const curve = (await colorFinder(plot.profiles(given)))([0x00, 0x72, 0xb2]);
  expect(Math.abs(curve.x - texts.find(({ text }) => text === '100').x)).toBeLessThan(2);
  expect(Math.abs(curve.y - texts.find(({ text }) => text === '0.5').y)).toBeLessThan(2);
});

test('bad input is named', () => {
  expect(() => plot.profiles({})).toThrow(/at least one result/);
  expect(() => plot.profiles([])).toThrow(/profiles must be a result of wave.profiles/);
  expect(() => plot.profiles({ A: [null] })).toThrow(/profiles\['A'\]/);
  expect(() => plot.profiles({ A: profilesOf({}), B: profilesOf({}, [9]) })).toThrow(
    /axes of profiles\['B'\]/,
  );
});
