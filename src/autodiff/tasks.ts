// `tf.tidy` and `tf.valueAndGrads` for work that waits. tfjs has one stack of scopes and one tape, which no function may
// leave open while the event loop turns. So such work has its own, and tfjs sees them only while it is running.
import tf = require('@tensorflow/tfjs');
import { runInBackground, type Cancellation, type Work } from '../backend/work';
import { createContext, recordTape, type TapeNode } from './tape';

const tfEngine = tf.engine();

/** Disposes the tensors that the work makes and does not return. */
export function* tidied<Result>(work: Work<Result>): Work<Result> {
  let result: Result | undefined;
  tfEngine.startScope();
  try {
    return (result = yield* work);
  } finally {
    tfEngine.endScope(result as tf.TensorContainer);
  }
}

/** Runs as if no `tf.tidy` and no differentiation were under way. The tensors that it returns are the caller's to dispose. */
export function* apart<Result>(work: Work<Result>): Work<Result> {
  const [within, own] = [createContext(), tidied(work)];
  let step = within(() => own.next());
  while (!step.done) {
    try {
      yield step.value;
    } catch (error) {
      step = within(() => own.throw(error));
      continue;
    }
    step = within(() => own.next());
  }
  return step.value;
}

/** Runs work {@link apart}, while the event loop turns. */
export function runAsync<Result>(work: Work<Result>, signal?: Cancellation): Promise<Result> {
  return runInBackground(apart(work), signal);
}

/** Adds what a node passes back to `sums`, which are by tensor id. */
function* passBack(node: TapeNode, reached: ReadonlySet<number>, sums: Map<number, tf.Tensor>): Work {
  const upstream = node.outputs.map(({ id }) => sums.get(id));
  const inputs = Object.entries(node.inputs).filter(([, { id }]) => reached.has(id));
  if (inputs.length === 0 || !upstream.some(Boolean)) return;
  if (!node.gradient)
    throw new Error(`Cannot compute gradient: gradient function not found for ${node.kernelName}.`);
  const gradients = node.work ? yield* node.work(upstream) : node.gradient(upstream as tf.Tensor[]);
  for (const [name, { id, shape }] of inputs) {
    if (!(name in gradients)) throw new Error(`Cannot backprop through input ${name} of ${node.kernelName}.`);
    const [term, before] = [tf.tidy(gradients[name]), sums.get(id)];
    tf.util.assertShapesMatch(term.shape, shape, `The gradient of ${node.kernelName} in ${name}: `);
    sums.set(id, before ? tf.add(before, term) : term);
  }
}

/**
 * The value of a scalar, and its gradient in each target, or nothing for one that it does not depend on. It takes the
 * steps that tfjs would, in the same order, and so gives the same bits. It belongs inside work that runs {@link apart}.
 */
export function findGradients(
  loss: Work<tf.Scalar>,
  targets: readonly tf.Tensor[],
): Work<{ value: tf.Scalar; gradients: (tf.Tensor | undefined)[] }> {
  return tidied(
    recordTape(tidied(loss), targets, function* (value, tape, reached) {
      const sums = new Map<number, tf.Tensor>([[value.id, tf.ones(value.shape)]]);
      for (const node of tape.toReversed()) yield* passBack(node, reached, sums);
      return { value, gradients: targets.map(({ id }) => sums.get(id)) };
    }),
  );
}
