// Replaces the positions and the delay that the headers give.
import { WaveError } from '../../core/errors';
import { round } from '../../core/describe';
import type { TableContent } from '../formats/format';
import type { Geometry, GeometryPoint } from '../geometry-csv';
import { readPositionFile } from '../positions';
import type { SegyFile } from '../segy/file';
import { isAuxiliary } from '../segy/trace-codes';
import type { TraceGeometry, TraceLocation } from '../segy/types';
import { withGeometry } from './assemble';
import type { RecordCorrections } from './options';
import type { Shots } from './shots';

/** A record with less of its energy than this in some span is quiet there. */
const QUIET = 0.01;

export async function correctShots(recording: Shots, corrections: RecordCorrections): Promise<Shots> {
  const { delay, stationSpacing, positions } = corrections;
  if (delay === undefined && stationSpacing === undefined && positions === undefined) return recording;
  const scale = ({ x, y, elevation }: TraceLocation, factor: number = 1): TraceLocation => ({
    ...{ x: x * factor, y: y * factor },
    elevation,
  });
  let geometries = recording.shots.map(({ geometry }) =>
    geometry.map((own) => ({
      source: scale(own.source, stationSpacing),
      receiver: scale(own.receiver, stationSpacing),
      delay: delay ?? own.delay,
    })),
  );
  const warnings = [...recording.info.warnings];
  if (positions !== undefined) {
    const { file, ...options } = typeof positions === 'string' ? { file: positions } : positions;
    const content = await readPositionFile(file, options);
    geometries =
      content.kind === 'geometry'
        ? replacePositions(file, content.geometry, recording, geometries)
        : addElevations(file, content, geometries, warnings);
  }
  const shots = recording.shots.map((shot, at) => ({
    ...shot,
    geometry: geometries[at],
    headers: shot.headers.map((header, trace) => withGeometry(header, geometries[at][trace], recording.info)),
  }));
  return { ...recording, shots, info: { ...recording.info, warnings } };
}

const toLocation = ({ x, y = 0, z }: GeometryPoint): TraceLocation => ({ x, y, elevation: 0 - z });
const mismatch = (path: string, problem: string): WaveError =>
  new WaveError('INVALID_FILE', `The positions in ${path} do not fit the records: ${problem}.`);

/** Shots are paired by their numbers if the file has them all, and else in order. Receivers are paired in order. */
function replacePositions(
  path: string,
  { shots: names, sources, receivers }: Geometry,
  { shots }: Shots,
  geometries: TraceGeometry[][],
): TraceGeometry[][] {
  const places = new Map(names.map((name, at) => [name, at]));
  const byNumber = shots.every(({ key }) => places.has(String(key)));
  if (!byNumber && names.length !== shots.length) {
    const keys = `${shots[0].key} to ${shots.at(-1)!.key}`;
    throw mismatch(
      path,
      `it has ${names.length} shots, and they have ${shots.length}. List one for each, or number them as the records are, ${keys}`,
    );
  }
  return shots.map(({ key, title, headers }, at) => {
    const index = byNumber ? places.get(String(key))! : at;
    const points = receivers[index % receivers.length];
    const seismic = headers.flatMap(({ trid }, trace) => (isAuxiliary(trid) ? [] : trace));
    const traces = points.length === headers.length ? [...headers.keys()] : seismic;
    if (points.length !== traces.length || sources[index].length !== 1) {
      throw mismatch(
        path,
        `its shot ${names[index]} has ${sources[index].length} sources and ${points.length} receivers, but ` +
          `${title} has ${traces.length} traces. List one source, and a receiver for each trace`,
      );
    }
    const moved = geometries[at].map((own) => ({ ...own, source: toLocation(sources[index][0]) }));
    traces.forEach((trace, channel) => (moved[trace].receiver = toLocation(points[channel])));
    return moved;
  });
}

/** Straight lines join the profile's points, and it is level beyond them. */
function addElevations(
  path: string,
  content: Extract<TableContent, { kind: 'points' | 'picks' }>,
  geometries: TraceGeometry[][],
  warnings: string[],
): TraceGeometry[][] {
  const profile = (content.kind === 'picks' ? content.picks.points : content.points).toSorted(
    (a, b) => a.x - b.x,
  );
  if (profile.some(({ y }) => y !== undefined && y !== profile[0].y))
    throw mismatch(
      path,
      'its points differ in y. Give x and elevation along the line, or a table of every trace',
    );
  const [first, last] = [profile[0], profile.at(-1)!];
  let [beyond, inside] = [0, false];
  const raise = (location: TraceLocation): TraceLocation => {
    const { x } = location;
    const outside = Math.max(0, first.x - x, x - last.x);
    [beyond, inside] = [Math.max(beyond, outside), inside || outside === 0];
    const next = profile.findIndex((point) => point.x >= x);
    if (next <= 0) return { ...location, elevation: 0 - (next === 0 ? first : last).z };
    const [from, to] = [profile[next - 1], profile[next]];
    return { ...location, elevation: 0 - (from.z + ((to.z - from.z) * (x - from.x)) / (to.x - from.x)) };
  };
  const raised = geometries.map((traces) =>
    traces.map(({ source, receiver, delay }) => ({
      source: raise(source),
      receiver: raise(receiver),
      delay,
    })),
  );
  const span = `x = ${first.x} to ${last.x} m`;
  if (!inside)
    throw mismatch(path, `it covers ${span}, where they have no point. Use the x of the trace headers`);
  if (beyond > 0.01)
    warnings.push(
      `${path} covers ${span}. The ground is taken as level for the ${round(beyond, 3)} m beyond it.`,
    );
  return raised;
}

/** Makers of SEG-2 recorders disagree on the sign of a record that starts before its shot. The first shot tells. */
export async function doubtDelay(file: SegyFile): Promise<string | undefined> {
  const [group] = await file.groups();
  const [{ delay }] = await file.geometry(group);
  const samples = Math.round(Math.abs(delay) / file.dt);
  if (!(samples > 0 && samples < file.sampleCount)) return undefined;
  const { values, sampleCount } = await file.gather({ indices: group.indices.slice(0, 100) });
  let [early, all] = [0, 0];
  for (let first = 0; first < values.length; first += sampleCount) {
    const trace = values.subarray(first, first + sampleCount);
    const mean = trace.reduce((sum, value) => sum + value, 0) / sampleCount;
    trace.forEach((value, at) => {
      all += (value - mean) ** 2;
      if (at < samples) early += (value - mean) ** 2;
    });
  }
  if (!(delay > 0 ? early < QUIET * all : early > all / 2)) return undefined;
  const finding = delay > 0 ? 'it begins with as long a quiet' : 'most of its energy comes before that shot';
  return (
    `The headers start the record ${Math.abs(delay)} s ${delay > 0 ? 'after' : 'before'} the shot, but ${finding}. ` +
    `Set delay to ${-delay} if their sign is wrong, or to ${delay} if it is right.`
  );
}
