// A user's own script, in which rank 1 comes to grief after the second iteration, in the way that FAULT names.
//
//   node script.js OUTPUT [FAULT]
const tf = require('@tensorflow/tfjs');
const { writeFileSync } = require('node:fs');
const { connectCluster, fwi, ricker, scalar, surveys } = require('../..');

const [output, fault] = process.argv.slice(2);
const { PMI_RANK, PMI_ID, OMPI_COMM_WORLD_RANK } = process.env;
const FAULTS = {
  throw() {
    throw new Error('The tape drive is on fire');
  },
  exit: () => process.exit(0),
  kill: () => process.kill(process.pid, 'SIGKILL'),
  interrupt: () => process.kill(process.pid, 'SIGINT'),
  terminate: () => process.kill(process.pid, 'SIGTERM'),
};

async function main() {
  tf.enableProdMode();
  if (fault === 'early' && (PMI_RANK ?? PMI_ID ?? OMPI_COMM_WORLD_RANK) === '1') FAULTS.throw();
  const { rank, size } = connectCluster();
  const config = { spacing: 20, dt: 0.004, boundary: { width: 8 } };
  const start = tf.fill([20, 40], 2000 + (fault === 'differ' ? rank : 0));
  const block = tf.fill([6, 10], 150).pad([[7, 7], [15, 15]]); // prettier-ignore
  const survey = surveys.fixedSpread({
    sources: { x: { from: 40, to: 740, count: 3 }, z: 20 },
    receivers: { x: { from: 0, to: 780, step: 60 }, z: 360 },
    wavelet: ricker({ frequency: 8, length: 160, dt: config.dt }),
  });
  const { model, history, interrupted } = await fwi({
    ...{ equation: 'scalar', config, model: { vp: start }, survey, output, iterations: 5 },
    observed: scalar(config).forward({ vp: start.add(block) }, survey).data,
    onIteration({ iteration }) {
      if (rank === 1 && iteration === 2) FAULTS[fault]?.();
    },
  });
  // Slurm's second SIGTERM, which rank 0 gets without having seen the first.
  if (fault === 'terminate') FAULTS.terminate();
  const result = { size, interrupted, history, vp: [...model.vp.dataSync()] };
  writeFileSync(`${output}/rank-${rank}.json`, JSON.stringify(result));
}

main();
