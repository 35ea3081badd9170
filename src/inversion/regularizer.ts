/**
 * Differentiable penalties on a model's roughness.
 *
 * @module regularizer
 */
export type {
  Grids,
  PerParameter,
  RegularizerChoice,
  RegularizerOptions,
  TikhonovOptions,
  TotalVariationOptions,
} from './options/generated/methods';
export { tikhonov, totalVariation } from './regularizers';
