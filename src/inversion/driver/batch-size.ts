// How many shots a job gives to one call.
import { ownCores } from '../../platform/cores';
import { isOutOfMemory } from '../../backend/resident';
import { checkDevice } from '../../propagator/device/choose';
import type { Plan } from '../../propagator/plan';
import type { Config } from '../../propagator/types';

/** More than any GPU needs to be busy, even with the smallest models. */
const MOST_SHOTS_PER_GPU = 512;

/** Whether each call runs in a window that is cut around its shots. */
export function isWindowed({ surveyPad }: Config): boolean {
  return surveyPad !== undefined && surveyPad !== null;
}

/** By default, enough shots for every thread and GPU. A window would depend on the batch, so it holds one. */
export function chooseBatchSize(config: Config, given?: number): number {
  const usual = Math.max(config.threads ?? ownCores(), checkDevice(config).cards.length);
  return isWindowed(config) ? 1 : (given ?? usual);
}

/**
 * As many shots as the GPUs run at once, unless they would lack the memory or need more recomputation than for one
 * shot each. The batches of `shots` are then made equally large.
 *
 * @param plan Plans a gradient of that many shots.
 */
export function fillGpus(gpus: number, shots: number, plan: (count: number) => Plan): number {
  const fewest = Math.min(gpus, shots);
  const { recomputation } = plan(fewest).storage;
  for (let count = Math.min(shots, gpus * MOST_SHOTS_PER_GPU); count > fewest;) {
    const storage = planIfRoom(plan, count)?.storage;
    const fits = storage !== undefined && storage.recomputation <= recomputation;
    if (fits && storage.concurrentShots >= count) return Math.ceil(shots / Math.ceil(shots / count));
    count = fits ? storage.concurrentShots : Math.floor(0.75 * count);
  }
  return fewest;
}

function planIfRoom(plan: (count: number) => Plan, count: number): Plan | undefined {
  try {
    return plan(count);
  } catch (error) {
    if (isOutOfMemory(error)) return undefined;
    throw error;
  }
}
