// What is done to a model gradient before an optimizer uses it: √W S √W, with W a weight for each cell and S a
// Gaussian. That is symmetric and positive, so it can precondition L-BFGS and conjugate gradients.
import tf = require('@tensorflow/tfjs');
import { showList } from '../core/axes';
import { WaveError } from '../core/errors';
import { ON_NODE } from '../core/grid-resample';
import { cellCount } from '../core/grid-values';
import { perAxis } from '../core/per-axis';
import { withDefaults } from '../core/schema/annotations';
import { parseOptions } from '../core/schema/parse';
import { between, invalid, positive, show } from '../core/validate';
import { smooth } from '../models/smooth';
import { sealed } from '../autodiff/tape';
import { floatValues } from '../backend/tensor-values';
import { checkFiniteValues, checkFloatTensor } from '../signal/trace-op';
import { withoutTensors } from './optimize/packing';
import { largest } from './optimize/vectors';
import type { GradientOptions, ProcessGradientOptions } from './options/generated/methods';
import { GRADIENT, GRADIENT_MUTE, ILLUMINATION, PROCESS_GRADIENT } from './options/gradient';

export interface GridGeometry {
  shape: readonly number[];
  spacing: readonly number[];
}

/** The values of a boolean or float tensor of the model's shape, none of which may be negative. */
export function cellValues(name: string, tensor: unknown, shape: readonly number[]): Float32Array {
  if (!(tensor instanceof tf.Tensor && tensor.dtype === 'bool' && !tensor.isDisposed))
    checkFloatTensor(name, tensor);
  if (String(tensor.shape) !== String(shape)) {
    throw new WaveError(
      'INVALID_SHAPE',
      `${name} must have the model's shape ${showList(shape)}, but is ${show(tensor)}.`,
    );
  }
  const values = floatValues(tensor);
  checkFiniteValues(name, values, shape);
  const negative = values.find((value) => value < 0);
  if (negative !== undefined) throw invalid(`every value of ${name}`, 'at least 0', negative);
  return values;
}

/** @param slack Metres by which rounding may have moved a row. */
function createMute(mute: GradientOptions['mute'], slack: number): (z: number) => number {
  if (mute === undefined) return () => 1;
  const { kind, depth, taper } = withDefaults(GRADIENT_MUTE, mute);
  if (kind === 'land') return (z) => 1 - 0.01 ** ((z / depth) ** 2);
  return (z) =>
    z >= depth + taper - slack ? 1 : z < depth ? 0 : Math.sin((Math.PI * (z - depth)) / (2 * taper)) ** 2;
}

/**
 * Gives all the options but `normalize` as a linear map. They have passed their schema, and must also suit the grid.
 *
 * @param given The illumination, if the options ask for it; and a further factor for each cell.
 */
export function gradientFilter(
  name: string,
  options: GradientOptions,
  { shape, spacing }: GridGeometry,
  given: { illumination?: ArrayLike<number>; free?: ArrayLike<number> } = {},
): (values: ArrayLike<number>) => Float64Array {
  const { smooth: metres, depthPower, illumination } = withDefaults(GRADIENT, options);
  const mask = options.mask === undefined ? undefined : cellValues(`${name}.mask`, options.mask, shape);
  const mute = createMute(options.mute, ON_NODE * spacing[0]);
  const sigma = perAxis(`${name}.smooth`, metres, shape.length, (key, value) =>
    between(key, value, 0, 1e5 * Math.min(...spacing)),
  ).map((width, axis) => width / spacing[axis]);
  const { stabilizer, power } = withDefaults(
    ILLUMINATION,
    typeof illumination === 'object' ? illumination : {},
  );

  const row = cellCount(shape.slice(1));
  const weights = Float64Array.from({ length: cellCount(shape) }, (_, cell) => {
    const z = Math.floor(cell / row);
    return (
      (mask?.[cell] ?? 1) *
      (given.free?.[cell] ?? 1) *
      mute(z * spacing[0]) *
      ((z + 1) / shape[0]) ** depthPower
    );
  });
  const light = illumination ? given.illumination : undefined;
  // The brightest cells are at the sources, which often lie where nothing is inverted.
  const brightest = light ? largest(weights.map((weight, cell) => (weight > 0 ? light[cell] : 0))) : 0;
  const roots = weights.map((weight, cell) =>
    Math.sqrt(brightest > 0 ? weight / (light![cell] / brightest + stabilizer) ** power : weight),
  );

  return (values) => {
    const weighted = roots.map((root, cell) => root * values[cell]);
    const unit = largest(weighted);
    if (unit === 0 || sigma.every((cells) => cells === 0))
      return weighted.map((value, cell) => value * roots[cell]);
    const smoothed = withoutTensors(() => {
      const tensor = tf.tensor(new Float32Array(weighted.map((value) => value / unit)), [...shape]);
      return floatValues(smooth(tensor, { sigma }));
    });
    return roots.map((root, cell) => root * unit * smoothed[cell]);
  };
}

/**
 * Masks, mutes, weights, smooths and normalises one parameter's gradient. The result is not differentiable.
 *
 * ```ts
 * const gradient = tf.grad((vp) => misfit.l2(wave.forward({ vp }, survey).data.p, observed.p))(vp);
 * const direction = processGradient(gradient, { spacing: 20, mute: { depth: 80, taper: 60 }, smooth: 40 });
 * ```
 */
export function processGradient(gradient: tf.Tensor, options: ProcessGradientOptions): tf.Tensor {
  checkFloatTensor('gradient', gradient);
  const { shape } = gradient;
  if (shape.length < 1 || shape.length > 3 || gradient.size === 0)
    throw new WaveError(
      'INVALID_SHAPE',
      `gradient must be [z], [z, x] or [z, y, x], but is ${show(gradient)}.`,
    );
  checkFiniteValues('gradient', floatValues(gradient), shape);
  const { spacing, sourceIllumination, ...rest } = parseOptions(PROCESS_GRADIENT, options, 'options');
  rest.illumination ??= sourceIllumination !== undefined;
  const illumination = rest.illumination
    ? cellValues('sourceIllumination', sourceIllumination, shape)
    : undefined;
  const grid = { shape, spacing: perAxis('spacing', spacing, shape.length, positive) };
  const values = gradientFilter('options', rest, grid, { illumination })(floatValues(gradient));
  const unit = (rest.normalize && largest(values)) || 1;
  const [result] = sealed(
    [gradient],
    [{ values: Float32Array.from(values, (value) => value / unit), shape }],
    'processGradient is not differentiable. Apply it to a gradient, outside the loss.',
  );
  return result;
}
