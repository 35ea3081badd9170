// The gradient that the optimizer is given, against differences of the objective that the job reports.
import * as tf from '@tensorflow/tfjs';
import { signal } from '../../src';
import { sliceBlock } from '../../src/inversion/optimize/packing';
import { dot } from '../support/compare';
import { config, grid, modelOf, objectiveOf, SHAPE, surveyOf, wavelet, waveOf } from './support-driver';

const anisotropy = (value: number) => grid((z, x) => (z < 2 ? 0 : value * (1 + x / 24)));
const lame = ({ vp, vs, rho }) => ({
  lambda: vp.square().sub(vs.square().mul(2)).mul(rho),
  mu: vs.square().mul(rho),
  rho,
});

/** Each option's choices, by name. `medium` gives the equation, and what turns its velocities into the model. */
const CHOICES = {
  medium: {
    scalar: { equation: 'scalar' },
    'tied to a function': { equation: 'acoustic', density: (vp) => vp.sqrt().mul(43) },
    'with density': { equation: 'acoustic', parameters: { vp: { scale: 3 }, rho: { follows: 0.2 } } },
    'tied and following': {
      equation: 'elastic',
      density: 'gardner',
      parameters: { vp: {}, vs: { follows: 0.6, scale: 0.5 } },
      components: { p: 1, vz: 2 },
    },
    tilted: {
      equation: 'elastic',
      parameters: ['vp', 'epsilon', 'tilt'],
      convert: (model) => ({ ...model, epsilon: anisotropy(0.1), tilt: anisotropy(0.3) }),
    },
    Lamé: { equation: 'elastic', parameters: ['lambda', 'mu', 'rho'], convert: lame },
    'one of two': { equation: 'elastic', density: 'gardner', stages: [{ parameters: ['vs'] }] },
  },
  edges: {
    water: { freeze: 'water' },
    'free surface': {
      freeze: { above: 70 },
      config: { ...config, boundary: { width: 6, freeSurface: true } },
    },
    windows: { freeze: 'water', config: { ...config, surveyPad: [1, 1, 1, 0] } },
  },
  shots: {
    all: { batchSize: 2, heldOut: [1] },
    random: { shotsPerIteration: 2, batchSize: 1 },
    encoded: { encode: true },
    'random and encoded': { shotsPerIteration: 3, encode: 2 },
  },
  wavelet: {
    known: {},
    'by stage': { wavelet: { update: 'stage', perShot: true } },
    matched: { wavelet: { update: 'objective', damping: 1e-2 } },
    'matched by shot': { wavelet: { update: 'objective', perShot: true, damping: 1e-2 } },
    joint: { wavelet: { update: 'joint' } },
    'joint by shot': { wavelet: { update: 'joint', perShot: true } },
  },
  chain: {
    none: {},
    band: { band: { low: 5, high: 20 } },
    gain: { band: { high: 25 }, process: (traces, { dt }) => signal.gain(traces, { dt, timePower: 1 }) },
    mixing: { process: (traces) => traces.add(traces.reverse(1).mul(0.5)) },
  },
  misfit: {
    l2: {},
    normalized: { misfit: { kind: 'l2', normalize: true } },
    correlation: { misfit: 'globalCorrelation' },
    own: {
      misfit: (s, o, { scale, weights }) => s.sub(o).div(scale).mul(weights).square().add(1).log().sum(),
    },
  },
  weights: { none: {}, uneven: { weigh: (trace: number) => (trace === 3 ? 0 : 0.5 + (trace % 5) / 4) } },
  regularizer: {
    none: {},
    tikhonov: { penalty: 'tikhonov' },
    'total variation': { penalty: 'totalVariation' },
  },
  unknowns: { cells: {}, generated: { generated: true } },
};

function randomFrom(seed: number) {
  let state = 1 + seed * 7919;
  const next = () => (state = (state * 48271) % 2147483647) / 2147483647;
  next();
  return next;
}

/** The cases take each option's choices in a shuffled round, so that every choice soon has its turn. */
function casesOf(count: number) {
  const random = randomFrom(1);
  const rounds = Object.fromEntries(Object.keys(CHOICES).map((option) => [option, []]));
  const take = (option: string) => {
    if (rounds[option].length === 0) rounds[option] = Object.keys(CHOICES[option]);
    return rounds[option].splice(Math.floor(random() * rounds[option].length), 1)[0];
  };
  const cases = Array.from({ length: count }, () =>
    Object.fromEntries(Object.keys(CHOICES).map((option) => [option, take(option)])),
  );
  // These are refused.
  for (const own of cases) {
    if (own.shots.includes('encoded') && own.wavelet === 'matched by shot') own.shots = 'random';
    if (['with density', 'tied and following', 'one of two'].includes(own.medium)) own.unknowns = 'cells';
  }
  return cases;
}

function jobFrom(choices) {
  const options = Object.entries(choices).map(([option, name]) => CHOICES[option][name]);
  const { convert = (model) => model, weigh, penalty, generated, ...job } = Object.assign({}, ...options);
  const fields = Object.keys(job.components ?? { p: 1 });
  const [model, truth] = [-0.02, 0.08].map((strength) => convert(modelOf(job.equation, strength)));
  const observed = waveOf(job.equation).forward(truth, surveyOf(wavelet(0.074).mul(1.2), fields)).data;
  const names = Array.isArray(job.parameters) ? job.parameters : Object.keys(job.parameters ?? { vp: 1 });
  if (weigh) {
    const weights = tf.tensor([Array.from({ length: 12 }, (_, trace) => weigh(trace))]).tile([4, 1]);
    job.weights = { [fields[0]]: weights };
  }
  if (penalty) {
    // About as strong as the misfit, in any unit.
    const sizes = (factor, power) =>
      Object.fromEntries(names.map((name) => [name, factor * model[name].max().arraySync() ** power]));
    const own =
      penalty === 'tikhonov'
        ? { weight: sizes(300, -2) }
        : { weight: sizes(30, -1), smoothing: sizes(0.2, 1) };
    job.regularizer = { kind: penalty, ...own };
  }
  if (generated) {
    const variables = names.map((_, seed) =>
      tf.variable(tf.randomUniform([SHAPE[0], 1], -0.01, 0.01, 'float32', seed + 1)),
    );
    const made = (name, at) => [name, model[name].mul(variables[at].tanh().add(1))];
    job.generator = { variables, model: () => Object.fromEntries(names.map(made)) };
  }
  return { config, model, survey: surveyOf(wavelet(), fields), observed, progress: false, ...job };
}

// COMBINATIONS=100 tries more.
test.each(casesOf(Number(process.env.COMBINATIONS ?? 14)))('%j', async (choices) => {
  const job = jobFrom(choices);
  const { objective, point, record, selection } = await objectiveOf(job);
  expect((record.misfit + (record.penalty ?? 0)) / point.value).toBeCloseTo(1, 12);
  const valueAt = async (x) =>
    objective.samplingFactor(selection) * (await objective.measure(x, selection)) +
    (objective.penalty(x) ?? 0);

  // Each block has its own difference, or a strong one would hide a weak one's error.
  const random = randomFrom(2);
  for (const block of objective.session.unknowns.blocks) {
    const gradient = sliceBlock(point.gradient, block);
    const changes = (cell: number) =>
      !block.parameter || (block.parameter.free[cell] === 1 && objective.stage.gradients.has(block.name));
    expect(gradient.filter((value, cell) => value !== 0 && !changes(cell))).toHaveLength(0);
    if (!gradient.some((_, cell) => changes(cell))) continue;
    // About 0.1% of the model, uphill in every cell so that the slope is far above rounding.
    const size = job.generator ? 1e-3 : 2;
    const direction = new Float64Array(point.x.length);
    direction.set(
      gradient.map((value, cell) => (changes(cell) ? size * random() * (value < 0 ? -1 : 1) : 0)),
      block.offset,
    );
    const [up, down] = [
      await valueAt(point.x.map((x, i) => x + direction[i])),
      await valueAt(point.x.map((x, i) => x - direction[i])),
    ];
    const error = Math.abs((up - down) / 2 / dot(point.gradient, direction) - 1);
    expect(error).toBeLessThan(2e-3);
  }
});
