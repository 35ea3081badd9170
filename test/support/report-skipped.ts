import { hasSharedData } from './shared';

/** Jest calls this once, after the last test. */
export default function reportSkipped(): void {
  if (hasSharedData) return;
  process.stderr.write(
    "../shared/data is absent, so tests on Marmousi2, Lamb's problem and other programs' SEG-Y files were skipped.\n",
  );
}
