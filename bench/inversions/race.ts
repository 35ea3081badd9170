// The processor time that a job takes to reach one error, with its coarse grids and without them.
import * as tf from '@tensorflow/tfjs';
import { fwi, type FwiJob } from 'tfjs-wave';

/** After an iteration: the processor time since the job began, and a parameter's error. */
export interface Lap {
  seconds: number;
  error: number;
}

/** A job's `onIteration`, which adds to `laps` from now on. */
export function timeLaps(laps: Lap[], name: string): NonNullable<FwiJob['onIteration']> {
  const before = process.cpuUsage();
  return (record) => {
    const { user, system } = process.cpuUsage(before);
    laps.push({ seconds: (user + system) / 1e6, error: record.error![name] });
  };
}

/**
 * Runs the job on its own grid alone, until it is as good as the run that gave `coarse`.
 *
 * @returns The greater of the two runs' last errors, and the seconds that each took to reach it.
 */
export async function raceOwnGrid(
  job: FwiJob,
  name: string,
  coarse: readonly Lap[],
): Promise<{ error: number; coarse: number; own: number }> {
  const [own, controller, goal] = [[] as Lap[], new AbortController(), coarse.at(-1)!.error];
  const addLap = timeLaps(own, name);
  const { model, interrupted } = await fwi({
    ...job,
    coarsen: 1,
    signal: controller.signal,
    onIteration(...given) {
      addLap(...given);
      if (own.at(-1)!.error <= goal) controller.abort();
    },
  });
  tf.dispose(model as tf.TensorContainer);
  if (interrupted && !controller.signal.aborted) process.exit(130);
  const error = Math.max(goal, own.at(-1)!.error);
  const reach = (laps: readonly Lap[]): number => laps.find((lap) => lap.error <= error)!.seconds;
  return { error, coarse: reach(coarse), own: reach(own) };
}
