// One stage of a job, as steps from one state to the next. No step changes the state that it was given.
import tf = require('@tensorflow/tfjs');
import { floatValues } from '../../backend/tensor-values';
import { isQuality } from '../../models/quality';
import { withinTolerance } from '../optimize/methods';
import type { Iterate, Problem } from '../optimize/types';
import { largest } from '../optimize/vectors';
import { mapFields } from '../../survey/shots';
import { isWindowed } from './batch-size';
import { measureScales } from './comparison';
import { isAnisotropy, isSolid } from './equations';
import type { Fingerprint } from './fingerprint';
import { assessAt } from './assess-fit';
import { checkDataUnit } from './data-unit';
import { showWarnings } from './plan';
import { findNodalTraces } from './nodal-traces';
import { findReach, measureSensitivity } from './sensitivity';
import type { StageSetup } from './stages';
import { addGain, hasStalled, isOutOfPatience, keepBest } from './stopping';
import { StageObjective, type StageConstants } from './objective';
import { illuminate, Preconditioner, type Measured } from './preconditioner';
import { draw } from './sampling';
import { capQuality, largestChange, relativeError, similarity } from './score';
import type { Session } from './session';
import { dryRun } from './setup';
import { NUMERICS, type InversionState } from './state';
import type { IterationRecord, StageStop } from './types';
import { estimateWavelets, type Wavelets } from './wavelets';

function waveletsAt(objective: StageObjective, x: Float64Array): Promise<Wavelets> {
  return objective.withTrial(x, ({ model }) => estimateWavelets(objective.uncoarsened(), model));
}

/** For each side, the strongest that any shot needs. Shots with windows of their own have other cells at their edges. */
async function spongeAt(session: Session, x: Float64Array): Promise<number[]> {
  const { job, linear, survey, fitted, heldOut, shots, wave, grid } = session.setup;
  const trial = session.unknowns.realise(x);
  const findSponges = (shot: number): number[] =>
    dryRun(wave(), linear ? job.model : trial.model, survey, [shot]).constants.sponges;
  try {
    const mayNeedSponge =
      isSolid(job.equation) || job.config.ground !== undefined || Object.keys(job.model).some(isAnisotropy);
    if (!mayNeedSponge || !isWindowed(job.config)) return findSponges(0);
    const [own, sides] = [session.ownBatches([...fitted, ...heldOut]).flat(), 2 * grid.shape.length];
    const all = await session.total(own, sides * shots, (shot, each) =>
      each.set(findSponges(shot), sides * shot),
    );
    return Array.from({ length: sides }, (_, side) => largest(all.filter((_, at) => at % sides === side)));
  } finally {
    tf.dispose({ ...trial });
  }
}

/** Finds what a stage holds fixed. */
async function createObjective(
  session: Session,
  stage: StageSetup,
  x: Float64Array,
): Promise<StageObjective> {
  const { coarsen = 1, nodalBelow } = stage.given;
  const sponge = await spongeAt(session, x);
  const constants: StageConstants = { sponge, scales: await measureScales(session, stage), wavelets: {} };
  const create = (): StageObjective => new StageObjective(session, stage, constants);
  if (session.setup.job.wavelet?.update === 'stage') constants.wavelets = await waveletsAt(create(), x);
  if (coarsen > 1) constants.origin = x;
  const objective = create();
  if (nodalBelow) {
    constants.nodal = await objective.withTrial(x, (trial) =>
      findNodalTraces(session, nodalBelow, (batch) => objective.compare(trial, batch)),
    );
  }
  return objective;
}

export class StageRun {
  private readonly preconditioner: Preconditioner;
  /** The last iteration's model, from which the next one's change is measured. */
  private recorded?: { x: Float64Array; model: Record<string, Float32Array> };

  private constructor(
    readonly objective: StageObjective,
    measured: Measured,
  ) {
    this.preconditioner = new Preconditioner(objective, measured);
  }

  /** Begins a stage from the model of `before`, or from the start. */
  static async begin(
    session: Session,
    fingerprint: Fingerprint,
    index: number,
    before?: InversionState,
  ): Promise<[StageRun, InversionState]> {
    const { setup, unknowns } = session;
    const stage = setup.stages[index];
    const x = before?.point.x ?? unknowns.start;
    const objective = await createObjective(session, stage, x);
    const { constants } = objective;
    objective.evaluations = before?.history.at(-1)!.evaluations ?? 0;
    if (index === 0) await showWarnings(session.cluster, await checkDataUnit(objective, x));
    const illumination = await illuminate(objective, x);
    const sensitivity = await measureSensitivity(objective, x);
    const run = new StageRun(objective, { illumination, sensitivity });
    const point = await objective.evaluate(x, draw(setup, stage, 0));
    const record = await run.record(0, point, x);
    if (setup.recipe) record.skipped = (await assessAt(objective, x, setup.fitted)).skipped;
    if (sensitivity) record.reach = findReach(objective, sensitivity);
    const state: InversionState = {
      numerics: NUMERICS,
      ...{
        fingerprint,
        stage: stage.index,
        constants,
        illumination,
        sensitivity,
        recipe: setup.recipe,
        progress: keepBest(stage, { gains: [] }, { point, draw: 0, iteration: 0, heldOut: record.heldOut }),
        iteration: 0,
        point,
        draw: 0,
        memory: {},
      },
      factors: run.preconditioner.factorsFor(point.gradient),
      history: [...(before?.history ?? []), record],
      reasons: before?.reasons ?? [],
      wavelets: before?.wavelets,
    };
    return [run, stage.iterations === 0 ? await run.end(state, 'iterations') : state];
  }

  static resume(session: Session, state: InversionState): StageRun {
    const objective = new StageObjective(session, session.setup.stages[state.stage], state.constants);
    objective.evaluations = state.history.at(-1)!.evaluations;
    return new StageRun(objective, state);
  }

  /** Whether the objective at the state's point is what it was. A hash cannot see what a user's function closes over. */
  async reproduces(state: InversionState): Promise<boolean> {
    const { objective } = this;
    const { x, value } = state.point;
    const selection = draw(objective.session.setup, objective.stage, state.draw);
    const again =
      objective.samplingFactor(selection) * (await objective.measure(x, selection)) +
      (objective.penalty(x) ?? 0);
    // Another processor rounds differently, and CGLS updates its value instead of measuring it.
    const first = state.history.findLast(({ iteration }) => iteration === 0)!.misfit;
    // Other numerics get less room, since a line search would take even a small change for a rise.
    const room = state.numerics === NUMERICS ? 1e-3 : 1e-4;
    return Math.abs(again - value) <= room * (Math.abs(value) + 0.01 * Math.abs(first));
  }

  async advance(state: InversionState): Promise<InversionState> {
    const { objective, preconditioner } = this;
    const { session, stage } = objective;
    const iteration = state.iteration + 1;
    // A line search needs one objective throughout. The others evaluate only where the next step begins.
    const searches = stage.optimizer.kind !== 'train';
    const index = Math.floor((searches ? state.iteration : iteration) / stage.redrawEvery);
    const selection = draw(session.setup, stage, index);
    const stale = searches && stage.random && state.draw !== index;
    const from = stale ? await objective.evaluate(state.point.x, selection) : state.point;
    const factors = searches ? state.factors : preconditioner.factorsFor(from.gradient);
    const problem: Problem = {
      evaluate: (x) => objective.evaluate(x, selection),
      project: (x) => session.unknowns.project(x, (name) => stage.gradients.has(name)),
      admits: (x) => objective.admits(x),
      precondition: (vector) => preconditioner.apply(vector, factors),
      spread: (step) => preconditioner.couple(step),
      curvature: (x, vector) => objective.curvature(x, vector, selection),
    };
    const step = await stage.optimizer.step(problem, from, state.memory, state.iteration);
    if (typeof step === 'string') return this.end(state, step);
    const record = await this.record(iteration, step.point, from.x);
    const place = { point: step.point, draw: index, iteration };
    const gained = addGain(state.progress ?? { gains: [] }, from, step.point);
    const progress = keepBest(stage, gained, { ...place, heldOut: record.heldOut });
    const next = { ...state, ...step, ...place, progress, history: [...state.history, record] };
    if (isOutOfPatience(stage, progress, iteration)) return this.end(next, 'held-out');
    if (iteration === stage.iterations) return this.end(next, 'iterations');
    if (hasStalled(stage, progress)) return this.end(next, 'stalled');
    return withinTolerance(from, step.point, stage.tolerance) ? this.end(next, 'tolerance') : next;
  }

  /** Takes back the iterations since the held-out shots were fitted best. The last record then tells of that model. */
  private async goBack(state: InversionState): Promise<InversionState> {
    const { point, draw } = state.progress!.best!;
    const record = await this.record(state.iteration, point, state.point.x);
    return { ...state, point, draw, history: state.history.with(-1, record) };
  }

  private async end(last: InversionState, given: StageStop): Promise<InversionState> {
    const { objective } = this;
    const overfits = (last.progress?.best?.iteration ?? Infinity) < last.iteration;
    const [state, reason] = overfits ? [await this.goBack(last), 'held-out' as const] : [last, given];
    const matches = objective.setup.job.wavelet?.update === 'objective';
    const wavelets = matches ? await waveletsAt(objective, state.point.x) : undefined;
    return { ...state, reasons: [...state.reasons, reason], wavelets };
  }

  private async record(
    iteration: number,
    { x, value }: Iterate,
    before: Float64Array,
  ): Promise<IterationRecord> {
    const { objective } = this;
    const { setup, unknowns } = objective.session;
    const penalty = objective.penalty(x);
    const record: IterationRecord = {
      stage: objective.stage.index,
      iteration,
      misfit: value - (penalty ?? 0),
      ...(penalty === undefined ? {} : { penalty }),
      ...(setup.heldOut.length > 0 ? { heldOut: await objective.measure(x, { shots: setup.heldOut }) } : {}),
      change: {},
      evaluations: objective.evaluations,
    };
    tf.tidy(() => {
      const measure = (tensor: tf.Tensor, name: string): Float32Array =>
        isQuality(name) && !setup.linear ? capQuality(floatValues(tensor), setup.free) : floatValues(tensor);
      const read = (at: Float64Array): Record<string, Float32Array> =>
        at === this.recorded?.x ? this.recorded.model : mapFields(unknowns.realise(at).model, measure);
      const [old, model] = [before, x].map(read);
      this.recorded = { x, model };
      for (const name of unknowns.varying) record.change[name] = largestChange(old[name], model[name]);
      const { truth } = setup.job;
      if (!truth) return;
      record.error = mapFields(truth, (tensor, name) => relativeError(model[name], measure(tensor, name)));
      record.ssim = mapFields(truth, (tensor, name) =>
        similarity(model[name], { shape: tensor.shape, values: measure(tensor, name) }),
      );
    });
    return record;
  }
}
