// Carries a profile that fits the waveforms over to a line's starting model.
import { median, range } from 'd3-array';
import { showPercent } from '../../core/describe';
import { interpolate } from '../../core/scattered';
import { update, type Model } from '../../models/model';
import { LEAST_RATIO } from '../../workflows/start/layered-vs';
import type { StartingModel } from '../../workflows/start/starting-model';
import type { Gather } from '../../workflows/start/types';
import { fitProfile } from './profile';
import type { ProfileOptions } from './profile-misfit';
import type { Profile } from './profile-shapes';

/** A profile that leaves more than this unexplained stands in for changes along the line, and may be far from any of the ground. */
const MOST_UNEXPLAINED = 0.4;

/** The medians along the line, down to `depth` under the ground. */
function readProfile(
  { parameters, shape, spacing }: Model,
  ground: readonly number[],
  depths: number[],
): Profile {
  const rows = range(shape[0]);
  const along = (name: string): number[] => {
    const columns = ground.map((_, column) =>
      rows.map((row) => parameters[name].values[row * shape[1] + column]),
    );
    return depths.map((depth) =>
      median(columns, (own, column) => interpolate(rows, own, (ground[column] + depth) / spacing[0]))!,
    );
  };
  return { vs: along('vs'), vp: along('vp'), q: parameters.qs && along('qs') };
}

/** The model times the ratio of the fitted profile to its own, so that it keeps its changes along the line. */
export async function refineStart(
  gathers: readonly Gather[],
  { model, ground }: ReturnType<StartingModel['onGrid']>,
  { depth, ...options }: ProfileOptions & { depth: number },
): Promise<{ model: Model; reason: string }> {
  const depths = range(Math.max(12, Math.ceil(depth / options.spacing) + 1)).map(
    (row) => row * options.spacing,
  );
  const start = readProfile(model, ground, depths);
  const fit = await fitProfile(gathers, start, options);
  if (!fit)
    return { model, reason: 'No shot has enough traces on one side to fit a profile to their waveforms.' };
  const { profile, before, after, layers } = fit;
  if (after > Math.min(before, MOST_UNEXPLAINED))
    return {
      model,
      reason: `A flat profile that was fitted to the waveforms left ${showPercent(after)} of them unexplained, so it is not used. The ground may change much along the line.`,
    };
  const { shape, spacing, parameters } = model;
  const scale = (name: string, key: keyof Profile): Float32Array => {
    const ratios = profile[key]!.map((value, row) => value / start[key]![row]);
    return parameters[name].values.map(
      (value, cell) =>
        value *
        interpolate(depths, ratios, Math.floor(cell / shape[1]) * spacing[0] - ground[cell % shape[1]]),
    );
  };
  const vs = scale('vs', 'vs');
  const vp = scale('vp', 'vp').map((value, cell) => Math.max(value, LEAST_RATIO * vs[cell]));
  const q = start.q && { shape, values: scale('qs', 'q') };
  return {
    model: update(model, {
      vs: { shape, values: vs },
      vp: { shape, values: vp },
      ...(q && { qs: q, qp: q }),
    }),
    reason:
      `The change with depth was then fitted to the waveforms, whose unexplained share fell from ${showPercent(before)} to ${showPercent(after)}.` +
      (layers
        ? ` A half-space under ${layers === 1 ? 'one uniform layer' : `${layers} uniform layers`} fitted them better than a smooth profile.`
        : ''),
  };
}
