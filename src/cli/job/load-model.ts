// Builds the models that a job file describes.
import { listAxes, showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import type { GridValues } from '../../core/grid-values';
import { perAxis } from '../../core/per-axis';
import { positive } from '../../core/validate';
import { warn } from '../../platform/warnings';
import { parameterNames, parametersTakenBy } from '../../inversion/driver/equations';
import { withoutParameters } from '../../inversion/driver/job-model';
import { readGrid, type FileGrid, type GridOptions } from '../../io/grid';
import { identifyFile } from '../../io/identify';
import * as models from '../../models';
import type { Model, ModelOptions } from '../../models/model';
import { loadModel } from '../../models/store';
import type { JobDocument, KeyPath } from './document';
import { readSectionMap } from './load-map';
import type { GridFile, ModelSection, ModelStep } from './schema/inputs';

type GridSettings = Pick<ModelOptions, 'spacing' | 'origin' | 'map'> & { shape: number[] };
type Role = 'model' | 'truth';
type Sections = { model: ModelSection; truth?: ModelSection };

/** A window of a file that does not state its own grid. */
type Cut = { path: KeyPath; file: GridFile; axes: number };

const BASES = ['file', 'published', 'from', 'layers', 'faulted'] as const;
const QUANTITIES: Record<string, GridOptions['quantity']> = {
  vp: 'velocity',
  vs: 'velocity',
  rho: 'density',
};

/** A grid that the job names at `path`, in SI units if it is a known quantity. */
export function loadGrid(document: JobDocument, path: KeyPath, given: GridFile): Promise<FileGrid> {
  const { file, ...options } = given;
  return document.within(path, async () => {
    const quantity = path.length === 2 && path[0] !== 'weights' ? QUANTITIES[String(path[1])] : undefined;
    // Weights, masks and Thomsen's parameters are small by nature. An SI unit says that they are as they should be.
    const unit = quantity ? undefined : 'm/s';
    const grid = await readGrid(document.input(file), { unit, ...(options as GridOptions), quantity });
    for (const warning of grid.warnings) warn(`${file}: ${warning}`);
    return grid;
  });
}

/** The model and the truth. Either may be derived from the other. */
export async function loadModels(
  document: JobDocument,
  sections: Sections,
): Promise<{ model: Model; truth?: Model }> {
  const { model, truth } = sections;
  for (const [role, other] of [
    ['model', 'truth'],
    ['truth', 'model'],
  ] as const) {
    const from = sections[role]?.from;
    if (from === role || (from && (!sections[other] || sections[other].from)))
      throw document.fault(
        [role, 'from'],
        `must be ${other}, and the job needs a ${other} that stands alone.`,
      );
  }
  if (truth && model.from) {
    const built = await build(document, 'truth', truth, { spacing: model.spacing, origin: model.origin });
    return { truth: built, model: await build(document, 'model', model, {}, built) };
  }
  const start = await build(document, 'model', model, {});
  if (!truth) return { model: start };
  // The files of both lie on one grid, as it is before any step.
  const regridded = model.steps?.some((step) => typeof step !== 'string' && (step.crop ?? step.resample));
  const { spacing = start.spacing, origin, shape } = regridded ? model : start;
  const built = await build(document, 'truth', truth, { spacing, origin, shape }, start);
  const missing = Object.entries(start.parameters).filter(([key]) => !(key in built.parameters));
  if (String(built.shape) !== String(start.shape) || missing.length === 0)
    return { model: start, truth: built };
  return { model: start, truth: models.update(built, Object.fromEntries(missing)) };
}

/** In version 1 of job files, `acoustic` runs an elastic model as an isotropic fluid. */
export function asVersionMeans(document: JobDocument, equation: string, role: Role, model: Model): Model {
  if (equation !== 'acoustic' || !model.parameters.vs) return model;
  const added = parametersTakenBy(equation, model.parameters).filter(
    (key) => !['vp', 'rho', 'qp'].includes(key),
  );
  const meaning = `has ${added.join(', ')}, which acoustic ignores, as in version 1 of job files. Remove what it should ignore`;
  return added.length > 0 && document.keepsOldMeaning([role], meaning)
    ? withoutParameters(model, added)
    : model;
}

/** @param defaults The grid, where neither the section nor its files give one. */
async function build(
  document: JobDocument,
  role: Role,
  section: ModelSection,
  defaults: Partial<ModelOptions>,
  other?: Model,
): Promise<Model> {
  const [, second] = BASES.filter((key) => section[key] !== undefined);
  if (second)
    throw document.fault([role, second], `must be left out: a model has only one of ${BASES.join(', ')}.`);
  const parameters: Record<string, GridValues | number> = {};
  let stated: Partial<GridSettings> = {};
  let cut: Cut | undefined;
  const files: GridFile[] = [];
  for (const key of parameterNames()) {
    const given = section[key];
    if (typeof given === 'number') parameters[key] = given;
    else if (given) {
      const { shape, values, spacing, origin, map } = await loadGrid(document, [role, key], given);
      parameters[key] = { shape, values };
      files.push(given);
      if (spacing) stated = { spacing, origin, map };
      else if (given.window) cut ??= { path: [role, key, 'window'], file: given, axes: shape.length };
    }
  }
  const { spacing, origin, shape, bounds, water } = section;
  const own = defined({ spacing, origin, bounds: bounds && defined(bounds), water });
  const hasGrid = Object.values(parameters).some((value) => typeof value !== 'number');
  const grid = (): GridSettings => {
    const options = { ...defined(defaults), ...defined(stated), ...defined({ spacing, origin }) };
    const cells = shape ?? (hasGrid && !section.layers && !section.faulted ? undefined : defaults.shape);
    if (options.spacing === undefined)
      throw document.fault([role, 'spacing'], 'is missing. It must be the metres between nodes.');
    const corner = options.origin ?? (cut && findCorner(document, cut, options.spacing));
    return { ...options, origin: corner, shape: cells } as GridSettings;
  };

  let model = await document.within([role], async () => {
    const base = section.from ? other : await buildBase(document, section, grid);
    if (!base) return models.create(parameters, { ...own, ...grid() });
    if (shape && String(shape) !== String(base.shape))
      throw document.fault(
        [role, 'shape'],
        `must be left out, or be the model's own, [${base.shape.join(', ')}].`,
      );
    const updated = models.update(base, parameters, own);
    if (String(updated.spacing) === String(base.spacing)) return updated;
    throw document.fault(
      [role, 'spacing'],
      `must be left out, or be the model's own, ${base.spacing.join(' × ')} m. A step of resample changes it.`,
    );
  });
  model = await document.within([role], async () => {
    const map = await readSectionMap(document, [role, 'map'], section.map, files, model);
    return map ? models.update(model, {}, { map }) : model;
  });
  for (const [index, step] of (section.steps ?? []).entries()) {
    const path = [role, 'steps', index, ...(typeof step === 'string' ? [] : Object.keys(step))];
    model = await document.within(path, () => apply(model, step));
  }
  return model;
}

/** The file starts at zero, and so the model starts where the window does, as after a step of crop. */
function findCorner(
  document: JobDocument,
  { path, file: { window, every = 1 }, axes }: Cut,
  spacing: ModelOptions['spacing'],
): number[] | undefined {
  const [steps, strides] = [
    perAxis('spacing', spacing, axes, positive),
    perAxis('every', every, axes, positive),
  ];
  const corner = listAxes(axes).map((axis, k) => ((window?.[axis]?.[0] ?? 0) * steps[k]) / strides[k]);
  const meaning =
    `starts at zero and not at ${showList(corner)} m, as in version 1 of job files. ` +
    "Give the model's origin";
  return corner.some(Boolean) && document.keepsOldMeaning(path, meaning) ? undefined : corner;
}

async function buildBase(
  document: JobDocument,
  { file, published, layers, faulted, spacing }: ModelSection,
  grid: () => GridSettings,
): Promise<Model | undefined> {
  if (file) {
    if ((await identifyFile(document.input(file)))?.holds === 'archive')
      return loadModel(document.input(file));
    throw new WaveError(
      'INVALID_FILE',
      `${file} is not a saved model. Give a grid of one parameter by its name, as in { vp: ${file}, spacing: 20 }.`,
    );
  }
  if (published) {
    const { name, folder, ...options } = published;
    return models.published(name, {
      ...options,
      spacing,
      folder: folder ? document.input(folder) : document.options.inputs,
    });
  }
  if (layers) return models.flatLayers({ ...grid(), layers: layers as models.Layer[] });
  return faulted && models.faulted({ ...grid(), ...faulted });
}

function apply(model: Model, step: ModelStep): Model {
  if (step === 'gardner') return models.gardner(model);
  const { crop, resample, smooth, gardner, anomaly, checkerboard, saltLens } = step;
  if (crop) return models.crop(model, crop);
  if (resample) return models.resample(model, resample);
  if (smooth) return models.smoothBelow(model, smooth);
  if (anomaly) return models.anomaly(model, anomaly);
  if (checkerboard) return models.checkerboard(model, checkerboard);
  return saltLens ? models.saltLens(model, saltLens) : models.gardner(model, gardner);
}

/** Without the entries that are undefined, which would hide a default. */
export function defined<Entries extends object>(entries: Entries): Entries {
  return Object.fromEntries(Object.entries(entries).filter(([, value]) => value !== undefined)) as Entries;
}
