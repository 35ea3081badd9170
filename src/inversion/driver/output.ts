// The files that `fwi` and `lsrtm` write, known before any work.
import type { Output } from '../../platform/output/folder';
import { usesRecipe } from '../recipe/recipe';
import { listResults } from './deliver';
import { HISTORY_FILE, MISFIT_FILE, REPORT_FILE, SNAPSHOT_FILE, fileStem, waveletFile } from './report';
import type { JobSetup } from './setup';
import { STATE_FILE } from './state';

/** The automatic recipe may turn out to estimate the wavelet. */
const isAutomatic = ({ linear, given }: JobSetup): boolean => !linear && usesRecipe(given);

function listSnapshot(setup: JobSetup, varying: readonly string[]): string[] {
  const hasWavelets = setup.job.wavelet ?? isAutomatic(setup);
  return [
    ...varying.flatMap((name) => ['npy', 'png'].map((ending) => `${fileStem(setup, name)}.${ending}`)),
    ...(hasWavelets ? Object.keys(setup.survey.sources ?? {}).map(waveletFile) : []),
  ];
}

/** The files that are kept up to date while the job runs. */
export function listProgress(setup: JobSetup, varying: readonly string[]): string[] {
  return [...listSnapshot(setup, varying), HISTORY_FILE, MISFIT_FILE];
}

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
  const latest = listSnapshot(setup, varying);
  const report = isAutomatic(setup) ? [REPORT_FILE] : [];
  return {
    folder,
    names: [...listProgress(setup, varying), ...listResults(setup, varying), ...report, ...others],
    isSnapshot: (name) => latest.includes(SNAPSHOT_FILE.exec(name)?.[1] ?? ''),
    state: STATE_FILE,
  };
}
