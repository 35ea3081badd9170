// What a storage strategy costs, in bytes and in forward runs.
import { cellCount } from '../../core/grid-values';
import { extraAdvances } from '../../core/schedule';
import { CPU } from '../../backend/devices';
import { engine, type TapeFormat } from '../../backend/engine';
import type { Handle } from '../../backend/handles';
import type { Call } from '../call/call';
import { countModels } from '../call/model';
import type { Channel } from '../call/survey';
import { computeTaps, differByShot } from '../call/taps';

/**
 * What the engine holds for each tap of a source or a receiver, what it needs besides to sort them, and what a block of
 * steps needs: for each tap on a GPU, and for each trace on the CPU.
 */
const TAP_BYTES = { held: 48, sorting: 120, block: 128 };

/** V8's heap, compiled code and the threads' buffers: measured at 7 to 11 MB, and less for a small call. */
const RUNTIME = { share: 0.05, most: 12e6 };

/** Every exact strategy is the binomial schedule over segments of a tape's length. */
export interface Strategy {
  kind: 'memory' | 'disk' | 'checkpoint' | 'recursive' | 'boundary' | 'none';
  /** Shots that run at once. */
  concurrent: number;
  /** Steps that the tape holds. */
  segment: number;
  checkpoints: number;
  /** Whether the first pass tapes the last segment, so that each shot holds a tape until its adjoint runs. */
  keepTape: boolean;
  /** Whether the first pass stores only the first batch of shots, and is run again for each of the others. */
  deferred: boolean;
  /** Undefined if nothing is taped. */
  format?: TapeFormat;
}

export interface Demand {
  /** 2 if the forward run carries tangents. */
  forwardParts: number;
  /** 0 without an adjoint. */
  adjointParts: number;
  /** Whether a model gradient is taken. */
  taped: boolean;
  /** Whether each batch of shots goes back before the next goes forward. */
  interleaved?: boolean;
  /** The caller's own bytes: for the call, for each shot that is running, and for each frame of such a shot's tape. */
  extra?: { perCall: number; perShot: number; perFrame?: number };
  /** Of a GPU's free memory, the part to count on. Default 1. */
  share?: number;
}

/** The segments of the schedule. A last one that is empty stands for a tape that is not kept. */
export function countSegments({ segment, keepTape }: Strategy, steps: number): number {
  return Math.ceil(steps / segment) + Number(!keepTape);
}

export function countFrames({ segment }: Strategy, call: Call): number {
  return Math.ceil(segment / call.setup.gradientStride);
}

/** Forward runs that a strategy adds to the one that makes the data. */
export function recomputation(strategy: Strategy, { shots, options, setup: { steps } }: Call): number {
  if (strategy.kind === 'boundary') return 1;
  // A callback sees all the shots at once, which leaves no first batch.
  const unstored = options.onStep && shots > strategy.concurrent ? shots : shots - strategy.concurrent;
  return (
    (strategy.deferred ? unstored / shots : 0) +
    extraAdvances(countSegments(strategy, steps), strategy.checkpoints) / Math.ceil(steps / strategy.segment)
  );
}

/** The engine's buffers are whole pages. */
function paged(bytes: number): number {
  return 4096 * Math.ceil(bytes / 4096);
}

function sum(counts: readonly number[]): number {
  return counts.reduce((total, count) => total + count, 0);
}

/** The taps of a channel's largest shot, from a few of its points. On the CPU, a short list is not worth counting. */
function tapCount(call: Call, channel: Channel, isSource: boolean): number {
  const SAMPLE = 8;
  if (channel.count <= (call.devices[0] === CPU ? 4 * SAMPLE : 0)) return 0;
  const list = channel.lists.find(({ length }) => length === channel.count)!;
  const points = Array.from({ length: SAMPLE }, (_, k) => list[Math.floor(((k * 0.618) % 1) * list.length)]);
  const { weights } = computeTaps(call, [{ ...channel, lists: [points] }], 0, isSource);
  return (weights.length * channel.count) / SAMPLE;
}

/** Bytes for the sources and receivers of one shot, and for those that all shots share. */
function countPointBytes(call: Call, parts: number): { perCall: number; perShot: number } {
  const bytes = { perCall: 0, perShot: 0 };
  for (const role of ['sources', 'receivers'] as const) {
    const channels: readonly Channel[] = call[role];
    const taps = sum(channels.map((channel) => tapCount(call, channel, role === 'sources')));
    bytes[differByShot(call, channels) ? 'perShot' : 'perCall'] += TAP_BYTES.held * taps;
    bytes.perCall += TAP_BYTES.sorting * taps;
    const blocked = call.devices[0] === CPU ? sum(channels.map(({ count }) => count)) : taps;
    // The adjoint holds the sources' values twice.
    bytes.perShot += (role === 'sources' ? 2 : 1) * parts * TAP_BYTES.block * blocked;
  }
  return bytes;
}

/** Bytes of the tensors that a call makes. */
export function countTensorBytes(call: Call, { forwardParts, adjointParts, interleaved }: Demand): number {
  const outputs = forwardParts * 4 * sum(call.outputShapes.map(cellCount));
  const gradients = adjointParts * 4 * sum(call.inputs.map((input) => input?.size ?? 0));
  // Going back, the outputs have gradients of their own size.
  return outputs * (adjointParts === 0 || interleaved ? 1 : 2) + gradients;
}

/** Counts a strategy's bytes, which grow with its checkpoints. */
export function accountant(
  call: Call,
  domain: Handle<'domain'>,
  demand: Demand,
  format?: TapeFormat,
): (strategy: Strategy) => number {
  const { forwardParts, adjointParts: parts, extra = { perCall: 0, perShot: 0 } } = demand;
  const { steps } = call.setup;
  const arrays = engine.arrayBytes(domain);
  const tape = format ? engine.tapeBytes(domain, format) : { frame: 0, working: 0, ringStep: 0 };
  const points = countPointBytes(call, Math.max(forwardParts, parts));
  const traceBytes = ({ count }: Channel): number => 4 * steps * count;
  const sources = sum(call.sources.map(traceBytes));
  // Data that need no resampling and no shift are the engine's own traces.
  const converted = call.receivers.filter(
    ({ halfStep }) => halfStep || call.stepRatio > 1 || call.devices.length > 1,
  );
  const receivers = sum(converted.map(traceBytes));
  const medium = paged(forwardParts * arrays.medium);
  const ownMedium = countModels(call.models) > 1 ? medium : 0;
  // One channel at a time has a second copy of its traces, between its shift and its resampling.
  const copied = Math.max(
    0,
    ...call.receivers.filter(({ halfStep }) => halfStep && call.stepRatio > 1).map(traceBytes),
  );
  const fixed =
    arrays.mask + medium - ownMedium + countTensorBytes(call, demand) + points.perCall + extra.perCall;
  const perShot = ownMedium + tape.working + points.perShot + extra.perShot + forwardParts * sources + copied;
  // The other calls of a batch will hold as much, and a budget is for them all.
  const portion = (call.storage.kind === 'auto' && call.portion) || 1;
  return (strategy) => {
    const { concurrent, checkpoints, keepTape, deferred, kind } = strategy;
    const frames = paged(countFrames(strategy, call) * (kind === 'disk' ? 0 : tape.frame));
    const replays = deferred || kind === 'boundary' || countSegments(strategy, steps) > 1;
    const held =
      (checkpoints * paged(parts * arrays.checkpoint) +
        (keepTape ? frames : 0) +
        paged(steps * tape.ringStep)) /
      portion;
    // Forward wavefields take turns with the adjoint's buffers, and so are as large.
    const forth = paged(forwardParts * arrays.adjoint) + forwardParts * receivers;
    const back =
      (replays ? 2 : 1) * paged(parts * arrays.adjoint) +
      paged(parts * arrays.gradient) +
      parts * (sources + receivers) +
      (keepTape ? 0 : frames);
    const working = Math.max(
      (call.options.onStep ? call.shots : concurrent) * (forth + perShot),
      concurrent * (back + perShot),
    );
    const own = concurrent * countFrames(strategy, call) * (demand.extra?.perFrame ?? 0);
    const counted = fixed + (deferred || demand.interleaved ? concurrent : call.shots) * held + working + own;
    return Math.ceil(counted + Math.min(RUNTIME.share * counted, RUNTIME.most));
  };
}
