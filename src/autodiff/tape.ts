// Puts our ops on tfjs's tape. tf.customGrad has one output, fetches what it saves from the GPU, and says neither which
// inputs need gradients nor when a gradient will never be taken. So this module reaches into tfjs's engine.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import type { Values } from '../backend/arrays';
import { shareOnDevice, wrapValues } from '../backend/device-tensors';
import { Scope } from '../backend/scope';
import { asWork, runBlocking, type Work } from '../backend/work';

/** One call of `tf.grad` or its like that has not returned yet. */
interface Differentiation {
  /** Whether its function is still running, and its backward pass is yet to come. */
  recording: boolean;
  /** The ids of its variables, and of all that the tape's first `scanned` nodes make from them. */
  reached: Set<number>;
  scanned: number;
  cleanUps: (() => void)[];
}

const tfEngine = tf.engine();
let underWay: Differentiation[] = [];

type EngineNode = (typeof tfEngine.state.activeTape)[number];
type InputGradients = ReturnType<NonNullable<EngineNode['gradient']>>;

export interface TapeNode extends EngineNode {
  /** In a node of ours: `gradient` as work, which may wait for the adjoint. */
  work?: (upstream: (tf.Tensor | undefined)[]) => Work<InputGradients>;
}

function beginDifferentiation(variables: readonly tf.Tensor[]): Differentiation {
  const reached = new Set(variables.map(({ id }) => id));
  underWay.push({ recording: true, reached, scanned: 0, cleanUps: [] });
  return underWay.at(-1)!;
}

function endDifferentiation(): void {
  for (const cleanUp of underWay.pop()!.cleanUps) cleanUp();
  // After an exception tfjs leaves its tape behind, with the tensors saved on it.
  const { state } = tfEngine;
  if (underWay.length === 0 && state.gradientDepth === 0 && state.activeTape) {
    for (const node of state.activeTape) tf.dispose(node.saved);
    state.activeTape = [];
  }
}

const gradients = tfEngine.gradients.bind(tfEngine);
tfEngine.gradients = (f, variables, ...rest) => {
  const current = beginDifferentiation(variables);
  const record: typeof f = () => {
    const result = f();
    current.recording = false;
    return result;
  };
  try {
    return gradients(record, variables, ...rest);
  } finally {
    endDifferentiation();
  }
};

/**
 * Records `forward` on a new tape, which lasts until `backward` has used it. No differentiation may be under way.
 *
 * @param backward Also gets the ids of the tensors that depend on `variables`.
 */
export function* recordTape<Value, Result>(
  forward: Work<Value>,
  variables: readonly tf.Tensor[],
  backward: (value: Value, tape: readonly TapeNode[], reached: ReadonlySet<number>) => Work<Result>,
): Work<Result> {
  const [{ state }, current] = [tfEngine, beginDifferentiation(variables)];
  try {
    Object.assign(state, { activeTape: [], gradientDepth: 1 });
    const value = yield* forward;
    catchUp(current);
    [state.gradientDepth, current.recording] = [0, false];
    return yield* backward(value, state.activeTape, current.reached);
  } finally {
    state.gradientDepth = 0;
    endDifferentiation();
  }
}

/** Follows the nodes that are new since the last time. A tape only grows while it is being recorded. */
function catchUp(differentiation: Differentiation): void {
  const { reached } = differentiation;
  const tape = tfEngine.state.activeTape;
  for (; differentiation.scanned < tape.length; differentiation.scanned++) {
    const { inputs, outputs } = tape[differentiation.scanned];
    if (Object.values(inputs).some(({ id }) => reached.has(id))) {
      for (const { id } of outputs) reached.add(id);
    }
  }
}

/** For each tensor, whether a gradient that is now being recorded may reach it. */
export function differentiated(tensors: readonly (tf.Tensor | undefined)[]): boolean[] {
  if (!tfEngine.isTapeOn()) return tensors.map(() => false);
  const recorded = underWay.filter(({ recording }) => recording);
  // A differentiation that began before this module was loaded could be after anything.
  if (recorded.length < tfEngine.state.gradientDepth) return tensors.map((tensor) => tensor !== undefined);
  recorded.forEach(catchUp);
  return tensors.map(
    (tensor) => tensor !== undefined && recorded.some(({ reached }) => reached.has(tensor.id)),
  );
}

/** Calls `cleanUp` when the innermost differentiation ends, however it ends. */
export function afterDifferentiation(cleanUp: () => void): void {
  underWay.at(-1)?.cleanUps.push(cleanUp);
}

/** A tape and a stack of `tf.tidy` scopes, which begin empty. They replace tfjs's during each call of the result. */
export function createContext(): <Result>(body: () => Result) => Result {
  const { state } = tfEngine;
  const read = (): object => {
    const { activeTape, gradientDepth, kernelDepth, scopeStack, activeScope } = state;
    return { activeTape, gradientDepth, kernelDepth, scopeStack, activeScope };
  };
  let own: object = { activeTape: null, gradientDepth: 0, kernelDepth: 0, scopeStack: [], activeScope: null };
  const ownUnderWay: Differentiation[] = [];
  return (body) => {
    const [outer, outerUnderWay] = [read(), underWay];
    Object.assign(state, own);
    underWay = ownUnderWay;
    try {
      return body();
    } finally {
      own = read();
      Object.assign(state, outer);
      underWay = outerUnderWay;
    }
  };
}

/** Runs a user's function as if no differentiation were under way, and disposes the tensors that it leaves. */
export function offTheTape(body: () => void): void {
  createContext()(() => tf.tidy(() => void body()));
}

/** Calls `cleanUp` when the outermost differentiation ends, and gives whether one is known to be under way. */
function afterEveryDifferentiation(cleanUp: () => void): boolean {
  const known = underWay.length > 0 && underWay.length >= tfEngine.state.gradientDepth;
  if (known) underWay[0].cleanUps.push(cleanUp);
  return known;
}

/** Runs an op with a scope that lasts as long as one of the op's derivatives can still be asked for. */
export function withOpScope<Result>(body: (scope: Scope) => Result): Result {
  return runBlocking(workInOpScope((scope) => asWork(() => body(scope))));
}

/** {@link withOpScope} for an op that waits. */
export function* workInOpScope<Result>(body: (scope: Scope) => Work<Result>): Work<Result> {
  const scope = new Scope();
  const taped = tfEngine.isTapeOn();
  if (taped) afterEveryDifferentiation(() => scope.dispose());
  try {
    return yield* body(scope);
  } finally {
    if (!taped) scope.dispose();
  }
}

/**
 * From the outputs' gradients, undefined where the loss does not use one, and the saved tensors. The function that it
 * gives is called for each input whose gradient is wanted.
 */
type Gradient = (upstream: (tf.Tensor | undefined)[], saved: tf.Tensor[]) => OfInput | Work<OfInput>;
type OfInput = (input: number) => tf.Tensor;

/**
 * Notes on the tape, if one is being recorded, that `outputs` came from `inputs`.
 *
 * It lets go of `gradient` when the outermost differentiation ends. V8 frees a tape only in its rare full collections,
 * and a loop would grow by every array that the function can reach until then.
 */
export function recordOp(
  inputs: readonly tf.Tensor[],
  outputs: tf.Tensor[],
  toSave: readonly tf.Tensor[],
  gradient: Gradient,
): void {
  if (!tfEngine.isTapeOn()) return;
  const held = [gradient];
  afterEveryDifferentiation(() => held.pop());
  const saved = toSave.map((tensor) => tf.keep(shareTensor(tensor)));
  function* work(upstream: (tf.Tensor | undefined)[]): Work<InputGradients> {
    const ofInput = yield* asWork(() => held[0](upstream, saved));
    return Object.fromEntries(inputs.map((_, input) => [input, () => ofInput(input)]));
  }
  const { state } = tfEngine;
  const node: TapeNode = {
    id: state.nextTapeNodeId++,
    kernelName: 'tfjs-wave',
    inputs: Object.fromEntries(inputs.entries()),
    outputs: [...outputs],
    saved,
    gradient: (upstream) => runBlocking(work(upstream.map((tensor) => tensor ?? undefined))),
    work,
  };
  state.activeTape.push(node);
}

/** A differentiable `clone` that leaves the values on their device. */
export function shareTensor(tensor: tf.Tensor): tf.Tensor {
  const shared = shareOnDevice(tensor);
  if (!shared) return tensor.clone();
  recordOp(
    [tensor],
    [shared],
    [],
    ([upstream]) =>
      () =>
        shareTensor(upstream!),
  );
  return shared;
}

export interface Result {
  values: Values;
  shape: readonly number[];
}

/** From the gradients of the results, and the inputs again, to the gradient of each input. */
type Backward = (upstream: (tf.Tensor | undefined)[], inputs: tf.Tensor[]) => tf.Tensor[] | Work<tf.Tensor[]>;

/** Makes tensors of results that were computed from `inputs`, with `backward` as their gradient. */
export function attach(
  inputs: readonly tf.Tensor[],
  results: readonly Result[],
  backward: Backward,
): tf.Tensor[] {
  const outputs = results.map(({ values, shape }) => wrapValues(values, shape));
  if (inputs.length === 0) return outputs;
  recordOp(inputs, outputs, inputs, function* (upstream, saved) {
    const gradients = yield* asWork(() => backward(upstream, saved));
    return (input: number) => gradients[input];
  });
  return outputs;
}

/** Makes tensors of results whose own derivative is not implemented: asking for it throws. */
export function sealed(
  inputs: readonly (tf.Tensor | undefined)[],
  results: readonly Result[],
  reason: string,
): tf.Tensor[] {
  const reached = differentiated(inputs);
  return attach(
    inputs.filter((input, index): input is tf.Tensor => reached[index]),
    results,
    () => {
      throw new WaveError('UNSUPPORTED_DERIVATIVE', reason);
    },
  );
}
