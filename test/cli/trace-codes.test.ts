// Jobs and `convert` go by what the trace headers say that each trace is.
import { readGeometry, readNpy, readSegy } from '../../src/io';
import { ramps, segyBytes, type Patch } from '../io/support';
import { runCommand } from './support-commands';
import { load, run, scratch } from './support-jobs';

const HEADERS = 'survey={ kind: headers, wavelet: { frequency: 8 } }';
const listed = (xs: number[]) =>
  `survey={ sources: { x: 100, z: 20 }, receivers: { x: [${xs}], z: 40 }, wavelet: { frequency: 8 } }`;

/** One shot, in which trace i starts with i + 0.5 and is at x = 20 i. Traces that are not seismic have no position. */
function shot(codes: number[], { up = -1, binary = {} as Patch } = {}) {
  const header = (trace: number): Patch => ({
    29: ['Int16', codes[trace]],
    ...([1, 11, 12, 14].includes(codes[trace])
      ? { 41: ['Int32', 40 * up], 45: ['Int32', 20 * up], 73: ['Int32', 100], 81: ['Int32', 20 * trace] }
      : { 109: ['Int16', 7] }),
  });
  scratch.write('a.sgy', segyBytes(ramps(codes.length, 2, header), { binary }));
}

/** For each field, the x and the first sample of each receiver. */
const loaded = (...set: string[]) =>
  load(['truth=', 'config.dt=', 'observed=a.sgy', HEADERS, ...set], async ({ survey, observed }) => {
    const entries = Object.entries(await observed!([0])).map(([field, traces]) => [
      field,
      survey
        .receivers![field]!.positions![0].map(({ x }, at) => `${x}: ${traces.dataSync()[2 * at]}`)
        .join(', '),
    ]);
    return Object.fromEntries(entries);
  });

describe('a job', () => {
  test('fits no auxiliary trace, whether or not its survey counts them', async () => {
    shot([5, 1, 6, 1, 7, 2, 21]);
    expect(await loaded()).toEqual({ p: '20: 1.5, 60: 3.5, 20: 0' });
    shot([4, 1, 1]);
    expect(await loaded(listed([5, 6]))).toEqual({ p: '5: 1.5, 6: 2.5' });
    expect(await loaded(listed([5, 6, 7]))).toEqual({ p: '5: 0, 6: 1.5, 7: 2.5' });
    shot([6, 6]);
    await expect(loaded()).rejects.toThrow(/none of its traces as seismic/);
  });

  test('takes each field from the traces of its component', async () => {
    shot([11, 12, 14, 11, 12, 14]);
    expect(await loaded()).toEqual({ p: '0: 0.5, 60: 3.5' });
    expect(await loaded('survey.receiverFields=[vz]')).toEqual({ vz: '20: 1.5, 80: 4.5' });
    expect(await loaded(listed([5, 6]), 'observed={ vx: a.sgy, vz: a.sgy }')).toEqual({
      vx: '5: 2.5, 6: 5.5',
      vz: '5: 1.5, 6: 4.5',
    });
  });

  test('writes the code of each component, so that swapped files are refused', async () => {
    const set = ['equation=acoustic', 'model.rho=1000', 'truth=', 'survey.wavelet.length=8'];
    await run('model', [...set, 'observed=', 'survey.receiverFields=[p, vz, vx]']);
    await run('model', [...set, 'observed=', 'survey.receiverFields=[p, vz, vx]'], { format: 'npz' });
    await runCommand(scratch, 'convert job.out/data.npz b.su --name vz');
    const codes = ['job.out/data-p.sgy', 'job.out/data-vz.sgy', 'job.out/data-vx.sgy', 'b.su'].map(
      async (name) => [...new Set((await readSegy(scratch.path(name))).headers.map(({ trid }) => trid))],
    );
    expect(await Promise.all(codes)).toEqual([[11], [12], [14], [12]]);
    await expect(
      loaded(...set.slice(0, 2), 'observed={ vx: job.out/data-vz.sgy, vz: job.out/data-vx.sgy }'),
    ).rejects.toThrow(/marked as vertical \(12\), and none as vx/);
  });

  test('blames the headers for depths stored as elevations, and reads them on request', async () => {
    shot([1, 1], { up: 1 });
    await expect(loaded()).rejects.toThrow(/elevation \+20 m.*vertical: depth/);
    const set = ['truth=', 'config.dt=', HEADERS, 'observed={ file: a.sgy, segy: { vertical: depth } }'];
    await load(set, ({ survey }) => {
      expect([survey.sources!.p!.positions![0][0].z, survey.receivers!.p!.positions![0][1].z]).toEqual([
        20, 40,
      ]);
    });
  });

  test('does not choose between two intervals', async () => {
    shot([1, 1], { binary: { 3217: ['Int16', 4000] } });
    await expect(loaded()).rejects.toThrow(/config\.dt is missing/);
    expect(await loaded('config.dt=0.002')).toEqual({ p: '0: 0.5, 20: 1.5' });
  });
});

describe('convert and info', () => {
  test('keep auxiliary traces only where their code goes with them', async () => {
    shot([6, 1, 5, 1]);
    expect(await runCommand(scratch, 'convert a.sgy a.npy')).toContain('leaves out 2 auxiliary traces');
    expect([...(await readNpy(scratch.path('a.npy'))).values]).toEqual([1.5, 2.5, 3.5, 4.5]);
    await runCommand(scratch, 'convert a.sgy a.csv');
    expect((await readGeometry(scratch.path('a.csv'))).receivers[0].map(({ x }) => x)).toEqual([20, 60]);
    await runCommand(scratch, 'convert a.sgy sweep.npy --traces 0:1');
    expect([...(await readNpy(scratch.path('sweep.npy'))).values]).toEqual([0.5, 1.5]);
    await runCommand(scratch, 'convert a.sgy a.su --vertical depth --no-weighting');
    const { headers } = await readSegy(scratch.path('a.su'));
    expect(headers.map(({ trid, gelev }) => `${trid} ${gelev}`)).toEqual(['6 0', '1 40', '5 0', '1 40']);
    expect(await runCommand(scratch, 'info a.sgy')).toMatch(/auxiliary +2 traces.*sources +x 100 m/s);
  });

  test('a dead trace becomes zeros in an array, and fields that are dropped are named', async () => {
    shot([2, 1]);
    await runCommand(scratch, 'convert a.sgy a.npy');
    expect([...(await readNpy(scratch.path('a.npy'))).values]).toEqual([0, 0, 1.5, 2.5]);
    scratch.write('a.su', segyBytes(ramps(2, 3, () => ({ 181: ['Float', 2] }))).subarray(3600));
    expect(await runCommand(scratch, 'convert a.su b.sgy')).toContain('SEG-Y has no place for d1');
  });
});
