// Code that runs waves is written once, as a generator that yields the spans which it must wait for. A blocking call
// waits for them on the spot, and an asynchronous one lets the event loop turn meanwhile.
import { setImmediate } from 'node:timers/promises';
import { WaveError } from '../core/errors';
import { CPU, type Device } from './devices';
import { engine, runSpans, submissions, type Span } from './engine';
import { Scope } from './scope';

/** Between the looks at whether running spans are still wanted. */
const WATCH_MILLISECONDS = 20;

interface Wait {
  spans: readonly Span[];
  /** That of the first span. The CPU never shares a call with a GPU. */
  device: Device;
}

/** It does nothing until it is run, or another takes it in with `yield*`. A span's failure is thrown into it. */
export type Work<Result = void> = Generator<Wait, Result, void>;

/** Makes work of a function that may or may not run waves. It is called when the work begins. */
export function* asWork<Result>(begin: () => Result | Work<Result>): Work<Result> {
  const result = begin();
  const isWork = Object.prototype.toString.call(result) === '[object Generator]';
  return isWork ? yield* result as Work<Result> : (result as Result);
}

/** Runs `body` with a scope that ends with it. */
export function* scopedWork<Result>(body: (scope: Scope) => Work<Result>): Work<Result> {
  const scope = new Scope();
  try {
    return yield* body(scope);
  } finally {
    scope.dispose();
  }
}

export function runBlocking<Result>(work: Work<Result>): Result {
  let step = work.next();
  while (!step.done) {
    try {
      runSpans(step.value.spans);
    } catch (error) {
      step = work.throw(error);
      continue;
    }
    step = work.next();
  }
  return step.value;
}

/** What an `AbortSignal` has. */
export interface Cancellation {
  readonly aborted: boolean;
  readonly reason?: unknown;
}

function checkWanted(signal?: Cancellation): void {
  if (signal?.aborted)
    throw new WaveError('CANCELLED', 'The call was cancelled by its signal.', { cause: signal.reason });
}

async function awaitSpans({ spans, device }: Wait, signal?: Cancellation): Promise<void> {
  const scope = new Scope();
  const submission = scope.create(engine.submit, spans);
  const watch = setInterval(() => signal?.aborted && submissions.cancel(submission), WATCH_MILLISECONDS);
  try {
    if (device === CPU) {
      await new Promise<void>((resolve) => submissions.startInBackground(submission, resolve));
    } else {
      // Only this thread may queue a GPU's work, which each poll does.
      do await setImmediate();
      while (!submissions.poll(submission));
    }
    checkWanted(signal);
    submissions.finish(submission);
  } finally {
    clearInterval(watch);
    scope.dispose();
  }
}

async function drive<Result>(work: Work<Result>, signal?: Cancellation): Promise<Result> {
  checkWanted(signal);
  let step = work.next();
  while (!step.done) {
    step = await awaitSpans(step.value, signal).then(
      () => work.next(),
      (error) => work.throw(error),
    );
  }
  return step.value;
}

const underWay = new Set<Promise<unknown>>();

/** It goes as far as its first span before it returns. Work that makes tensors needs `runAsync` of autodiff/tasks.ts. */
export function runInBackground<Result>(work: Work<Result>, signal?: Cancellation): Promise<Result> {
  const running = drive(work, signal);
  underWay.add(running);
  return running.finally(() => underWay.delete(running));
}

/** Resolves once the run from which it is called has ended in any way, with those that overlap it so far. */
export async function waitForRuns(): Promise<void> {
  await setImmediate();
  await Promise.allSettled(underWay);
}
