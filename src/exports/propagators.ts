/**
 * The wave equations, what they take and return, and the errors of the whole package.
 *
 * @module propagators
 */
export { acoustic, type AcousticModel } from '../physics/acoustic';
export { elastic, type ElasticConfig, type ElasticModel } from '../physics/elastic';
export { propagator } from '../physics/propagator';
export { scalar, type ScalarModel } from '../physics/scalar';
export type { Axis } from '../core/axes';
export { WaveError, type WaveErrorCode } from '../core/errors';
export { cflCondition, type CflOptions, type TimeStep } from '../core/time-step';
export type { BoundaryProfile, Plan } from '../ops/plan';
export type { BornResult, ForwardResult, PerShot, Perturbation, Propagator } from '../ops/propagator';
export type { RtmOptions, RtmResult } from '../ops/rtm';
export type * from '../ops/types';
export { hicks, type HicksOptions, type HicksPoints } from '../signal/hicks-points';
export { downsample, upsample, type ResampleOptions } from '../signal/resample';
export { cosineTaperEnd } from '../signal/taper';
export { ricker, type RickerOptions } from '../signal/wavelets';
