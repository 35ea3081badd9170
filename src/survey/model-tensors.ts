// Lets a `Model` stand wherever its tensors may.
import tf = require('@tensorflow/tfjs');
import { showList } from '../core/axes';
import { WaveError } from '../core/errors';
import { slack } from '../core/grid-resample';
import { gridValues } from '../core/grid-values';
import { isSameMap } from '../core/map-frame';
import { isModel, type Model } from '../core/model-value';
import { perAxis } from '../core/per-axis';
import { finite, invalid, positive, record } from '../core/validate';
import { mapFields } from './shots';
import type { Survey } from './types';

/** What a model is used with. It knows its own grid, so a disagreement is refused. */
export interface ModelUse {
  /** The parameters that are wanted, if not all. */
  names?: readonly string[];
  spacing?: number | readonly number[];
  survey?: Pick<Survey, 'origin' | 'map'>;
}

function checkGrid(name: string, model: Model, rank: number, { spacing, survey }: ModelUse): void {
  const own = perAxis(`${name}.spacing`, model.spacing, rank, positive);
  const steps = perAxis('spacing', spacing ?? own, rank, positive);
  if (steps.some((step, axis) => Math.abs(step - own[axis]) > slack(step)))
    throw invalid('spacing', `that of ${name}, ${showList(own)}`, spacing);
  if (!(survey?.origin ?? survey?.map)) return;
  const [first, from] = [model, survey].map(({ origin = 0 }) => perAxis('origin', origin, rank, finite));
  const isNear = first.every((metres, axis) => Math.abs(metres - from[axis]) <= slack(own[axis], metres));
  if (isNear && isSameMap(survey.map, model.map)) return;
  throw new WaveError(
    'INVALID_ARGUMENT',
    `The survey counts from ${showList(from)} m${isNear ? ' on another map' : ''}, but ${name} starts at ` +
      `${showList(first)} m. Pass the survey through surveys.place.`,
  );
}

/** What {@link asTensors} returns. */
type Converted<Given> = Given extends Model ? Record<string, tf.Tensor> : Given;

/** New tensors for a `Model`, or for each in a list. Anything else is returned as it is. */
export function asTensors<Given>(name: string, given: Given, use: ModelUse = {}): Converted<Given> {
  type Result = Converted<Given>;
  if (Array.isArray(given) && given.some(isModel))
    return given.map((each: unknown, shot) => asTensors(`${name}[${shot}]`, each, use)) as Result;
  if (!isModel(given)) return given as Result;
  record(`${name}.parameters`, given.parameters);
  const all = Object.keys(given.parameters);
  const wanted = all.filter((key) => use.names?.includes(key) ?? true);
  if (wanted.length === 0)
    throw invalid(`the parameters of ${name}`, `some of ${use.names?.join(', ') ?? 'vp, …'}`, all);
  const grids = wanted.map((key) => [key, gridValues(`${name}.${key}`, given.parameters[key])] as const);
  checkGrid(name, given, grids[0][1].shape.length, use);
  return mapFields(Object.fromEntries(grids), ({ shape, values }) =>
    tf.tensor(values.slice(), shape),
  ) as Result;
}
