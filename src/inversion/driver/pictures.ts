// The pictures of a job's output folder.
import type tf = require('@tensorflow/tfjs');
import { gridValues, type GridLike } from '../../core/grid-values';
import { withDefaults, type Defaults } from '../../core/schema/annotations';
import type { Grid } from '../../models/grid';
import { checkGridOptions, type Model } from '../../models/model';
import { parameterLabel } from '../../models/parameters';
import { isQuality, labelLossChange } from '../../models/quality';
import { compose, misfits, models, slices, type Figure, type SliceOptions } from '../../plot';
import { mapFields } from '../../survey/shots';
import { PICTURES } from '../options/delivery';
import type { PictureOptions } from '../options/generated/jobs';
import type { JobSetup } from './setup';
import type { InversionState } from './state';
import type { IterationRecord } from './types';

export function readPictures({ job }: JobSetup): PictureOptions & Defaults<typeof PICTURES> {
  return withDefaults(PICTURES, job.pictures ?? {});
}

/** A job's grid lies where its survey counts from. */
export function locateGrid({ grid, job: { survey } }: JobSetup): Grid {
  return checkGridOptions({ ...grid, origin: survey.origin, map: survey.map });
}

export function toModel(setup: JobSetup, name: string, grid: GridLike): Model {
  const parameters = { [name]: gridValues(name, grid) };
  return { kind: 'model', name: '', ...locateGrid(setup), parameters, bounds: {} };
}

/** Of a 3D result, only the last grid is drawn. */
function drawGrids(
  setup: JobSetup,
  name: string,
  titled: Record<string, GridLike>,
  own: SliceOptions,
): Figure {
  const placed = mapFields(titled, (grid) => toModel(setup, name, grid));
  const options = { ground: setup.job.config.ground, ...own };
  if (setup.grid.shape.length < 3) return models(placed, options);
  const [title, model] = Object.entries(placed).at(-1)!;
  return compose([slices(model, { ...options, at: readPictures(setup).at })], { title });
}

/** Images or updates, in colours that are centred on zero. Those of a quality factor are changes of 1 / Q. */
export function drawChange(
  setup: JobSetup,
  name: string,
  titled: Record<string, GridLike>,
  options: SliceOptions = {},
): Figure {
  const label = isQuality(name) ? labelLossChange(name) : `Change of ${parameterLabel(name)}`;
  return drawGrids(setup, name, titled, { label, clip: readPictures(setup).clip, ...options });
}

export function drawModel(setup: JobSetup, name: string, tensor: tf.Tensor): Figure {
  const truth = setup.job.truth?.[name];
  const titled = { ...(truth && { True: truth }), [setup.linear ? 'Image' : 'Inverted']: tensor };
  return (setup.linear ? drawChange : drawGrids)(setup, name, titled, {});
}

export function drawHistory({ history }: InversionState): Figure {
  // A stage begins where the last one ended.
  let taken = 0;
  const x = history.map(({ iteration }) => (taken += Math.sign(iteration)));
  const stages = x.filter((_, at) => at > 0 && history[at].iteration === 0);
  const curve = (of: (record: IterationRecord) => number | undefined): { x: number[]; y: number[] } => ({
    x,
    y: history.map((record) => of(record) ?? NaN),
  });
  // A job may have gained its truth when it was resumed.
  const { heldOut, error = {} } = history.at(-1)!;
  const held = heldOut === undefined ? undefined : { 'Held out': curve((record) => record.heldOut) };
  const fit = misfits({ Fitted: curve((record) => record.misfit), ...held }, { stages });
  const errors = Object.keys(error).map((name) => [
    name,
    curve((record) => 100 * (record.error?.[name] ?? NaN)),
  ]);
  if (errors.length === 0) return fit;
  return compose([
    fit,
    misfits(Object.fromEntries(errors), { stages, yLabel: 'Model error (%)', logY: false }),
  ]);
}
