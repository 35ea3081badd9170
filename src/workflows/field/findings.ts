// What a finished field job has found, for its files and its QC page.
import type { Model } from '../../models/model';
import type { FwiResult } from '../../inversion/driver/results';
import type { IterationRecord } from '../../inversion/driver/types';
import type { Assessment, TracePair } from './assess';
import type { FieldPlan } from './types';

export interface FieldOutcome {
  plan: FieldPlan;
  model: Model;
  inverted: FwiResult;
  /** The start, with the wavelets that suit it in the last stage. */
  start: FwiResult;
  image?: Model;
  imageHistory?: IterationRecord[];
}

/** Of the start and of the result, in the last stage. */
export interface Evidence {
  assessments: Record<'start' | 'final', Assessment>;
  /** The shot that the page shows, which is a held-out one if there is any. */
  shown: number;
  pairs: Record<'start' | 'final', TracePair>;
}
