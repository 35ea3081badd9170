import * as tf from '@tensorflow/tfjs';
import { showList } from '../core/axes';
import { largestMagnitude } from '../core/grid-values';
import { finite, integer, invalid, onlyKeys, positive, show } from '../core/validate';
import type { Columns, CsvOptions } from '../io/csv';
import { readArray } from '../io/grid';
import { identify } from '../io/identify';
import { badFile, withSource, type Source } from '../io/source';
import { sincResampling } from '../signal/sinc-resample';
import { MOST_SAMPLES } from '../signal/wavelets';
import { findTimeUnit } from './time-unit';

/** The options of `read`. */
export interface ReadWaveletOptions extends CsvOptions {
  /** Seconds between the samples of the result. */
  dt: number;
  /** The number of samples. The wavelet is cut, or padded with zeros. Default: as long as the file's. */
  length?: number;
  /** Seconds between the file's samples. It is needed where the file does not say, and overrides what it says. */
  fileDt?: number;
  /** Which trace, row of an array, or column after that of the times. It is needed if there are several. */
  trace?: number;
  /** Seconds by which to delay the wavelet. One that starts before t = 0 needs it. Default 0. */
  delay?: number;
  /** Which array of an `.npz` file, if it has several. */
  name?: string;
}

interface Samples {
  values: Float32Array;
  /** In seconds, where the file says. */
  dt?: number;
  start?: number;
}

/** A wavelet that would lose a sample of this share of its peak before t = 0 is refused. */
const NEGLIGIBLE = 0.01;

/**
 * Reads a wavelet from a table (time and amplitude, or amplitude alone), SEG-Y, SU, `.npy` or `.npz`, and resamples it.
 *
 * ```ts
 * const wavelet = await wavelets.read('signature.csv', { dt: 0.004, length: 1000 });
 * ```
 */
export async function read(path: string, options: ReadWaveletOptions): Promise<tf.Tensor1D> {
  onlyKeys('options', options, ['dt', 'length', 'fileDt', 'trace', 'delay', 'name', 'decimal']);
  const newDt = positive('dt', options.dt);
  const length =
    options.length === undefined ? undefined : integer('length', options.length, 1, MOST_SAMPLES);
  const delay = finite('delay', options.delay ?? 0);
  const { values, dt: stated, start = 0 } = await withSource(path, (source) => readSamples(source, options));
  const bad = values.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0) throw badFile(path, `its sample ${bad} is ${values[bad]}. Put a number there`);
  if (options.fileDt === undefined && !stated) {
    throw invalid(
      'fileDt',
      `the seconds between the samples of ${path}, which does not state them`,
      undefined,
    );
  }
  const dt = positive('fileDt', options.fileDt ?? stated);

  const peak = largestMagnitude(values);
  const onset = start + dt * values.findIndex((value) => Math.abs(value) >= NEGLIGIBLE * peak);
  if (onset + delay < -1e-6 * dt) {
    throw invalid(
      'delay',
      `at least ${Number((-onset).toPrecision(9))} s, since ${path} starts before t = 0`,
      delay,
    );
  }
  return tf.tensor1d(
    sincResampling(values.length, { dt, newDt, length, startTime: start + delay }).apply(values),
  );
}

async function readSamples(source: Source, options: ReadWaveletOptions): Promise<Samples> {
  const choose = (count: number): number =>
    integer('trace', options.trace ?? (count === 1 ? 0 : undefined), 0, count - 1);
  const format = await identify(source);
  if (format.holds === 'table') {
    const content = await format.read(source, { csv: options, tableKind: 'columns' });
    if (content.kind === 'columns') return takeTableSamples(source.name, content, options, choose);
    throw badFile(source.name, 'it holds positions. Give a table of times and amplitudes');
  }
  if (format.holds === 'traces') {
    const file = await format.read(source, {});
    if (file.traceCount === 0) throw badFile(source.name, 'it holds no traces');
    const { values, dt, geometry } = await file.gather({ indices: [choose(file.traceCount)] });
    return { values, dt, start: geometry[0].delay };
  }
  const { shape, values, dt } = await readArray(source, format, { name: options.name });
  // A column or a row is one trace.
  const [length, count = 1, ...others] = shape.filter((size) => size !== 1).reverse();
  if (others.length > 0 || values.length < 2 || (count > 1 && length === 2)) {
    throw badFile(
      source.name,
      `it has the shape ${showList(shape)}. Save a wavelet as [time] or [trace, time]`,
    );
  }
  const first = choose(count) * length;
  return { values: values.subarray(first, first + length), dt };
}

function takeTableSamples(
  path: string,
  { table: { names, columns }, titles = [] }: { table: Columns; titles?: string[] },
  { dt: wanted, fileDt }: ReadWaveletOptions,
  choose: (count: number) => number,
): Samples {
  if (columns[0].length < 2) throw badFile(path, 'it has one row of numbers. Give each sample a row');
  const named = names.findIndex((name) => /^(t|times?|twt)(?![a-z])/i.test(name));
  if (columns.length === 1) {
    if (named === 0 && columns[0].every((time, row, times) => row === 0 || time > times[row - 1]))
      throw badFile(path, `its only column of numbers is ${show(names[0])}. Add the amplitudes`);
    return { values: Float32Array.from(columns[choose(1)]) };
  }
  const at = Math.max(0, named);
  const [times, others] = [columns[at], columns.toSpliced(at, 1)];
  const step = (times[times.length - 1] - times[0]) / (times.length - 1);
  // Times are often rounded, so each may be a third of a step off.
  const uneven = times.findIndex((time, row) => !(Math.abs(time - times[0] - row * step) < step / 3));
  if (uneven >= 0) {
    const problem = `the times in ${names[at] ? show(names[at]) : 'its first column'} do not rise evenly`;
    throw badFile(
      path,
      `${problem}: sample ${uneven} has ${times[uneven]}. Give a row for every sample, in order`,
    );
  }
  const dt = fileDt ?? step * findTimeUnit(path, { name: names[at], titles, step }, wanted);
  return { values: Float32Array.from(others[choose(others.length)]), dt, start: (times[0] / step) * dt };
}
