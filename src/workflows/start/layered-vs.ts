// A smooth stack of layers whose fundamental Rayleigh mode follows a curve.
import { extent, pairs, range, transpose } from 'd3-array';
import { cholesky } from '../../core/cholesky';
import { invalid, onlyKeys, positive } from '../../core/validate';
import { dot } from '../../inversion/optimize/vectors';
import { rootMeanSquare } from '../../signal/trace-op';
import { checkCurve } from './inputs';
import { interpolate } from '../../core/scattered';
import { geometric } from './numbers';
import { findRoot, secular, type Layers } from './rayleigh';
import type { DispersionCurve } from './types';

/** The options of `invertDispersion`. */
export interface LayeredFitOptions {
  /** vp in m/s at a depth in metres, if it is known. It is raised to 1.5 vs where it is less. Default: twice vs. */
  vp?: (depth: number) => number;
}

/** What `invertDispersion` found. */
export interface LayeredFit extends Layers {
  /** The layers' phase velocities at the curve's frequencies, in m/s. */
  predicted: number[];
  /** The RMS of their relative errors. */
  misfit: number;
}

export const USUAL_RATIO = 2;
export const LEAST_RATIO = 1.5;
const LAYERS = 10;
const MOST_FREQUENCIES = 1000;
/** A step of log vs from one layer to the next costs as much as an RMS error of this share of it. */
const SMOOTHING = 0.01;
/** A step down costs this many times more, since a curve seldom proves a slow layer, and often fits a false one. */
const REVERSAL = 4;

/**
 * Fits `vs` in ten layers, which thicken downwards to half the longest wavelength, and in the half-space under them.
 * The curve must be the fundamental mode's, at three or more frequencies.
 */
export function invertDispersion(curve: DispersionCurve, options: LayeredFitOptions = {}): LayeredFit {
  checkCurve(curve, 3);
  onlyKeys('options', options, ['vp']);
  const { frequencies, velocities } = curve;
  if (frequencies.length > MOST_FREQUENCIES)
    throw invalid('the number of curve.frequencies', `at most ${MOST_FREQUENCIES}`, frequencies.length);
  if (options.vp !== undefined && typeof options.vp !== 'function')
    throw invalid('vp', 'a function of depth', options.vp);
  const wavelengths = velocities.map((velocity, k) => velocity / frequencies[k]);
  const [shortest, longest] = extent(wavelengths) as number[];
  const tops = [0, ...geometric(shortest / 3, longest / 2, LAYERS)];
  const thicknesses = pairs(tops, (top, bottom) => bottom - top);
  const middles = findMiddles(thicknesses);
  const known = options.vp && middles.map((depth) => positive(`vp(${depth})`, options.vp!(depth)));
  const build = (logs: readonly number[]): Layers => {
    const vs = logs.map(Math.exp);
    return {
      thicknesses,
      vs,
      vp: vs.map((own, k) => (known ? Math.max(known[k], LEAST_RATIO * own) : USUAL_RATIO * own)),
    };
  };
  const assess = (logs: number[]): State => {
    const layers = build(logs);
    const predicted = frequencies.map((frequency) => findRoot(layers, frequency));
    const errors = predicted.map((velocity, k) => Math.log(velocities[k] / velocity));
    const roughness = pairs(logs, (upper, lower) => (weigh(lower - upper) * (lower - upper)) ** 2);
    return { logs, predicted, errors, cost: roughness.reduce((a, b) => a + b, rootMeanSquare(errors) ** 2) };
  };

  // A wave senses about a third of its length, and a start that never slows with depth has a mode at every frequency.
  const order = range(wavelengths.length).sort((a, b) => wavelengths[a] - wavelengths[b]);
  const [depths, speeds] = [order.map((k) => wavelengths[k] / 3), order.map((k) => 1.1 * velocities[k])];
  let fastest = 0;
  let state = assess(
    middles.map((depth) => Math.log((fastest = Math.max(fastest, interpolate(depths, speeds, depth))))),
  );
  for (let [step, damping] = [0, 1e-3]; step < 60 && damping < 10; step++) {
    const trial = assess(stepFrom(state, differentiate(build, state, frequencies), damping));
    const gain = 1 - trial.cost / state.cost;
    damping *= gain > 0 ? 1 / 3 : 10;
    if (gain > 0) state = trial;
    if (gain > 0 && gain < 1e-3) break;
  }
  return { ...build(state.logs), predicted: state.predicted, misfit: rootMeanSquare(state.errors) };
}

/** The depth of each layer's middle. The half-space counts as a layer like the last. */
export function findMiddles(thicknesses: readonly number[]): number[] {
  let bottom = 0;
  return [...thicknesses, thicknesses.at(-1)!].map((thickness) => (bottom += thickness) - thickness / 2);
}

interface State {
  /** Of vs. */
  logs: number[];
  predicted: number[];
  errors: number[];
  cost: number;
}

const weigh = (step: number): number => SMOOTHING * (step < 0 ? REVERSAL : 1);

/** ∂ log velocity / ∂ log vs, `[layer][frequency]`, from the slopes of the secular function at its roots. */
function differentiate(
  build: (logs: number[]) => Layers,
  { logs, predicted }: State,
  frequencies: number[],
): Float64Array[] {
  const nudge = 1e-6;
  const layers = build(logs);
  const nudged = logs.map((value, k) => build(logs.with(k, value + nudge)));
  const rows = frequencies.map((frequency, k) => {
    const here = secular(layers, frequency, predicted[k]);
    const slope = here - secular(layers, frequency, predicted[k] * (1 - nudge));
    return nudged.map((other) => (here - secular(other, frequency, predicted[k])) / slope);
  });
  return transpose(rows).map((column) => Float64Array.from(column as number[]));
}

/** One Levenberg-Marquardt step. */
function stepFrom({ logs, errors }: State, slopes: Float64Array[], damping: number): number[] {
  const matrix = slopes.map((row, i) =>
    Float64Array.from(slopes, (other, j) => dot(row, other) / errors.length + (i === j ? damping : 0)),
  );
  const pull = Float64Array.from(slopes, (row) => dot(row, Float64Array.from(errors)) / errors.length);
  for (let k = 1; k < logs.length; k++) {
    const step = logs[k] - logs[k - 1];
    const weight = weigh(step) ** 2;
    matrix[k][k] += weight;
    matrix[k - 1][k - 1] += weight;
    matrix[k][k - 1] -= weight;
    pull[k] -= weight * step;
    pull[k - 1] += weight * step;
  }
  const change = cholesky(matrix)(pull);
  return logs.map((value, k) => value + Math.min(0.5, Math.max(-0.5, change[k])));
}
