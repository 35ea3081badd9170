import * as tf from '@tensorflow/tfjs';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ricker, scalar, WaveError, type WaveErrorCode } from '../../src';
import { gradientsOf, maskOf, nativePeak, problem, quietAndTidy, random, refusal, tensorOf } from './support';

quietAndTidy();

const SHAPE = [13, 18];
const withCell = (value: number) => ({ vp: tensorOf(SHAPE, (cell) => (cell === 40 ? value : 2000)) });
const source = (changes: object) => ({
  sources: { p: { cells: [[[3, 3]]], amplitudes: tf.ones([23]), ...changes } },
});
const receivers = (points: object) => ({ receivers: { p: points } });
const disposed = (tensor: tf.Tensor) => (tensor.dispose(), tensor);
const cube = {
  model: () => ({ vp: tf.fill([4, 4, 4], 2000) }),
  survey: () => ({ ...source({ cells: [[[1, 1, 1]]] }), receivers: {} }),
};

type Change = Partial<Record<'config' | 'model' | 'survey' | 'options', () => unknown>>;

// prettier-ignore
const BAD: [string, Change, WaveErrorCode, RegExp][] = [
  ['a model of rank 4', { model: () => ({ vp: tf.ones([2, 2, 2, 2]) }) }, 'INVALID_SHAPE', /model\.vp must be \[z\]/],
  ['an empty model', { model: () => ({ vp: tf.ones([0, 3]) }) }, 'INVALID_SHAPE', /at least one cell/],
  ['models of two shapes', { model: () => [withCell(2000), { vp: tf.ones([3, 3]) }] }, 'INVALID_SHAPE', /model\[1\]\.vp/],
  ['an array for a tensor', { model: () => ({ vp: [[2000]] }) }, 'INVALID_ARGUMENT', /float32 tensor/],
  ['a disposed model', { model: () => ({ vp: disposed(tf.ones(SHAPE)) }) }, 'INVALID_ARGUMENT', /disposed/],
  ['a NaN velocity', { model: () => withCell(NaN) }, 'INVALID_MODEL', /vp = NaN at cell \[2, 4\]/],
  ['a negative velocity', { model: () => withCell(-5) }, 'INVALID_MODEL', /vp = -5 at cell \[2, 4\]/],
  ['a model above maxVelocity', { model: () => withCell(2800) }, 'VELOCITY_ABOVE_MAXIMUM', /\[2, 4\].*2700/],
  ['an absurd velocity', { model: () => withCell(1e12), config: () => ({ maxVelocity: undefined }) }, 'TOO_MANY_STEPS', /units/],
  ['a cell outside', { survey: () => source({ cells: [[[13, 0]]] }) }, 'POINT_OUTSIDE_MODEL', /cells\[0\]\[0\]/],
  ['a position outside', { survey: () => receivers({ positions: [[{ z: -1, x: 0 }]] }) }, 'POINT_OUTSIDE_MODEL', /-1 m/],
  ['amplitudes for other sources', { survey: () => source({ amplitudes: tf.ones([1, 2, 23]) }) }, 'INVALID_SHAPE', /amplitudes/],
  ['NaN amplitudes', { survey: () => source({ amplitudes: tf.tensor([0, NaN]) }) }, 'INVALID_ARGUMENT', /amplitudes\[1\]/],
  ['shots that disagree', { survey: () => ({ ...source({ amplitudes: tf.ones([3, 9]) }), ...receivers({ cells: [[], []] }) }) }, 'INVALID_SHAPE', /3 shots.*2/],
  ['an unknown field', { survey: () => ({ receivers: { vz: { cells: [[]] } } }) }, 'UNKNOWN_FIELD', /are p \(pressure\)/],
  ['no source and no length', { survey: () => ({ sources: {} }) }, 'INVALID_ARGUMENT', /options\.length/],
  ['a misspelt option', { options: () => ({ returnstate: true }) }, 'INVALID_ARGUMENT', /unknown key 'returnstate'/],
  ['a state of another size', { options: () => ({ state: { fields: { p: tf.ones([1, 90, 90]) } } }) }, 'INVALID_SHAPE', /\[shot, 21, 26\]/],
  ['a mask of another shape', { config: () => ({ gradientMask: maskOf([2, 2], () => true) }) }, 'INVALID_SHAPE', /gradientMask/],
  ['a device that is absent', { config: () => ({ device: 'cuda', cards: [999] }) }, 'DEVICE_UNAVAILABLE', /cuda/i],
  ['a huge width', { config: () => ({ boundary: { width: 1e9 } }) }, 'INVALID_ARGUMENT', /boundary\.width/],
  ['a huge grid with a mask', { ...cube, config: () => ({ spacing: 10, boundary: { width: 10_000 }, gradientMask: maskOf([4, 4, 4], () => true) }) }, 'OUT_OF_MEMORY', /20004 × 20004/],
  ['a huge length', { survey: () => ({ sources: {} }), options: () => ({ length: 1e15 }) }, 'TOO_MANY_STEPS', /limits/],
  ['a huge time pad', { config: () => ({ conventions: 'deepwave', resample: { timePad: 1e12 } }) }, 'INVALID_ARGUMENT', /timePad/],
  ['huge data', { survey: () => ({ sources: {}, ...receivers({ cells: new Array(50_000).fill([[1, 1], [2, 2]]) }) }), config: () => ({ dt: 0.001 }), options: () => ({ length: 4e6 }) }, 'OUT_OF_MEMORY', /GB/],
  ['a huge number of shots', { survey: () => source({ cells: new Array(2e9) }) }, 'OUT_OF_MEMORY', /2000000000 shots/],
  ['a huge number of models', { model: () => new Array(2e9) }, 'OUT_OF_MEMORY', /2000000000 shots/],
  ['a huge number of wavelets', { survey: () => source({ amplitudes: tf.zeros([200_000, 1]) }) }, 'OUT_OF_MEMORY', /200000 shots/],
  ['a huge number of points', { survey: () => receivers({ cells: new Array(50_000).fill(new Array(50_000).fill([1, 1])) }) }, 'OUT_OF_MEMORY', /points/],
];

test.each(BAD)('%s is refused before any work', (_, change, code, message) => {
  const { model, survey, waveWith } = problem('scalar', 2);
  const [config, given, other, options] = [change.config, change.model, change.survey, change.options].map(
    (make) => make?.() as object,
  );
  const tensors = tf.memory().numTensors;
  const call = () => waveWith(config).forward(given ?? model, { ...survey, ...other }, options);
  expect(nativePeak(() => refusal(call, code, message))).toBe(0);
  expect(tf.memory().numTensors).toBe(tensors);
});

test('junk in any place of a call gives a WaveError or a finite result', () => {
  const { model, dy, config, amplitudes } = problem('scalar', 2, { length: 4 });
  const JUNK = [
    null,
    NaN,
    -1,
    0,
    0.5,
    1e-300,
    1e300,
    2 ** 31,
    'x',
    true,
    [],
    [[]],
    {},
    () => {},
    tf.scalar(1),
  ];
  const valid = {
    config: {
      ...{
        ...config,
        accuracy: 4,
        courant: 0.6,
        surveyPad: [9, 9, 9, 9],
        gradientInterval: 1,
        device: 'cpu',
      },
      boundary: { kind: 'cerjan', width: 3, alpha: 0.1, frequency: 9, reflection: 0.01, freeSurface: false },
      resample: { timePad: 0, timeTaper: false, frequencyTaper: 0 },
      storage: { kind: 'recursive', checkpoints: 2, capacity: 1e9 },
    },
    model,
    survey: {
      sources: { p: { cells: [[[3, 3]]], amplitudes } },
      receivers: { p: { positions: [[0, 1, 2, 3].map((x) => ({ z: 30, x }))] } },
    },
    options: {
      ...{ length: 4, every: 2, onStep() {}, storage: { kind: 'checkpoint', interval: 2 } },
      state: {
        fields: { p: tf.zeros([1, 19, 24]) },
        origin: [0, 0],
        frequency: 9,
        maxVelocity: 2700,
        step: 0.004 / 3,
      },
    },
  };
  function* spoilt(value, path: string) {
    if (path) for (const junk of JUNK) yield [`${path} = ${String(junk)}`, junk];
    if (typeof value !== 'object' || value instanceof tf.Tensor) return;
    for (const key of Object.keys(value)) {
      for (const [where, inner] of spoilt(value[key], `${path}.${key}`))
        yield [where, Object.assign(Array.isArray(value) ? [...value] : { ...value }, { [key]: inner })];
    }
  }
  const outcome = (call) => {
    try {
      const { image } = scalar(call.config).rtm(call.model, call.survey, { p: dy }, call.options);
      return image.dataSync().every(Number.isFinite) ? 'ran' : 'not finite';
    } catch (error) {
      return error instanceof WaveError && !/engine/i.test(error.message) ? 'refused' : String(error);
    }
  };
  expect(outcome(valid)).toBe('ran');
  const outcomes = [...spoilt(valid, '')].map(([where, call]) => [where, outcome(call)]);
  expect(outcomes.filter(([, result]) => result !== 'ran' && result !== 'refused')).toEqual([]);
});

test('a blow-up names its shot and step', () => {
  const { wave, model, surveyWith } = problem('scalar', 2, { shots: 3 });
  const amplitudes = tensorOf([3, 23], (index) => (index >= 46 ? 1e37 : 1));
  refusal(() => wave.forward(model, surveyWith(amplitudes)), 'BLOW_UP', /shot 2 .* step \d+/);
});

test('a cotangent that is not finite is refused', () => {
  const { wave, model, survey, dy } = problem('scalar', 2);
  const call = () => gradientsOf((at) => wave.forward(at, survey).data.p, model, dy.div(0));
  refusal(call, 'INVALID_ARGUMENT', /NaN or infinity/);
});

test('a perturbation or a direction must match the model', () => {
  const { wave, model, survey } = problem('acoustic', 2, { shots: 2 });
  const born = (perturbation) => () => wave.born(model, perturbation, survey);
  refusal(born({ vs: model.vp }), 'INVALID_ARGUMENT', /keys of perturbation/);
  refusal(born({ vp: random([2, 2], 1) }), 'INVALID_SHAPE', /perturbation\.vp/);
  refusal(born({ vp: model.vp.div(0) }), 'INVALID_ARGUMENT', /perturbation\.vp\[0, 0\]/);
  for (const direction of [model, [model]])
    refusal(() => wave.gaussNewton([model, model], direction, survey), 'INVALID_ARGUMENT', /a list of 2/);
});

test('too few cells per wavelength warns once, and enough do not', () => {
  const { wave, model, surveyWith } = problem('scalar', 2);
  const run = (frequency: number) =>
    wave.forward(model, surveyWith(ricker({ frequency, length: 90, dt: 0.004 })));
  run(10);
  expect(console.warn).not.toHaveBeenCalled();
  [40, 40, 45].forEach(run);
  expect(jest.mocked(console.warn).mock.calls).toEqual([[expect.stringMatching(/cells per wavelength/)]]);
});

test('a grid that is barely too coarse is not said to have the cells that it needs', () => {
  const { model, surveyWith } = problem('scalar', 2);
  const survey = surveyWith(ricker({ frequency: 10, length: 90, dt: 0.004 }));
  const planAt = (spacing: number) => scalar({ spacing, dt: 0.004 }).plan(model, survey);
  const spacing = (20 * planAt(20).cellsPerWavelength) / 3.98;
  expect(planAt(spacing).warnings).toEqual([expect.stringMatching(/only 3\.9 cells .* needs 4\./)]);
});

test('docs/errors.md has a row for each code', () => {
  const read = (...path: string[]) => readFileSync(join(__dirname, '..', '..', ...path), 'utf8');
  const codes = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, code]) => code).sort();
  const declared = codes(read('src', 'core', 'errors.ts'), /\| '([A-Z_]+)'/g);
  expect(declared).toContain('BLOW_UP');
  expect(codes(read('docs', 'errors.md'), /^\| `([A-Z_]+)`/gm)).toEqual(declared);
});
