// The types of the options of gradient processing, optimizers and regularizers.
import type tf = require('@tensorflow/tfjs');
import type { Axis } from '../../../core/axes';
import type { Model } from '../../../core/model-value';

// `npm run api` writes the rest of this file from the schemas. Edit those instead.

/** The steps that shape a gradient. Each is off by default. */
export interface GradientOptions {
  /** A factor for each cell, from 0 up, or a boolean tensor. */
  mask?: tf.Tensor;
  /**
   * `'marine'` is zero above `depth`, and rises along a cosine over the `taper` below it. `'land'` rises from zero
   * at the surface, as a Gaussian that is 99% of the way up at `depth`.
   */
  mute?: {
    /** Metres below the surface. */
    depth: number;
    /** Metres over which a marine mute rises. Default `0`. */
    taper?: number;
    /** The shape of the mute. Default `'marine'`. */
    kind?: 'marine' | 'land';
  };
  /** The Gaussian's standard deviation in metres: a number, or one for each axis. Default `0`. */
  smooth?: number | readonly number[];
  /** Divides by (illumination / its greatest + `stabilizer`) ^ `power`. */
  illumination?:
    | boolean
    | {
        /** Keeps dark cells from being raised without limit. Default `0.001`. */
        stabilizer?: number;
        /** The power of the divisor. Default `1`. */
        power?: number;
      };
  /** Multiplies by depth to this power. Default `0`. */
  depthPower?: number;
  /** Scales the result to a largest magnitude of 1. */
  normalize?: boolean;
}

/** The options of `processGradient`. */
export interface ProcessGradientOptions extends GradientOptions {
  /** Metres: a number, or one for each axis. */
  spacing: number | readonly number[];
  /** For `illumination`: that of `callbacks.illumination()` or `rtm`. */
  sourceIllumination?: tf.Tensor;
}

/** How a learning rate falls: by `factor` every `every` iterations, or along a cosine to `floor` times itself. */
export type Schedule =
  | { kind: 'step'; every: number; factor: number }
  | {
      kind: 'cosine';
      /** The share of the learning rate that is left at the end. Default `0`. */
      floor?: number;
      /** Iterations over which the rate first rises. Default `0`. */
      warmUp?: number;
    };

/** The optimizers of `tf.train`, but for `adadelta`, which in tfjs 4.22 takes the very steps of `sgd`. */
export type TrainName = 'sgd' | 'momentum' | 'adam' | 'adamax' | 'adagrad' | 'rmsprop';

/** The name of a method, or the method with its options. */
export type OptimizerOptions =
  | 'lbfgs'
  | 'cg'
  | 'gauss-newton'
  | 'cgls'
  | {
      method: 'lbfgs';
      /** The largest change that the first trial makes: for `fwi`, in m/s. */
      firstStep?: number;
      /** Pairs of steps and gradient changes that are kept. Default `10`. */
      memory?: number;
    }
  | {
      method: 'cg';
      /** The largest change that the first trial makes: for `fwi`, in m/s. */
      firstStep?: number;
    }
  | {
      method: 'gauss-newton';
      /** Gauss-Newton products for each step. Default `5`. */
      innerIterations?: number;
    }
  | { method: 'cgls' }
  | {
      method: TrainName;
      /** The size of a step: for `fwi`, in m/s. */
      learningRate: number;
      /** How the learning rate falls. Default: it is constant. */
      schedule?: Schedule;
      /** β₁ of `adam` and `adamax`, or the momentum of `momentum` and `rmsprop`. */
      momentum?: number;
      /** β₂ of `adam` and `adamax`, or the decay of `rmsprop`. */
      decay?: number;
    }
  | {
      /** Makes any `tf.train` optimizer, afresh for each stage. */
      method: () => tf.Optimizer;
      /** How the learning rate falls. Default: it is constant. */
      schedule?: Schedule;
    };

/** One grid, `[z]`, `[z, x]` or `[z, y, x]`, or one for each parameter. */
export type Grids = tf.Tensor | { readonly [parameter: string]: tf.Tensor | undefined };

/** One number for all parameters, or one for each. */
export type PerParameter = number | { readonly [parameter: string]: number | undefined };

/** The options that every regularizer takes. */
export interface RegularizerOptions {
  /** The factor of the whole sum, or one for each parameter, which leaves out those not named. Default `1`. */
  weight?: PerParameter;
  /** The factor of each axis's part, default 1. `{ x: 10 }` favours flat layers. */
  axes?: Partial<Record<Axis, number>>;
  /** Metres between cells, one number or one for each axis. At 1, differences are per cell. Default `1`. */
  spacing?: number | readonly number[];
  /** A prior, in the model's form. The penalty is then on the model minus it. Parameters that it lacks have none. */
  reference?: Grids | Model;
  /** A boolean grid. Only differences between cells where it is true count, so that a sea floor can stay sharp. */
  mask?: tf.Tensor;
}

/** The options of `tikhonov`. */
export interface TikhonovOptions extends RegularizerOptions {
  /** Penalises values (0), slopes (1) or curvatures (2). Default `1`. */
  order?: 0 | 1 | 2;
}

/** The options of `totalVariation`. */
export interface TotalVariationOptions extends RegularizerOptions {
  /** 1 favours constant blocks, and 2 blocks of constant slope. Default `1`. */
  order?: 1 | 2;
  /** The difference below which the penalty turns quadratic, in the differences' unit. Default `0.001`. */
  smoothing?: PerParameter;
  /**
   * `true` takes the length of each cell's vector of differences, and `false` the sum of their magnitudes. Default
   * `true`.
   */
  isotropic?: boolean;
}

/** A regularizer's name with its options. */
export type RegularizerChoice =
  ({ kind: 'tikhonov' } & TikhonovOptions) | ({ kind: 'totalVariation' } & TotalVariationOptions);
