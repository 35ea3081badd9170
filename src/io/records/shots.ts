// A recording as a list of shots whose headers are in memory, and whose samples are read when they are needed.
import { basename } from 'node:path';
import { WaveError } from '../../core/errors';
import type { ReadOptions } from '../formats/format';
import { requireHeap, type SegyFile } from '../segy/file';
import type { SegyInfo, TraceGeometry, TraceHeader } from '../segy/types';
import { withSource } from '../source';
import { assembleTraces, withGeometry } from './assemble';
import type { Member } from './members';

export interface Shot {
  /** What messages call it. */
  title: string;
  /** Its `fldr`. */
  key: number;
  headers: TraceHeader[];
  geometry: TraceGeometry[];
  /** Each trace's samples. */
  read(): Promise<Float32Array[]>;
}

export interface Shots {
  name: string;
  info: SegyInfo;
  shots: Shot[];
}

/** @param reopen Runs an action on the file, when samples are needed. */
export async function listShots(
  name: string,
  file: SegyFile,
  reopen: <Result>(action: (file: SegyFile) => Promise<Result>) => Promise<Result> = (action) => action(file),
): Promise<Shots> {
  requireHeap({ name }, 2 * file.traceCount, 'header');
  const groups = await file.groups();
  const shots: Shot[] = [];
  const { sampleCount } = file;
  for (const group of groups) {
    const [headers, geometry] = [await file.headers(group), await file.geometry(group)];
    const read = async (): Promise<Float32Array[]> => {
      const { values } = await reopen((own) => own.gather(group));
      return headers.map((_, trace) => values.subarray(trace * sampleCount, (trace + 1) * sampleCount));
    };
    const title = groups.length > 1 ? `shot ${group.key[0]} of ${basename(name)}` : basename(name);
    shots.push({ title, key: group.key[0], headers, geometry, read });
  }
  const info = Object.fromEntries(Object.entries(file).filter(([, value]) => typeof value !== 'function'));
  const inMetres = (shot: Shot): Shot => ({
    ...shot,
    headers: shot.headers.map((header, at) => withGeometry(header, shot.geometry[at], file)),
  });
  return {
    name,
    info: { ...(info as SegyInfo), lengthUnit: 'm' },
    shots: file.lengthUnit === 'm' ? shots : shots.map(inMetres),
  };
}

/** The shots of several files. They keep their numbers if those differ, and are otherwise numbered from 1. */
export async function joinShots(
  name: string,
  members: readonly Member[],
  options: ReadOptions,
): Promise<Shots> {
  const parts: Shots[] = [];
  for (const { path, format } of members) {
    const reopen = <Result>(action: (file: SegyFile) => Promise<Result>): Promise<Result> =>
      withSource(path, async (source) => action(await format.read(source, options)), options.segy?.salvage);
    parts.push(await reopen((file) => listShots(path, file, reopen)));
  }
  const [first] = parts;
  const other = parts.find(({ info }) => Math.abs(info.dt - first.info.dt) > 1e-6 * first.info.dt);
  if (other) {
    throw new WaveError(
      'INVALID_FILE',
      `Cannot read ${name}: ${first.name} has a sample every ${first.info.dt} s, but ${other.name} every ` +
        `${other.info.dt} s. Name the files of one interval, or the dt of all if a header is wrong.`,
    );
  }
  const warnings = mergeWarnings(parts);
  const shortest = parts.reduce((least, part) =>
    part.info.sampleCount < least.info.sampleCount ? part : least,
  );
  const { sampleCount } = shortest.info;
  if (parts.some(({ info }) => info.sampleCount > sampleCount))
    warnings.push(
      `The records differ in length, and are cut to the ${sampleCount} samples of ${basename(shortest.name)}.`,
    );
  const shots = parts.flatMap((part) => part.shots);
  const distinct = new Set(shots.map(({ key }) => key)).size === shots.length;
  const otherDt = parts.find(({ info }) => info.otherDt)?.info.otherDt;
  return {
    name,
    info: { ...first.info, ...(otherDt && { otherDt }), sampleCount, warnings },
    shots: distinct ? shots : shots.map((shot, at) => ({ ...shot, key: at + 1 })),
  };
}

/** Each warning once, with the files that it is about. */
function mergeWarnings(parts: readonly Shots[]): string[] {
  const files = new Map<string, string[]>();
  for (const { name, info } of parts)
    for (const warning of info.warnings) files.set(warning, [...(files.get(warning) ?? []), basename(name)]);
  return [...files].map(
    ([warning, [first, ...others]]) =>
      `${first}${others.length ? ` and ${others.length} more` : ''}: ${warning}`,
  );
}

/** The shots as one file, in which they follow each other. */
export function toFile({ name, info, shots }: Shots, close?: () => Promise<void>): SegyFile {
  const places = shots.flatMap((shot) => shot.headers.map((_, trace) => ({ shot, trace })));
  const headers = places.map(({ shot, trace }, at): TraceHeader => {
    const header: TraceHeader = { ...shot.headers[trace], fldr: shot.key, tracl: at + 1, tracr: at + 1 };
    for (const replacing of ['efldr', 'etracl', 'etracr']) delete header[replacing];
    return header;
  });
  let last: { shot: Shot; traces: Promise<Float32Array[]> } | undefined;
  const readTrace = async (index: number): Promise<Float32Array> => {
    const { shot, trace } = places[index];
    if (last?.shot !== shot) last = { shot, traces: shot.read() };
    return (await last.traces)[trace];
  };
  // Each shot's geometry has been read, so any angles are there by the user's word that they are lengths.
  return assembleTraces({ name, info, headers, readTrace, close, lengths: true });
}
