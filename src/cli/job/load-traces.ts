// Observed data from SEG-Y or SU, whose trace identification codes say which traces a job fits.
import { WaveError } from '../../core/errors';
import type { SegyFile } from '../../io/segy/file';
import { DEAD, chooseComponent, isAuxiliary, readTraceCodes } from '../../io/segy/trace-codes';
import type { TraceGeometry } from '../../io/segy/types';
import { warn } from '../../platform/warnings';
import type { KeyPath } from './document';

/** One field's traces. */
export interface Gathers {
  /** Where the job names them. */
  path: KeyPath;
  /** The traces of each shot. */
  counts: number[];
  /** Whether shots with fewer receivers are filled up with zeros. */
  padded: boolean;
  length: number;
  /** Seconds, if the file says. */
  dt?: number;
  /** `[receiver, time]`. */
  read(shot: number): Float32Array | Promise<Float32Array>;
  geometry?(shot: number): Promise<TraceGeometry[]>;
  /**
   * The traces of one field, in a file that may hold others too.
   * @param wanted The survey's receivers in each shot, once they are known.
   */
  select?(field: string, wanted?: readonly number[]): Gathers;
  close?(): Promise<void>;
}

export async function openTraces(
  path: KeyPath,
  name: string,
  file: SegyFile,
  by?: string | string[],
): Promise<Gathers> {
  const groups = (await file.groups(by)).map(({ indices }) => indices);
  const codes = await readTraceCodes(file);
  for (const warning of file.warnings) warn(`${name}: ${warning}`);
  const length = file.sampleCount;
  const fault = (problem: string): WaveError => new WaveError('INVALID_FILE', `${name}: ${problem}.`);

  /** The traces that are not live become zeros, which have no weight. */
  const gathersOf = (shots: number[][], isLive: (index: number) => boolean): Gathers => ({
    ...{ path, padded: false, length, select },
    // Where the headers disagree, the job's own dt settles it.
    dt: file.otherDt ? undefined : file.dt || undefined,
    counts: shots.map((indices) => indices.length),
    async read(shot) {
      const { values, geometry, indices } = await file.gather({ indices: shots[shot] });
      indices.forEach((index, trace) => {
        if (!isLive(index)) values.fill(0, trace * length, (trace + 1) * length);
        else if (geometry[trace].delay !== 0) {
          throw new WaveError(
            'INVALID_FILE',
            `Trace ${index + 1} of ${name} starts at ${geometry[trace].delay} s, but observed data must start at ` +
              '0 s. A job of kind field moves them there.',
          );
        }
      });
      return values;
    },
    async geometry(shot) {
      const traces = await file.geometry({ indices: shots[shot] });
      const live = traces[Math.max(0, shots[shot].findIndex(isLive))];
      // A dead trace's header may hold anything.
      const isStray = ({ source }: TraceGeometry): boolean =>
        JSON.stringify(source) !== JSON.stringify(live.source);
      return traces.map((trace, at) => (!isLive(shots[shot][at]) && isStray(trace) ? live : trace));
    },
    close: () => file.close(),
  });

  function select(field: string, wanted?: readonly number[]): Gathers {
    const { holds, problem, doubt } = chooseComponent(field, codes);
    if (problem) throw fault(`${problem}. Name the field that it holds in observed, as in { vz: FILE }`);
    if (!codes.some((code) => !isAuxiliary(code)))
      throw fault('its trace identification codes, trid, mark none of its traces as seismic data');
    if (doubt && wanted) warn(`${name}: ${doubt}.`);
    const isLive = (index: number): boolean => holds(codes[index]);
    const keeping = (keep: (index: number) => boolean): number[][] =>
      groups.map((indices) => indices.filter(keep)).filter((indices) => indices.length > 0);
    const receivers = keeping((index) => isLive(index) || codes[index] === DEAD);
    // A survey may also list a receiver for every trace.
    const matches = (shots: number[][]): boolean =>
      String(shots.map((shot) => shot.length)) === String(wanted);
    return gathersOf([receivers, groups].find(matches) ?? receivers, isLive);
  }

  return gathersOf(groups, () => true);
}

/** Refuses positions above the model's top that would be below it, were their elevations depths. */
export function checkElevations(traces: readonly TraceGeometry[], top: number, spacing: number): void {
  for (const end of ['source', 'receiver'] as const) {
    const high = traces.find(({ [end]: { elevation } }) => elevation > Math.max(0, -top) + 1e-3 * spacing);
    if (!high) continue;
    throw new WaveError(
      'POINT_OUTSIDE_MODEL',
      `The trace headers give a ${end} the elevation +${high[end].elevation} m, which is above the model's top at ` +
        `z = ${top} m. If they hold depths as positive elevations, set segy: { vertical: depth } beside the file in ` +
        "observed. If they are true elevations, give the model an origin whose z is minus its top's elevation.",
    );
  }
}
