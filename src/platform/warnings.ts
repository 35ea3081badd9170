import { AsyncLocalStorage } from 'node:async_hooks';

const hushed = new AsyncLocalStorage<boolean>();

/** Shows a warning, unless it arises within {@link withoutWarnings}. */
export function warn(warning: string): void {
  if (!hushed.getStore()) console.warn(`tfjs-wave: ${warning}`);
}

/** For a job that makes many propagators, and shows their plan's warnings itself, once. */
export function withoutWarnings<Result>(action: () => Result): Result {
  return hushed.run(true, action);
}

/** For a warning that no plan could have given, and that such a job must therefore show. */
export function withWarnings<Result>(action: () => Result): Result {
  return hushed.run(false, action);
}
