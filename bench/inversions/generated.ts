// Generated problems of several kinds. Each keeps its cell, and `size` shrinks the model and the survey around it.
import * as tf from '@tensorflow/tfjs';
import { models, signal, surveys, wavelets } from 'tfjs-wave';
import { fill, type Problem } from './problem';

const { sin, exp, round, PI } = Math;

const bump = (...distances: number[]): number => exp(-(Math.hypot(...distances) ** 2));
/** Beds of uneven thickness and strength, between −1 and 1. */
const beds = (depth: number): number =>
  (Math.sign(sin(depth)) + Math.sign(sin(0.43 * depth + 1)) + sin(1.9 * depth)) / 3;
const blur = (model: tf.Tensor, sigma: number): tf.Tensor => models.smooth(model, { sigma });

/** A Ricker wavelet that is late by a fifth of a period, of a lower frequency, and turned in phase by 60°. */
function wrongWavelet(frequency: number, length: number, dt: number): tf.Tensor {
  const ricker = wavelets.ricker({ frequency: 0.9 * frequency, length, dt, peakTime: 1.7 / frequency });
  return ricker.mul(0.5).add(signal.hilbert(ricker).mul(sin(PI / 3)));
}

/** A section at 20 m under a fixed spread. The rock is a function of z and x as shares of the depth and the width. */
function marine(
  size: number,
  rock: (z: number, x: number) => number,
  floor: (x: number) => number,
  shots = 14,
) {
  const [shape, dt] = [[round(56 * size), round(150 * size)], 0.006];
  const [depth, width] = shape.map((nodes) => 20 * (nodes - 1));
  const length = round((0.4 + 2.3 * size) / dt);
  const water = fill(shape, 20, (z, x) => Number(z < depth * floor(x / width))).cast('bool');
  const solid = fill(shape, 20, (z, x) => rock(Math.max(z / depth, floor(x / width)), x / width));
  return {
    solid,
    flood: (model: tf.Tensor, value = 1500): tf.Tensor => tf.where(water, tf.fill(shape, value), model),
    sampling: { length, dt },
    config: { spacing: 20, dt, boundary: { width: 12 } },
    survey: surveys.fixedSpread({
      sources: { x: { from: 0.03 * width, to: 0.97 * width, count: round(shots * size) }, z: 20 },
      receivers: { x: { from: 0, to: width, step: 40 }, z: 20 },
      wavelet: wavelets.ricker({ frequency: 6.5, length, dt }),
    }),
  };
}

/** Hard rock under a rugged floor. The start knows the floor, and only a smooth density. */
function seaFloor(size: number): Problem {
  const { solid, flood, config, survey } = marine(
    size,
    (z, x) => (2700 + 1300 * z) * (1 + 0.1 * beds(22 * (z + 0.08 * sin(7 * x)))),
    (x) => 0.22 + 0.06 * sin(17 * x) + 0.03 * sin(47 * x + 1),
  );
  const [truth, start] = [solid, blur(solid, 6 * size)].map((vp) => ({
    vp: flood(vp),
    rho: flood(vp.pow(0.25).mul(310), 1000),
  }));
  return { equation: 'acoustic', config, survey, truth, start, targets: { vp: undefined } };
}

function salt(size: number): Problem {
  const isSalt = (z: number, x: number): boolean =>
    Math.abs(z - 0.5 + 0.04 * sin(14 * x)) < 0.16 * (1 - ((x - 0.5) / 0.25) ** 2);
  const { solid, flood, config, survey } = marine(
    size,
    (z, x) => (isSalt(z, x) ? 4500 : (1700 + 1500 * z) * (1 + 0.05 * beds(25 * (z - 0.1 * x)))),
    () => 0.12,
  );
  const [truth, start] = [solid, blur(solid, 7 * size)].map((vp) => ({ vp: flood(vp) }));
  const known = { parameters: { vp: { bounds: [1400, 4700] as const } } };
  return { equation: 'scalar', config, survey, truth, start, known, targets: { vp: undefined } };
}

/** Many thin beds, folded and faulted, under more shots than the recipe fits at once. */
function faults(size: number): Problem {
  const { config, survey, solid } = marine(
    size,
    () => 0,
    () => 0,
    26,
  );
  const water = { rows: round(6 * size), velocity: 1500 };
  const section = models.faulted({
    shape: solid.shape as [number, number],
    spacing: 20,
    velocities: [1800, 3400],
    water,
  });
  const [truth, start] = [section, models.smoothBelow(section, { sigma: 100 * size })].map((own) =>
    models.tensors(own, 'vp'),
  );
  return { equation: 'scalar', config, survey, truth, start, targets: { vp: undefined } };
}

/** The start has no sign of the layer. */
function slowLayer(size: number): Problem {
  const trend = (z: number): number => 1750 + 1500 * z;
  const { solid, flood, config, survey, sampling } = marine(
    size,
    (z, x) => trend(z) * (1 - 0.2 * bump(((z - 0.4 - 0.08 * sin(5 * x)) / 0.08) ** 2) + 0.04 * beds(30 * z)),
    () => 0.12,
  );
  const start = { vp: flood(marine(size, trend, () => 0.12).solid) };
  const flaws = { noise: 0.3, wavelet: wrongWavelet(6.5, sampling.length, sampling.dt) };
  return {
    equation: 'scalar',
    config,
    survey,
    truth: { vp: flood(solid) },
    start,
    ...flaws,
    targets: { vp: undefined },
  };
}

/** The data have nothing under 5 Hz, and the start is a tenth too slow. */
function farStart(size: number): Problem {
  const trend = (z: number): number => 1900 + 1700 * z;
  const { solid, flood, config, survey, sampling } = marine(
    size,
    (z, x) => trend(z) * (1 + 0.12 * bump((z - 0.4) / 0.2, (x - 0.45) / 0.15) + 0.03 * beds(28 * z)),
    () => 0.12,
  );
  const amplitudes = wavelets.ormsby({ corners: [4, 6.5, 10, 14], ...sampling, peakTime: 0.35 });
  const start = {
    vp: flood(
      marine(
        size,
        (z) => 0.9 * trend(z),
        () => 0.12,
      ).solid,
    ),
  };
  const sources = { p: { ...survey.sources!.p!, amplitudes } };
  return {
    equation: 'scalar',
    config,
    survey: { ...survey, sources },
    truth: { vp: flood(solid) },
    start,
    targets: { vp: undefined },
  };
}

/** Soil at 1 m, with a channel and a boulder in it. */
function soil(size: number) {
  const [shape, dt] = [[round(26 * size) + 4, round(90 * size)], 0.002];
  const [depth, width] = shape.map((nodes) => nodes - 1);
  const trend = (z: number): number => 190 + (220 * z) / depth;
  const bodies = (z: number, x: number): number =>
    1.04 - 0.25 * bump((z - 0.25) / 0.18, (x - 0.35) / 0.12) + 0.2 * bump((z - 0.3) / 0.15, (x - 0.7) / 0.1);
  const length = round((0.15 + 0.55 * size) / dt);
  return {
    ...{ shape, width, dt, length },
    truth: fill(shape, 1, (z, x) => trend(z) * bodies(z / depth, x / width)),
    start: fill(shape, 1, trend),
    layout: {
      sources: { x: { from: 0.06 * width, to: 0.94 * width, count: round(9 * size) }, z: 0 },
      receivers: { x: { from: 2, to: width - 2, step: 2 }, z: 0 },
      wavelet: wavelets.ricker({ frequency: 16, length, dt }),
    },
  };
}

/** Hammer blows and two components, with surface waves. One shot is held out. */
function land(size: number): Problem {
  const { shape, dt, length, layout, ...vs } = soil(size);
  const [truth, start] = [vs.truth, vs.start].map((own) => ({
    vp: own.mul(1.9),
    vs: own,
    rho: tf.fill(shape, 1800),
  }));
  return {
    ...{ equation: 'elastic', truth, start, targets: { vs: undefined }, known: { heldOut: [2] } },
    ...{ noise: 0.2, unit: 1e9, wavelet: wrongWavelet(16, length, dt) },
    config: { spacing: 1, dt, boundary: { freeSurface: true, width: 12 } },
    survey: surveys.fixedSpread({ ...layout, sourceField: 'vz', receiverFields: ['vz', 'vx'] }),
  };
}

/** Love waves in lossy soil under a hill. */
function hill(size: number): Problem {
  const { shape, width, dt, layout, ...vs } = soil(size);
  const [truth, start] = [vs.truth, vs.start].map((own) => ({
    vs: own,
    rho: tf.fill(shape, 1800),
    qs: tf.fill(shape, 30),
  }));
  const ground = Array.from({ length: shape[1] }, (_, x) => 3 * size * (1 - bump((x / width - 0.5) / 0.25)));
  const config = { spacing: 1, dt, ground, boundary: { width: 12 } };
  const survey = surveys.onGround(
    surveys.fixedSpread({ ...layout, sourceField: 'vy', receiverFields: ['vy'] }),
    config,
  );
  return { equation: 'sh', config, survey, truth, start, noise: 0.1, targets: { vs: undefined } };
}

/** From a uniform start. */
function crosswell(size: number): Problem {
  const [shape, dt] = [[round(90 * size), round(56 * size)], 0.0004];
  const [depth, width] = shape.map((nodes) => 2 * (nodes - 1));
  const length = round((0.03 + 0.1 * size) / dt);
  const vp = fill(
    shape,
    2,
    (z, x) =>
      2600 *
      (1 +
        0.08 * beds((20 * (z + 0.15 * x)) / depth) -
        0.12 * bump((z / depth - 0.55) / 0.08, (x / width - 0.5) / 0.25)),
  );
  return {
    ...{ equation: 'scalar', truth: { vp }, start: { vp: tf.fill(shape, 2500) }, targets: { vp: undefined } },
    ...{ noise: 0.2, unit: 1e-3, wavelet: wrongWavelet(90, length, dt) },
    config: { spacing: 2, dt, boundary: { width: 12 } },
    survey: surveys.crosswell({
      sources: { x: 6, z: { from: 6, to: depth - 6, count: round(12 * size) } },
      receivers: { x: width - 6, z: { from: 4, to: depth - 4, step: 4 } },
      wavelet: wavelets.ricker({ frequency: 90, length, dt }),
    }),
  };
}

/** A winding channel and a dome under a patch of receivers. */
function volume(size: number): Problem {
  const [shape, dt] = [[round(20 * size), round(36 * size), round(36 * size)], 0.008];
  const [depth, width] = shape.map((nodes) => 25 * (nodes - 1));
  const trend = (z: number): number => 1800 + (900 * z) / depth;
  const bodies = (z: number, y: number, x: number): number =>
    1 -
    0.15 * bump((z - 0.3) / 0.14, (y - 0.35 - 0.1 * sin(7 * x)) / 0.1) +
    0.15 * bump((z - 0.5) / 0.2, (y - 0.7) / 0.17, (x - 0.5) / 0.2);
  const [shots, spread] = [
    { from: 0.12 * width, to: 0.88 * width, count: round(3 * size) },
    { from: 0, to: width, step: 75 },
  ];
  return {
    equation: 'scalar',
    config: { spacing: 25, dt, boundary: { width: 8 } },
    truth: { vp: fill(shape, 25, (z, y, x) => trend(z) * bodies(z / depth, y / width, x / width)) },
    start: { vp: fill(shape, 25, trend) },
    survey: surveys.patch({
      sources: { x: shots, y: shots, z: 25 },
      receivers: { x: spread, y: spread, z: 25 },
      wavelet: wavelets.ricker({ frequency: 6, length: round((0.4 + 0.65 * size) / dt), dt }),
    }),
    targets: { vp: undefined },
  };
}

export const GENERATED: Record<string, (size: number) => Problem> = {
  'sea-floor': seaFloor,
  salt,
  faults,
  'slow-layer': slowLayer,
  'far-start': farStart,
  land,
  hill,
  crosswell,
  '3d': volume,
};
