// The new equation loses what theory says, and `fwi` recovers its new parameter.
const assert = require('node:assert/strict');
const tf = require('@tensorflow/tfjs');
const { acoustic, fwi, propagator, ricker } = require('../../dist');
const { config, start, truth, survey } = require('./problem');

/** The spectrum's magnitude at one frequency. @param {Float32Array} trace @param {number} cyclesPerSample */
function magnitudeAt(trace, cyclesPerSample) {
  /** @param {(angle: number) => number} wave */
  const project = (wave) =>
    trace.reduce((sum, value, n) => sum + value * wave(2 * Math.PI * cyclesPerSample * n), 0);
  return Math.hypot(project(Math.cos), project(Math.sin));
}

/** A plane wave's decay over 1000 m against that of the header's recursion. @param {number} relaxationFrequency */
function checkDecay(relaxationFrequency) {
  const [frequency, loss, vp, dt] = [15, 0.05, 2000, 0.0002];
  const model = { vp: tf.fill([400], vp), rho: tf.fill([400], 2000), loss: tf.fill([400], loss) };
  const line = {
    sources: { p: { cells: [[[50]]], amplitudes: ricker({ frequency, length: 5000, dt }) } },
    receivers: { p: { cells: [[[100], [300]]] } },
  };
  const { data } = propagator('relaxing', { spacing: 5, dt, relaxationFrequency }).forward(model, line);
  const [near, far] = data.p.arraySync()[0].map((trace) => magnitudeAt(trace, frequency * dt));
  // The modulus over ρ v² is 1 − loss (1 − a) / (1 − a exp(−iωτ)).
  const [a, angle] = [Math.exp(-2 * Math.PI * relaxationFrequency * dt), 2 * Math.PI * frequency * dt];
  const share = (loss * (1 - a)) / (1 - 2 * a * Math.cos(angle) + a * a);
  const [real, imaginary] = [1 - share * (1 - a * Math.cos(angle)), share * a * Math.sin(angle)];
  const slowness = Math.sin(Math.atan2(imaginary, real) / 2) / (vp * Math.sqrt(Math.hypot(real, imaginary)));
  const [measured, expected] = [Math.log(near / far), 2 * Math.PI * frequency * slowness * 1000];
  console.log(
    `With relaxation at ${relaxationFrequency} Hz it loses ${measured} Np, and in theory ${expected}.`,
  );
  assert.ok(Math.abs(measured / expected - 1) < 0.005);
}

async function main() {
  [15, 60].forEach(checkDecay);
  const wave = propagator('relaxing', config);
  assert.throws(() => wave.forward({ ...start, loss: start.loss.add(1) }, survey), { code: 'INVALID_MODEL' });
  assert.throws(() => wave.plan(start, survey, { storage: { kind: 'boundary' } }), {
    code: 'INVALID_ARGUMENT',
  });
  assert.throws(() => acoustic(config), /relaxationFrequency/);

  const { history } = await fwi({
    ...{ equation: 'relaxing', config, model: start, survey, observed: wave.forward(truth, survey).data },
    ...{ parameters: ['loss'], truth: { loss: truth.loss }, iterations: 15, progress: false },
  });
  const [first, last] = [history[0], history.at(-1)];
  console.log(
    `The error of loss went from ${first.error.loss} to ${last.error.loss}, and the misfit to ${last.misfit / first.misfit} of its first.`,
  );
  assert.ok(last.misfit < 0.01 * first.misfit && last.error.loss < 0.6 * first.error.loss);
}

void main();
