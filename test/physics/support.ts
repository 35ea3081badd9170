// Small experiments through the public API, described in metres and seconds.
import * as tf from '@tensorflow/tfjs';
import { acoustic, elastic, ricker, scalar, sh } from '../../src';
import { relativeError } from '../support/compare';

export type Axis = 'z' | 'y' | 'x';
export type Point = { z: number; y?: number; x?: number; dipole?: Axis };
/** The samples of every trace, and the Ricker wavelet that is fired. */
export type Clock = { frequency: number; dt: number; length: number; peakTime?: number };

export const EQUATIONS = { scalar, acoustic, elastic, sh };
export const axesOf = (dims: number) => [['z'], ['z', 'x'], ['z', 'y', 'x']][dims - 1] as Axis[];
/** Drops the coordinates that a model of `dims` dimensions lacks. */
export const inDims = (dims: number, { z, y, x, ...rest }: Point): Point => ({
  z,
  ...(dims > 2 && { y }),
  ...(dims > 1 && { x }),
  ...rest,
});

/** Each parameter is a number or a function of the cell's indices. */
export function modelOf(shape: number[], parameters: object) {
  const tensorOf = (value) => {
    const values = new Float32Array(shape.reduce((size, length) => size * length));
    if (typeof value === 'number') return tf.tensor(values.fill(value), shape);
    const cell = shape.map(() => 0);
    for (let at = 0; at < values.length; at++) {
      values[at] = value(...cell);
      for (let k = shape.length - 1; k >= 0 && ++cell[k] === shape[k]; k--) cell[k] = 0;
    }
    return tf.tensor(values, shape);
  };
  return mapValues(parameters, tensorOf);
}

export const mapValues = (object: object, convert) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, convert(value, key)]));

type Fired = { field: string; at: Point; scale?: number; tensor?: object };

export interface Experiment {
  equation: keyof typeof EQUATIONS;
  medium: object;
  /** Metres along each axis. */
  extent: number[];
  spacing: number | number[];
  clock: Clock;
  config?: object;
  /** Or several of different fields, which fire together. */
  source: Fired | Fired[];
  receivers: Point[];
  fields: string[];
}

/** Fires one shot, and gives `[field][receiver]` traces. */
export function shoot(experiment: Experiment): Record<string, Float32Array[]> {
  const { equation, medium, extent, spacing, clock, config, source, receivers, fields } = experiment;
  const shape = extent.map((metres, k) => Math.ceil(metres / (spacing[k] ?? spacing)) + 1);
  return tf.tidy(() => {
    const sources = [source]
      .flat()
      .map(({ field, at, scale = 1, ...rest }) => [
        field,
        { positions: [[at]], amplitudes: ricker(clock).mul(scale), ...rest },
      ]);
    const { data } = EQUATIONS[equation]({ spacing, dt: clock.dt, threads: 1, ...config }).forward(
      modelOf(shape, medium),
      {
        sources: Object.fromEntries(sources),
        receivers: Object.fromEntries(fields.map((name) => [name, { positions: [receivers] }])),
      },
    );
    return mapValues(data, (traces) => {
      const values = traces.dataSync();
      return receivers.map((_, n) => values.subarray(n * clock.length, (n + 1) * clock.length));
    });
  });
}

const joined = (traces: ArrayLike<number>[]) => traces.flatMap((trace) => Array.from(trace));

/** The largest relative L2 error among the receivers. The fields, which share a unit, count as one vector. */
export function worstError(actual, expected, fields: string[] = Object.keys(expected)) {
  const at = (data, receiver) => joined(fields.map((field) => data[field][receiver]));
  return Math.max(...expected[fields[0]].map((_, n) => relativeError(at(actual, n), at(expected, n))));
}

export function peakOf(values: ArrayLike<number>) {
  const { abs, max } = Math;
  let peak = 0;
  for (let n = 0; n < values.length; n++) peak = max(peak, abs(values[n]));
  return peak;
}

/** With PRINT_FIGURES=1 it also prints the value, for the tables of the docs. */
export function expectBelow(value: number, limit: number) {
  if (process.env.PRINT_FIGURES)
    process.stdout.write(`${value.toExponential(2)}  ${expect.getState().currentTestName}\n`);
  expect(value).toBeLessThan(limit);
}

/** Uniform in (0, 1), by the Park-Miller generator. */
export function seeded(seed: number) {
  let state = seed * 7919;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}
