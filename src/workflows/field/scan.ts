// The one pass over a file that finds its shots, their bad traces and their places on the line.
import { WaveError } from '../../core/errors';
import { invalid } from '../../core/validate';
import type { SegyFile } from '../../io/segy/file';
import { readTraceCodes } from '../../io/segy/trace-codes';
import type { TraceLocation, TraceGroup } from '../../io/segy/types';
import { digest } from '../../inversion/driver/fingerprint';
import type { LineOptions } from '../../inversion/options/generated/jobs';
import { readComponents, sortComponents } from './components';
import { createTraceEditor, findDeadStations } from './edit';
import { median, project, findRange, type LinePoint, type Projection, type Spread } from './geometry';
import { correctDelay } from './prepare';
import { describeShotDelay, findShotDelays, measureArrivals } from './triggers';
import type { Edit } from './types';

/** How far the traces of a shot may disagree about its source: in metres, and as a share of the longest offset. */
const SOURCE_SPREAD = { metres: 10, share: 0.1 };
/** More traces than this in one gather are taken for a wrong key, before they are read. */
const MOST_CHANNELS = 100_000;

/** A shot, with a receiver for each of its traces in the file's order. */
export interface LineShot extends TraceGroup {
  /** Where it was fired. */
  source: LinePoint;
  /** One for each trace, live or not. */
  receivers: LinePoint[];
  /** 1 for each live trace, and 0 for the others. */
  weights: Float32Array;
  /** For each of the line's `components.receivers`, the places of its traces among these. */
  components: number[][];
}

export interface Scan {
  /** Every shot of the file, live or not. */
  groups: TraceGroup[];
  shots: LineShot[];
  edits: Edit[];
  projection: Projection;
  /** When the first live record to end does so, in seconds from its shot's time. */
  end: number;
  warnings: string[];
  /** Of each live shot's samples, times and weights, as they were recorded. */
  digests: string[];
}

export async function scanLine(
  path: string,
  file: SegyFile,
  by: string | readonly string[],
  options: LineOptions,
): Promise<Scan> {
  const fault = (problem: string): WaveError => new WaveError('INVALID_FILE', `${path}: ${problem}.`);
  const wrongKey = `Set read.by to the header field that tells the shots apart, in place of ${String(by)}`;
  const [{ receivers: fields }, prepare] = [readComponents(options), options.prepare ?? {}];
  const { componentOf, problem, doubts } = sortComponents(fields, await readTraceCodes(file));
  if (problem) throw fault(problem);
  const findFaults = createTraceEditor(options.edit ?? {}, file.traceCount, componentOf);
  const groups = await file.groups(by);
  options.edit?.shots?.forEach((key, at) => shotsWithKey(`edit.shots[${at}]`, key, groups));
  for (const key of Object.keys(prepare.shotDelays ?? {}))
    shotsWithKey('each key of prepare.shotDelays', Number(key), groups);

  const inspect = async (group: TraceGroup, dead?: ReadonlySet<number>) => {
    if (group.indices.length > MOST_CHANNELS)
      throw fault(
        `shot ${group.key.join('/')} has ${group.indices.length} traces, but may have ${MOST_CHANNELS}. ${wrongKey}`,
      );
    const gather = await file.gather(group);
    const [{ geometry }, reasons] = [gather, findFaults(gather, dead)];
    // The traces that are of no component go with the first, and have no weight.
    const owners = gather.headers.map(({ trid }) => Math.max(0, componentOf(trid)));
    const components = fields.map((_, field) =>
      [...owners.keys()].filter((trace) => owners[trace] === field),
    );
    const weights = Float32Array.from(reasons, (reason) => (reason ? 0 : 1));
    const delays = Float64Array.from(
      geometry.filter((_, trace) => weights[trace]),
      ({ delay }) => delay,
    );
    // A clipped trace still tells when its waves came.
    const timed = components[0].filter((trace) => (reasons[trace] ?? 'clipped') === 'clipped');
    return {
      ...{ group, geometry, reasons, weights, components },
      stations: geometry.map(({ receiver: { x, y, elevation } }, trace) =>
        String([x, y, elevation, owners[trace]]),
      ),
      arrivals: measureArrivals(gather, timed, (delay) => correctDelay(prepare, group.key, delay)),
      digest: digest([gather.values, gather.dt, delays, weights]),
    };
  };
  const inspected = [];
  for (const group of groups) inspected.push(await inspect(group));
  for (const [at, dead] of findDeadStations(inspected).entries())
    if (dead.size > 0) inspected[at] = await inspect(groups[at], dead);

  const [edits, warnings]: [Edit[], string[]] = [[], doubts.map((doubt) => `${path}: ${doubt}.`)];
  const live: (TraceGroup & Spread<TraceLocation> & Pick<LineShot, 'weights' | 'components'>)[] = [];
  const digests: string[] = [];
  let earliest = Infinity;
  for (const { group, geometry, reasons, weights, components, digest } of inspected) {
    const shot = group.key.join('/');
    reasons.forEach(
      (reason, at) => reason && edits.push({ shot, channel: at + 1, trace: group.indices[at] + 1, reason }),
    );
    // Only live traces count from here on, since a dead one's header may hold anything.
    const kept = geometry.filter((_, trace) => !reasons[trace]);
    if (kept.length === 0) {
      warnings.push(`Shot ${shot} has no live trace, and is left out.`);
      continue;
    }
    const [x, y, elevation] = (['x', 'y', 'elevation'] as const).map((axis) =>
      median(kept.map(({ source }) => source[axis])),
    );
    const [, spread] = findRange(kept.map(({ source }) => Math.hypot(source.x - x, source.y - y)));
    const [, longest] = findRange(
      kept.map(({ receiver }) => Math.hypot(receiver.x - x, receiver.y - y, receiver.elevation - elevation)),
    );
    if (spread > Math.min(SOURCE_SPREAD.metres, SOURCE_SPREAD.share * longest))
      throw fault(
        `the traces of shot ${shot} have sources at least ${spread < 1 ? spread.toPrecision(2) : Math.round(spread)} m apart. ${wrongKey}`,
      );
    earliest = Math.min(earliest, findRange(kept.map(({ delay }) => delay))[0]);
    digests.push(digest);
    live.push({
      ...{ ...group, weights, components },
      source: { x, y, elevation },
      receivers: kept.map(({ receiver }) => receiver),
    });
  }
  if (live.length === 0)
    throw fault(
      `none of its ${file.traceCount} traces is live${edits.length ? ` (${tally(edits)}). Check edit` : ''}`,
    );
  const missing = fields.find(
    (_, at) => !live.some(({ components, weights }) => components[at].some((trace) => weights[trace])),
  );
  if (missing) throw fault(`it has no live trace of ${missing}. Leave that out of components.receiver`);
  if (live.every(({ source, receivers }) => receivers.every(({ x, y }) => x === source.x && y === source.y)))
    throw fault('every receiver is where its source is. Name the bytes of sx, sy, gx and gy in read.fields');

  for (const late of findShotDelays(inspected.map(({ group: { key }, arrivals }) => ({ key, arrivals }))))
    warnings.push(describeShotDelay(late, prepare.shotDelays?.[late.key[0]]));

  const { spreads, ...projection } = project(live, options.geometry ?? {});
  const shots = live.map(({ key, indices, weights, components }, shot) => {
    const { source, receivers } = spreads[shot];
    // A trace of weight 0 stands where the live one before it does.
    let count = 0;
    return {
      key,
      indices,
      weights,
      components,
      source,
      receivers: Array.from(weights, (weight) => receivers[Math.max(0, (count += weight) - 1)]),
    };
  });
  return {
    groups,
    shots,
    edits,
    projection,
    warnings,
    digests,
    end: earliest + (file.sampleCount - 1) * file.dt,
  };
}

/** The indices of the shots whose key begins with this number. There must be one. */
export function shotsWithKey(name: string, key: number, shots: readonly TraceGroup[]): number[] {
  const found = shots.flatMap((shot, index) => (shot.key[0] === key ? [index] : []));
  if (found.length > 0) return found;
  throw invalid(
    name,
    `the key of one of the shots, which run from ${shots[0]?.key[0]} to ${shots.at(-1)?.key[0]}`,
    key,
  );
}

/** Such as "3 zero, 1 spiky". */
export function tally(edits: readonly Edit[]): string {
  const counts = new Map<string, number>();
  for (const { reason } of edits) counts.set(reason, (counts.get(reason) ?? 0) + 1);
  return [...counts]
    .sort((a, b) => b[1] - a[1])
    .map(([reason, count]) => `${count} ${reason}`)
    .join(', ');
}
