// Averages the repeated blows at one position.
import { round } from '../../core/describe';
import { DEAD, isAuxiliary } from '../segy/trace-codes';
import { correlate, findShift, pairTraces } from './likeness';
import type { Shot, Shots } from './shots';

/** Blows that correlate less than this are other shots, under a header that nobody changed. */
const LEAST_LIKENESS = 0.15;
/** One that correlates less than this was struck the other way. */
const OPPOSITE = -0.4;

interface Blow {
  shot: Shot;
  /** −1 for one that was struck the other way. */
  sign: number;
}

/** @param always Whether to stack shots that do not resemble each other too. */
export async function stackShots(recording: Shots, always: boolean): Promise<Shots> {
  const places = new Map<unknown, Shot[]>();
  for (const shot of recording.shots) {
    const { geometry, headers } = shot;
    const located = geometry.some(
      ({ source, receiver }) => JSON.stringify(source) !== JSON.stringify(receiver),
    );
    const place = located || always ? JSON.stringify(geometry) : headers;
    places.set(place, [...(places.get(place) ?? []), shot]);
  }
  const { sampleCount } = recording.info;
  const warnings = [...recording.info.warnings];
  const stacks: Blow[][] = [];
  for (const shots of places.values()) {
    const own = await sortBlows(shots, recording.info.dt, always, warnings);
    stacks.push(...own);
    if (own.length > 1)
      warnings.push(
        `${own.map(([{ shot }]) => shot.title).join(', ')} have the same positions but do not resemble each ` +
          'other, so they stay apart. Give the right positions, or set stack to true or false.',
      );
    for (const blows of own) {
      const reversed = blows.filter(({ sign }) => sign < 0).map(({ shot }) => shot.title);
      if (reversed.length > 0)
        warnings.push(
          `The stack of ${blows[0].shot.title} subtracts ${reversed.join(', ')}, of the opposite polarity. ` +
            'Set stack to false to keep the blows apart.',
        );
    }
  }
  const shots = stacks.map((blows) => average(blows, sampleCount));
  const stacked = recording.shots.length - shots.length;
  return { ...recording, shots, info: { ...recording.info, warnings, ...(stacked > 0 && { stacked }) } };
}

/** Each shot joins the first stack whose first blow it resembles at the same times, and has the components of. */
async function sortBlows(
  shots: readonly Shot[],
  dt: number,
  always: boolean,
  warnings: string[],
): Promise<Blow[][]> {
  if (shots.length === 1) return [[{ shot: shots[0], sign: 1 }]];
  const stacks: { traces: Float32Array[]; blows: Blow[] }[] = [];
  for (const shot of shots) {
    const traces = await shot.read();
    const keepLive = (all: Float32Array[]): Float32Array[] =>
      all.filter((_, at) => shot.headers[at].trid !== DEAD && !isAuxiliary(shot.headers[at].trid));
    /** The sign with which the shot joins a stack, or 0. */
    const findSign = (first: Shot, others: Float32Array[]): number => {
      if (!haveSameCodes(first, shot)) return 0;
      if (shot.headers.every(({ trid }) => trid === DEAD)) return 1;
      const pairs = pairTraces(keepLive(traces), keepLive(others));
      const likeness = correlate(pairs);
      if (likeness > OPPOSITE && likeness < LEAST_LIKENESS) return Number(always);
      const shift = findShift(pairs, -OPPOSITE);
      if (shift === 0) return Math.sign(likeness);
      warnings.push(
        `The waves of ${shot.title} come about ${round(1e3 * Math.abs(shift) * dt, 2)} ms ${shift > 0 ? 'later' : 'earlier'} than ` +
          `those of ${first.title}, so one of the two had a wrong trigger. Leave that one out.`,
      );
      return Number(always);
    };
    const joined = stacks.some(({ traces: others, blows }) => {
      const sign = findSign(blows[0].shot, others);
      if (sign !== 0) blows.push({ shot, sign });
      return sign !== 0;
    });
    if (!joined) stacks.push({ traces, blows: [{ shot, sign: 1 }] });
  }
  return stacks.map(({ blows }) => blows);
}

function haveSameCodes(one: Shot, other: Shot): boolean {
  return one.headers.every(({ trid }, at) => [trid, DEAD].includes(other.headers[at].trid) || trid === DEAD);
}

function average(blows: readonly Blow[], length: number): Shot {
  const [{ shot: first }] = blows;
  if (blows.length === 1) return first;
  const live = first.headers.map((_, trace) => blows.filter(({ shot }) => shot.headers[trace].trid !== DEAD));
  const headers = live.map((own, trace) => ({
    ...(own[0]?.shot ?? first).headers[trace],
    nvs: own.reduce((sum, { shot }) => sum + (shot.headers[trace].nvs || 1), 0),
  }));
  const read = async (): Promise<Float32Array[]> => {
    const sums = headers.map(() => new Float64Array(length));
    for (const blow of blows) {
      (await blow.shot.read()).forEach((samples, trace) => {
        if (!live[trace].includes(blow)) return;
        const [sum, weight] = [sums[trace], blow.sign / live[trace].length];
        for (let at = 0; at < length; at++) sum[at] += weight * samples[at];
      });
    }
    return sums.map((sum) => new Float32Array(sum));
  };
  return { ...first, headers, read };
}
