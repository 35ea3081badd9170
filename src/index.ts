export { WaveError, type WaveErrorCode } from './core/errors';
export type { GridLike, GridValues } from './core/grid-values';
export { readNpy, writeNpy } from './io/npy';
export { downsample, upsample, type ResampleOptions } from './signal/resample';
export { cosineTaperEnd } from './signal/taper';
export { ricker, type RickerOptions } from './signal/wavelets';
