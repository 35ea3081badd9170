// Land records and picks along one line, as plain values.

/** A place on the line, in metres. */
export interface Station {
  /** Along the line. */
  x: number;
  /** Downwards from any datum: minus the elevation. */
  z: number;
}

/** The traces of one shot. */
export interface Gather {
  /** Where it was fired. */
  source: Station;
  /** One for each trace. */
  receivers: readonly Station[];
  /** `[receiver, time]`. */
  values: Float32Array;
  /** Seconds between samples. */
  dt: number;
  /** Seconds from the shot to the first sample: negative if the record begins before the shot. Default 0. */
  startTime?: number;
}

/** The time at which the first wave arrives. */
export interface FirstBreak {
  /** Where it left. */
  source: Station;
  /** Where it arrived. */
  receiver: Station;
  /** Seconds after the shot. */
  time: number;
  /** Its uncertainty in seconds. Picks are weighed by it only if all have one. */
  error?: number;
}

/** Phase velocity against frequency. */
export interface DispersionCurve {
  /** In Hz, rising. */
  frequencies: number[];
  /** In m/s. */
  velocities: number[];
}
