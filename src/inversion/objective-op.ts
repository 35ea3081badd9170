// The one way in which misfits and regularizers become ops. Each derivative is an op in its turn, so a higher one is
// either right or refused.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { locate, type Values } from '../backend/arrays';
import { constantOperand, fusedResult, type Operand } from '../autodiff/fused-op';
import { scaleTraces } from '../backend/kernels';
import { scoped } from '../backend/scope';
import { floatValues } from '../backend/tensor-values';

/** A scalar function f(x), at one x. The arrays that it returns, on any device, are never modified. */
export interface Objective {
  /** As users call it, for messages. */
  name: string;
  value: number;
  gradient(): Values;
  /** The Hessian times `direction`. */
  curvature(direction: tf.Tensor): Values;
  /** Whether the Hessian is constant, so that derivatives of every order exist. Otherwise a third throws. */
  quadratic: boolean;
}

/** A tensor, besides x, that f was computed from. */
export interface Dependency {
  tensor: tf.Tensor;
  /** Why it cannot be differentiated, with the remedy. Leave it out if f depends on x − tensor alone. */
  refusal?: string;
}

/** The scalar tensor f(x). */
export function objectiveOp(f: Objective, x: tf.Tensor, dependencies: readonly Dependency[]): tf.Scalar {
  const { shape } = x;
  const inputs = [{ tensor: x }, ...dependencies];

  /** `point` holds the inputs' tensors, or tfjs's saved copies of them, and comes first in every op. */
  const operandsAt = (point: tf.Tensor[], byX: Operand['gradient']): Operand[] =>
    inputs.map(({ refusal }: Dependency, at): Operand => {
      if (refusal !== undefined) return constantOperand(point[at], refusal);
      return { tensor: point[at], gradient: at === 0 ? byX : (...given) => tf.neg(byX(...given)) };
    });

  /** c ∇f */
  function slope(point: tf.Tensor[], c: tf.Tensor): tf.Tensor {
    const operands: Operand[] = [
      ...operandsAt(point, (u, saved) => curve(saved, saved[inputs.length], u)),
      { tensor: c, gradient: (u, saved) => innerProduct(slope(saved, tf.scalar(1)), u) },
    ];
    return scaledResult(operands, shape, c, f.gradient());
  }

  /** c ∇²f u */
  function curve(point: tf.Tensor[], c: tf.Tensor, u: tf.Tensor): tf.Tensor {
    const [cAt, uAt] = [inputs.length, inputs.length + 1];
    const operands: Operand[] = [
      ...operandsAt(point, () => {
        if (f.quadratic) return tf.zeros(shape);
        throw new WaveError(
          'UNSUPPORTED_DERIVATIVE',
          `${f.name} has no third derivative. Take differences of second derivatives instead.`,
        );
      }),
      { tensor: c, gradient: (v, saved) => innerProduct(curve(saved, tf.scalar(1), saved[uAt]), v) },
      { tensor: u, gradient: (v, saved) => curve(saved, saved[cAt], v) },
    ];
    return scaledResult(operands, shape, c, f.curvature(u));
  }

  const point = inputs.map(({ tensor }) => tensor);
  const operands = operandsAt(point, (c, saved) => slope(saved, c));
  return fusedResult(operands, [], Float32Array.of(f.value)) as tf.Scalar;
}

/** The op whose result is `values` times a scalar. */
function scaledResult(operands: Operand[], shape: number[], scalar: tf.Tensor, values: Values): tf.Tensor {
  const [factor] = floatValues(scalar);
  if (factor === 1 || values.length === 0) return fusedResult(operands, shape, values);
  return scoped((scope) => {
    const scaled = scope.allocate(locate(values), values.length);
    scaleTraces(values, shape.at(-1) ?? 1, scaled, { factor });
    return fusedResult(operands, shape, scaled);
  });
}

/** a · b, summed in float64. */
function innerProduct(a: tf.Tensor, b: tf.Tensor): tf.Tensor {
  const [first, second] = [floatValues(a), floatValues(b)];
  let sum = 0;
  for (let i = 0; i < first.length; i++) sum += first[i] * second[i];
  const operands = [a, b].map((tensor, at): Operand => ({
    tensor,
    gradient: (c, saved) => tf.mul(c, saved[1 - at]),
  }));
  return fusedResult(operands, [], Float32Array.of(sum));
}
