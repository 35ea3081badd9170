// Turns Ctrl-C, and the SIGTERM that a batch system sends when a job's time is up, into a request to stop in order.

/** How long Slurm waits, by default, before it follows SIGTERM with SIGKILL. */
const GRACE_MILLISECONDS = 30_000;

/** Calls of {@link catchingStops} that have not ended. */
let catching = 0;
let requested = false;

export function isStopRequested(): boolean {
  return requested;
}

/** A signal that is aborted while a stop is requested, or once `own` is. */
export function watchStops(own?: { readonly aborted: boolean }): { readonly aborted: boolean } {
  return {
    get aborted() {
      return isStopRequested() || own?.aborted === true;
    },
  };
}

/**
 * Slurm sends SIGTERM twice, and a launcher may pass on one more. Those are one request, and must not end a process
 * that is already stopping: neither in the job, nor while its caller saves what the job returned.
 */
export function ignoreFurtherSigterm(): void {
  const ignore = (): void => undefined;
  process.on('SIGTERM', ignore);
  setTimeout(() => process.off('SIGTERM', ignore), GRACE_MILLISECONDS).unref();
}

/**
 * Runs `body`, during which the first signal only sets {@link isStopRequested} and calls `onRequest`. A second Ctrl-C
 * ends the process. Calls may nest, so that a request which comes too late for one part of a job stops the next.
 */
export async function catchingStops<Result>(
  body: () => Promise<Result>,
  onRequest?: () => void,
): Promise<Result> {
  const release = (): void => void process.off('SIGINT', request).off('SIGTERM', terminate);
  function request(): void {
    requested = true;
    release();
    onRequest?.();
  }
  function terminate(): void {
    ignoreFurtherSigterm();
    request();
  }
  if (!requested) process.on('SIGINT', request).on('SIGTERM', terminate);
  catching++;
  try {
    return await body();
  } finally {
    release();
    if (--catching === 0) requested = false;
  }
}
