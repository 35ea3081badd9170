// Where a survey fires and records, and the data that it gives.
import type tf = require('@tensorflow/tfjs');
import type { Axis } from '../core/axes';
import type { MapFrame } from '../core/map-frame';

/** Metres from the model's first node, with z down. A point has exactly the model's axes. */
export interface Position {
  /** Downwards. */
  z: number;
  /** In 3D only. */
  y?: number;
  /** In 2D and 3D. */
  x?: number;
  /** Makes the point the derivative of a delta along this axis. */
  dipole?: Axis;
  /** For a `strainRate` channel, which needs it: the way that the cable runs at this position. */
  direction?: Direction;
  /** For a `strainRate` channel: where the cable turns within the gauge, in rising order of `at`. */
  bends?: readonly Bend[];
  /** For a `strainRate` channel on a helical cable: radians between the fibre and the cable's axis. Default 0. */
  winding?: number;
}

/** A vector of any length but zero. Missing components are zero, and it may have some that the model's axes lack. */
export interface Direction {
  /** Downwards. */
  z?: number;
  /** Across the plane of a 2D model. */
  y?: number;
  /** Along a 2D model. */
  x?: number;
}

/** A corner of a cable. */
export interface Bend {
  /** Metres of cable from the channel's position: positive along its `direction`, and negative against it. */
  at: number;
  /** The way that the cable runs on the far side of the corner, in the same sense as the channel's own. */
  direction: Direction;
}

/** Listed for each shot, or once for all of them. Shots may have different counts. */
export type Points =
  /** Physical points, anywhere. Traces match the analytic solution on any grid. */
  | {
      positions: readonly (readonly Position[])[];
      /** For `strainRate`, which needs it: the metres of cable that each channel averages over, centred on its position. */
      gauge?: number;
      /** `[shot, point, axis]`: metres to add to `positions`, in the model's axis order. It is differentiable. A shot or point axis of 1 serves all. */
      shifts?: tf.Tensor;
      cells?: undefined;
    }
  /** Raw grid points, `[shot][point][axis]`, with no scaling by the cell volume and no shift in time. */
  | {
      cells: readonly (readonly (readonly number[])[])[];
      positions?: undefined;
      gauge?: undefined;
      shifts?: undefined;
    };

/** The sources of one field: their points, and what each fires. */
export type Source = Points & {
  /** `[time]`, `[shot, time]` or `[shot, source, time]`. A shot or source axis of 1 serves all. */
  amplitudes: tf.Tensor;
  /** For a `moment` source: components such as `zz` and `xz`, each a number or a tensor `[]`, `[shot]` or `[shot, source]`. */
  tensor?: Readonly<Record<string, number | tf.Tensor | undefined>>;
};

/** `sources` and `receivers` are keyed by a field's name or alias. */
export interface Survey {
  /** Without them, a run needs a `length`. */
  sources?: Readonly<Record<string, Source | undefined>>;
  /** Each field named here becomes a tensor of the data. */
  receivers?: Readonly<Record<string, Points | undefined>>;
  /**
   * The coordinates of the node that the points count from, if they are known: the `origin` of the model that they
   * are for. Files, summaries and pictures go by it. A propagator does not, so `surveys.place` moves a survey to another model.
   */
  origin?: readonly number[];
  /** The `map` of that model, if it has one. */
  map?: MapFrame;
}

/** `[shot, receiver, time]`, under the names that the survey used. */
export type Data = Record<string, tf.Tensor3D>;

/** `[model, shot, receiver, time]`, from a call with `batch`. */
export type BatchData = Record<string, tf.Tensor4D>;

/** Data as an argument. The shape is the same, but tfjs types the results of most ops without a rank. */
export type GivenData = Record<string, tf.Tensor>;
