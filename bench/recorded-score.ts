// Scores a land line's model by a run of its own, which shares nothing with the job but the reading of the records.
import * as tf from '@tensorflow/tfjs';
import * as wave from 'tfjs-wave';

/** Metres of the model that are kept beyond a shot's ends. */
const MARGIN = 8;

export interface Scoring {
  /** The records, and how a job reads them. */
  data: string;
  read?: wave.RecordOptions;
  datum: number;
  /** The job's, which says at what frequency the velocities hold. */
  attenuation?: wave.Plan['constants']['attenuation'];
  band: { low: number; high: number };
}

/** A residual's energy and its data's. */
export type Energies = [residual: number, observed: number];

/** The columns from `left` to `right` metres. A scored source may lie beyond the model, whose edge then continues. */
function cutOut(model: wave.Model, left: number, right: number): wave.Model {
  const [[rows, columns], [, step], [top, start]] = [model.shape, model.spacing, model.origin];
  const first = Math.floor((left - start) / step);
  const shape = [rows, Math.ceil((right - start) / step) - first + 1];
  const source = (cell: number): number =>
    Math.floor(cell / shape[1]) * columns + Math.min(Math.max(first + (cell % shape[1]), 0), columns - 1);
  const parameters = Object.entries(model.parameters).map(([name, { values }]) => [
    name,
    { shape, values: new Float32Array(rows * shape[1]).map((_, cell) => values[source(cell)]) },
  ]);
  return wave.models.create(Object.fromEntries(parameters), {
    spacing: model.spacing,
    origin: [top, start + first * step],
  });
}

/** Straight lines through all the stations, at the model's columns. Undefined if they are level. */
function followStations({ shots }: wave.Line, { shape, spacing, origin }: wave.Model): number[] | undefined {
  const stations = shots.flatMap(({ source, receivers }) => [source, ...receivers]).sort((a, b) => a.x - b.x);
  if (stations.every(({ z }) => z === stations[0].z)) return undefined;
  return Array.from({ length: shape[1] }, (_, column) => {
    const x = origin[1] + column * spacing[1];
    const [from, to] = [stations.findLast((own) => own.x <= x), stations.find((own) => own.x > x)];
    const z = from && to ? from.z + ((to.z - from.z) * (x - from.x)) / (to.x - from.x) : (from ?? to)!.z;
    return Math.max(0, z - origin[0]);
  });
}

/**
 * One shot's whole record in the band, with no mute or gain, and with the wavelet that fits it best. `all` counts every
 * trace that is not dead, and `unclipped` those that a job would fit.
 */
export async function scoreShot(
  whole: wave.Model,
  key: number,
  { data, read, datum, attenuation, band }: Scoring,
): Promise<Record<'all' | 'unclipped', Energies>> {
  const dt = 0.002;
  const open = (clipped: boolean): Promise<wave.Line> =>
    wave.openLine(data, {
      ...{ read, edit: { clipped }, components: { source: 'vz', receiver: 'vz' } },
      ...{ geometry: { datum, keepOffsets: false }, prepare: { dt, lead: 0.1, correction: 'surface' } },
    });
  const [line, edited] = [await open(false), await open(true)];
  const shot = line.shots.findIndex((own) => own.key[0] === key);
  const { source, receivers } = line.shots[shot];
  const xs = [source, ...receivers].map(({ x }) => x);
  const model = cutOut(whole, Math.min(...xs) - MARGIN, Math.max(...xs) + MARGIN);
  const { length, lead } = line.clock;
  const batch = await line.load([shot]);
  await Promise.all([line.close(), edited.close()]);

  const ground = followStations(line, model);
  const config = {
    spacing: model.spacing,
    dt,
    ground,
    attenuation,
    boundary: { freeSurface: true },
    threads: 1,
  };
  const place = ({ x }: wave.LinePoint): wave.Position => ({ x: x - model.origin[1], z: 0 });
  const solver = wave.elastic(config);
  const [all, unclipped] = tf.tidy(() => {
    const amplitudes = wave.ricker({ frequency: (band.low + band.high) / 2, length, dt, peakTime: lead });
    const level = {
      sources: { vz: { positions: [[place(source)]], amplitudes } },
      receivers: { vz: { positions: [receivers.map(place)] } },
    };
    const survey = ground ? wave.surveys.onGround(level, { spacing: model.spacing, ground }) : level;
    const { vz } = solver.forward(wave.models.tensors(model) as never, survey).data;
    return [line, edited].map(({ shots }) => {
      const live = tf.tensor3d(shots[shot].weights, [1, receivers.length, 1]);
      const [synthetic, observed] = [vz, batch.data.vz].map((traces) =>
        wave.signal.bandPass(traces.mul(live), { dt, ...band }),
      );
      const residual = wave.signal.matchWavelet(synthetic, observed).sub(observed);
      return [residual, observed].map((traces) => traces.square().sum().arraySync()) as Energies;
    });
  });
  solver.dispose();
  tf.dispose([batch.data, batch.weights] as tf.TensorContainer);
  return { all, unclipped };
}

/** ‖vs − truth‖ / ‖truth‖ over the cells above `depth` and between two x. */
export function scoreLayers(
  { parameters, shape, spacing, origin }: wave.Model,
  truth: (z: number) => number,
  depth: number,
  [left, right]: readonly number[],
): number {
  let [difference, norm] = [0, 0];
  parameters.vs.values.forEach((vs, cell) => {
    const [z, x] = [Math.floor(cell / shape[1]), cell % shape[1]].map(
      (index, k) => origin[k] + index * spacing[k],
    );
    if (z >= depth || x < left || x > right) return;
    difference += (vs - truth(z)) ** 2;
    norm += truth(z) ** 2;
  });
  return Math.sqrt(difference / norm);
}
