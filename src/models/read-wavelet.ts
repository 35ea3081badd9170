import tf = require('@tensorflow/tfjs');
import { showList } from '../core/axes';
import { largestMagnitude, type GridValues } from '../core/grid-values';
import { finite, integer, invalid, onlyKeys, positive, record, show } from '../core/validate';
import type { ColumnsFound, CsvOptions } from '../io/csv';
import { ELEMENTS } from '../io/elements';
import { identifyFile } from '../io/identify';
import { readRawSource, type RawLayout } from '../io/raw';
import { readArray } from '../io/read-array';
import { badFile, withSource, type Source } from '../io/source';
import { TIME_NAME, measureSteps } from '../io/table-array';
import { findTimeUnit } from '../io/time-unit';
import { sincResampling } from '../signal/sinc-resample';
import { MOST_SAMPLES } from '../signal/wavelets';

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
  /** Which array of an `.npz`, MATLAB or HDF5 file, if it has several. */
  name?: string;
  /** Reads the file as bare numbers, by default all of it. A file of no known format is tried as float32. */
  raw?: Partial<RawLayout>;
}

interface Samples {
  values: Float32Array;
  /** In seconds, where the file says. */
  dt?: number;
  start?: number;
}

/** A wavelet that would lose a sample of this share of its peak before t = 0 is refused. */
const NEGLIGIBLE = 0.01;
/** The least correlation of a wavelet's neighbouring samples, where its type of number is only assumed. */
const SMOOTHNESS = 0.6;

/**
 * Reads a wavelet from a table (time and amplitude, or amplitude alone), a file of traces or arrays, or raw floats, and
 * resamples it.
 *
 * ```ts
 * const wavelet = await wavelets.read('signature.csv', { dt: 0.004, length: 1000 });
 * ```
 */
export async function read(path: string, options: ReadWaveletOptions): Promise<tf.Tensor1D> {
  onlyKeys('options', options, [
    'dt',
    'length',
    'fileDt',
    'trace',
    'delay',
    'name',
    'decimal',
    'headings',
    'raw',
  ]);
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
  const format = options.raw ? undefined : await identifyFile(source.name);
  if (format?.holds === 'table') {
    const content = await format.read(source, { csv: options, tableKind: 'columns' });
    if (content.kind === 'columns') return takeTableSamples(source.name, content, options, choose);
    throw badFile(source.name, 'it holds positions. Give a table of times and amplitudes');
  }
  if (format?.holds === 'traces') {
    const file = await format.read(source, {});
    if (file.traceCount === 0) throw badFile(source.name, 'it holds no traces');
    const { values, dt, geometry } = await file.gather({ indices: [choose(file.traceCount)] });
    return { values, dt, start: geometry[0].delay };
  }
  const { shape, values, dt } = format
    ? await readArray(source, format, { name: options.name })
    : await readBare(source, options.raw);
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

/** Numbers that are read with the wrong type or byte order jump about, which no wavelet does. */
async function readBare(source: Source, raw?: Partial<RawLayout>): Promise<GridValues & { dt?: number }> {
  if (source.size === 0) throw badFile(source.name, 'it is empty. Copy or save it again');
  if (raw !== undefined) record('raw', raw);
  const { bytes } = ELEMENTS[raw?.type ?? 'float32'] ?? ELEMENTS.float32;
  const count = (source.size - (raw?.offset ?? 0)) / bytes;
  const layout = {
    ...raw,
    shape: raw?.shape ?? [integer('The samples of a raw wavelet', Math.ceil(count), 1, MOST_SAMPLES)],
  };
  if (raw) return readRawSource(source, layout);
  const array = Number.isInteger(count) ? await readRawSource(source, layout) : undefined;
  const sum = (lag: number): number =>
    array!.values.reduce((total, value, at, all) => total + value * (all[at + lag] ?? 0), 0);
  if (array && sum(1) > SMOOTHNESS * sum(0) && sum(0) < Infinity) return array;
  throw badFile(
    source.name,
    'it has none of the known formats, and is no smooth wavelet of little-endian float32. If it is bare numbers, ' +
      'give their type and endian as raw',
  );
}

function takeTableSamples(
  path: string,
  { table: { names, columns }, titles = [] }: ColumnsFound,
  { dt: wanted, fileDt }: ReadWaveletOptions,
  choose: (count: number) => number,
): Samples {
  if (columns[0].length < 2) throw badFile(path, 'it has one row of numbers. Give each sample a row');
  const named = names.findIndex((name) => TIME_NAME.test(name));
  if (columns.length === 1) {
    if (named === 0 && columns[0].every((time, row, times) => row === 0 || time > times[row - 1]))
      throw badFile(path, `its only column of numbers is ${show(names[0])}. Add the amplitudes`);
    return { values: Float32Array.from(columns[choose(1)]) };
  }
  const at = Math.max(0, named);
  const [times, others] = [columns[at], columns.toSpliced(at, 1)];
  const { step, uneven } = measureSteps(times);
  if (uneven >= 0) {
    const problem = `the times in ${names[at] ? show(names[at]) : 'its first column'} do not rise evenly`;
    throw badFile(
      path,
      `${problem}: sample ${uneven} has ${times[uneven]}. Give a row for every sample, in order`,
    );
  }
  const dt = fileDt ?? step * findTimeUnit(path, { name: names[at], titles, step }, wanted, 'fileDt');
  return { values: Float32Array.from(others[choose(others.length)]), dt, start: (times[0] / step) * dt };
}
