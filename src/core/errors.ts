/** The stable codes of {@link WaveError}. `docs/errors.md` says what each means. */
export type WaveErrorCode =
  | 'INVALID_ARGUMENT'
  | 'INVALID_SHAPE'
  | 'INVALID_MODEL'
  | 'UNKNOWN_FIELD'
  | 'POINT_OUTSIDE_MODEL'
  | 'SOURCE_IN_VACUUM'
  | 'SOURCE_ON_FREE_SURFACE'
  | 'VELOCITY_ABOVE_MAXIMUM'
  | 'TOO_MANY_STEPS'
  | 'OUT_OF_MEMORY'
  | 'BLOW_UP'
  | 'CANCELLED'
  | 'UNSUPPORTED_DERIVATIVE'
  | 'INVALID_FILE'
  | 'INPUTS_CHANGED'
  | 'WOULD_OVERWRITE'
  | 'OUTPUT_IN_USE'
  | 'FILE_ACCESS'
  | 'DISK_FULL'
  | 'DOWNLOAD_FAILED'
  | 'DEVICE_UNAVAILABLE'
  | 'DEVICE_ERROR'
  | 'CLUSTER_UNAVAILABLE'
  | 'CLUSTER_FAILURE'
  | 'ADDON_MISSING';

/** The one error that the library throws. Its message names the argument, the value received and the remedy. */
export class WaveError extends Error {
  /** The same for every code. */
  override readonly name = 'WaveError';

  constructor(
    /** What kind of fault it is. Programs may rely on it, but not on the message. */
    readonly code: WaveErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}
