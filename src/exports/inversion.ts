/**
 * The drivers `fwi` and `lsrtm`, and the parts for a loop of your own.
 *
 * @module inversion
 */
export { connectCluster, type Cluster } from '../inversion/cluster';
export { fwi, lsrtm } from '../inversion/driver/run';
export type * from '../inversion/driver/results';
export type * from '../inversion/driver/types';
export type {
  FwiJob,
  InversionJob,
  LsrtmJob,
  ParameterOptions,
  PictureOptions,
  PreconditionOptions,
  Stage,
  StageOptions,
  WaveletOptions,
} from '../inversion/options/generated/jobs';
export { encodeShots, type EncodedShots } from '../survey/encode-shots';
export { processGradient } from '../inversion/gradient-processing';
export { minimize, type MinimizeOptions, type MinimizeResult } from '../inversion/optimize/minimize';
export type { StopReason } from '../inversion/optimize/types';
export type {
  GradientOptions,
  OptimizerOptions,
  ProcessGradientOptions,
  Schedule,
  TrainName,
} from '../inversion/options/generated/methods';
export { restoreTraining, saveTraining } from '../inversion/training/saved-training';
export { selectData, selectShots } from '../survey/select-shots';
