// Checks a field job, and finds the defaults that follow from its model and its line.
import { WaveError } from '../../core/errors';
import { withDefaults } from '../../core/schema/annotations';
import { parseOptions } from '../../core/schema/parse';
import { invalid, positive } from '../../core/validate';
import { checkModel, type Model } from '../../models/model';
import { chooseEquation } from '../../inversion/driver/equations';
import { DERIVED_CONFIG, FIELD_JOB } from '../../inversion/options/field';
import type { FieldJob, FwiJob } from '../../inversion/options/generated/jobs';
import { roundDown } from '../../inversion/recipe/bands';
import { usesRecipe } from '../../inversion/recipe/recipe';
import { listLocations, findRange } from './geometry';
import type { Line } from './line';
import { shotsWithKey } from './scan';

/** Samples in a period of the highest corner, which leaves the filter's slope well below the Nyquist frequency. */
const SAMPLES_PER_PERIOD = 8;

/** No band has fewer cells in the slowest wave's length. */
const FEWEST_CELLS = 4;
/** In m/s, between air and water. */
const SLOWEST_FLUID = 400;
/** The ratio of the highest and lowest bands for which an automatic job leaves room. */
const LADDER = 4;

/** In Hz: the least and the greatest upper corner, and the default lower one. */
export interface Bands {
  lowest: number;
  highest: number;
  low: number;
}

export function checkFieldJob(given: FieldJob): FieldJob {
  for (const [key, source] of Object.entries(DERIVED_CONFIG))
    if (key in Object(given?.config))
      throw new WaveError('INVALID_ARGUMENT', `config.${key} comes from ${source} here. Leave it out.`);
  const job = parseOptions(FIELD_JOB, given, 'job');
  const { shape, parameters } = checkModel('model', job.model);
  const velocity = imagedVelocity(job);
  if (!parameters[velocity])
    throw invalid('model.parameters', `such that they include ${velocity}`, Object.keys(parameters));
  if (shape.length !== 2) throw invalid('model.shape', '[z, x], since a line is inverted in 2D', shape);
  return job;
}

export function equationOf({ equation, model }: FieldJob): FwiJob['equation'] {
  return equation ?? chooseEquation(model.parameters);
}

/** The velocity that is imaged, and written as SEG-Y. */
export function imagedVelocity(job: FieldJob): 'vp' | 'vs' {
  return equationOf(job) === 'sh' ? 'vs' : 'vp';
}

/** An automatic job that names no highest band is prepared for all that its grid can carry. */
export function findBandLimits(job: FieldJob): Bands {
  const automatic = usesRecipe(job);
  if (!automatic && !job.stages && job.band?.high === undefined) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      `stages is missing, which a job with options of its own needs. Give them, such as [{ band: { high: 8 } }], or set recipe to 'auto'.`,
    );
  }
  const highs = (job.stages ?? [{}]).map(({ band }, index) =>
    positive(
      `stages[${index}].band.high`,
      band?.high ?? job.band?.high ?? (automatic ? findCarried(job.model) : undefined),
    ),
  );
  if (automatic && !job.stages?.every(({ band }) => band?.high))
    highs.push(Math.min(highs[0], Math.max(highs[0] / LADDER, 2 * (job.band?.low ?? 0))));
  const imaged = job.lsrtm ? job.lsrtm.band?.high : undefined;
  if (imaged !== undefined) highs.push(imaged);
  const [lowest, highest] = findRange(highs);
  return { lowest, highest, low: lowest / 4 };
}

/** In Hz. The waves of air and vacuum do not count. */
function findCarried({ parameters: { vp, vs }, spacing }: Model): number {
  const speeds = (vs ?? vp).values.map((speed, cell) =>
    vs ? speed || (vp && vp.values[cell] > SLOWEST_FLUID ? vp.values[cell] : Infinity) : speed || Infinity,
  );
  return findRange(speeds)[0] / (FEWEST_CELLS * Math.max(...spacing));
}

/** Recorded shots differ in strength and timing, and their traces in coupling, so the automatic recipe trusts none of those. */
export function chooseWavelet(job: FieldJob): FwiJob['wavelet'] {
  if (!usesRecipe(job)) return { update: 'stage', ...job.wavelet };
  const newton = [job, ...(job.stages ?? [])].some(
    ({ optimizer }) => (Object(optimizer).method ?? optimizer) === 'gauss-newton',
  );
  const { update = newton ? 'stage' : 'objective', perShot = true } = job.wavelet ?? {};
  return { normalize: update === 'objective' && perShot, ...job.wavelet, update, perShot };
}

/** Rounded down to two digits, and short enough for a SEG-Y header. */
export function intervalFor(frequency: number): number {
  return roundDown(Math.min(1 / (SAMPLES_PER_PERIOD * frequency), 0.05));
}

/** Each shot's window, in cells. There is no pad where all see the whole model, since they can then share a batch. */
export function computeShotWindows(
  { model, aperture }: FieldJob,
  { shots }: Line,
): { cells: number[]; surveyPad: FwiJob['config']['surveyPad'] } {
  const [[rows, columns], [down, across]] = [model.shape, model.spacing];
  const pad = Math.ceil((aperture ?? ((rows - 1) * down) / 2) / across);
  const cells = shots.map((shot) => {
    const [least, most] = findRange(listLocations(shot).map(({ x }) => (x - model.origin[1]) / across));
    return Math.min(Math.ceil(most) + pad + 1, columns) - Math.max(Math.floor(least) - pad, 0);
  });
  return { cells, surveyPad: cells.every((count) => count === columns) ? undefined : [null, null, pad, pad] };
}

/** Marine files often leave the depths at zero. */
export function checkDepths({ shots, components }: Line, model: Model, freeSurface?: boolean): void {
  for (const end of ['source', 'receiver'] as const) {
    const points = shots.flatMap((shot) => (end === 'source' ? [shot.source] : shot.receivers));
    const fields = end === 'source' ? [components.source] : components.receivers;
    if (!freeSurface || !fields.includes('p') || points.some(({ z }) => z !== model.origin[0])) continue;
    throw new WaveError(
      end === 'source' ? 'SOURCE_ON_FREE_SURFACE' : 'INVALID_ARGUMENT',
      `geometry.${end}Depth is needed: every ${end} is at z = ${model.origin[0]} m, on the free surface, where the ` +
        'pressure is zero. Give it in metres.',
    );
  }
}

export function chooseHeldOut(job: FieldJob, { shots }: Line): number[] {
  const { heldOut } = withDefaults(FIELD_JOB, job);
  if (Array.isArray(heldOut)) return heldOut.flatMap((key, at) => shotsWithKey(`heldOut[${at}]`, key, shots));
  const { every } = heldOut as { every: number };
  return shots.flatMap((_, shot) => (shot % every === every >> 1 ? [shot] : []));
}

/** The job's, with the model's own bounds where it gives none. */
export function chooseParameters(job: FieldJob): FwiJob['parameters'] {
  const { model, parameters } = job;
  const chosen = parameters ?? (equationOf(job) === 'elastic' ? ['vp', 'vs'] : [imagedVelocity(job)]);
  const entries = Array.isArray(chosen)
    ? chosen.map((name: string) => [name, {}] as const)
    : Object.entries(chosen);
  return Object.fromEntries(
    entries.map(([name, options]) => {
      return [name, Object.hasOwn(model.bounds, name) ? { bounds: model.bounds[name], ...options } : options];
    }),
  );
}
