// The op `traveltimes`: reads its arguments, marches from each source, and marches again for the gradient.
import tf = require('@tensorflow/tfjs');
import { cellAt, showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { cellCount } from '../../core/grid-values';
import { isModel, type Model } from '../../core/model-value';
import { perAxis } from '../../core/per-axis';
import { invalid, onlyKeys, positive, record, show } from '../../core/validate';
import { attach, sealed } from '../../autodiff/tape';
import { floatValues } from '../../backend/tensor-values';
import { showBytes, totalMemory } from '../../platform/memory';
import { checkFloatTensor } from '../../signal/trace-op';
import { checkGroundFits, depthAt, readGround, type Ground, type GroundDepths } from '../../survey/ground';
import { checkSurveySize } from '../../survey/limits';
import { asTensors } from '../../survey/model-tensors';
import { longest, mapFields } from '../../survey/shots';
import type { Points, Source, Survey } from '../../survey/types';
import { readPoints, type Extent } from '../call/points';
import { Marcher } from './march';
import { Mesh, type Site } from './mesh';

/** The options of `traveltimes`. */
export interface TraveltimeOptions {
  /** Metres between nodes: a number, or one for each axis. */
  spacing: number | readonly number[];
  /** The surface's depth in metres under the first row, `[x]` or `[y][x]`. No wave crosses the air above it. */
  ground?: GroundDepths;
}

/** A survey whose sources need no amplitudes. */
export interface TraveltimeSurvey extends Omit<Survey, 'sources'> {
  /** A shot with several sources fires them together. */
  sources?: Readonly<Record<string, Points | Source | undefined>>;
}

interface Shot {
  sources: Site[];
  receivers: Site[];
}

/** With the gradient's lists at their longest. */
const BYTES_PER_CELL = 200;
const MOST_CELLS = 2 ** 27;

/**
 * First-arrival times in seconds, `[shot, receiver]`, by fast marching. They are differentiable in `vp`, once.
 * A shot with fewer receivers than the others is padded with zeros.
 *
 * ```ts
 * const sources = { p: { positions: [[{ z: 0, x: 0 }]] } };
 * const receivers = { p: { positions: [[{ z: 0, x: 300 }]] } };
 * traveltimes({ vp: tf.fill([20, 40], 1500) }, { sources, receivers }, { spacing: 10 }).print(); // [[0.2]]
 * ```
 *
 * @param model `vp` in m/s, `[z, x]` or `[z, y, x]`, or a `Model` that has it.
 */
export function traveltimes(
  model: { vp: tf.Tensor } | Model,
  survey: TraveltimeSurvey,
  options: TraveltimeOptions,
): tf.Tensor2D {
  if (isModel(model)) {
    const use = { names: ['vp'], spacing: options?.spacing, survey };
    return tf.tidy(() => traveltimes({ vp: asTensors('model', model, use).vp }, survey, options));
  }
  onlyKeys('model', model, ['vp']);
  onlyKeys('options', options, ['spacing', 'ground']);
  checkFloatTensor('model.vp', model.vp);
  const { shape } = model.vp;
  checkShape(model.vp);
  const extent = { shape, spacing: perAxis('spacing', options.spacing, shape.length, positive) };
  const ground = options.ground === undefined ? undefined : readGround('ground', options.ground);
  if (ground) checkGroundFits(ground, extent);
  const mesh = new Mesh(shape, extent.spacing, ground);
  const shots = readShots(survey, extent, mesh, ground);
  const width = longest(shots.map(({ receivers }) => receivers));
  const marcher = prepare(mesh, model.vp);
  const times = new Float32Array(shots.length * width);
  /** Which of the shot's sources arrives first. */
  const firsts = new Int32Array(times.length);
  shots.forEach(({ sources, receivers }, shot) => {
    sources.forEach((source, number) => {
      marcher.march(source);
      receivers.forEach((receiver, k) => {
        const [at, time] = [shot * width + k, marcher.timeAt(receiver)];
        if (number === 0 || time < times[at]) [times[at], firsts[at]] = [time, number];
      });
    });
  });
  const [result] = attach(
    [model.vp],
    [{ values: times, shape: [shots.length, width] }],
    ([upstream], [vp]) => {
      const values = findGradient(mesh, vp, shots, floatValues(upstream!), firsts);
      const reason = 'traveltimes has no second derivative. Use an optimizer that needs only gradients.';
      return sealed([upstream, vp], [{ values, shape }], reason);
    },
  );
  return result as tf.Tensor2D;
}

function findGradient(
  mesh: Mesh,
  vp: tf.Tensor,
  shots: readonly Shot[],
  upstream: Float32Array,
  firsts: Int32Array,
): Float32Array {
  const marcher = prepare(mesh, vp);
  const [gradient, work] = [new Float64Array(vp.size), new Float64Array(mesh.cells.length)];
  shots.forEach(({ sources, receivers }, shot) => {
    const start = (shot * upstream.length) / shots.length;
    sources.forEach((source, number) => {
      const weights = receivers.map((_, k) => (firsts[start + k] === number ? upstream[start + k] : 0));
      if (weights.every((weight) => weight === 0)) return;
      marcher.march(source);
      marcher.linearise(receivers).addGradient(weights, gradient, work);
    });
  });
  // The air may hold zeros or NaN.
  return floatValues(vp).map((velocity, cell) =>
    gradient[cell] === 0 ? 0 : -gradient[cell] / velocity ** 2,
  );
}

function checkShape(vp: tf.Tensor): void {
  if (vp.rank < 2 || vp.rank > 3 || vp.size === 0)
    throw new WaveError('INVALID_SHAPE', `model.vp must be [z, x] or [z, y, x], but is ${show(vp)}.`);
  const most = Math.min(MOST_CELLS, Math.floor(totalMemory() / BYTES_PER_CELL));
  if (cellCount(vp.shape) <= most) return;
  throw new WaveError(
    'OUT_OF_MEMORY',
    `model.vp is ${show(vp)}, but with ${showBytes(totalMemory())} of memory traveltimes takes at most ${most} cells. ` +
      'Use a wider spacing or a smaller region.',
  );
}

function prepare(mesh: Mesh, vp: tf.Tensor): Marcher {
  const values = floatValues(vp);
  const bad = mesh.cells.find((cell) => cell >= 0 && !(values[cell] > 0 && values[cell] < Infinity));
  if (bad !== undefined) {
    throw new WaveError(
      'INVALID_MODEL',
      `model has vp = ${values[bad]} at cell ${showList(cellAt(bad, vp.shape))}. Traveltimes need a positive, finite ` +
        'velocity everywhere under the ground. For air, give the option ground.',
    );
  }
  const marcher = new Marcher(mesh);
  marcher.setModel(values);
  return marcher;
}

function readShots(survey: TraveltimeSurvey, extent: Extent, mesh: Mesh, ground?: Ground): Shot[] {
  onlyKeys('survey', survey, ['sources', 'receivers', 'origin', 'map']);
  checkSurveySize(survey as Survey);
  const [sources, receivers] = (['sources', 'receivers'] as const).map((role) => {
    record(`survey.${role}`, survey[role]);
    const fields = mapFields<Points, { name: string; lists: Site[][] }>(survey[role], (points, key) => {
      const name = `${role}.${key}`;
      onlyKeys(name, points, ['positions', 'cells', ...(role === 'sources' ? ['amplitudes', 'tensor'] : [])]);
      const lists = readPoints(name, points, extent, []).lists.map((list, shot) =>
        list.map(({ index }, k) => {
          if (ground) checkUnderGround(`Point ${k} of shot ${shot} in ${name}`, index, extent, ground);
          return mesh.site(index);
        }),
      );
      return { name, lists };
    });
    if (Object.keys(fields).length > 0) return Object.values(fields);
    throw invalid(`survey.${role}`, 'the points of a field, such as { p: { positions } }', survey[role]);
  });
  const places = receivers.map(({ lists }) =>
    lists.map((list) => list.map(({ index }) => index).join(';')).join('|'),
  );
  const other = places.findIndex((place) => place !== places[0]);
  if (other >= 0) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      `${receivers[0].name} and ${receivers[other].name} have different points, but traveltimes gives one tensor. ` +
        'Call it once for each.',
    );
  }
  const all = [...sources, receivers[0]];
  const count = longest(all.map(({ lists }) => lists));
  for (const { name, lists } of all) {
    if (lists.length === 1 || lists.length === count) continue;
    throw new WaveError(
      'INVALID_SHAPE',
      `${name} has ${lists.length} shots, but the survey has ${count}. They must agree.`,
    );
  }
  return Array.from({ length: count }, (_, shot) => {
    const own = sources.flatMap(({ lists }) => lists[shot % lists.length]);
    if (own.length === 0) throw invalid(`the sources of shot ${shot}`, 'at least one point', own);
    return { sources: own, receivers: receivers[0].lists[shot % receivers[0].lists.length] };
  });
}

/** Half a cell is allowed, since the true ground is not known between the columns. */
function checkUnderGround(
  name: string,
  [row, ...column]: number[],
  { spacing }: Extent,
  ground: Ground,
): void {
  const depth = Math.min(depthAt(ground, column, 2), depthAt(ground, column, 4));
  if ((row + 0.5) * spacing[0] >= depth) return;
  const [at, surface] = [row * spacing[0], depth].map((metres) => Number(metres.toPrecision(7)));
  throw new WaveError(
    'POINT_OUTSIDE_MODEL',
    `${name} has z = ${at} m, but the ground is ${surface} m deep there. Put it on or under the ground.`,
  );
}
