// The loop of `fwi` and `lsrtm`: stages, iterations, saving, resuming and stopping.
import tf = require('@tensorflow/tfjs');
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isRecord } from '../../core/validate';
import { withRoomForArrays } from '../../platform/memory';
import { trimMemory } from '../../backend/resident';
import { checkInputsKept, holdOutput, type Output } from '../../platform/output/folder';
import { catchingStops, ignoreFurtherSigterm } from '../../platform/signals';
import { withWarnings } from '../../platform/warnings';
import { checkSameInputs, connectCluster } from '../cluster';
import { withoutTensors } from '../optimize/packing';
import type { FwiJob, LsrtmJob } from '../options/generated/jobs';
import { chooseOnCluster, readUnfinishedJob } from '../recipe/choose';
import { applyRecipe, describeRecipe, usesRecipe } from '../recipe/recipe';
import { assessResult, describeReport } from '../recipe/trust';
import { writeResults } from './deliver';
import { digest, computeFingerprint, type Fingerprint } from './fingerprint';
import { withTensors } from './given-models';
import { excuseCounts, goOn, keepRecipe, yieldCounts } from './iteration-counts';
import { listOutput, listProgress } from './output';
import { planJob, showWarnings } from './plan';
import { checkShots, tryFunctions } from './preflight';
import { carryOver } from './released-state';
import { describe, prepareOutput, STOPPED_BECAUSE, writeHistory, writeReport, writeSnapshot } from './report';
import { Interruption, Session } from './session';
import { readJob } from './setup';
import { StageRun } from './stage-run';
import { changedInputs, checkInputs, listChanges, NUMERICS, readState, saveState } from './state';
import type { InversionState } from './state';
import type { FwiResult, TrustReport } from './results';
import type { InversionResult, LsrtmResult, WithModels } from './types';
import type { Trial } from './trial';

export type Outcome = InversionResult & Trial & Pick<FwiResult, 'recipe' | 'report'>;

/** Files that a caller adds to the output folder, while the job still holds it. */
export interface ExtraOutput {
  names: readonly string[];
  /** Called on the rank that writes. */
  write(result: Outcome): Promise<void>;
}

class Inversion {
  /** The last whole iteration. */
  private last?: [StageRun, InversionState];
  /** The output folder, on the rank that writes to it. */
  private readonly folder?: string;

  constructor(
    private session: Session,
    /** Whether the job, unless it resumes a plain run, takes the automatic recipe. */
    private readonly automatic: boolean,
    private readonly output?: Output,
  ) {
    this.folder = output?.folder;
  }

  run(): Promise<Outcome> {
    return catchingStops(
      () => this.runUntilStopped(),
      () => this.say('Stopping. Interrupt again to stop at once.'),
    );
  }

  private async runUntilStopped(): Promise<Outcome> {
    try {
      await this.iterate();
      const report = await this.assess();
      return { ...(await this.finish(false)), ...(report && { report }) };
    } catch (error) {
      if (!(error instanceof Interruption)) throw error;
      // This rank's own signal may still be on its way, and a rank that dies of it takes the others along.
      if (this.session.cluster.size > 1) ignoreFurtherSigterm();
      this.say(this.folder ? 'Stopped. Run the job again to resume it.' : 'Stopped.');
      return await this.finish(true);
    } finally {
      this.session.corrections.clear();
      trimMemory();
    }
  }

  private async iterate(): Promise<void> {
    let { session } = this;
    const { job, linear } = session.setup;
    tryFunctions(session);
    if (this.folder) await prepareOutput(this.folder);
    const fingerprint = computeFingerprint(session.setup, await checkShots(session));
    // Only now is it known which files a function that loads the shots reads.
    if (this.output) await checkInputsKept(this.output);
    const saved = job.output === undefined ? undefined : await readState(job.output);
    if (saved)
      checkInputs(job.output!, excuseCounts(session.setup.given, saved, fingerprint), fingerprint, linear);
    // A rank that cannot see the output folder would begin again while the others resume.
    await checkSameInputs(session.cluster, digest([fingerprint, saved?.history, this.generated(saved)]));
    session = await this.settleRecipe(saved);
    await showWarnings(session.cluster, planJob(session.setup).warnings);
    if (saved) {
      const { state, warnings } = goOn(session.setup, saved, fingerprint);
      await showWarnings(session.cluster, warnings);
      await this.resume(state, fingerprint);
      await this.restoreFiles();
    }
    while ((this.last?.[1].reasons.length ?? 0) < session.setup.stages.length) {
      const [run, state] = this.last ?? [];
      const goesOn = run && state && state.reasons.length === state.stage;
      await this.commit(
        goesOn
          ? [run, await run.advance(state)]
          : await StageRun.begin(session, fingerprint, state ? state.stage + 1 : 0, state),
      );
    }
  }

  /** A saved run goes on by the recipe that it began with. */
  private async settleRecipe(saved?: InversionState): Promise<Session> {
    const { setup, cluster } = this.session;
    const { given } = setup;
    if (saved && (saved.recipe ? !this.automatic : given.recipe === 'auto'))
      throw changedInputs(given.output!, 'recipe');
    if (!this.automatic) return this.session;
    const recipe = saved ? yieldCounts(saved.recipe, given) : await chooseOnCluster(this.session);
    const settled = { ...readJob('fwi', recipe ? applyRecipe(given, recipe) : given), given, recipe };
    this.session = new Session(settled, cluster);
    tryFunctions(this.session);
    if (recipe && !saved) this.say(`The automatic recipe chose:\n${describeRecipe(recipe)}`);
    return this.session;
  }

  private async assess(): Promise<TrustReport | undefined> {
    const [{ setup, cluster }, [{ objective }, state]] = [this.session, this.last!];
    if (setup.linear) return undefined;
    const report = await assessResult(objective, state);
    await showWarnings(cluster, report.findings);
    if (this.folder && setup.recipe) await writeReport(this.folder, report, setup.recipe);
    return report;
  }

  /** Where corrections have changed the objective since the state was saved, only its model still holds. */
  private async resume(stored: InversionState, fingerprint: Fingerprint): Promise<void> {
    const { session } = this;
    const { job, stages } = session.setup;
    const saved = stored.numerics < NUMERICS ? carryOver(session, stored) : stored;
    const run = StageRun.resume(session, saved);
    this.last = [run, saved];
    const sameInputs = listChanges(saved, fingerprint).length === 0;
    if (sameInputs && (await run.reproduces(saved))) {
      this.last = [run, { ...saved, numerics: NUMERICS }];
      this.say(`Resuming from ${job.output}, at stage ${saved.stage + 1}, iteration ${saved.iteration}.`);
      return;
    }
    if (saved.numerics === NUMERICS) throw changedInputs(job.output!, 'what one of its functions returns');
    // A result that was fitted to other data is no result of this job.
    const next = sameInputs ? saved.reasons.length : Math.min(saved.reasons.length, stages.length - 1);
    const outcome =
      next < stages.length
        ? `It keeps its model, and ${next === saved.stage ? 'restarts' : 'begins'} stage ${next + 1} from that.`
        : 'It had finished, and keeps its result. To repeat it, choose another output.';
    const warning =
      `${job.output} holds a run of an earlier release, whose misfit or data no longer match, since the numerics and ` +
      `the reading of files have been corrected (see CHANGELOG.md). ${outcome}`;
    await withWarnings(() => showWarnings(session.cluster, [warning]));
    if (next === stages.length) return;
    // The default bounds no longer reach down to the air.
    session.unknowns.project(saved.point.x, () => true);
    const before = { ...saved, reasons: saved.reasons.slice(0, next), wavelets: undefined };
    await this.commit(await StageRun.begin(session, fingerprint, next, before));
  }

  /** A network that each rank has drawn for itself would have them add up the gradients of different models. */
  private generated(saved?: InversionState): string | undefined {
    const { setup, unknowns } = this.session;
    const x = saved?.point.x ?? unknowns.start;
    return setup.job.generator && withoutTensors(() => digest([x, unknowns.realise(x).model]));
  }

  private async commit(next: [StageRun, InversionState]): Promise<void> {
    const [{ objective }, state] = next;
    const { setup } = this.session;
    const { onIteration, snapshotEvery } = setup.job;
    const record =
      state.history.length > (this.last?.[1].history.length ?? 0) ? state.history.at(-1) : undefined;
    const reason = state.reasons.at(state.stage);
    this.last = next;
    if (record) this.say(describe(setup, record));
    if (reason) this.say(`Stage ${state.stage + 1} ended: ${STOPPED_BECAUSE[reason]}.`);
    if (this.folder) {
      // The state comes last, so that a job that is killed in between writes the rest again.
      const due = state.iteration > 0 ? state.iteration % snapshotEvery === 0 : state.stage === 0;
      if (reason || due) await this.snapshot();
      await writeHistory(this.folder, state);
      await saveState(this.folder, state);
    }
    if (record && onIteration)
      await objective.withTrial(state.point.x, async ({ model }) =>
        onIteration(structuredClone(record), model),
      );
  }

  /** A finished job writes its files again. Those of earlier numerics are left as they are, unless one is missing. */
  private async restoreFiles(): Promise<void> {
    const [{ folder, session }, [, state]] = [this, this.last!];
    if (!folder || state.reasons.length < session.setup.stages.length) return;
    const isThere = (name: string): boolean => existsSync(join(folder, name));
    if (state.numerics < NUMERICS && listProgress(session.setup, session.unknowns.varying).every(isThere))
      return;
    await this.snapshot();
    await writeHistory(folder, state);
  }

  private async snapshot(): Promise<void> {
    const { session, folder, last } = this;
    if (!folder || !last) return;
    const [{ objective }, state] = last;
    await objective.withTrial(
      state.point.x,
      (trial) => writeSnapshot(folder, session.setup, session.unknowns.varying, state, trial),
      state.wavelets,
    );
  }

  private async finish(interrupted: boolean): Promise<Outcome> {
    const [run, state] = this.last ?? [];
    const { setup, unknowns } = this.session;
    if (interrupted) await this.snapshot();
    if (this.folder && run && state) {
      const write = (trial: Trial): Promise<void> =>
        writeResults(this.folder!, run.objective.uncoarsened(), trial, interrupted);
      await run.objective.withTrial(state.point.x, write, state.wavelets);
    }
    const { losses, ...trial } =
      run && state ? run.objective.realise(state.point.x, state.wavelets) : unknowns.realise(unknowns.start);
    tf.dispose(losses);
    return {
      ...trial,
      history: state?.history ?? [],
      reasons: [...(state?.reasons ?? []), ...(interrupted ? (['interrupted'] as const) : [])],
      interrupted,
      ...(setup.recipe && { recipe: setup.recipe }),
    };
  }

  private say(line: string): void {
    if (this.session.showsProgress) process.stderr.write(`${line}\n`);
  }
}

export async function invert(
  kind: 'fwi' | 'lsrtm',
  job: FwiJob | LsrtmJob,
  extraOutput?: ExtraOutput,
): Promise<Outcome> {
  const cluster = job?.cluster ?? connectCluster();
  try {
    const automatic = kind === 'fwi' && isRecord(job) && usesRecipe(job);
    const session = new Session(automatic ? readUnfinishedJob(job) : readJob(kind, job), cluster);
    const folder = cluster.rank === 0 ? job.output : undefined;
    const output = folder
      ? listOutput(folder, session.setup, session.unknowns.varying, extraOutput?.names)
      : undefined;
    return await holdOutput(output, async () => {
      const result = await withRoomForArrays(() => new Inversion(session, automatic, output).run());
      if (output) await extraOutput?.write(result);
      return result;
    });
  } catch (error) {
    // The other ranks would wait for this one's sums for ever.
    cluster.abort?.(error instanceof Error ? error : new Error(String(error)));
    throw error;
  }
}

/**
 * Full-waveform inversion: fits a model to observed data. See docs/inversion.md. The result's tensors are new.
 *
 * ```ts
 * const { model } = await fwi({
 *   equation: 'scalar', config: { spacing: 20, dt: 0.004 }, model: { vp }, survey, observed,
 *   parameters: { vp: { bounds: [1400, 5000] } }, freeze: 'water',
 *   stages: [{ band: { high: 4 } }, { band: { high: 8 } }], iterations: 3,
 * });
 * ```
 */
export async function fwi(job: WithModels<FwiJob>): Promise<FwiResult> {
  const cluster = job?.cluster ?? connectCluster();
  const { amplitudes, ...rest } = await withTensors('fwi', job, async (own) =>
    invert('fwi', await keepRecipe(own)),
  );
  const { report } = rest;
  // The findings have been shown as warnings.
  if (report && cluster.rank === 0 && job.progress !== false)
    for (const line of describeReport(report))
      if (!report.findings.includes(line)) process.stderr.write(`${line}\n`);
  const result = rest as FwiResult;
  return Object.keys(amplitudes).length > 0 ? { ...result, wavelets: amplitudes } : result;
}

/**
 * Least-squares reverse-time migration: finds the perturbation of `job.model` whose Born data fit the observed data.
 * It takes the options of {@link fwi}, but for those of density, wavelet and generator.
 */
export async function lsrtm(job: WithModels<LsrtmJob>): Promise<LsrtmResult> {
  const { model, history, reasons, interrupted } = await withTensors('lsrtm', job, (own) =>
    invert('lsrtm', own),
  );
  return { image: model, history, reasons, interrupted };
}
