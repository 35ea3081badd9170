// The automatic recipe: what a job leaves out, from its data, its survey and its start. See docs/recipe.md.
import { cellCount } from '../../core/grid-values';
import { isRecord } from '../../core/validate';
import { SINGLE_PROCESS } from '../cluster';
import { addMatches, listMatches, toFit } from '../driver/assess-fit';
import { isSolid } from '../driver/equations';
import { conflict } from '../driver/errors';
import { findVacuum, findWater } from '../driver/free-cells';
import { checkShots, tryFunctions } from '../driver/preflight';
import type { Recipe } from '../driver/results';
import { Session } from '../driver/session';
import { readJob, type JobSetup } from '../driver/setup';
import { matchEachShot } from '../driver/wavelets';
import type { FwiJob, Stage, StageOptions } from '../options/generated/jobs';
import { climb, findSignal, roundDown, type Signal } from './bands';
import { chooseCoarsening, findGridLimit, findSlowest } from './grids';
import { probeShots, viewProbe, type ProbedShot } from './probe';
import { needsEstimate, testWavelet } from './source';

export { usesRecipe } from './recipe';

/** A stage's iterations: the usual number, and the most that passes over many shots may take. */
const [ITERATIONS, MOST_ITERATIONS] = [30, 120];
/** A survey of more than the first number of shots is fitted in draws of the second, for this many passes. */
const [FEW_SHOTS, DRAWN, PASSES] = [12, 4, 12];
/** Wavelengths, down and across: for the waveforms, for their envelopes, and for the trend that comes before those. */
const SMOOTHING = { waveform: [0.05, 0.15], envelope: [0.3, 1], trend: [3, 10] };
/** The most that a stage of envelopes takes. */
const ENVELOPE_ITERATIONS = 10;
/** The first corner is at most this many times the signal's lowest frequency, and the record holds this many of its periods. */
const [FIRST_CORNER, LEAST_PERIODS] = [2, 5];
/** The highest corner, as a share of the sampling frequency. */
const SAMPLED = 0.3;
/** The share of cycle-skipped traces from which on the waveforms cannot lead. */
export const MANY_SKIPPED = 0.1;
/** A trace this much weaker than the typical one holds only rounding. */
const SILENT = 1e-5;
/** Bytes in which one rank tells the others what it chose. */
const MESSAGE = 2 ** 16;

type Band = { low?: number; high: number };
type Reasons = Recipe['reasons'];

const percent = (share: number): string => `${Math.round(100 * share)}%`;
const hertz = (frequency: number): string => `${Number(frequency.toPrecision(2))} Hz`;

/** A layer of water, and not a uniform start or a slow top row that happens to have its velocity. */
function hasWater({ job, grid }: JobSetup): boolean {
  if (job.freeze !== undefined || !('vp' in job.model || isSolid(job.equation))) return false;
  const [vacuum, row] = [findVacuum(job), cellCount(grid.shape.slice(1))];
  const wet = findWater(job.model, grid, vacuum).map((flag, cell) => flag - vacuum[cell]);
  const deep = wet.filter((flag, cell) => flag > 0 && wet[cell - row] > 0).length;
  return 2 * deep >= row && 2 * wet.subarray(-row).filter(Boolean).length < row;
}

/** The job's own `band` limits them. */
function chooseBands({ job, length }: JobSetup, signal: Signal, gridLimit: number, reasons: Reasons): Band[] {
  const { dt } = job.config;
  const carried = Math.min(gridLimit, SAMPLED / dt);
  const highest = job.band?.high ?? roundDown(Math.min(signal.highest, carried));
  const noise =
    signal.noisyBelow && signal.lowest < highest / FIRST_CORNER ? roundDown(signal.lowest) : undefined;
  const low = job.band?.low ?? noise;
  const first = Math.max(
    Math.min(FIRST_CORNER * signal.lowest, signal.strong),
    1.5 * (low ?? 0),
    LEAST_PERIODS / (length * dt),
  );
  reasons.stages =
    `The data have a signal from ${hertz(signal.lowest)} to ${hertz(signal.highest)}, strongest at ${hertz(signal.peak)}` +
    `${signal.noisyBelow ? ', and noise below it' : ''}. The grid and dt carry up to ${hertz(carried)}.`;
  if (low! >= highest)
    throw conflict(
      `band.low is ${low} Hz, but the data and the grid reach only ${highest} Hz`,
      'Lower it, or give band.high',
    );
  return climb(first, highest).map((high) => ({ ...(low !== undefined && { low }), high }));
}

function measureSkipping(
  session: Session,
  probes: readonly ProbedShot[],
  band: Band,
  estimates: boolean,
): number {
  const sums = new Float64Array(3);
  for (const probe of probes) {
    viewProbe(session, probe, band, (view) => {
      const compared = estimates ? matchEachShot(view.comparison, view, { normalize: true }) : view;
      addMatches(sums, listMatches(view.comparison, compared), session.setup.length);
    });
  }
  return toFit(sums).skipped;
}

function downAndAcross({ shape }: JobSetup['grid'], [down, across]: number[]): number[] {
  return shape.map((_, axis) => (axis === 0 ? down : across));
}

function methodOf({ optimizer = 'lbfgs' }: StageOptions): unknown {
  return typeof optimizer === 'string' ? optimizer : optimizer.method;
}

/**
 * What a stage gets besides its band and grid. A choice that would clash with one of the job's is left out.
 *
 * @param detailed Whether the band reaches the signal's peak. The lower ones have less to find.
 */
function chooseOptions(
  { grid, fitted, heldOut, components }: JobSetup,
  own: StageOptions,
  detailed: boolean,
  reasons: Reasons,
): StageOptions {
  const searches = ['lbfgs', 'cg', 'gauss-newton'].includes(methodOf(own) as string);
  const draws = fitted.length > FEW_SHOTS && !own.tolerance && !own.encode;
  const passes = Math.round((PASSES * fitted.length) / DRAWN);
  const choices: { [Key in keyof StageOptions]: [StageOptions[Key] | false, string] } = {
    misfit: [
      !own.encode && { kind: 'l2', normalize: true, deadBelow: SILENT },
      "Each trace is normalised, so neither the data's unit nor a trace's amplitude matters.",
    ],
    timeWeight: [1, 'Late arrivals see deepest, and are weakest.'],
    nodalBelow: [
      !own.encode && components.some(({ field }) => field !== 'p') && 0.03,
      'A symmetric start may leave a component silent, and such a trace cannot be normalised.',
    ],
    precondition: [
      !own.gradient && { smooth: downAndAcross(grid, SMOOTHING.waveform) },
      "Steps are evened out by the data's sensitivity, which damps the cells at sources, receivers and edges, and smoothed by the local wavelength.",
    ],
    shotsPerIteration: [
      draws && DRAWN,
      `Draws from the ${fitted.length} shots gain more for their cost than all at once.`,
    ],
    redrawEvery: [
      searches && (draws || own.shotsPerIteration !== undefined) && 4,
      'Each new draw costs a line search one more gradient.',
    ],
    iterations: [
      draws && detailed ? Math.min(Math.max(passes, ITERATIONS), MOST_ITERATIONS) : ITERATIONS,
      'The most that a stage takes.',
    ],
    stall: [searches && !own.tolerance && 0.005, 'A stage ends sooner if its fit stalls.'],
    patience: [heldOut.length > 0 && 6, 'It also ends if the held-out shots stop improving.'],
  };
  const chosen = Object.entries(choices).filter(
    ([key, [value]]) => value && own[key as keyof StageOptions] === undefined,
  );
  for (const [key, [, reason]] of chosen) reasons[key] = reason;
  return Object.fromEntries(chosen.map(([key, [value]]) => [key, value]));
}

/**
 * Stages to come before the first. Given any freedom, an envelope's misfit hides a late arrival in a shadow zone. So
 * the first of them can change only the trend, and favours neither the depths nor the late times. They move the
 * arrivals too far for a coarse grid's correction to hold, and so keep the job's own.
 */
function leadWithEnvelopes({ grid }: JobSetup, first: Stage): Stage[] {
  const misfit = { kind: 'envelope', normalize: true, deadBelow: SILENT } as const;
  const steps: Stage[] = [
    { timeWeight: 0, precondition: { smooth: downAndAcross(grid, SMOOTHING.trend), power: 0 } },
    { precondition: { smooth: downAndAcross(grid, SMOOTHING.envelope) } },
  ];
  return steps.map((step) => {
    // What the first stage lacks, the job has given.
    const own = Object.entries({ ...step, iterations: ENVELOPE_ITERATIONS, coarsen: 1 }).filter(
      ([key]) => key in first,
    );
    return { ...first, ...Object.fromEntries(own), misfit };
  });
}

/** Moves what all the stages share up to the job. */
function gather(stages: readonly Stage[]): StageOptions & { stages: Stage[] } {
  const isShared = ([key, value]: [string, unknown]): boolean =>
    !['band', 'coarsen'].includes(key) &&
    stages.every((stage) => JSON.stringify(Object(stage)[key]) === JSON.stringify(value));
  return {
    ...Object.fromEntries(Object.entries(stages[0]).filter(isShared)),
    stages: stages.map((stage) =>
      Object.fromEntries(Object.entries(stage).filter((entry) => !isShared(entry))),
    ),
  };
}

async function choose(session: Session): Promise<Recipe> {
  const { setup } = session;
  const job = setup.given;
  const [probes, reasons] = [await probeShots(session), {} as Reasons];
  const signal = findSignal(session, probes);
  if (!signal)
    throw conflict(
      "The recipe finds no frequency at which both the observed data and the start's have a signal",
      'Check the weights, the wavelet and the length of the record, and that no receiver of pressure lies on a free surface',
    );
  const slowest = findSlowest(setup);
  const gridLimit = findGridLimit(setup, slowest);
  const ladder = chooseBands(setup, signal, gridLimit, reasons);
  const given = (job.stages ?? ladder.map((): Stage => ({}))).map((stage) => ({ ...job, ...stage }));

  const options: Omit<Recipe['options'], 'stages'> = {};
  if (setup.job.freeze && !job.freeze)
    [options.freeze, reasons.freeze] = ['water', 'The start has a layer of water.'];
  if (!job.wavelet) {
    const test = testWavelet(session, probes, ladder.at(-1), slowest);
    const inStages = given.some((own) => own.encode || methodOf(own) === 'gauss-newton');
    if (needsEstimate(test))
      options.wavelet = inStages
        ? { update: 'stage' }
        : { update: 'objective', perShot: true, normalize: true };
    reasons.wavelet =
      `The survey's wavelet leaves ${percent(test.given)} of the nearest traces unexplained, and an estimate for each ` +
      `shot ${percent(test.estimated)}. So it is ${options.wavelet ? 'estimated' : 'kept'}.`;
  }

  const chooseStage = async (own: (typeof given)[number], index: number): Promise<Stage> => {
    const named = job.stages?.[index].band ?? (job.stages && job.band);
    const band = named ?? ladder[job.stages ? Math.max(0, ladder.length - given.length + index) : index];
    const chosen = chooseOptions(
      setup,
      own,
      (band.high ?? Infinity) >= 0.8 * Math.min(signal.peak, ladder.at(-1)!.high),
      reasons,
    );
    // Without an upper corner there is no wavelength to go by.
    if (band.high === undefined) return { ...chosen, precondition: undefined };
    if (own.coarsen !== undefined) return { ...(!named && { band }), ...chosen };
    const coarsen = own.encode ? 1 : await chooseCoarsening(session, probes, band as Band, gridLimit);
    return { ...(!named && { band }), coarsen, ...chosen };
  };
  const stages: Stage[] = [];
  for (const [index, own] of given.entries()) stages.push(await chooseStage(own, index));
  if (stages.some(({ coarsen }) => coarsen! > 1))
    reasons.stages += ` Each band has the coarsest grid that still gave the start's data, whose slowest wave runs at ${Math.round(slowest)} m/s.`;
  if (!job.stages && !job.misfit && !job.encode) {
    const skipped = measureSkipping(session, probes, ladder[0], Boolean(options.wavelet) && !job.wavelet);
    reasons.stages += ` In the first band ${percent(skipped)} of the traces are cycle-skipped`;
    reasons.stages += skipped > MANY_SKIPPED ? ', so their envelopes are fitted first.' : '.';
    if (skipped > MANY_SKIPPED) stages.unshift(...leadWithEnvelopes(setup, stages[0]));
  }
  return { options: { ...options, ...gather(stages) }, reasons };
}

/** Rank 0 chooses for all, since another processor might round a measure to the other side of a threshold. */
export async function chooseOnCluster(session: Session): Promise<Recipe> {
  const bytes = await session.total(session.cluster.rank === 0 ? [0] : [], MESSAGE, async (_, message) =>
    message.set(Buffer.from(JSON.stringify(await choose(session)))),
  );
  return JSON.parse(Buffer.from(Uint8Array.from(bytes.subarray(0, bytes.indexOf(0)))).toString()) as Recipe;
}

/** Checks a job, and gives what the automatic recipe would choose for it. It runs a few shots. */
export async function chooseRecipe(job: FwiJob): Promise<Recipe> {
  const session = new Session(readUnfinishedJob({ ...job, progress: false }), SINGLE_PROCESS);
  tryFunctions(session);
  await checkShots(session);
  return chooseOnCluster(session);
}

/** The job before its recipe is known. The options that need a band wait for that. */
export function readUnfinishedJob(job: FwiJob): JobSetup {
  const lift = { coarsen: undefined, precondition: undefined };
  const stages = Array.isArray(job.stages)
    ? job.stages.map((stage) => (isRecord(stage) ? { ...stage, ...lift } : stage))
    : job.stages;
  const lifted = { ...job, ...lift, stages };
  // The bounds need not hold in the water, so that is found without them.
  const names = isRecord(job.parameters) ? Object.keys(job.parameters) : job.parameters;
  const freeze = hasWater(readJob('fwi', { ...lifted, parameters: names })) ? 'water' : job.freeze;
  return { ...readJob('fwi', { ...lifted, freeze }), given: job };
}
