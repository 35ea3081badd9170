// The public namespace `signal`: differentiable operations along the last axis, which is time.
export { lowPass, type LowPassOptions } from './low-pass';
export { normalizeTraces, type NormalizeOptions } from './normalize';
export { downsample, upsample, type ResampleOptions } from './resample';
export { cosineTaperEnd } from './taper';
