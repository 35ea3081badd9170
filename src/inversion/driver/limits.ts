// The inequalities between parameters that keep a model physical, and the projection on to them. Here `qp` and `qs` hold 1 / Q.
import tf = require('@tensorflow/tfjs');
import { floatValues } from '../../backend/tensor-values';
import { isSolid } from './equations';
import { LEAST_LOSS } from './losses';
import type { Parameter } from './parameters';
import type { JobSetup } from './setup';
import type { NamedTensors } from './types';

/** ratio · low ≤ high, wherever the ratio is positive. `low` gives way as far as its bounds allow, and then `high`. */
export interface Limit {
  low: string;
  high: string;
  ratio: number | ((model: NamedTensors) => tf.Tensor);
  /** Whether they first move towards each other, to the nearest point that is allowed. */
  shared?: boolean;
}

/** One parameter's values in the units of the optimizer. It has a `parameter` if it may change. */
export interface Side {
  values: Float32Array | Float64Array;
  scale: number;
  parameter?: Parameter;
}

/** A share of a limit that is left for the rounding of float32. */
const MARGIN = 1e-5;

/** The shear modulus over that of P waves, along the axis. */
function shearShare({ vp, vs, lambda, mu, c33, c55 }: NamedTensors): tf.Tensor {
  const [shear, whole] = vp ? [vs.square(), vp.square()] : mu ? [mu, lambda.add(mu.mul(2))] : [c55, c33];
  return shear.div(tf.where(whole.greater(0), whole, tf.onesLike(whole)));
}

/** A solid gains energy unless (2 − 2 / d) μ / qs ≤ (λ + 2μ) / qp. The losses give way first, and then the stiffness. */
function listEnergyLimits(model: NamedTensors, dims: number): Limit[] {
  const factor = (margins: number): number => (2 - 2 / dims) * (1 + margins * MARGIN);
  const ofModuli = ({ qp, qs }: NamedTensors): tf.Tensor => qs.mul(factor(1)).div(qp.maximum(LEAST_LOSS));
  const ofStiffness: Limit =
    'vp' in model
      ? { low: 'vs', high: 'vp', ratio: (own) => ofModuli(own).maximum(LEAST_LOSS).sqrt() }
      : 'mu' in model
        ? { low: 'mu', high: 'lambda', ratio: (own) => ofModuli(own).sub(2) }
        : { low: 'c55', high: 'c33', ratio: ofModuli };
  return [
    { low: 'qs', high: 'qp', ratio: (own) => shearShare(own).mul(factor(2)), shared: true },
    ofStiffness,
  ];
}

/** Those that a job's unknowns could break, in the order in which they are applied. */
export function listLimits({ job, linear, grid, parameters }: JobSetup): Limit[] {
  const { model, equation, minVpVsRatio } = job;
  if (linear) return [];
  const limits: Limit[] = [
    ...(model.vp && model.vs ? [{ low: 'vs', high: 'vp', ratio: minVpVsRatio }] : []),
    ...(model.qp && model.qs && grid.shape.length > 1 ? listEnergyLimits(model, grid.shape.length) : []),
    ...(isSolid(equation) ? [] : [{ low: 'delta', high: 'epsilon', ratio: 1, shared: true }]),
  ];
  return limits.filter(({ low, high }) => parameters.some(({ name }) => name === low || name === high));
}

/** Changes both sides in place. */
export function projectOnLimit(low: Side, high: Side, ratios: number | Float32Array, shared?: boolean): void {
  for (let i = 0; i < high.values.length; i++) {
    const ratio = typeof ratios === 'number' ? ratios : ratios[i];
    const highest = (): number => (high.values[i] * high.scale) / ratio;
    if (!(ratio > 0 && low.values[i] * low.scale > highest())) continue;
    if (shared && low.parameter?.free[i] && high.parameter?.free[i]) {
      const excess = ratio * low.values[i] * low.scale - high.values[i] * high.scale;
      const step = (excess * high.scale) / (high.scale ** 2 + (ratio * low.scale) ** 2);
      high.values[i] = Math.min(high.values[i] + step, high.parameter.most / high.scale);
    }
    if (low.parameter?.free[i]) {
      low.values[i] = Math.max(highest(), low.parameter.least) / low.scale;
      if (highest() >= low.parameter.least) continue;
    }
    if (high.parameter?.free[i]) high.values[i] = (low.values[i] * low.scale * ratio) / high.scale;
  }
}

/** The model within a limit, differentiably. A parameter that it lacks is zero. */
export function clipToLimit(
  model: NamedTensors,
  limit: Limit,
  parameters: readonly Parameter[],
): NamedTensors {
  const zeros = tf.zerosLike(Object.values(model)[0]);
  const given = typeof limit.ratio === 'number' ? zeros.add(limit.ratio) : limit.ratio(model);
  const [low, high] = [limit.low, limit.high].map((name) => model[name] ?? zeros);
  const [ratios, lows, highs] = [given, low, high].map(floatValues);
  const broken = Uint8Array.from(ratios, (ratio, i) => Number(ratio > 0 && ratio * lows[i] > highs[i]));
  const choose = (flags: Uint8Array, inside: tf.Tensor, outside: tf.Tensor): tf.Tensor =>
    tf.where(tf.tensor(flags, zeros.shape, 'bool'), inside, outside);
  const ratio = choose(broken, given, zeros.add(1));
  const clipped = { ...model };
  const move = (name: string, to: (parameter: Parameter) => tf.Tensor): void => {
    const parameter = parameters.find((each) => each.name === name);
    if (!parameter) return;
    const moves = broken.map((flag, i) => flag & parameter.free[i]);
    clipped[name] = choose(moves, to(parameter), model[name]);
  };
  move(limit.low, ({ least }) => high.div(ratio).maximum(least));
  move(limit.high, () => high.maximum((clipped[limit.low] ?? zeros).mul(ratio)));
  return clipped;
}
