import type { NamedTensors } from './types';

/** What the unknowns stand for. For `lsrtm` the model is the image. */
export interface Trial {
  model: NamedTensors;
  /** By source field, where they are not the survey's. */
  amplitudes: NamedTensors;
  /** 1 / Q of the quality factors that `fwi` inverts. Derivatives go through these, and not through the model's Q. */
  losses?: NamedTensors;
}
