// What a call would do, found without running it.
import { listAxes, type Axis } from '../core/axes';
import { CPU } from '../backend/devices';
import { engine } from '../backend/engine';
import { recomputation } from './storage/accounting';
import type { Call } from './call/call';
import { Run, type Request } from './run/run';
import type { AttenuationConfig, Storage } from './types';

/** What a gradient would take, as `plan` finds it. */
export interface Plan {
  /** The GPUs that it would run on. Empty for the CPU. */
  cards: number[];
  /** Internal steps in each sample. */
  stepRatio: number;
  /** Internal steps in the whole run. */
  steps: number;
  /** The part of the model that it propagates in: its first cell, and its cells along each axis. */
  window: { origin: number[]; shape: number[] };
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
  constants: {
    maxVelocity: number;
    frequency: number;
    /** The strongest of `sponges`. */
    sponge: number;
    /** For `boundary.sponge`: that of each side. */
    sponges: number[];
    /** Of a lossy model. */
    attenuation?: Required<AttenuationConfig>;
  };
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

function dryRun<Result>(call: Call, wanted: Request['wanted'], read: (run: Run) => Result): Result {
  const run = new Run(call, { values: [], wanted });
  try {
    return read(run);
  } finally {
    run.dispose();
  }
}

export function makePlan(call: Call): Plan {
  const { velocity, frequency, spongeShares } = call.setup.boundary;
  return dryRun(call, [call.inputs.map(Boolean)], ({ choice: { strategy, bytes, warnings } }) => ({
    cards: call.devices.filter((device) => device !== CPU),
    stepRatio: call.stepRatio,
    steps: call.setup.steps,
    window: { origin: [...call.setup.origin], shape: [...call.setup.window] },
    bytes,
    storage: {
      kind: strategy.kind,
      interval: Math.ceil(strategy.segment / call.stepRatio),
      checkpoints: strategy.checkpoints,
      concurrentShots: strategy.concurrent,
      recomputation: recomputation(strategy, call),
    },
    constants: {
      maxVelocity: velocity,
      frequency,
      sponge: Math.max(...spongeShares),
      sponges: [...spongeShares],
      ...(call.attenuation && { attenuation: call.attenuation }),
    },
    cellsPerWavelength: call.cellsPerWavelength,
    warnings: [...call.deviceWarnings, ...call.warnings, ...call.pointWarnings, ...warnings],
  }));
}

export function readProfiles(call: Call): BoundaryProfile[] {
  const { padded, setup } = call;
  return dryRun(call, undefined, ({ domain }) =>
    listAxes(padded.length).map((axis, k) => {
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
