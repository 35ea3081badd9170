// The files that `fwi` and `lsrtm` write, known before any work.
import type { Output } from '../../platform/output/folder';
import { usesRecipe } from '../recipe/recipe';
import { HISTORY_FILE, MISFIT_FILE, REPORT_FILE, SNAPSHOT_FILE, fileStem, waveletFile } from './report';
import type { JobSetup } from './setup';
import { STATE_FILE } from './state';

/**
 * @param varying The model's keys that the job changes.
 * @param others Files that the caller adds to the folder.
 */
export function listOutput(
  folder: string,
  setup: JobSetup,
  varying: readonly string[],
  others: readonly string[] = [],
): Output {
  // The automatic recipe may turn out to estimate the wavelet.
  const automatic = !setup.linear && usesRecipe(setup.given);
  const latest = [
    ...varying.flatMap((name) => ['npy', 'png'].map((ending) => `${fileStem(setup, name)}.${ending}`)),
    ...(setup.job.wavelet || automatic ? Object.keys(setup.survey.sources ?? {}).map(waveletFile) : []),
  ];
  return {
    folder,
    names: [...latest, HISTORY_FILE, MISFIT_FILE, ...(automatic ? [REPORT_FILE] : []), ...others],
    isSnapshot: (name) => latest.includes(SNAPSHOT_FILE.exec(name)?.[1] ?? ''),
    state: STATE_FILE,
  };
}
