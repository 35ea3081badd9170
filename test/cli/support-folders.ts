import * as tf from '@tensorflow/tfjs';
import { unzipSync } from 'fflate';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { runJob, type JobCommand } from '../../src/cli/job/run';
import { createProgram } from '../../src/cli/program';
import * as page from '../../src/workflows/field/qc-page';
import { scratchFolder } from '../support/scratch';

export const scratch = scratchFolder();
beforeAll(() => tf.enableProdMode());
jest.spyOn(page, 'qcPage').mockReturnValue('');
for (const kind of ['log', 'warn'] as const) jest.spyOn(console, kind).mockImplementation(() => {});

export const saved = (...parts: string[]) => join(__dirname, '..', 'inversion', 'saved', ...parts);

/** Runs one of the saved job files into the folder `out`. */
export function run(command: JobCommand, set: string[] = [], options = {}) {
  const own = command === 'lsrtm' ? ['parameters=[vp]'] : [];
  const file = saved(command === 'field' ? 'field-1.yaml' : 'job-1.yaml');
  return runJob(command, file, { output: scratch.path('out'), set: [...own, ...set], ...options });
}

export const command = (...words: string[]) => createProgram().parseAsync(words, { from: 'user' });

/** Every name in the scratch folder, with the content of each file. */
export function contents() {
  const read = (path: string) => statSync(path).isFile() && readFileSync(path, 'base64');
  const names = readdirSync(scratch.path(), { recursive: true, encoding: 'utf8' });
  return Object.fromEntries(names.map((name) => [name, read(scratch.path(name))]));
}

/**
 * Makes `out` a folder that release 0.1.0 left: `job` (of model in each format, rtm, and fwi with a joint wavelet),
 * `lsrtm`, `field` or `stencils`. To save room, the pictures and the page are cut to 256 bytes.
 */
export function leftByRelease(folder: string, keep: (name: string) => boolean = () => true) {
  for (const [path, bytes] of Object.entries(unzipSync(readFileSync(saved('folders-1.zip'))))) {
    const name = path.slice(folder.length + 1);
    if (path.startsWith(`${folder}/`) && keep(name)) scratch.write(`out/${name}`, bytes);
  }
}
