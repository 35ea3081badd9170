/**
 * Ready-made callbacks for the `onStep` and `onAdjointStep` of a run.
 *
 * @module callbacks
 */
import tf = require('@tensorflow/tfjs');
import { cellAt, showList } from '../core/axes';
import { WaveError } from '../core/errors';
import { cellCount } from '../core/grid-values';
import { startBar, type Bar } from '../platform/progress';
import { between, invalid, onlyKeys } from '../core/validate';
import { floatValues } from '../backend/tensor-values';
import { waitForRuns } from '../backend/work';
import type { StepView } from './types';

/** The options of `snapshots`. */
export interface SnapshotOptions {
  /** Seconds, in any order. Each is rounded to the nearest sample at which the run calls back. */
  times: readonly number[];
  /** Default `'p'`, or `'vy'` for `sh`. */
  field?: string;
  /** Whether to include the boundary cells. Default false. */
  boundary?: boolean;
}

/** Collects something during a run. */
export interface Watcher<Result> {
  /** Pass it as the run's `onStep`. */
  onStep(view: StepView): void;
  /** Makes new tensors, which belong to the caller. */
  result(): Result;
}

function notRun(name: string): WaveError {
  return new WaveError(
    'INVALID_ARGUMENT',
    `${name} has no result until a run has passed it. Give its onStep to forward, born or rtm first.`,
  );
}

/**
 * Keeps a field at chosen times. The result is of the latest run: `fields` is `[time, shot, …]` over the window,
 * and `times` are those of the samples taken.
 *
 * @example
 * const camera = callbacks.snapshots({ times: [0.2, 0.4] });
 * wave.forward({ vp }, survey, { onStep: camera.onStep });
 * const { fields } = camera.result();
 */
export function snapshots(options: SnapshotOptions): Watcher<{ times: number[]; fields: tf.Tensor }> {
  onlyKeys('options', options, ['times', 'field', 'boundary']);
  const { field, boundary } = options;
  if (!Array.isArray(options.times) || options.times.length === 0)
    throw invalid('times', 'a list of seconds', options.times);
  const times = Array.from(options.times, (time, index) => between(`times[${index}]`, time, 0));
  let steps: number[] = [];
  let taken: { time: number; shape: number[]; values: Float32Array }[] = [];
  return {
    onStep(view) {
      const { step, length, every, dt, time } = view;
      if (step === 0) {
        taken = [];
        steps = times.map((wanted, index) => {
          if (wanted > (length + 1e-6) * dt)
            throw invalid(`times[${index}]`, `within the run's ${length} samples of ${dt} s`, wanted);
          return every * Math.min(Math.round(wanted / dt / every), Math.floor((length - 1) / every));
        });
      }
      steps.forEach((wanted, index) => {
        if (wanted !== step) return;
        const tensor = view.field(field, { boundary });
        taken[index] = { time, shape: tensor.shape, values: floatValues(tensor) };
      });
    },
    result() {
      if (times.some((_, index) => !taken[index])) throw notRun('snapshots');
      const [{ shape }] = taken;
      const joined = new Float32Array(taken.length * cellCount(shape));
      taken.forEach(({ values }, index) => joined.set(values, index * values.length));
      return { times: taken.map(({ time }) => time), fields: tf.tensor(joined, [taken.length, ...shape]) };
    },
  };
}

/**
 * Sums a field's square over samples, shots and runs, in the model's shape. With `every`, each call counts for
 * that many samples.
 */
export function illumination(options: Pick<SnapshotOptions, 'field'> = {}): Watcher<tf.Tensor> {
  onlyKeys('options', options, ['field']);
  let total: { shape: readonly number[]; sum: Float64Array } | undefined;
  return {
    onStep(view) {
      const { shape, origin, every } = view;
      total ??= { shape, sum: new Float64Array(cellCount(shape)) };
      if (String(total.shape) !== String(shape)) {
        throw new WaveError(
          'INVALID_SHAPE',
          `illumination holds a sum of shape ${showList(total.shape)}, but this model has ${showList(shape)}. Make a new one.`,
        );
      }
      const field = view.field(options.field);
      const [values, width] = [floatValues(field), field.shape.at(-1)!];
      for (let row = 0; row < values.length; row += width) {
        const cell = cellAt(row, field.shape).slice(-shape.length);
        const start = cell.reduce((offset, index, axis) => offset * shape[axis] + origin[axis] + index, 0);
        for (let x = 0; x < width; x++) total.sum[start + x] += every * values[row + x] ** 2;
      }
    },
    result() {
      if (!total) throw notRun('illumination');
      return tf.tensor(new Float32Array(total.sum), [...total.shape]);
    },
  };
}

/**
 * A bar on stderr for the forward pass, and one for the adjoint.
 *
 * @example
 * wave.forward({ vp }, survey, { ...callbacks.progress(), every: 20 });
 */
export function progress(): Record<'onStep' | 'onAdjointStep', (view: StepView) => void> {
  let bar: Bar | undefined;
  const show = (label: string, { step, length, every }: StepView, back: boolean): void => {
    const [first, last] = [step === 0, step + every >= length];
    if (back ? last : first) {
      bar?.stop();
      const started = (bar = startBar(label, length));
      // The run may end by an exception.
      void waitForRuns().then(() => started.stop());
    }
    bar?.update(back ? length - step : last ? length : step);
    if (back ? first : last) bar?.stop();
  };
  return {
    onStep: (view) => show('Forward', view, false),
    onAdjointStep: (view) => show('Adjoint', view, true),
  };
}
