// The propagation y = F(x) as a differentiable op. With J its Jacobian, three ops are each other's derivatives:
//
//   propagate(x)      = F(x)       its gradient is transpose(x, ȳ)
//   propagate(x, x′)  = J x′       its gradient in x′ is transpose(x, ȳ′); in x it is the adjoint on duals
//   transpose(x, ȳ)   = Jᵀ ȳ       its gradient in ȳ is propagate(x, u); in x it is the adjoint on duals
//
// The adjoint on duals is a second derivative of F, and has no derivative of its own.
import type tf = require('@tensorflow/tfjs');
import { WaveError } from '../../core/errors';
import type { Arrays } from '../../backend/arrays';
import { afterDifferentiation, attach, differentiated, sealed, type Result } from '../../autodiff/tape';
import { findLargestMagnitude } from '../../backend/kernels';
import { linearOp } from '../../autodiff/linear-op';
import type { Scope } from '../../backend/scope';
import { scopedWork, type Work } from '../../backend/work';
import { adjointObservers, stepObservers } from './callbacks';
import { bringInputs, type Call, type Tensors } from '../call/call';
import { applyMask, retryWithLess, Run, type Request } from './run';

const THIRD_ORDER =
  'Third derivatives of a propagator are not implemented. Its gradient, its Hessian-vector product and the ' +
  'gradient of born are; nest tf.grad one level less.';

/** The items whose flag is set. */
function pick<Item>(items: readonly (Item | undefined)[], flags: readonly boolean[]): Item[] {
  return items.filter((_, index) => flags[index]) as Item[];
}

/** The inverse of `pick`. It takes what it needs from the front of `items`. */
function spread<Item>(items: Item[], flags: readonly boolean[]): (Item | undefined)[] {
  return flags.map((flag) => (flag ? items.shift() : undefined));
}

/** An output that the loss does not use has no gradient, and no seed. */
function bringSeeds({ devices }: Call, scope: Scope, tensors: Tensors): Arrays {
  const seeds = bringInputs({ devices, scope }, tensors);
  if (!seeds.every((seed) => Number.isFinite(findLargestMagnitude(seed)))) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      'The gradient that reached the propagator holds NaN or infinity. Check the loss: a norm, root or division at zero has no gradient.',
    );
  }
  return seeds;
}

/** For the runs that a second derivative adds. Their terms nearly cancel, which would magnify compression's error. */
function uncompressed(call: Call): Call {
  return 'compress' in call.storage ? { ...call, storage: { ...call.storage, compress: false } } : call;
}

/** A request, with the run that made its outputs kept for the first gradient. Later gradients run it again. */
class Evaluation {
  private kept?: Run;
  /** Callbacks see only the first forward pass and the first adjoint pass. */
  private observed = false;
  private edited = false;

  constructor(
    readonly call: Call,
    readonly request: Request,
  ) {}

  /** By part, then by output. They last as long as `scope`. */
  *outputs(scope: Scope): Work<Result[][]> {
    const run = (this.kept = yield* retryWithLess(this.call, (share) => this.forward(true, share)));
    const results = run.outputs
      .splice(0)
      .map((part) =>
        part.map((values, index) => ({ values: scope.hold(values), shape: this.call.outputShapes[index] })),
      );
    if (this.request.wanted) afterDifferentiation(() => this.dispose());
    else this.dispose();
    return results;
  }

  /** By part, then by input. They last as long as `scope`. */
  gradients(scope: Scope, seeds: readonly Arrays[]): Work<Arrays[]> {
    this.refuseIfEdited();
    return retryWithLess(this.call, (share) => this.adjoint(scope, seeds, share));
  }

  refuseIfEdited(): void {
    if (!this.edited) return;
    throw new WaveError(
      'UNSUPPORTED_DERIVATIVE',
      'A gradient that onAdjointStep has changed has no derivative. Change it after the run, with tfjs ops.',
    );
  }

  dispose(): void {
    this.kept?.dispose();
    this.kept = undefined;
  }

  private *adjoint(scope: Scope, seeds: readonly Arrays[], share: number): Work<Arrays[]> {
    const run = (this.kept ??= yield* this.forward(false, share));
    try {
      const observers = adjointObservers(run, this.request.values);
      for (const batches of run.rounds()) yield* run.adjoint(batches, seeds, observers);
      [this.observed, this.edited] = [true, run.edited];
      return run.gradients.map((part) => part.map((values) => values && scope.hold(values)));
    } finally {
      this.dispose();
    }
  }

  private *forward(first: boolean, share: number): Work<Run> {
    const { onStep, onAdjointStep } = this.call.options;
    const callbacks = {
      onStep: first ? onStep : undefined,
      onAdjointStep: this.observed ? undefined : onAdjointStep,
    };
    const call = {
      ...(first ? this.call : uncompressed(this.call)),
      options: { ...this.call.options, ...callbacks },
    };
    const run = new Run(call, { ...this.request, share });
    try {
      const observers = stepObservers(run, this.request.values, this.request.tangents !== undefined);
      // A callback sees all the shots at once.
      for (const batches of observers.length > 0 ? [run.rounds().flat()] : run.rounds())
        yield* run.forward(batches, observers);
      return run;
    } catch (error) {
      run.dispose();
      throw error;
    }
  }
}

function pickResults(gradients: Arrays, like: Tensors, flags: readonly boolean[]): Result[] {
  const tensors = pick(like, flags);
  return pick(gradients, flags).map((values, index) => ({ values, shape: tensors[index].shape }));
}

/** The call's outputs; with `tangents`, followed by their derivatives along them. */
export function propagate(
  call: Call,
  inputs: Tensors,
  tangents?: Tensors,
  values: Arrays = bringInputs(call, inputs),
): Work<tf.Tensor[]> {
  const ofInputs = differentiated(inputs);
  const ofTangents = differentiated(tangents ?? []);
  const nonlinear = ofInputs.includes(true);
  const wanted = !tangents
    ? nonlinear && [ofInputs]
    : nonlinear
      ? [ofTangents, ofInputs]
      : ofTangents.includes(true) && [ofTangents];
  const evaluation = new Evaluation(call, {
    values,
    tangents: tangents && bringInputs(call, tangents),
    wanted: wanted || undefined,
  });
  const count = call.outputShapes.length;

  const backward = (upstream: Tensors, saved: tf.Tensor[]): Work<tf.Tensor[]> => {
    const liveInputs = spread([...saved], ofInputs);
    if (!tangents) return transpose(evaluation, liveInputs, upstream, inputs);
    if (!nonlinear) return transpose(evaluation, liveInputs, upstream.slice(count), tangents);
    return scopedWork(function* (scope) {
      // With the seeds swapped, the value is the tangents' gradient and the tangent is the inputs'.
      const [first, second] = yield* evaluation.gradients(scope, [
        bringSeeds(call, scope, upstream.slice(count)),
        bringSeeds(call, scope, upstream.slice(0, count)),
      ]);
      return sealed(
        [...saved, ...upstream],
        [...pickResults(second, inputs, ofInputs), ...pickResults(first, tangents, ofTangents)],
        THIRD_ORDER,
      );
    });
  };
  const live = [...pick(inputs, ofInputs), ...pick(tangents ?? [], ofTangents)];
  return scopedWork(function* (scope) {
    return attach(live, (yield* evaluation.outputs(scope)).flat(), backward);
  });
}

/**
 * Jᵀ applied to `seeds`, for the inputs that the evaluation wants.
 *
 * @param inputs Those of x that a further derivative may reach.
 * @param like Tensors with the shapes of the results.
 */
function transpose(
  evaluation: Evaluation,
  inputs: Tensors,
  seeds: Tensors,
  like: Tensors,
): Work<tf.Tensor[]> {
  const { values, wanted: [wanted] = [] } = evaluation.request;
  const [ofInputs, ofSeeds] = [differentiated(inputs), differentiated(seeds)];
  const call: Call = { ...evaluation.call, options: { returnState: evaluation.call.options.returnState } };
  // A second derivative needs the seeds again.
  const seedValues = bringSeeds(call, call.scope, seeds);

  function* backward(upstream: Tensors, saved: tf.Tensor[]): Work<tf.Tensor[]> {
    evaluation.refuseIfEdited();
    const mask = (given: Float32Array): Float32Array => applyMask(call, given.slice());
    const direction = spread([...upstream], wanted).map((tensor, input) =>
      tensor && call.settings.mask && input < call.firstAmplitudes
        ? linearOp(tensor, tensor.shape, mask, mask)
        : tensor,
    );
    if (!ofInputs.includes(true)) {
      const constants = inputs.map(() => undefined);
      return pick((yield* propagate(call, constants, direction, values)).slice(seeds.length), ofSeeds);
    }
    return yield* scopedWork(function* (scope) {
      const dual = new Evaluation(uncompressed(call), {
        values,
        tangents: bringSeeds(call, scope, direction),
        wanted: [ofInputs.map(() => false), ofInputs],
      });
      const [, ofOutputs] = yield* dual.outputs(scope);
      const [, curvature] = yield* dual.gradients(scope, [seedValues, []]);
      return sealed(
        [...saved, ...upstream],
        [...pickResults(curvature, inputs, ofInputs), ...pick(ofOutputs, ofSeeds)],
        THIRD_ORDER,
      );
    });
  }
  return scopedWork(function* (scope) {
    const [gradients] = yield* evaluation.gradients(scope, [seedValues]);
    const results = pickResults(gradients, like, wanted);
    return attach([...pick(inputs, ofInputs), ...pick(seeds, ofSeeds)], results, backward);
  });
}
