// Reads a survey into channels: sets of points that share a field.
import tf = require('@tensorflow/tfjs');
import { listAxes } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { finite, invalid, onlyKeys, record, show } from '../../core/validate';
import type { Coupling, Description, Quantity } from '../../physics/descriptions';
import { viewTensor } from '../../backend/device-tensors';
import { floatValues } from '../../backend/tensor-values';
import { checkFiniteValues, checkFloatTensor, traceLength } from '../../signal/trace-op';
import { findField, MOMENT, STRAIN_RATE, type Physics } from '../../physics/physics';
import { readFibre } from './fibre';
import { FLUID, SOLID } from './matter';
import { readPoints, type Extent, type PointSet } from './points';
import type { Slope } from './shifts';
import type { Source, Survey } from '../../survey/types';

export interface Channel extends PointSet {
  /** As the survey spelt it. */
  key: string;
  /** The descriptor's name for it. */
  quantity: string;
  /** The matter that a point exactly on a contact belongs to. */
  side: number;
  /** Each of a fibre's says which component of the velocity it reads: 0 for z, 1 for y and 2 for x. */
  couplings: (Coupling & { component?: number })[];
  /** Whether the engine's samples must be moved on by half a step to meet physical time. */
  halfStep: boolean;
  /** Whether its physical points stand for cells, and so are not divided by their volume. */
  unscaled?: boolean;
  slope?: Slope;
}

export interface SourceChannel extends Channel {
  /** `[shots or 1, sources or 1, time]` */
  amplitudes: tf.Tensor3D;
}

export interface Channels {
  sources: SourceChannel[];
  receivers: Channel[];
}

interface SurveyContext extends Extent {
  physics: Physics;
  description: Description;
}

/** Makes tensors, so it belongs inside `tf.tidy`. */
export function readSurvey(survey: Survey, context: SurveyContext): Channels {
  onlyKeys('survey', survey, ['sources', 'receivers', 'origin', 'map']);
  const { physics, shape } = context;
  return {
    sources: readEntries('sources', survey.sources).flatMap(([key, source]) =>
      readSource(key, source, context),
    ),
    receivers: readEntries('receivers', survey.receivers).map(([key, points]) => {
      const field = findField(physics, key, shape.length, 'receiver');
      if (field.name === STRAIN_RATE)
        return { ...readFibre(points, context), key, ...nameQuantity(field.name) };
      onlyKeys(`receivers.${key}`, points, ['positions', 'cells', 'shifts']);
      const set = readPoints(`receivers.${key}`, points, context, field.staggered);
      const { receiver, early } = findQuantity(context.description, field.name);
      return {
        ...set,
        key,
        ...nameQuantity(field.name),
        couplings: receiver,
        halfStep: set.physical && early,
      };
    }),
  };
}

/** On the sea floor, a hydrophone is in the water and a geophone on the ground. */
function nameQuantity(quantity: string): Pick<Channel, 'quantity' | 'side'> {
  return { quantity, side: quantity === 'p' ? FLUID : SOLID };
}

function readEntries<Value>(
  name: string,
  byField: Readonly<Record<string, Value | undefined>> = {},
): [string, Value][] {
  record(name, byField);
  return Object.entries(byField).filter((entry): entry is [string, Value] => entry[1] !== undefined);
}

export function findQuantity({ quantities }: Description, name: string): Quantity {
  return quantities.find((quantity) => quantity.name === name)!;
}

function readSource(key: string, source: Source, context: SurveyContext): SourceChannel[] {
  const { physics, description, shape } = context;
  const name = `sources.${key}`;
  const field = findField(physics, key, shape.length, 'source');
  const isMoment = field.name === MOMENT;
  onlyKeys(name, source, ['positions', 'cells', 'shifts', 'amplitudes', ...(isMoment ? ['tensor'] : [])]);
  const set = readPoints(name, source, context, field.staggered);
  const amplitudes = readAmplitudes(`${name}.amplitudes`, source.amplitudes, set.count);
  const components = isMoment
    ? momentComponents(`${name}.tensor`, source.tensor, amplitudes, set, shape.length)
    : [[field.name, amplitudes] as const];
  return components.map(([component, scaled]) => {
    const { source, cellSource, moment, early } = findQuantity(description, component);
    return {
      ...set,
      key,
      ...nameQuantity(component),
      amplitudes: scaled,
      couplings: isMoment ? moment : set.physical ? source : cellSource,
      halfStep: description.staggered && set.physical && !early,
    };
  });
}

function readAmplitudes(name: string, given: tf.Tensor, count: number): tf.Tensor3D {
  const length = traceLength(name, given);
  const [shots = 1, sources = 1] = given.shape.slice(0, -1);
  if (given.rank > 3 || shots === 0 || (sources !== 1 && sources !== count)) {
    throw new WaveError(
      'INVALID_SHAPE',
      `${name} must be [time], [shot, time] or [shot, ${count}, time] for ${count} sources, but is ${show(given)}.`,
    );
  }
  checkFiniteValues(name, viewTensor(given), given.shape);
  return given.reshape([shots, sources, length]);
}

/** Each component of a moment tensor, as the stress that it drives and its own amplitudes. */
function momentComponents(
  name: string,
  tensor: Source['tensor'],
  amplitudes: tf.Tensor3D,
  set: PointSet,
  dims: number,
): (readonly [string, tf.Tensor3D])[] {
  const axes = listAxes(dims);
  const spellings = axes.flatMap((first) => axes.map((second) => first + second));
  if (tensor === undefined) throw invalid(name, `the moment tensor's components, such as { zz: 1 }`, tensor);
  onlyKeys(name, tensor, spellings);
  const entries = readEntries(name, tensor);
  const stresses = entries.map(([key]) => `s${[...key].sort().join('')}`);
  if (entries.length === 0 || new Set(stresses).size < stresses.length) {
    throw invalid(
      name,
      'at least one component, and each only once (xz stands for zx too)',
      entries.map(([key]) => key),
    );
  }
  const components = entries.map(([key, value], index) => {
    const where = `${name}.${key}`;
    const factor = typeof value === 'number' ? tf.scalar(finite(where, value)) : value;
    checkFloatTensor(where, factor);
    checkFiniteValues(where, floatValues(factor), factor.shape);
    const [shots = 1, sources = 1] = factor.shape;
    const fits = shots === 1 || amplitudes.shape[0] === 1 || shots === amplitudes.shape[0];
    if (factor.rank > 2 || shots === 0 || !fits || (sources !== 1 && sources !== set.count)) {
      throw new WaveError(
        'INVALID_SHAPE',
        `${where} must be a number, [shot] or [shot, ${set.count}], but is ${show(factor)}.`,
      );
    }
    return [stresses[index], tf.mul<tf.Tensor3D>(amplitudes, factor.reshape([shots, sources, 1]))] as const;
  });
  const nonZero = components.filter((_, index) => entries[index][1] !== 0);
  return nonZero.length > 0 ? nonZero : components;
}
