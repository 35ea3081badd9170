// The numbers of iterations are the one input with which a saved run may go on after they have changed.
import { omit } from '../../core/schema/values';
import { isRecord } from '../../core/validate';
import { listingReads } from '../../platform/file-watch';
import type { FwiJob } from '../options/generated/jobs';
import { usesRecipe } from '../recipe/recipe';
import { digestCounts, type Counts, type Fingerprint } from './fingerprint';
import { STOPPED_BECAUSE } from './report';
import type { Recipe } from './results';
import type { JobSetup } from './setup';
import { changedInputs, readState, type InversionState } from './state';

/** Earlier releases kept only hashes. A stage that took all its iterations tells what they may stand for. */
function guessCounts({ stage, iteration }: InversionState, now: Counts): Counts[] {
  const own = [now.stages[stage], iteration, null];
  return [now.job, iteration, null].flatMap((job) =>
    own.map((count) => ({ job, stages: now.stages.map((other, at) => (at === stage ? count : other)) })),
  );
}

/** The counts of the saved job, if it differs from this one in those, and its stages in nothing else. */
function findEarlierCounts(
  given: FwiJob,
  saved: InversionState,
  fingerprint: Fingerprint,
): Counts | undefined {
  const agree = (one: Fingerprint): boolean =>
    one.iterations === saved.fingerprint.iterations && one.stages === saved.fingerprint.stages;
  if (agree(fingerprint)) return undefined;
  const { counts } = saved.fingerprint;
  const candidates = counts
    ? [JSON.parse(counts) as Counts]
    : guessCounts(saved, JSON.parse(fingerprint.counts) as Counts);
  return candidates.find((each) => agree(digestCounts(given, each)));
}

/** The saved job's fingerprint as it would be with this job's counts. */
export function excuseCounts(given: FwiJob, saved: InversionState, fingerprint: Fingerprint): InversionState {
  if (!findEarlierCounts(given, saved, fingerprint)) return saved;
  const { iterations, stages, counts } = fingerprint;
  return { ...saved, fingerprint: { ...saved.fingerprint, iterations, stages, counts } };
}

/** The state from which a job goes on, with its last stage open again if that now has iterations left. */
export function goOn(
  { given, stages }: JobSetup,
  saved: InversionState,
  fingerprint: Fingerprint,
): { state: InversionState; warnings: string[] } {
  const earlier = findEarlierCounts(given, saved, fingerprint);
  if (!earlier) return { state: saved, warnings: [] };
  const state = excuseCounts(given, saved, fingerprint);
  const [{ stage, iteration, reasons }, { iterations }] = [state, stages[state.stage]];
  const past =
    given.stages?.findIndex((own, at) => at < stage && (own.iterations ?? null) !== earlier.stages[at]) ?? -1;
  if (past >= 0)
    throw changedInputs(given.output!, `stages[${past}].iterations, though the next stage has begun`);
  const reason = reasons.at(stage);
  if (iterations < iteration + (reason ? 0 : 1))
    throw changedInputs(
      given.output!,
      `iterations, of which stage ${stage + 1} has taken ${iteration} already`,
    );
  if (reason === 'iterations' && iterations > iteration)
    return { state: { ...state, reasons: reasons.slice(0, stage) }, warnings: [] };
  if (!reason || stage < stages.length - 1) return { state, warnings: [] };
  const why = reason === 'iterations' ? `it has ${iterations} of its own` : STOPPED_BECAUSE[reason];
  return { state, warnings: [`The job takes no more iterations, since its last stage has ended: ${why}.`] };
}

/** `iterations` makes a new job plain. One that the automatic recipe began keeps that recipe when it is given more. */
export async function keepRecipe<Job extends FwiJob>(job: Job): Promise<Job> {
  const mayBeRaised =
    isRecord(job) &&
    typeof job.output === 'string' &&
    !usesRecipe(job) &&
    usesRecipe(omit(job as FwiJob, 'iterations'));
  // In a list of its own, the state does not count among the inputs that the job may not replace.
  const saved = mayBeRaised ? await listingReads(() => readState(job.output!)) : undefined;
  return saved?.recipe ? { ...job, recipe: 'auto' } : job;
}

/** A saved recipe, without the counts that the job now gives itself. */
export function yieldCounts(recipe: Recipe | undefined, { iterations }: FwiJob): Recipe | undefined {
  if (!recipe || iterations === undefined) return recipe;
  const stages = recipe.options.stages.map((stage) => omit(stage, 'iterations'));
  return { ...recipe, options: { ...omit(recipe.options, 'iterations'), stages } };
}
