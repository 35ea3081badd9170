// Runs the same shots through the C library and through the package, which must give the same bits.
//
//   node compare.js FOLDER COMPILER [FLAGS...]      the flags find the header and link the library
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const tf = require('@tensorflow/tfjs');
const waves = require('../..');

const [folder, compiler, ...flags] = process.argv.slice(2);
const [STEPS, DT, FREQUENCY, MAX_VELOCITY] = [70, 0.0008, 40, 3200];
const TYPICAL = { vp: 2200, vs: 1100, rho: 2000, epsilon: 0.15, delta: 0.05, gamma: 0.1, tilt: 0.5 };
const ELASTIC = ['vp', 'vs', 'rho'];

// prettier-ignore
const CASES = [
  { equation: 'scalar', shape: [30], keys: ['vp'], sources: ['p'], receivers: ['p'] },
  { equation: 'scalar', shape: [15, 19], keys: ['vp'], sources: ['p'], receivers: ['p'], accuracy: 8, freeSurface: true, checkpoints: 16 },
  { equation: 'scalar', shape: [8, 9, 10], keys: ['vp'], sources: ['p'], receivers: ['p'], interval: 3, checkpoints: 8 },
  { equation: 'acoustic', shape: [12, 17], keys: ['vp', 'rho'], sources: ['p', 'vx'], receivers: ['p', 'vz'], wanted: ['vp'] },
  { equation: 'acoustic', shape: [8, 9, 10], keys: ['vp', 'rho'], sources: ['vy'], receivers: ['p', 'vx'], wanted: [], checkpoints: 9 },
  { equation: 'elastic', shape: [30], keys: ELASTIC, sources: ['p'], receivers: ['p', 'vz'], wanted: ['vp', 'rho'] },
  { equation: 'elastic', shape: [12, 17], keys: ELASTIC, sources: ['p', 'vz', 'mxz'], receivers: ['p', 'vx', 'sxz'], freeSurface: true, checkpoints: 1 },
  { equation: 'elastic', shape: [12, 17], keys: [...ELASTIC, 'epsilon', 'delta', 'tilt'], sources: ['p', 'mxx'], receivers: ['vz', 'szz'], interval: 4, checkpoints: 30 },
  { equation: 'elastic', shape: [8, 9, 10], keys: [...ELASTIC, 'epsilon', 'gamma'], sources: ['myz'], receivers: ['vy', 'p'], hti: true },
  { equation: 'elastic', shape: [12, 17], keys: [...ELASTIC, 'epsilon', 'tilt'], sources: ['vz'], receivers: ['vx'], deepwave: true },
];

let seed = 1;
/** @param {number[]} shape @param {number} centre @param {number} spread @returns {tf.Tensor} */
const noise = (shape, centre, spread) =>
  tf.randomUniform(shape, centre - spread, centre + spread, 'float32', ++seed);
/** @param {string[]} keys @param {(key: string, index: number) => unknown} make */
const byKey = (keys, make) => Object.fromEntries(keys.map((key, index) => [key, make(key, index)]));

/** The inputs of a case. @param {(typeof CASES)[number]} kind */
function problemOf(kind) {
  const { shape, keys, sources, receivers, freeSurface } = kind;
  return {
    wanted: keys,
    ...kind,
    spacing: shape.map((_, axis) => 10 + axis),
    widths: shape.flatMap((_, axis) => [freeSurface && axis === 0 ? 0 : 4 + axis, 6]),
    model: byKey(keys, (key) => noise(shape, TYPICAL[key], 0.05 * TYPICAL[key])),
    perturbation: byKey(keys.slice(-2), (key) => noise(shape, 0, 1e-3 * TYPICAL[key])),
    sourceCells: sources.map((_, number) => shape.map((_, axis) => 2 + axis + number)),
    receiverCells: receivers.map((_, number) => shape.map((size, axis) => size - 2 - axis - number)),
    amplitudes: noise([sources.length, STEPS], 0, 1),
    residual: noise([receivers.length, STEPS], 0, 1e6),
  };
}

/** Data, Born data, and the gradients. @param {ReturnType<typeof problemOf>} problem @returns {tf.Tensor[]} */
function byPackage(problem) {
  const { spacing, accuracy, model, wanted, receivers } = problem;
  const wave = waves[problem.equation]({
    ...{ spacing, accuracy, dt: DT, maxVelocity: MAX_VELOCITY, gradientInterval: problem.interval ?? 1 },
    ...(problem.hti && { symmetry: 'hti' }),
    ...(problem.deepwave && { conventions: 'deepwave' }),
    boundary: { width: problem.widths, frequency: FREQUENCY, freeSurface: problem.freeSurface },
    device: 'cpu',
  });
  const surveyOf = (/** @type {tf.Tensor} */ amplitudes) => ({
    sources: Object.fromEntries(
      problem.sources.map((field, number) => {
        const source = { cells: [[problem.sourceCells[number]]], amplitudes: amplitudes.slice(number, 1) };
        return field[0] === 'm'
          ? ['moment', { ...source, tensor: { [field.slice(1)]: 1 } }]
          : [field, source];
      }),
    ),
    receivers: byKey(receivers, (_, number) => ({ cells: [[problem.receiverCells[number]]] })),
  });
  const joined = ({ data }) => tf.stack(receivers.map((field) => data[field].flatten()));
  const simulate = (/** @type {tf.Tensor[]} */ ...inputs) =>
    joined(
      wave.forward({ ...model, ...byKey(wanted, (_, index) => inputs[index]) }, surveyOf(inputs.at(-1))),
    );
  const inputs = [...wanted.map((key) => model[key]), problem.amplitudes];
  const { value, grads } = tf.valueAndGrads(simulate)(inputs, problem.residual);
  const born = joined(wave.born(model, problem.perturbation, surveyOf(problem.amplitudes)));
  return [value, born, value, ...grads];
}

/** A C function that writes the same to stdout. @param {ReturnType<typeof problemOf>} problem @param {number} number */
function inC(problem, number) {
  const { shape, wanted, sources, receivers } = problem;
  const floats = (/** @type {tf.Tensor} */ tensor) => `(const float[]){${tensor.dataSync()}}`;
  const members = (arrays) => Object.entries(arrays).map(([key, tensor]) => `.${key} = ${floats(tensor)}`);
  const points = (fields, cells) =>
    `(const wave_point[]){${fields.map((field, i) => `{"${field}", {${cells[i]}}}`)}}`;
  const sums = [...wanted, 'amplitudes'];
  return `static void case${number}(void) {
    const wave_config config = {
      .equation = WAVE_${problem.equation.toUpperCase()}, .dims = ${shape.length}, .shape = {${shape}},
      .spacing = {${problem.spacing}}, .dt = ${DT}, .steps = ${STEPS}, .frequency = ${FREQUENCY},
      .accuracy = ${problem.accuracy ?? 0}, .max_velocity = ${MAX_VELOCITY}, .widths = (const int[]){${problem.widths}},
      .free_surface = ${problem.freeSurface ? 1 : 0}, .horizontal_axis = ${problem.hti ? 1 : 0}, .threads = ${1 + (number % 2)},
      .gradient_interval = ${problem.interval ?? 0}, .checkpoint_interval = ${problem.checkpoints ?? 0},
      .deepwave_conventions = ${problem.deepwave ? 1 : 0}};
    const wave_model model = {${members(problem.model)}}, perturbation = {${members(problem.perturbation)}};
    const wave_shot shot = {${sources.length}, ${points(sources, problem.sourceCells)}, ${floats(problem.amplitudes)},
      ${receivers.length}, ${points(receivers, problem.receiverCells)}};
    static float data[${problem.residual.size}], ${sums.map((key) => `${key}[${(problem.model[key] ?? problem.amplitudes).size}]`)};
    wave_tape *tape;
    check(wave_forward(&config, &model, &shot, data)), WRITE(data);
    check(wave_born(&config, &model, &perturbation, &shot, data)), WRITE(data);
    check(wave_record(&config, &model, &shot, data, &(wave_gradient){${sums.map((key) => `.${key} = ${key}`)}}, &tape)), WRITE(data);
    for (int pass = 0; pass < 2; ++pass) {
      ${sums.map((key) => `memset(${key}, 0, sizeof ${key})`)};
      check(wave_adjoint(tape, ${floats(problem.residual)}));
    }
    wave_release(tape);
    ${sums.map((key) => `WRITE(${key})`)};
  }`;
}

tf.enableProdMode();
// White noise is meant to be undersampled.
console.warn = () => {};
const problems = CASES.map(problemOf);
const program = join(folder, 'compare');
writeFileSync(
  `${program}.c`,
  `#include <stdio.h>
  #include <stdlib.h>
  #include <string.h>
  #include <tfjs_wave.h>
  #define WRITE(array) fwrite(array, sizeof array, 1, stdout)
  static void check(wave_status status) { if (status != WAVE_OK) fputs(wave_message(), stderr), exit(1); }
  ${problems.map(inC).join('\n')}
  int main(void) { ${problems.map((_, number) => `case${number}();`).join(' ')} return 0; }\n`,
);
execFileSync(compiler, [`${program}.c`, '-o', program, ...flags], { stdio: 'inherit' });
const written = new Float32Array(new Uint8Array(execFileSync(program)).buffer);

let next = 0;
problems.forEach((problem, number) =>
  byPackage(problem).forEach((tensor, index) => {
    const [expected, found] = [tensor.dataSync(), written.subarray(next, (next += tensor.size))];
    const odd = expected.findIndex((value, at) => value !== found[at]);
    assert.ok(expected.some(Boolean), `Result ${index} of case ${number} is all zeros.`);
    assert.ok(odd < 0, `Result ${index} of case ${number} is ${found[odd]} at ${odd}, not ${expected[odd]}.`);
  }),
);
assert.equal(next, written.length);
console.log(`${problems.length} cases give the package's bits.`);
