// Runs that were saved part-way must resume, and end as a run that was never stopped does. One whose objective has
// been corrected since must keep its model and restart its stage.
//
// The files in saved/ are never rewritten: a new format gets a folder of its own. With KEEP_STATES=1, a case whose
// folder is missing writes it.
import * as tf from '@tensorflow/tfjs';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fwi, loadModel, loadRecording, models, readNpz, ricker, surveys, writeNpz } from '../../src';
import { runJob } from '../../src/cli/job/run';
import * as stateFile from '../../src/inversion/driver/state';
import * as page from '../../src/workflows/field/qc-page';
import { modelOf } from '../physics/support';
import { relativeError, valuesOf } from '../support/compare';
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
    cpSync(output, folder, { recursive: true, filter: (path) => /\/(\w+|state.bin)$/.test(path) });
  });
  const end = states.at(-1);
  const outcome = { stop: listOf(stop), end: listOf(end.point.x), misfits: listOf(misfitsOf(end)) };
  await writeNpz(join(folder, 'outcome.npz'), outcome);
}

const warnings = () =>
  jest
    .mocked(console.warn)
    .mock.calls.flat()
    .filter((text) => /earlier release/.test(text));
beforeEach(() => jest.mocked(console.warn).mockClear());

/** A copy of a kept folder, and what its run went on to. */
async function open(format: number, name: string) {
  const [kept, output] = [saved(`state-${format}`, name), scratch.path('resumed')];
  cpSync(kept, output, { recursive: true });
  return { output, ...(await readNpz(join(kept, 'outcome.npz'), { exact: true })).arrays };
}

const cases = CASES.map(([name, run, within = '']) => ({ name, run, within }));
/** The corrections leave a run at one step a sample as it was. In the other, they change the objective by under 1e-4. */
const unchanged = [
  { name: 'unresampled', run: inverting('config.dt=0.002', 'survey.wavelet.length=140'), within: '' },
  ...cases.filter(({ name }) => name === 'joint-wavelet'),
];
const inFormat = (format: number, some: typeof cases) => some.map((each) => ({ ...each, format }));

test.each([...inFormat(2, cases), ...inFormat(1, unchanged)])(
  'a run saved in format $format resumes: $name',
  async ({ format, name, run, within }) => {
    const kept = saved(`state-${format}`, name);
    if (process.env.KEEP_STATES && !existsSync(kept)) await keep(kept, run, within);
    const { output, stop, end, misfits } = await open(format, name);
    const states = await statesOf(run, output, within);

    const progress = (x) => x.map((value, at) => value - stop.values[at]);
    const result = states.at(-1);
    expect([states[0].iteration, result.iteration, result.reasons.at(-1)]).toEqual([3, 4, 'iterations']);
    // Another processor rounds differently.
    expect(relativeError(progress(result.point.x), progress(end.values))).toBeLessThan(1e-3);
    expect(relativeError(misfitsOf(result), misfits.values)).toBeLessThan(1e-4);
    expect([result.numerics, ...warnings()]).toEqual([stateFile.NUMERICS]);
  },
);

describe('a run saved in format 1, whose objective has changed,', () => {
  /** Stops the run once it has saved a state, and requires that to begin a stage at the kept model. */
  async function expectRestart(name: string, run, within = '') {
    const { output, stop, misfits } = await open(1, name);
    let state;
    const stopAt = (first) => {
      state = first;
      throw new Error('saved');
    };
    await expect(statesOf(run, output, within, stopAt)).rejects.toThrow('saved');
    expect(state).toMatchObject({ iteration: 0, numerics: stateFile.NUMERICS });
    // The cells come before any wavelet.
    expect(state.point.x.slice(0, 80)).toEqual(stop.values.slice(0, 80));
    expect(misfitsOf(state).slice(0, -1)).toEqual([...misfits.values.slice(0, -2)]);
    expect(warnings().at(-1)).toMatch(`It keeps its model, and restarts stage ${state.stage + 1} from that`);
    return { state, stop };
  }

  test.each(cases.filter((each) => !unchanged.includes(each)))(
    'keeps its model and restarts its stage: $name',
    async ({ name, run, within }) => {
      const { state, stop } = await expectRestart(name, run, within);
      expect(state.point.x).toEqual(stop.values);
    },
  );

  test('goes on to its end, and is then of format 2', async () => {
    const { output } = await open(1, 'lbfgs');
    const states = await statesOf(inverting(), output, '');
    expect(states.map(({ iteration }) => iteration)).toEqual([0, 1, 2, 3, 4]);
    expect(states.at(-1).point.value).toBeLessThan(states[0].point.value);
    expect(readFileSync(join(output, 'state.bin'), 'latin1')).toMatch(
      /^tfjs-wave inversion state, format 2\n/,
    );
    expect(await statesOf(inverting(), output, '')).toEqual([]);
    expect(warnings()).toHaveLength(1);
  });

  test('keeps its result if it had finished', async () => {
    const { output } = await open(1, 'field-lsrtm');
    const before = readFileSync(join(output, 'fwi', 'state.bin'));
    await command('field', 'field-1.yaml', 'lsrtm=false')(output);
    expect(readFileSync(join(output, 'fwi', 'state.bin'))).toEqual(before);
    expect(warnings()).toEqual([expect.stringMatching(/It had finished, and keeps its result/)]);
  });

  test('is still refused for a change of its own options', async () => {
    const { output } = await open(1, 'lbfgs');
    for (const change of ['config.accuracy=2', 'stages.1.iterations=9', 'model.layers.0.vp=1510'])
      await expect(inverting(change)(output)).rejects.toMatchObject({ code: 'INPUTS_CHANGED' });
  });

  test('restarts where its data have another interval, and its wavelet another length', async () => {
    const run = inverting('wavelet={ update: joint }', 'config.dt=0.002', 'survey.wavelet.length=140');
    const { state } = await expectRestart('joint-wavelet', run);
    expect(state.point.x).toHaveLength(80 + 140);
  });

  test('restarts both parts of a field job whose file has traces that are no longer fitted', async () => {
    const { output } = await open(1, 'field-lsrtm');
    const file = readFileSync(saved('line.sgy'));
    // The first trace becomes an uphole's.
    file.writeInt16BE(5, 3600 + 28);
    const run = command('field', 'field-1.yaml', `data=${scratch.write('coded.sgy', file)}`);
    const states = await statesOf(run, output, 'lsrtm');
    expect(warnings()).toEqual(
      ['fwi', 'lsrtm'].map((part) => expect.stringMatching(`${part} holds .* restarts stage 1`)),
    );
    expect(states.map(({ iteration }) => iteration)).toEqual([0, 1, 2, 3, 4]);
  });

  test('keeps its ground, and gets back the air that it had changed', async () => {
    const { output, vp, rho } = await open(1, 'air');
    const start = modelOf([8, 10], { vp: (z) => (z < 2 ? 340 : 2000), rho: (z) => (z < 2 ? 1.2 : 2000) });
    const survey = surveys.fixedSpread({
      ...{ sources: { x: [50], z: 50 }, receivers: { x: [0, 90, 180], z: 130 } },
      wavelet: ricker({ frequency: 12, length: 70, dt: 0.004 }),
    });
    const config = { spacing: 20, dt: 0.004, boundary: { width: 4 }, threads: 1 };
    const job = { equation: 'acoustic', config, model: start, survey, observed: { p: tf.ones([1, 3, 70]) } };
    const seen = [];
    const onIteration = (_, model) =>
      void seen.push([model.vp, model.rho].map((each) => valuesOf(each).slice()));
    await fwi({ ...job, parameters: ['vp', 'rho'], iterations: 4, progress: false, output, onIteration });
    Object.entries({ vp, rho }).forEach(([name, { values }], index) => {
      const [first, air] = [seen[0][index], valuesOf(start[name]).slice(0, 20)];
      expect(values.slice(0, 20)).not.toEqual(air);
      expect(first.slice(0, 20)).toEqual(air);
      expect(relativeError(first.slice(20), values.slice(20))).toBeLessThan(1e-6);
    });
  });
});
