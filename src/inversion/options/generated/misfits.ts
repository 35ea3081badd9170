// The types of the misfits' options.
import type tf = require('@tensorflow/tfjs');

// `npm run api` writes the rest of this file from the schemas. Edit those instead.

/** The options that every misfit takes. */
export interface MisfitOptions {
  /** Seconds between samples. It is needed only with an option in seconds. */
  dt?: number;
  /**
   * The amplitude in which the data are measured, in their unit. The default is the RMS of the live observed
   * traces. Fix it, by `misfit.scaleOf`, to make the misfits of batches add up. Normalised traces do not depend on
   * it.
   */
  scale?: number;
  /**
   * Factors of both data, in a shape that broadcasts to theirs: `[shot, receiver, 1]` weights traces, and `[time]`
   * is a window. Normalisation does not undo them. A trace with no weight is dead, and may hold NaN. Not
   * differentiated.
   */
  weights?: tf.Tensor;
  /** Divides each trace of both data by its own RMS (`true` or `'rms'`) or greatest magnitude. Default `false`. */
  normalize?: boolean | 'rms' | 'peak';
  /** An observed trace is dead if its RMS is below this fraction of `scale`, from 0 to 1. Default `0`. */
  deadBelow?: number;
  /**
   * `true` fits observed traces of zeros like any others, for the misfits of single samples without `normalize`.
   * By default they have no weight, and data that are all zeros bring a warning, which `false` silences.
   */
  keepDead?: boolean;
}

/** The options of `huber` and `hybrid`. */
export interface ThresholdOptions extends MisfitOptions {
  /** The residual from which on samples count as outliers, in units of `scale`. Default `1`. */
  threshold?: number;
}

/** The options of `studentT`. */
export interface StudentTOptions extends ThresholdOptions {
  /** Degrees of freedom. Fewer give outliers less say. Default `2`. */
  degrees?: number;
}

/** The options of `instantaneousPhase` and `adaptive`. */
export interface WaterLevelOptions extends MisfitOptions {
  /** The fraction of the observed trace's peak below which amplitudes lose their say: 1e-6 to 1. Default `0.1`. */
  waterLevel?: number;
}

/** The options of `envelope`. */
export interface EnvelopeOptions extends WaterLevelOptions {
  /** The fraction of the observed trace's peak below which amplitudes lose their say: 1e-6 to 1. Default `0.01`. */
  waterLevel?: number;
  /** 1 compares the envelopes, and 2 their squares, which favours strong arrivals. Default `1`. */
  power?: 1 | 2;
}

/** The options of `envelopeCorrelation`. */
export interface EnvelopeCorrelationOptions extends WaterLevelOptions {
  /** The fraction of the observed trace's peak below which amplitudes lose their say: 1e-6 to 1. Default `0.01`. */
  waterLevel?: number;
  /** The share of the correlation, from 0 (envelopes alone) to 1. Raise it as the model improves. Default `0.5`. */
  mix?: number;
}

/** The options of `traveltime`. */
export interface ShiftOptions extends MisfitOptions {
  /** The greatest shift between the two data that is considered, in seconds. */
  maxShift?: number;
}

/** The options of `wasserstein` and `normalizedIntegration`. */
export interface DensityOptions extends MisfitOptions {
  /**
   * How a trace of unit RMS is made positive: by its `'square'`, or by `'softplus'`, which keeps polarity. Default
   * `'square'`.
   */
  density?: 'square' | 'softplus';
}

/** The options of `sinkhorn`. */
export interface SinkhornOptions extends DensityOptions {
  /** The finest detail that transport resolves, in seconds. Default 1/50 of the record; at least 1/256 of it. */
  blur?: number;
}

/** The options of `graphSpace`. */
export interface GraphSpaceOptions extends ShiftOptions {
  /** Averages the traces down to about one sample in this many, for speed. Keep five or more a period. Default `1`. */
  decimate?: number;
}

/** The options of `softDtw`. */
export interface SoftDtwOptions extends GraphSpaceOptions {
  /** The softness of the minimum over paths, relative to the observed trace's greatest squared step. Default `1`. */
  smoothing?: number;
}

/** The options of each misfit, by its name. */
export interface OptionsByName {
  /** Least squares. */
  l2: MisfitOptions;
  /** Least absolute values. */
  l1: MisfitOptions;
  /** Huber's misfit. */
  huber: ThresholdOptions;
  /** Hybrid L1/L2. */
  hybrid: ThresholdOptions;
  /** Student's t. */
  studentT: StudentTOptions;
  /** The correlation at zero lag. */
  globalCorrelation: MisfitOptions;
  /** Least squares of the envelopes. */
  envelope: EnvelopeOptions;
  /** The instantaneous phase. */
  instantaneousPhase: WaterLevelOptions;
  /** Envelopes blended with the correlation. */
  envelopeCorrelation: EnvelopeCorrelationOptions;
  /** The lag of the best correlation. */
  traveltime: ShiftOptions;
  /** Cumulative energies. */
  normalizedIntegration: DensityOptions;
  /** Optimal transport. */
  wasserstein: DensityOptions;
  /** Smoothed optimal transport. */
  sinkhorn: SinkhornOptions;
  /** Graph-space transport. */
  graphSpace: GraphSpaceOptions;
  /** Soft dynamic time warping. */
  softDtw: SoftDtwOptions;
  /** The matching filter. */
  adaptive: WaterLevelOptions;
}
