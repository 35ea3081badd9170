// Builds each stage from its options, with the job's as their defaults, and checks that they suit each other and the data.
import tf = require('@tensorflow/tfjs');
import type { Defaults } from '../../core/schema/annotations';
import { pickOptions } from '../../core/schema/parse';
import { perAxis } from '../../core/per-axis';
import { finite, integer, invalid, oneOf } from '../../core/validate';
import { bandPass } from '../../signal/band-pass';
import { gradientFilter, type GridGeometry } from '../gradient-processing';
import { misfitNamed } from '../misfits/catalog';
import { createOptimizer, type Optimizer } from '../optimize/methods';
import { total } from '../optimize/packing';
import type { Stage } from '../options/generated/jobs';
import type { GradientOptions, RegularizerOptions } from '../options/generated/methods';
import type { CheckedJob } from '../options/job';
import { STAGE, STAGE_OPTIONS } from '../options/stage';
import { regularizerNamed } from '../regularizers';
import { asTensors } from '../../survey/model-tensors';
import { mapFields } from '../../survey/shots';
import { canCoarsen } from './equations';
import { conflict } from './errors';
import { inLosses, withLosses } from './losses';
import type { Parameter } from './parameters';
import type { MisfitFunction, NamedTensors, TraceProcess } from './types';
import type { Trial } from './trial';

type CheckedStage = Stage & Defaults<typeof STAGE_OPTIONS>;

/** The default first step, as a share of the typical velocity. */
const FIRST_STEP = 0.01;

export interface StageSetup {
  index: number;
  /** Its options, or else the job's, and the name under which each was given. */
  given: Stage;
  nameOf: (key: keyof Stage) => string;
  iterations: number;
  /** The user's process, and then the band. */
  chain: TraceProcess;
  misfit: MisfitFunction;
  regularizer?: (trial: Trial) => tf.Scalar;
  optimizer: Optimizer;
  /** For each parameter that the stage changes. */
  gradients: Map<string, GradientOptions>;
  /** Shots in each iteration, and the blends that they make, or 0. */
  drawn: number;
  blends: number;
  /** Whether the objective differs from one iteration to the next. */
  random: boolean;
  /** Iterations that share a draw. */
  redrawEvery: number;
  tolerance: number;
}

interface StageContext {
  job: CheckedJob;
  linear: boolean;
  grid: GridGeometry;
  parameters: readonly Parameter[];
  /** The number of shots that are fitted. */
  fitted: number;
  /** A typical one, in m/s. */
  velocity: number;
}

function createProcessing(
  at: (key: keyof Stage) => string,
  { process, band }: Stage,
  dt: number,
): TraceProcess {
  const { low, high } = band ?? {};
  for (const [key, corner] of Object.entries({ low, high })) {
    if (corner !== undefined && corner >= 0.5 / dt)
      throw invalid(`${at('band')}.${key}`, `below the Nyquist frequency of ${0.5 / dt} Hz`, corner);
  }
  if (low! >= high!) throw invalid(`${at('band')}.low`, `below high, ${high} Hz`, low);
  return (traces, context) => {
    const applyProcessing = process ? process(traces, context) : traces;
    if (String(applyProcessing?.shape) !== String(traces.shape))
      throw invalid(
        `the result of ${at('process')}`,
        `a tensor of shape [${traces.shape.join(', ')}]`,
        applyProcessing,
      );
    return (low ?? high) ? bandPass(applyProcessing, { dt, low, high }) : applyProcessing;
  };
}

function createMisfit(choice: CheckedStage['misfit']): { misfit: MisfitFunction; quadratic: boolean } {
  // What a function does is the user's to know.
  if (typeof choice === 'function') return { misfit: choice, quadratic: true };
  const { kind, ...own } = typeof choice === 'string' ? { kind: choice } : choice;
  const named = misfitNamed(kind);
  return {
    misfit: (synthetic, observed, options) =>
      named(synthetic, observed, { ...own, ...options, keepDead: false }),
    quadratic: kind === 'l2' && !('normalize' in own && own.normalize),
  };
}

/** Those that are named measure a quality factor as 1 / Q. A function gets Q itself, and finite. */
function createRegularizer(
  choice: Stage['regularizer'],
  { job, linear, parameters }: StageContext,
): Pick<StageSetup, 'regularizer'> & { quadratic: boolean } {
  if (choice === undefined) return { quadratic: true };
  if (typeof choice === 'function')
    return { regularizer: ({ model, losses }) => choice(withLosses(model, losses)), quadratic: true };
  const choices = [choice].flat();
  const isHeld = (name: string): boolean => name in job.model && !parameters.some((own) => own.name === name);
  const readReference = (reference: RegularizerOptions['reference']): typeof reference => {
    const given = asTensors('reference', reference, {
      names: Object.keys(job.model),
      spacing: job.config.spacing,
    });
    if (!given || given instanceof tf.Tensor) return given;
    const inverted = Object.fromEntries(Object.entries(given).filter(([name]) => !isHeld(name)));
    return linear ? inverted : inLosses(mapFields(inverted, (tensor) => tensor));
  };
  const terms = choices.map(({ kind, reference, ...options }) => {
    const named = regularizerNamed(kind);
    return (model: NamedTensors) => named(model, { ...options, reference: readReference(reference) });
  });
  const regularizer = ({ model, losses }: Trial): tf.Scalar => {
    const inverted = Object.fromEntries(parameters.map(({ name }) => [name, losses?.[name] ?? model[name]]));
    return total(terms.map((term) => term(inverted)));
  };
  return { regularizer, quadratic: choices.every(({ kind }) => kind === 'tikhonov') };
}

function readGradientOptions(
  at: (key: keyof Stage) => string,
  stage: Stage,
  { job, grid, parameters }: StageContext,
): StageSetup['gradients'] {
  const names = parameters.map(({ name }) => name);
  const chosen = stage.parameters ?? names;
  for (const name of chosen) oneOf(`each of ${at('parameters')}`, name, names);
  if (chosen.length === 0 && job.wavelet?.update !== 'joint')
    throw conflict(`${at('parameters')} is empty, so nothing would change`, `Name a parameter`);
  if (job.generator && (stage.parameters || stage.gradient || parameters.some(({ gradient }) => gradient))) {
    throw conflict(
      `A generator's variables are not cells, so it takes neither gradient processing nor a stage's parameters`,
      'Smooth or mask inside generator.model, or use freeze',
    );
  }
  return new Map(
    parameters
      .filter(({ name }) => chosen.includes(name))
      .map(({ name, gradient, free }) => {
        const options = gradient ?? stage.gradient ?? {};
        const where = gradient ? `parameters.${name}.gradient` : at('gradient');
        gradientFilter(where, options, grid);
        const { mask, mute } = options;
        if ((mask || mute) && !gradientFilter(where, { mask, mute }, grid)(free).some(Boolean))
          throw conflict(
            `${where} leaves no cell of ${name} to change`,
            'Check its mask, and that its mute is in metres',
          );
        return [name, options];
      }),
  );
}

/** `coarsen` and `precondition` go by the band's shortest wavelength. */
function checkScaleOptions(at: (key: keyof Stage) => string, stage: Stage, context: StageContext): void {
  const { job, linear, grid } = context;
  for (const key of ['coarsen', 'precondition'] as const) {
    if (stage[key] === undefined) continue;
    if (linear) throw conflict(`${at(key)} is for fwi alone`, 'Leave it out');
    if (stage.band?.high === undefined)
      throw conflict(`${at(key)} goes by the highest frequency`, `Give ${at('band')}.high`);
  }
  if (stage.coarsen! > 1 && !canCoarsen(job))
    throw conflict(
      `${at('coarsen')} cannot move a solid's p sources from their cells`,
      'Give them positions',
    );
  if (!stage.precondition) return;
  if (stage.gradient || job.generator)
    throw conflict(
      `${at('precondition')} cannot be used with ${job.generator ? 'generator' : at('gradient')}`,
      'Leave one of them out',
    );
  perAxis(`${at('precondition')}.smooth`, stage.precondition.smooth ?? 0, grid.shape.length, finite);
}

function readStage(own: Stage, index: number, context: StageContext): StageSetup {
  const { job, linear, fitted } = context;
  const at = (key: keyof Stage): string => (own[key] === undefined ? key : `stages[${index}].${key}`);
  const stage: CheckedStage = { ...pickOptions(STAGE_OPTIONS, job), ...pickOptions(STAGE, own) };
  const { iterations, encode, tolerance, redrawEvery } = stage;
  const optimizer = createOptimizer(stage.optimizer ?? (linear ? 'cgls' : 'lbfgs'), {
    iterations,
    firstStep: FIRST_STEP * (job.generator ? 1 : context.velocity),
  });
  const drawn = integer(at('shotsPerIteration'), stage.shotsPerIteration ?? fitted, 1, fitted);
  const blends = typeof encode === 'boolean' ? Number(encode) : integer(at('encode'), encode, 1, drawn);
  const random = drawn < fitted || blends > 0;
  const { misfit, quadratic } = createMisfit(stage.misfit);
  const penalty = createRegularizer(stage.regularizer, context);

  if (random && tolerance > 0)
    throw conflict(`${at('tolerance')} cannot judge misfits of different random shots`, 'Leave it out');
  if (random && stage.stall && optimizer.kind === 'train')
    throw conflict(
      `${at('stall')} cannot judge misfits of different random shots`,
      `Leave it out, or use 'lbfgs'`,
    );
  checkScaleOptions(at, stage, context);
  const bounded = context.parameters.some(({ least, most }) => least > -Infinity || most < Infinity);
  if (optimizer.kind === 'cgls' && !(linear && quadratic && penalty.quadratic && !random && !bounded)) {
    throw conflict(
      'cgls solves linear least squares alone: lsrtm on all the shots, with plain l2, no bounds and no total variation',
      `Set ${at('optimizer')} to 'lbfgs'`,
    );
  }
  const update = job.wavelet?.update ?? 'stage';
  if (optimizer.kind === 'gauss-newton' && update !== 'stage')
    throw conflict(`gauss-newton has no curvature for wavelet.update '${update}'`, `Use 'stage', or 'lbfgs'`);
  if (job.wavelet?.normalize && !(update === 'objective' && job.wavelet.perShot))
    throw conflict(`wavelet.normalize is for update 'objective' with perShot`, 'Set those, or leave it out');
  if (blends > 0 && update === 'objective' && job.wavelet?.perShot)
    throw conflict(`An encoded shot cannot tell its shots' wavelets apart`, `Set wavelet.update to 'stage'`);
  return {
    ...{ index, iterations, misfit, optimizer, drawn, blends, random, redrawEvery, tolerance },
    given: stage,
    nameOf: at,
    chain: createProcessing(at, stage, job.config.dt),
    regularizer: penalty.regularizer,
    gradients: readGradientOptions(at, stage, context),
  };
}

export function readStages(context: StageContext): StageSetup[] {
  const { stages = [{}] } = context.job;
  return stages.map((stage, index) => readStage(stage, index, context));
}
