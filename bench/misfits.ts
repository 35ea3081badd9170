// Times each misfit's value and gradient, beside plain least squares in the same run.
//
//   npm run bench:misfits [-- NAME...]
import * as tf from '@tensorflow/tfjs';
import { misfit, signal } from 'tfjs-wave';

const [LENGTH, DT] = [2500, 0.003];
const REPEATS = 3;

type Loss = (synthetic: tf.Tensor, observed: tf.Tensor) => tf.Tensor;
type Row = [label: string, traces: number, loss: Loss];

/** Traces of twenty 5 Hz arrivals each, whose times are all multiplied by `slowness`. */
function gather(traces: number, slowness: number): tf.Tensor {
  const values = new Float32Array(traces * LENGTH);
  for (let trace = 0; trace < traces; trace++) {
    for (let arrival = 1; arrival <= 20; arrival++) {
      const centre = (slowness * Math.hypot(0.3 * arrival, 3 * ((trace * 0.618) % 1))) / DT;
      for (let t = Math.max(0, Math.ceil(centre - 100)); t < Math.min(LENGTH, centre + 100); t++) {
        const phase = (Math.PI * 5 * DT * (t - centre)) ** 2;
        values[trace * LENGTH + t] += (Math.cos(7 * arrival) / arrival) * (1 - 2 * phase) * Math.exp(-phase);
      }
    }
  }
  return tf.tensor(values, [traces, LENGTH]);
}

/** The least time of a value and gradient, in microseconds a trace. */
function time([, traces, loss]: Row): number {
  return tf.tidy(() => {
    const [synthetic, observed] = [gather(traces, 1.03), gather(traces, 1)];
    const times = Array.from({ length: REPEATS }, () => {
      const start = performance.now();
      tf.dispose(tf.valueAndGrad((x) => loss(x, observed))(synthetic));
      return performance.now() - start;
    });
    return (1000 * Math.min(...times)) / traces;
  });
}

const { normalizeTraces } = signal;
const plain = (traces: number, ...names: misfit.MisfitName[]): Row[] =>
  names.map((name) => [name, traces, misfit[name]]);
const rows: Row[] = [
  ...plain(8000, 'l2'),
  ['l2, normalize', 8000, (s, o) => misfit.l2(s, o, { normalize: true })],
  ["l2, normalize: 'peak'", 8000, (s, o) => misfit.l2(s, o, { normalize: 'peak' })],
  ['l2 of normalizeTraces', 8000, (s, o) => misfit.l2(normalizeTraces(s), normalizeTraces(o))],
  ...plain(
    8000,
    'l1',
    'huber',
    'hybrid',
    'studentT',
    'globalCorrelation',
    'normalizedIntegration',
    'wasserstein',
  ),
  ...plain(
    800,
    'traveltime',
    'envelope',
    'instantaneousPhase',
    'envelopeCorrelation',
    'adaptive',
    'sinkhorn',
  ),
  ['graphSpace, decimate: 8', 400, (s, o) => misfit.graphSpace(s, o, { decimate: 8 })],
  ['softDtw, decimate: 8', 400, (s, o) => misfit.softDtw(s, o, { decimate: 8 })],
  ...plain(8, 'graphSpace', 'softDtw'),
];

tf.enableProdMode();
const wanted = process.argv.slice(2);
const base = time(rows[0]);
console.log(`${'Misfit'.padEnd(26)}${'µs a trace'.padStart(12)}${'÷ l2'.padStart(10)}`);
for (const row of rows.filter(([label]) => wanted.length === 0 || wanted.includes(label.split(/[ ,]/)[0]))) {
  const taken = row === rows[0] ? base : time(row);
  console.log(
    `${row[0].padEnd(26)}${taken.toFixed(1).padStart(12)}${(taken / base).toFixed(1).padStart(10)}`,
  );
}
