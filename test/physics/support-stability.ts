// Long runs, which show whether any mode of a model grows.
import * as tf from '@tensorflow/tfjs';
import { EQUATIONS, modelOf, peakOf, seeded } from './support';

export const spacing = 10;

/**
 * Runs at the automatic step from a burst of noise, which excites every mode, and gives the peak of the last tenth
 * of the record over that of the first.
 */
export function growthOf(
  equation: string,
  shape: number[],
  medium: object,
  config: object = {},
  steps = 10_000,
) {
  return tf.tidy(() => {
    const model = modelOf(shape, medium);
    const random = seeded(5);
    // Under a ground they keep to the top rows, whose modes are in question.
    const ground: number[] = config['ground'];
    const drawn = Array.from({ length: 10 }, () => {
      const cell = shape.map((size) => 1 + Math.floor(random() * (size - 2)));
      return ground ? cell.with(0, Math.floor(ground[cell[1]] / spacing) + 1 + (cell[0] % 8)) : cell;
    });
    // A source in a vacuum is refused.
    const density = model.rho?.bufferSync();
    const isLive = ([z, ...rest]: number[]) =>
      !density || density.get(z, ...rest) + density.get(z + 1, ...rest) > 0;
    const cells = [drawn.filter(isLive)];
    const field = { scalar: 'p', sh: 'vy' }[equation] ?? 'vz';
    // A second difference has no mean and leaves no drift.
    const bursts = drawn
      .map(() => Array.from({ length: 40 }, () => random() - 0.5))
      .filter((_, source) => isLive(drawn[source]));
    const surveyOf = (length: number) => {
      const values = new Float32Array(bursts.length * length);
      bursts.forEach((burst, source) =>
        burst.forEach((value, n) =>
          [1, -2, 1].forEach((weight, k) => (values[source * length + n + k] += weight * value)),
        ),
      );
      const amplitudes = tf.tensor(values, [1, bursts.length, length]);
      return { sources: { [field]: { cells, amplitudes } }, receivers: { [field]: { cells } } };
    };
    const waveAt = (dt: number, more = {}) =>
      EQUATIONS[equation]({ spacing, dt, threads: 1, ...config, ...more });
    // A long sample is cut into the longest steps that are allowed. The taper spares designing a filter for so many.
    const step = 0.25 / waveAt(0.25, { resample: { timeTaper: true } }).plan(model, surveyOf(50)).stepRatio;
    const [wave, survey] = [waveAt(step), surveyOf(steps)];
    expect(wave.plan(model, survey).stepRatio).toBe(1);
    const values = wave.forward(model, survey).data[field].dataSync();
    const peakFrom = (start: number) =>
      Math.max(
        ...cells[0].map((_, n) => peakOf(values.subarray(n * steps + start, n * steps + start + steps / 10))),
      );
    return peakFrom(0.9 * steps) / peakFrom(0);
  });
}

/** Trapped waves never leave, and may beat up to a higher peak. An instability grows by powers of ten. */
export const BOUNDED = 2;
/** Where waves can leave, what stays is slower than the grid can carry, and far below the burst. */
export const DRAINED = 0.1;
export const layer = (settings: object = {}) => ({ boundary: { width: 10, frequency: 15, ...settings } });
