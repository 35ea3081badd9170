import * as tf from '@tensorflow/tfjs';
import { designInversion } from '../../src/cli/demo/design';

const start = tf.linspace(1500, 4000, 60).reshape([60, 1]).tile([1, 200]);
const prior = { start, spacing: 20, waterRows: 3 };

test('a model ten thousand times smaller gets the same design at higher frequencies', () => {
  const seismic = designInversion(prior, {});
  const ultrasound = designInversion({ ...prior, spacing: 20e-4 }, {});
  expect(ultrasound).toEqual({
    ...seismic,
    bands: seismic.bands.map((band) => expect.closeTo(band * 1e4, 6)),
    frequency: expect.closeTo(seismic.frequency * 1e4, 6),
    dt: expect.closeTo(seismic.dt / 1e4, 12),
  });
});

test('every shot is in exactly one batch, and every point inside the model', () => {
  const { batches, sourceColumns, receiverColumns } = designInversion(prior, { bands: [3, 24] });
  expect(batches.flat().sort((a, b) => a - b)).toEqual([...sourceColumns.keys()]);
  expect([...sourceColumns, ...receiverColumns].filter((column) => !(column >= 0 && column < 200))).toEqual(
    [],
  );
});

test.each([
  [{ bands: [3, 'five'] }, /--bands .* 'five'/],
  [{ bands: [5, 3] }, /rising order/],
  [{ bands: [3, 40] }, /carries 0.375 to 25.0 Hz/],
  [{ bands: [0.01, 3] }, /carries 0.375 to 25.0 Hz/],
  [{ steps: 0 }, /--steps/],
])('%j is refused', (options, message) => {
  expect(() => designInversion(prior, options)).toThrow(message);
});
