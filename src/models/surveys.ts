/**
 * Survey builders. Each returns what a propagator takes, in metres from the model's first node.
 * If you give them coordinates in a model whose origin is not zero, pass the result through `place`.
 *
 * @module surveys
 */
import type * as tf from '@tensorflow/tfjs';
import { listAxes, type Axis } from '../core/axes';
import { slack } from '../core/grid-resample';
import { finite, integer, invalid, onlyKeys, positive } from '../core/validate';
import { checkPointCount, checkShotCount } from '../survey/limits';
import type { Position, Source, Survey } from '../survey/types';
import { traceLength } from '../signal/trace-op';
import { checkWithin, countFrom, requireReceivers, withinSides } from './frame';
import { checkModel, type Model } from './model';
import { readLine, readMesh, readSpan, type Line, type Span } from './spans';
import { checkSurvey } from './survey-points';

export type { Line, Span };

/** What every builder takes. */
export interface SurveyOptions<Sources, Receivers = Sources> {
  /** Where the sources are. */
  sources: Sources;
  /** Where the receivers are. */
  receivers: Receivers;
  /** The sources' amplitudes: `[time]`, `[shot, time]` or `[shot, source, time]`. The survey holds it, not a copy. */
  wavelet: tf.Tensor;
  /** Default `'p'`. */
  sourceField?: string;
  /** The components of a `'moment'` source. */
  tensor?: Source['tensor'];
  /** Each is recorded at every receiver. Default `['p']`. */
  receiverFields?: readonly string[];
}

/** The options of `create`. Points are `[shot][point]`, in metres. */
export type PositionsOptions = SurveyOptions<readonly (readonly Position[])[]>;
/** The options of `fixedSpread`. */
export type FixedSpreadOptions = SurveyOptions<Line>;
/** The options of `crosswell`. Each well has its points' depths and its x, in metres. */
export type CrosswellOptions = SurveyOptions<{ x: number | readonly number[]; y?: number; z: Span }>;

/** The options of `streamer`. The cable has its offsets and its depth, in metres. */
export interface StreamerOptions extends SurveyOptions<
  Line,
  { offset: Span; z: number | readonly number[] }
> {
  /** Receivers beyond this model's sides are left out. Positions count from its first node, which the survey records. */
  within?: Model;
}

/** The options of `ring`. `sources` and `receivers` are counts. */
export interface RingOptions extends SurveyOptions<number> {
  /** In metres. `y` puts the ring in a 3D model. */
  centre: { x: number; y?: number; z: number };
  /** In metres. */
  radius: number;
}

/** The options of `patch`. Each mesh has its places along x and y, and its depth, in metres. */
export interface PatchOptions extends SurveyOptions<{ x: Span; y: Span; z: number }> {
  /** Only receivers within so many metres of a shot, along x and along y, record it. Default: all. */
  reach?: { x?: number; y?: number };
}

const KEYS = ['sources', 'receivers', 'wavelet', 'sourceField', 'tensor', 'receiverFields'];

/** A survey of any points, listed for each shot. One list of receivers serves every shot. */
export function create(options: PositionsOptions): Survey {
  onlyKeys('options', options, KEYS);
  return assemble(options, options.sources, options.receivers);
}

/**
 * One source for each shot along a line, and receivers that stay in place.
 *
 * ```ts
 * surveys.fixedSpread({ sources: { x: { from: 100, to: 2900, count: 8 }, z: 20 },
 *   receivers: { x: { from: 0, to: 3000, step: 20 }, z: 20 }, wavelet });
 * ```
 */
export function fixedSpread(options: FixedSpreadOptions): Survey {
  onlyKeys('options', options, KEYS);
  const sources = readLine('sources', options.sources, 'x');
  return assemble(options, oneSourcePerShot(sources), [readLine('receivers', options.receivers, 'x')]);
}

/**
 * Receivers that move with the source. An offset is the receiver's x minus the source's, so a cable behind a boat that
 * sails towards +x has negative ones.
 */
export function streamer(options: StreamerOptions): Survey {
  onlyKeys('options', options, [...KEYS, 'within']);
  const sources = readLine('sources', options.sources, 'x');
  onlyKeys('receivers', options.receivers, ['offset', 'z']);
  const offsets = readSpan('receivers.offset', options.receivers.offset);
  const cable = readLine('receivers', { x: offsets, z: options.receivers.z }, 'x');
  checkPointCount('The survey', sources.length * cable.length);
  const receivers = sources.map((source) =>
    cable.map(({ z }, channel) => ({ ...source, x: source.x! + offsets[channel], z })),
  );
  const survey = assemble(options, oneSourcePerShot(sources), receivers);
  if (options.within === undefined) return survey;
  const model = checkModel('within', options.within);
  return withinSides(model, countFrom(model, { ...survey, origin: model.origin }));
}

/** Sources down one well, and receivers down another. A deviated well has an x for each point. */
export function crosswell(options: CrosswellOptions): Survey {
  onlyKeys('options', options, KEYS);
  const sources = readLine('sources', options.sources, 'z');
  return assemble(options, oneSourcePerShot(sources), [readLine('receivers', options.receivers, 'z')]);
}

/** So many sources and receivers, evenly round a circle in the (z, x) plane: clockwise from its top. */
export function ring(options: RingOptions): Survey {
  onlyKeys('options', options, [...KEYS, 'centre', 'radius']);
  onlyKeys('centre', options.centre, ['x', 'y', 'z']);
  const axes = listAxes(options.centre.y === undefined ? 2 : 3);
  const centre = Object.fromEntries(
    axes.map((axis) => [axis, finite(`centre.${axis}`, options.centre[axis])]),
  );
  const radius = positive('radius', options.radius);
  const around = (name: 'sources' | 'receivers'): Position[] => {
    const count = integer(name, options[name], 1);
    checkPointCount(name, count);
    return Array.from({ length: count }, (_, index) => {
      const angle = (2 * Math.PI * index) / count;
      return { ...centre, x: centre.x + radius * Math.sin(angle), z: centre.z - radius * Math.cos(angle) };
    });
  };
  return assemble(options, oneSourcePerShot(around('sources')), [around('receivers')]);
}

/** A 3D survey: a mesh of shots over a mesh of receivers, each in lines along x. With `reach` the patch rolls along. */
export function patch(options: PatchOptions): Survey {
  onlyKeys('options', options, [...KEYS, 'reach']);
  const [sources, mesh] = [readMesh('sources', options.sources), readMesh('receivers', options.receivers)];
  const { reach } = options;
  if (reach === undefined) return assemble(options, oneSourcePerShot(sources), [mesh]);
  onlyKeys('reach', reach, ['x', 'y']);
  const limits = (['x', 'y'] as const).flatMap((axis): [Axis, number][] =>
    reach[axis] === undefined ? [] : [[axis, positive(`reach.${axis}`, reach[axis])]],
  );
  const shots = oneSourcePerShot(sources);
  let total = 0;
  const receivers = sources.map((source) => {
    const own = limits.map(([axis, most]) => [axis, most + slack(most, source[axis]!)] as const);
    const live = mesh.filter((point) =>
      own.every(([axis, most]) => Math.abs(point[axis]! - source[axis]!) <= most),
    );
    checkPointCount('The survey', (total += live.length));
    return live;
  });
  return assemble(options, shots, requireReceivers(receivers, 'Widen reach.'));
}

/**
 * A survey as a propagator takes it for this model: counted from the model's first node, which it records as its
 * `origin`. The positions of a survey without an origin are taken to be coordinates. The tensors are shared.
 *
 * ```ts
 * const placed = surveys.place(survey, models.crop(truth, { z: [0, 300] }));
 * ```
 */
export function place(survey: Survey, model: Model): Survey {
  const placed = countFrom(checkModel('model', model), survey);
  checkWithin(model, placed);
  return placed;
}

function oneSourcePerShot(sources: Position[]): Position[][] {
  checkShotCount('sources', sources.length);
  return sources.map((source) => [source]);
}

function assemble(
  options: SurveyOptions<unknown>,
  sources: PositionsOptions['sources'],
  receivers: PositionsOptions['receivers'],
): Survey {
  const { wavelet: amplitudes, sourceField = 'p', receiverFields = ['p'], tensor } = options;
  traceLength('wavelet', amplitudes);
  if (typeof sourceField !== 'string')
    throw invalid('sourceField', "a field's name, such as 'p'", sourceField);
  if (
    !Array.isArray(receiverFields) ||
    !receiverFields.length ||
    receiverFields.some((f) => typeof f !== 'string')
  ) {
    throw invalid('receiverFields', "a list of fields' names, such as ['vx', 'vz']", receiverFields);
  }
  const survey = {
    sources: { [sourceField]: { positions: sources, amplitudes, ...(tensor && { tensor }) } },
    receivers: Object.fromEntries(receiverFields.map((field) => [field, { positions: receivers }])),
  };
  checkSurvey(survey);
  return survey;
}
