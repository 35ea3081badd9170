// Turns the storage that was asked for into a strategy that fits.
import { WaveError } from '../../core/errors';
import { cellCount } from '../../core/grid-values';
import { invalid } from '../../core/validate';
import { availableMemory, showBytes } from '../../platform/memory';
import { CPU, measureMemory } from '../../backend/devices';
import type { TapeFormat } from '../../backend/engine';
import type { Handle } from '../../backend/handles';
import { accountant, recomputation, countSegments, type Demand, type Strategy } from './accounting';
import { measureGpuRoom, type Room } from './gpu-room';
import type { Call } from '../call/call';

const DEFAULT_SHARE = 0.6;
/** What saving or restoring a wavefield costs, with the tiling that it interrupts, in steps. */
const CHECKPOINT_COST = 3;
/** Threads lose about this much by sharing a shot. */
const TEAM_COST = 1.1;
/** Forward runs computed again beyond which a gradient seems to hang. */
const SLOW = 20;
/** A batch's small shots go to each thread several at a time: up to this many, or this many steps of cells. */
const TURN = { shots: 32, cellSteps: 2 ** 27 };

export interface Choice {
  strategy: Strategy;
  /** The call's peak, with its data and gradients. */
  bytes: number;
  warnings: string[];
}

/** The runs that are in the midst of a pass, as asynchronous calls may be together, and what was free before them. */
const overlap = { choices: new Set<Choice>(), available: 0 };

/** The system counts a page only once it is written, so what the overlapping runs may yet write is set aside. */
function measureHostMemory(): number {
  const now = availableMemory() + measureMemory().cached;
  if (overlap.choices.size === 0) return (overlap.available = now);
  const unclaimed = [...overlap.choices].reduce((left, { bytes }) => left - bytes, overlap.available);
  return Math.max(0, Math.min(now, unclaimed));
}

/** Keeps other calls from counting on the host's memory that a run has chosen to use, until the result is called. */
export function claimMemory(call: Call, choice: Choice): () => void {
  if (call.devices[0] === CPU) overlap.choices.add(choice);
  return () => void overlap.choices.delete(choice);
}

function measureHostRoom(call: Call, domain: Handle<'domain'>, demand: Demand, format?: TapeFormat): Room {
  const { threads, steps } = call.setup;
  const turn = call.models.batch
    ? Math.min(TURN.shots, Math.ceil(TURN.cellSteps / (steps * cellCount(call.padded))))
    : 1;
  return {
    batchSizes: [...new Set([turn * threads, threads, 1].map((count) => Math.min(count, call.shots)))],
    countBytes: accountant(call, domain, demand, format),
    available: measureHostMemory(),
    name: 'the memory available',
  };
}

/** Throws, before anything large is allocated, if the strategy cannot fit. */
export function chooseStrategy(call: Call, domain: Handle<'domain'>, demand: Demand): Choice {
  const { storage, shots, options, setup, stepRatio } = call;
  const { steps, gradientStride } = setup;
  const kind = demand.taped ? storage.kind : 'none';
  if (kind === 'boundary' && !call.description.reversible) {
    throw invalid(
      'storage.kind',
      `another than 'boundary', since a run that loses energy cannot go backwards`,
      kind,
    );
  }
  // A callback sees all the shots at once.
  const together =
    (options.onAdjointStep && demand.adjointParts > 0) || (options.onStep && demand.interleaved);
  const format =
    kind === 'none'
      ? undefined
      : {
          parts: demand.adjointParts,
          ring: kind === 'boundary',
          disk: kind === 'disk',
          compress: 'compress' in storage && storage.compress,
        };
  const room = (call.devices[0] === CPU ? measureHostRoom : measureGpuRoom)(call, domain, demand, format);
  const { countBytes, available } = room;
  const batchSizes = together ? [shots] : room.batchSizes;
  const [concurrent] = batchSizes;
  const whole = { concurrent, segment: steps, checkpoints: 0, keepTape: true, deferred: false, format };
  const checkpointed = (segment: number): Strategy => {
    const strategy: Strategy = {
      ...whole,
      kind: 'checkpoint',
      segment: Math.min(segment, steps),
      keepTape: shots <= concurrent,
    };
    return { ...strategy, checkpoints: Math.max(0, countSegments(strategy, steps) - 2) };
  };

  let strategy: Strategy;
  if (kind === 'auto' && storage.kind === 'auto') {
    const budget = Math.min(
      storage.bytes ?? DEFAULT_SHARE * available,
      storage.capacity ?? Infinity,
      available,
    );
    strategy = fastestWithin(budget, { ...whole, kind: 'memory' }, call, countBytes, batchSizes);
  } else if (kind === 'checkpoint' && storage.kind === 'checkpoint') {
    const intervals = storage.interval ? [storage.interval] : growing(call.length);
    strategy = least(
      intervals.map((interval) => checkpointed(interval * stepRatio)),
      countBytes,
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

  const bytes = countBytes(strategy);
  const limit = Math.min(available, storage.capacity ?? Infinity);
  if (bytes > limit) {
    throw new WaveError(
      'OUT_OF_MEMORY',
      `This call needs ${showBytes(bytes)} for ${shots} shots of ${call.padded.join(' × ')} cells and ${steps} steps, but ` +
        `${limit < available ? 'storage.capacity is' : `${room.name} is`} ${showBytes(limit)}. ` +
        (format
          ? `Use storage { kind: 'auto' }, or fewer shots in one call.`
          : 'Use fewer shots or threads, or a smaller model.'),
    );
  }
  const repeats = Math.round(recomputation(strategy, call));
  const slow = `This gradient repeats its forward run ${repeats} times to fit in ${showBytes(bytes)}. A little more room for checkpoints makes it much faster.`;
  return { strategy, bytes, warnings: repeats > SLOW ? [slow] : [] };
}

/** 1 to `most`, each about a tenth above the last. */
function growing(most: number): number[] {
  const counts = [];
  for (let count = 1; count < most; count = Math.ceil(count * 1.1)) counts.push(count);
  return [...counts, most];
}

/** The largest count up to `limit` that fits, given that 0 does. */
function mostThat(limit: number, fits: (count: number) => boolean): number {
  let [low, high] = [0, limit];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    [low, high] = fits(middle) ? [middle, high] : [low, middle - 1];
  }
  return low;
}

function least<Item>(items: readonly Item[], measure: (item: Item) => number): Item {
  const measures = items.map(measure);
  return items[measures.indexOf(Math.min(...measures))];
}

function fastestWithin(
  budget: number,
  whole: Strategy,
  call: Call,
  countBytes: (strategy: Strategy) => number,
  batchSizes: number[],
): Strategy {
  if (countBytes(whole) <= budget) return whole;
  const { steps, gradientStride } = call.setup;
  const frames = Math.ceil(steps / gradientStride);
  const lengths = new Set([
    ...growing(frames),
    ...growing(Math.min(frames, 64)).map((count) => Math.ceil(frames / count)),
  ]);
  const bare = [...lengths].flatMap((length) =>
    batchSizes.flatMap((concurrent) =>
      [0, 1, 2].map((way): Strategy => ({
        ...whole,
        concurrent,
        segment: Math.min(steps, length * gradientStride),
        keepTape: way > 0,
        deferred: way > 1,
      })),
    ),
  );
  const fitting = bare.flatMap((strategy): Strategy[] => {
    if (countBytes(strategy) > budget) return [];
    const useful = Math.max(0, countSegments(strategy, steps) - 2);
    const checkpoints = mostThat(
      useful,
      (count) => countBytes({ ...strategy, checkpoints: count }) <= budget,
    );
    const kind = strategy.segment === steps ? 'memory' : checkpoints < useful ? 'recursive' : 'checkpoint';
    return [{ ...strategy, kind, checkpoints }];
  });
  if (fitting.length === 0) {
    const smallest = countBytes(least(bare, countBytes));
    throw new WaveError(
      'OUT_OF_MEMORY',
      `No exact strategy fits a budget of ${showBytes(budget)}. The smallest needs ${showBytes(smallest)} (storage.bytes: ` +
        `${smallest}), and is slow. Raise the budget, or use fewer shots in one call, surveyPad or a gradientMask.`,
    );
  }
  // In forward runs: the first pass, the adjoint, and what is computed again.
  return least(
    fitting,
    (strategy) =>
      (2 +
        recomputation(strategy, call) +
        (CHECKPOINT_COST * (countSegments(strategy, steps) + strategy.checkpoints)) / steps) *
      (strategy.concurrent < whole.concurrent ? TEAM_COST : 1),
  );
}
