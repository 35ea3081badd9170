export { WaveError, type WaveErrorCode } from './core/errors';
export type { GridLike, GridValues } from './core/grid-values';
export { readNpy, writeNpy } from './io/npy';
export { downsample, upsample, type ResampleOptions } from './signal/resample';
export { cosineTaperEnd } from './signal/taper';
export { ricker, type RickerOptions } from './signal/wavelets';
export * as models from './models';
export * as plot from './plot';
export { hicks, type HicksOptions, type HicksPoints } from './signal/hicks-points';
export * as signal from './signal';
export * as misfit from './inversion/misfit';
export { cflCondition, type CflOptions, type TimeStep } from './core/time-step';
export type {
  BornResult,
  BoundaryProfile,
  ForwardResult,
  PerShot,
  Perturbation,
  Plan,
  Propagator,
} from './ops/propagator';
export type { RtmOptions, RtmResult } from './ops/rtm';
export type * from './ops/types';
export { acoustic, type AcousticModel } from './physics/acoustic';
export { elastic, type ElasticConfig, type ElasticModel } from './physics/elastic';
export { scalar, type ScalarModel } from './physics/scalar';
