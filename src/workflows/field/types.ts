// What `openLine` and `fieldJob` give back. See docs/field-data.md.
import type { Model } from '../../models/model';
import type { Plan } from '../../propagator/plan';
import type { Recipe, TrustReport } from '../../inversion/driver/results';
import type { IterationRecord } from '../../inversion/driver/types';

/** Why a trace has weight 0. */
export type EditReason = 'listed' | 'flagged' | 'non-finite' | 'zero' | 'dead' | 'spiky' | 'loud' | 'clipped';

/** A trace that was given weight 0. */
export interface Edit {
  /** The shot's key. */
  shot: string;
  /** The trace's place in its shot, from 1. */
  channel: number;
  /** Its place in the file, from 1. */
  trace: number;
  /** Why it was. */
  reason: EditReason;
}

/** What a field job would take, and whether its start is good enough. */
export interface FieldPlan extends Plan {
  /** Seconds between prepared samples. */
  dt: number;
  /** The greatest velocity that the bounds allow, in m/s. It fixes the step and the boundary. */
  maxVelocity: number;
  /** How many are fitted, and how many only scored. */
  shots: { fitted: number; heldOut: number };
  /** How many count, and how many have weight 0. */
  traces: { live: number; edited: number };
  /** An estimate of the whole job's time, from one measured gradient. */
  seconds: number;
  /** For each stage's band, the share of traces that the start misses by over half a period. */
  cycleSkipped: number[];
  /** What the automatic recipe chooses, if the job takes it. */
  recipe?: Recipe;
}

/** In the last stage's band and window, with the wavelet that suits the model. */
export interface Fit {
  /** The residual's energy over the data's, on the fitted shots. */
  fitted: number;
  /** The same on the held-out shots, if there are any. */
  heldOut?: number;
  /** The share of traces that are missed by over half a period. */
  cycleSkipped: number;
}

/** What `fieldJob` returns. */
export interface FieldResult {
  /** The inverted model. */
  model: Model;
  /** The velocity perturbation that LSRTM found, in m/s, as a model's `vp`, or its `vs` for `sh`. */
  image?: Model;
  /** As `planFieldJob` gives it. */
  plan: FieldPlan;
  /** The traces of weight 0. */
  edits: Edit[];
  /** Of the inversion for the model. */
  history: IterationRecord[];
  /** Of the start and of the result. Absent after an interruption, and on every rank but 0. */
  fit?: { start: Fit; final: Fit };
  /** What the automatic recipe chose, if the job took it. */
  recipe?: Recipe;
  /** Whether to trust the model. Absent if the inversion was interrupted. */
  report?: TrustReport;
  /** Whether Ctrl-C or `signal` ended the job. Run it again to go on. */
  interrupted: boolean;
}
