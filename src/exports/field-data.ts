/**
 * From a SEG-Y file of shot gathers to a velocity model and an image.
 *
 * @module field-data
 */
export type { Axis as LineAxis, LinePoint, Projection } from '../inversion/field/geometry';
export { fieldJob } from '../inversion/field/job';
export { openLine, type Line } from '../inversion/field/line';
export { planFieldJob } from '../inversion/field/plan';
export type { Clock as LineClock } from '../inversion/field/prepare';
export type { LineShot } from '../inversion/field/scan';
export type * from '../inversion/field/types';
export type {
  EditOptions,
  FieldJob,
  FieldStageOptions,
  LineOptions,
  MapPoint,
  PrepareOptions,
  ProjectionOptions,
  Windowing,
} from '../inversion/options/generated/jobs';
