/**
 * Sums that compare synthetic with observed data. In the formulas, x and y are a synthetic and an observed trace after
 * weights, scale and normalisation, r is x − y, and times are in samples.
 *
 * @module misfit
 */
import { misfitNamed } from './misfits/catalog';

export type { Misfit, MisfitChoice, MisfitName } from './misfits/catalog';
export type * from './options/generated/misfits';
export { asLoss } from './misfits/catalog';
export { scaleOf } from './misfits/traces';

/** Least squares, ½ Σ r². Without `normalize` it has derivatives of every order. */
export const l2 = misfitNamed('l2');

/** Σ |r|, which outliers sway little. */
export const l1 = misfitNamed('l1');

/** Huber's misfit: ½ r² for residuals up to `threshold`, and linear beyond. */
export const huber = misfitNamed('huber');

/** Hybrid L1/L2, Σ δ² (√(1 + r²/δ²) − 1) with δ the `threshold`: Huber's misfit without its kink. */
export const hybrid = misfitNamed('hybrid');

/** Student's t, Σ ½ (ν + 1) ln(1 + r² / νδ²) for ν `degrees` and the `threshold` δ. Gross outliers lose all say. */
export const studentT = misfitNamed('studentT');

/** One minus each trace's correlation coefficient, summed. It ignores a trace's amplitude. */
export const globalCorrelation = misfitNamed('globalCorrelation');

/** Least squares of the envelopes, which resists cycle skipping while arrivals overlap. `waterLevel` is 0.01. */
export const envelope = misfitNamed('envelope');

/** Σ (1 − cos Δφ) of the instantaneous phases, fading where the envelope is below `waterLevel` (0.1). */
export const instantaneousPhase = misfitNamed('instantaneousPhase');

/** A blend, by `mix`, of the envelope misfit of normalised traces with the global correlation. */
export const envelopeCorrelation = misfitNamed('envelopeCorrelation');

/** ½ Σ τ², with τ the lag in samples at which a pair of traces correlates best. It suits one arrival a trace. */
export const traveltime = misfitNamed('traveltime');

/** Least squares of the traces' cumulative energies, each of which runs from 0 to 1. */
export const normalizedIntegration = misfitNamed('normalizedIntegration');

/** Half the squared Wasserstein distance between the traces' densities, summed. A shift by τ samples gives ½ τ². */
export const wasserstein = misfitNamed('wasserstein');

/** The Sinkhorn divergence between the traces' densities: the Wasserstein misfit, smoothed over `blur` seconds. */
export const sinkhorn = misfitNamed('sinkhorn');

/**
 * Graph-space transport: least squares after the cheapest one-to-one matching of samples, each within `maxShift`
 * (default 1/8 of the record). It keeps amplitude and polarity.
 */
export const graphSpace = misfitNamed('graphSpace');

/** The soft dynamic time warping divergence, over warps within `maxShift` (default 1/8 of the record). */
export const softDtw = misfitNamed('softDtw');

/**
 * Adaptive waveform inversion: how far from zero lag lies the energy of the filter that turns an observed trace into
 * its synthetic one. `waterLevel` (0.1) is relative to the peak of the observed spectrum.
 */
export const adaptive = misfitNamed('adaptive');
