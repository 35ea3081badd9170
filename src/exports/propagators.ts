/**
 * The wave equations, what they take and return, and the errors of the whole package.
 *
 * @module propagators
 */
export { acoustic, type AcousticModel } from '../propagator/acoustic';
export { elastic, type ElasticConfig, type ElasticModel } from '../propagator/elastic';
export { propagator } from '../propagator/create';
export { scalar, type ScalarModel } from '../propagator/scalar';
export { sh, type ShModel } from '../propagator/sh';
export type { Axis } from '../core/axes';
export { WaveError, type WaveErrorCode } from '../core/errors';
export { cflCondition, type CflOptions, type TimeStep } from '../core/time-step';
export type { GradientResult, Gradients } from '../propagator/model-gradient';
export type { BoundaryProfile, Plan } from '../propagator/plan';
export type { BornResult, ForwardResult, PerShot, Perturbation, Propagator } from '../propagator/propagator';
export type { RtmOptions, RtmResult } from '../propagator/rtm';
export type { GatherBins, GatherKind } from '../propagator/imaging/bins';
export type { DirectWaveOptions } from '../propagator/imaging/direct-wave';
export type { ImageGatherOptions } from '../propagator/imaging/gathers';
export { scanVelocity, type VelocityScan, type VelocityScanOptions } from '../propagator/imaging/scan';
export type * from '../propagator/types';
export type * from '../physics/types';
export type * from '../survey/types';
export type { GroundDepths } from '../survey/ground';
export { hicks, type HicksOptions, type HicksPoints } from '../signal/hicks-points';
export { downsample, upsample, type ResampleOptions } from '../signal/resample';
export { cosineTaperEnd } from '../signal/taper';
export { ricker, type RickerOptions } from '../signal/wavelets';
export {
  traveltimes,
  type TraveltimeOptions,
  type TraveltimeSurvey,
} from '../propagator/traveltimes/traveltimes';
