// The `shifts` of points. Their values simply move the points. For their gradient, each channel gets one more for each
// axis, whose taps are the slopes of its own. To first order in a further move δ, a source is then itself plus the slopes
// fired with δ times its amplitudes, and a trace is itself plus δ times the slopes' traces. δ is zero, but has a gradient.
import tf = require('@tensorflow/tfjs');
import { listAxes } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { isRecord } from '../../core/validate';
import { constantOperand, fusedOp, fusedResult, type Operand } from '../../autodiff/fused-op';
import { differentiated, shareTensor } from '../../autodiff/tape';
import { viewTensor } from '../../backend/device-tensors';
import { scaleTraces } from '../../backend/kernels';
import { floatValues } from '../../backend/tensor-values';
import { meanProduct } from '../../signal/trace-op';
import { checkPointCount, checkShotCount } from '../../survey/limits';
import { checkShifts } from '../../survey/shots';
import type { Points } from '../../survey/types';

/** What this module needs of a channel. */
interface Movable {
  key: string;
  shifts?: tf.Tensor;
  slope?: Slope;
}

/** Marks a channel that is the derivative of another's points. */
export interface Slope {
  axis: number;
  /** δ along it, `[shots or 1, points or 1]`. */
  move: tf.Tensor;
}

const SECOND_ORDER =
  'Second derivatives in shifts are not implemented. Their gradient is, and so is its derivative in any other input.';

/** The lists of `positions`, moved. What is malformed in them is left for the reading to name. */
export function shiftPositions(name: string, points: Points, dims: number): unknown[] {
  const [shots, count] = checkShifts(name, points, dims);
  const [lists, values, axes] = [points.positions!, floatValues(points.shifts!), listAxes(dims)];
  checkShotCount(`${name}.shifts`, shots);
  if (lists.length === 1) checkPointCount(name, shots * (lists[0]?.length ?? 0));
  return Array.from({ length: Math.max(shots, lists.length) }, (_, shot) => {
    const list: unknown = lists[shot % lists.length];
    if (!Array.isArray(list)) return list;
    return Array.from(list, (point: unknown, number) => {
      if (!isRecord(point)) return point;
      const [moved, row] = [{ ...point }, (shot % shots) * count + (number % count)];
      axes.forEach((axis, k) => {
        if (typeof point[axis] === 'number') moved[axis] = point[axis] + values[row * dims + k];
      });
      return moved;
    });
  });
}

function passing(tensor: tf.Tensor): Operand {
  return { tensor, gradient: shareTensor };
}

/** A channel's slopes, if a gradient may reach its shifts. */
export function listSlopes<Kind extends Movable>(channel: Kind): (Kind & { slope: Slope })[] {
  const { shifts } = channel;
  if (!shifts || shifts.size === 0 || !differentiated([shifts])[0]) return [];
  const { shape, size } = shifts;
  // The term in δ² is left out, so the gradient refuses to be differentiated in the shifts again.
  const gradient: Operand['gradient'] = (upstream, [own]) =>
    fusedOp([passing(upstream), constantOperand(own, SECOND_ORDER)], shape, ([values]) => values);
  const moves = fusedResult([{ tensor: shifts, gradient }], shape, new Float32Array(size));
  return Array.from({ length: shape[2]! }, (_, axis) => ({
    ...channel,
    slope: { axis, move: moves.slice([0, 0, axis], [-1, -1, 1]).squeeze([2]) },
  }));
}

/** Each trace times its own factor. Its derivatives and those of {@link dotEach} are each other. */
function scaleEach(traces: tf.Tensor, factors: tf.Tensor): tf.Tensor {
  return fusedOp(
    [
      { tensor: traces, gradient: (upstream, [, own]) => scaleEach(upstream, own) },
      { tensor: factors, gradient: (upstream, [own]) => dotEach(upstream, own) },
    ],
    traces.shape,
    ([values, byTrace]) => {
      const out = new Float32Array(values.length);
      scaleTraces(values, traces.shape.at(-1)!, out, { byTrace: Float64Array.from(byTrace) });
      return out;
    },
  );
}

/** For each pair of traces, the sum of their products. tfjs's own broadcasting is many times slower. */
function dotEach(first: tf.Tensor, second: tf.Tensor): tf.Tensor {
  const length = first.shape.at(-1)!;
  const cut = (values: Float32Array, trace: number): Float32Array =>
    values.subarray(trace * length, (trace + 1) * length);
  return fusedOp(
    [
      { tensor: first, gradient: (upstream, [, other]) => scaleEach(other, upstream) },
      { tensor: second, gradient: (upstream, [other]) => scaleEach(other, upstream) },
    ],
    first.shape.slice(0, -1),
    ([a, b]) =>
      new Float32Array(a.length / length).map((_, at) => length * meanProduct(cut(a, at), cut(b, at))),
  );
}

/** `traces` + δ · `slopes`, whose values are those of `traces`. */
export function addSlope(traces: tf.Tensor, slopes: tf.Tensor, { move }: Slope): tf.Tensor {
  return fusedResult(
    [
      passing(traces),
      { tensor: slopes, gradient: (upstream, [, , factors]) => scaleEach(upstream, factors) },
      {
        tensor: tf.zeros(traces.shape.slice(0, -1)).add(move),
        gradient: (upstream, [, own]) => dotEach(upstream, own),
      },
    ],
    traces.shape,
    viewTensor(traces),
  );
}

/** For the methods that have no derivative, to which the slopes would be more data. */
export function refuseSlopes(method: string, channels: readonly Movable[]): void {
  const moved = channels.find(({ slope }) => slope);
  if (!moved) return;
  throw new WaveError(
    'UNSUPPORTED_DERIVATIVE',
    `${method} is not differentiable in the shifts of ${moved.key}. Use forward or born, which are.`,
  );
}
