// The pictures of a job's output folder.
import type * as tf from '@tensorflow/tfjs';
import { isQuality, labelLossChange } from '../../models/quality';
import { compose, misfits, models, slices, type Figure } from '../../plot';
import type { JobSetup } from './setup';
import type { InversionState } from './state';
import type { IterationRecord } from './types';

export function drawModel({ grid, job, linear }: JobSetup, name: string, tensor: tf.Tensor): Figure {
  const options = {
    spacing: grid.spacing,
    origin: job.survey.origin,
    ground: job.config.ground,
    ...(linear && isQuality(name) ? { label: labelLossChange(name) } : { parameter: name }),
    ...(linear ? { colorMap: 'seismic' as const } : {}),
  };
  if (tensor.rank === 3) return slices(tensor, options);
  const truth = job.truth?.[name];
  return models({ ...(truth ? { True: truth } : {}), [linear ? 'Image' : 'Inverted']: tensor }, options);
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
