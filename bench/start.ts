// Times traveltimes and tomography, and measures the starting models against what is known.
//
//   npm run bench:start
import * as tf from '@tensorflow/tfjs';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as wave from 'tfjs-wave';
import { columns, row } from './table';

const FIELD = join(__dirname, '..', '..', '..', 'shared', 'data', 'field');
const AUTHORS_PICKS = join(FIELD, 'refraction', 'field_example_02.sgt');

const list = <Item>(count: number, make: (k: number) => Item): Item[] =>
  Array.from({ length: count }, (_, k) => make(k));
const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;
const milliseconds = (seconds: number): string => `${(1e3 * seconds).toFixed(2)} ms`;

/** The median of three, in seconds of the process's CPU, which other work on the machine changes least. */
function time(work: () => unknown): string {
  const seconds = list(3, () => {
    const before = process.cpuUsage();
    tf.tidy(() => void work());
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1e6;
  });
  return `${seconds.sort((a, b) => a - b)[1].toFixed(2)} s`;
}

/** One shot on top of v = 1000 + z, at 10 m. */
function timeGradient(shape: number[]): void {
  const cells = shape.reduce((a, b) => a * b);
  const vp = tf.tensor(
    new Float32Array(cells).map((_, at) => 1000 + 10 * Math.floor((at * shape[0]) / cells)),
    shape,
  );
  const point = (share: number): wave.Position => ({
    z: 0,
    x: 10 * share * (shape.at(-1)! - 1),
    ...(shape.length === 3 && { y: 10 * share * (shape[1] - 1) }),
  });
  const [source, receivers] = [point(0.503), list(101, (k) => point(k / 100))];
  const survey = { sources: { p: { positions: [[source]] } }, receivers: { p: { positions: [receivers] } } };
  const run = (model: tf.Tensor): tf.Tensor => wave.traveltimes({ vp: model }, survey, { spacing: 10 });
  const errors = Array.from(run(vp).dataSync(), (found, k) => {
    const { x = 0, y = 0 } = receivers[k];
    return Math.abs(found / Math.acosh(1 + ((x - source.x!) ** 2 + (y - (source.y ?? 0)) ** 2) / 2e6) - 1);
  });
  row(
    shape.join(' × '),
    percent(Math.max(...errors)),
    time(() => run(vp)),
    time(() => tf.grad((model) => run(model).sum())(vp)),
  );
}

/** 1000 m/s over 2000 or 5000 m/s, with the interface midway between two rows. */
function measureHeadWave(rows: number): void {
  const [thickness, offsets] = [rows - 0.5, list(12 * rows, (k) => k + 1)];
  const positions = [offsets.map((x) => ({ z: 0, x }))];
  const survey = { sources: { p: { cells: [[[0, 0]]] } }, receivers: { p: { positions } } };
  const errors = [2000, 5000].flatMap((lower) => {
    const vp = tf.tensor(list(rows + 10, (z) => list(12 * rows + 1, () => (z < rows ? 1000 : lower))));
    const times = wave.traveltimes({ vp }, survey, { spacing: 1 }).dataSync();
    const intercept = 2 * thickness * Math.sqrt(1e-6 - lower ** -2);
    return offsets.map((x, k) => Math.abs(times[k] / Math.min(x / 1000, x / lower + intercept) - 1));
  });
  row(String(rows), percent(Math.max(...errors)));
}

async function measureRecords(): Promise<void> {
  const authors = wave.listFirstBreaks(await wave.readPicks(AUTHORS_PICKS));
  const records = await wave.readShotRecords(join(FIELD, 'refraction'), { positions: AUTHORS_PICKS });
  const ours = wave.pickFirstBreaks(records);
  const koenigsee = wave.listFirstBreaks(await wave.readPicks(join(FIELD, 'koenigsee.sgt')));
  columns('Picks', 'Count', 'Start', 'Fitted', 'Held out', 'Time');
  for (const [name, picks] of Object.entries({ koenigsee, refraction: authors, 'refraction, ours': ours })) {
    let found!: wave.Tomography;
    const taken = time(() => (found = wave.tomography(picks)));
    row(
      name,
      String(picks.length),
      ...[found.startRms, found.rms, found.heldOutRms].map(milliseconds),
      taken,
    );
  }
  const close = ours.filter(({ source, receiver, time: own }) =>
    authors.some(
      (pick) =>
        pick.source.x === source.x && pick.receiver.x === receiver.x && Math.abs(pick.time - own) <= 0.003,
    ),
  );
  console.log(
    `\n${close.length} of our ${ours.length} picks are within 3 ms of the author's ${authors.length}.`,
  );

  const { surfaceWaves, onGrid } = wave.startingModel(await wave.readShotRecords(join(FIELD, 'layered')));
  const { frequencies, velocities } = surfaceWaves!.curve;
  const exact = wave.rayleighVelocities(
    { thicknesses: [2, 4, 8], vp: [360, 1000, 1400, 1400], vs: [80, 120, 180, 360] },
    frequencies,
  );
  const errors = frequencies.map((at, k) =>
    at >= 10 && at <= 40 ? Math.abs(velocities[k] / exact[k] - 1) : 0,
  );
  const { values } = onGrid({ shape: [140, 1], spacing: 0.1, origin: [0.05, 25] }).model.parameters.vs;
  console.log(
    `layered: the ridge is within ${percent(Math.max(...errors))} from 10 to 40 Hz. The mean vs of the top 14 m is ` +
      `${(values.reduce((a, b) => a + b) / 140).toFixed(1)} m/s, and truly ${(2080 / 14).toFixed(1)}.\n`,
  );
}

/** A hammer on 4 m of 400 and 150 m/s, then vp 1500, with vs 250 to 10 m and 400 below. */
function measureSimulated(q: number): void {
  const [spacing, dt] = [0.4, 0.0005];
  const layers = (top: number, middle: number, bottom: number): tf.Tensor =>
    tf.tensor(list(70, (z) => list(210, () => (z < 10 ? top : z < 25 ? middle : bottom))));
  const [vp, vs, rho, quality] = [
    layers(400, 1500, 1500),
    layers(150, 250, 400),
    layers(1800, 1800, 1800),
    layers(q, q, q),
  ];
  const blow = list(1400, (k) =>
    k < 50 ? Math.sin((Math.PI * k) / 50) ** 2 * Math.sin((Math.PI * k) / 25) : 0,
  );
  const [sources, receivers] = [
    [1, 45, 81].map((x) => ({ x, z: 0 })),
    list(36, (k) => ({ x: 6 + 2 * k, z: 0 })),
  ];
  const survey = {
    sources: { vz: { positions: sources.map((source) => [source]), amplitudes: tf.tensor(blow) } },
    receivers: { vz: { positions: [receivers] } },
  };
  const { vz } = wave
    .elastic({ spacing, dt, accuracy: 6, boundary: { freeSurface: true } })
    .forward({ vp, vs, rho, qp: quality, qs: quality }, survey).data;
  const shots = vz.arraySync().map((traces, shot) => {
    // A point source spreads faster than the simulated line does.
    const spread = traces.flatMap((trace, k) =>
      trace.map((value) => value / Math.abs(receivers[k].x - sources[shot].x) ** 0.5),
    );
    return { source: sources[shot], receivers, dt, values: Float32Array.from(spread) };
  });
  const start = wave.startingModel(shots);
  const exact = wave.traveltimes({ vp }, survey, { spacing }).arraySync();
  const errors = start.picks.map(({ source, receiver, time: own }) =>
    Math.abs(own - exact[sources.indexOf(source)][receivers.indexOf(receiver)]),
  );
  row(
    String(q),
    start.q?.toFixed(1) ?? 'none',
    `${start.picks.length} of 108`,
    milliseconds(Math.max(...errors)),
  );
}

async function main(): Promise<void> {
  tf.enableProdMode();
  columns('Cells', 'Greatest error', 'Times', 'With the gradient');
  [
    [1000, 1000],
    [100, 100, 100],
  ].forEach(timeGradient);
  columns('Rows in the layer', 'Greatest error');
  [10, 20, 40].forEach(measureHeadWave);
  columns('True Q', 'Found', 'Picks', 'Greatest error');
  [10, 20, 50].forEach(measureSimulated);
  if (existsSync(FIELD)) await measureRecords();
  else console.log(`${FIELD} is absent, so the recorded data were left out.`);
}

void main();
