import { Presets, SingleBar } from 'cli-progress';

export interface Bar {
  update(done: number): void;
  /** Clears the bar, which until then keeps the process alive. */
  stop(): void;
}

/**
 * Shows a progress bar on stderr. It changes no setting of the terminal and catches no signal, so Ctrl-C ends the
 * process at once.
 */
export function startBar(label: string, total: number): Bar {
  const bar = new SingleBar(
    {
      format: '{label} {bar} {value}/{total}',
      barsize: 30,
      clearOnComplete: true,
      linewrap: true,
      noTTYOutput: true,
      notTTYSchedule: 10_000,
    },
    Presets.shades_classic,
  );
  bar.start(total, 0, { label });
  return bar;
}
