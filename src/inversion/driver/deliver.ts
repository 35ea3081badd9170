// A job's results as others take them: in files that say where their cells lie, and beside the data that they explain.
import { join } from 'node:path';
import { listAxes } from '../../core/axes';
import { gridValues, type GridLike } from '../../core/grid-values';
import { integer, invalid, onlyKeys } from '../../core/validate';
import { writeSegyGrid } from '../../io/segy/write-grid';
import { subtract } from '../../models/quality';
import { save } from '../../models/store';
import { findNode } from '../../plot/sections';
import type { StageComparison } from './comparison';
import { drawFit } from './fit-picture';
import { drawChange, locateGrid, toModel } from './pictures';
import { fileStem } from './report';
import type { JobSetup } from './setup';
import type { Trial } from './trial';

const FIT_FILE = 'fit.png';
const updateFile = (name: string): string => `update-${name}.png`;

/** Refuses now what could not be written at the job's end. */
export function checkDelivery(setup: JobSetup): void {
  const { segy, pictures: { at = {}, shot = 0 } = {} } = setup.job;
  const grid = locateGrid(setup);
  const axes = listAxes(grid.shape.length);
  if (segy && axes.length === 1) throw invalid('segy', 'left out for a 1D model', segy);
  if (axes.length < 3 && Object.keys(at).length > 0)
    throw invalid('pictures.at', 'left out, since only a 3D result is sliced', at);
  onlyKeys('pictures.at', at, axes);
  axes.forEach((axis, k) => findNode(`pictures.at.${axis}`, grid, k, at[axis]));
  integer('pictures.shot', shot, 0, setup.shots - 1);
}

export function listPlacedFiles({ job }: JobSetup, stem: string): string[] {
  return [`${stem}.npz`, ...(job.segy ? [`${stem}.sgy`] : [])];
}

/** Writes one grid as a saved model, and as SEG-Y if the job asks for that. */
export async function writePlaced(
  folder: string,
  setup: JobSetup,
  stem: string,
  name: string,
  values: GridLike,
): Promise<void> {
  const [saved, segy] = listPlacedFiles(setup, stem).map((file) => join(folder, file));
  const model = toModel(setup, name, values);
  await save(saved, model);
  if (segy)
    await writeSegyGrid(segy, values, { spacing: model.spacing, origin: model.origin, map: model.map });
}

/** @param varying The model's keys that the job changes. */
export function listResults(setup: JobSetup, varying: readonly string[]): string[] {
  const placed = varying.flatMap((name) => listPlacedFiles(setup, fileStem(setup, name)));
  return [...placed, ...(setup.linear ? [] : varying.map(updateFile)), FIT_FILE];
}

/** An image is its own update. A job that is stopping runs no further shot, and so draws no gathers. */
export async function writeResults(
  folder: string,
  comparison: StageComparison,
  trial: Trial,
  interrupted: boolean,
): Promise<void> {
  const { setup, session } = comparison;
  for (const name of session.unknowns.varying) {
    await writePlaced(folder, setup, fileStem(setup, name), name, trial.model[name]);
    if (setup.linear) continue;
    const [result, start] = [trial.model, setup.job.model].map((model) => gridValues(name, model[name]));
    await drawChange(setup, name, { Update: subtract(name, result, start) }).save(
      join(folder, updateFile(name)),
    );
  }
  if (!interrupted) await (await drawFit(comparison, trial))?.save(join(folder, FIT_FILE));
}
