/**
 * Differentiable penalties on a model's roughness.
 *
 * @module regularizer
 */
export { tikhonov, totalVariation } from './regularizers';
export type {
  Grids,
  PerParameter,
  RegularizerChoice,
  RegularizerOptions,
  TikhonovOptions,
  TotalVariationOptions,
} from './options/generated/methods';
