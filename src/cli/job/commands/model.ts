// `tfjs-wave model`: simulates a job's data, and writes them.
import tf = require('@tensorflow/tfjs');
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { listAxes } from '../../../core/axes';
import { convertPoint } from '../../../core/map-frame';
import { startBar } from '../../../platform/progress';
import { warn } from '../../../platform/warnings';
import type { Cluster } from '../../../inversion/cluster';
import { inBatches } from '../../../inversion/driver/sampling';
import { selectShots } from '../../../survey/select-shots';
import { writeNpy } from '../../../io/npy';
import { codeOfField } from '../../../io/segy/trace-codes';
import type { TraceLocation, TracesToWrite } from '../../../io/segy/types';
import { toTraceLocation } from '../../locations';
import { writeSegy } from '../../../io/segy/write';
import { recording } from '../../../models/recording';
import { save } from '../../../models/store';
import { getPointLists, mapFields } from '../../../survey/shots';
import * as plot from '../../../plot';
import { locateShots, makeShotReader, receiverCounts } from '../load-data';
import { copyShot, type LoadedJob } from '../load-job';
import { withOutputHeld, type CommandResult, type Destination } from './outcome';

export const DATA_FORMATS = ['segy', 'su', 'npy', 'npz'] as const;
export type DataFormat = (typeof DATA_FORMATS)[number];

const PICTURE = 'data.png';

/** `[receiver, time]` by field. */
type Shot = Record<string, Float32Array>;

/** Every shot in turn, on every rank. The ranks take a batch each, and then pass their shots round. */
async function* simulateAll(job: LoadedJob, cluster: Cluster): AsyncGenerator<Shot> {
  const counts = mapFields(job.survey.receivers, (_, field) => receiverCounts(job.survey, field));
  const all = Array.from({ length: job.shots }, (_, shot) => shot);
  for (const round of inBatches(all, job.batchSize * cluster.size)) {
    const own = round.filter((shot) => shot % cluster.size === cluster.rank);
    const data = own.length > 0 ? await job.simulate(own) : {};
    try {
      for (const shot of round) {
        const traces = own.includes(shot) ? copyShot(data, own.indexOf(shot)) : {};
        for (const [field, count] of Object.entries(counts)) {
          const shared = new Float64Array(count[shot] * job.length);
          shared.set(traces[field]?.subarray(0, shared.length) ?? []);
          await cluster.sum(shared);
          traces[field] = new Float32Array(shared);
        }
        yield traces;
      }
    } finally {
      tf.dispose(data);
    }
  }
}

/** Each shot of one field as a gather, with its positions on the map. */
async function* toGathers(
  job: LoadedJob,
  field: string,
  shots: AsyncIterable<Shot>,
): AsyncGenerator<TracesToWrite> {
  const { origin, spacing, map } = job.model;
  const { source, receivers } = locateShots(job.survey, field, spacing);
  const locate = (point: number[]): TraceLocation =>
    convertPoint(
      toTraceLocation(
        Object.fromEntries(listAxes(point.length).map((axis, k) => [axis, point[k] + origin[k]])),
      ),
      map,
    );
  let shot = 0;
  for await (const { [field]: values } of shots) {
    const geometry = receivers(shot).map((point) => ({
      source: locate(source(shot)),
      receiver: locate(point),
      delay: 0,
    }));
    shot++;
    const headers = geometry.map(() => ({ trid: codeOfField(field) }));
    yield { sampleCount: job.length, dt: job.config.dt, values, geometry, headers };
  }
}

/** Writes all the fields' files at once, so that only a few shots are ever in memory. */
async function stream(
  job: LoadedJob,
  shots: AsyncIterable<Shot>,
  paths: Record<string, string>,
): Promise<void> {
  const source = new PassThrough({ objectMode: true, highWaterMark: 1 });
  const branches = Object.keys(paths).map(() =>
    source.pipe(new PassThrough({ objectMode: true, highWaterMark: 1 })),
  );
  const tasks = [
    pipeline(shots, source),
    ...Object.entries(paths).map(([field, path], at) => writeSegy(path, toGathers(job, field, branches[at]))),
  ];
  try {
    await Promise.all(tasks);
  } catch (error) {
    // The other files are then given up too, and their temporary copies removed.
    for (const each of [source, ...branches]) each.destroy();
    await Promise.allSettled(tasks);
    throw error;
  }
}

function hasSeveralSources({ survey }: LoadedJob): boolean {
  const lists = Object.values(mapFields(survey.sources, getPointLists));
  return lists.some((shots) => shots.some((points) => points.length > 1));
}

function dataFile(field: string, format: DataFormat): string {
  return format === 'npz' ? 'data.npz' : `data-${field}.${format === 'segy' ? 'sgy' : format}`;
}

export function runModel(
  job: LoadedJob,
  destination: Destination,
  format: DataFormat,
): Promise<CommandResult> {
  const names = Object.keys(job.trueSurvey.receivers ?? {}).map((field) => dataFile(field, format));
  return withOutputHeld(destination, [...names, PICTURE], () => writeData(job, destination, format));
}

async function writeData(
  job: LoadedJob,
  { output, cluster }: Destination,
  format: DataFormat,
): Promise<CommandResult> {
  const { trueSurvey: survey, length, config } = job;
  const kept = new Map<number, Shot>();
  const [middle, streams] = [Math.floor(job.shots / 2), format === 'segy' || format === 'su'];
  const readData = makeShotReader(
    mapFields(survey.receivers, (_, field) => ({ length, read: (shot: number) => kept.get(shot)![field] })),
    survey,
  );
  async function* shots(): AsyncGenerator<Shot> {
    const bar = cluster.rank === 0 && job.file.progress !== false ? startBar('Shots', job.shots) : undefined;
    try {
      let shot = 0;
      for await (const traces of simulateAll(job, cluster)) {
        if (cluster.rank === 0 && (!streams || shot === middle)) kept.set(shot, traces);
        shot++;
        bar?.update(shot);
        yield traces;
      }
    } finally {
      bar?.stop();
    }
  }

  const paths = mapFields(survey.receivers, (_, field) => join(output, dataFile(field, format)));
  if (streams && cluster.rank === 0 && hasSeveralSources(job))
    warn(
      "A trace's header holds one source, so only the first of each shot is written. --format npz keeps them all.",
    );
  if (streams && cluster.rank === 0) await stream(job, shots(), paths);
  else for (const each = shots(); !(await each.next()).done;);
  if (cluster.rank > 0) return { lines: [] };

  if (!streams) {
    const data = await readData([...kept.keys()]);
    if (format === 'npz') await save(Object.values(paths)[0], recording({ dt: config.dt, data, survey }));
    else for (const [field, path] of Object.entries(paths)) await writeNpy(path, data[field]);
    tf.dispose(data);
  }
  const shown = recording({
    dt: config.dt,
    data: await readData([middle]),
    survey: selectShots(survey, [middle]),
  });
  const picture = join(output, PICTURE);
  await plot.compose([plot.recording(shown)], { title: `Shot ${middle}` }).save(picture);
  const written = [...new Set(Object.values(paths)), picture];
  return {
    lines: [
      `Modelled ${job.shots} shots of the ${job.truth ? 'truth' : 'model'}.`,
      `Wrote ${written.join(', ')}.`,
    ],
  };
}
