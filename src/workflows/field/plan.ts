// What a field job will take, and whether its start is close enough, from a few of its shots.
import tf = require('@tensorflow/tfjs');
import { showPercent } from '../../core/describe';
import { showBytes } from '../../platform/memory';
import { withoutWarnings } from '../../platform/warnings';
import { SINGLE_PROCESS } from '../../inversion/cluster';
import { withRenamedErrors } from '../../inversion/driver/errors';
import { planInversion } from '../../inversion/driver/plan';
import { fwi } from '../../inversion/driver/run';
import { describeRecipe } from '../../inversion/recipe/recipe';
import { floatValues } from '../../backend/tensor-values';
import { matchWavelet } from '../../signal/estimate-wavelet';
import type { FieldJob, Stage } from '../../inversion/options/generated/jobs';
import { Assessment, modelAndObserve, type TracePair } from './assess';
import { listLocations, findRange } from './geometry';
import { tally } from './scan';
import { FieldSetup } from './setup';
import type { FieldPlan } from './types';

const SAMPLE_SHOTS = 6;
/** In gradients: a line search now and then needs a second trial, and CGLS adds a Born run to each. */
const COST = { fwi: 1.2, lsrtm: 1.7, forward: 0.35 };
/** Cells times steps would make it 3, but a coarse grid keeps more of its boundary. */
const COARSE_POWER = 2.5;
/** Of every shot, for the last wavelets and the QC. */
const FINAL_RUNS = 4;
const RISKY_SHARE = 0.2;
/** No start explains a component that is this many times too strong or weak beside another. */
const RISKY_SCALE = 5;
/** The plan's forecast from a few shots. A finished job has better measures. */
export const SKIPPING_ROW = 'Cycle-skipped at the start';

/**
 * Checks a whole field job, and estimates its cost and its risk of cycle skipping. It reads the file once, models a
 * few shots, and writes nothing.
 */
export async function planFieldJob(job: FieldJob): Promise<FieldPlan> {
  const setup = await FieldSetup.open(job);
  try {
    return await measureFieldPlan(setup);
  } finally {
    await setup.close();
  }
}

/** @param ranks The processes that share the job. */
export function measureFieldPlan(setup: FieldSetup, ranks: number = 1): Promise<FieldPlan> {
  return withoutWarnings(() => measure(setup, ranks));
}

async function measure(setup: FieldSetup, ranks: number): Promise<FieldPlan> {
  const { line, fwi: job, imaging } = setup;
  const { shots: fitted, stages, batchSize, ...plan } = planInversion(job);
  const image =
    imaging &&
    withRenamedErrors(/stages\[0\]/g, 'lsrtm', () => planInversion(setup.lsrtm(job.model), 'lsrtm'));
  // That is the plan of the first batch, whose window may be narrower than others.
  const { bytes, storage, warnings } = job.config.surveyPad
    ? planInversion(setup.subset([setup.widestShot]))
    : plan;

  const count = Math.min(SAMPLE_SHOTS, line.shots.length);
  const sample = Array.from({ length: count }, (_, at) =>
    Math.floor(((at + 0.5) * line.shots.length) / count),
  );
  const assessments: Assessment[] = [];
  for (const stage of job.stages.keys()) assessments.push(await assessStart(setup, sample, stage));
  const cycleSkipped = assessments.map((own) => own.cycleSkipped);

  const heldOut = job.heldOut.length;
  // A stage begins with a wavelet estimate and a gradient.
  const countGradients = (all: typeof stages, cost: number, options: readonly Stage[] = []): number =>
    all.reduce(
      (sum, { iterations, runs }, stage) =>
        sum +
        ((iterations + 1.5) * (cost * runs + COST.forward * heldOut)) /
          (options[stage]?.coarsen ?? 1) ** COARSE_POWER,
      0,
    );
  const gradients =
    countGradients(stages, COST.fwi, job.stages) +
    countGradients(image?.stages ?? [], COST.lsrtm) +
    FINAL_RUNS * COST.forward * line.shots.length;

  const live = line.shots.reduce((sum, { weights }) => sum + weights.filter(Boolean).length, 0);
  const risk = `The start misses ${percent(cycleSkipped[0])} of the traces by over half a period in the first band. Begin lower, or with nearer offsets.`;
  return {
    ...{ ...plan, bytes, storage, cycleSkipped, dt: line.clock.dt },
    ...(setup.recipe && { recipe: setup.recipe }),
    shots: { fitted, heldOut },
    traces: { live, edited: line.edits.length },
    seconds: (gradients * (await secondsPerGradient(setup, batchSize))) / ranks,
    warnings: [
      ...line.warnings,
      ...warnings,
      ...doubtScales(setup, assessments[0]),
      ...(cycleSkipped[0] > RISKY_SHARE ? [risk] : []),
    ],
  };
}

/** The plan and the line's own figures, as a name and a value each. */
export function planRows({ line, fwi: job }: FieldSetup, plan: FieldPlan): [string, string][] {
  const { crossline, offsetError, axis } = line.projection;
  const xs = findRange(line.shots.flatMap((shot) => findRange(listLocations(shot).map(({ x }) => x))));
  const azimuth = ((Math.atan2(...axis.direction) * 180) / Math.PI + 360) % 360;
  const [seconds, metres] = [Number(plan.seconds.toPrecision(2)), (value: number) => `${value.toFixed(1)} m`];
  return [
    ['Equation', `${job.equation}, with ${Object.keys(job.model).join(', ')}`],
    ['Shots', `${plan.shots.fitted} fitted, ${plan.shots.heldOut} held out`],
    [
      'Traces',
      `${plan.traces.live} live, ${plan.traces.edited} edited${plan.traces.edited ? ` (${tally(line.edits)})` : ''}`,
    ],
    [
      'Line',
      `x = 0 at ${axis.origin.map((value) => value.toFixed(2)).join(', ')}, azimuth ${azimuth.toFixed(2)}°`,
    ],
    ['Survey', `x from ${xs.map(metres).join(' to ')}`],
    [
      'Crossline error',
      `${metres(crossline.rms)} RMS, ${metres(crossline.greatest)} at most; up to ${metres(offsetError)} of offset`,
    ],
    [
      'Samples',
      `${line.clock.length} of ${Number((1000 * plan.dt).toPrecision(6))} ms, in ${plan.stepRatio} steps each for up to ${Math.round(plan.maxVelocity)} m/s`,
    ],
    ['Cells per wavelength', plan.cellsPerWavelength.toFixed(1)],
    ['Memory', `${showBytes(plan.bytes)} for a batch, with storage '${plan.storage.kind}'`],
    [
      'Time',
      `${plan.recipe ? 'up to ' : ''}about ${seconds < 7200 ? `${seconds} s` : `${(seconds / 3600).toFixed(1)} h`}`,
    ],
    [SKIPPING_ROW, `${plan.cycleSkipped.map(percent).join(', ')} of traces, by stage`],
  ];
}

/** The automatic recipe as YAML for a field job, whose `band.low` would otherwise get a default. */
export function describeChoices({ recipe, job, inversion }: FieldSetup): string | undefined {
  if (!recipe) return undefined;
  const stages = recipe.options.stages.map((stage) =>
    stage.band ? { ...stage, band: { low: 0, ...stage.band } } : stage,
  );
  const reasons = { wavelet: 'Recorded shots differ, and their source is not known.', ...recipe.reasons };
  return describeRecipe(
    { options: { wavelet: inversion.wavelet, ...recipe.options, stages }, reasons },
    job.stages,
  );
}

export function percent(share: number): string {
  return showPercent(share, share < 0.01 ? 1 : share < 1 ? 2 : 3);
}

/** The components share a wavelet, so their sensors must have one polarity and one sensitivity. */
function doubtScales({ line }: FieldSetup, { scales }: Assessment): string[] {
  const { receiver, receivers } = line.components;
  return receivers.flatMap((field, component) => {
    const ratio = Number((scales[component] / scales[0]).toPrecision(2));
    if (!Number.isFinite(ratio) || (ratio > 1 / RISKY_SCALE && ratio < RISKY_SCALE)) return [];
    return (
      `Beside ${receiver}, the start would match the records of ${field} best if they were multiplied by ${ratio}. ` +
      `If their sensors differ in polarity or sensitivity, set components.scale.${field}.`
    );
  });
}

/** The shots go end to end as one, so that they share a wavelet unless the job gives each its own. The first component sets it. */
async function assessStart(setup: FieldSetup, sample: number[], stage: number): Promise<Assessment> {
  const { clock } = setup.line;
  const { perShot, damping } = setup.fwi.wavelet!;
  const pairs: TracePair[] = [];
  for (const shot of sample) pairs.push(await modelAndObserve(setup, shot, { stage }));
  const assessment = new Assessment(clock);
  for (const group of perShot ? pairs.map((pair) => [pair]) : [pairs]) {
    let count = 0;
    const components = setup.line.components.receivers.map((): number[] => []);
    for (const pair of group) {
      pair.components!.forEach((traces, component) =>
        traces.forEach((trace) => components[component].push(count + trace)),
      );
      count += pair.observed.length / clock.length;
    }
    const weights = new Array<number>(count).fill(0);
    for (const trace of components[0]) weights[trace] = 1;
    tf.tidy(() => {
      const [synthetic, observed] = (['synthetic', 'observed'] as const).map((key) =>
        tf.concat(group.map((pair) => tf.tensor1d(pair[key]))).reshape([1, -1, clock.length]),
      );
      assessment.add({
        synthetic: floatValues(matchWavelet(synthetic, observed, { damping, weights })),
        observed: floatValues(observed),
        components,
      });
    });
  }
  return assessment;
}

/** For one shot, from a batch in the middle of the line. The first gradient warms up, and the second is timed. */
async function secondsPerGradient(setup: FieldSetup, batchSize: number): Promise<number> {
  const total = setup.line.shots.length;
  const count = Math.min(Math.max(batchSize, 2), total);
  const job = setup.subset(Array.from({ length: count }, (_, at) => ((total - count) >> 1) + at));
  // Unlike a line search, this takes exactly one gradient. A window might leave nothing of these few shots.
  const optimizer = { method: 'sgd', learningRate: 1e-9 } as const;
  const { band, misfit } = job.stages.at(-1)!;
  const stage = { band, misfit, optimizer, iterations: 1 };
  const times: number[] = [];
  const { model, wavelets, interrupted } = await fwi({
    ...{ ...job, stages: [stage], cluster: SINGLE_PROCESS, progress: false, signal: undefined },
    onIteration: () => void times.push(performance.now()),
  });
  tf.dispose([model, wavelets ?? {}]);
  // The driver has caught a Ctrl-C, which should end a plan here as it does anywhere else.
  if (interrupted) process.kill(process.pid, 'SIGINT');
  return (times[1] - times[0]) / 1000 / count;
}
