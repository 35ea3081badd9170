import * as tf from '@tensorflow/tfjs';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { models, ricker, scalar, surveys, writeNpy } from 'tfjs-wave';
import { JobDocument } from '../../src/cli/job/document';
import { fieldSchema } from '../../src/cli/job/schema/field';
import { jobSchema } from '../../src/cli/job/schema/job';
import { readSegy } from '../../src/io/segy/file';
import { loadRecording, save } from '../../src/models/store';
import * as devices from '../../src/backend/devices';
import { relativeError } from '../support/compare';
import { BASE, load, ROOT, run, scratch } from './support-jobs';

describe('the job files that are kept', () => {
  const files = readdirSync(join(ROOT, 'examples'), { recursive: true, encoding: 'utf8' });
  test.each(files.filter((name) => /\.ya?ml$/.test(name)))('%s is valid', async (name) => {
    const document = await JobDocument.read(join(ROOT, 'examples', name));
    expect(document.parse(name.startsWith('field') ? fieldSchema : jobSchema).version).toBe(2);
  });

  test("the manual's jobs are valid", async () => {
    const page = readFileSync(join(ROOT, 'docs', 'job-files.md'), 'utf8');
    const samples = [...page.matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) => text);
    expect(samples.length).toBeGreaterThan(1);
    for (const text of samples) {
      const whole = text.includes('equation:') ? text : `equation: elastic\n${text}`;
      expect((await JobDocument.read(scratch.write('job.yaml', whole))).parse(jobSchema).model).toBeDefined();
    }
  });
});

describe('a fault is given with its line and key', () => {
  // prettier-ignore
  test.each([
    ['high: 8', 'high: 8 Hz', /:16: stages\[0\]\.band\.high must be a positive number, but is '8 Hz'\. Write a number/],
    ['- iterations: 1', '- iteration: 1', /:17: stages\[1\] has the unknown key 'iteration'\. Its keys are iterations, /],
    ['dt: 0.004', 'dt: 0,004', /:3: config has the unknown key '004'.*decimal point/],
    ['dt: 0.004', 'dt:0.004', /:3: config has the unknown key 'dt:0.004'.*space after the colon/],
    ['dt: 0.004', 'dt: .inf', /:3: config\.dt must be a positive number, but is Infinity/],
    ['dt: 0.004, ', '', /:3: config\.dt is missing/],
    ['  spacing: 20\n', '', /:4: model\.spacing is missing/],
    ['spacing: 20', 'spacing:', /:6: model\.spacing is empty/],
    ['version: 2', 'version: 3', /:1: version must be 1 or 2, /],
    ['equation: scalar', 'equation: acoustic', /:4: model\.rho is missing\. The acoustic equation needs it/],
    ['{ frequency: 8', '{ kind: morlet, frequency: 8', /:12: survey\.wavelet\.kind must be one of ricker, .*ormsby/],
    [', length: 160', '', /:12: survey\.wavelet\.length is missing/],
    ['count: 3', 'count: 2.5', /:10: survey\.sources\.x\.count must be a whole number/],
    ['progress: false', 'misfit: { kind: l2, threshold: 2 }', /:14: misfit has the unknown key 'threshold'/],
    ['progress: false', 'optimizer: { method: adam }', /:14: optimizer\.learningRate is missing/],
    ['progress: false', 'process: [{ mute: {}, gain: {} }]', /:14: process\[0\] must be a mapping with one key/],
    ['progress: false', 'version: 1', /:14: This is not valid YAML.*unique/],
    ['progress: false', '// no bar\nprogress: false', /:14: This is not valid YAML.*Start a comment with #/],
    ['{ from: 40, to: 740, count: 3 }', '[40,5, 80,5]', /:10: '\[40,5, 80,5\]' is a list of 4 numbers/],
    ['{ from: 40, to: 740, count: 3 }', '[1,000]', /:10: '\[1,000\]' is a list of 2 numbers/],
    ['  spacing', '\tspacing', /:6: This is not valid YAML/],
    ['progress: false', '---', /:14: This is not valid YAML.*one document/],
    ['progress: false', 'weights: &self { p: *self }', /anchors cannot be followed/],
    // The library finds these.
    ['high: 8', 'high: 800', /:16: stages\[0\]\.band\.high must be below the Nyquist/],
    ['dt: 0.004', 'dt: 0.004, accuracy: 5', /:3: config\.accuracy must be/],
    ['radius: 60', 'radius: [1, 2, 3]', /:8: truth\.steps\[0\]\.anomaly\.radius must be/],
    ['to: 740', 'to: 7400', /:10: survey\.sources\..* is 3720 m, but the model spans/],
    ['dt: 0.004', 'dt: 8', /:3: 160 samples of dt = 8 s would take/],
    ['equation: scalar', 'equation: elastic', /:4: the keys of a 2D elastic model must be/],
    ['progress: false', 'parameters: [vs]', /:14: each of parameters must be one of 'vp'/],
    ['progress: false', 'parameters: { vp: { bounds: [1.4, 3] } }', /:14: vp starts from 2000 .* outside parameters/],
    ['progress: false', 'gradient: { mute: { depth: 5000 } }', /:14: gradient leaves no cell of vp/],
    ['- iterations: 1', '- misfit: { kind: huber, threshold: -1 }', /:17: stages\[1\]\.misfit\.threshold must be/],
    ['progress: false', 'regularizer: { kind: tikhonov, weight: { vs: 1 } }', /:14: regularizer\.weight has the unknown key 'vs'/],
    ['- iterations: 1', '- process: [{ bandPass: { high: 500 } }]', /:17: stages\[1\]\.process\[0\]\.bandPass\.high must be/],
    ['- iterations: 1', '- { encode: true, process: [{ mute: { maxOffset: 300 } }] }', /:17: .* depends on offsets/],
    ['{ from: truth }', 'lost.sgy', /:13: observed: Cannot read .*lost\.sgy/],
    ['  spacing: 20', '  spacing: 20\n  from: truth', /:7: model\.from must be truth, and the job needs a truth that stands alone/],
  ])('%j as %j', async (from, to, message) => {
    await expect(run('plan', [], {}, BASE.replace(from, to))).rejects.toThrow(message);
  });

  test('all faults at once, in the order of their lines', async () => {
    const text = BASE.replace('iterations: 1 }', 'iterations: -1 }').replace('scalar', 'sonic');
    await expect(run('plan', [], {}, text)).rejects.toThrow(
      /:2: equation must be .*\n.*:16: stages\[0\]\.iterations/,
    );
  });

  test.each([
    ['', /:1: The job is empty/],
    ['- 1', /:1: The job must be a mapping/],
    ['\0\x01', /is not text/],
    ['#'.repeat(1e6 + 1), /larger than a job file may be/],
  ])('a file that is no job, %#', (text, message) =>
    expect(run('plan', [], {}, text)).rejects.toThrow(message),
  );

  test('of --set, and of a key that the command would ignore', async () => {
    await expect(run('plan', ['stages.1.iterations=many'])).rejects.toThrow(
      /--set: stages\[1\]\.iterations must be/,
    );
    await expect(run('plan', ['stages.7.iterations=1'])).rejects.toThrow(/--set stages.7.iterations must be/);
    await expect(run('plan', ['stages'])).rejects.toThrow(/KEY=VALUE/);
    await expect(run('plan', ['observed=*.sgy'])).rejects.toThrow(/KEY=VALUE/);
    await expect(run('plan', ['truth.spacing=10'])).rejects.toThrow(/truth.spacing must be left out/);
    await expect(run('lsrtm', ['density=gardner'])).rejects.toThrow(/density is for fwi alone/);
    await expect(run('lsrtm', ['stages.1.regularizer={ kind: tikhonov, reference: model }'])).rejects.toThrow(
      /stages\[1\]\.regularizer has a reference/,
    );
    await expect(run('lsrtm', ['parameters.vp.bounds=[1400, 3000]'])).rejects.toThrow(
      /bounds must be those of the image/,
    );
    await expect(run('fwi', ['subtractBackground=true'])).rejects.toThrow(/for rtm and lsrtm alone/);
    expect(existsSync(scratch.path('job.out'))).toBe(false);
  });
});

test('a job means the same however it was saved', async () => {
  const plan = await run('plan');
  expect(plan).toMatch(/20 × 40 nodes.*3 shots.*stage 2 +1 iterations of 3 runs/s);
  const utf16 = Buffer.from(`\ufeff${BASE}`, 'utf16le');
  const merged = BASE.replace('- { band', '- &low { band').replace(
    '- iterations: 1',
    '- { <<: *low, band: {} }',
  );
  const forms = [
    `\ufeff${BASE}`,
    BASE.replaceAll('\n', '\r\n'),
    BASE.replaceAll('\n', '\r'),
    utf16,
    Buffer.from(utf16).swap16(),
  ];
  for (const text of [...forms, BASE.replaceAll(' ', '\u00a0'), BASE.replace('0.004', '4e-3'), merged])
    expect(await run('plan', [], {}, text)).toBe(plan);
});

test('a survey whose data do not fit in memory at once is planned by its batches', async () => {
  const set = ['survey.sources.x.count=400', 'batchSize=1', 'config.storage={ kind: auto, capacity: 2e6 }'];
  expect(await run('plan', set)).toMatch(/400 fitted, 1 at a time/);
});

describe('inputs', () => {
  test('a model is read from files in any unit, beside the job or under --inputs', async () => {
    await writeNpy(scratch.write('grids/vp.npy', ''), tf.fill([20, 40], 2.5));
    const set = [
      'model={ vp: vp.npy, spacing: 20, steps: [gardner] }',
      'equation=acoustic',
      'survey.wavelet.frequency=4',
    ];
    expect(await run('plan', set, { inputs: scratch.path('grids') })).toMatch(/vp +2500 m\/s\n +rho +2192 /);
    await expect(run('plan', ['model=grids/vp.npy'])).rejects.toThrow(
      'as in { vp: grids/vp.npy, spacing: 20 }',
    );
    await save(
      scratch.path('saved.npz'),
      models.create({ vp: 1800 }, { shape: [20, 40], spacing: 20, bounds: { vp: [1500, 2700] } }),
    );
    expect(await run('plan', ['model=saved.npz'])).toMatch(/vp +1800 m\/s.*up to 2700 m\/s/s);
  });

  test("the start may come from the truth, and a file's points are in the frame of the origin", async () => {
    scratch.write('points.csv', 'kind,x,z\nsource,1300,20\nreceiver,1500,40\nreceiver,1700,40\n');
    const set = [
      'truth={ shape: [20, 100], spacing: 20, layers: [{ top: 0, vp: 2000 }, { top: 200, vp: 3000 }], steps: [{ crop: { x: [1000, 1900] } }] }',
      'model={ from: truth, steps: [{ smooth: { sigma: 60 } }] }',
      'survey={ file: points.csv, wavelet: { frequency: 8, length: 100 } }',
    ];
    await load(set, ({ model, truth, survey }) => {
      expect([truth!.parameters.vp.values[9 * 46], model.shape]).toEqual([2000, [20, 46]]);
      expect(model.parameters.vp.values[9 * 46]).toBeCloseTo(2434, -1);
      expect(survey.sources!.p!.positions).toEqual([[{ x: 300, z: 20 }]]);
    });
  });

  // prettier-ignore
  test.each([
    ['kind: streamer, sources: { x: [100, 700], z: 20 }, receivers: { offset: { from: -60, to: -300, step: 60 }, z: 20 }', [1, 5]],
    ['kind: crosswell, sources: { x: 20, z: [100, 200, 300] }, receivers: { x: 700, z: [100, 300] }', [2]],
    ['kind: ring, centre: { x: 400, z: 200 }, radius: 100, sources: 2, receivers: 7', [7]],
    ['kind: points, sources: [[{ x: 1, z: 2 }]], receivers: [[{ x: 3, z: 4, dipole: z }]]', [1]],
  ])('the survey of %s', (keys, counts) =>
    load([`survey={ ${keys}, wavelet: { frequency: 8, length: 100 } }`], ({ survey }) =>
      expect(survey.receivers!.p!.positions!.map(({ length }) => length)).toEqual(counts),
    ),
  );

  test('a wavelet is read from a file, at its own sampling', async () => {
    const fine = ricker({ frequency: 8, length: 400, dt: 0.001 }).arraySync();
    scratch.write(
      'wavelet.csv',
      `time,amplitude\n${fine.map((value, n) => `${n / 1000},${value}`).join('\n')}\n`,
    );
    await load(['survey.wavelet={ file: wavelet.csv, length: 160, scale: -2 }'], ({ survey }) => {
      const expected = ricker({ frequency: 8, length: 160, dt: 0.004 }).mul(-2).dataSync<'float32'>();
      // The resampler keeps amplitudes to 2e-4.
      expect(relativeError(survey.sources!.p!.amplitudes.dataSync<'float32'>(), expected)).toBeLessThan(2e-4);
    });
  });

  test("model writes the library's own data, and every format reads back as them", async () => {
    const streamer =
      'survey={ kind: streamer, sources: { x: [100, 700], z: 20 }, receivers: { offset: [-60, -120, -180], z: 40 }, wavelet: { frequency: 8, length: 60 } }';
    const wavelet = ricker({ frequency: 8, length: 60, dt: 0.004 });
    const survey = surveys.create({
      sources: [100, 700].map((x) => [{ x, z: 20 }]),
      receivers: [[40], [640, 580, 520]].map((xs) => xs.map((x) => ({ x, z: 40 }))),
      wavelet,
    });
    const expected = scalar({ spacing: 20, dt: 0.004, boundary: { width: 8 } })
      .forward({ vp: tf.fill([20, 40], 2000) }, survey)
      .data.p.dataSync();
    const plain = [streamer, 'truth=', 'observed='];
    const headers = ['survey={ kind: headers, wavelet: { frequency: 8 } }', 'config.dt='];
    for (const [format, file, set] of [
      ['segy', 'data-p.sgy', headers],
      ['su', 'data-p.su', []],
      ['npy', 'data-p.npy', []],
      ['npz', 'data.npz', ['survey=', 'config.dt=']],
    ] as const) {
      await run('model', plain, { format });
      await load([...plain, `observed=job.out/${file}`, ...set], async (job) => {
        expect((await job.observed!([0, 1])).p.dataSync()).toEqual(expected);
        expect((await job.observed!([0])).p.shape).toEqual([1, 1, 60]);
        expect(job.survey.receivers!.p!.positions).toEqual(survey.receivers!.p!.positions);
      });
    }
    expect((await readSegy(scratch.path('job.out', 'data-p.sgy'))).traceCount).toBe(4);
    expect((await loadRecording(scratch.path('job.out', 'data.npz'))).dt).toBe(0.004);
    const reading = [streamer, 'observed=job.out/data-p.sgy'];
    await expect(run('plan', ['observed=job.out/data-p.sgy'])).rejects.toThrow(
      /holds 2 shots, but the survey has 3/,
    );
    await expect(run('plan', [...reading, 'config.dt=0.002'])).rejects.toThrow(
      /60 samples of 0.004 s, but the job has 60 of 0.002/,
    );
    await expect(run('plan', [...reading, 'survey.receivers.offset=-60'])).rejects.toThrow(
      /3 traces of shot 1/,
    );
  });
});

describe('GPUs', () => {
  const find = jest.spyOn(devices, 'findGpus');
  afterAll(() => find.mockRestore());
  const withCards = (count: number) =>
    find.mockReturnValue({ gpus: Array(count).fill({ name: 'T4' }), reason: 'there is none' });
  const plan = (keys: string) => run('plan', [], {}, BASE.replace('dt: 0.004', `dt: 0.004, ${keys}`));

  test('their keys reach the propagator, and a batch has a shot for each card', async () => {
    withCards(3);
    const storage = { kind: 'memory', location: 'host', transferInterval: 2 };
    for (const [given, count] of [
      ['all', 3],
      [[2, 0], 2],
    ]) {
      const keys = { dt: 0.004, threads: 1, device: 'cuda', cards: given, storage };
      await load([`config=${JSON.stringify(keys)}`], ({ config, batchSize }) => {
        expect(config).toMatchObject(keys);
        expect(batchSize).toBe(count);
      });
    }
    expect(await plan('device: cpu, cards: all')).toMatch(/device +CPU/);
  });

  test.each([
    [0, 'device: cuda', /:3: config\.device is 'cuda', but there is none/],
    [2, 'device: cuda, cards: [0, 2]', /:3: config\.cards has 2, but CUDA sees only 0 \(T4\), 1 \(T4\)/],
    [2, 'device: cuda, cards: [1, 1]', /:3: config\.cards must be .*different indices/],
    [2, 'cards: 2', /:3: config\.cards must be 'all', or a list of different indices/],
    [2, 'device: gpu', /:3: config\.device must be one of auto, cpu, cuda/],
  ])('with %i cards, %s is refused', (count, keys, message) => {
    withCards(count);
    return expect(plan(keys)).rejects.toThrow(message);
  });
});
