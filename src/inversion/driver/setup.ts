// Checks a whole job before any work, and fills in its defaults.
import tf = require('@tensorflow/tfjs');
import { perAxis } from '../../core/per-axis';
import { withDefaults } from '../../core/schema/annotations';
import { parseOptions } from '../../core/schema/parse';
import { integer, invalid, oneOf, onlyKeys, positive } from '../../core/validate';
import { CPU, type Device } from '../../backend/devices';
import { isPml } from '../../propagator/config-schema';
import type { Plan } from '../../propagator/plan';
import type { Survey } from '../../survey/types';
import { checkFloatTensor } from '../../signal/trace-op';
import type { GridGeometry } from '../gradient-processing';
import { withoutTensors } from '../optimize/packing';
import { selectShots } from '../../survey/select-shots';
import { countShots, mapFields } from '../../survey/shots';
import type { FwiJob, LsrtmJob } from '../options/generated/jobs';
import { FWI_JOB, LSRTM_JOB, type CheckedJob } from '../options/job';
import { chooseBatchSize, fillGpus, isWindowed } from './batch-size';
import { createPropagator, type Wave } from './equations';
import { freeCells } from './free-cells';
import { fastestAllowed, readParameters, typicalVelocity, type Parameter } from './parameters';
import { readStages, type StageSetup } from './stages';
import type { Recipe } from './results';
import type { NamedTensors } from './types';

export interface Component {
  field: string;
  /** Of its misfit. */
  factor: number;
  /** Fields of one unit share a scale, and so keep their relative strength. */
  unit: string;
}

export interface JobSetup {
  job: CheckedJob;
  /** The job as its user gave it, by which a saved run is recognised. */
  given: FwiJob & LsrtmJob;
  /** What the automatic recipe added to that. */
  recipe?: Recipe;
  /** Whether this is `lsrtm`. */
  linear: boolean;
  grid: GridGeometry;
  /** With only the receivers that are fitted. */
  survey: Survey;
  components: Component[];
  /** Samples in a trace. */
  length: number;
  shots: number;
  fitted: number[];
  heldOut: number[];
  batchSize: number;
  /** Where a batch's data are compared. */
  device: Device;
  seed: number;
  /** 1 in the cells that may change. */
  free: Uint8Array;
  parameters: Parameter[];
  /** A typical one, in m/s. */
  velocity: number;
  stages: StageSetup[];
  /**
   * The job's propagator, with its step, boundary and attenuation fixed. Without `sponge`, that follows the model.
   *
   * @param amend Gives the keys of the config that are to differ.
   */
  wave(sponge?: number | readonly number[], amend?: (config: FwiJob['config']) => object): Wave;
}

/** Throws what a run of this model would. The shot is always the same, so that no batch or rank sees another result. */
export function dryRun(
  wave: Wave,
  model: NamedTensors,
  survey: Survey,
  shots: readonly number[] = [0],
): Plan {
  return withoutTensors(() => wave.plan(model, selectShots(survey, shots)));
}

function readComponents({ components, survey }: FwiJob, wave: Wave): Component[] {
  const recorded = Object.keys(mapFields(survey.receivers, Boolean));
  const given = components ?? recorded;
  const factors: Record<string, number> = Array.isArray(given)
    ? Object.fromEntries(given.map((field) => [field, 1]))
    : given;
  if (Object.keys(factors).length === 0)
    throw invalid(components ? 'components' : 'survey.receivers', 'at least one receiver field', given);
  return Object.entries(factors).map(([field, factor]) => ({
    field: oneOf('each of components', field, recorded),
    factor,
    unit: wave.unitOf(field),
  }));
}

function readHeldOut({ heldOut = [] }: FwiJob, shots: number): Pick<JobSetup, 'fitted' | 'heldOut'> {
  const held = new Set(Array.from(heldOut, (shot, at) => integer(`heldOut[${at}]`, shot, 0, shots - 1)));
  if (held.size === shots) throw invalid('heldOut', 'fewer than all the shots', heldOut);
  const all = Array.from({ length: shots }, (_, shot) => shot);
  return { fitted: all.filter((shot) => !held.has(shot)), heldOut: all.filter((shot) => held.has(shot)) };
}

function checkTruth({ truth = {} }: FwiJob, names: readonly string[], { shape }: GridGeometry): void {
  onlyKeys('truth', truth, names);
  for (const [name, tensor] of Object.entries(truth)) {
    checkFloatTensor(`truth.${name}`, tensor);
    if (String(tensor.shape) !== String(shape))
      throw invalid(`truth.${name}`, `of the model's shape [${shape.join(', ')}]`, tensor);
  }
}

export function readJob(kind: 'fwi' | 'lsrtm', given: FwiJob & LsrtmJob): JobSetup {
  const checked = parseOptions(kind === 'fwi' ? FWI_JOB : LSRTM_JOB, given, 'job');
  const { equation, config, cluster } = checked;
  if (cluster) integer('cluster.rank', cluster.rank, 0, integer('cluster.size', cluster.size, 1) - 1);
  const plain = createPropagator(equation, config);
  // As for a propagator, a parameter that is undefined is left out.
  const model = mapFields(checked.model, (tensor) => tensor);
  const job = withDefaults(FWI_JOB, { ...checked, model });
  const shots = countShots(job.survey);
  const [source] = Object.values(mapFields(job.survey.sources, ({ amplitudes }) => amplitudes));
  if (!source) throw invalid('survey.sources', 'at least one source field', job.survey.sources);
  const { constants, cards } = dryRun(plain, model, job.survey);

  const { shape } = Object.values(model)[0];
  const grid = { shape, spacing: perAxis('spacing', config.spacing, shape.length, positive) };
  const components = readComponents(job, plain);
  const receivers = Object.fromEntries(components.map(({ field }) => [field, job.survey.receivers![field]]));
  const [linear, free] = [kind === 'lsrtm', freeCells(job, grid)];
  const velocity = typicalVelocity(model, free) ?? constants.maxVelocity;
  const parameters = readParameters(job, linear, free, velocity);
  const { fitted, heldOut } = readHeldOut(job, shots);
  checkTruth(job, linear ? parameters.map(({ name }) => name) : Object.keys(model), grid);
  const maxVelocity =
    config.maxVelocity ?? fastestAllowed(job, linear ? [] : parameters, constants.maxVelocity);
  const setup: JobSetup = {
    ...{ job, given, linear, grid, components, shots, fitted, heldOut, free, parameters, velocity },
    survey: { sources: job.survey.sources, receivers },
    length: source.shape.at(-1)!,
    batchSize: chooseBatchSize(config, job.batchSize),
    device: cards[0] ?? CPU,
    seed: job.seed,
    stages: readStages({ job, linear, grid, parameters, velocity, fitted: fitted.length }),
    wave(sponge, amend) {
      const gradientMask = free.includes(0) ? tf.tensor(free, shape, 'bool') : undefined;
      const boundary = { ...config.boundary, frequency: constants.frequency };
      if (isPml(boundary.kind)) boundary.sponge ??= sponge;
      const fixed = { maxVelocity, boundary, gradientMask, attenuation: constants.attenuation };
      const wave = createPropagator(equation, { ...config, ...fixed, ...amend?.({ ...config, ...fixed }) });
      gradientMask?.dispose();
      return linear ? wave.forImaging() : wave;
    },
  };
  if (cards.length === 0 || job.batchSize !== undefined || isWindowed(config)) return setup;
  const wave = setup.wave();
  const planShots = (count: number): Plan => dryRun(wave, model, setup.survey, fitted.slice(0, count));
  return { ...setup, batchSize: fillGpus(cards.length, fitted.length, planShots) };
}
