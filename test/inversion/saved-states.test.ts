// Runs that format 1 saved part-way must resume, and end as a run that was never stopped does.
//
// The files in saved/ are never rewritten: a new format gets a folder of its own. With KEEP_STATES=1, a case whose
// folder is missing writes it.
import { cpSync, existsSync } from 'node:fs';
import { extname, join } from 'node:path';
import { fwi, loadModel, loadRecording, models, readNpz, writeNpz } from '../../src';
import { runJob } from '../../src/cli/job/run';
import * as stateFile from '../../src/inversion/driver/state';
import * as page from '../../src/workflows/field/qc-page';
import { relativeError } from '../support/compare';
import { scratchFolder } from '../support/scratch';
import { withoutSnapshots } from './support-driver';

const scratch = scratchFolder();
withoutSnapshots();
jest.spyOn(page, 'qcPage').mockReturnValue('');

const saved = (...parts: string[]) => join(__dirname, 'saved', ...parts);
const { saveState } = stateFile;
const saves = jest.spyOn(stateFile, 'saveState');

const command =
  (name, file: string, ...set: string[]) =>
  (output: string) =>
    runJob(name, saved(file), { output, set });
const inverting = (...set: string[]) => command('fwi', 'job-1.yaml', ...set);
const trained = (method: string, rate: number) =>
  inverting(`optimizer={ method: ${method}, learningRate: ${rate} }`);

async function fromTensors(output: string) {
  const { dt, data, survey } = await loadRecording(saved('observed-1.npz'));
  const model = models.tensors(await loadModel(saved('start-1.npz')));
  const config = { spacing: 20, dt, boundary: { width: 4 }, threads: 1 };
  const job = { config, model, survey, observed: data, heldOut: [1], iterations: 4, progress: false };
  return fwi({ ...job, equation: 'scalar', output });
}

/** Each was stopped two iterations before the end of its run, or of that in the subfolder named. */
const CASES: [name: string, run: (output: string) => Promise<unknown>, within?: string][] = [
  ['lbfgs', inverting()],
  ['cg', inverting('optimizer=cg')],
  ['gauss-newton', inverting('optimizer={ method: gauss-newton, innerIterations: 2 }')],
  ['adam', trained('adam', 5)],
  ['adamax', trained('adamax', 5)],
  ['adagrad', trained('adagrad', 5)],
  ['rmsprop', trained('rmsprop', 2)],
  ['momentum', trained('momentum', 5)],
  ['sgd', trained('sgd', 5)],
  ['random-shots', inverting('shotsPerIteration=2', 'optimizer={ method: adam, learningRate: 5 }')],
  ['joint-wavelet', inverting('wavelet={ update: joint }')],
  ['estimated-wavelet', inverting('wavelet={ update: objective }')],
  ['cgls', command('lsrtm', 'job-1.yaml', 'parameters=[vp]')],
  ['tensors', fromTensors],
  ['field-fwi', command('field', 'field-1.yaml', 'lsrtm=false'), 'fwi'],
  ['field-lsrtm', command('field', 'field-1.yaml'), 'lsrtm'],
];

/** The states that a run saves in one folder, in order. */
async function statesOf(run, output: string, within: string, afterSave?) {
  const states = [];
  saves.mockImplementation(async (folder, state) => {
    await saveState(folder, state);
    if (folder !== join(output, within)) return;
    states.push(structuredClone(state));
    afterSave?.(state);
  });
  await run(output);
  return states;
}

const listOf = (values: ArrayLike<number>) => ({ shape: [values.length], values: Float64Array.from(values) });
const misfitsOf = ({ history }) => history.map(({ misfit }) => misfit);

/** Keeps a run's states as they are at iteration 2, and beside them where it then goes without a stop. */
async function keep(folder: string, run, within: string) {
  const output = scratch.path('whole');
  let stop;
  const states = await statesOf(run, output, within, (state) => {
    if (state.iteration !== 2) return;
    stop = state.point.x.slice();
    cpSync(output, folder, { recursive: true, filter: (path) => ['', '.bin'].includes(extname(path)) });
  });
  const end = states.at(-1);
  const outcome = { stop: listOf(stop), end: listOf(end.point.x), misfits: listOf(misfitsOf(end)) };
  await writeNpz(join(folder, 'outcome.npz'), outcome);
}

test.each(CASES.map(([name, run, within = '']) => ({ name, run, within })))(
  'a run saved in format 1 resumes: $name',
  async ({ name, run, within }) => {
    const [kept, output] = [saved('state-1', name), scratch.path('resumed')];
    if (process.env.KEEP_STATES && !existsSync(kept)) await keep(kept, run, within);
    cpSync(kept, output, { recursive: true });
    const states = await statesOf(run, output, within);

    const { stop, end, misfits } = (await readNpz(join(kept, 'outcome.npz'), { exact: true })).arrays;
    const progress = (x) => x.map((value, at) => value - stop.values[at]);
    const result = states.at(-1);
    expect([states[0].iteration, result.iteration, result.reasons.at(-1)]).toEqual([3, 4, 'iterations']);
    // Another processor rounds differently.
    expect(relativeError(progress(result.point.x), progress(end.values))).toBeLessThan(1e-3);
    expect(relativeError(misfitsOf(result), misfits.values)).toBeLessThan(1e-4);
  },
);
