/**
 * Differentiable operations along the last axis, which is time.
 *
 * @module signal
 */
export { agc, type AgcOptions } from './agc';
export { bandPass, lowPass, type BandPassOptions, type LowPassOptions } from './band-pass';
export { estimateWavelet, matchWavelet, type EstimateWaveletOptions } from './estimate-wavelet';
export { fkFilter, type FkOptions } from './fk-filter';
export { irfft, rfft, type FftOptions } from './fourier';
export { hilbert } from './hilbert';
export { toLineSource, type LineSourceOptions } from './line-source';
export { gain, mute, type GainOptions, type MuteOptions, type MuteTime } from './mute';
export { addNoise, type NoiseOptions } from './noise';
export { normalizeTraces, type NormalizeOptions } from './normalize';
export type { PerTrace } from './per-trace';
export { downsample, upsample } from './resample';
export { resample, type SincResampleOptions } from './sinc-resample';
export { cosineTaperEnd } from './taper';
export { addTimeDispersion, removeTimeDispersion, type TimeDispersionOptions } from './time-dispersion';
