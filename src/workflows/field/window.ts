// A stage's mute, gain and process, as the chain that `fwi` applies to synthetic and observed data alike.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../../core/errors';
import { withRenamedErrors } from '../../inversion/driver/errors';
import { madeFrom } from '../../inversion/driver/fingerprint';
import type { TraceContext, TraceProcess } from '../../inversion/driver/types';
import { bandPass } from '../../signal/band-pass';
import { fkFilter } from '../../signal/fk-filter';
import { gain, mute, type MuteTime } from '../../signal/mute';
import { scaleSamples } from '../../signal/per-trace';
import type { Windowing } from '../../inversion/options/generated/jobs';
import type { Line } from './line';
import { checkTraceTimes, isPicked, readPickedTimes, type TraceTimes } from './mute-times';

export type ProcessSteps = Extract<Windowing['process'], readonly unknown[]>;
type Mute = NonNullable<Windowing['mute']>;

/** The times of the cuts that follow picks, by the option that names them. */
export type PickedTimes = ReadonlyMap<object, TraceTimes>;

/** Where a batch's traces are. `shots` count in the line, and `component` among its receiver fields. */
interface Place {
  shots: readonly number[];
  component: number;
  offsets: number[][];
  dt: number;
}

type Step = (traces: tf.Tensor, place: Place) => tf.Tensor;

/** Each step with its name in the job. */
function listSteps(
  at: (key: keyof Windowing) => string,
  options: Windowing,
): [string, ProcessSteps[number]][] {
  const { process = [] } = options;
  return [
    ...(['mute', 'gain'] as const).flatMap((key): [string, ProcessSteps[number]][] =>
      options[key] ? [[at(key), { [key]: options[key] }]] : [],
    ),
    ...(typeof process === 'function' ? [] : process).map((step, index): [string, typeof step] => [
      `${at('process')}[${index}].${Object.keys(step)[0]}`,
      step,
    ]),
  ];
}

/** @param sections The job's, its stages' and its image's options, each with the start of its keys' names. */
export async function readPickedMutes(
  sections: readonly [string, Windowing][],
  line: Line,
): Promise<PickedTimes> {
  const times = new Map<object, TraceTimes>();
  for (const [prefix, options] of sections)
    for (const [name, step] of listSteps((key) => prefix + key, options))
      for (const [key, cut] of Object.entries(step.mute ?? {}))
        if (isPicked(cut)) times.set(cut, await readPickedTimes(`${name}.${key}`, cut, line));
  return times;
}

function createMute(name: string, { before, after, ...rest }: Mute, line: Line, picked: PickedTimes): Step {
  const { lead } = line.clock;
  const tables = Object.entries({ before, after }).map(([key, cut]) =>
    Array.isArray(cut) ? checkTraceTimes(`${name}.${key}`, cut, line) : picked.get(cut as object),
  );
  return (traces, { shots, component, offsets, dt }) => {
    const [, count] = traces.shape;
    const byTrace = new Float64Array(shots.length * count).fill(1);
    const [from, to] = [before, after].map((cut, end): MuteTime | undefined => {
      const table = tables[end];
      if (typeof cut === 'number') return cut + lead;
      if (!table) return cut && 'velocity' in cut ? { ...cut, time: (cut.time ?? 0) + lead } : undefined;
      return shots.map((shot, row) =>
        line.shots[shot].components[component].map((trace, column) => {
          if (table[shot][trace] === undefined) byTrace[row * count + column] = 0;
          return (table[shot][trace] ?? 0) + lead;
        }),
      );
    });
    const muted = mute(traces, { ...rest, dt, offsets, before: from, after: to });
    return byTrace.includes(0) ? scaleSamples(muted, { byTrace }) : muted;
  };
}

function createFilter(step: ProcessSteps[number], lead: number): Step {
  return (traces, { dt, offsets }) => {
    if (step.gain) return gain(traces, { ...step.gain, dt, offsets, delay: lead });
    if (!step.fkFilter) return bandPass(traces, { ...step.bandPass, dt });
    return fkFilter(traces, {
      ...step.fkFilter,
      dt,
      positions: offsets.map((own) => own.map((x) => ({ x }))),
    });
  };
}

/** A trial finds a bad option before any work, and as a rule needs only the first shot. */
function tryStep(name: string, step: Step, { clock: { dt, length }, shots }: Line): void {
  const keepsSome = (shot: number): boolean => {
    const { source, receivers, components } = shots[shot];
    const offsets = components[0].map((trace) => receivers[trace].x - source.x);
    if (offsets.length === 0) return false;
    const place = { shots: [shot], component: 0, offsets: [offsets], dt };
    return tf.tidy(() =>
      step(tf.ones([1, offsets.length, length]), place)
        .dataSync()
        .some(Boolean),
    );
  };
  if (withRenamedErrors(/^/, `${name}.`, () => [...shots.keys()].some(keepsSome))) return;
  throw new WaveError(
    'INVALID_ARGUMENT',
    `${name} leaves nothing of any trace. Its times are in seconds, and its offsets in metres.`,
  );
}

/** @param at Each option's name in the job. */
export function createWindow(
  at: (key: keyof Windowing) => string,
  options: Windowing,
  line: Line,
  picked: PickedTimes = new Map(),
): TraceProcess | undefined {
  const { lead } = line.clock;
  const named = listSteps(at, options);
  const steps = named.map(([name, own]) => {
    const step = own.mute ? createMute(name, own.mute, line, picked) : createFilter(own, lead);
    tryStep(name, step, line);
    return step;
  });
  const last = typeof options.process === 'function' ? options.process : undefined;
  if (steps.length === 0 && !last) return undefined;
  // A saved run knows picks by their times, wherever their file now lies.
  const timed = (given?: Mute): object | undefined =>
    given &&
    Object.fromEntries(Object.entries(given).map(([key, cut]) => [key, picked.get(cut as object) ?? cut]));
  const process =
    last ?? (options.process as ProcessSteps | undefined)?.map((own) => ({ ...own, mute: timed(own.mute) }));
  return madeFrom<TraceProcess>(
    { ...options, mute: timed(options.mute), process, lead },
    (traces, context) => {
      const { shots, field, dt } = context;
      const place = {
        shots,
        dt,
        component: line.components.receivers.indexOf(field),
        offsets: computeOffsets(context),
      };
      return tf.tidy(() => {
        const windowed = steps.reduce<tf.Tensor>((result, step) => step(result, place), traces);
        return last ? last(windowed as tf.Tensor3D, { ...context, lead }) : windowed;
      });
    },
  );
}

function computeOffsets({ survey, field }: TraceContext): number[][] {
  const sources = Object.values(survey.sources!)[0]!.positions!;
  return survey.receivers![field]!.positions!.map((points, shot) =>
    points.map(({ x }) => x! - sources[shot][0].x!),
  );
}
