// Turns the storage that was asked for into a strategy, and counts the bytes that it needs.
import { WaveError } from '../core/errors';
import { cellCount } from '../core/grid-values';
import { availableMemory, showBytes } from '../core/memory';
import { extraAdvances } from '../core/schedule';
import { engine, type Handle, type TapeFormat } from '../native/engine';
import type { Job } from './job';

const DEFAULT_SHARE = 0.6;
/** What saving or restoring a wavefield costs, with the tiling that it interrupts, in steps. */
const CHECKPOINT_COST = 3;
/** Threads lose about this much by sharing a shot. */
const TEAM_COST = 1.1;

/** Every exact strategy is the binomial schedule over segments of a tape's length. */
export interface Strategy {
  kind: 'memory' | 'disk' | 'checkpoint' | 'recursive' | 'boundary' | 'none';
  /** Shots that run at once. */
  lanes: number;
  /** Steps that the tape holds. */
  segment: number;
  checkpoints: number;
  /** Whether the first pass tapes the last segment, so that each shot holds a tape until its adjoint runs. */
  keepTape: boolean;
  /** Whether the first pass stores nothing, and is run again a few shots at a time. */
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
}

export interface Choice {
  strategy: Strategy;
  /** The call's peak, with its data and gradients. */
  bytes: number;
}

/** The segments of the schedule. A last one that is empty stands for a tape that is not kept. */
export function segmentsOf({ segment, keepTape }: Strategy, steps: number): number {
  return Math.ceil(steps / segment) + Number(!keepTape);
}

export function framesOf({ segment }: Strategy, job: Job): number {
  return Math.ceil(segment / job.setup.gradientStride);
}

/** Forward runs that a strategy adds to the one that makes the data. */
export function recomputation(strategy: Strategy, steps: number): number {
  if (strategy.kind === 'boundary') return 1;
  return (
    Number(strategy.deferred) +
    extraAdvances(segmentsOf(strategy, steps), strategy.checkpoints) / Math.ceil(steps / strategy.segment)
  );
}

/** Counts a strategy's bytes, which grow linearly with its checkpoints. */
function accountant(
  job: Job,
  domain: Handle<'domain'>,
  demand: Demand,
  format?: TapeFormat,
): (strategy: Strategy) => number {
  const { forwardParts, adjointParts: parts } = demand;
  const { steps } = job.setup;
  const arrays = engine.arrayBytes(domain);
  const tape = format ? engine.tapeBytes(domain, format) : { frame: 0, working: 0, ringStep: 0 };
  const total = (counts: number[]): number => 4 * counts.reduce((sum, count) => sum + count, 0);
  const outputs = forwardParts * total(job.outputShapes.map(cellCount));
  const gradients = parts * total(job.inputs.map((input) => input?.size ?? 0));
  const traces = steps * total([...job.sources, ...job.sources, ...job.receivers].map(({ count }) => count));
  const medium = forwardParts * arrays.medium;
  const ownMedium = job.models.tensors.length > 1 ? medium : 0;
  // Going back, the outputs have gradients of their own size.
  const fixed = arrays.mask + medium - ownMedium + gradients + outputs * (parts > 0 ? 2 : 1);
  return (strategy) => {
    const { lanes, checkpoints, keepTape, deferred, kind } = strategy;
    const frames = framesOf(strategy, job) * (kind === 'disk' ? 0 : tape.frame);
    const replays = deferred || kind === 'boundary' || segmentsOf(strategy, steps) > 1;
    const held = checkpoints * parts * arrays.forward + (keepTape ? frames : 0) + steps * tape.ringStep;
    const back =
      parts * (arrays.adjoint + arrays.gradient + (replays ? arrays.forward : 0) + traces) +
      (keepTape ? 0 : frames);
    const forth = forwardParts * (arrays.forward + traces);
    const forthLanes = job.options.onStep ? job.shots : lanes;
    const working = Math.max(
      forthLanes * (forth + ownMedium + tape.working),
      lanes * (back + ownMedium + tape.working),
    );
    return fixed + (deferred || demand.interleaved ? lanes : job.shots) * held + working;
  };
}

/** Throws, before anything large is allocated, if the strategy cannot fit. */
export function chooseStrategy(job: Job, domain: Handle<'domain'>, demand: Demand): Choice {
  const { storage, shots, options, setup, stepRatio } = job;
  const { steps, gradientStride } = setup;
  const kind = demand.taped ? storage.kind : 'none';
  const together = options.onAdjointStep && demand.adjointParts > 0;
  const lanes = together || (demand.interleaved && options.onStep) ? shots : Math.min(shots, setup.threads);
  const format =
    kind === 'none'
      ? undefined
      : {
          parts: demand.adjointParts,
          ring: kind === 'boundary',
          disk: kind === 'disk',
          compress: 'compress' in storage && storage.compress,
        };
  const bytesOf = accountant(job, domain, demand, format);
  const available = availableMemory() + engine.memoryUse().cached;
  const whole = { lanes, segment: steps, checkpoints: 0, keepTape: true, deferred: false, format };
  const checkpointed = (segment: number): Strategy => {
    const strategy: Strategy = {
      ...whole,
      kind: 'checkpoint',
      segment: Math.min(segment, steps),
      keepTape: shots <= lanes,
    };
    return { ...strategy, checkpoints: Math.max(0, segmentsOf(strategy, steps) - 2) };
  };

  let strategy: Strategy;
  if (kind === 'auto' && storage.kind === 'auto') {
    const budget = Math.min(
      storage.bytes ?? DEFAULT_SHARE * available,
      storage.capacity ?? Infinity,
      available,
    );
    strategy = fastestWithin(
      budget,
      { ...whole, kind: 'memory' },
      job,
      bytesOf,
      together ? [lanes] : [lanes, 1],
    );
  } else if (kind === 'checkpoint' && storage.kind === 'checkpoint') {
    const intervals = storage.interval ? [storage.interval] : growing(job.length);
    strategy = least(
      intervals.map((interval) => checkpointed(interval * stepRatio)),
      bytesOf,
    );
  } else if (kind === 'recursive' && storage.kind === 'recursive') {
    const finest = checkpointed(gradientStride);
    strategy = {
      ...finest,
      kind,
      keepTape: true,
      checkpoints: Math.min(storage.checkpoints, Math.max(0, Math.ceil(steps / gradientStride) - 2)),
    };
  } else {
    // To run backwards, the final wavefield is kept as a checkpoint.
    strategy = { ...whole, kind: kind as Strategy['kind'], checkpoints: Number(kind === 'boundary') };
  }

  const bytes = bytesOf(strategy);
  const limit = Math.min(available, storage.capacity ?? Infinity);
  if (bytes > limit) {
    throw new WaveError(
      'OUT_OF_MEMORY',
      `This call needs ${showBytes(bytes)} for ${shots} shots of ${job.padded.join(' × ')} cells and ${steps} steps, but ` +
        `${limit < available ? 'storage.capacity is' : 'the memory available is'} ${showBytes(limit)}. ` +
        (format
          ? `Use storage { kind: 'auto' }, or fewer shots in one call.`
          : 'Use fewer shots or threads, or a smaller model.'),
    );
  }
  return { strategy, bytes };
}

/** 1 to `most`, each about a tenth above the last. */
function growing(most: number): number[] {
  const counts = [];
  for (let count = 1; count < most; count = Math.ceil(count * 1.1)) counts.push(count);
  return [...counts, most];
}

function least<Item>(items: readonly Item[], measure: (item: Item) => number): Item {
  const measures = items.map(measure);
  return items[measures.indexOf(Math.min(...measures))];
}

function fastestWithin(
  budget: number,
  whole: Strategy,
  job: Job,
  bytesOf: (strategy: Strategy) => number,
  laneCounts: number[],
): Strategy {
  if (bytesOf(whole) <= budget) return whole;
  const { steps, gradientStride } = job.setup;
  const frames = Math.ceil(steps / gradientStride);
  const lengths = new Set([
    ...growing(frames),
    ...growing(Math.min(frames, 64)).map((count) => Math.ceil(frames / count)),
  ]);
  const bare = [...lengths].flatMap((length) =>
    laneCounts.flatMap((lanes) =>
      [0, 1, 2].map((way): Strategy => ({
        ...whole,
        lanes,
        segment: Math.min(steps, length * gradientStride),
        keepTape: way > 0,
        deferred: way > 1,
      })),
    ),
  );
  const fitting = bare.flatMap((strategy): Strategy[] => {
    const [base, segments] = [bytesOf(strategy), segmentsOf(strategy, steps)];
    const room = Math.floor((budget - base) / (bytesOf({ ...strategy, checkpoints: 1 }) - base));
    const checkpoints = Math.min(room, Math.max(0, segments - 2));
    const kind =
      strategy.segment === steps ? 'memory' : checkpoints < segments - 2 ? 'recursive' : 'checkpoint';
    return base <= budget ? [{ ...strategy, kind, checkpoints }] : [];
  });
  if (fitting.length === 0) {
    const smallest = bytesOf(least(bare, bytesOf));
    throw new WaveError(
      'OUT_OF_MEMORY',
      `No exact strategy fits a budget of ${showBytes(budget)}. The smallest needs ${showBytes(smallest)} (storage.bytes: ` +
        `${Math.ceil(smallest)}), and is slow. Raise the budget, or use fewer shots in one call, surveyPad or a gradientMask.`,
    );
  }
  // In forward runs: the first pass, the adjoint, and what is computed again.
  return least(
    fitting,
    (strategy) =>
      (2 +
        recomputation(strategy, steps) +
        (CHECKPOINT_COST * (segmentsOf(strategy, steps) + strategy.checkpoints)) / steps) *
      (strategy.lanes < whole.lanes ? TEAM_COST : 1),
  );
}
