// `convert`, from a saved model, survey or recording.
import { cellCount, gridValues, type GridLike } from '../../core/grid-values';
import { convertPoint } from '../../core/map-frame';
import { invalid, oneOf } from '../../core/validate';
import type { Geometry, GeometryPoint } from '../../io/geometry-csv';
import { STRAIN_RATE } from '../../physics/physics';
import { codeOfField } from '../../io/segy/trace-codes';
import type { TracesToWrite } from '../../io/segy/types';
import { toTraceLocation } from '../locations';
import { resolveWindow, takeWindow, windowAxes } from '../../io/window';
import { isModel, mapParameters, type Model } from '../../models/model';
import { resample } from '../../models/operations';
import { isRecording, type Recording } from '../../models/recording';
import { packSaved } from '../../models/store';
import { summary } from '../../models/summary';
import { locateSurvey, type Role } from '../../models/survey-points';
import type { Survey } from '../../survey/types';
import {
  cannotWrite,
  listExtensions,
  planArchive,
  storesOnlyGeometry,
  planArray,
  planGeometry,
  planGrid,
  planTraces,
  type Target,
  type Conversion,
} from './outputs';

type Saved = Model | Survey | Recording;

export function planSave(value: Saved, target: Target): Conversion {
  const [heading] = summary(value).split('\n');
  const what = heading.replace(/^\w/, (letter) => letter.toLowerCase()).replace(':', ' of');
  return planArchive(packSaved(value), target, what);
}

const FIBRE_LOST =
  "Only the positions of the fibre's channels are written, so keep the survey for their gauge and directions.";

function planPositions(survey: Survey, target: Target): Conversion {
  const plan = planGeometry(extractGeometry(survey, target), target);
  const lost = survey.receivers?.[STRAIN_RATE] && (target.options.name ?? STRAIN_RATE) === STRAIN_RATE;
  return lost ? { ...plan, warnings: [...(plan.warnings ?? []), FIBRE_LOST] } : plan;
}

export function planSaved(saved: Saved, target: Target): Conversion {
  if (isModel(saved)) return planModel(cut(saved, target), target);
  if (target.format.write.archive) return planSave(saved, target);
  if (!isRecording(saved)) return planPositions(saved, target);
  if (storesOnlyGeometry(target.format)) return planPositions(saved.survey ?? {}, target);
  const field = choose('--name', target.options.name, saved.data);
  if (!target.format.write.traces)
    return planArray(saved.data[field], target, ', which is [shot, receiver, time]');
  const located = saved.survey?.receivers?.[field]?.positions !== undefined;
  const geometry = located ? extractGeometry(saved.survey ?? {}, target, field) : undefined;
  const { count, batches } = splitIntoGathers(saved.data[field], saved.dt, geometry);
  const trid = codeOfField(field);
  for (const batch of batches) batch.headers = Array.from({ length: countTraces(batch) }, () => ({ trid }));
  const warnings = [
    !geometry && 'The recording has no positions in metres, so the headers have none.',
    geometry?.sources.some(({ length }) => length > 1) &&
      'The headers have only the first source of each shot, so keep the survey to use these data.',
    geometry && field === STRAIN_RATE && FIBRE_LOST,
  ];
  return {
    ...planTraces(count, batches, target),
    warnings: warnings.filter((text) => typeof text === 'string'),
  };
}

const countTraces = ({ values, sampleCount }: TracesToWrite): number =>
  (values as Float32Array).length / sampleCount;

/** The one that is named, or the only one. */
function choose(option: string, name: string | undefined, items: object): string {
  const names = Object.keys(items);
  return oneOf(option, name ?? (names.length === 1 ? names[0] : undefined), names);
}

function cut(model: Model, { options }: Target): Model {
  const strides = resolveWindow(options, model.shape);
  const water =
    model.water && takeWindow({ shape: model.shape, values: Float32Array.from(model.water) }, strides);
  const part = {
    ...mapParameters(model, (grid) => takeWindow(grid, strides)),
    ...windowAxes(model, strides),
    shape: strides.map(({ count }) => count),
    ...(water && { water: Uint8Array.from(water.values) }),
  };
  return options.resample === undefined ? part : resample(part, { spacing: options.resample });
}

function planModel(model: Model, target: Target): Conversion {
  if (target.format.write.archive) return planSave(model, target);
  const name = choose('--parameter', target.options.parameter ?? target.options.name, model.parameters);
  return planGrid(
    { ...model.parameters[name], spacing: model.spacing, origin: model.origin, map: model.map },
    name,
    target,
  );
}

/** The sources of every field, and the receivers of one. */
function extractGeometry(survey: Survey, target: Target, field?: string): Geometry {
  const { shots, dimensions, groups } = locateSurvey(survey);
  if (groups.length === 0 || groups.some(({ physical }) => !physical)) {
    throw cannotWrite(
      'a survey without positions in metres',
      target,
      `Choose ${listExtensions('archive')} for the output`,
    );
  }
  const point = ([z, ...rest]: number[]): GeometryPoint =>
    dimensions === 3 ? convertPoint({ x: rest[1], y: rest[0], z }, survey.map) : { x: rest[0] ?? 0, z };
  const ofRole = (role: Role): typeof groups => groups.filter((group) => group.role === role);
  const distinct = new Set(ofRole('receivers').map(({ lists }) => JSON.stringify(lists)));
  const name =
    field ?? (distinct.size > 1 ? choose('--name', target.options.name, survey.receivers ?? {}) : undefined);
  const receivers = ofRole('receivers').find((group) => group.field === (name ?? group.field))?.lists ?? [[]];
  return {
    shots: Array.from({ length: shots }, (_, shot) => String(shot + 1)),
    sources: Array.from({ length: shots }, (_, shot) =>
      ofRole('sources').flatMap(({ lists }) => (lists[shot] ?? lists[0]).map(point)),
    ),
    receivers: receivers.map((list) => list.map(point)),
  };
}

/** `[time]`, `[trace, time]` or `[shot, receiver, time]` as gathers. With a geometry, padding is left out. */
export function splitIntoGathers(
  array: GridLike,
  dt: number,
  geometry?: Geometry,
): { count: number; batches: TracesToWrite[] } {
  const { shape, values } = gridValues('array', array);
  if (shape.length < 1 || shape.length > 3 || values.length === 0) {
    throw invalid('The shape of traces', '[time], [trace, time] or [shot, receiver, time]', shape);
  }
  const [sampleCount, perShot] = [shape[shape.length - 1], cellCount(shape.slice(-2))];
  const batches = Array.from({ length: values.length / perShot }, (_, shot): TracesToWrite => {
    const traces = values.subarray(shot * perShot, (shot + 1) * perShot);
    if (!geometry) return { sampleCount, dt, values: traces };
    const [sources, receivers] = [geometry.sources, geometry.receivers].map(
      (lists) => lists[shot] ?? lists[0],
    );
    const source = toTraceLocation(sources[0] ?? {});
    const placed = receivers.map((receiver) => ({ source, receiver: toTraceLocation(receiver), delay: 0 }));
    return { sampleCount, dt, values: traces.subarray(0, placed.length * sampleCount), geometry: placed };
  });
  return {
    count: batches.reduce((sum, batch) => sum + countTraces(batch), 0),
    batches,
  };
}
