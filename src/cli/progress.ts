import { Presets, SingleBar } from 'cli-progress';
import { setImmediate as nextTurn } from 'node:timers/promises';

/**
 * Runs `step` for each index below `count`, under a progress bar on stderr. The event loop turns between steps.
 * The bar changes no setting of the terminal and no signal is caught, so Ctrl-C ends the process at once.
 */
export async function withProgress(
  label: string,
  count: number,
  step: (index: number) => void,
): Promise<void> {
  const bar = new SingleBar(
    {
      format: `${label} {bar} {value}/{total}`,
      barsize: 30,
      clearOnComplete: true,
      linewrap: true,
      noTTYOutput: true,
      notTTYSchedule: 10_000,
    },
    Presets.shades_classic,
  );
  bar.start(count, 0);
  try {
    for (let index = 0; index < count; index++) {
      step(index);
      bar.increment();
      await nextTurn();
    }
  } finally {
    bar.stop();
  }
}
