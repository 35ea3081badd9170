import { listAxes } from '../core/axes';
import { counted, describeValues, round, showRange, table, type Row } from '../core/describe';
import { describeMap } from '../core/map-frame';
import { invalid } from '../core/validate';
import { floatValues } from '../backend/tensor-values';
import type { Points, Survey } from '../survey/types';
import { checkModel, isModel, type Model } from './model';
import { describeParameter } from './parameters';
import { findQualityRange, isQuality } from './quality';
import { isRecording, recording, type Recording } from './recording';
import { isSurvey, locateSurvey, type PointGroup } from './survey-points';

/** A few lines about a model, a survey or a recording, for people to read. */
export function summary(value: Model | Survey | Recording): string {
  if (isModel(value)) return ofModel(checkModel('model', value));
  if (isRecording(value)) return ofRecording(recording(value));
  if (isSurvey(value)) return ofSurvey(value);
  throw invalid('value', 'a model, a survey or a recording', value);
}

function ofModel({ name, shape, spacing, origin, map, parameters, bounds, water }: Model): string {
  const axes = listAxes(shape.length);
  const rows = axes.map((axis, k): Row => {
    const extent = showRange(origin[k], origin[k] + (shape[k] - 1) * spacing[k], 10);
    return [axis, `${extent} m, every ${round(spacing[k], 10)} m`];
  });
  if (map) rows.push(['map', describeMap(map)]);
  for (const [key, { values }] of Object.entries(parameters)) {
    const range =
      isQuality(key) && values.includes(Infinity)
        ? showRange(...findQualityRange([values]))
        : describeValues(values);
    const text = `${range} ${describeParameter(key).unit}`.trim();
    rows.push([key, Object.hasOwn(bounds, key) ? `${text}, bounds ${showRange(...bounds[key])}` : text]);
  }
  if (water) {
    const share = water.reduce((count, wet) => count + (wet ? 1 : 0), 0) / water.length;
    rows.push(['water', `${round(100 * share, 3)}% of the nodes`]);
  }
  return table(`Model${name && ` ${name}`}: ${shape.join(' × ')} nodes [${axes.join(', ')}]`, rows);
}

function ofSurvey(survey: Survey): string {
  const { shots, dimensions, groups } = locateSurvey(survey);
  const rows = groups.map((group): Row => {
    const samples = group.role === 'sources' && survey.sources?.[group.field]?.amplitudes.shape.at(-1);
    const wavelet = samples ? `; ${counted(samples, 'sample')}` : '';
    const fibre = describeFibre(survey[group.role]![group.field]!);
    return [`${group.field} ${group.role}`, describePoints(group, dimensions) + wavelet + fibre];
  });
  if (survey.map) rows.push(['map', describeMap(survey.map)]);
  return table(`Survey: ${counted(shots, 'shot')}${dimensions ? ` in ${dimensions}D` : ''}`, rows);
}

function ofRecording({ dt, data, survey }: Recording): string {
  const [shots, , samples] = Object.values(data)[0].shape;
  const rows = Object.entries(data).map(([field, traces]): Row => {
    return [field, `${counted(traces.shape[1], 'receiver')}; ${describeValues(floatValues(traces))}`];
  });
  const timing = `${counted(samples, 'sample')} of ${round(1e3 * dt)} ms (${round(samples * dt)} s)`;
  return (
    table(`Recording: ${counted(shots, 'shot')}, ${timing}`, rows) + (survey ? `\n${ofSurvey(survey)}` : '')
  );
}

function describeFibre({ positions = [], gauge }: Points): string {
  if (gauge === undefined) return '';
  const channels = positions.flat();
  const windings = channels.map(({ winding = 0 }) => winding);
  const bent = channels.filter(({ bends }) => bends?.length).length;
  const helix = windings.some(Boolean) ? `, winding ${describeValues(windings, 3)} rad` : '';
  return `; gauge ${round(gauge)} m${helix}${bent > 0 ? `, ${bent} bent` : ''}`;
}

function describePoints({ lists, physical }: PointGroup, dimensions: number): string {
  const counts = describeValues(lists.map(({ length }) => length));
  const points = lists.flat();
  const extents = listAxes(dimensions).map((axis, k) => {
    return `${axis} ${describeValues(
      points.map((point) => point[k]),
      10,
    )}${physical ? ' m' : ''}`;
  });
  const where = points.length > 0 ? ` at ${physical ? '' : 'cells '}${extents.reverse().join(', ')}` : '';
  return `${counts} ${lists.length > 1 ? 'for each shot' : 'for all shots'}${where}`;
}
