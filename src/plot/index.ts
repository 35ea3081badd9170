export type { ColorMap } from './color-scale';
export type { Figure } from './figure';
export { models, type ModelPlotOptions } from './models';
export { profiles } from './profiles';
