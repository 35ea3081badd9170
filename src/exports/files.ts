/**
 * Readers and writers of traces, arrays and tables, and the models, surveys and recordings that are saved.
 *
 * @module files
 */
export type { GridLike, GridValues } from '../core/grid-values';
export type { MapFrame } from '../core/map-frame';
export * from '../io';
export type { Model } from '../models/model';
export { recording, type Recording } from '../models/recording';
export { loadModel, loadRecording, loadSurvey, save } from '../models/store';
export { summary } from '../models/summary';
