import { setImmediate as nextTurn } from 'node:timers/promises';
import { startBar } from '../platform/progress';

/** Runs `step` for each index below `count`, under a progress bar. The event loop turns between steps. */
export async function withProgress(
  label: string,
  count: number,
  step: (index: number) => void,
): Promise<void> {
  const bar = startBar(label, count);
  try {
    for (let index = 0; index < count; index++) {
      step(index);
      bar.update(index + 1);
      await nextTurn();
    }
  } finally {
    bar.stop();
  }
}
