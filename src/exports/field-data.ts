/**
 * From a SEG-Y file of shot gathers to a velocity model and an image.
 *
 * @module field-data
 */
export type { Axis as LineAxis, LinePoint, Projection } from '../workflows/field/geometry';
export { fieldJob } from '../workflows/field/job';
export { openLine, type Line } from '../workflows/field/line';
export { planFieldJob } from '../workflows/field/plan';
export type { Clock as LineClock } from '../workflows/field/prepare';
export type { LineShot } from '../workflows/field/scan';
export type * from '../workflows/field/types';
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
