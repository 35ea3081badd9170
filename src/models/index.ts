/**
 * Builds, changes and converts models. Each function returns a new value, and leaves its arguments as they are.
 *
 * @module models
 */
export { blendDelta, type BlendDeltaOptions } from './blend-delta';
export { toLame, toStiffness, toThomsen, toVelocities } from './convert';
export { anomaly, checkerboard, faulted, flatLayers, saltLens } from './generated';
export type {
  AnomalyOptions,
  BodyOptions,
  CheckerboardOptions,
  FlatLayersOptions,
  Layer,
  SaltLensOptions,
} from './generated';
export type { FaultedOptions } from './layered';
export { fromMap, toMap } from './map';
export { create, rockMask, tensors, update } from './model';
export type { Grid } from './grid';
export type { ModelOptions, ModelParameters } from './model';
export { clamp, crop, gardner, resample, smoothBelow } from './operations';
export type { GardnerOptions, ModelResampleOptions, Region, SmoothBelowOptions } from './operations';
export { smooth, type SmoothOptions } from './smooth';
export { ground } from './terrain';
export type { Water } from './water';
export { catalogue, published, type PublishedModel, type PublishedOptions } from './published';
export type { PublishedFile } from './published-file';
export type { OnProgress } from './download';
export type { ResampleMethod } from '../core/grid-resample';
