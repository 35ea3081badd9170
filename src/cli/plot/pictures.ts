// Chooses the pictures for what the files hold. Things of one kind are drawn together, on one scale.
import tf = require('@tensorflow/tfjs');
import { showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import type { GridValues } from '../../core/grid-values';
import { integer, invalid, oneOf, positive } from '../../core/validate';
import type { GeometryPoint } from '../../io/geometry-csv';
import type { Model } from '../../models/model';
import { locateSurvey } from '../../models/survey-points';
import * as surveys from '../../models/surveys';
import type { Survey } from '../../survey/types';
import * as plot from '../../plot';
import { parameterScale, type ColorOptions } from '../../plot/color-scale';
import { encodeGif } from '../../plot/gif';
import { chooseParameter, readSection } from '../../plot/sections';
import { takeRow } from '../../plot/titled';
import { warn, type Item, type PlotOptions } from './items';

type ItemOf<Kind> = Extract<Item, { kind: Kind }>;
type Layout = ItemOf<'survey' | 'geometry'>;

function ofKind<Kind extends Item['kind']>(items: readonly Item[], ...kinds: Kind[]): ItemOf<Kind>[] {
  return items.filter((item): item is ItemOf<Kind> => kinds.includes(item.kind as Kind));
}

/** Items that agree in `key`, in the order in which they first come. */
function alike<One>(items: readonly One[], key: (item: One) => unknown): One[][] {
  const keys = items.map((item) => JSON.stringify(key(item)));
  return [...new Set(keys)].map((own) => items.filter((_, index) => keys[index] === own));
}

/** Files of one name, from different folders, are numbered. */
function byTitle<One extends Item, Value>(
  items: readonly One[],
  value: (item: One) => Value,
): Record<string, Value> {
  const repeated = new Set(items.map(({ title }) => title)).size < items.length;
  return Object.fromEntries(
    items.map((item, at) => [repeated ? `${item.title} (${at + 1})` : item.title, value(item)]),
  );
}

export function drawFigure(items: readonly Item[], options: PlotOptions): plot.Figure {
  const [models, layouts] = [ofKind(items, 'model'), ofKind(items, 'survey', 'geometry')];
  const overlay = models.length > 0 ? layouts.shift() : undefined;
  const figures = [
    ...(models.length > 0 ? drawModels(models, overlay, options) : []),
    ...layouts.map((layout) => drawLayout(layout, options)),
    ...ofKind(items, 'recording').map((item) => drawRecording(item, options)),
    ...alike(ofKind(items, 'traces'), ({ axes, array }) => [axes, array.shape.length]).map((group) =>
      drawTraces(group, options),
    ),
    ...alike(ofKind(items, 'array'), ({ array }) => array.shape).map((group) => drawArrays(group, options)),
    ...ofKind(items, 'picks').map(drawPicks),
    ...ofKind(items, 'table').map(drawTable),
  ];
  return plot.compose(figures);
}

/** Models are a frame each. One array `[time, z, x]` is a wavefield. */
export function drawAnimation(items: readonly Item[], options: PlotOptions): plot.Animation {
  const [models, [field]] = [ofKind(items, 'model'), ofKind(items, 'traces')];
  const timing = { framesPerSecond: options.fps ?? (field ? undefined : 4) };
  if (items.length === 1 && field?.array.shape.length === 3) {
    const [frames, ...shape] = field.array.shape;
    const times = Array.from({ length: frames }, (_, frame) => frame * positive('--dt', field.axes.dt));
    const { spacing, origin, label } = options;
    const fields = { shape: [frames, 1, ...shape], values: field.array.values };
    return plot.animation({ times, fields }, { ...colorOptions(options), ...timing, spacing, origin, label });
  }
  if (models.length < items.length || models.some(({ model }) => model.shape.length !== 2)) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      'A GIF is made of 2D models, a frame each, or of one array [time, z, x] with --dt and --spacing. Write a .png.',
    );
  }
  const shown = comparable(models, options);
  const values = shown.map(
    ({ model }) => readSection('model', model, { parameter: options.parameter }).values,
  );
  const { colorMap, range } = parameterScale(
    Object.keys(shown[0].model.parameters)[0],
    colorOptions(options),
    values,
  );
  const { parameter, label, clip } = options;
  const frameAt = (index: number): plot.Figure =>
    plot.models({ [shown[index].title]: shown[index].model }, { colorMap, range, clip, parameter, label });
  return encodeGif(shown.length, frameAt, timing);
}

function colorOptions({ range, clip, colorMap }: PlotOptions): ColorOptions {
  return { range, clip, colorMap };
}

/** Beside a saved model, a bare grid is taken to hold the parameter that is drawn. */
function comparable(items: ItemOf<'model'>[], { parameter }: PlotOptions): ItemOf<'model'>[] {
  const keys = items.flatMap(({ model }) => Object.keys(model.parameters)).filter((key) => key !== 'value');
  const key = parameter ?? (keys.length > 0 ? chooseParameter(keys) : 'value');
  const choose = ({ parameters, ...rest }: Model, title: string): Model => {
    const own =
      parameters.value ?? parameters[oneOf(`--parameter, for ${title},`, key, Object.keys(parameters))];
    return { ...rest, bounds: {}, parameters: { [key]: own } };
  };
  return items.map((item) => ({ ...item, model: choose(item.model, item.title) }));
}

function drawModels(
  items: ItemOf<'model'>[],
  overlay: Layout | undefined,
  options: PlotOptions,
): plot.Figure[] {
  const [{ model, title }] = items;
  const narrowed = overlay ?? options.parameter ?? options.range ?? options.clip ?? options.label;
  if (items.length === 1 && Object.keys(model.parameters).length > 1 && !narrowed && !('at' in options)) {
    return [
      plot.parameters({ ...model, name: title }, { colorMap: options.colorMap, columns: options.columns }),
    ];
  }
  const shots = overlay && options.shot !== undefined ? [options.shot] : undefined;
  const common = {
    ...colorOptions(options),
    label: options.label,
    survey: overlay && toSurvey(overlay, model),
    shots,
  };
  const shown = comparable(items, options);
  if (model.shape.length < 3)
    return [
      plot.models(
        byTitle(shown, (item) => item.model),
        { ...common, columns: options.columns },
      ),
    ];
  const { colorMap, range } = parameterScale(
    Object.keys(shown[0].model.parameters)[0],
    common,
    shown.map((item) => Object.values(item.model.parameters)[0].values),
  );
  return shown.map((item) =>
    plot.compose([plot.slices(item.model, { ...common, colorMap, range, at: options.at })], {
      title: item.title,
    }),
  );
}

/** A table's positions are coordinates. */
function toSurvey(layout: Layout, model?: Model): Survey {
  if (layout.kind === 'survey') {
    if (!layout.survey.origin && model?.origin.some(Boolean)) {
      const node = `the model's first node, at ${showList(model.origin)} m`;
      warn(`${layout.title} does not say where its positions count from. They are drawn from ${node}.`);
    }
    return layout.survey;
  }
  const flat = model?.shape.length === 2;
  const project = (lists: GeometryPoint[][]): GeometryPoint[][] =>
    (lists.length > 0 ? lists : [[]]).map((list) => (flat ? list.map(({ x, z }) => ({ x, z })) : list));
  const [sources, receivers] = [project(layout.sources), project(layout.receivers)];
  const survey = surveys.create({ sources, receivers, wavelet: tf.zeros([1]) });
  return model ? { ...survey, origin: model.origin.map(() => 0) } : survey;
}

/** From above if the points spread along y, and else from the side. */
function drawLayout(layout: Layout, options: PlotOptions): plot.Figure {
  const { shots, dimensions, groups } = locateSurvey(toSurvey(layout));
  const shot = options.shot === undefined ? undefined : integer('--shot', options.shot, 0, shots - 1);
  const collectPoints = (role: string): number[][] =>
    groups.flatMap(({ lists, ...group }) =>
      group.role !== role ? [] : shot === undefined ? lists.flat() : lists[shot % lists.length],
    );
  const points = { Receivers: collectPoints('receivers'), Sources: collectPoints('sources') };
  const all = Object.values(points).flat();
  const fromAbove = dimensions === 3 && all.some((point) => point[1] !== all[0][1]);
  const unit = groups.every(({ physical }) => physical) ? 'm' : 'cells';
  const dots = Object.entries(points)
    .filter(([, own]) => own.length > 0)
    .map(([name, own]) => {
      const distinct = [...new Map(own.map((point) => [String(point), point])).values()];
      const x = distinct.map((point) => (dimensions > 1 ? point[dimensions - 1] : 0));
      return [name, { x, y: distinct.map((point) => point[fromAbove ? 1 : 0]), style: 'dots' }] as const;
    });
  const labels = {
    title: layout.title,
    xLabel: `x (${unit})`,
    yLabel: `${fromAbove ? 'y' : 'Depth'} (${unit})`,
  };
  return plot.curves(Object.fromEntries(dots), { ...labels, yDown: !fromAbove });
}

function gatherOptions(options: PlotOptions): plot.RecordingPlotOptions {
  const { gain, normalize, label, columns } = options;
  return {
    ...colorOptions(options),
    gain,
    normalize,
    label,
    columns,
    style: options.wiggle ? 'wiggle' : 'image',
  };
}

function drawRecording({ title, recording }: ItemOf<'recording'>, options: PlotOptions): plot.Figure {
  const name =
    options.name === undefined ? undefined : oneOf('--name', options.name, Object.keys(recording.data));
  const chosen = name ? { ...recording, data: { [name]: recording.data[name] } } : recording;
  return plot.compose([plot.recording(chosen, { ...gatherOptions(options), shot: options.shot })], { title });
}

function drawTraces(items: ItemOf<'traces'>[], options: PlotOptions): plot.Figure {
  const [{ axes, array }] = items;
  const arrays = byTitle(items, (item) => item.array);
  if (items.every((item) => item.array.values.length === item.array.shape.at(-1))) {
    return plot.wavelets(arrays, { dt: axes.dt, startTime: axes.startTime });
  }
  return plot.gathers(arrays, {
    ...gatherOptions(options),
    ...axes,
    shot: array.shape.length === 3 ? options.shot : 0,
  });
}

/** Against their indices, since nothing says what the axes are. */
function drawArrays(items: ItemOf<'array'>[], options: PlotOptions): plot.Figure {
  const [{ title, array }] = items;
  const rank = array.shape.length;
  if (rank < 1 || rank > 3 || array.values.length === 0) {
    throw invalid(`The shape of ${title}`, 'one to three axes, none of them empty', showList(array.shape));
  }
  if (rank === 1)
    return plot.curves(
      byTitle(items, (item) => item.array),
      { xLabel: 'Index', yLabel: options.label },
    );
  const shot = rank === 3 ? integer('--shot', options.shot ?? 0, 0, array.shape[0] - 1) : undefined;
  const named = items.map((item) =>
    shot === undefined ? item : { ...item, title: `${item.title}[${shot}]` },
  );
  const selectPlane = (item: ItemOf<'array'>): GridValues =>
    shot === undefined ? item.array : takeRow(item.array, shot);
  const { label, columns } = options;
  return plot.images(byTitle(named, selectPlane), {
    ...colorOptions(options),
    label,
    columns,
    x: { label: 'Column' },
    y: { label: 'Row' },
  });
}

/** A curve for each shot, along x, or against the offset in 3D. */
function drawPicks({ title, picks: { sources, receivers, times } }: ItemOf<'picks'>): plot.Figure {
  const flat = sources[0][0].y === undefined;
  const shots = receivers.map((points, shot) => {
    const [source] = sources[shot];
    const places = points.map(({ x, y }) => (flat ? x : Math.hypot(x - source.x, y! - source.y!)));
    return places.map((x, at) => [x, 1000 * times[shot][at]]).sort(([a], [b]) => a - b);
  });
  const pairs = shots.flatMap((own) => [...own, [NaN, NaN]]);
  const [x, y] = [0, 1].map((axis) => pairs.map((pair) => pair[axis]));
  const labels = { title, xLabel: flat ? 'x (m)' : 'Offset (m)', yLabel: 'Time (ms)' };
  return plot.curves({ Shots: { x, y }, Picks: { x, y, style: 'dots' } }, labels);
}

/** Each further column against the first. */
function drawTable({ title, table: { names, columns } }: ItemOf<'table'>): plot.Figure {
  if (columns.length === 1) return plot.curves(columns[0], { title, xLabel: 'Row', yLabel: names[0] });
  const distinct = new Set(names.slice(1)).size === names.length - 1;
  const lines = columns
    .slice(1)
    .map((y, at) => [(distinct && names[at + 1]) || `Column ${at + 2}`, { x: columns[0], y }] as const);
  return plot.curves(Object.fromEntries(lines), { title, xLabel: names[0] });
}
