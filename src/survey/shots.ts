// Reads a survey shot by shot, for the helpers that rearrange it. They know no model, so the propagator is left
// to check the points themselves.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { cellCount } from '../core/grid-values';
import { invalid, onlyKeys, record, show } from '../core/validate';
import { viewTensor } from '../backend/device-tensors';
import { isFibre, readGauge } from './fibre';
import type { GivenData, Points, Source, Survey } from './types';
import { mixTraces } from '../signal/mix-traces';
import { checkFiniteValues, checkFloatTensor, traceLength } from '../signal/trace-op';

export type Lists = readonly (readonly unknown[])[];

export function getPointLists(points: Points): Lists {
  return points.positions ?? points.cells;
}

/** Points of the same kind as `like`, with its gauge. */
export function withPointLists(like: Points, lists: Lists): Points {
  const { positions, gauge } = like;
  return {
    [positions ? 'positions' : 'cells']: lists,
    ...(gauge !== undefined && { gauge }),
  } as unknown as Points;
}

export function longest(lists: Lists): number {
  return lists.reduce((most, { length }) => Math.max(most, length), 0);
}

/** Converts each entry that is not undefined. */
export function mapFields<From, To>(
  byField: Readonly<Record<string, From | undefined>> | undefined,
  convert: (value: From, key: string) => To,
): Record<string, To> {
  return Object.fromEntries(
    Object.entries(byField ?? {}).flatMap(([key, value]) =>
      value === undefined ? [] : [[key, convert(value, key)]],
    ),
  );
}

/** A source's amplitudes or a component of its moment tensor, or data, seen as `[shots, points, samples]`. */
export interface Rows {
  tensor: tf.Tensor;
  shots: number;
  points: number;
  /** The axis of time, or none. */
  tail: number[];
}

export function checkRows(name: string, tensor: unknown, timed: boolean, count: number): Rows {
  checkFloatTensor(name, tensor);
  const tail = timed ? [traceLength(name, tensor)] : [];
  const [shots = 1, points = 1, ...others] = tensor.shape.slice(0, tensor.rank - tail.length);
  if (others.length > 0 || (points !== 1 && points !== count)) {
    throw new WaveError(
      'INVALID_SHAPE',
      `${name} must have a shot axis and then one of ${count} points, or fewer axes, but is ${show(tensor)}.`,
    );
  }
  return { tensor, shots, points, tail };
}

/** Checks the `shifts` of some points, in a model of `dims` axes if that is known, and gives their shape. */
export function checkShifts(name: string, { positions, shifts }: Points, dims?: number): number[] {
  if (!positions)
    throw invalid(`${name}.shifts`, 'left out for cells, since only positions can move', shifts);
  checkFloatTensor(`${name}.shifts`, shifts);
  const [[shots, points, axes], count] = [shifts.shape, longest(positions.filter(Array.isArray))];
  const fits = shots === 1 || shots === positions.length || (shots > 0 && positions.length === 1);
  if (shifts.rank !== 3 || !fits || (points !== 1 && points !== count) || axes !== (dims ?? axes)) {
    const expected = [positions.length > 1 ? positions.length : 'shot', count, dims ?? 'axis'];
    throw new WaveError(
      'INVALID_SHAPE',
      `${name}.shifts must be [shot, point, axis], here [${expected.join(', ')}], but is ${show(shifts)}.`,
    );
  }
  checkFiniteValues(`${name}.shifts`, viewTensor(shifts), shifts.shape);
  return shifts.shape;
}

/** A row of the result receives the row of this shot and point, times `weight`. */
export type Term = [to: number, shot: number, point: number, weight: number];

/** A tensor of `[…head, …tail]` whose rows are sums of the given ones. Differentiable to any order. */
export function mixRows({ tensor, shots, points, tail }: Rows, head: number[], terms: Term[]): tf.Tensor {
  const [length = 1] = tail;
  const [inputCount, outputCount] = [shots * points, cellCount(head)];
  // An axis of 1 serves all.
  const forth = terms.map(([to, shot, point, weight]) => ({
    from: (shot % shots) * points + (point % points),
    to,
    weight,
  }));
  const back = forth.map(({ from, to, weight }) => ({ from: to, to: from, weight }));
  return tf.tidy(() =>
    mixTraces(
      'traces',
      tensor.reshape([1, inputCount, length]),
      { terms: [forth], inputCount, outputCount },
      { terms: [back], inputCount: outputCount, outputCount: inputCount },
    ).reshape([...head, ...tail]),
  );
}

/** Converts a source's amplitudes, and each component of its moment tensor that is not a plain number. */
export function mapRows(
  name: string,
  source: Source,
  convert: (rows: Rows) => tf.Tensor,
): Pick<Source, 'amplitudes' | 'tensor'> {
  const count = longest(getPointLists(source));
  const amplitudes = convert(checkRows(`${name}.amplitudes`, source.amplitudes, true, count));
  const tensor = mapFields(source.tensor, (value, key) =>
    typeof value === 'number' ? value : convert(checkRows(`${name}.tensor.${key}`, value, false, count)),
  );
  return source.tensor ? { amplitudes, tensor } : { amplitudes };
}

/**
 * Checks the form of a survey and of its data, and gives the number of shots on which they agree.
 *
 * @param takesShifts Whether the caller sees to `shifts`. Any other would put the points in the wrong place.
 */
export function countShots(survey: Survey, data: GivenData = {}, takesShifts = false): number {
  onlyKeys('survey', survey, ['sources', 'receivers', 'origin', 'map']);
  record('data', data);
  let shots = 1;
  const count = (name: string, own: number, shared = true): void => {
    if (own > 1 && shots === 1) shots = own;
    if (own === shots || (own === 1 && shared)) return;
    throw new WaveError(
      'INVALID_SHAPE',
      `${name} has ${own} shots, but the survey has ${shots}. They must agree.`,
    );
  };
  for (const role of ['sources', 'receivers'] as const) {
    record(role, survey[role] ?? {});
    mapFields<Points, void>(survey[role], (points, key) => {
      const name = `${role}.${key}`;
      const own = role === 'sources' ? ['amplitudes', 'tensor'] : isFibre(role, key) ? ['gauge'] : [];
      onlyKeys(name, points, ['positions', 'cells', 'shifts', ...own]);
      if (points.shifts !== undefined && !takesShifts)
        throw invalid(
          `${name}.shifts`,
          'added to the positions, unless a propagator is called with them',
          points.shifts,
        );
      if (isFibre(role, key)) readGauge(name, points);
      const lists = getPointLists(points);
      if (
        !Array.isArray(lists) ||
        !Array.from(lists).every(Array.isArray) ||
        (points.positions && points.cells)
      )
        throw invalid(name, `'positions' or 'cells', with a list of points for each shot`, points);
      count(name, lists.length);
      if (points.shifts !== undefined) count(`${name}.shifts`, checkShifts(name, points)[0]);
      if (role === 'sources')
        mapRows(name, points as Source, (rows) => (count(name, rows.shots), rows.tensor));
    });
  }
  mapFields(data, (traces, key) => {
    const receivers = survey.receivers?.[key];
    if (!receivers) throw invalid('the keys of data', `the survey's receiver fields`, Object.keys(data));
    checkFloatTensor(`data.${key}`, traces);
    const points = longest(getPointLists(receivers));
    if (traces.rank !== 3 || traces.shape[1] !== points)
      throw new WaveError(
        'INVALID_SHAPE',
        `data.${key} must be [shot, ${points}, time], but is ${show(traces)}.`,
      );
    count(`data.${key}`, traces.shape[0], false);
  });
  return shots;
}
