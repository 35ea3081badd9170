// The folders that a field job writes to.
import { join } from 'node:path';
import { checkOutput, type Output } from '../../platform/output/folder';
import { listOutput } from '../../inversion/driver/output';
import { readJob } from '../../inversion/driver/setup';
import { Unknowns } from '../../inversion/driver/unknowns';
import { withRenamedErrors } from '../../inversion/driver/errors';
import { listResultFiles } from './results';
import type { FieldSetup } from './setup';

export function resultsOutput(setup: FieldSetup): Output {
  const { job } = setup;
  return { folder: job.output, names: listResultFiles(setup), inputs: setup.inputs };
}

/** Checks the folders of the inversion and the image too, which the job comes to only later. */
export async function checkFolders(setup: FieldSetup): Promise<void> {
  const { job, fwi, imaging } = setup;
  const drivers = {
    fwi: readJob('fwi', fwi),
    ...(imaging && {
      lsrtm: withRenamedErrors(/stages\[0\]/g, 'lsrtm', () => readJob('lsrtm', setup.lsrtm(fwi.model))),
    }),
  };
  await checkOutput(resultsOutput(setup));
  for (const [name, own] of Object.entries(drivers)) {
    const output = listOutput(join(job.output, name), own, new Unknowns(own).varying);
    await checkOutput({ ...output, inputs: setup.inputs });
  }
}
