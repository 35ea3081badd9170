import * as tf from '@tensorflow/tfjs';
import { cosineTaperEnd, downsample, type ResampleOptions, ricker, upsample } from '../../src';
import { downsampling, upsampling } from '../../src/signal/resample';
import {
  expectClose,
  expectGradientTransposed,
  expectNoLeak,
  expectRefusal,
  expectTransposed,
  naiveBin,
  naiveSynthesis,
  noise,
  noiseTensor,
  numbers,
  ROUNDING,
} from './support';

/** Resampling step by step: transform, filter, and invert the full Hermitian spectrum. */
function byDefinition(trace: number[], length: number, from: number, to: number, options: ResampleOptions) {
  const period = length + Math.floor((options.timePad ?? 0) * length);
  const bins = Math.floor(period / 2) + 1;
  const tapered = Math.floor((options.frequencyTaper ?? 0) * bins);
  const hann = (values: number[], fine: boolean) =>
    values.map((value, n) =>
      options.timeTaper && fine ? value * Math.sin((Math.PI * n) / (values.length - 1)) ** 2 : value,
    );
  const spectrum = Array.from({ length: to * period }, () => [0, 0]);
  for (let k = 0; k < bins; k++) {
    const j = k - (bins - tapered) + 1;
    let gain = j >= 1 ? Math.cos((Math.PI * j) / tapered / 2) ** 2 : 1;
    if (!options.frequencyTaper && k === bins - 1 && bins > 1) gain = 0;
    const [re, im] = naiveBin(hann(trace, from > 1), k, from * period).map(
      (part) => (part * gain) / (from * period),
    );
    spectrum[(to * period - k) % (to * period)] = [re, -im];
    spectrum[k] = [re, im];
  }
  return hann(naiveSynthesis(spectrum, to * period, to * length), to > 1);
}

const OPTIONS: ResampleOptions[] = [
  {},
  { frequencyTaper: 0.01 },
  { frequencyTaper: 1 },
  { frequencyTaper: 0.3, timePad: 0.25, timeTaper: true },
];

describe.each(OPTIONS)('with %j', (options) => {
  test.each([1, 2, 3, 12, 13, 67])(
    '%i samples follow the definition and have an exact transpose',
    (length) => {
      for (const ratio of [2, 3, 5]) {
        const [up, down] = [upsampling(length, ratio, options), downsampling(length, ratio, options)];
        const [coarse, fine] = [noise(length), noise(ratio * length)];
        // Some results vanish, so errors are measured against the inputs' amplitude of 1.
        expectClose(up.apply(coarse), byDefinition(numbers(coarse), length, 1, ratio, options), ROUNDING, 1);
        expectClose(down.apply(fine), byDefinition(numbers(fine), length, ratio, 1, options), ROUNDING, 1);
        expectTransposed(up);
        expectTransposed(down);
      }
    },
  );
});

test('a band-limited wavelet resamples to the same wavelet', () => {
  const wavelet = (ratio: number) => ricker({ frequency: 10, length: 200 * ratio, dt: 0.004 / ratio });
  expectClose(upsample(wavelet(1), 3), wavelet(3));
  expectClose(downsample(wavelet(3), 3), wavelet(1));
});

test('a ratio of 1 ignores the options', () => {
  const traces = noiseTensor([2, 6]);
  for (const op of [upsample, downsample])
    expect(numbers(op(traces, 1, OPTIONS[3]))).toEqual(numbers(traces));
});

test('cosineTaperEnd fades the last samples of each trace', () => {
  expectClose(cosineTaperEnd(tf.ones([2, 4]), 3), [1, 0.75, 0.25, 0, 1, 0.75, 0.25, 0]);
  expectClose(cosineTaperEnd(tf.ones([2]), 0), [1, 1]);
});

test.each([
  ['upsample', 36, (x: tf.Tensor) => upsample(x, 3, OPTIONS[3])],
  ['downsample', 4, (x: tf.Tensor) => downsample(x, 3, OPTIONS[3])],
  ['cosineTaperEnd', 12, (x: tf.Tensor) => cosineTaperEnd(x, 5)],
])('%s works along the last axis, has the right gradient and does not leak', (_, length, op) => {
  const traces = noiseTensor([2, 3, 12]);
  expect(op(traces).shape).toEqual([2, 3, length]);
  expect(op(tf.zeros([0, 12])).shape).toEqual([0, length]);
  expectGradientTransposed(op, traces.shape);
  expectNoLeak(() => op(traces));
  expectNoLeak(() => tf.grad(op)(traces));
});

test('bad input is refused by name', () => {
  const [traces, disposed] = [tf.ones([10]), tf.ones([10])];
  disposed.dispose();
  expectRefusal(() => upsample(traces, 1.5), 'INVALID_ARGUMENT', /ratio.*1\.5/);
  expectRefusal(() => upsample(traces, 1e9), 'INVALID_ARGUMENT', /Lower the ratio/);
  expectRefusal(() => upsample(traces, 2, { timePad: -1 }), 'INVALID_ARGUMENT', /timePad.*-1/);
  expectRefusal(() => upsample(traces, 2, { frequencyTaper: 2 }), 'INVALID_ARGUMENT', /frequencyTaper/);
  expectRefusal(() => upsample(traces, 2, { taper: 1 } as never), 'INVALID_ARGUMENT', /unknown key 'taper'/);
  expectRefusal(() => upsample([1, 2] as never, 2), 'INVALID_ARGUMENT', /traces must be a float32 tensor/);
  expectRefusal(() => upsample(traces.toInt(), 2), 'INVALID_ARGUMENT', /int32/);
  expectRefusal(() => upsample(disposed, 2), 'INVALID_ARGUMENT', /disposed/);
  expectRefusal(() => upsample(tf.scalar(1), 2), 'INVALID_SHAPE', /last axis/);
  expectRefusal(() => downsample(traces, 3), 'INVALID_SHAPE', /multiple of ratio \(3\)/);
  expectRefusal(() => cosineTaperEnd(traces, 11), 'INVALID_ARGUMENT', /count.*0 to 10/);
});
