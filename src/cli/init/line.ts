// Reads the records as a field job will, and gives them as the plain gathers and picks of a starting model.
import { basename } from 'node:path';
import { counted, round } from '../../core/describe';
import { WaveError } from '../../core/errors';
import { omit } from '../../core/schema/values';
import type { EditOptions } from '../../inversion/options/generated/jobs';
import type { GeometryPoint } from '../../io/geometry-csv';
import { nameRecords, openRecords } from '../../io/records/open';
import type { RecordOptions } from '../../io/records/options';
import type { SegyFile } from '../../io/segy/file';
import { chooseComponent, readTraceCodes } from '../../io/segy/trace-codes';
import { findRange, listLocations, measureAlong, type LinePoint } from '../../workflows/field/geometry';
import { checkInterval } from '../../workflows/field/line';
import { scanLine, tally, type LineShot, type Scan } from '../../workflows/field/scan';
import { checkStraight } from '../../workflows/start/from-files';
import { stationInterval } from '../../workflows/start/inputs';
import type { FirstBreak, Gather, Station } from '../../workflows/start/types';
import type { Inputs } from './inputs';

export type ReadKeys = RecordOptions & { by?: string[] };

export interface LandLine {
  /** The job's `read`. */
  read: ReadKeys;
  /** The highest elevation, at which z is 0. */
  datum: number;
  /** Its z counts from elevation 0. */
  scan: Scan;
  /** Every source and receiver. */
  stations: Station[];
  /** The live traces of the shots that are looked at, with their keys. */
  gathers: (Gather & { key: number; indices: number[] })[];
  /** The same without their clipped traces. */
  unclipped: Gather[];
  picks?: FirstBreak[];
  /** What was found, in sentences. */
  findings: string[];
  warnings: string[];
}

/** Of a longer line, shots spread along it are looked at. */
const MOST = { shots: 48, samples: 2 ** 25 };

export async function readLine(inputs: Inputs, given: ReadKeys): Promise<LandLine> {
  const { records, positions } = inputs;
  const paths = records.length === 1 ? records[0] : records;
  const open = (keys: ReadKeys): Promise<SegyFile> => openRecords(paths, omit(keys, 'by'));
  let [read, file] = [given, await open(given)];
  const findings: string[] = [];
  try {
    if (positions) {
      const { complete, ...source } = positions;
      const raised = (await file.geometry()).some(({ receiver }) => receiver.elevation !== 0);
      if (complete || !raised) {
        await file.close();
        file = await open((read = { ...given, positions: source }));
      }
      const origin = complete || !raised ? basename(source.file) : 'the headers';
      const columns = source.headings && !raised ? `, read as ${source.headings.join(' and ')}` : '';
      findings.push(`The ${complete ? 'positions' : 'elevations'} are from ${origin}${columns}.`);
    }
    return await scanRecords(nameRecords(paths), file, read, inputs, findings);
  } finally {
    await file.close();
  }
}

async function scanRecords(
  name: string,
  file: SegyFile,
  read: ReadKeys,
  inputs: Inputs,
  findings: string[],
): Promise<LandLine> {
  checkInterval(name, file);
  const { problem } = chooseComponent('vz', await readTraceCodes(file));
  if (problem) {
    const remedy =
      'init is for vertical geophones on land. Write the job for other records as docs/field-data.md shows';
    throw new WaveError('INVALID_FILE', `${name}: ${problem}. ${remedy}.`);
  }
  const scanWith = (edit: EditOptions): Promise<Scan> =>
    scanLine(name, file, read.by ?? 'fldr', {
      components: { receiver: 'vz' },
      geometry: { keepOffsets: false },
      edit,
    });
  const { edits } = await scanWith({});
  // The job leaves out clipped traces, but their first breaks are good.
  const scan = await scanWith({ clipped: false });
  checkStraight(name, scan.shots, scan.projection);
  const [top] = findRange(scan.shots.flatMap(listLocations).map(({ z }) => z));
  const toStation = ({ x, z }: LinePoint): Station => ({ x, z: z - top });
  const stations = scan.shots.flatMap(listLocations).map(toStation);

  const traceCount = scan.shots.reduce((sum, { weights }) => sum + weights.length, 0);
  const room = Math.floor((MOST.samples * scan.shots.length) / (traceCount * file.sampleCount));
  const count = Math.max(1, Math.min(scan.shots.length, MOST.shots, room));
  const gathers: LandLine['gathers'] = [];
  const unclipped: Gather[] = [];
  const edited = new Set(edits.map(({ trace }) => trace - 1));
  for (let at = 0; at < count; at++) {
    const shot = scan.shots[Math.floor(((at + 0.5) * scan.shots.length) / count)];
    const weights = shot.weights.map((_, trace) => Number(!edited.has(shot.indices[trace])));
    gathers.push(await readGather(file, shot, toStation));
    if (weights.includes(1)) unclipped.push(await readGather(file, { ...shot, weights }, toStation));
  }

  const stacked = file.stacked ? `, stacked from ${scan.groups.length + file.stacked} blows` : '';
  const leftOut =
    edits.length > 0 ? ` The job leaves out ${counted(edits.length, 'trace')} (${tally(edits)}).` : '';
  const sampled = count < scan.shots.length ? ` The choices rest on ${count} of the shots.` : '';
  findings.unshift(
    `There are ${counted(scan.shots.length, 'shot')}${stacked}, with ${traceCount} traces of ${round(scan.end)} s. ` +
      `They are taken to be of vertical geophones on land.${leftOut}${sampled}`,
  );
  const warnings = [...file.warnings, ...scan.warnings];
  if (top > 0)
    warnings.push(
      'Every source and receiver is below elevation 0. If they were under water, this job is wrong for them.',
    );
  const line = { read, unclipped, datum: 0 - top, scan, stations, gathers, findings, warnings };
  return { ...line, picks: inputs.picks && placePicks(inputs.picks, line) };
}

/** The live traces that start when the first of them does. */
async function readGather(
  file: SegyFile,
  shot: LineShot,
  toStation: (point: LinePoint) => Station,
): Promise<LandLine['gathers'][number]> {
  const geometry = await file.geometry(shot);
  const { delay } = geometry[shot.weights.indexOf(1)];
  const live = [...shot.indices.keys()].filter(
    (trace) => shot.weights[trace] > 0 && geometry[trace].delay === delay,
  );
  const { values, dt, indices } = await file.gather({ indices: live.map((trace) => shot.indices[trace]) });
  const receivers = live.map((trace) => toStation(shot.receivers[trace]));
  return {
    key: shot.key[0],
    indices,
    source: toStation(shot.source),
    receivers,
    values,
    dt,
    startTime: delay,
  };
}

/** Each pick moves to the records' nearest station, so that both have one frame. */
function placePicks(
  { file, picks }: NonNullable<Inputs['picks']>,
  { scan, stations }: Omit<LandLine, 'picks'>,
): FirstBreak[] {
  const distinct = [...new Map(stations.map((station) => [station.x.toFixed(3), station])).values()];
  const reach = stationInterval(distinct) ?? 0;
  const placed = new Map<number, Station | undefined>();
  const place = (point: GeometryPoint): Station | undefined => {
    const along = measureAlong(scan.projection.axis, point);
    if (!placed.has(along)) {
      const nearest = distinct.reduce((best, own) =>
        Math.abs(own.x - along) < Math.abs(best.x - along) ? own : best,
      );
      placed.set(along, Math.abs(nearest.x - along) <= reach ? { x: along, z: nearest.z } : undefined);
    }
    return placed.get(along);
  };
  const all = picks.receivers.flatMap((points, shot) =>
    points.map((point, at) => ({
      ...{ source: place(picks.sources[shot][0]), receiver: place(point), time: picks.times[shot][at] },
      ...(picks.errors && { error: picks.errors[shot][at] }),
    })),
  );
  const kept = all.filter(
    (pick): pick is FirstBreak => pick.source !== undefined && pick.receiver !== undefined,
  );
  if (2 * kept.length >= all.length) return kept;
  throw new WaveError(
    'INVALID_FILE',
    `Only ${kept.length} of the ${all.length} picks in ${file} lie at the records' stations, which span x = ` +
      `${findRange(stations.map(({ x }) => x))
        .map((x) => round(x))
        .join(' to ')} m. Give them those coordinates, or leave the file out.`,
  );
}
