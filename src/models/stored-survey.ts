// A survey as arrays. The lists of a field's points lie end to end, and `counts` says how long each is.
import { listAxes, showList } from '../core/axes';
import { WaveError } from '../core/errors';
import { integer } from '../core/validate';
import type { ExactArray } from '../io/elements';
import type { ArchiveEntries } from '../io/formats/format';
import type { Npz } from '../io/npz';
import { isFibre } from '../survey/fibre';
import { checkPointCount, checkShotCount } from '../survey/limits';
import type { Points, Position, Source, Survey } from '../survey/types';
import { requireArray, entriesUnder, packMap, toList, toTensor, unpackMap, wordKeys } from './stored-entries';
import { packFibre, unpackFibre } from './stored-fibre';
import { checkSurvey, ROLES, type Role } from './survey-points';

export function packSurvey(survey: Survey): ArchiveEntries {
  const { dimensions, groups } = checkSurvey(survey);
  for (const role of ROLES) wordKeys(role, survey[role]);
  const entries: ArchiveEntries = {
    ...(survey.origin && { origin: toList(survey.origin) }),
    ...packMap(survey.map),
  };
  for (const { role, field, physical, lists } of groups) {
    const [name, points] = [`${role}.${field}`, lists.flat()];
    entries[`${name}.counts`] = {
      shape: [lists.length],
      values: Int32Array.from(lists, ({ length }) => length),
    };
    const coordinates = { shape: [points.length, dimensions], values: Float64Array.from(points.flat()) };
    entries[`${name}.${physical ? 'positions' : 'cells'}`] = coordinates;
    const positions = survey[role]?.[field]?.positions?.flat() ?? [];
    if (positions.some(({ dipole }) => dipole)) {
      const axes = Int8Array.from(positions, ({ dipole }) =>
        dipole ? listAxes(dimensions).indexOf(dipole) : -1,
      );
      entries[`${name}.dipoles`] = { shape: [axes.length], values: axes };
    }
    if (isFibre(role, field))
      Object.assign(entries, packFibre(name, positions, survey[role]![field]!.gauge!));
    const source = role === 'sources' && survey.sources?.[field];
    if (!source) continue;
    entries[`${name}.amplitudes`] = source.amplitudes;
    for (const key of wordKeys(`${name}.tensor`, source.tensor))
      entries[`${name}.tensor.${key}`] = source.tensor![key]!;
  }
  return entries;
}

/** Makes tensors, so it belongs inside `tf.tidy`. */
export function unpackSurvey(npz: Npz<ExactArray>): Survey {
  const byField = <Value>(
    role: Role,
    unpack: (npz: Npz<ExactArray>, name: string) => Value,
  ): Record<string, Value> => {
    const fields = new Set(entriesUnder(npz, `${role}.`).map(([rest]) => rest.split('.')[0]));
    return Object.fromEntries([...fields].map((field) => [field, unpack(npz, `${role}.${field}`)]));
  };
  const survey = {
    sources: byField('sources', unpackSource),
    receivers: byField('receivers', unpackPoints),
    ...(npz.arrays.origin && { origin: [...npz.arrays.origin.values] }),
    ...unpackMap(npz),
  };
  checkSurvey(survey);
  return survey;
}

function unpackSource(npz: Npz<ExactArray>, name: string): Source {
  const components = entriesUnder(npz, `${name}.tensor.`).map(([key, array]) => {
    const isNumber = array.shape.length === 0 && array.values.BYTES_PER_ELEMENT === 8;
    return [key, isNumber ? array.values[0] : toTensor(array)] as const;
  });
  return {
    ...unpackPoints(npz, name),
    amplitudes: toTensor(requireArray(npz, `${name}.amplitudes`)),
    ...(components.length > 0 && { tensor: Object.fromEntries(components) }),
  };
}

function unpackPoints(npz: Npz<ExactArray>, name: string): Points {
  const kind = npz.arrays[`${name}.cells`] ? 'cells' : 'positions';
  const { shape, values } = requireArray(npz, `${name}.${kind}`);
  const stored = requireArray(npz, `${name}.counts`).values;
  checkShotCount(name, stored.length);
  const counts = Array.from(stored, (count, shot) => integer(`${name}.counts[${shot}]`, count, 0));
  const [total, width] = [counts.reduce((sum, count) => sum + count, 0), shape[1]];
  if (shape.length !== 2 || shape[0] !== total || width > 3 || (width < 1 && total > 0)) {
    throw new WaveError(
      'INVALID_SHAPE',
      `${name}.${kind} must be [${total}, axis] to agree with its counts, but is ${showList(shape)}.`,
    );
  }
  checkPointCount(name, total);
  const [axes, dipoles] = [listAxes(width), npz.arrays[`${name}.dipoles`]?.values];
  const cellAt = (point: number): number[] => [...values.subarray(point * width, (point + 1) * width)];
  const positionAt = (point: number): Position => {
    const dipole = dipoles && axes[integer(`${name}.dipoles[${point}]`, dipoles[point], -1, width - 1)];
    const coordinates = cellAt(point).map((metres, axis) => [axes[axis], metres]);
    return { ...Object.fromEntries(coordinates), ...(dipole && { dipole }) };
  };
  let next = 0;
  const split = <Item>(at: (point: number) => Item): Item[][] =>
    counts.map((length) => Array.from({ length }, () => at(next++)));
  if (kind === 'cells') return { cells: split(cellAt) };
  const [positions, [role, field]] = [split(positionAt), name.split('.')];
  return { positions, ...(isFibre(role, field) && { gauge: unpackFibre(npz, name, positions.flat()) }) };
}
