/**
 * Survey builders. Each returns what a propagator takes, in metres from the model's first node.
 * If you give them coordinates in a model whose origin is not zero, pass the result through `place`.
 *
 * @module surveys
 */
import type tf = require('@tensorflow/tfjs');
import { listAxes, type Axis } from '../core/axes';
import { slack } from '../core/grid-resample';
import { frameOf } from '../core/model-value';
import { finite, integer, invalid, isRecord, onlyKeys, positive } from '../core/validate';
import { STRAIN_RATE } from '../physics/physics';
import { CHANNEL_KEYS } from '../survey/fibre';
import { checkPointCount, checkShotCount } from '../survey/limits';
import type { Direction, Points, Position, Source, Survey } from '../survey/types';
import { traceLength } from '../signal/trace-op';
import { layChannels, type FibrePath } from './fibre-path';
import { checkWithin, countFrom, requireReceivers, withinSides } from './frame';
import { checkModel, type Model } from './model';
import { readLine, readLines, readMesh, readSpan, type Line, type Lines, type Span } from './spans';
import { checkSurvey } from './survey-points';
import { readWells, type Well } from './well';

export type { FibrePath, Line, Lines, Span, Well };
export { onGround, type Burial } from './terrain';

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
  /** Each is recorded at every receiver. Default `['p']`, or with a `gauge` `['strainRate']`. */
  receiverFields?: readonly string[];
  /** For `strainRate`: the metres of cable that each channel averages over. */
  gauge?: number;
  /** For `strainRate`: the way that the cable runs, at every receiver that has no `direction` of its own. */
  direction?: Direction;
  /** For `strainRate` on a helical cable: radians between the fibre and the cable's axis, at every receiver that has no `winding` of its own. */
  winding?: number;
}

/** The options of `create`. Points are `[shot][point]`, in metres. */
export type PositionsOptions = SurveyOptions<readonly (readonly Position[])[]>;
/** The options of `fixedSpread`. */
export type FixedSpreadOptions = SurveyOptions<Line>;
/** The options of `crosswell`. The sources and the receivers each have a well, or a list of them. */
export type CrosswellOptions = SurveyOptions<Well | readonly Well[]>;
/** The options of `vsp`. The sources lie along lines, and the receivers in a well or a list of them. */
export type VspOptions = SurveyOptions<Lines, Well | readonly Well[]>;

/**
 * The options of `streamer`, in metres. A cable has its offsets and its depth. In 3D each `y` of the sources is a sail
 * line, and `crossline` lists how far along y from that each source or each cable is towed.
 */
export interface StreamerOptions extends SurveyOptions<
  Lines & { crossline?: Span },
  { offset: Span; z: number | readonly number[]; crossline?: Span }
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

/** The options of `fibre`. `sources` is a line with one source for each shot, or a list of positions for each shot. */
export interface FibreOptions extends Omit<
  SurveyOptions<Line | PositionsOptions['sources'], FibrePath>,
  'direction'
> {
  /** The metres of cable that each channel averages over. */
  gauge: number;
}

const FIBRE_KEYS = ['gauge', 'direction', 'winding'] as const;
const KEYS = ['sources', 'receivers', 'wavelet', 'sourceField', 'tensor', 'receiverFields', ...FIBRE_KEYS];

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
 * sails towards +x has negative ones. Several sources fire in turn, and a shot's traces run cable by cable.
 *
 * ```ts
 * surveys.streamer({ sources: { x: { from: 1000, to: 3000, step: 25 }, y: [200, 400], crossline: [-25, 25], z: 6 },
 *   receivers: { offset: { from: -100, to: -1000, step: 25 }, crossline: [-150, -50, 50, 150], z: 8 }, wavelet });
 * ```
 */
export function streamer(options: StreamerOptions): Survey {
  onlyKeys('options', options, [...KEYS, 'within']);
  onlyKeys('sources', options.sources, ['x', 'y', 'z', 'crossline']);
  onlyKeys('receivers', options.receivers, ['offset', 'z', 'crossline']);
  const { x, y, z } = options.sources;
  const lines = readLines('sources', { x, y, z });
  const [guns, cables] = (['sources', 'receivers'] as const).map((role) => {
    const { crossline } = options[role];
    if (crossline !== undefined && y === undefined)
      throw invalid('sources.y', `the place of each sail line, since ${role}.crossline is given`, y);
    return readSpan(`${role}.crossline`, crossline ?? 0);
  });
  const aside = (point: Position, metres: number): Position =>
    y === undefined ? point : { ...point, y: point.y! + metres };
  const sources = lines.flatMap((line) => line.map((boat, shot) => aside(boat, guns[shot % guns.length])));
  const offsets = readSpan('receivers.offset', options.receivers.offset);
  const cable = readLine('receivers', { x: offsets, z: options.receivers.z }, 'x');
  checkPointCount('The survey', sources.length * cables.length * cable.length);
  const receivers = lines
    .flat()
    .map((boat) =>
      cables.flatMap((metres) =>
        cable.map(({ x: offset, z }) => ({ ...aside(boat, metres), x: boat.x! + offset!, z })),
      ),
    );
  const survey = assemble(options, oneSourcePerShot(sources), receivers);
  if (options.within === undefined) return survey;
  const model = checkModel('within', options.within);
  return withinSides(model, countFrom(model, { ...survey, ...frameOf(model) }));
}

/** Sources down one well, and receivers down another. A deviated well is a path. */
export function crosswell(options: CrosswellOptions): Survey {
  onlyKeys('options', options, KEYS);
  const sources = readWells('sources', options.sources);
  return assemble(options, oneSourcePerShot(sources), [readWells('receivers', options.receivers)]);
}

/**
 * A vertical seismic profile: one source for each shot, at one place or along lines, and receivers down a well.
 *
 * ```ts
 * surveys.vsp({ sources: { x: { from: 100, to: 900, count: 5 }, z: 10 }, wavelet,
 *   receivers: { path: [{ x: 500, z: 0 }, { x: 500, z: 300 }, { x: 800, z: 400 }], spacing: 15, start: 100 } });
 * ```
 */
export function vsp(options: VspOptions): Survey {
  onlyKeys('options', options, KEYS);
  const sources = readLines('sources', options.sources).flat();
  return assemble(options, oneSourcePerShot(sources), [readWells('receivers', options.receivers)]);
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
 * A fibre that records every shot, with channels at even distances along any path. If the sources have no `y`, the
 * path may still have one, and then crosses the model's plane.
 *
 * ```ts
 * surveys.fibre({ sources: { x: { from: 100, to: 900, count: 5 }, z: 10 }, sourceField: 'vz', gauge: 10, wavelet,
 *   receivers: { path: [{ x: 500, z: 0 }, { x: 500, z: 300 }, { x: 800, z: 400 }], spacing: 5 } });
 * ```
 */
export function fibre(options: FibreOptions): Survey {
  onlyKeys(
    'options',
    options,
    KEYS.filter((key) => key !== 'direction'),
  );
  const sources = Array.isArray(options.sources)
    ? (options.sources as PositionsOptions['sources'])
    : oneSourcePerShot(readLine('sources', options.sources as Line, 'x'));
  const { dimensions } = checkSurvey({
    sources: { p: { positions: sources, amplitudes: checkWavelet(options) } },
  });
  const channels = layChannels('receivers', options.receivers, options.gauge, listAxes(dimensions));
  return assemble(options, sources, [channels]);
}

/**
 * A survey as a propagator takes it for this model: counted from the model's first node, which it records as its
 * `origin`. The positions of a survey without an origin are taken to be coordinates. One with an origin keeps its
 * place on the map, whatever the model's `map`. The tensors are shared.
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

function checkWavelet({ wavelet }: SurveyOptions<unknown>): tf.Tensor {
  traceLength('wavelet', wavelet);
  return wavelet;
}

/** One field's receivers, in a survey that records a fibre. Only that has the keys of channels. */
function besideFibre(
  options: SurveyOptions<unknown>,
  lists: PositionsOptions['receivers'],
  field: string,
): Points {
  const { gauge, direction, winding } = options;
  const convert = (point: Position): Position =>
    field === STRAIN_RATE
      ? { ...(direction !== undefined && { direction }), ...(winding !== undefined && { winding }), ...point }
      : (Object.fromEntries(
          Object.entries(point).filter(([key]) => !CHANNEL_KEYS.includes(key)),
        ) as Position);
  // What is malformed is left for checkSurvey to name.
  const isList = (list: unknown, isItem: (item: unknown) => boolean): boolean =>
    Array.isArray(list) && list.every(isItem);
  const wellFormed = isList(lists, (list) => isList(list, isRecord));
  const positions = wellFormed ? lists.map((list) => list.map(convert)) : lists;
  return field === STRAIN_RATE ? { positions, gauge } : { positions };
}

function assemble(
  options: SurveyOptions<unknown>,
  sources: PositionsOptions['sources'],
  receivers: PositionsOptions['receivers'],
): Survey {
  const {
    sourceField = 'p',
    receiverFields = [options.gauge === undefined ? 'p' : STRAIN_RATE],
    tensor,
  } = options;
  const amplitudes = checkWavelet(options);
  if (typeof sourceField !== 'string')
    throw invalid('sourceField', "a field's name, such as 'p'", sourceField);
  if (
    !Array.isArray(receiverFields) ||
    !receiverFields.length ||
    receiverFields.some((f) => typeof f !== 'string')
  ) {
    throw invalid('receiverFields', "a list of fields' names, such as ['vx', 'vz']", receiverFields);
  }
  const hasFibre = receiverFields.includes(STRAIN_RATE);
  const idle = FIBRE_KEYS.find((key) => !hasFibre && options[key] !== undefined);
  if (idle)
    throw invalid('receiverFields', `a list with '${STRAIN_RATE}', since ${idle} is given`, receiverFields);
  const pointsOf = (field: string): Points =>
    hasFibre ? besideFibre(options, receivers, field) : { positions: receivers };
  const survey = {
    sources: { [sourceField]: { positions: sources, amplitudes, ...(tensor && { tensor }) } },
    receivers: Object.fromEntries(receiverFields.map((field) => [field, pointsOf(field)])),
  };
  checkSurvey(survey);
  return survey;
}
