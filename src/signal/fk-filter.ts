import type tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { between, invalid, oneOf, onlyKeys, positive, show } from '../core/validate';
import { linearOp } from '../autodiff/linear-op';
import { analyse, checkPeriod, countBins, fastPeriod, forInverse, synthesise } from './spectral-map';
import { findLines, type Place, type TraceLine } from './trace-lines';
import { allocateTraces } from './trace-map';
import { traceLength } from './trace-op';

/** The options of `fkFilter`. It needs `spacing` or `positions`, and something to remove. */
export interface FkOptions {
  /** Seconds between samples. */
  dt: number;
  /** Metres between traces. */
  spacing?: number;
  /**
   * The receivers, as a survey has them: a list for each shot, or one for all. Each evenly spaced line among them, such
   * as a cable, is filtered by itself, and may have gaps.
   */
  positions?: readonly (readonly { x?: number; y?: number; z?: number }[])[];
  /** Waves that move along the line more slowly than this are removed, in m/s. */
  minVelocity?: number;
  /** Waves that move faster than this are removed, in m/s. */
  maxVelocity?: number;
  /** Keeps only the waves that move towards later traces, or towards earlier ones. Default: both. */
  direction?: 'forward' | 'backward';
  /** The amplitude is half at each limit, and changes within this share of its slowness to either side. Default 0.2. */
  taper?: number;
}

/** The gain of a wave of this slowness, in s/m, which is positive towards later traces. */
type Fan = (slowness: number) => number;

function readFan({ minVelocity, maxVelocity, direction, taper: given }: FkOptions): Fan {
  if ((minVelocity ?? maxVelocity ?? direction) === undefined)
    throw invalid('minVelocity', 'given, unless maxVelocity or direction is', minVelocity);
  const taper = between('taper', given ?? 0.2, 0.01, 1);
  const slowest = minVelocity === undefined ? 0 : positive('minVelocity', minVelocity);
  if (maxVelocity !== undefined && positive('maxVelocity', maxVelocity) <= slowest)
    throw invalid('maxVelocity', `above minVelocity, ${slowest} m/s`, maxVelocity);
  const side =
    direction === undefined
      ? 0
      : oneOf('direction', direction, ['forward', 'backward']) === 'forward'
        ? 1
        : -1;
  const slowerThan = (velocity: number, slowness: number): number =>
    (1 + Math.sin((Math.PI / 2) * Math.min(Math.max((Math.abs(slowness) * velocity - 1) / taper, -1), 1))) /
    2;
  return (slowness) =>
    (slowest ? 1 - slowerThan(slowest, slowness) : 1) *
    (maxVelocity ? slowerThan(maxVelocity, slowness) : 1) *
    (side ? (1 + side * Math.sign(slowness)) / 2 : 1);
}

/** Filters one line's traces. Both axes are padded to twice their length, so that little wraps round. */
function filterLine(
  traces: Float32Array,
  { stations, spacing }: TraceLine,
  dt: number,
  fan: Fan,
): Float32Array {
  const [length, count] = [traces.length / stations.length, stations.at(-1)! + 1];
  const [inTime, along] = [length, count].map((size) => ({ length: size, period: fastPeriod(2 * size) }));
  const [frequencies, wavenumbers] = [inTime, along].map(({ period }) => countBins(period));
  const spectra = analyse(traces, inTime);

  // The real and the imaginary part of each frequency are two real rows along the line.
  const rows = allocateTraces(2 * frequencies, count);
  stations.forEach((station, trace) => {
    for (let row = 0; row < 2 * frequencies; row++)
      rows[row * count + station] = spectra[2 * trace * frequencies + row];
  });
  const planes = analyse(rows, along);
  for (let f = 0; f < frequencies; f++) {
    for (let k = 0; k < wavenumbers; k++) {
      const slowness = k && (k / (along.period * spacing)) * ((inTime.period * dt) / f);
      // At a positive frequency, a positive wavenumber moves backwards.
      const [back, forth] = [fan(-slowness), fan(slowness)];
      const [even, odd] = [(back + forth) / 2, (back - forth) / 2];
      const [re, im] = [2 * (2 * f * wavenumbers + k), 2 * ((2 * f + 1) * wavenumbers + k)];
      const [a, b, c, d] = [planes[re], planes[re + 1], planes[im], planes[im + 1]];
      planes[re] = even * a - odd * d;
      planes[re + 1] = even * b + odd * c;
      planes[im] = even * c + odd * b;
      planes[im + 1] = even * d - odd * a;
    }
  }
  const filtered = synthesise(forInverse(planes, along.period), along);
  stations.forEach((station, trace) => {
    for (let row = 0; row < 2 * frequencies; row++)
      spectra[2 * trace * frequencies + row] = filtered[row * count + station];
  });
  return synthesise(forInverse(spectra, inTime.period), inTime);
}

/** For each gather, or for all. */
function readLines({ spacing, positions }: FkOptions, gathers: number, count: number): TraceLine[][] {
  if ((spacing === undefined) === (positions === undefined))
    throw invalid('spacing', 'given in metres, or else positions, and not both', spacing);
  if (!positions)
    return [
      count > 0
        ? [{ first: 0, stations: [...Array(count).keys()], spacing: positive('spacing', spacing) }]
        : [],
    ];
  const fits = (list: unknown): boolean => Array.isArray(list) && list.length <= count;
  if (!Array.isArray(positions) || ![1, gathers].includes(positions.length) || !positions.every(fits))
    throw invalid('positions', `1 or ${gathers} lists of at most ${count} receivers`, positions);
  return positions.map((places: Place[], shot) => findLines(`positions[${shot}]`, places));
}

/**
 * A fan filter in frequency and wavenumber: it keeps the waves of some apparent velocities along a line of receivers,
 * and so removes ground roll, or separates a well's upgoing waves. It has zero phase. Differentiable.
 *
 * @param traces `[…, receiver, time]`, in any unit.
 * @returns The same shape and unit.
 */
export function fkFilter<R extends tf.Rank>(traces: tf.Tensor<R>, options: FkOptions): tf.Tensor<R> {
  const length = traceLength('traces', traces);
  if (traces.rank < 2)
    throw new WaveError('INVALID_SHAPE', `traces must be […, receiver, time], but is ${show(traces)}.`);
  onlyKeys('options', options, [
    'dt',
    'spacing',
    'positions',
    'minVelocity',
    'maxVelocity',
    'direction',
    'taper',
  ]);
  const [dt, fan, count] = [positive('dt', options.dt), readFan(options), traces.shape.at(-2)!];
  const gathers = traces.shape.slice(0, -2).reduce((product, size) => product * size, 1);
  const lines = readLines(options, gathers, count);
  checkPeriod(
    2 *
      Math.max(
        length,
        ...lines.map((own) => Math.max(0, ...own.map(({ stations }) => stations.at(-1)! + 1))),
      ),
    'Filter shorter pieces.',
  );

  // A filter of zero phase is its own transpose.
  const filter = (values: Float32Array): Float32Array => {
    const result = allocateTraces(gathers * count, length);
    for (let gather = 0; gather < gathers; gather++) {
      for (const line of lines[gather % lines.length]) {
        const start = (gather * count + line.first) * length;
        result.set(
          filterLine(values.subarray(start, start + line.stations.length * length), line, dt, fan),
          start,
        );
      }
    }
    return result;
  };
  return linearOp(traces, traces.shape, filter, filter) as tf.Tensor<R>;
}
