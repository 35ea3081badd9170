// What `fwi` returns: the model, what the automatic recipe chose, and whether to trust it all. See docs/recipe.md.
import type { ModelTensors } from '../../physics/types';
import type { Stage, StageOptions, WaveletOptions } from '../options/generated/jobs';
import type { InversionResult, NamedTensors } from './types';

/** What `recipe: 'auto'` chose for a job. */
export interface Recipe {
  /** Keys of a job. The job's own come before them. */
  options: StageOptions & { wavelet?: WaveletOptions; freeze?: 'water'; stages: Stage[] };
  /** Why, by key. */
  reasons: Record<string, string>;
}

/** Whether to trust the result of `fwi`. Only `bounds` and `findings` are there without the automatic recipe. */
export interface TrustReport {
  /** For each parameter: the cells that were moved on to its least and its greatest value. */
  bounds: Record<string, { lower: number; upper: number; limits: [number, number] }>;
  /** For each stage: the share of some shots' traces that were over half a period off as it began. */
  skipped?: number[];
  /** The mean share of a fitted trace's energy that the model leaves unexplained, in the last band. */
  fit?: { start: number; final: number };
  /** The same for the held-out shots. */
  heldOut?: { start: number; final: number };
  /** Metres below the top row to which the data are sensitive. */
  depth?: number;
  /** Reasons for doubt, each with its likely cause. */
  findings: string[];
}

/** What `fwi` returns. Its tensors belong to the caller. */
export interface FwiResult extends InversionResult {
  /** Every parameter, inverted or not. */
  model: ModelTensors;
  /** With `wavelet`: the amplitudes of each source field, in a shape that a survey takes. */
  wavelets?: NamedTensors;
  /** What the automatic recipe chose, if the job took it. */
  recipe?: Recipe;
  /** Whether to trust the model. An interrupted job has none. */
  report?: TrustReport;
}
