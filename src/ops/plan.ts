// What a job would do, found without running it.
import { axesOf, type Axis } from '../core/axes';
import { CPU } from '../native/devices';
import { engine } from '../native/engine';
import { recomputation } from './accounting';
import type { Job } from './job';
import { Run, type Request } from './run';
import type { Storage } from './types';

/** What a gradient would take, as `plan` finds it. */
export interface Plan {
  /** The GPUs that it would run on. Empty for the CPU. */
  cards: number[];
  /** Internal steps in each sample. */
  stepRatio: number;
  /** Internal steps in the whole run. */
  steps: number;
  /** The peak of a gradient in every input, with the data and the gradients themselves. */
  bytes: number;
  /** The strategy that keeps the forward run: the one given, or the one that `'auto'` chose. */
  storage: {
    kind: Exclude<Storage['kind'], 'auto'>;
    /** Samples that the tape holds at once. */
    interval: number;
    /** For each shot. */
    checkpoints: number;
    /** Shots that run at once. */
    concurrentShots: number;
    /** Forward runs that a gradient adds to the first. */
    recomputation: number;
  };
  /** The constants that are not differentiated, as given or as found: give them to a config to fix them. */
  constants: { maxVelocity: number; frequency: number; sponge: number };
  /** Of the slowest wave at the amplitudes' highest frequency. Infinite without a signal. */
  cellsPerWavelength: number;
  /** What the run would warn of. */
  warnings: string[];
}

/** At each node of one axis, boundary cells included. */
export interface BoundaryProfile {
  /** The axis along which the nodes lie. */
  axis: Axis;
  /** Metres from the model's first node. */
  position: Float64Array;
  /** A of a PML's recursion m ← A m + C g. Zero outside it. */
  decay: Float32Array;
  /** C of that recursion. Zero outside it. */
  gain: Float32Array;
  /** What a sponge multiplies the fields by each step. One outside it. */
  taper: Float32Array;
}

function dryRun<Result>(job: Job, wanted: Request['wanted'], read: (run: Run) => Result): Result {
  const run = new Run(job, { values: [], wanted });
  try {
    return read(run);
  } finally {
    run.dispose();
  }
}

export function makePlan(job: Job): Plan {
  const { velocity, frequency, spongeShare } = job.setup.boundary;
  return dryRun(job, [job.inputs.map(Boolean)], ({ choice: { strategy, bytes, warnings } }) => ({
    cards: job.devices.filter((device) => device !== CPU),
    stepRatio: job.stepRatio,
    steps: job.setup.steps,
    bytes,
    storage: {
      kind: strategy.kind,
      interval: Math.ceil(strategy.segment / job.stepRatio),
      checkpoints: strategy.checkpoints,
      concurrentShots: strategy.concurrent,
      recomputation: recomputation(strategy, job),
    },
    constants: { maxVelocity: velocity, frequency, sponge: spongeShare },
    cellsPerWavelength: job.cellsPerWavelength,
    warnings: [...job.deviceWarnings, ...job.warnings, ...warnings],
  }));
}

export function readProfiles(job: Job): BoundaryProfile[] {
  const { padded, setup } = job;
  return dryRun(job, undefined, ({ domain }) =>
    axesOf(padded.length).map((axis, k) => {
      const [decay, gain, taper] = [0, 1, 2].map(() => new Float32Array(padded[k]));
      engine.readProfile(domain, k, decay, gain, taper);
      const position = Float64Array.from(
        decay,
        (_, node) => (setup.origin[k] - setup.widths[2 * k] + node) * setup.spacing[k],
      );
      return { axis, position, decay, gain, taper };
    }),
  );
}
