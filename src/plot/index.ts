/**
 * Pictures as PNG and animations as GIF, which a notebook shows inline.
 *
 * @module plot
 */
export type { ColorMap, ColorOptions, Range } from './color-scale';
export { compose, type ComposeOptions } from './compose';
export {
  curves,
  misfits,
  type Curve,
  type CurveOptions,
  type MisfitPlotOptions,
  type Numbers,
} from './curves';
export type { Figure } from './figure';
export { gathers, recording, type GatherOptions, type RecordingPlotOptions } from './gathers';
export { gif, type Animation, type GifOptions } from './gif';
export { imageGathers, type ImageGatherPlotOptions } from './image-gathers';
export { images, type ImageAxis, type ImageOptions } from './images';
export {
  models,
  parameters,
  slices,
  survey,
  type ModelPlotOptions,
  type SliceOptions,
  type SurveyOverlay,
} from './models';
export { profiles } from './profiles';
export type { PlaceOptions, SectionOptions } from './sections';
export {
  animation,
  snapshots,
  type AnimationOptions,
  type SnapshotPlotOptions,
  type Snapshots,
  type WavefieldOptions,
} from './snapshots';
export type { TimingOptions } from './timing';
export type { Titled } from './titled';
export { traces, wavelets, type TraceOptions, type WaveletPlotOptions } from './traces';
