import type tf = require('@tensorflow/tfjs');
import { integer, invalid } from '../core/validate';
import type { Data, GivenData, Points, Source, Survey } from './types';
import {
  countShots,
  getPointLists,
  longest,
  mapFields,
  mapRows,
  mixRows,
  withPointLists,
  checkRows,
} from './shots';
import type { Lists, Rows, Term } from './shots';

function checkIndices(indices: readonly number[], shots: number): void {
  if (!Array.isArray(indices) || indices.length === 0) throw invalid('indices', 'a list of shots', indices);
  for (const [at, index] of indices.entries()) integer(`indices[${at}]`, index, 0, shots - 1);
}

function selectLists(points: Points, indices: readonly number[]): Lists {
  const lists = getPointLists(points);
  return indices.map((index) => lists[index % lists.length]);
}

/** The rows of these shots, for their first `count` points. */
function selectRows(rows: Rows, indices: readonly number[], count: number): tf.Tensor {
  const terms = indices.flatMap((shot, at) =>
    Array.from({ length: count }, (_, point): Term => [at * count + point, shot, point, 1]),
  );
  return mixRows(rows, [indices.length, count], terms);
}

/**
 * The survey of some shots, in the order given, repeats included. What all shots share stays shared. Its tensors
 * are new, and differentiable in the original's.
 */
export function selectShots(survey: Survey, indices: readonly number[]): Survey {
  const shots = countShots(survey, {}, true);
  checkIndices(indices, shots);
  // Of a single shot nothing stays shared, or its repeats would be lost.
  const chosen = (own: number): readonly number[] => (own === 1 && shots > 1 ? [0] : indices);
  const selectOwn = (rows: Rows, points: Points): tf.Tensor =>
    rows.shots * rows.points === 1
      ? rows.tensor.clone()
      : selectRows(rows, chosen(rows.shots), rows.points === 1 ? 1 : longest(getPointLists(points)));
  const select = (given: Points): Points => {
    const points = withPointLists(given, selectLists(given, chosen(getPointLists(given).length)));
    if (!given.shifts) return points;
    const [own, count, axes] = given.shifts.shape;
    const rows = { tensor: given.shifts, shots: own, points: count, tail: [axes] };
    return { ...points, shifts: selectOwn(rows, points) } as Points;
  };
  return {
    sources: mapFields(survey.sources, (source, key): Source => {
      const points = select(source);
      return { ...points, ...mapRows(`sources.${key}`, source, (rows) => selectOwn(rows, points)) };
    }),
    receivers: mapFields(survey.receivers, select),
    ...(survey.origin && { origin: survey.origin }),
    ...(survey.map && { map: survey.map }),
  };
}

/**
 * The data of the same shots, in the shape that `selectShots(survey, indices)` records: padding that only other
 * shots needed is dropped.
 */
export function selectData(survey: Survey, data: GivenData, indices: readonly number[]): Data {
  checkIndices(indices, countShots(survey, data, true));
  return mapFields(data, (traces, key) => {
    const count = longest(selectLists(survey.receivers![key]!, indices));
    return selectRows(
      checkRows(`data.${key}`, traces, true, traces.shape[1]!),
      indices,
      count,
    ) as tf.Tensor3D;
  });
}
